/* Half a sweep of the refit: each line is a small robust regression on the other factor.
 *
 * The loss is Cauchy's, by reweighted least squares. An outlier's pull falls with the square of
 * the spread, so on noiseless data the sweeps converge faster and faster. A ridge, which the
 * singular values set and which vanishes with the spread, holds lines that have few entries. */
#include "lib/base/order.h"
#include "lib/entries/sample.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"
#include "operators/kernels/kernels.h"
#include "operators/kernels/sparse_product.h"

#include <math.h>
#include <string.h>

enum {
    AHEAD = 16,
    PIECE = 256 /* entries whose rows stay in cache while their moments are summed */
};

typedef struct regression {
    const lrx_observations *data;
    const lrx_kernels *kernels;
    int64_t rank;
    int64_t width; /* of a row of the other factor, followed by the entry's value */
    int64_t longest;
    const double *panel;
    const double *ridge;
    const int32_t *counting; /* 0, 1, 2, ... */
    lrx_regression_plan plan;
    lrx_block lines; /* u diag(s), updated in place */
} regression;

typedef struct workspace {
    double *rows;
    double *normal;
    double *partial;
    double *solution; /* followed by -1, so that its product with a row is the residual */
    double *weights;
    double *sizes;
} workspace;

static int64_t workspace_size(const regression *r)
{
    return (r->longest + 2 * r->width + 1) * r->width + 2 * lrx_padded_width(r->longest);
}

static workspace workspace_at(const regression *r, double *memory)
{
    workspace w = {.rows = memory, .normal = memory + r->longest * r->width};
    w.partial = w.normal + r->width * r->width;
    w.solution = w.partial + r->width * r->width;
    w.weights = w.solution + r->width;
    w.sizes = w.weights + r->longest;
    return w;
}

static int64_t gather_rows(const regression *r, int64_t i, const lrx_line *line, double *rows)
{
    int64_t count = 0;
    for (int64_t k = 0; k < line->count; k++) {
        if (line->indices && line->first + k + AHEAD < r->data->stored)
            __builtin_prefetch(r->panel + line->indices[k + AHEAD] * r->width);
        const int64_t j = lrx_line_index(line, k);
        if (isnan(line->values[k]) ||
            (r->plan.withheld_share > 0 &&
             lrx_is_sampled(lrx_line_number(r->data, i), j, r->plan.withheld_share, true)))
            continue;
        const double *from = r->panel + j * r->width;
        double *row = rows + count++ * r->width;
        for (int64_t c = 0; c < r->width; c += LRX_LINE)
            memcpy(row + c, from + c, LRX_LINE * sizeof *row);
        row[r->rank] = line->values[k] - r->data->offset;
    }
    return count;
}

/* A line that is still far off gets a wider loss, or it would settle on a few entries. */
static double loss_width(const regression *r, int64_t count, const double *residuals, double *sizes)
{
    const double usual = CAUCHY_WIDTH * r->plan.spread;
    const int64_t position = lrx_min((count + r->rank) / 2, count - 1);
    int64_t near = 0;
    for (int64_t k = 0; k < count; k++) {
        sizes[k] = fabs(residuals[k]);
        near += 2 * sizes[k] <= usual;
    }
    return near > position ? usual : 2 * lrx_select(sizes, count, position);
}

static void sum_moments(const regression *r, int64_t count, const workspace *w)
{
    r->kernels->moments(lrx_min(count, PIECE), r->width, w->rows, w->weights, w->normal);
    for (int64_t k = PIECE; k < count; k += PIECE) {
        r->kernels->moments(lrx_min(count - k, PIECE), r->width, w->rows + k * r->width,
                            w->weights + k, w->partial);
        for (int64_t a = 0; a <= r->rank; a++)
            for (int64_t b = 0; b <= a; b++)
                w->normal[a * r->width + b] += w->partial[a * r->width + b];
    }
}

/* Cholesky, by hand because a LAPACK call costs more than a system of this size. The right-hand
 * side is the last row, so the forward substitution comes with it. */
static void solve_normal_equations(const regression *r, double *normal, double *solution)
{
    const int64_t rank = r->rank, width = r->width;
    for (int64_t a = 0; a <= rank; a++) {
        double *row = normal + a * width;
        for (int64_t b = 0; b <= a && b < rank; b++) {
            const double *earlier = normal + b * width;
            double value = row[b];
            for (int64_t c = 0; c < b; c++)
                value -= row[c] * earlier[c];
            /* The diagonal holds reciprocals, and is kept clear of what rounding leaves. */
            row[b] =
                b < a ? value * earlier[b] : 1 / sqrt(fmax(value, 1e-13 * row[b]) + r->ridge[b]);
        }
    }
    for (int64_t b = rank - 1; b >= 0; b--) {
        double value = normal[rank * width + b];
        for (int64_t a = b + 1; a < rank; a++)
            value -= normal[a * width + b] * solution[a];
        solution[b] = value * normal[b * width + b];
    }
}

