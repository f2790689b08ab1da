/* The plain model's stages in order. */
#include "lib/entries/map.h"
#include "lib/entries/misfits.h"
#include "lib/entries/sample.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"

#include <inttypes.h>
#include <math.h>

/* The caller has all of v, and the solver takes this rank's rows of it. */
static lrx_error split_warm_start(lrx_rpca_job *j)
{
    const lrx_result *given = j->run.options.warm_start;
    const lrx_split *columns = j->data.index_split;
    if (!given || !columns)
        return LRX_OK;
    const lrx_factors *x = &given->x;
    if (x->rows != j->data.lines.rows || x->cols != columns->total || x->scalar != LRX_REAL ||
        (given->dual && given->dual_size != j->data.stored))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the warm start is not that of rank %d's rows",
                        columns->team->rank);
    LRX_TRY(lrx_factors_check(
        &(lrx_factors){LRX_REAL, x->cols, x->cols, x->rank, x->rows ? x->u : x->v, x->s, x->v}));
    LRX_TRY(lrx_team_require_same(columns->team, 2 * x->rank + !given->dual, "the warm start"));
    lrx_block v;
    LRX_TRY(lrx_block_alloc(j->scratch, LRX_REAL, columns->count, x->rank, &v));
    lrx_block_copy(lrx_block_rows(lrx_factors_v(x), columns->first, columns->count), v);
    j->warm_start = *given;
    j->warm_start.x.cols = v.rows;
    j->warm_start.x.v = v.data;
    j->run.options.warm_start = &j->warm_start;
    return LRX_OK;
}

static lrx_error take_start(lrx_rpca_job *j)
{
    const lrx_rpca_result *start = j->options.start;
    lrx_factors *placed;
    if (start && (start->model == LRX_MODEL_BALANCED || j->options.psd || j->unit != 1))
        lrx_rpca_drop_start(
            j, "the plain model needs a plain start, no psd, and entries between 1e-40 and 1e40");
    if (!j->options.start)
        return LRX_OK;
    LRX_ALLOC(j->scratch, placed, 1);
    j->form.start = placed;
    return lrx_rpca_place_factors(j, &start->convex->x, j->scratch, placed);
}

/* Whoever fixes the trace, the method or the loss wants the convex answer itself. */
static bool wants_refit(const lrx_rpca_job *j)
{
    if (j->options.refit != LRX_REFIT_AUTO)
        return j->options.refit == LRX_REFIT_ALWAYS;
    return lrx_rpca_is_plain_l1(j) && j->options.trace == 0 &&
           j->run.options.method != LRX_METHOD_PAPER;
}

static lrx_error choose_form(lrx_rpca_job *j)
{
    const lrx_rpca_options *options = &j->options;
    lrx_primal *primal = &j->form.primal;
    *primal = (lrx_primal){!options->psd, LRX_TRACE_PENALTY, options->penalty};
    if (options->trace > 0) {
        primal->rule = options->psd ? LRX_TRACE_EQUAL : LRX_TRACE_AT_MOST;
        primal->parameter = options->trace / j->unit;
    } else if (options->penalty == 0) {
        LRX_TRY(lrx_rpca_automatic_penalty(&j->data, j->loss, &primal->parameter));
    }
    j->form.target_rank =
        lrx_min(options->rank, lrx_min(lrx_line_total(&j->data), j->data.lines.cols));
    j->form.least_penalty = primal->parameter;
    j->form.loss = j->loss;
    /* With entries missing the optimum is seldom exact, and the refit brings the digits sooner. */
    j->form.settle =
        j->loss == LRX_LOSS_L1 && (lrx_observations_are_complete(&j->data) || !wants_refit(j));
    if (j->run.options.method != LRX_METHOD_PAPER)
        j->form.strip_columns = lrx_strip_columns(&j->data);
    return LRX_OK;
}

/* Below the automatic penalty, outliers start to pass for rank. So `rank` goes there only if that
 * penalty leaves both rank to spare and something to fit. */
static lrx_error solve_convex(lrx_rpca_job *j, lrx_solution **out)
{
    LRX_TRY(lrx_rpca_solve_convex(&j->data, &j->form, &j->run, out));
    const lrx_result *first = &(*out)->result;
    const double median = lrx_sample_median_error(j->data.sample, &first->x, j->data.offset);
    if (first->status != LRX_CONVERGED || first->x.rank >= j->form.target_rank ||
        median <= NOTHING_TO_FIT * j->data.typical || first->iterations >= j->run.options.max_iter)
        return LRX_OK;
    LRX_SCOPED_SOLUTION(earlier);
    earlier = *out;
    *out = NULL;
    lrx_run run = j->run;
    run.stage = lrx_stage_of(run.stage.checkpoint, "lower", 0);
    run.options.warm_start = first;
    j->form.start = NULL;
    run.options.max_iter -= first->iterations;
    j->form.least_penalty *= LEAST_PENALTY_SHARE;
    LRX_TRY(lrx_rpca_solve_convex(&j->data, &j->form, &run, out));
    (*out)->result.iterations += earlier->result.iterations;
    (*out)->result.projections += earlier->result.projections;
    (*out)->result.truncated_projections += earlier->result.truncated_projections;
    (*out)->result.matvecs += earlier->result.matvecs;
    return LRX_OK;
}

