#include "lib/solver/dual.h"

#include "operators/kernels/kernels.h"

#include <math.h>
#include <string.h>

enum {
    ANCHOR_SAMPLES = 1 << 17,
    RUN_LENGTH = 8 /* samples come in runs, so that each cache line fetched is used whole */
};

typedef struct fused_pass {
    const lrx_kernels *kernels;
    lrx_ascent ascent;
    struct {
        _Alignas(64) lrx_ascent_sums sums;
    } parts[LRX_MAX_PARTS];
} fused_pass;

static int64_t anchor_size(const lrx_loss *loss)
{
    return lrx_min(lrx_split_total(loss->split, loss->size), ANCHOR_SAMPLES);
}

lrx_error lrx_dual_init(lrx_dual *dual, const lrx_model *model, const double *start,
                        lrx_arena *arena)
{
    const lrx_loss *loss = &model->loss;
    lrx_interval ends;
    double change;
    const bool interval = lrx_loss_interval(loss, &ends);
    *dual = (lrx_dual){.model = model};
    LRX_ALLOC(arena, dual->y, loss->size);
    LRX_ALLOC(arena, dual->w, loss->size);
    LRX_ZEROS(arena, dual->residual, loss->size);
    LRX_ZEROS(arena, dual->anchor, anchor_size(loss));
    if (!interval || !model->stream_residual)
        LRX_ALLOC(arena, dual->fresh, loss->size);
    if (!interval)
        LRX_ALLOC(arena, dual->y_next, loss->size);
    if (start && model->reorder_dual) {
        model->reorder_dual(model->context, false, start, dual->w);
        start = dual->w;
    }
    LRX_TRY(lrx_loss_ascend(loss, start ? start : dual->residual, 0, dual->residual, dual->y));
    return lrx_dual_change(dual, &change);
}

static void store_piece(void *context, int part, int64_t first, int64_t count,
                        const double *residual)
{
    (void)part;
    memcpy((double *)context + first, residual, count * sizeof *residual);
}

static lrx_error residual_into(const lrx_model *model, const lrx_factors *x, const double *at,
                               double *out)
{
    if (model->stream_residual)
        return model->stream_residual(model->context, x, (lrx_residual_sink){store_piece, out});
    return model->residual(model->context, x, at, out);
}

lrx_error lrx_dual_evaluate(lrx_dual *dual, const lrx_factors *x, const double *at)
{
    return residual_into(dual->model, x, at, dual->residual);
}

static lrx_error take_pending(lrx_dual *dual)
{
    if (dual->pending != 0)
        LRX_TRY(
            lrx_loss_ascend(&dual->model->loss, dual->y, dual->pending, dual->residual, dual->y));
    dual->pending = 0;
    return LRX_OK;
}

lrx_error lrx_dual_look_ahead(lrx_dual *dual, double sigma)
{
    dual->preview.made = false;
    LRX_TRY(take_pending(dual));
    return lrx_loss_ascend(&dual->model->loss, dual->y, sigma, dual->residual, dual->w);
}

static void ascend_piece(void *context, int part, int64_t first, int64_t count,
                         const double *residual)
{
    fused_pass *fused = context;
    fused->kernels->ascend(&fused->ascent, first, count, residual, &fused->parts[part].sums);
}

static lrx_error advance_fused(lrx_dual *dual, const lrx_factors *x_next, lrx_ascent ascent,
                               lrx_pass *pass)
{
    const lrx_model *model = dual->model;
    const int64_t size = model->loss.size;
    fused_pass fused = {lrx_active_kernels(), ascent};
    if (model->stream_residual) {
        lrx_preview *preview = dual->preview.block.cols > 0 ? &dual->preview : NULL;
        dual->preview.w = dual->w;
        LRX_TRY(model->stream_residual(model->context, x_next,
                                       (lrx_residual_sink){ascend_piece, &fused, preview}));
    } else {
        const int parts = lrx_parts_for(16.0 * size);
        LRX_TRY(residual_into(model, x_next, dual->w, dual->fresh));
#pragma omp parallel for if (parts > 1)
        for (int part = 0; part < parts; part++) {
            const int64_t first = lrx_part_start(size, parts, part);
            ascend_piece(&fused, part, first, lrx_part_start(size, parts, part + 1) - first,
                         dual->fresh + first);
        }
    }
    double sums[4] = {0};
    for (int part = 0; part < LRX_MAX_PARTS; part++) {
        sums[0] += fused.parts[part].sums.cross;
        sums[1] += fused.parts[part].sums.movement;
        sums[2] += fused.parts[part].sums.coupling;
        sums[3] += fused.parts[part].sums.absolute * model->loss.radius;
    }
    LRX_TRY(lrx_team_reduce(lrx_split_team(model->loss.split), LRX_SUM, 4, sums));
    *pass = (lrx_pass){sums[0], sums[1], sums[2], sums[3]};
    if (!lrx_loss_is_constraints(&model->loss))
        return LRX_OK;
    return lrx_loss_value(&model->loss, dual->residual, &pass->support, &pass->violation);
}

