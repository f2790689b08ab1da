#include "run.h"

#include "folder.h"
#include "plot/plot.h"
#include "ranks.h"
#include "signals.h"

#include <inttypes.h>
#include <math.h>
#include <omp.h>
#include <stdarg.h>
#include <unistd.h>

static const double PROGRESS_PERIOD = 0.1;

enum {
    MOST_THREADS = 1024
};

common_options common;

const option OUT_OPTIONS[] = {
    {"--out", "DIR", "write the result and its report to this folder", .text = &common.out},
    {0},
};

const option LIMIT_OPTIONS[] = {
    {"--max-iter", "N", "stop after this many steps", .integer = &common.max_iter},
    {"--time-limit", "SECONDS", "stop after solving for this long", .real = &common.time_limit},
    {"--seed", "N", "seed of the random numbers (default 0)", .seed = &common.seed},
    {"--checkpoint", "FILE", "save the state of the run to this file, now and then and at its end",
     .text = &common.checkpoint},
    {"--resume", "FILE", "go on from this checkpoint", .text = &common.resume},
    {"--checkpoint-interval", "SECONDS", "default: a tenth of the time so far, from 1 to 300",
     .real = &common.checkpoint_interval},
    {0},
};

const option GENERAL_OPTIONS[] = {
    {"--json", NULL, "print the report as JSON, and nothing else", .flag = &common.json},
    {"--quiet", NULL, "print no summary and no progress; warnings remain", .flag = &common.quiet},
    {"--threads", "N", "default: OMP_NUM_THREADS, or one for each processor that the run may use",
     .integer = &common.threads, .most = MOST_THREADS},
    {0},
};

/* When each stage began. */
static double reading_began, solving_began, writing_began;

void begin_reading(void)
{
    /* For the readers, the writers and the small helpers of the library. */
    if (common.threads)
        omp_set_num_threads((int)common.threads);
    if (common.out && is_first_rank())
        folder_probe(common.out);
    if (is_first_rank())
        plot_probe(common.out);
    if (common.checkpoint && is_first_rank())
        folder_make_parents(common.checkpoint);
    reading_began = clock_seconds();
}

void begin_computing(void)
{
    solving_began = clock_seconds();
}

void begin_solving(void)
{
    begin_computing();
    set_signal_policy(SIGNALS_ASK);
}

bool begin_writing(void)
{
    clear_status_line();
    writing_began = clock_seconds();
    if (common.out && is_first_rank())
        folder_begin(common.out);
    return common.out != NULL;
}

bool show_progress(const char *phase, int64_t step, const char *format, ...)
{
    static double next_time;
    const double now = clock_seconds();
    if (!common.quiet && is_first_rank() && now >= next_time) {
        next_time = isatty(STDERR_FILENO) ? now + PROGRESS_PERIOD : INFINITY;
        char details[64], line[160];
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(details, sizeof details, format, arguments);
        va_end(arguments);
        snprintf(line, sizeof line, "%s: step %" PRId64 "  %s  time %.1f s", phase, step, details,
                 now - solving_began);
        if (isfinite(next_time))
            show_status_line(line);
    }
    return stop_requested();
}

void report_status(lrx_status status)
{
    static const char *const ADVICE[] = {
        [LRX_ITERATION_LIMIT] = "stopped before the tolerance was met; raise --max-iter or --tol",
        [LRX_TIME_LIMIT] = "stopped before the tolerance was met; raise --time-limit or --tol",
        [LRX_RANK_LIMIT] = "the optimum needs a higher rank; raise --max-rank",
        [LRX_INTERRUPTED] = "stopped by a signal; this is the best point so far",
        [LRX_INFEASIBLE] = "the problem or its dual has no feasible point",
    };
    report_text("status", lrx_status_name(status));
    if ((size_t)status < COUNT_OF(ADVICE) && ADVICE[status])
        summarize("status", "%s: %s", lrx_status_name(status), ADVICE[status]);
    else
        summarize("status", "%s", lrx_status_name(status));
}

static void report_seconds(void)
{
    const char *const stages[] = {"read", "solve", "write"};
    const double seconds[] = {solving_began - reading_began, writing_began - solving_began,
                              clock_seconds() - writing_began};
    report_open("seconds", '{');
    for (size_t i = 0; i < COUNT_OF(stages); i++)
        report_real(stages[i], round(1e6 * seconds[i]) / 1e6);
    report_close('}');
    summarize("seconds", "%.2f to read, %.2f to compute, %.2f to write", seconds[0], seconds[1],
              seconds[2]);
}

static void tell(lrx_status status)
{
    if (rank_count() > 1) {
        report_integer("ranks", rank_count());
        summarize("ranks", "%d", rank_count());
    }
    report_text("kernels", lrx_kernels_name());
    report_seconds();
    if (common.out)
        folder_seal();
    size_t count;
    const char *const *warnings = warnings_so_far(&count);
    report_texts("warnings", count, warnings);
    if (common.out) {
        folder_commit();
        summarize("written to", "%s", common.out);
    }
    plot_commit(status);
    if (common.json)
        print_report(stdout);
    else if (!common.quiet)
        print_summary(stdout);
}

int finish(lrx_status status)
{
    if (is_first_rank())
        tell(status);
    if (status == LRX_CONVERGED)
        return EXIT_SOLVED;
    return status == LRX_INFEASIBLE ? EXIT_FAILED : EXIT_STOPPED;
}
