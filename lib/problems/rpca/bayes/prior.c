/* What the lines of a side have in common: the prior of their factors, and of their noise. */
#include "lib/problems/rpca/bayes/posterior.h"

#include <math.h>
#include <string.h>

enum {
    PIECE = 128
};

lrx_error lrx_line_moments(int64_t lines, int64_t order, lrx_line_row_fn row, const void *context,
                           lrx_arena *arena, lrx_block *out)
{
    const int64_t width = lrx_padded_width(order);
    double *total;
    LRX_ZEROS(arena, total, (2 * width + PIECE) * width + PIECE);
    double *partial = total + width * width, *rows = partial + width * width;
    double *weights = rows + PIECE * width;
    for (int64_t first = 0; first < lines; first += PIECE) {
        const int64_t count = lrx_min(PIECE, lines - first);
        for (int64_t k = 0; k < count; k++)
            weights[k] = row(context, first + k, rows + k * width);
        lrx_active_kernels()->moments(count, width, rows, weights, partial);
        for (int64_t a = 0; a < order; a++)
            for (int64_t b = 0; b <= a; b++)
                total[b * width + a] = total[a * width + b] += partial[a * width + b];
    }
    *out = (lrx_block){total, order, order, width, LRX_REAL};
    return LRX_OK;
}

typedef struct side_at_rank {
    const lrx_side *side;
    int64_t rank;
} side_at_rank;

/* The coordinates, 1 and the degree. */
static double prior_row(const void *context, int64_t line, double *z)
{
    const side_at_rank *at = context;
    const int64_t rank = at->rank;
    const double *mean = at->side->means + line * lrx_posterior_width(rank);
    for (int64_t a = 0; a <= rank; a++)
        z[a] = mean[lrx_mean_place(rank, a)] - at->side->centre[a];
    z[rank + 1] = 1;
    z[rank + 2] = at->side->degrees[line];
    return at->side->findings[line].weight > 0 ? at->side->findings[line].pull : 0;
}

/* A weighted regression of the coordinates on the degree. One more line, with independent
 * coordinates, keeps the covariance of a few lines from collapsing. */
lrx_error lrx_learn_prior(lrx_posterior *p, int s)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_side *side = &p->sides[s];
    const int64_t order = p->rank + 1, width = lrx_posterior_width(p->rank);
    lrx_block m;
    LRX_TRY(lrx_line_moments(side->size, order + 2, prior_row, &(side_at_rank){side, p->rank},
                             &scratch, &m));
    const double *ones = lrx_block_at(m, 0, order), *degrees = lrx_block_at(m, 0, order + 1);
    const double total = fmax(ones[order], 1e-300), degree = degrees[order] / total;
    const double variation = degrees[order + 1] - degree * degrees[order] + DEGREE_RIDGE;
    for (int64_t a = 0; a < order; a++) {
        side->slope[a] = (degrees[a] - degree * ones[a]) / variation;
        side->centre[a] += ones[a] / total - side->slope[a] * degree;
    }
    for (int64_t a = 0; a < order; a++)
        for (int64_t b = 0; b <= a; b++) {
            double sum = *lrx_block_at(m, a, b) - ones[a] * ones[b] / total -
                         side->slope[a] * side->slope[b] * variation +
                         side->covariance_sum[a * (a + 1) / 2 + b];
            if (a == b)
                sum = fmax(sum, 0) * (1 + 1 / total) + side->centre[a] * side->centre[a] +
                      total * pow(p->least_noise, 4);
            if (a == p->rank && !side->has_offsets)
                sum = a == b ? total : 0;
            side->precision[a * width + b] = side->precision[b * width + a] = sum / total;
        }
    lrx_active_kernels()->invert(order, width, side->precision);
    return LRX_OK;
}

lrx_variance_prior lrx_noise_prior(const lrx_side *side)
{
    return lrx_firm_variance_prior_of(side->size, &side->findings->squares, sizeof *side->findings,
                                      NOISE_PRIOR_ENTRIES);
}

/* Only the product of two lines' levels counts. So this side's common level moves to the other. */
void lrx_learn_noise(lrx_posterior *p, int s)
{
    lrx_side *side = &p->sides[s], *other = &p->sides[!s];
    const lrx_variance_prior prior = lrx_noise_prior(side);
    const double common = sqrt(prior.variance);
    if (!(common > 0))
        return;
    for (int64_t i = 0; i < side->size; i++)
        side->messages[i].sharpness = common / lrx_line_noise(prior, side->findings + i);
    for (int64_t j = 0; j < other->size; j++)
        other->messages[j].sharpness /= common;
    side->common_noise = 1;
    other->common_noise *= common;
}
