/* The refit's state: its arrays, its start and its answer. */
#include "lib/problems/rpca/bayes/posterior.h"

#include <math.h>

lrx_error lrx_side_allocate(lrx_side *side, int64_t rank, lrx_arena *arena)
{
    const int64_t width = lrx_posterior_width(rank), packed = lrx_packed_size(rank);
    LRX_ZEROS(arena, side->slots, side->size + 1);
    for (int64_t i = 0; i < side->size; i++) {
        side->messages[i].slot = side->slots[i];
        side->slots[i + 1] = side->slots[i] + (side->counts[i] > 0);
    }
    LRX_ZEROS(arena, side->means, side->size * width);
    LRX_ZEROS(arena, side->covariances, side->slots[side->size] * packed);
    LRX_ZEROS(arena, side->typical_covariance, 2 * packed + (rank + 3) * width);
    side->covariance_sum = side->typical_covariance + packed;
    side->centre = side->covariance_sum + packed;
    side->slope = side->centre + width;
    side->precision = side->slope + width;
    return LRX_OK;
}

void lrx_side_release(const lrx_side *side, lrx_arena *arena)
{
    lrx_arena_release(arena, side->slots);
    lrx_arena_release(arena, side->means);
    lrx_arena_release(arena, side->covariances);
    lrx_arena_release(arena, side->typical_covariance);
}

/* Among full rows the slope is mostly noise, and must not be carried all the way to an empty one.
 */
void lrx_side_set_degrees(lrx_side *side, double mean, double fewest)
{
    side->mean_degree = mean;
    side->fewest = fewest;
    for (int64_t i = 0; i < side->size; i++)
        side->degrees[i] = log1p(fmax((double)side->counts[i], fewest - 1)) - mean;
}

static lrx_error open_side(lrx_posterior *p, int s)
{
    const lrx_line_terms *terms = p->balance->terms[s];
    lrx_side *side = &p->sides[s];
    *side = (lrx_side){p->balance->size[s], p->balance->counts[s], true, .common_noise = INFINITY};
    LRX_ALLOC(&p->arena, side->messages, side->size);
    LRX_ALLOC(&p->arena, side->findings, side->size);
    LRX_ALLOC(&p->arena, side->degrees, side->size);
    double sum = 0, seen = 0, fewest = INT32_MAX;
    for (int64_t i = 0; i < side->size; i++) {
        const double sharpness = terms[i].inverse_scale * terms[i].unit / sqrt(FIRST_NOISE);
        side->messages[i] = (lrx_line_message){sharpness, 1 / terms[i].unit};
        side->findings[i] =
            (lrx_line_findings){.weight = (double)side->counts[i],
                                .pull = fmin(1, FIRST_NOISE * sharpness * sharpness)};
        sum += log1p((double)side->counts[i]);
        seen += side->counts[i] > 0;
        fewest = side->counts[i] > 0 ? fmin(fewest, (double)side->counts[i]) : fewest;
    }
    lrx_side_set_degrees(side, sum / fmax(seen, 1), fewest);
    return lrx_side_allocate(side, p->rank, &p->arena);
}

/* The convex point is shrunk, so weak components are enlarged, and the first prior is wide. */
static void seed_side(lrx_posterior *p, int s, const lrx_factors *z)
{
    const lrx_line_terms *terms = p->balance->terms[s];
    const lrx_block vectors = s == LRX_ROWS ? lrx_factors_u(z) : lrx_factors_v(z);
    const int64_t rank = p->rank, width = lrx_posterior_width(rank);
    const double level = s == p->balance->unit_side ? p->level : 0;
    lrx_side *side = &p->sides[s];
    const double least = LEAST_SEED * sqrt((double)z->rows * (double)z->cols);
    const double aspect = sqrt((double)side->size / (double)p->balance->size[!s]);
    for (int64_t i = 0; i < side->size; i++) {
        double *mean = side->means + i * width;
        const double scale = 1 / (terms[i].inverse_scale * terms[i].unit);
        for (int64_t c = 0; c < rank; c++)
            mean[c] = *lrx_block_at(vectors, i, c) * sqrt(fmax(z->s[c], least) * aspect) *
                      terms[i].gain * scale;
        mean[rank] = 1;
        mean[rank + 1] = (terms[i].offset - level) / terms[i].unit;
        for (int64_t c = 0; side->counts[i] > 0 && c <= rank; c++)
            side->covariance_sum[c * (c + 3) / 2] +=
                c < rank ? side->findings[i].pull * mean[c] * mean[c]
                         : scale * scale / (double)(side->counts[i] + 1);
    }
}

lrx_error lrx_posterior_start(lrx_posterior *p, const lrx_factors *z, int64_t rank)
{
    p->rank = rank;
    p->level = p->balance->level;
    p->outlier_share = LARGEST_OUTLIER_SHARE;
    p->noise = 1;
    p->grown_from = -1;
    for (int s = 0; s < 2; s++) {
        LRX_TRY(open_side(p, s));
        if (!z)
            continue;
        seed_side(p, s, z);
        LRX_TRY(lrx_learn_prior(p, s));
    }
    return LRX_OK;
}

lrx_error lrx_posterior_fit(const lrx_posterior *p, lrx_arena *arena, lrx_factors *fit)
{
    const int64_t rank = p->rank, width = lrx_posterior_width(rank);
    const int units = p->balance->unit_side;
    lrx_block sides[2];
    LRX_TRY(lrx_factors_new(p->balance->size, rank + 2, arena, fit, sides));
    for (int s = 0; s < 2; s++)
        for (int64_t i = 0; i < p->sides[s].size; i++) {
            const double *mean = p->sides[s].means + i * width, unit = p->balance->terms[s][i].unit;
            *lrx_block_at(sides[s], i, s) = mean[rank + 1] * unit + (s == units ? p->level : 0);
            *lrx_block_at(sides[s], i, !s) = unit;
            for (int64_t c = 0; c < rank; c++)
                *lrx_block_at(sides[s], i, c + 2) = mean[c] * unit;
        }
    return LRX_OK;
}
