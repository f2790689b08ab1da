#include "lib/eigen/run.h"

#include "lib/base/options.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

static const double DEFAULT_TOL = 1e-10;
/* A zero takes on the rounding of the values that it was computed with, up to this many soft ones.
 */
static const double MOST_MIXED = 100;
static const double SECONDS_BETWEEN_MONITORS = 0.2; /* where an iteration takes longer */

enum {
    DEFAULT_MAX_ITER = 10000,
    LEAST_STEPS_AN_ITERATION = 20
};

typedef struct owned_result {
    lrx_eigs_result result;
    lrx_arena arena;
} owned_result;

static lrx_error check_options(const lrx_eigs_options *o)
{
    LRX_TRY(lrx_check_nonnegative(o->tol, "tol"));
    LRX_TRY(lrx_check_nonnegative((double)o->max_iter, "max_iter"));
    LRX_TRY(lrx_check_nonnegative(o->time_limit, "time_limit"));
    LRX_TRY(lrx_check_nonnegative(o->factor_bytes, "factor_bytes"));
    LRX_TRY(lrx_check_nonnegative(o->threads, "threads"));
    if (o->tol >= 1)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "tol is %g; it must be below 1", o->tol);
    if ((unsigned)o->which > LRX_NEAREST)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not a value of lrx_which", (int)o->which);
    if ((unsigned)o->method > LRX_EIGS_DENSE)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not a value of lrx_eigs_method", (int)o->method);
    if (!isfinite(o->sigma))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "sigma is %g; it must be finite", o->sigma);
    if (o->sigma != 0 && o->which != LRX_NEAREST)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "sigma is set, so `which` must be LRX_NEAREST");
    return LRX_OK;
}

lrx_error lrx_eigs_run_begin(const lrx_operator *a, int64_t k, const lrx_eigs_options *options,
                             lrx_eigs_result **out, lrx_eigs_run *run)
{
    if (out)
        *out = NULL;
    if (!a || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the %s is NULL",
                        a ? "pointer for the result" : "operator");
    lrx_eigs_options *o = &run->options;
    LRX_TRY(lrx_read_options(options, o, sizeof *o, "lrx_eigs_options"));
    LRX_TRY(check_options(o));
    if (k < 1 || k > lrx_min(a->rows, a->cols))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "k is %" PRId64 "; for a %" PRId64 " x %" PRId64
                        " matrix it must be from 1 to %" PRId64,
                        k, a->rows, a->cols, lrx_min(a->rows, a->cols));
    o->tol = o->tol > 0 ? o->tol : DEFAULT_TOL;
    o->max_iter = o->max_iter > 0 ? o->max_iter : DEFAULT_MAX_ITER;
    run->k = k;
    run->team = lrx_operator_team(a);
    run->progress.phase = "solve";
    run->random = lrx_random_seeded(o->seed);
    run->started = run->monitored = lrx_seconds();
    /* Ranks act on the clock only together, at a step. */
    run->deadline = o->time_limit > 0 && !run->team ? run->started + o->time_limit : 0;
    run->result.pairs = (lrx_factors){a->scalar, lrx_outputs_of(a).rows, lrx_inputs_of(a).rows};
    return LRX_OK;
}

void lrx_eigs_run_begin_stage(lrx_eigs_run *parent, const lrx_operator *op, int64_t k,
                              lrx_which which, double tol, lrx_eigs_run *stage)
{
    const lrx_eigs_method method = parent->options.method;
    const bool named = method != LRX_EIGS_AUTO && method != LRX_EIGS_DENSE;
    *stage =
        (lrx_eigs_run){.options = {.which = which, .tol = tol}, k, parent, .team = parent->team};
    if (named)
        stage->options.method = method == LRX_EIGS_SHIFT_INVERT ? LRX_EIGS_LANCZOS : method;
    stage->random = lrx_random_seeded(lrx_random_bits(&parent->random));
    stage->result.pairs =
        (lrx_factors){op->scalar, lrx_outputs_of(op).rows, lrx_inputs_of(op).rows};
}

static void call_monitor(lrx_eigs_run *run)
{
    const lrx_eigs_options *o = &run->options;
    const bool stop = lrx_team_any(run->team, o->monitor && o->monitor(o->context, &run->progress));
    run->monitored = lrx_seconds();
    if (!stop)
        return;
    run->result.status = LRX_INTERRUPTED;
    run->deadline = run->team ? 0 : run->monitored;
}

static bool count_step(lrx_eigs_run *run)
{
    const lrx_eigs_options *o = &run->options;
    lrx_eigs_progress *progress = &run->progress;
    if (lrx_eigs_run_stopped(run))
        return true;
    progress->seconds = lrx_seconds() - run->started;
    if (run->steps++ % lrx_max(2 * run->k, LEAST_STEPS_AN_ITERATION) == 0) {
        if (progress->iteration == o->max_iter) {
            run->result.status = LRX_ITERATION_LIMIT;
            return true;
        }
        progress->iteration++;
        call_monitor(run);
    }
    if (o->time_limit > 0 && !lrx_eigs_run_stopped(run) &&
        lrx_team_any(run->team, progress->seconds > o->time_limit))
        run->result.status = LRX_TIME_LIMIT;
    return lrx_eigs_run_stopped(run);
}

