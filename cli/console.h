/* Standard error and the ways out. A failure ends the process, so no caller tests for one. */
#ifndef LOWREX_CLI_CONSOLE_H
#define LOWREX_CLI_CONSOLE_H

#include <lowrex/base.h>

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

enum exit_code {
    EXIT_SOLVED = 0,
    EXIT_FAILED = 1,
    EXIT_USAGE = 2,
    EXIT_STOPPED = 3
};

/* The command that is running, as in "generate rpca"; NULL until it is known. */
extern const char *command_name;

_Noreturn void fail(const char *format, ...) PRINTF_LIKE(1);
_Noreturn void usage_error(const char *format, ...) PRINTF_LIKE(1);

/* Ends the run with the library's message, unless `error` is LRX_OK. */
void check(lrx_error error);

/* `undo` runs when a failure or a signal ends the process, so it must be async-signal-safe. */
void set_undo(void (*undo)(void));
void run_undo(void);

/* Warnings are printed, and remembered for the report. */
void warn(const char *format, ...) PRINTF_LIKE(1);
void relay_warning(void *context, const char *message);
const char *const *warnings_so_far(size_t *count);

/* One line on a terminal that each call overwrites. */
void show_status_line(const char *text);
void clear_status_line(void);

/* Fails if anything that was printed did not reach standard output. */
void close_stdout(void);

/* These never return NULL. The caller frees the result. */
void *allocate(size_t count, size_t size); /* zeroed */
void *reallocate(void *old, size_t count, size_t size);
char *format_text(const char *format, ...) PRINTF_LIKE(1);

#endif
