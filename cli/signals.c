#include "signals.h"

#include "console.h"

#include <signal.h>
#include <stdatomic.h>
#include <time.h>

/* timeout(1) and many job managers deliver one request twice: to the process and to its group.
 * Only Ctrl-C comes from a person, who cannot press it again this fast. */
static const int64_t ECHO_MILLISECONDS = 1000, INTERRUPT_ECHO_MILLISECONDS = 50;

static atomic_int current_policy = SIGNALS_KILL;
static atomic_int_fast64_t first_request; /* in milliseconds, or 0 */

double clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void handle(int number)
{
    const int64_t now = (int64_t)(1e3 * clock_seconds()) + 1;
    int_fast64_t none = 0;
    atomic_compare_exchange_strong(&first_request, &none, now);
    const int policy = current_policy;
    const int64_t echo = number == SIGINT ? INTERRUPT_ECHO_MILLISECONDS : ECHO_MILLISECONDS;
    if (policy == SIGNALS_DEFER || (policy == SIGNALS_ASK && now - first_request < echo))
        return;
    run_undo();
    signal(number, SIG_DFL);
    raise(number);
}

void install_signal_handlers(void)
{
    struct sigaction action = {.sa_handler = handle, .sa_flags = SA_RESTART}, hangup;
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* nohup(1) must keep working. */
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
    /* A write past the file size limit then fails like one to a full disk. */
    signal(SIGXFSZ, SIG_IGN);
}

signal_policy set_signal_policy(signal_policy policy)
{
    return (signal_policy)atomic_exchange(&current_policy, (int)policy);
}

bool stop_requested(void)
{
    return first_request != 0;
}
