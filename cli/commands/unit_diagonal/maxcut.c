#include "arrays.h"
#include "commands/graph/graph_input.h"
#include "options.h"
#include "plot/plot.h"
#include "solver.h"

#include <lowrex/maxcut.h>

static lrx_maxcut_options problem = {.size = sizeof problem};

static const option OPTIONS[] = {
    {"--effort", "TIMES", "search for a cut this many times as long (default 1)",
     .real = &problem.effort},
    {0},
};

static void save_cut(const lrx_graph *graph, const lrx_maxcut_result *result)
{
    save_labels(graph, result->labels);
    save_factors(HERMITIAN_FILES, &result->relaxation->x);
    save_dual(result->relaxation, NULL);
}

static void plot_cut(const lrx_graph *graph, const lrx_maxcut_result *result)
{
    const lrx_factors *x = &result->relaxation->x;
    const bool flat = x->rank < 2;
    plot_convergence(result->relaxation, common.tol);
    plot_spectrum("Eigenvalues of X", x->rank, x->s);
    if (x->rank > 0)
        plot_points(&(point_cloud){"Nodes by side", flat ? "node" : "eigenvector 1",
                                   flat ? "eigenvector 1" : "eigenvector 2", x->rows,
                                   flat ? NULL : x->v, flat ? x->v : x->v + x->rows, 1,
                                   result->labels, row_ids(graph->input)});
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
    begin_reading();
    lrx_graph *graph = read_graph(operands[0]);
    problem.first_index = graph->input->first_index;

    begin_solving();
    lrx_maxcut_result *result = NULL;
    check_input(lrx_maxcut(&graph->input->matrix, &problem, &options, &result), operands[0]);

    if (begin_writing())
        save_cut(graph, result);
    plot_cut(graph, result);
    report_graph(operands[0], graph);
    report_cut(result);
    const lrx_status status = result->relaxation->status;
    lrx_maxcut_result_free(result);
    lrx_graph_free(graph);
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
    .tables = {OPTIONS, OUT_OPTIONS, PLOT_OPTIONS, SOLVER_OPTIONS, LIMIT_OPTIONS, GRAPH_OPTIONS,
               TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
