/* Finds a limit on the trace, picks the way to solve, and says what the answer speaks of. */
#include "lib/base/options.h"
#include "lib/problems/sdp/stages.h"
#include "lib/problems/unit_diagonal/unit_diagonal.h"

#include <math.h>

static const double ACTIVE_SHARE = 0.99; /* of a given limit */
static const double SURE_SPREAD = 1e4;   /* of the units; more than a poor guess of them gives */

typedef struct owned_result {
    lrx_sdp_result result;
    lrx_result convex;
    lrx_arena arena;
} owned_result;

typedef struct job {
    lrx_sdp_options given;
    lrx_run run;
    lrx_sdp_program program;
    lrx_sdp_task task;
    lrx_sdp_limit implied;
    const double *own_units; /* if they differ from those of the limit */
    lrx_sdp_point point;
    lrx_sdp_point rays; /* all zeros until they are searched */
    lrx_sdp_result *result;
} job;

#define WARN(j, ...) lrx_warn((j)->run.options.warning, (j)->run.options.context, __VA_ARGS__)

static bool was_cut_short(const lrx_sdp_point *point)
{
    return point->result.status == LRX_TIME_LIMIT || point->result.status == LRX_INTERRUPTED;
}

/* The constraints' own limit serves wherever the given one adds nothing to it. */
static lrx_error choose_limit(job *j)
{
    lrx_sdp_task *task = &j->task;
    LRX_TRY(lrx_sdp_find_limit(&j->program, task->penalty > 0, task->arena, &j->implied));
    task->limit = j->implied;
    j->result->trace_given =
        j->given.trace > 0 &&
        (task->penalty > 0 || j->implied.largest_trace > j->given.trace * (1 + 1e-10));
    if (j->result->trace_given)
        return lrx_sdp_plain_limit(&j->program, j->given.trace, task->arena, &task->limit);
    if (task->penalty == 0 || (task->limit.total > 0 && task->limit.rule == LRX_TRACE_EQUAL))
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                    "the penalised problem needs a limit on tr X, and the constraints do not "
                    "fix it; give one with --trace");
}

static lrx_error ask_for_limit(const job *j)
{
    return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                    "the method needs a limit on tr X, and %s; give one that the optimum keeps "
                    "with --trace",
                    j->rays.feasible          ? "the constraints set none"
                    : was_cut_short(&j->rays) ? "the search for one in the constraints was stopped"
                                              : "none was found in the constraints");
}

/* In the units of the task's limit, or else of one on tr X that a search finds. Unless `ended` is
 * LRX_CONVERGED, the solver takes no step. */
static lrx_error solve_as_given(job *j, lrx_sdp_task *task, lrx_status ended)
{
    if (task->limit.total == 0)
        LRX_TRY(lrx_sdp_search_rays(task, (lrx_sdp_search){0}, &j->rays, &task->limit));
    if (task->limit.total == 0)
        return lrx_sdp_ray_ascends(&j->rays) ? LRX_OK : ask_for_limit(j);
    lrx_sdp_task own = *task;
    lrx_run run = *task->run;
    run.ended = ended == LRX_CONVERGED ? run.ended : ended;
    own.run = &run;
    LRX_TRY(lrx_sdp_solve_general(&own, &j->point));
    if (task->penalty == 0)
        lrx_sdp_absorb_limit(task, &j->point);
    return LRX_OK;
}

/* A checkpoint may hold a run in the units as given. Its point starts the run in the new ones. */
static lrx_error adopt_saved_point(job *j)
{
    lrx_sdp_task task = j->task;
    if (!lrx_stage_exists(&j->run.stage))
        return LRX_OK;
    LRX_TRY(solve_as_given(j, &task, LRX_ITERATION_LIMIT));
    j->task.start = j->point;
    j->point = j->rays = (lrx_sdp_point){0};
    return LRX_OK;
}

/* Fitted units can be poor. If a search as long proves a tighter limit without them, that becomes
 * the task's. */
static lrx_error challenge_units(job *j, const lrx_sdp_limit *own)
{
    const lrx_sdp_search search = {.most_steps = j->rays.result.iterations};
    lrx_sdp_point rays;
    lrx_sdp_limit plain;
    LRX_TRY(lrx_sdp_search_rays(&j->task, search, &rays, &plain));
    lrx_sdp_add_work(&rays.result, &j->rays.result);
    if (was_cut_short(&rays))
        j->run.ended = rays.result.status;
    if (plain.total > 0 && lrx_sdp_is_tighter(j->program.order, &plain, own))
        j->task.limit = plain;
    return LRX_OK;
}

