#include "lib/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    MESSAGE_BYTES = 2048
};

static _Thread_local char latest_message[MESSAGE_BYTES];

void lrx_set_error_message(const char *format, ...)
{
    char message[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    memcpy(latest_message, message, strlen(message) + 1);
}

const char *lrx_error_message(void)
{
    return latest_message;
}

lrx_error lrx_callback_error(int returned, const char *what)
{
    if (returned == 0)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_CALLBACK, "the %s callback returned %d", what, returned);
}

void lrx_warn(lrx_warning_fn warning, void *context, const char *format, ...)
{
    if (!warning)
        return;
    char message[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    warning(context, message);
}

const char *lrx_status_name(lrx_status status)
{
    static const char *const names[] = {"converged",  "iteration_limit", "time_limit",
                                        "rank_limit", "interrupted",     "infeasible"};
    return (size_t)status < sizeof names / sizeof *names ? names[status] : "unknown";
}

const char *lrx_bound_check_name(lrx_bound_check check)
{
    static const char *const names[] = {"lanczos", "cholesky", "dense", "dominance"};
    return (size_t)check < sizeof names / sizeof *names ? names[check] : "unknown";
}
