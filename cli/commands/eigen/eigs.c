/* eigs and svds, which differ in little but the library call. */
#include "arrays.h"
#include "input.h"
#include "options.h"
#include "plot/plot.h"
#include "ranks.h"
#include "run.h"

#include <inttypes.h>
#include <lowrex/eigs.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_VALUES_IN_SUMMARY = 50
};

static const double DEFAULT_TOL = 1e-10;

static int64_t wanted;
static int which, method; /* the words are in the order of their enums */
static double shift = NAN;
static const char *mass_path;

static const option EIGS_OPTIONS[] = {
    {"-k", "K", "how many eigenpairs", .integer = &wanted, .required = true},
    {"--which", "largest|smallest|magnitude", "which end of the spectrum (default largest)",
     .choice = &which, .group = 1},
    {"--near", "SIGMA", "the eigenvalues nearest to this number", .real = &shift,
     .range = ANY_FINITE, .group = 1},
    {"--mass", "MATRIX", "solve A v = value M v, for this positive definite M", .text = &mass_path},
    {0},
};

static const option SVDS_OPTIONS[] = {
    {"-k", "K", "how many singular triplets", .integer = &wanted, .required = true},
    {0},
};

static const option METHOD_OPTIONS[] = {
    {"--tol", "TOL", "the residual over the matrix's norm (default 1e-10)", .real = &common.tol},
    {"--eigensolver", "auto|arpack|filter|shift-invert|dense",
     "ARPACK on the matrix, on a polynomial of it or on a sparse factorisation; or LAPACK",
     .choice = &method},
    {0},
};

static int monitor(void *context, const lrx_eigs_progress *progress)
{
    (void)context;
    return show_progress(progress->phase, progress->iteration, "found %" PRId64 " of %" PRId64,
                         progress->converged, wanted);
}

static lrx_eigs_options eigs_options(const lrx_input *input)
{
    return (lrx_eigs_options){
        .size = sizeof(lrx_eigs_options),
        .which = isnan(shift) ? (lrx_which)which : LRX_NEAREST,
        .sigma = isnan(shift) ? 0 : shift,
        .tol = common.tol,
        .max_iter = common.max_iter,
        .time_limit = common.time_limit,
        .method = (lrx_eigs_method)method,
        .seed = common.seed,
        .threads = (int)common.threads,
        .first_index = input->first_index,
        .monitor = monitor,
        .warning = relay_warning,
        .checkpoint = common.checkpoint,
        .resume = common.resume,
        .checkpoint_interval = common.checkpoint_interval,
    };
}

typedef struct operand {
    lrx_input *input;       /* with the sizes of the whole matrix */
    lrx_matrix rows;        /* those of this rank */
    double *complex_values; /* of a real matrix whose partner is complex */
} operand;

/* With `like`, the ranks share its rows as they do those of that one. */
static operand read_operand(const char *path, bool square, const operand *like)
{
    lrx_input_options options = input_options();
    options.shared_ids = square;
    operand a = {read_own_rows(path, &options, like ? &like->rows : NULL)};
    lrx_matrix *m = &a.input->matrix;
    a.rows = *m;
    m->rows = count_all_rows(m);
    if (square && m->rows != m->cols)
        fail("%s: the matrix is %" PRId64 " x %" PRId64 ", and eigs needs a square one; for "
             "singular values, use svds",
             input_name(path), m->rows, m->cols);
    return a;
}

static void make_complex(operand *a)
{
    lrx_matrix *m = &a->rows;
    if (m->scalar == LRX_COMPLEX)
        return;
    const int64_t count = is_sparse(m) ? ((const int64_t *)m->offsets)[m->rows] : m->rows * m->cols;
    a->complex_values = allocate((size_t)count, 2 * sizeof(double));
    for (int64_t i = 0; i < count; i++)
        a->complex_values[2 * i] = m->values[i];
    m->scalar = LRX_COMPLEX;
    m->values = a->complex_values;
}

static void free_operand(operand a)
{
    free(a.complex_values);
    lrx_input_free(a.input);
}

static lrx_error solve_svds(const lrx_matrix *matrix, const lrx_eigs_options *options,
                            lrx_eigs_result **out)
{
    lrx_operator *a = NULL;
    check(lrx_operator_matrix(matrix, &a));
    const lrx_error error = lrx_svds(a, wanted, options, out);
    lrx_operator_free(a);
    return error;
}

/* Rows are matched by position, so ids in another order would pair the wrong ones in silence. */
static void check_mass_fits(const lrx_input *a, const lrx_input *mass)
{
    if (mass->matrix.rows != a->matrix.rows)
        fail("%s: the mass matrix has %" PRId64 " rows, and the matrix has %" PRId64,
             input_name(mass_path), mass->matrix.rows, a->matrix.rows);
    for (int64_t i = 0; a->row_names && mass->row_names && i < a->matrix.rows; i++)
        if (strcmp(a->row_names[i], mass->row_names[i]) != 0)
            fail("%s: has the id \"%s\" where the matrix has \"%s\"; both must have the same ids "
                 "in the same order",
                 input_name(mass_path), mass->row_names[i], a->row_names[i]);
}

