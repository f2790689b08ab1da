/* What SIGINT, SIGTERM and SIGHUP do at each stage of a run. */
#ifndef LOWREX_CLI_SIGNALS_H
#define LOWREX_CLI_SIGNALS_H

#include <stdbool.h>

typedef enum signal_policy {
    SIGNALS_KILL,  /* there is nothing to save: undo what is half done, and die of the signal */
    SIGNALS_ASK,   /* ask the run to stop; a second request kills */
    SIGNALS_DEFER, /* only ask, while a result replaces another */
} signal_policy;

void install_signal_handlers(void);

/* Returns the policy that held before. */
signal_policy set_signal_policy(signal_policy policy);

bool stop_requested(void);

/* Seconds on a monotonic clock. Async-signal-safe. */
double clock_seconds(void);

#endif