/* Leaves the problem unsettled if the task's limit has units that are as good. */
static lrx_error solve_in_own_units(job *j, bool *settled)
{
    lrx_sdp_task *task = &j->task;
    const bool has_limit = task->limit.total > 0;
    lrx_sdp_limit inner = j->implied;
    double *units;
    *settled = false;
    LRX_TRY(lrx_sdp_units_near_optimum(task, &units));
    if (!lrx_sdp_units_differ(j->program.order, units, task->limit.weights))
        return LRX_OK;
    j->own_units = units;
    LRX_TRY(adopt_saved_point(j));
    if (inner.total == 0 || lrx_sdp_units_differ(j->program.order, units, inner.weights))
        LRX_TRY(lrx_sdp_search_rays(task, (lrx_sdp_search){units, has_limit}, &j->rays, &inner));
    *settled = lrx_sdp_ray_ascends(&j->rays);
    if (*settled)
        return LRX_OK;
    if (was_cut_short(&j->rays))
        j->run.ended = j->rays.result.status;
    if (!has_limit && inner.total == 0)
        return j->rays.feasible || was_cut_short(&j->rays) ? ask_for_limit(j) : LRX_OK;
    if (!has_limit && j->rays.dual && task->units_are_fitted &&
        lrx_sdp_spread(j->program.order, units, NULL) < SURE_SPREAD)
        LRX_TRY(challenge_units(j, &inner));
    if (has_limit ? inner.multipliers || j->result->trace_given : task->limit.total == 0)
        LRX_TRY(lrx_sdp_solve_rescaled(task, &inner, &j->point, settled));
    if (*settled && !has_limit)
        task->limit = inner;
    return LRX_OK;
}

static lrx_error solve(job *j, const lrx_options *options)
{
    bool fixed_diagonal = false, settled;
    if (j->task.penalty > 0)
        return solve_as_given(j, &j->task, LRX_CONVERGED);
    LRX_TRY(lrx_sdp_find_units(&j->task, &j->implied));
    if (!j->result->trace_given)
        LRX_TRY(lrx_sdp_has_fixed_diagonal(&j->program, &fixed_diagonal));
    if (fixed_diagonal) {
        lrx_run sweeps;
        LRX_TRY(lrx_unit_diagonal_begin(options, &sweeps));
        j->run.options.max_iter = sweeps.options.max_iter;
        return lrx_sdp_solve_fixed_diagonal(&j->task, &j->point);
    }
    LRX_TRY(solve_in_own_units(j, &settled));
    return settled ? LRX_OK : solve_as_given(j, &j->task, LRX_CONVERGED);
}

static lrx_error check_infeasibility(job *j)
{
    bool infeasible;
    LRX_TRY(lrx_sdp_check_certificate(&j->task, &j->point, &infeasible));
    if (infeasible)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_NUMERICAL,
                    "the constraints seem to contradict each other, but the proof could not be "
                    "confirmed; check them, or let them be missed with --penalty");
}

/* The gap is relative to a floor, which a few huge coefficients can lift above all the others. */
static lrx_error warn_of_coarse_gap(job *j)
{
    const lrx_result *found = &j->point.result;
    double typical;
    LRX_TRY(lrx_sdp_typical_coefficient(&j->task, &typical));
    typical *= lrx_sdp_least_size(&j->program, j->task.units);
    const double size = fmax(fmax(fabs(found->objective), fabs(found->bound)), typical);
    if (typical > 0 && j->point.gap_floor > 2 * size)
        WARN(j,
             "a few huge coefficients of the objective cancel, so the optimum is only known to "
             "about %.2g; make them smaller, or turn them into constraints",
             j->run.options.tol * j->point.gap_floor);
    return LRX_OK;
}

/* A given limit that holds X back may be all that keeps the objective finite. */
static lrx_error examine_given_limit(job *j)
{
    lrx_result *found = &j->point.result;
    if (found->status == LRX_INFEASIBLE) {
        WARN(j, "no X with a trace of at most %g meets the constraints; a larger one may",
             j->given.trace);
        return LRX_OK;
    }
    const lrx_block root = j->point.root;
    j->result->trace_active = lrx_block_dot(root, root) >= ACTIVE_SHARE * j->given.trace;
    if (j->task.penalty > 0)
        return LRX_OK;
    const bool is_open = !j->rays.dual || j->rays.result.status == LRX_ITERATION_LIMIT;
    if (found->status == LRX_CONVERGED && is_open &&
        lrx_sdp_may_have_ascent(&j->program, &j->point))
        LRX_TRY(lrx_sdp_search_rays(&j->task, (lrx_sdp_search){j->own_units}, &j->rays, NULL));
    if (was_cut_short(&j->rays))
        found->status = j->rays.result.status;
    if (j->result->trace_active && !lrx_sdp_ray_ascends(&j->rays))
        WARN(j,
             "tr X has reached the given limit of %g, so the problem without that limit may have a "
             "larger optimum; raise --trace",
             j->given.trace);
    return LRX_OK;
}

