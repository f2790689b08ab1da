#include "lib/base/options.h"
#include "lib/solver/model.h"

static const double DEFAULT_TOL = 1e-4;
static const int64_t DEFAULT_MAX_ITER = 10000;

lrx_error lrx_run_begin(const lrx_options *options, lrx_run *run)
{
    lrx_options *own = &run->options;
    LRX_TRY(lrx_read_options(options, own, sizeof *own, "lrx_options"));
    LRX_TRY(lrx_check_nonnegative(own->tol, "tol"));
    LRX_TRY(lrx_check_nonnegative((double)own->max_iter, "max_iter"));
    LRX_TRY(lrx_check_nonnegative(own->time_limit, "time_limit"));
    LRX_TRY(lrx_check_nonnegative((double)own->max_rank, "max_rank"));
    LRX_TRY(lrx_check_nonnegative(own->step, "step"));
    LRX_TRY(lrx_check_nonnegative(own->threads, "threads"));
    if ((unsigned)own->method > LRX_METHOD_PAPER)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not a method", (int)own->method);
    if ((unsigned)own->eigensolver > LRX_EIGENSOLVER_ARPACK)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not an eigensolver", (int)own->eigensolver);
    own->tol = own->tol > 0 ? own->tol : DEFAULT_TOL;
    own->max_iter = own->max_iter > 0 ? own->max_iter : DEFAULT_MAX_ITER;
    run->team = NULL;
    run->ended = LRX_CONVERGED;
    run->started = lrx_seconds();
    run->deadline = own->time_limit > 0 ? run->started + own->time_limit : 0;
    run->stage = (lrx_stage){0};
    return LRX_OK;
}

lrx_error lrx_run_open_checkpoint(lrx_run *run, lrx_identity identity, const lrx_matrix *input,
                                  lrx_checkpoint **checkpoint)
{
    const lrx_options *o = &run->options;
    const lrx_checkpoint_options files = {o->checkpoint, o->resume,  o->checkpoint_interval,
                                          o->warning,    o->context, run->team};
    if (!lrx_run_has_checkpoint(run))
        return LRX_OK;
    identity.input += input ? lrx_fingerprint_matrix(input) : 0;
    identity.method = o->method;
    LRX_TRY(lrx_checkpoint_open(&files, &identity, checkpoint));
    run->stage = lrx_stage_of(*checkpoint, "solve", 0);
    return LRX_OK;
}

bool lrx_run_must_stop(const lrx_run *run, lrx_progress progress, lrx_status *status)
{
    const lrx_options *options = &run->options;
    progress.seconds = lrx_seconds() - run->started;
    /* No rank has all of a split iterate. */
    if (run->team)
        progress.x = progress.look_ahead = NULL;
    if (lrx_team_any(run->team, options->monitor && options->monitor(options->context, &progress)))
        *status = LRX_INTERRUPTED;
    else if (lrx_team_is_past(run->team, run->deadline))
        *status = LRX_TIME_LIMIT;
    else
        return false;
    return true;
}
