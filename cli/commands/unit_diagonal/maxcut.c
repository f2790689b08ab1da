#include "arrays.h"
#include "input.h"
#include "options.h"
#include "solver.h"

#include <lowrex/maxcut.h>

static lrx_maxcut_options problem = {.size = sizeof problem};

static const option OPTIONS[] = {
    {"--effort", "TIMES", "search for a cut this many times as long (default 1)",
     .real = &problem.effort},
    {0},
};

static void save_cut(const lrx_input *input, const lrx_maxcut_result *result)
{
    csv *table = csv_open("labels.csv", "node,label");
    for (int64_t i = 0; i < input->matrix.rows; i++) {
        csv_id(table, row_ids(input), i);
        csv_integer(table, result->labels[i]);
        csv_end_line(table);
    }
    csv_close(table);
    save_factors(HERMITIAN_FILES, &result->relaxation->x);
    save_dual(result->relaxation, NULL);
}

static void report_cut(const lrx_maxcut_result *result)
{
    const lrx_result *relaxation = result->relaxation;
    report_solver(relaxation, relaxation->status, relaxation->x.rank);
    report_real("cut", result->cut);
    report_flag("optimal", result->optimal);
    if (result->optimal)
        summarize("cut", "%.9g, and no cut is heavier", result->cut);
    else
        summarize("cut", "%.9g; no cut is heavier than the bound", result->cut);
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
    lrx_maxcut_result *result = NULL;
    check_input(lrx_maxcut(&input->matrix, &problem, &options, &result), operands[0]);

    if (begin_writing())
        save_cut(input, result);
    report_input(operands[0], input);
    report_cut(result);
    const lrx_status status = result->relaxation->status;
    lrx_maxcut_result_free(result);
    lrx_input_free(input);
    return finish(status);
}

const command maxcut_command = {
    .name = "maxcut",
    .operands = {"GRAPH"},
    .job = "a heavy cut of a graph, and a bound on every cut",
    .description =
        "Solves the semidefinite relaxation of Max-Cut, whose bound no cut exceeds, and\n"
        "rounds it to a cut. Weights may be negative. Writes labels.csv with each node's\n"
        "side, and V.npy and s.npy (the relaxed point is V diag(s) V').",
    .example = "lowrex maxcut graph.txt --out cut",
    .tables = {OPTIONS, OUT_OPTIONS, SOLVER_OPTIONS, LIMIT_OPTIONS, MATRIX_OPTIONS, TEXT_OPTIONS,
               GENERAL_OPTIONS},
    .run = run,
};
