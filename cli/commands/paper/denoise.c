#include "arrays.h"
#include "input.h"
#include "options.h"
#include "plot/plot.h"
#include "solver.h"

#include <inttypes.h>
#include <lowrex/denoise.h>

static lrx_denoise_options problem = {.size = sizeof problem};

static const option OPTIONS[] = {
    {"--lambda", "L", "weight of the l1 norm: about the size of the noise in one entry",
     .real = &problem.lambda, .range = NONNEGATIVE, .required = true},
    {"--trace", "TAU", "the estimate's trace (default: the matrix's); less gives a lower rank",
     .real = &problem.trace},
    {0},
};

static void report_estimate(const lrx_result *result)
{
    double trace = 0;
    for (int64_t j = 0; j < result->x.rank; j++)
        trace += result->x.s[j];
    summarize("matrix", "%" PRId64 " x %" PRId64, result->x.rows, result->x.cols);
    report_solver(result, result->status, result->x.rank);
    report_real("lambda", problem.lambda);
    report_real("trace", problem.trace > 0 ? problem.trace : trace);
    summarize("trace", "%.6g", trace);
}

static int run(const char *const *operands)
{
    const lrx_options options = solver_options();
    lrx_input_options reading = input_options();
    reading.shared_ids = 1;
    begin_reading();
    lrx_input *input = read_matrix(operands[0], &reading);
    problem.first_index = input->first_index;

    begin_solving();
    lrx_result *result = NULL;
    check_input(lrx_denoise(&input->matrix, &problem, &options, &result), operands[0]);

    if (begin_writing()) {
        save_factors(HERMITIAN_FILES, &result->x);
        save_dual(result, &(lrx_matrix){LRX_ROW_MAJOR, LRX_REAL, result->x.rows, result->x.cols});
        save_input_ids(input);
    }
    plot_convergence(result, common.tol);
    plot_spectrum("Eigenvalues of the estimate", result->x.rank, result->x.s);
    report_input(operands[0], input);
    report_estimate(result);
    const lrx_status status = result->status;
    lrx_result_free(result);
    lrx_input_free(input);
    return finish(status);
}

const command denoise_command = {
    .name = "denoise",
    .operands = {"MATRIX"},
    .job = "a low-rank and sparse estimate of a covariance matrix",
    .description =
        "Minimises |X - M|^2 / 2 + lambda |X|_1 over the positive semidefinite X of a\n"
        "given trace. M is real and symmetric; an entry that a sparse file does not list\n"
        "is zero, and memory is that of a few dense copies. Writes s.npy and V.npy, with\n"
        "X = V diag(s) V'.",
    .example = "lowrex denoise covariance.npy --lambda 0.007 --trace 0.7 --out estimate",
    .tables = {OPTIONS, OUT_OPTIONS, PLOT_OPTIONS, SOLVER_OPTIONS, LIMIT_OPTIONS, MATRIX_OPTIONS,
               TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
