#include "arrays.h"
#include "folder.h"
#include "input.h"
#include "plot/plot.h"
#include "solver.h"

#include <inttypes.h>
#include <lowrex/sdp.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static lrx_sdp_options given = {.size = sizeof given};
static int format;

static const option OPTIONS[] = {
    {"--trace", "TAU", "add tr X <= TAU, for constraints that do not bound the trace themselves",
     .real = &given.trace},
    {"--penalty", "L", "in place of the constraints, subtract L times the l2 norm of their misfit",
     .real = &given.penalty},
    {"--format", "sdpa", "the only one", .choice = &format},
    {0},
};

static lrx_sdp_problem *read_problem(const char *path)
{
    const lrx_input_options options = input_options();
    lrx_sdp_problem *problem = NULL;
    check(lrx_read_sdpa(path, &options, &problem));
    folder_protect(strcmp(path, "-") == 0 ? "/dev/stdin" : path);
    return problem;
}

static void report_problem(const char *path, const lrx_sdp_problem *problem, int64_t order)
{
    report_text("input", path);
    report_text("input_format", "sdpa");
    char *description = format_text("%" PRId64 " x %" PRId64 ", as sdpa", order, order);
    report_description("input", description);
    free(description);
    report_integer("order", order);
    report_integer("constraints", problem->constraints);
    report_open("block_sizes", '[');
    for (int64_t j = 0; j < problem->blocks; j++)
        report_integer(NULL, problem->block_sizes[j]);
    report_close(']');
    summarize("problem", "order %" PRId64 " in %" PRId64 " block%s, with %" PRId64 " constraint%s",
              order, problem->blocks, problem->blocks == 1 ? "" : "s", problem->constraints,
              problem->constraints == 1 ? "" : "s");
}

static void report_trace(const lrx_sdp_result *result)
{
    report_real("trace", result->trace);
    report_flag("trace_given", result->trace_given);
    report_flag("trace_active", result->trace_active);
    if (result->trace_given && !result->unbounded)
        summarize("trace",
                  "at most %.9g, as given; the bound speaks of the problem with this limit",
                  result->trace);
    else if (result->convex->status != LRX_INFEASIBLE)
        summarize("trace", "at most %.9g, by the constraints", result->trace);
}

static void report_answer(const lrx_sdp_result *result)
{
    const lrx_result *convex = result->convex;
    report_solver(convex, convex->status, convex->x.rank);
    report_real("infeasibility", convex->infeasibility);
    report_flag("feasible", result->feasible);
    report_flag("unbounded", result->unbounded);
    summarize("misfit", "%.2g, of the constraints", convex->infeasibility);
    if (given.penalty > 0) {
        report_real("penalty", given.penalty);
        summarize("penalty", "%.6g; the objective and the bound include it", given.penalty);
    }
    report_trace(result);
}

static void explain_infeasibility(const char *path, const lrx_sdp_result *result)
{
    if (result->unbounded)
        warn("%s: the problem is unbounded if it is feasible at all, because the objective grows "
             "along a ray that keeps the constraints; SDPA calls this primal infeasible",
             input_name(path));
    else if (result->convex->status == LRX_INFEASIBLE && !result->trace_given)
        warn("%s: the problem is infeasible, because a combination of its constraints is psd with "
             "a negative right-hand side; SDPA calls this dual infeasible",
             input_name(path));
}

static int run(const char *const *operands)
{
    const char *path = operands[0];
    const lrx_options options = solver_options();
    begin_reading();
    lrx_sdp_problem *problem = read_problem(path);

    begin_solving();
    lrx_sdp_result *result = NULL;
    if (lrx_sdp(problem, &given, &options, &result) != LRX_OK)
        fail("%s: %s", input_name(path), lrx_error_message());

    if (begin_writing()) {
        save_factors(HERMITIAN_FILES, &result->convex->x);
        save_dual(result->convex, NULL);
    }
    plot_convergence(result->convex, common.tol);
    plot_spectrum("Eigenvalues of X", result->convex->x.rank, result->convex->x.s);
    explain_infeasibility(path, result);
    report_problem(path, problem, result->convex->x.rows);
    report_answer(result);
    const lrx_status status = result->convex->status;
    lrx_sdp_result_free(result);
    lrx_sdp_problem_free(problem);
    return finish(status);
}

const command sdp_command = {
    .name = "sdp",
    .operands = {"FILE"},
    .job = "a linear semidefinite program from an SDPA sparse file",
    .description =
        "Maximises tr(F0 X) over psd X with tr(Fk X) = ck, and bounds the optimum from\n"
        "above. The method suits problems whose optimum has low rank, and needs a limit\n"
        "on tr X: from the constraints, or from --trace. FILE may be gzipped, and \"-\" is\n"
        "standard input. Writes V.npy and s.npy: the blocks of X are the diagonal blocks\n"
        "of V diag(s) V'.",
    .example = "lowrex sdp theta1.dat-s --out answer",
    .tables = {OPTIONS, OUT_OPTIONS, PLOT_OPTIONS, SOLVER_OPTIONS, LIMIT_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
