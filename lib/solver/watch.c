#include "lib/solver/watch.h"

/* Most bounds end sooner, and the monitor never hears of them. */
static const double PAUSE_SECONDS = 0.3;

lrx_bound_watch lrx_watch_bound(const lrx_run *run, lrx_progress progress, lrx_status *status)
{
    progress.phase = "bound";
    return (lrx_bound_watch){run, progress, status, lrx_seconds() + PAUSE_SECONDS};
}

bool lrx_bound_must_stop(void *watch)
{
    lrx_bound_watch *w = watch;
    const lrx_options *options = &w->run->options;
    const double now = lrx_seconds();
    if (now < w->due)
        return false;
    w->progress.seconds = now - w->run->started;
    /* Ranks must agree on the status, so they hear the monitor only at a step. */
    if (*w->status != LRX_INTERRUPTED && !w->run->team && options->monitor &&
        options->monitor(options->context, &w->progress))
        *w->status = LRX_INTERRUPTED;
    if (*w->status == LRX_INTERRUPTED)
        return true;
    w->due = now + PAUSE_SECONDS;
    return false;
}

void lrx_warn_of_loose_bound(const lrx_options *options)
{
    lrx_warn(options->warning, options->context,
             "the last bound was cut short too: it holds, but more time would make it tighter");
}
