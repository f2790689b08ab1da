/* lrx_rpca: its options, and its stages in order. */
#include "lib/base/options.h"
#include "lib/entries/map.h"
#include "lib/entries/sample.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"

#include <inttypes.h>
#include <math.h>

typedef struct owned_result {
    lrx_rpca_result result;
    lrx_arena arena;
} owned_result;

typedef struct job {
    lrx_rpca_options options;
    lrx_run run;
    lrx_arena *scratch;
    lrx_observations data;
    double unit; /* the data that is solved, times this, is the caller's */
    lrx_rpca_form form;
    lrx_result warm_start;
} job;

static lrx_error read_options(const lrx_rpca_options *given, lrx_rpca_options *options)
{
    LRX_TRY(lrx_read_options(given, options, sizeof *options, "lrx_rpca_options"));
    LRX_TRY(lrx_check_nonnegative(options->penalty, "penalty"));
    LRX_TRY(lrx_check_nonnegative((double)options->rank, "rank"));
    LRX_TRY(lrx_check_nonnegative(options->trace, "trace"));
    if ((options->penalty > 0) + (options->rank > 0) + (options->trace > 0) > 1)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "give at most one of penalty, rank and trace");
    if ((unsigned)options->refit > LRX_REFIT_NEVER)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not a refit rule", (int)options->refit);
    return LRX_OK;
}

static lrx_error view_matrix(job *j, const lrx_matrix *matrix)
{
    LRX_TRY(j->run.team ? lrx_observations_view_split(j->run.team, matrix, j->options.psd,
                                                      j->scratch, &j->data)
                        : lrx_observations_view(matrix, j->scratch, &j->data));
    const int64_t rows = lrx_split_total(j->data.line_split, matrix->rows);
    if (j->options.psd && rows != matrix->cols)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "psd needs a square matrix, and this one is %" PRId64 " x %" PRId64, rows,
                        matrix->cols);
    return LRX_OK;
}

/* The caller has all of v, and the solver takes this rank's rows of it. */
static lrx_error split_warm_start(job *j)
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

/* The Gram operator squares the data's scale, and its norms square it again. */
static lrx_error bring_into_range(job *j)
{
    const double typical = j->data.typical, largest = j->data.largest;
    j->unit = 1;
    if (typical > 1e-40 && typical < 1e40 && largest < 1e250)
        return LRX_OK;
    j->unit = ldexp(1, (int)lrx_max(ilogb(fmax(typical, largest * 1e-280)), -1000));
    j->run.options.warm_start = NULL;
    for (int64_t k = 0; k < j->data.sample->count; k++)
        j->data.sample->entries[k].value /= j->unit;
    return lrx_observations_copy(&j->data, 1 / j->unit, j->scratch, &j->data);
}

/* Whoever fixes the trace or asks for the paper's method wants the convex answer itself. */
static bool wants_refit(const job *j)
{
    if (j->options.refit != LRX_REFIT_AUTO)
        return j->options.refit == LRX_REFIT_ALWAYS;
    return j->options.trace == 0 && j->run.options.method != LRX_METHOD_PAPER;
}

static lrx_error choose_form(job *j)
{
    const lrx_rpca_options *options = &j->options;
    lrx_primal *primal = &j->form.primal;
    *primal = (lrx_primal){!options->psd, LRX_TRACE_PENALTY, options->penalty};
    if (options->trace > 0) {
        primal->rule = options->psd ? LRX_TRACE_EQUAL : LRX_TRACE_AT_MOST;
        primal->parameter = options->trace / j->unit;
    } else if (options->penalty == 0) {
        LRX_TRY(lrx_rpca_automatic_penalty(&j->data, &primal->parameter));
    }
    j->form.target_rank =
        lrx_min(options->rank, lrx_min(lrx_line_total(&j->data), j->data.lines.cols));
    j->form.least_penalty = primal->parameter;
    /* With entries missing the optimum is seldom exact, and the refit brings the digits sooner. */
    j->form.settle = lrx_observations_are_complete(&j->data) || !wants_refit(j);
    if (j->run.options.method != LRX_METHOD_PAPER)
        j->form.strip_columns = lrx_strip_columns(&j->data);
    return LRX_OK;
}

/* Below the automatic penalty, outliers start to pass for rank. So `rank` goes there only if that
 * penalty leaves both rank to spare and something to fit. */
static lrx_error solve_convex(job *j, lrx_solution **out)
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
    run.options.max_iter -= first->iterations;
    j->form.least_penalty *= LEAST_PENALTY_SHARE;
    LRX_TRY(lrx_rpca_solve_convex(&j->data, &j->form, &run, out));
    (*out)->result.iterations += earlier->result.iterations;
    (*out)->result.projections += earlier->result.projections;
    (*out)->result.truncated_projections += earlier->result.truncated_projections;
    (*out)->result.matvecs += earlier->result.matvecs;
    return LRX_OK;
}

static void assess(job *j, lrx_refit_outcome outcome, lrx_rpca_result *result)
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
    result->outlier_threshold = j->unit * fmax(OUTLIER_MEDIANS * median, inaccuracy);
}

