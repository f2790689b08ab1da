/* The course that every command takes: read, solve, write, tell.
 *
 *     begin_reading();   input = read_matrix(...);
 *     begin_solving();   check(lrx_...(..., &options, &result));
 *     if (begin_writing()) save_...(...);
 *     report_...(...);   return finish(status);
 */
#ifndef LOWREX_CLI_RUN_H
#define LOWREX_CLI_RUN_H

#include "options.h"
#include "report.h"

typedef struct common_options {
    const char *out;
    int json;
    int quiet;
    int64_t threads;
    uint64_t seed;
    double tol;
    int64_t max_iter;
    double time_limit;
    const char *checkpoint;
    const char *resume;
    double checkpoint_interval;
} common_options;

extern common_options common;

extern const option OUT_OPTIONS[];     /* --out */
extern const option LIMIT_OPTIONS[];   /* --max-iter, --time-limit, --seed, checkpoints */
extern const option GENERAL_OPTIONS[]; /* --json, --quiet, --threads */

/* Also applies --threads, and finds out whether --out can be written. */
void begin_reading(void);

/* From here on, a signal asks the solver to stop. */
void begin_solving(void);

/* The same stage for work that has no best point to save, so that a signal kills it. */
void begin_computing(void);

/* Returns whether there is a folder to write to. */
bool begin_writing(void);

/* Commits the folder, prints the report or the summary, and returns the exit code. */
int finish(lrx_status status);

/* For monitors: updates the line on a terminal now and then, and returns whether to stop. */
bool show_progress(const char *phase, int64_t step, const char *format, ...) PRINTF_LIKE(3);

/* Adds the status to the report and to the summary. */
void report_status(lrx_status status);

#endif
