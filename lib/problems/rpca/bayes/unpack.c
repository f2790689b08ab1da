#include "lib/problems/rpca/bayes/packed.h"

#include <math.h>
#include <string.h>

typedef struct side_prior {
    const lrx_packed_block *block;
    const lrx_packed_prior *head;
    const double *centre, *slope, *typical;
    double unseen; /* where the prior as a line starts in the block */
} side_prior;

static lrx_error damaged(void)
{
    return LRX_FAIL(LRX_ERROR_INPUT, "the fit's posterior is damaged, or belongs to another fit");
}

static bool is_count(double value, double most)
{
    return value >= 0 && value <= most && value == floor(value);
}

/* The `count` doubles from `start` among the blocks, or NULL. */
static const double *stretch(const lrx_packed *packed, double start, int64_t count)
{
    return is_count(start, (double)(packed->size - count)) ? packed->blocks + (int64_t)start : NULL;
}

lrx_error lrx_packed_open(const lrx_rpca_result *result, lrx_packed *out)
{
    const lrx_packed_head *head = (const lrx_packed_head *)result->posterior;
    const int64_t rows = result->low_rank.rows, cols = result->low_rank.cols;
    *out = (lrx_packed){0};
    if (!head)
        return LRX_OK;
    if (result->posterior_size > 0 && head->version != LRX_PACKED_VERSION)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the fit's posterior has version %g, and lowrex %s reads version %d",
                        head->version, lrx_version(), LRX_PACKED_VERSION);
    const int64_t rest =
        result->posterior_size - LRX_DOUBLES(*head) - (rows + cols) * LRX_DOUBLES(lrx_packed_index);
    if (rest < 0 || head->size[0] != (double)rows || head->size[1] != (double)cols ||
        !is_count(head->errors, (double)rest))
        return damaged();
    const lrx_packed_index *index = (const lrx_packed_index *)(head + 1);
    *out = (lrx_packed){head, {index, index + rows}, (const double *)(index + rows + cols)};
    out->error_count = (int64_t)head->errors;
    out->size = rest - out->error_count;
    out->errors = out->blocks + out->size;
    return LRX_OK;
}

static lrx_error find_prior(const lrx_packed *packed, double block, int side, side_prior *out)
{
    out->block = (const lrx_packed_block *)stretch(packed, block, LRX_DOUBLES(lrx_packed_block));
    if (!out->block || !is_count(out->block->rank, sqrt((double)packed->size)))
        return damaged();
    const int64_t order = (int64_t)out->block->rank + 1;
    const int64_t unseen = LRX_DOUBLES(lrx_packed_prior) + 2 * order + lrx_triangle_size(order);
    const int64_t size = unseen + LRX_DOUBLES(lrx_packed_line) + order + lrx_triangle_size(order);
    const int64_t start = LRX_DOUBLES(lrx_packed_block) + side * size;
    out->head = (const lrx_packed_prior *)stretch(packed, block + (double)start, size);
    if (!out->head)
        return damaged();
    out->centre = (const double *)(out->head + 1);
    out->slope = out->centre + order;
    out->typical = out->slope + order;
    out->unseen = (double)(start + unseen);
    return LRX_OK;
}

lrx_error lrx_packed_belief(const lrx_packed *packed, double block, int side, int64_t line,
                            lrx_belief *out)
{
    side_prior prior;
    LRX_TRY(find_prior(packed, block, side, &prior));
    const int64_t order = (int64_t)prior.block->rank + 1;
    const int64_t size = LRX_DOUBLES(lrx_packed_line) + order;
    const double start =
        block + (line != LRX_UNKNOWN ? packed->index[side][line].line : prior.unseen);
    const lrx_packed_line *own = (const lrx_packed_line *)stretch(packed, start, size);
    if (!own || !(own->unit > 0 && own->sharpness > 0 && own->pull > 0))
        return damaged();
    const bool seen = line != LRX_UNKNOWN && packed->index[side][line].count > 0;
    const double *covariance =
        own->uncertainty != 0
            ? prior.typical
            : stretch(packed, (seen ? start : block + prior.unseen) + (double)size,
                      lrx_triangle_size(order));
    if (!covariance)
        return damaged();
    *out = (lrx_belief){.rank = order - 1,
                        .has_offset = prior.head->has_offsets != 0,
                        .factor = (const double *)(own + 1),
                        .covariance = covariance,
                        .multiple = own->uncertainty != 0 ? own->uncertainty : 1,
                        .unit = own->unit,
                        .sharpness = own->sharpness,
                        .pull = own->pull};
    return LRX_OK;
}

