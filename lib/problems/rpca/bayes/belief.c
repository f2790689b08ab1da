/* How unsure the posterior is of one entry. */
#include "lib/problems/rpca/bayes/posterior.h"

#include <math.h>

/* A unit that few entries have shown may be much larger. This is the 90% point of Student's t over
 * that of the normal law, within 5% from 1.5 degrees of freedom. */
double lrx_unit_allowance(const lrx_balance *balance, int side, int64_t count)
{
    const double freedom = fmax(balance->units.freedom + (double)lrx_max(count - 1, 0), 1);
    return side == balance->unit_side ? 1 + (1 + 1.4 / freedom) / freedom : 1;
}

lrx_belief lrx_belief_in(const lrx_posterior *p, int s, int64_t line)
{
    const lrx_side *side = &p->sides[s];
    return (lrx_belief){.rank = p->rank,
                        .has_offset = side->has_offsets,
                        .factor = side->means + line * lrx_posterior_width(p->rank),
                        .covariance =
                            side->covariances + side->slots[line] * lrx_packed_size(p->rank),
                        .multiple = 1,
                        .unit = p->balance->terms[s][line].unit *
                                lrx_unit_allowance(p->balance, s, side->counts[line]),
                        .sharpness = side->messages[line].sharpness};
}

/* The variance of own's coordinates times the mean of the other's. */
static double variance_along(const lrx_belief *own, const lrx_belief *other)
{
    const double *row = own->covariance;
    double sum = 0;
    for (int64_t a = 0; a < own->rank + own->has_offset; row += ++a) {
        const double x = a < own->rank ? other->factor[a] : 1;
        sum += x * (2 * lrx_short_dot(a, row, other->factor) + x * row[a]);
    }
    return own->multiple * sum;
}

lrx_spread lrx_spread_of(const lrx_belief *row, const lrx_belief *column)
{
    double both = 0;
    for (int64_t a = 0, k = 0; a < row->rank; k += ++a)
        both += 2 * lrx_short_dot(a, row->covariance + k, column->covariance + k) +
                row->covariance[k + a] * column->covariance[k + a];
    const double variance = variance_along(row, column) + variance_along(column, row) +
                            row->multiple * column->multiple * both;
    const double unit = row->unit * column->unit;
    return (lrx_spread){unit * sqrt(fmax(variance, 0)),
                        unit / (row->sharpness * column->sharpness)};
}
