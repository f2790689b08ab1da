/* Lets the monitor end a bound that takes long. */
#ifndef LRX_SOLVER_WATCH_H
#define LRX_SOLVER_WATCH_H

#include "lib/solver/model.h"

typedef struct lrx_bound_watch {
    const lrx_run *run;
    lrx_progress progress;
    lrx_status *status; /* becomes LRX_INTERRUPTED, unless it is that already */
    double due;         /* until then the bound is left in peace */
} lrx_bound_watch;

lrx_bound_watch lrx_watch_bound(const lrx_run *run, lrx_progress progress, lrx_status *status);

/* The `stop` of a ceiling request, whose context is the watch. */
bool lrx_bound_must_stop(void *watch);

/* For a last bound that a limit has cut short. */
void lrx_warn_of_loose_bound(const lrx_options *options);

#endif
