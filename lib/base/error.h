/* Raising errors and warnings. */
#ifndef LRX_BASE_ERROR_H
#define LRX_BASE_ERROR_H

#include <lowrex/base.h>

#define LRX_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* The arguments may include lrx_error_message(), to put a place in front of a cause. */
void lrx_set_error_message(const char *format, ...) LRX_PRINTF(1);

/* A macro, so that static analysis sees that the value is not LRX_OK. */
#define LRX_FAIL(code, ...) (lrx_set_error_message(__VA_ARGS__), (code))

/* Leaks nothing, because memory belongs to an arena or to an object that is freed elsewhere. */
#define LRX_TRY(call)                    \
    do {                                 \
        const lrx_error tried_ = (call); \
        if (tried_ != LRX_OK)            \
            return tried_;               \
    } while (0)

/* Turns the return value of a caller's function, named by `what`, into an error. */
lrx_error lrx_callback_error(int returned, const char *what);

/* Does nothing when `warning` is NULL. */
void lrx_warn(lrx_warning_fn warning, void *context, const char *format, ...) LRX_PRINTF(3);

#endif
