/* How unsure the posterior is of one entry. */
#include "lib/problems/rpca/bayes/posterior.h"

#include <math.h>

lrx_belief lrx_belief_in(const lrx_posterior *p, int s, int64_t line)
{
    const lrx_side *side = &p->sides[s];
    return (lrx_belief){.rank = p->rank,
                        .has_offset = side->has_offsets,
                        .factor = side->means + line * lrx_posterior_width(p->rank),
                        .covariance =
                            side->covariances + side->slots[line] * lrx_packed_size(p->rank),
                        .multiple = 1,
                        .unit = p->balance->terms[s][line].unit,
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