static lrx_error conclude(job *j, lrx_result *convex)
{
    lrx_sdp_result *result = j->result;
    result->convex = convex;
    result->trace = j->task.limit.largest_trace;
    result->unbounded = lrx_sdp_ray_ascends(&j->rays);
    result->feasible = j->point.feasible && !result->unbounded;
    if (result->unbounded) {
        j->rays.result.status = LRX_INFEASIBLE;
        lrx_sdp_add_work(&j->point.result, &j->rays.result);
        return lrx_sdp_answer(&j->task, &j->rays, true, convex);
    }
    if (!result->feasible && j->task.penalty == 0 && j->point.result.status != LRX_INFEASIBLE)
        WARN(j, "no feasible point was found near the last iterate, so its objective may lie far "
                "from the optimum, on either side; the bound holds");
    lrx_sdp_add_work(&j->rays.result, &j->point.result);
    return lrx_sdp_answer(&j->task, &j->point, false, convex);
}

static lrx_identity identity_of(const job *j)
{
    const lrx_sdp_program *p = &j->program;
    uint64_t input = lrx_fingerprint_numbers(p->order, p->constraints, p->rhs + 1);
    for (int64_t k = 0; k <= p->constraints; k++) {
        input = lrx_fingerprint_add(input, 2 * p->starts[k + 1] + (k > 0 && p->inequality[k]));
        for (int64_t c = p->starts[k]; c < p->starts[k + 1]; c++) {
            const lrx_sdp_cell cell = p->cells[c];
            input = lrx_fingerprint_numbers(input, 3, (double[]){cell.row, cell.col, cell.value});
        }
    }
    return (lrx_identity){"sdp", input, .settings = {j->given.trace, j->given.penalty}};
}

lrx_error lrx_sdp(const lrx_sdp_problem *problem, const lrx_sdp_options *sdp_options,
                  const lrx_options *options, lrx_sdp_result **out)
{
    if (!problem || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "lrx_sdp needs a problem and a place for the result");
    *out = NULL;
    job j = {0};
    LRX_TRY(lrx_read_options(sdp_options, &j.given, sizeof j.given, "lrx_sdp_options"));
    LRX_TRY(lrx_check_nonnegative(j.given.trace, "trace"));
    LRX_TRY(lrx_check_nonnegative(j.given.penalty, "penalty"));
    LRX_TRY(lrx_run_begin(options, &j.run));
    LRX_USE_THREADS_OF(j.run.options);
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(kept);
    LRX_SCOPED_CHECKPOINT(checkpoint);
    owned_result *owned;
    LRX_ZEROS(&kept, owned, 1);
    j.result = &owned->result;
    j.task =
        (lrx_sdp_task){&j.program, .penalty = j.given.penalty, .run = &j.run, .arena = &scratch};

    LRX_TRY(lrx_sdp_program_of(problem, j.given.penalty == 0, &scratch, &j.program));
    if (lrx_run_has_checkpoint(&j.run))
        LRX_TRY(lrx_run_open_checkpoint(&j.run, identity_of(&j), NULL, &checkpoint));
    if (j.run.options.warm_start)
        LRX_TRY(lrx_sdp_read_start(j.run.options.warm_start, &j.task));
    LRX_TRY(choose_limit(&j));
    LRX_TRY(solve(&j, options));
    if (j.point.result.status == LRX_INFEASIBLE)
        LRX_TRY(check_infeasibility(&j));
    if (j.point.feasible && j.point.result.status == LRX_CONVERGED && j.task.units)
        LRX_TRY(warn_of_coarse_gap(&j));
    if (j.result->trace_given && j.point.dual)
        LRX_TRY(examine_given_limit(&j));
    j.task.arena = &kept;
    LRX_TRY(conclude(&j, &owned->convex));
    lrx_arena_move_all(&kept, &owned->arena);
    *out = &owned->result;
    return LRX_OK;
}

void lrx_sdp_result_free(lrx_sdp_result *result)
{
    if (result)
        lrx_arena_free(&((owned_result *)result)->arena);
}
