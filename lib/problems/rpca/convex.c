/* Robust PCA as a saddle problem: f(L, Y) = <Y, L + offset - M>, with Y in the unit box on the
 * observed pattern. The gradient in L is Y itself. */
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

static lrx_model model_of(convex_problem *p, const lrx_rpca_form *form)
{
    const lrx_observations *data = p->map->data;
    const double density =
        (double)data->observed / (double)lrx_line_total(data) / (double)data->lines.cols;
    /* A spread-out low-rank step shows only this share of its length on the observed entries. */
    const double visible = sqrt(fmin(density, 1));
    return (lrx_model){.rows = p->gradient->rows,
                       .cols = p->gradient->cols,
                       .primal = form->primal,
                       .loss = {&lrx_l1_loss, data->stored, 1, .split = p->map->split},
                       .context = p,
                       .stream_residual = stream_residual,
                       .gradient = gradient,
                       .reorder_dual = lrx_entry_map_reorders(p->map) ? reorder_dual : NULL,
                       .map_norm = 1,
                       .hints.first_step = FIRST_STEP / visible,
                       .hints.longest_step = LONGEST_STEP / visible,
                       .hints.first_weight = visible / data->typical,
                       .has_loss_floor = true,
                       .gap_floor = GAP_FLOOR * data->typical * (double)data->observed,
                       .hints.robust_objective =
                           ROBUST_OBJECTIVE * data->typical * (double)data->observed,
                       .hints.searched_rank = form->target_rank,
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
    convex_problem problem = {&map, symmetric ? symmetric : map.adjoint, {form, &run->options}};
    const lrx_model model = model_of(&problem, form);
    const lrx_start start = {.target = from_projection ? problem.gradient : NULL,
                             .subgradient = paper};
    return lrx_solve_model(&model, &start, run, out);
}