static void assess(lrx_rpca_job *j, lrx_refit_outcome outcome, lrx_rpca_result *result)
{
    const lrx_options *options = &j->run.options;
    const bool withheld = outcome.constant_error > 0;
    if (!withheld) {
        outcome.withheld_error =
            lrx_sample_errors(j->data.sample, &result->low_rank, j->data.offset);
        outcome.constant_error = lrx_sample_constant_error(j->data.sample);
    }
    if (!j->options.center && result->status == LRX_CONVERGED &&
        outcome.withheld_error > outcome.constant_error + CONSTANT_MARGIN * j->data.typical)
        lrx_warn(options->warning, options->context,
                 "a constant fits the %s entries better (mean absolute error %.3g against %.3g); "
                 "try --center",
                 withheld ? "withheld" : "observed", j->unit * outcome.constant_error,
                 j->unit * outcome.withheld_error);
    const double median =
        lrx_sample_median_error(j->data.sample, &result->low_rank, j->data.offset);
    const double inaccuracy =
        INACCURACY * fmin(fmax(options->tol, TIGHTEST_TOL), LOOSEST_TOL) * j->data.typical;
    const double medians =
        j->options.threshold > 0 ? j->options.threshold * SPREADS_PER_MEDIAN : OUTLIER_MEDIANS;
    result->noise = j->unit * fmax(SPREADS_PER_MEDIAN * median, inaccuracy / SPREADS_PER_THRESHOLD);
    result->outlier_threshold = j->unit * fmax(medians * median, inaccuracy);
}

static lrx_error restore_unit(const lrx_rpca_job *j, lrx_result *convex, lrx_rpca_result *result)
{
    const lrx_factors *fits[] = {&convex->x, &result->low_rank};
    convex->objective *= j->unit;
    convex->bound *= j->unit;
    result->delta *= j->unit;
    bool finite = isfinite(convex->objective);
    for (int i = 0; i < (result->refit ? 2 : 1); i++) {
        const lrx_block values = lrx_block_of(LRX_REAL, fits[i]->rank, 1, fits[i]->s);
        lrx_block_scale(values, j->unit);
        finite = finite && lrx_block_is_finite(values);
    }
    return finite ? LRX_OK : lrx_rpca_out_of_range(j);
}

static lrx_error gather_right_factors(const lrx_rpca_job *j, lrx_arena *owner, lrx_result *convex,
                                      lrx_rpca_result *result)
{
    const lrx_split *columns = j->data.index_split;
    LRX_TRY(lrx_factors_gather_v(&convex->x, columns, owner, &convex->x));
    if (result->refit)
        return lrx_factors_gather_v(&result->low_rank, columns, owner, &result->low_rank);
    result->low_rank = convex->x;
    return LRX_OK;
}

/* Whether a point is the matrix itself, apart from some gross errors. */
static lrx_error is_exact(const lrx_rpca_job *j, const lrx_factors *x, bool *exact)
{
    const double tol = lrx_rpca_exact_tolerance(&j->run.options);
    *exact = lrx_sample_nonzero_error(j->data.sample, x, j->data.offset) <= tol * j->data.typical;
    return *exact ? lrx_matches_every_line_closely(&j->data, x, tol, exact) : LRX_OK;
}

lrx_error lrx_rpca_plain(lrx_rpca_job *j, bool only_if_exact, lrx_arena *owner,
                         lrx_rpca_result *result)
{
    LRX_SCOPED_SOLUTION(convex);
    lrx_refit_outcome outcome = {0};
    LRX_TRY(split_warm_start(j));
    LRX_TRY(choose_form(j));
    LRX_TRY(take_start(j));
    j->form.only_if_exact = only_if_exact;
    LRX_TRY(only_if_exact ? lrx_rpca_solve_convex(&j->data, &j->form, &j->run, &convex)
                          : solve_convex(j, &convex));

    const lrx_factors *x = &convex->result.x;
    lrx_iterate fit = lrx_iterate_shaped(lrx_block_shape(LRX_REAL, x->rows, j->data.line_split),
                                         lrx_block_shape(LRX_REAL, x->cols, j->data.index_split),
                                         !j->options.psd, owner);
    j->form.primal.parameter = convex->primal_parameter;
    const lrx_status status = convex->result.status;
    bool exact = false;
    if (only_if_exact && !lrx_ends_run(status)) {
        if (status == LRX_CONVERGED)
            LRX_TRY(is_exact(j, x, &exact));
        if (!exact)
            return LRX_OK;
    }
    /* The refit of a point that a resumed run will move on from is not worth saving. */
    j->run.stage =
        lrx_stage_of(status == LRX_CONVERGED ? j->run.stage.checkpoint : NULL, "refit", 0);
    if (!exact && wants_refit(j) && x->rank > 0 && !lrx_ends_run(status))
        LRX_TRY(lrx_rpca_refit(&j->data, &j->form, x, j->options.refit == LRX_REFIT_ALWAYS, &j->run,
                               &fit, &outcome));
    result->convex = &convex->result;
    result->status = outcome.status != LRX_CONVERGED ? outcome.status : status;
    result->low_rank = outcome.kept ? fit.factors : *x;
    result->penalty = j->options.trace > 0 ? 0 : convex->primal_parameter;
    result->refit = outcome.kept;
    result->stage = outcome.kept ? LRX_STAGE_REFIT : LRX_STAGE_CONVEX;
    result->delta = lrx_rpca_loss_on(&j->data, j->loss).delta;
    assess(j, outcome, result);
    LRX_TRY(restore_unit(j, &convex->result, result));
    LRX_TRY(gather_right_factors(j, owner, &convex->result, result));
    lrx_arena_move_all(&convex->arena, owner);
    return LRX_OK;
}
