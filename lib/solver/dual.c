#include "lib/solver/dual.h"

#include "operators/kernels/kernels.h"

#include <math.h>
#include <string.h>

enum {
    ANCHOR_SAMPLES = 1 << 17,
    CHUNK = 256,
    RUN_LENGTH = 8 /* samples come in runs, so that each cache line fetched is used whole */
};

typedef struct fused_pass {
    const lrx_loss *loss;
    const lrx_kernels *kernels; /* NULL where the fused kernel does not know the loss */
    lrx_ascent ascent;
    struct {
        _Alignas(64) lrx_ascent_sums sums;
    } parts[LRX_MAX_PARTS];
} fused_pass;

static bool is_piecewise(const lrx_loss *loss)
{
    lrx_interval ends;
    return loss->kind->separable || lrx_loss_interval(loss, &ends);
}

static int64_t anchor_size(const lrx_loss *loss)
{
    return lrx_min(lrx_split_total(loss->split, loss->size), ANCHOR_SAMPLES);
}

lrx_error lrx_dual_init(lrx_dual *dual, const lrx_model *model, const double *start,
                        lrx_arena *arena)
{
    const lrx_loss *loss = &model->loss;
    double change;
    const bool piecewise = is_piecewise(loss);
    *dual = (lrx_dual){.model = model};
    LRX_ALLOC(arena, dual->y, loss->size);
    LRX_ALLOC(arena, dual->w, loss->size);
    LRX_ZEROS(arena, dual->residual, loss->size);
    LRX_ZEROS(arena, dual->anchor, anchor_size(loss));
    if (!piecewise || !model->stream_residual)
        LRX_ALLOC(arena, dual->fresh, loss->size);
    if (!piecewise)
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

/* What the fused kernel does, through the functions of any loss. `y_next` is room for y+. */
static lrx_error ascend_by_loss(const lrx_loss *loss, const lrx_ascent *a, int64_t first,
                                const double *fresh, double *y_next, lrx_ascent_sums *sums)
{
    double *y = a->y + first, *residual = a->residual + first, *w = a->look_ahead + first;
    if (a->pending != 0)
        LRX_TRY(lrx_loss_ascend(loss, y, a->pending, residual, y));
    LRX_TRY(lrx_loss_ascend(loss, y, a->sigma, fresh, y_next));
    for (int64_t k = 0; k < loss->size; k++) {
        const double ahead = w[k] - y[k], correction = y_next[k] - w[k];
        sums->cross += (fresh[k] - residual[k]) * correction;
        sums->movement += ahead * ahead + correction * correction;
        sums->coupling += w[k] * fresh[k];
        residual[k] = fresh[k];
    }
    sums->coupling -= loss->kind->conjugate ? loss->kind->conjugate(loss, w) : 0;
    return lrx_loss_ascend(loss, y_next, a->next, residual, w);
}

static void ascend_piece(void *context, int part, int64_t first, int64_t count,
                         const double *residual)
{
    fused_pass *fused = context;
    lrx_ascent_sums *sums = &fused->parts[part].sums;
    if (fused->kernels) {
        fused->kernels->ascend(&fused->ascent, first, count, residual, sums);
        return;
    }
    for (int64_t k = 0; k < count; k += CHUNK) {
        const lrx_loss chunk = lrx_loss_chunk(fused->loss, first + k, lrx_min(CHUNK, count - k));
        double y_next[CHUNK], value = 0;
        ascend_by_loss(&chunk, &fused->ascent, first + k, residual + k, y_next, sums);
        chunk.kind->value(&chunk, residual + k, &value);
        sums->absolute += value;
    }
}

static lrx_error advance_in_pieces(lrx_dual *dual, const lrx_factors *x_next, lrx_ascent ascent,
                                   lrx_pass *pass)
{
    const lrx_model *model = dual->model;
    const int64_t size = model->loss.size;
    lrx_interval ends;
    const bool known = lrx_loss_interval(&model->loss, &ends) && !model->loss.weights;
    const double radius = known && ends.curvature == 0 ? model->loss.radius : 1;
    ascent.lower = ends.lower;
    ascent.upper = ends.upper;
    ascent.curvature = ends.curvature;
    fused_pass fused = {&model->loss, known ? lrx_active_kernels() : NULL, ascent};
    if (model->stream_residual) {
        lrx_preview *preview = dual->preview.block.cols > 0 ? &dual->preview : NULL;
        dual->preview.w = dual->w;
        LRX_TRY(model->stream_residual(model->context, x_next,
                                       (lrx_residual_sink){ascend_piece, &fused, preview}));
    } else {
        const int parts = lrx_parts_for(16.0 * size);
        LRX_TRY(residual_into(model, x_next, dual->w, dual->fresh));
#pragma omp parallel for num_threads(lrx_threads_for(parts))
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
        sums[3] += fused.parts[part].sums.absolute * radius;
    }
    LRX_TRY(lrx_team_reduce(lrx_split_team(model->loss.split), LRX_SUM, 4, sums));
    *pass = (lrx_pass){sums[0], sums[1], sums[2], sums[3]};
    if (!lrx_loss_is_constraints(&model->loss))
        return LRX_OK;
    return lrx_loss_value(&model->loss, dual->residual, &pass->support, &pass->violation);
}

static lrx_error advance_by_vectors(lrx_dual *dual, const lrx_factors *x_next, lrx_ascent ascent,
                                    lrx_pass *pass)
{
    const lrx_loss *loss = &dual->model->loss;
    lrx_ascent_sums sums = {0};
    LRX_TRY(residual_into(dual->model, x_next, dual->w, dual->fresh));
    LRX_TRY(ascend_by_loss(loss, &ascent, 0, dual->fresh, dual->y_next, &sums));
    *pass = (lrx_pass){sums.cross, sums.movement, sums.coupling};
    return lrx_loss_value(loss, dual->residual, &pass->support, &pass->violation);
}

lrx_error lrx_dual_advance(lrx_dual *dual, const lrx_factors *x_next, double sigma,
                           double sigma_next, lrx_pass *pass)
{
    const lrx_ascent ascent = {0,          0,       dual->pending,  sigma,
                               sigma_next, dual->y, dual->residual, dual->w};
    LRX_TRY(is_piecewise(&dual->model->loss) ? advance_in_pieces(dual, x_next, ascent, pass)
                                             : advance_by_vectors(dual, x_next, ascent, pass));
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
    if (!lrx_loss_interval(loss, &ends) || loss->weights) {
        LRX_TRY(take_pending(dual));
        ends = (lrx_interval){-INFINITY, INFINITY};
    }
    const double kept = 1 / (1 + dual->pending * ends.curvature);
    for (int64_t first = 0; first < samples; first += RUN_LENGTH) {
        const int64_t shift = sample_position(total, first) - first - lrx_split_first(loss->split);
        for (int64_t sample = first; sample < lrx_min(first + RUN_LENGTH, samples); sample++) {
            const int64_t k = sample + shift;
            if (k < 0 || k >= loss->size)
                continue;
            const double y = lrx_clip((dual->y[k] + dual->pending * dual->residual[k]) * kept,
                                      ends.lower, ends.upper);
            sum += (y - dual->anchor[sample]) * (y - dual->anchor[sample]);
            dual->anchor[sample] = y;
        }
    }
    sum = lrx_team_sum(lrx_split_team(loss->split), sum);
    *change = sqrt(sum * (double)total / (double)lrx_max(samples, 1));
    return LRX_OK;
}
