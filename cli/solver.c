#include "solver.h"

#include "arrays.h"
#include "plot/plot.h"

#include <inttypes.h>
#include <math.h>

static lrx_options given = {.size = sizeof given};
static int method, eigensolver; /* the words are in the order of their enums */

const option SOLVER_OPTIONS[] = {
    {"--tol", "GAP", "the relative gap to reach (default 1e-4)", .real = &common.tol},
    {"--max-rank", "R", "never let the rank rise above this", .integer = &given.max_rank},
    {"--method", "adaptive|paper",
     "one projection a step, with steps that tune themselves (default); or Garber and Kaplan's "
     "Algorithm 1",
     .choice = &method},
    {"--step", "ETA", "the paper method's fixed step, or the adaptive one's first",
     .real = &given.step},
    {"--eigensolver", "auto|arpack", "with arpack, ARPACK makes every projection",
     .choice = &eigensolver},
    {"--save-dual", NULL, "also write the dual point behind the bound", .flag = &given.keep_dual},
    {0},
};

static int monitor(void *context, const lrx_progress *progress)
{
    (void)context;
    plot_note_step(progress);
    if (!isfinite(progress->gap))
        return show_progress(progress->phase, progress->iteration, "rank %" PRId64 "  gap -",
                             progress->rank);
    return show_progress(progress->phase, progress->iteration, "rank %" PRId64 "  gap %.1e",
                         progress->rank, progress->gap);
}

lrx_options solver_options(void)
{
    if (given.keep_dual && !common.out)
        usage_error("--save-dual needs --out DIR to save it in");
    lrx_options options = given;
    options.tol = common.tol;
    options.max_iter = common.max_iter;
    options.time_limit = common.time_limit;
    options.method = (lrx_method)method;
    options.eigensolver = (lrx_eigensolver)eigensolver;
    options.seed = common.seed;
    options.threads = (int)common.threads;
    options.checkpoint = common.checkpoint;
    options.resume = common.resume;
    options.checkpoint_interval = common.checkpoint_interval;
    options.monitor = monitor;
    options.warning = relay_warning;
    return options;
}

void report_solver(const lrx_result *result, lrx_status status, int64_t rank)
{
    report_status(status);
    report_real("objective", result->objective);
    report_real("bound", result->bound);
    report_real("gap", result->gap);
    report_text("bound_check", lrx_bound_check_name(result->bound_check));
    report_integer("rank", rank);
    report_integer("iterations", result->iterations);
    report_integer("projections", result->projections);
    report_integer("truncated_projections", result->truncated_projections);
    report_integer("matvecs", result->matvecs);
    summarize("objective", "%.9g", result->objective);
    summarize("bound", "%.9g (%s)", result->bound, lrx_bound_check_name(result->bound_check));
    summarize("gap", "%.2g after %" PRId64 " steps", result->gap, result->iterations);
    summarize("rank", "%" PRId64, rank);
}

void save_dual(const lrx_result *result, const lrx_matrix *like)
{
    if (!given.keep_dual)
        return;
    if (!like) {
        save_vector("dual.npy", LRX_REAL, result->dual_size, result->dual);
        return;
    }
    lrx_matrix dual = *like;
    dual.values = result->dual;
    dual.ld = 0;
    save_matrix("dual.npy", "dual.mtx", &dual);
}