static lrx_error restore_unit(const job *j, lrx_result *convex, lrx_rpca_result *result)
{
    const lrx_factors *fits[] = {&convex->x, &result->low_rank};
    convex->objective *= j->unit;
    convex->bound *= j->unit;
    result->offset *= j->unit;
    bool finite = isfinite(convex->objective);
    for (int i = 0; i < (result->refit ? 2 : 1); i++) {
        const lrx_block values = lrx_block_of(LRX_REAL, fits[i]->rank, 1, fits[i]->s);
        lrx_block_scale(values, j->unit);
        finite = finite && lrx_block_is_finite(values);
    }
    if (!finite)
        return LRX_FAIL(LRX_ERROR_NUMERICAL,
                        "the objective is beyond the range of doubles; divide the matrix by %g",
                        j->data.largest * j->unit);
    return LRX_OK;
}

static lrx_error gather_right_factors(const job *j, lrx_arena *owner, lrx_result *convex,
                                      lrx_rpca_result *result)
{
    const lrx_split *columns = j->data.index_split;
    LRX_TRY(lrx_factors_gather_v(&convex->x, columns, owner, &convex->x));
    if (result->refit)
        return lrx_factors_gather_v(&result->low_rank, columns, owner, &result->low_rank);
    result->low_rank = convex->x;
    return LRX_OK;
}

static lrx_error run_stages(job *j, lrx_arena *owner, lrx_rpca_result *result)
{
    LRX_SCOPED_SOLUTION(convex);
    lrx_refit_outcome outcome = {0};
    LRX_TRY(lrx_rpca_entry_statistics(&j->data, &j->options, &j->run, j->scratch));
    LRX_TRY(bring_into_range(j));
    LRX_TRY(choose_form(j));
    LRX_TRY(solve_convex(j, &convex));

    const lrx_factors *x = &convex->result.x;
    lrx_iterate fit = lrx_iterate_shaped(lrx_block_shape(LRX_REAL, x->rows, j->data.line_split),
                                         lrx_block_shape(LRX_REAL, x->cols, j->data.index_split),
                                         !j->options.psd, owner);
    j->form.primal.parameter = convex->primal_parameter;
    const lrx_status status = convex->result.status;
    /* The refit of a point that a resumed run will move on from is not worth saving. */
    j->run.stage =
        lrx_stage_of(status == LRX_CONVERGED ? j->run.stage.checkpoint : NULL, "refit", 0);
    if (wants_refit(j) && x->rank > 0 && status != LRX_INTERRUPTED && status != LRX_TIME_LIMIT)
        LRX_TRY(lrx_rpca_refit(&j->data, &j->form, x, j->options.refit == LRX_REFIT_ALWAYS, &j->run,
                               &fit, &outcome));
    *result = (lrx_rpca_result){.convex = &convex->result,
                                .status = outcome.status != LRX_CONVERGED ? outcome.status : status,
                                .low_rank = outcome.kept ? fit.factors : *x,
                                .offset = j->data.offset,
                                .penalty = j->options.trace > 0 ? 0 : convex->primal_parameter,
                                .refit = outcome.kept,
                                .observed = j->data.observed};
    assess(j, outcome, result);
    LRX_TRY(restore_unit(j, &convex->result, result));
    LRX_TRY(gather_right_factors(j, owner, &convex->result, result));
    lrx_arena_move_all(&convex->arena, owner);
    return LRX_OK;
}

static lrx_error open_checkpoint(job *j, lrx_matrix matrix, lrx_checkpoint **checkpoint)
{
    const lrx_rpca_options *o = &j->options;
    lrx_identity identity = {
        "rpca", .settings = {o->penalty, (double)o->rank, o->trace, !!o->psd, !!o->center}};
    if (!lrx_run_has_checkpoint(&j->run))
        return LRX_OK;
    LRX_TRY(lrx_observations_fingerprint(&j->data, matrix, &identity.input));
    return lrx_run_open_checkpoint(&j->run, identity, NULL, checkpoint);
}

lrx_error lrx_rpca_on_team(lrx_team *team, const lrx_matrix *matrix,
                           const lrx_rpca_options *rpca_options, const lrx_options *options,
                           lrx_rpca_result **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the result is NULL");
    *out = NULL;
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(owner);
    LRX_SCOPED_CHECKPOINT(checkpoint);
    job j = {.scratch = &scratch};
    owned_result *owned;
    LRX_TRY(lrx_run_begin(options, &j.run));
    j.run.team = team;
    LRX_TRY(read_options(rpca_options, &j.options));
    LRX_TRY(view_matrix(&j, matrix));
    LRX_TRY(split_warm_start(&j));
    LRX_SCOPED_THREADS(j.run.options.threads);
    LRX_TRY(open_checkpoint(&j, *matrix, &checkpoint));
    LRX_ZEROS(&owner, owned, 1);
    LRX_TRY(run_stages(&j, &owner, &owned->result));
    lrx_arena_move_all(&owner, &owned->arena);
    *out = &owned->result;
    return LRX_OK;
}

lrx_error lrx_rpca(const lrx_matrix *matrix, const lrx_rpca_options *rpca_options,
                   const lrx_options *options, lrx_rpca_result **out)
{
    return lrx_rpca_on_team(NULL, matrix, rpca_options, options, out);
}

void lrx_rpca_result_free(lrx_rpca_result *result)
{
    if (result)
        lrx_arena_free(&((owned_result *)result)->arena);
}