bool lrx_eigs_run_step(lrx_eigs_run *run)
{
    if (!run->parent)
        return count_step(run);
    run->parent->progress.phase = run->progress.phase;
    const bool stopped = count_step(run->parent);
    run->result.status = run->parent->result.status;
    return stopped;
}

static lrx_error ask(void *context, const char *stage)
{
    lrx_eigs_run *run = context;
    if (run->team || run->finishing)
        return LRX_OK;
    const double now = lrx_seconds();
    if (now > run->monitored + SECONDS_BETWEEN_MONITORS && !lrx_eigs_run_stopped(run)) {
        run->progress.seconds = now - run->started;
        call_monitor(run);
    }
    if (lrx_ends_in_time(run->deadline, 0))
        return LRX_OK;
    if (!lrx_eigs_run_stopped(run))
        run->result.status = LRX_TIME_LIMIT;
    run->abandoned = stage;
    return LRX_FAIL(LRX_ERROR_CALLBACK, "%s was stopped", stage);
}

lrx_poll lrx_eigs_run_poll(lrx_eigs_run *run)
{
    return (lrx_poll){ask, run};
}

lrx_error lrx_eigs_run_catch(lrx_eigs_run *run, lrx_error error)
{
    return error == LRX_ERROR_CALLBACK && run->abandoned ? LRX_OK : error;
}

bool lrx_eigs_run_affords(lrx_eigs_run *run, const char *stage, double seconds)
{
    const bool in_time = lrx_ends_in_time(run->deadline, seconds);
    run->skipped = in_time ? run->skipped : stage;
    return in_time;
}

lrx_fill_plan lrx_eigs_run_plan(lrx_eigs_run *run, const lrx_csr *a, const lrx_csr *m)
{
    return (lrx_fill_plan){a, m, run->options.factor_bytes, lrx_eigs_run_poll(run), run->deadline};
}

lrx_error lrx_eigs_run_weigh(lrx_eigs_run *run, lrx_fill_plan *plan, lrx_factor_work work,
                             bool *worthwhile)
{
    LRX_TRY(lrx_fill_weigh(plan, work, worthwhile));
    run->skipped = plan->too_late ? "the sparse factorisation" : run->skipped;
    return LRX_OK;
}

typedef struct counter {
    const lrx_operator *a;
    lrx_eigs_run *run;
} counter;

static lrx_error apply_counted(const lrx_operator *op, const lrx_product *p)
{
    const counter *c = op->state;
    LRX_TRY(ask(c->run, "a series of products"));
    c->run->progress.matvecs += p->in.cols;
    return lrx_accumulate(p->alpha, c->a, p->form, p->in, p->beta, p->out);
}

lrx_error lrx_operator_counted(const lrx_operator *a, lrx_eigs_run *run, lrx_operator **out)
{
    LRX_TRY(lrx_operator_like(a, apply_counted, sizeof(counter), out));
    *(counter *)(*out)->state = (counter){a, run};
    return LRX_OK;
}

static lrx_error keep_columns(lrx_eigs_run *run, lrx_block from, const int64_t *order,
                              const double **out)
{
    lrx_block to;
    LRX_TRY(lrx_block_alloc(&run->kept, from.scalar, from.rows, run->result.pairs.rank, &to));
    for (int64_t j = 0; j < to.cols; j++)
        lrx_block_copy(lrx_block_columns(from, order[j], 1), lrx_block_columns(to, j, 1));
    *out = to.data;
    return LRX_OK;
}

lrx_error lrx_eigs_run_keep(lrx_eigs_run *run, const lrx_candidates *from)
{
    lrx_factors *pairs = &run->result.pairs;
    lrx_arena_free(&run->kept);
    run->judged = false;
    pairs->rank = lrx_min(from->count, run->k);
    LRX_TRY(keep_columns(run, lrx_block_of(LRX_REAL, 1, from->v.cols, from->values), from->order,
                         &pairs->s));
    LRX_TRY(keep_columns(run, lrx_block_of(LRX_REAL, 1, from->v.cols, from->residuals), from->order,
                         &run->result.residuals));
    LRX_TRY(keep_columns(run, lrx_block_of(LRX_REAL, 1, from->v.cols, from->errors), from->order,
                         &run->result.errors));
    LRX_TRY(keep_columns(run, from->v, from->order, &pairs->v));
    pairs->u = pairs->v;
    return from->u.data ? keep_columns(run, from->u, from->order, &pairs->u) : LRX_OK;
}

