#include "arrays.h"
#include "input.h"
#include "options.h"
#include "solver.h"

#include <complex.h>
#include <lowrex/sync.h>
#include <lowrex/sync_penalty.h>
#include <stdlib.h>

static double penalty;

static const option OPTIONS[] = {
    {"--penalty", "L",
     "Garber and Kaplan's form: a trace of n, and L times the l2 norm of diag X - 1 (default: "
     "exact constraints)",
     .real = &penalty},
    {0},
};

static void save_phases(const lrx_input *input, const lrx_result *relaxation, const double *angles)
{
    csv *table = csv_open("phases.csv", "node,angle");
    for (int64_t i = 0; i < input->matrix.rows; i++) {
        csv_id(table, row_ids(input), i);
        csv_real(table, angles[i]);
        csv_end_line(table);
    }
    csv_close(table);
    save_factors(HERMITIAN_FILES, &relaxation->x);
    save_dual(relaxation, NULL);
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

static lrx_status synchronise(const char *path, const lrx_input *input, const lrx_options *options)
{
    const lrx_sync_options problem = {sizeof problem, input->first_index};
    lrx_sync_result *result = NULL;
    check_input(lrx_sync(&input->matrix, &problem, options, &result), path);
    const lrx_result *relaxation = result->relaxation;
    const lrx_status status = relaxation->status;
    if (begin_writing())
        save_phases(input, relaxation, result->angles);
    report_input(path, input);
    report_solver(relaxation, status, relaxation->x.rank);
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

static lrx_status synchronise_with_penalty(const char *path, const lrx_input *input,
                                           const lrx_options *options)
{
    const lrx_sync_penalty_options problem = {sizeof problem, penalty, input->first_index};
    lrx_result *result = NULL;
    check_input(lrx_sync_penalty(&input->matrix, &problem, options, &result), path);
    const lrx_status status = result->status;
    double *angles = leading_angles(&result->x);
    if (begin_writing())
        save_phases(input, result, angles);
    report_input(path, input);
    report_solver(result, status, result->x.rank);
    report_real("penalty", penalty);
    summarize("penalty", "%.6g", penalty);
    free(angles);
    lrx_result_free(result);
    return status;
}

static int run(const char *const *operands)
{
    const lrx_options options = solver_options();
    lrx_input_options reading = input_options();
    reading.shared_ids = 1;
    begin_reading();
    lrx_input *input = read_matrix(operands[0], &reading);

    begin_solving();
    const lrx_status status = penalty > 0 ? synchronise_with_penalty(operands[0], input, &options)
                                          : synchronise(operands[0], input, &options);
    lrx_input_free(input);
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
    .tables = {OPTIONS, OUT_OPTIONS, SOLVER_OPTIONS, LIMIT_OPTIONS, MATRIX_OPTIONS, TEXT_OPTIONS,
               GENERAL_OPTIONS},
    .run = run,
};