/* Returns whether the line has settled. */
static bool store_line(const regression *r, int64_t i, const double *solution)
{
    double change = 0, size = 0;
    for (int64_t c = 0; c < r->rank; c++) {
        double *stored = lrx_block_at(r->lines, i, c);
        change += fabs(solution[c] - *stored);
        size += fabs(solution[c]);
        *stored = solution[c];
    }
    return change <= SETTLED_LINE * size;
}

static void fit_line(const regression *r, int64_t i, const workspace *w)
{
    const lrx_line line = lrx_line_at(r->data, i);
    const int64_t count = gather_rows(r, i, &line, w->rows);
    for (int64_t c = 0; c < r->width; c++)
        w->solution[c] = c < r->rank && count > 0 ? *lrx_block_at(r->lines, i, c) : 0;
    w->solution[r->rank] = -1;
    if (count == 0)
        store_line(r, i, w->solution);
    for (int round = 0; round < r->plan.reweightings && count > 0; round++) {
        r->kernels->sample(count, r->counting, count, r->width, w->solution, w->rows, w->weights);
        const double sharpness = 1 / loss_width(r, count, w->weights, w->sizes);
        for (int64_t k = 0; k < count; k++)
            w->weights[k] = 1 / (1 + (w->weights[k] * sharpness) * (w->weights[k] * sharpness));
        sum_moments(r, count, w);
        solve_normal_equations(r, w->normal, w->solution);
        if (store_line(r, i, w->solution))
            break;
    }
}

static lrx_error prepare(regression *r, const lrx_factors *x, lrx_arena *arena)
{
    double *panel, *ridge;
    int32_t *counting;
    for (int64_t i = 0; i < r->lines.rows; i++)
        r->longest = lrx_max(r->longest, lrx_line_at(r->data, i).count);
    LRX_ALLOC(arena, panel, x->cols * r->width);
    LRX_ALLOC(arena, ridge, x->rank);
    LRX_ALLOC(arena, counting, r->longest);
    lrx_pack_panel(lrx_factors_v(x), r->width, panel);
    /* A value may be shrunk far below the truth, so no ridge outweighs an average line by much. */
    const double density = (double)r->plan.observed / (double)x->rows / (double)x->cols;
    for (int64_t c = 0; c < x->rank; c++)
        ridge[c] = 1 / (pow(x->s[c] / r->plan.spread, 2) / (double)x->rows + 0.5 / density);
    for (int64_t k = 0; k < r->longest; k++)
        counting[k] = (int32_t)k;
    r->panel = panel;
    r->ridge = ridge;
    r->counting = counting;
    return LRX_OK;
}

lrx_error lrx_rpca_regress(const lrx_observations *data, const lrx_factors *x,
                           lrx_regression_plan plan, lrx_block lines)
{
    LRX_SCOPED_ARENA(scratch);
    regression r = {data,         lrx_active_kernels(), x->rank, lrx_padded_width(x->rank + 1),
                    .plan = plan, .lines = lines};
    const int parts = lrx_parts_for((double)data->stored * (double)(r.width * r.width));
    double *memory;
    LRX_TRY(prepare(&r, x, &scratch));
    LRX_ALLOC(&scratch, memory, parts * workspace_size(&r));
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        const workspace w = workspace_at(&r, memory + part * workspace_size(&r));
        const int64_t end = lrx_observations_part_start(data, parts, part + 1);
        for (int64_t i = lrx_observations_part_start(data, parts, part); i < end; i++)
            fit_line(&r, i, &w);
    }
    return LRX_OK;
}

lrx_error lrx_rpca_fit_lines(const lrx_observations *data, double withheld_share, double spread,
                             lrx_iterate *fit)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_factors x = lrx_along_lines(data, &fit->factors);
    const lrx_regression_plan plan = {data->observed, withheld_share, spread, REWEIGHTINGS};
    lrx_block lines;
    lrx_factors whole;
    double *ones;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, x.rows, x.rank, &lines));
    lrx_block_copy(lrx_factors_u(&x), lines);
    lrx_block_scale_columns(lines, x.s);
    LRX_TRY(lrx_factors_gather_v(&x, data->index_split, &scratch, &whole));
    /* The regressions read no u, and set the ridge by the lines of all ranks. */
    whole.rows = lrx_line_total(data);
    LRX_TRY(lrx_rpca_regress(data, &whole, plan, lines));
    LRX_ALLOC(&scratch, ones, x.rank);
    for (int64_t c = 0; c < x.rank; c++)
        ones[c] = 1;
    x.u = lines.data;
    x.s = ones;
    x = lrx_along_lines(data, &x);
    return lrx_iterate_assign(fit, &x,
                              &(lrx_primal){.rectangular = true, .rule = LRX_TRACE_PENALTY});
}