lrx_error lrx_eigs_run_judge(lrx_eigs_run *run, double norm)
{
    lrx_accuracy *accuracy = &run->accuracy;
    lrx_eigs_result *result = &run->result;
    const lrx_block u = lrx_factors_u(&result->pairs), v = lrx_factors_v(&result->pairs);
    double *errors = (double *)result->errors;
    if (accuracy->relative == 0 || run->judged)
        return LRX_OK;
    run->judged = true;
    result->undetermined = 0;
    for (int64_t j = 0; j < result->pairs.rank; j++) {
        const double value = result->pairs.s[j];
        if (errors[j] + DBL_EPSILON * norm <= accuracy->relative * fabs(value)) {
            errors[j] += DBL_EPSILON * norm;
            continue;
        }
        run->finishing = true;
        LRX_TRY(lrx_accuracy_survey(accuracy));
        run->finishing = false;
        const double scale =
            lrx_pair_scale(accuracy, lrx_block_columns(u, j, 1), lrx_block_columns(v, j, 1));
        if (norm > 0)
            errors[j] +=
                lrx_pair_rounding(accuracy, lrx_block_columns(u, j, 1), lrx_block_columns(v, j, 1));
        const double mixed = fmin(run->largest, MOST_MIXED * accuracy->soft);
        if (!lrx_is_determined(accuracy, value, errors[j], fmax(scale, mixed)) &&
            result->undetermined++ == 0)
            run->first_undetermined = j;
    }
    return LRX_OK;
}

static void warn_of_undetermined(lrx_eigs_run *run)
{
    lrx_eigs_result *result = &run->result;
    const int64_t first = run->first_undetermined;
    const double relative = run->accuracy.relative;
    /* A check that cannot tell the values of the small rows apart shows nothing about them. */
    for (int64_t j = first; j < result->pairs.rank; j++)
        if (result->errors[j] > relative * fmax(fabs(result->pairs.s[j]), run->accuracy.soft))
            result->completeness = LRX_COMPLETENESS_NONE;
    lrx_warn(run->options.warning, run->options.context,
             "%" PRId64 " of the %" PRId64
             " values %s not determined to %g of %s size: %.6g may be "
             "wrong by %.2g; %s",
             result->undetermined, result->pairs.rank, result->undetermined == 1 ? "is" : "are",
             relative, result->undetermined == 1 ? "its" : "their", result->pairs.s[first],
             result->errors[first],
             lrx_eigs_run_stopped(run) ? "the run was stopped before it could do better"
             : run->remedy             ? run->remedy
                           : "rounding in the matrix's larger entries allows no better");
}

lrx_error lrx_eigs_run_end(lrx_eigs_run *run, lrx_eigs_result **out)
{
    lrx_eigs_result *result = &run->result;
    if (result->undetermined > 0)
        warn_of_undetermined(run);
    if (result->status == LRX_CONVERGED && result->pairs.rank < run->k) {
        result->status = LRX_ITERATION_LIMIT;
        lrx_warn(run->options.warning, run->options.context,
                 "the residuals stopped falling before they reached the tolerance %g; rounding "
                 "or inexact products allow no less",
                 run->options.tol);
    }
    if (result->status == LRX_TIME_LIMIT && (run->skipped || run->abandoned))
        lrx_warn(run->options.warning, run->options.context,
                 "%s was %s, because it could not end within the time limit; raise the limit",
                 run->skipped ? run->skipped : run->abandoned,
                 run->skipped ? "skipped" : "abandoned");
    if (result->status != LRX_CONVERGED)
        result->completeness = LRX_COMPLETENESS_NONE;
    result->iterations = run->progress.iteration;
    result->matvecs = run->progress.matvecs;
    result->seconds = lrx_seconds() - run->started;
    owned_result *owned;
    LRX_ZEROS(&run->kept, owned, 1);
    owned->result = *result;
    lrx_arena_move_all(&run->kept, &owned->arena);
    *out = &owned->result;
    return LRX_OK;
}

void lrx_eigs_run_release(lrx_eigs_run *run)
{
    lrx_checkpoint_release(&run->own_checkpoint);
    lrx_arena_free(&run->accuracy.arena);
    lrx_arena_free(&run->kept);
}

void lrx_eigs_result_free(lrx_eigs_result *result)
{
    if (result)
        lrx_arena_free(&((owned_result *)result)->arena);
}

const char *lrx_eigs_method_name(lrx_eigs_method method)
{
    static const char *const names[] = {"auto", "lanczos", "filter", "shift_invert", "dense"};
    return (size_t)method < sizeof names / sizeof *names ? names[method] : "unknown";
}

const char *lrx_completeness_name(lrx_completeness completeness)
{
    static const char *const names[] = {"none", "deflation", "inertia", "dense"};
    return (size_t)completeness < sizeof names / sizeof *names ? names[completeness] : "unknown";
}