static lrx_error advance_by_vectors(lrx_dual *dual, const lrx_factors *x_next, double sigma,
                                    double sigma_next, lrx_pass *pass)
{
    const lrx_loss *loss = &dual->model->loss;
    LRX_TRY(take_pending(dual));
    LRX_TRY(residual_into(dual->model, x_next, dual->w, dual->fresh));
    LRX_TRY(lrx_loss_ascend(loss, dual->y, sigma, dual->fresh, dual->y_next));
    for (int64_t k = 0; k < loss->size; k++) {
        const double ahead = dual->w[k] - dual->y[k], correction = dual->y_next[k] - dual->w[k];
        pass->cross += (dual->fresh[k] - dual->residual[k]) * correction;
        pass->movement += ahead * ahead + correction * correction;
        pass->coupling += dual->w[k] * dual->fresh[k];
        dual->residual[k] = dual->fresh[k];
    }
    LRX_TRY(lrx_loss_ascend(loss, dual->y_next, sigma_next, dual->residual, dual->w));
    return lrx_loss_value(loss, dual->residual, &pass->support, &pass->violation);
}

lrx_error lrx_dual_advance(lrx_dual *dual, const lrx_factors *x_next, double sigma,
                           double sigma_next, lrx_pass *pass)
{
    lrx_interval ends;
    const bool fused = lrx_loss_interval(&dual->model->loss, &ends);
    const lrx_ascent ascent = {ends.lower, ends.upper, dual->pending,  sigma,
                               sigma_next, dual->y,    dual->residual, dual->w};
    *pass = (lrx_pass){0};
    if (fused)
        LRX_TRY(advance_fused(dual, x_next, ascent, pass));
    else
        LRX_TRY(advance_by_vectors(dual, x_next, sigma, sigma_next, pass));
    dual->pending = sigma;
    return LRX_OK;
}

/* Where a run starts: one in each of equal stretches, at a place that no row length can fall in
 * step with. */
static int64_t sample_position(int64_t size, int64_t sample)
{
    if (size <= ANCHOR_SAMPLES)
        return sample;
    const int runs = ANCHOR_SAMPLES / RUN_LENGTH, run = (int)(sample / RUN_LENGTH);
    const int64_t start = lrx_part_start(size, runs, run);
    const int64_t room = lrx_part_start(size, runs, run + 1) - start - RUN_LENGTH + 1;
    return start + (int64_t)(lrx_hash(run) % room);
}

lrx_error lrx_dual_change(lrx_dual *dual, double *change)
{
    const lrx_loss *loss = &dual->model->loss;
    const int64_t samples = anchor_size(loss), total = lrx_split_total(loss->split, loss->size);
    lrx_interval ends;
    double sum = 0;
    if (!lrx_loss_interval(loss, &ends))
        LRX_TRY(take_pending(dual));
    for (int64_t first = 0; first < samples; first += RUN_LENGTH) {
        const int64_t shift = sample_position(total, first) - first - lrx_split_first(loss->split);
        for (int64_t sample = first; sample < lrx_min(first + RUN_LENGTH, samples); sample++) {
            const int64_t k = sample + shift;
            if (k < 0 || k >= loss->size)
                continue;
            const double y =
                lrx_clip(dual->y[k] + dual->pending * dual->residual[k], ends.lower, ends.upper);
            sum += (y - dual->anchor[sample]) * (y - dual->anchor[sample]);
            dual->anchor[sample] = y;
        }
    }
    sum = lrx_team_sum(lrx_split_team(loss->split), sum);
    *change = sqrt(sum * (double)total / (double)lrx_max(samples, 1));
    return LRX_OK;
}
