#include "console.h"

#include "ranks.h"

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    MESSAGE_BYTES = 8192
};

const char *command_name;

static void (*_Atomic undo_function)(void);
static char **warnings;
static size_t warning_count;
static int status_width;

/* Messages quote the user's files, whose control characters must not steer the terminal. */
static void print_message(const char *kind, const char *message)
{
    char line[MESSAGE_BYTES];
    if (!is_first_rank())
        return;
    snprintf(line, sizeof line, "%s", message);
    for (char *c = line; *c; c++)
        if (((unsigned char)*c < ' ' && *c != '\t') || *c == '\x7f')
            *c = '?';
    clear_status_line();
    fprintf(stderr, "lowrex: %s: %s\n", kind, line);
}

static _Noreturn void leave(int code, const char *cause)
{
    char message[MESSAGE_BYTES];
    snprintf(message, sizeof message, "%s", cause);
    run_undo();
    share_failure(&code, message, sizeof message);
    print_message("error", message);
    if (code == EXIT_USAGE && is_first_rank())
        fprintf(stderr, "Try \"lowrex %s%s--help\".\n", command_name ? command_name : "",
                command_name ? " " : "");
    wait_for_ranks();
    /* Not exit(), which would flush a part of the output. */
    _exit(code);
}

#define FORMAT_MESSAGE(message, format)                     \
    char message[MESSAGE_BYTES];                            \
    va_list arguments;                                      \
    va_start(arguments, format);                            \
    vsnprintf(message, sizeof(message), format, arguments); \
    va_end(arguments)

void fail(const char *format, ...)
{
    FORMAT_MESSAGE(message, format);
    leave(EXIT_FAILED, message);
}

void usage_error(const char *format, ...)
{
    FORMAT_MESSAGE(message, format);
    leave(EXIT_USAGE, message);
}

void check(lrx_error error)
{
    if (error != LRX_OK)
        leave(error == LRX_ERROR_ARGUMENT ? EXIT_USAGE : EXIT_FAILED, lrx_error_message());
}

void set_undo(void (*undo)(void))
{
    undo_function = undo;
}

void run_undo(void)
{
    void (*undo)(void) = undo_function;
    if (undo)
        undo();
}

void warn(const char *format, ...)
{
    FORMAT_MESSAGE(message, format);
    print_message("warning", message);
    warnings = reallocate(warnings, warning_count + 1, sizeof *warnings);
    warnings[warning_count++] = format_text("%s", message);
}

void relay_warning(void *context, const char *message)
{
    (void)context;
    warn("%s", message);
}

const char *const *warnings_so_far(size_t *count)
{
    *count = warning_count;
    return (const char *const *)warnings;
}

void show_status_line(const char *text)
{
    int width = (int)strlen(text);
    /* A line that wraps cannot be overwritten. */
    struct winsize window;
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1 &&
        width >= window.ws_col)
        width = window.ws_col - 1;
    fprintf(stderr, "\r%-*.*s", status_width, width, text);
    status_width = width;
}

void clear_status_line(void)
{
    if (status_width > 0)
        fprintf(stderr, "\r%*s\r", status_width, "");
    status_width = 0;
}

void close_stdout(void)
{
    const bool failed_before = ferror(stdout);
    if (fflush(stdout) != 0 || failed_before)
        fail("cannot write to standard output: %s", strerror(errno ? errno : EIO));
}

static void *or_fail(void *memory, size_t count, size_t size)
{
    if (!memory)
        fail("out of memory: the job needs at least %.3g MB more",
             (double)count * (double)size / 1e6);
    return memory;
}

void *allocate(size_t count, size_t size)
{
    return or_fail(calloc(count ? count : 1, size), count, size);
}

void *reallocate(void *old, size_t count, size_t size)
{
    return or_fail(reallocarray(old, count ? count : 1, size), count, size);
}

char *format_text(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t bytes = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = allocate(bytes, 1);
    va_start(arguments, format);
    vsnprintf(text, bytes, format, arguments);
    va_end(arguments);
    return text;
}
