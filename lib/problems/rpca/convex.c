/* Robust PCA as a saddle problem: f(L, Y) = <Y, L + offset - M> - conjugate(Y), with Y on the
 * observed pattern. The gradient in L is Y itself. The balanced model is the same on standardised
 * entries, with gains in the map. */
#include "lib/entries/map.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"

#include <math.h>

typedef struct convex_problem {
    lrx_entry_map *map;
    const lrx_operator *gradient; /* the dual, or for psd its symmetric part */
    lrx_rpca_policy policy;
} convex_problem;

static lrx_error stream_residual(void *context, const lrx_factors *x, lrx_residual_sink sink)
{
    return lrx_entry_map_stream(((convex_problem *)context)->map, x, sink);
}

static lrx_error gradient(void *context, const lrx_factors *x, const double *y,
                          const lrx_operator **out)
{
    (void)x;
    const convex_problem *p = context;
    *out = p->gradient;
    return lrx_entry_map_set_values(p->map, y);
}

static void reorder_dual(void *context, bool back, const double *from, double *to)
{
    lrx_entry_map_reorder(((convex_problem *)context)->map, back, from, to);
}

static void after_step(void *context, lrx_step_review *review)
{
    lrx_rpca_review_step(&((convex_problem *)context)->policy, review);
}

/* The paper starts from the projection of M, with 0 for what is unobserved. */
static lrx_error known_entries(const lrx_observations *data, lrx_arena *arena, const double **out)
{
    double *values;
    LRX_ALLOC(arena, values, data->stored);
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        for (int64_t k = 0; k < line.count; k++)
            values[line.first + k] = isnan(line.values[k]) ? 0 : line.values[k] - data->offset;
    }
    *out = values;
    return LRX_OK;
}

lrx_loss lrx_rpca_loss_on(const lrx_observations *data, lrx_rpca_loss kind)
{
    static const lrx_loss_kind *const KINDS[] = {[LRX_LOSS_AUTO] = &lrx_l1_loss,
                                                 [LRX_LOSS_L1] = &lrx_l1_loss,
                                                 [LRX_LOSS_HUBER] = &lrx_huber_loss,
                                                 [LRX_LOSS_SQUARED] = &lrx_squared_loss};
    const double spread = data->along ? 1 : SPREADS_PER_MEDIAN * data->typical;
    return (lrx_loss){KINDS[kind], data->stored, 1,
                      kind == LRX_LOSS_HUBER ? HUBER_DELTA * spread : 0, data->weights};
}

static double largest_gain(const lrx_line_terms *terms, int64_t count)
{
    double largest = terms ? 0 : 1;
    for (int64_t i = 0; terms && i < count; i++)
        largest = fmax(largest, terms[i].gain);
    return largest;
}

static lrx_model model_of(convex_problem *p, const lrx_rpca_form *form)
{
    const lrx_observations *data = p->map->data;
    const double density =
        (double)data->observed / (double)lrx_line_total(data) / (double)data->lines.cols;
    /* A spread-out low-rank step shows only this share of its length on the observed entries. */
    const double visible = sqrt(fmin(density, 1));
    const bool squared = form->loss == LRX_LOSS_SQUARED;
    const double dual_size =
        (data->weights ? data->mean_weight : 1) * (squared ? data->typical : 1);
    const double usual_loss = dual_size * data->typical;
    lrx_loss loss = lrx_rpca_loss_on(data, form->loss);
    loss.split = p->map->split;
    return (lrx_model){.rows = p->gradient->rows,
                       .cols = p->gradient->cols,
                       .primal = form->primal,
                       .loss = loss,
                       .context = p,
                       .stream_residual = stream_residual,
                       .gradient = gradient,
                       .reorder_dual = lrx_entry_map_reorders(p->map) ? reorder_dual : NULL,
                       .map_norm = largest_gain(data->along, lrx_line_total(data)) *
                                   largest_gain(data->across, data->lines.cols),
                       .hints.first_step = FIRST_STEP / visible,
                       .hints.longest_step = LONGEST_STEP / visible,
                       .hints.first_weight = visible * dual_size / data->typical,
                       .has_loss_floor = true,
                       .gap_floor = GAP_FLOOR * usual_loss * (double)data->observed,
                       .hints.robust_objective =
                           squared ? 0 : ROBUST_OBJECTIVE * usual_loss * (double)data->observed,
                       .hints.searched_rank = form->target_rank,
                       .hints.start_has_all_values = form->start && form->rough_gap == 0,
                       .after_step = after_step,
                       .row_split = data->line_split,
                       .col_split = data->index_split};
}

lrx_error lrx_rpca_solve_convex(const lrx_observations *data, const lrx_rpca_form *form,
                                const lrx_run *run, lrx_solution **out)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_ENTRY_MAP(map);
    LRX_SCOPED_OPERATOR(transposed);
    LRX_SCOPED_OPERATOR(symmetric);
    const bool paper = run->options.method == LRX_METHOD_PAPER;
    const bool from_projection = paper && form->primal.rule != LRX_TRACE_PENALTY;
    LRX_TRY(lrx_entry_map_open(&map, data, form->strip_columns));
    if (from_projection) {
        const double *values;
        LRX_TRY(known_entries(data, &arena, &values));
        LRX_TRY(lrx_entry_map_set_values(&map, values));
    }
    if (!form->primal.rectangular) {
        LRX_TRY(lrx_operator_adjoint(map.adjoint, &transposed));
        LRX_TRY(lrx_operator_sum(0.5, map.adjoint, 0.5, transposed, &symmetric));
    }
    convex_problem problem = {
        &map, symmetric ? symmetric : map.adjoint, {form, &run->options, data}};
    const lrx_model model = model_of(&problem, form);
    const lrx_start start = {.x = form->start,
                             .target = from_projection ? problem.gradient : NULL,
                             .subgradient = paper || form->loss >= LRX_LOSS_HUBER};
    return lrx_solve_model(&model, &start, run, out);
}

static int forward_as_trial(void *context, const lrx_progress *progress)
{
    const lrx_options *options = context;
    const lrx_progress trial = {"validate",          progress->iteration, progress->rank,
                                progress->objective, progress->gap,       progress->seconds};
    return options->monitor ? options->monitor(options->context, &trial) : 0;
}

lrx_run lrx_trial_run(const lrx_run *run, double tol, int64_t steps)
{
    lrx_run trial = *run;
    trial.options = (lrx_options){.tol = fmax(run->options.tol, tol),
                                  .max_iter = lrx_min(run->options.max_iter, steps),
                                  .max_rank = run->options.max_rank,
                                  .seed = run->options.seed,
                                  .monitor = forward_as_trial,
                                  .context = (void *)&run->options};
    return trial;
}
