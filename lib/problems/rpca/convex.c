/* Robust PCA as a saddle problem: f(L, Y) = <Y, L + offset - M>, with Y in the unit box on the
 * observed pattern. The gradient in L is Y itself. */
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"
#include "operators/split.h"

#include <math.h>

typedef struct convex_problem {
    const lrx_observations *data;
    lrx_arena *arena;
    lrx_block work;
    const lrx_split *entries;
    lrx_operator *dual;
    const lrx_operator *gradient; /* the dual, or for psd its symmetric part */
    lrx_strips strips;            /* if it has any, the solver's vectors are in their order */
    const double *strip_values;
    lrx_rpca_policy policy;
} convex_problem;

static lrx_error stream_residual(void *context, const lrx_factors *x, lrx_residual_sink sink)
{
    LRX_SCOPED_ARENA(scratch);
    convex_problem *p = context;
    lrx_factors wide = *x, whole;
    if (!sink.preview || !lrx_rpca_can_preview(p->data, sink.preview)) {
        sink.preview = NULL;
    } else if (p->data->index_split) {
        /* The block begins with v, so one exchange serves both. */
        wide.v = sink.preview->block.data;
        wide.rank = sink.preview->block.cols;
    }
    LRX_TRY(lrx_factors_gather_v(&wide, p->data->index_split, &scratch, &whole));
    if (sink.preview && p->data->index_split)
        sink.preview->block = lrx_factors_v(&whole);
    whole.rank = x->rank;
    if (p->strips.count > 0)
        return lrx_rpca_stream_strips(p->data, &p->strips, &whole, p->arena, &p->work, sink);
    return lrx_rpca_stream_residual(p->data, &whole, p->arena, &p->work, sink);
}

static lrx_error gradient(void *context, const lrx_factors *x, const double *y,
                          const lrx_operator **out)
{
    (void)x;
    convex_problem *p = context;
    *out = p->gradient;
    p->strip_values = y;
    return p->strips.count > 0 ? LRX_OK : lrx_operator_split_set_values(p->dual, y);
}

static void reorder_dual(void *context, bool back, const double *from, double *to)
{
    lrx_strips_reorder(&((convex_problem *)context)->strips, back, from, to);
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
    const lrx_observations *data = p->data;
    const double density =
        (double)data->observed / (double)lrx_line_total(data) / (double)data->lines.cols;
    /* A spread-out low-rank step shows only this share of its length on the observed entries. */
    const double visible = sqrt(fmin(density, 1));
    return (lrx_model){.rows = p->dual->rows,
                       .cols = p->dual->cols,
                       .primal = form->primal,
                       .loss = {&lrx_l1_loss, data->stored, 1, .split = p->entries},
                       .context = p,
                       .stream_residual = stream_residual,
                       .gradient = gradient,
                       .reorder_dual = p->strips.count > 0 ? reorder_dual : NULL,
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

lrx_error lrx_rpca_choose_strips(const lrx_observations *data, const lrx_run *run,
                                 lrx_rpca_form *form)
{
    const bool may = data->sparse && run->options.method != LRX_METHOD_PAPER;
    form->strip_columns = may ? lrx_strips_columns_for(&data->lines) : 0;
    double against = form->strip_columns == 0;
    LRX_TRY(lrx_team_reduce(run->team, LRX_SUM, 1, &against));
    if (against > 0)
        form->strip_columns = 0;
    return LRX_OK;
}

static lrx_error dual_in_strips(convex_problem *p, int64_t columns, lrx_operator **out)
{
    const lrx_observations *data = p->data;
    LRX_SCOPED_OPERATOR(own);
    LRX_TRY(lrx_strips_build(&data->lines, columns, p->arena, &p->strips));
    LRX_TRY(lrx_operator_strips(&p->strips, !data->lines_are_rows, &p->strip_values, &own));
    return lrx_operator_split(&own, LRX_REAL, data->line_split, data->index_split, out);
}

lrx_error lrx_rpca_solve_convex(const lrx_observations *data, const lrx_rpca_form *form,
                                const lrx_run *run, lrx_solution **out)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_OPERATOR(dual);
    LRX_SCOPED_OPERATOR(adjoint);
    LRX_SCOPED_OPERATOR(symmetric);
    const bool paper = run->options.method == LRX_METHOD_PAPER;
    const bool from_projection = paper && form->primal.rule != LRX_TRACE_PENALTY;
    const double *first_values = data->lines.values;
    if (from_projection)
        LRX_TRY(known_entries(data, &arena, &first_values));
    const lrx_matrix pattern = lrx_observations_pattern(data, first_values);
    convex_problem problem = {data, &arena, .policy = {form, &run->options}};
    if (form->strip_columns > 0)
        LRX_TRY(dual_in_strips(&problem, form->strip_columns, &dual));
    else
        LRX_TRY(lrx_operator_split_matrix(&pattern, data->line_split, data->index_split, &dual));
    if (!form->primal.rectangular) {
        LRX_TRY(lrx_operator_adjoint(dual, &adjoint));
        LRX_TRY(lrx_operator_sum(0.5, dual, 0.5, adjoint, &symmetric));
    }
    problem.dual = dual;
    problem.gradient = symmetric ? symmetric : dual;
    LRX_TRY(lrx_split_by_counts(run->team, data->stored, &arena, &problem.entries));
    const lrx_model model = model_of(&problem, form);
    const lrx_start start = {.target = from_projection ? problem.gradient : NULL,
                             .subgradient = paper};
    return lrx_solve_model(&model, &start, run, out);
}
