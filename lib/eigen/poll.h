/* Whether a long stage may start, and how it asks whether to go on. */
#ifndef LRX_EIGEN_POLL_H
#define LRX_EIGEN_POLL_H

#include "lib/base/error.h"
#include "lib/base/runtime.h"

#include <stdbool.h>

/* An error from `ask` abandons the stage, which returns that error. All zeros never does. */
typedef struct lrx_poll {
    lrx_error (*ask)(void *context, const char *stage);
    void *context;
} lrx_poll;

static inline lrx_error lrx_poll_ask(lrx_poll poll, const char *stage)
{
    return poll.ask ? poll.ask(poll.context, stage) : LRX_OK;
}

/* Work may go on this long after a limit, because what is nearly done is worth finishing. */
#define LRX_GRACE_SECONDS 0.5

/* For a deadline on lrx_seconds(), or 0 for none. */
static inline bool lrx_ends_in_time(double deadline, double seconds)
{
    return deadline == 0 || lrx_seconds() + seconds <= deadline + LRX_GRACE_SECONDS;
}

#endif