/* The library knows neither the files nor the ids. */
static void check_solve(lrx_error error, const char *path, const lrx_input *input)
{
    if (error == LRX_ERROR_INPUT)
        fail("%s%s%s: %s%s", input_name(path), mass_path ? " with the mass " : "",
             mass_path ? input_name(mass_path) : "", lrx_error_message(),
             input->row_names ? " (positions count from 0, and are not ids)" : "");
    check(error);
}

static void report_pairs(const lrx_eigs_result *result)
{
    const int64_t found = result->pairs.rank;
    report_status(result->status);
    report_integer("requested", wanted);
    report_integer("rank", found);
    report_reals("values", found, result->pairs.s);
    report_reals("residuals", found, result->residuals);
    report_reals("errors", found, result->errors);
    report_integer("undetermined", result->undetermined);
    report_real("norm", result->norm);
    report_text("completeness", lrx_completeness_name(result->completeness));
    report_text("method", lrx_eigs_method_name(result->method));
    report_integer("iterations", result->iterations);
    report_integer("matvecs", result->matvecs);
    summarize("found", "%" PRId64 " of %" PRId64 " by %s; check for missed values: %s", found,
              wanted, lrx_eigs_method_name(result->method),
              lrx_completeness_name(result->completeness));
    for (int64_t i = 0; i < found && i < MOST_VALUES_IN_SUMMARY; i++)
        summarize(i ? "" : "values", "%- 22.15g residual %.1e", result->pairs.s[i],
                  result->residuals[i]);
    if (found > MOST_VALUES_IN_SUMMARY)
        summarize("", " and %" PRId64 " more, which --json lists", found - MOST_VALUES_IN_SUMMARY);
}

static void plot_pairs(const lrx_eigs_result *result, bool singular)
{
    const double tol = common.tol > 0 ? common.tol : DEFAULT_TOL;
    plot_spectrum(singular ? "Singular values" : "Eigenvalues", result->pairs.rank,
                  result->pairs.s);
    plot_residuals(result->pairs.rank, result->residuals, tol * result->norm);
}

static void save_pairs(const lrx_input *input, const lrx_eigs_result *result, bool singular)
{
    lrx_factors pairs = collect_factors(&result->pairs);
    if (!is_first_rank())
        return;
    if (!singular) {
        pairs.v = pairs.u;
        pairs.cols = pairs.rows;
    }
    save_factors(singular ? RESULT_FILES : HERMITIAN_FILES, &pairs);
    save_input_ids(input);
}

static int run(const char *path, bool singular)
{
    begin_reading();
    operand a = read_operand(path, !singular, NULL), mass = {0};
    if (mass_path) {
        mass = read_operand(mass_path, true, &a);
        check_mass_fits(a.input, mass.input);
        if (a.input->matrix.scalar != mass.input->matrix.scalar) {
            make_complex(&a);
            make_complex(&mass);
        }
    }

    begin_solving();
    const lrx_eigs_options options = eigs_options(a.input);
    lrx_eigs_result *result = NULL;
    check_solve(singular
                    ? solve_svds(&a.rows, &options, &result)
                    : solve_eigs(&a.rows, mass_path ? &mass.rows : NULL, wanted, &options, &result),
                path, a.input);

    if (begin_writing())
        save_pairs(a.input, result, singular);
    plot_pairs(result, singular);
    report_input(path, a.input);
    if (mass.input)
        report_description("mass", mass.input->description);
    report_pairs(result);
    const lrx_status status = result->status;
    lrx_eigs_result_free(result);
    free_operand(mass);
    free_operand(a);
    return finish(status);
}

static int run_eigs(const char *const *operands)
{
    return run(operands[0], false);
}

static int run_svds(const char *const *operands)
{
    return run(operands[0], true);
}

const command eigs_command = {
    .name = "eigs",
    .operands = {"MATRIX"},
    .job = "eigenpairs of a symmetric or Hermitian matrix",
    .description =
        "Finds K eigenpairs of a symmetric or Hermitian matrix, best first, and checks\n"
        "that no value, or copy of a repeated one, was missed. An entry that a sparse\n"
        "file does not list is zero. Writes the values to s.npy and the vectors to V.npy.",
    .example = "lowrex eigs laplacian.mtx -k 10 --which smallest --out modes",
    .tables = {EIGS_OPTIONS, OUT_OPTIONS, PLOT_OPTIONS, METHOD_OPTIONS, LIMIT_OPTIONS,
               MATRIX_OPTIONS, TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run_eigs,
};

const command svds_command = {
    .name = "svds",
    .operands = {"MATRIX"},
    .job = "the leading singular triplets of a matrix",
    .description =
        "Finds the K largest singular values and their vectors, and checks that none was\n"
        "missed. An entry that a sparse file does not list is zero. Writes U.npy, s.npy\n"
        "and V.npy.",
    .example = "lowrex svds counts.mtx -k 20 --out topics",
    .tables = {SVDS_OPTIONS, OUT_OPTIONS, PLOT_OPTIONS, METHOD_OPTIONS, LIMIT_OPTIONS,
               MATRIX_OPTIONS, TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run_svds,
};
