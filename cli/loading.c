/* OpenBLAS can hang under ulimit -v before main begins. This runs before it, and starts the program
 * again with fewer threads where they would not fit. */
#include "console.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

/* The OpenMP build of OpenBLAS reads only the first. The pthread build prefers the second. */
static const char *const SETTINGS[] = {"OMP_NUM_THREADS=", "OPENBLAS_NUM_THREADS="};

static bool sets(const char *entry, size_t setting)
{
    return strncmp(entry, SETTINGS[setting], strlen(SETTINGS[setting])) == 0;
}

/* 0 if it is not set. getenv does not work yet. */
static long value_of(char *const *environment, size_t setting)
{
    for (; *environment; environment++)
        if (sets(*environment, setting))
            return strtol(*environment + strlen(SETTINGS[setting]), NULL, 10);
    return 0;
}

static void start_again(char **arguments, char *const *environment, int threads)
{
    char entries[COUNT_OF(SETTINGS)][64];
    size_t count = 0, kept = 0;
    while (environment[count])
        count++;
    char **changed = calloc(count + COUNT_OF(SETTINGS) + 1, sizeof *changed);
    if (!changed)
        return;
    for (size_t i = 0; i < count; i++)
        if (!sets(environment[i], 0) && !sets(environment[i], 1))
            changed[kept++] = environment[i];
    for (size_t i = 0; i < COUNT_OF(SETTINGS); i++) {
        snprintf(entries[i], sizeof entries[i], "%s%d", SETTINGS[i], threads);
        changed[kept++] = entries[i];
    }
    execve((const char *)getauxval(AT_EXECFN), arguments, changed); // NOLINT(performance-*)
    free(changed);
}

static void fit_threads(int count, char **arguments, char **environment)
{
    (void)count;
    int most;
    if (lrx_threads_to_load(&most) != LRX_OK) {
        dprintf(STDERR_FILENO, "lowrex: error: %s\n", lrx_error_message());
        _exit(EXIT_FAILED);
    }
    if (most == INT_MAX)
        return;
    const long asked = value_of(environment, 0);
    const long threads = asked > 0 ? asked : sysconf(_SC_NPROCESSORS_CONF);
    if (threads <= most && value_of(environment, 1) <= most)
        return;
    if (asked > most)
        dprintf(STDERR_FILENO,
                "lowrex: warning: the limit on the address space (ulimit -v or -d) leaves room for "
                "%d of the %ld threads of OMP_NUM_THREADS\n",
                most, asked);
    start_again(arguments, environment, threads < most ? (int)threads : most);
    dprintf(STDERR_FILENO,
            "lowrex: error: the limit on the address space is too low; set OMP_NUM_THREADS=%d\n",
            most);
    _exit(EXIT_FAILED);
}

static void (*const before_libraries)(int, char **, char **)
    __attribute__((section(".preinit_array"), used)) = fit_threads;
