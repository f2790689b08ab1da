#include "arrays.h"
#include "commands/graph/graph_input.h"
#include "options.h"
#include "plot/plot.h"
#include "solver.h"

#include <complex.h>
#include <lowrex/sync.h>
#include <lowrex/sync_penalty.h>
#include <stdlib.h>
#include <string.h>

static double penalty;

static const option OPTIONS[] = {
    {"--penalty", "L",
     "Garber and Kaplan's form: a trace of n, and L times the l2 norm of diag X - 1 (default: "
     "exact constraints)",
     .real = &penalty},
    {0},
};

static void deliver(const char *path, const lrx_graph *graph, const lrx_result *relaxation,
                    const double *angles)
{
    if (begin_writing()) {
        save_node_values("phases.csv", "node,angle", graph, 1, angles);
        save_factors(HERMITIAN_FILES, &relaxation->x);
        save_dual(relaxation, NULL);
    }
    plot_convergence(relaxation, common.tol);
    plot_spectrum("Eigenvalues of X", relaxation->x.rank, relaxation->x.s);
    plot_points(&(point_cloud){"Phases", "node", "angle in radians", relaxation->x.rows, NULL,
                               angles, 1, NULL, row_ids(graph->input)});
    if (strcmp(graph->input->format, "g2o") == 0)
        report_graph(path, graph);
    else
        report_input(path, graph->input);
    report_solver(relaxation, relaxation->status, relaxation->x.rank);
}

static void report_phases(const lrx_sync_result *result)
{
    report_flag("rank_one", result->rank_one);
    report_real("phases_objective", result->value);
    report_real("misfit", result->misfit);
    report_real("misfit_bound", result->misfit_bound);
    report_integer("components", result->components);
    summarize("misfit", "%.9g; no phases get below %.9g", result->misfit, result->misfit_bound);
    summarize("phases", result->rank_one
                            ? "globally optimal: the relaxation's optimum has rank one"
                            : "rounded from the relaxation, and not proved to be optimal");
}

static lrx_status synchronise(const char *path, const lrx_graph *graph, const lrx_options *options)
{
    const lrx_sync_options problem = {sizeof problem, graph->input->first_index};
    lrx_sync_result *result = NULL;
    check_input(lrx_sync(&graph->input->matrix, &problem, options, &result), path);
    const lrx_status status = result->relaxation->status;
    deliver(path, graph, result->relaxation, result->angles);
    report_phases(result);
    lrx_sync_result_free(result);
    return status;
}

/* Of the leading eigenvector, relative to the first node. The caller frees them. */
static double *leading_angles(const lrx_factors *x)
{
    double *angles = allocate((size_t)x->rows, sizeof *angles);
    const double complex *entries = (const double complex *)x->v;
    for (int64_t i = 1; i < x->rows; i++)
        angles[i] = x->scalar == LRX_COMPLEX ? carg(entries[i] * cexp(-I * carg(entries[0])))
                                             : carg((x->v[i] < 0) == (x->v[0] < 0) ? 1 : -1);
    return angles;
}

static lrx_status synchronise_with_penalty(const char *path, const lrx_graph *graph,
                                           const lrx_options *options)
{
    const lrx_sync_penalty_options problem = {sizeof problem, penalty, graph->input->first_index};
    lrx_result *result = NULL;
    check_input(lrx_sync_penalty(&graph->input->matrix, &problem, options, &result), path);
    const lrx_status status = result->status;
    double *angles = leading_angles(&result->x);
    deliver(path, graph, result, angles);
    report_real("penalty", penalty);
    summarize("penalty", "%.6g", penalty);
    free(angles);
    lrx_result_free(result);
    return status;
}

static int run(const char *const *operands)
{
    const lrx_options options = solver_options();
    begin_reading();
    lrx_graph *graph = read_measurements(operands[0]);

    begin_solving();
    const lrx_status status = penalty > 0 ? synchronise_with_penalty(operands[0], graph, &options)
                                          : synchronise(operands[0], graph, &options);
    lrx_graph_free(graph);
    return finish(status);
}

const command sync_command = {
    .name = "sync",
    .operands = {"MATRIX"},
    .job = "angles from measurements of their differences",
    .description =
        "Finds the angles that best agree with measured differences, and says if they\n"
        "are globally optimal. MATRIX is Hermitian, with entry (i, j) a weight times\n"
        "exp(i (angle_i - angle_j)), or a 2-D g2o pose graph, whose headings are found.\n"
        "Writes phases.csv, and V.npy and s.npy (the relaxed point is V diag(s) V*).",
    .example = "lowrex sync intel.g2o --out headings",
    .tables = {OPTIONS, OUT_OPTIONS, PLOT_OPTIONS, SOLVER_OPTIONS, LIMIT_OPTIONS,
               MEASUREMENT_OPTIONS, TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