lrx_error lrx_packed_single_block(const lrx_packed *packed, const lrx_rpca_result *result,
                                  const lrx_packed_block **out)
{
    side_prior prior;
    *out = NULL;
    if (!packed->head || packed->size == 0 || result->blocks != 1)
        return LRX_OK;
    LRX_TRY(find_prior(packed, 0, LRX_COLUMNS, &prior));
    *out = prior.block;
    return is_count(prior.block->unit_side, 1) ? LRX_OK : damaged();
}

static void unpack_prior(const side_prior *prior, const lrx_belief *unseen, lrx_side *side)
{
    const int64_t order = unseen->rank + 1, width = lrx_posterior_width(unseen->rank);
    side->has_offsets = unseen->has_offset;
    side->common_noise = prior->head->common_noise;
    side->noise_freedom = prior->head->noise_freedom;
    lrx_side_set_degrees(side, prior->head->mean_degree, prior->head->fewest);
    memcpy(side->centre, prior->centre, (size_t)order * sizeof *side->centre);
    memcpy(side->slope, prior->slope, (size_t)order * sizeof *side->slope);
    memcpy(side->typical_covariance, prior->typical,
           (size_t)lrx_triangle_size(order) * sizeof *prior->typical);
    for (int64_t a = 0; a < order; a++)
        for (int64_t b = 0; b <= a; b++)
            side->precision[a * width + b] = side->precision[b * width + a] =
                unseen->covariance[lrx_triangle_size(a) + b];
    lrx_active_kernels()->invert(order, width, side->precision);
}

static lrx_error unpack_side(const lrx_packed *packed, const int64_t *places, int s,
                             lrx_posterior *p)
{
    const int64_t rank = p->rank, size = lrx_triangle_size(rank + 1);
    lrx_side *side = &p->sides[s];
    side_prior prior, other;
    lrx_belief belief;
    LRX_TRY(find_prior(packed, 0, s, &prior));
    LRX_TRY(find_prior(packed, 0, !s, &other));
    LRX_TRY(lrx_packed_belief(packed, 0, s, LRX_UNKNOWN, &belief));
    unpack_prior(&prior, &belief, side);
    for (int64_t i = 0; i < side->size; i++) {
        double *mean = side->means + i * lrx_posterior_width(rank);
        LRX_TRY(lrx_packed_belief(packed, 0, s, places ? places[i] : i, &belief));
        memcpy(mean, belief.factor, (size_t)rank * sizeof *mean);
        mean[rank] = other.head->has_offsets != 0;
        mean[rank + 1] = belief.factor[rank];
        side->findings[i].pull = belief.pull;
        side->messages[i].sharpness = belief.sharpness;
        side->messages[i].uncertainty = belief.covariance == prior.typical ? belief.multiple : 0;
        for (int64_t k = 0; side->counts[i] > 0 && k < size; k++)
            side->covariances[side->slots[i] * lrx_packed_size(rank) + k] =
                belief.multiple * belief.covariance[k];
    }
    return LRX_OK;
}

lrx_error lrx_unpack(const lrx_packed *packed, const int64_t *const places[2], lrx_posterior *p)
{
    side_prior prior;
    LRX_TRY(find_prior(packed, 0, LRX_ROWS, &prior));
    const lrx_packed_block *block = prior.block;
    p->base = block->base;
    p->robust = block->robust != 0;
    p->many_zeros = block->many_zeros != 0;
    p->least_noise = block->least_noise;
    LRX_TRY(lrx_posterior_start(p, NULL, (int64_t)block->rank));
    p->level = block->level;
    p->outlier_share = lrx_clip(block->outlier_share, LEAST_OUTLIER_SHARE, LARGEST_OUTLIER_SHARE);
    p->noise = block->noise;
    LRX_TRY(unpack_side(packed, places[0], 0, p));
    return unpack_side(packed, places[1], 1, p);
}
