#include "arrays.h"
#include "input.h"
#include "plot/plot.h"
#include "solver.h"

#include <inttypes.h>
#include <lowrex/spca.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    NAMED_VARIABLES = 5, /* of each component, in the summary */
    PLOTTED_COMPONENTS = 8
};

static const factor_files LATER_FILES = {NULL, "later_s.npy", "later_V.npy"};

static lrx_spca_options problem = {.size = sizeof problem};
static double lambda = NAN;
static const char *truth_folder;

static const option OPTIONS[] = {
    {"--lambda", "L", "weight of the l1 norm, in the unit of the covariances; 0 is plain PCA",
     .real = &lambda, .range = NONNEGATIVE, .group = 1},
    {"--nonzeros", "K",
     "at most this many variables in each component (default: the square root of their number, "
     "and at most 50)",
     .integer = &problem.nonzeros, .group = 1},
    {"--components", "C", "how many to find (default 1)", .integer = &problem.components},
    {"--standardize", NULL, "give every variable the variance 1", .flag = &problem.standardize},
    {"--covariance", NULL, "MATRIX is the covariance itself", .flag = &problem.covariance},
    {"--truth", "DIR", "compare the first component with the truth from \"lowrex generate\"",
     .text = &truth_folder},
    {0},
};

static lrx_input *read_problem(const char *path)
{
    lrx_input_options options = input_options();
    options.shared_ids = problem.covariance;
    lrx_input *input = read_matrix(path, &options);
    problem.lambda = isnan(lambda) ? 0 : lambda;
    if (lambda == 0)
        problem.nonzeros = INT64_MAX;
    problem.names = input->column_names;
    if (!problem.names && problem.covariance && input->matrix.rows == input->matrix.cols)
        problem.names = input->row_names;
    problem.first_index = input->first_index;
    return input;
}

/* Appends to a text that the caller frees. */
static void append(char **text, char *piece)
{
    char *longer = format_text("%s%s", *text, piece);
    free(*text);
    free(piece);
    *text = longer;
}

static void save_loadings(const lrx_spca_result *result)
{
    char *header = format_text("variable");
    for (int64_t c = 0; c < result->count; c++)
        append(&header, format_text(",PC%" PRId64, c + 1));
    csv *table = csv_open("loadings.csv", header);
    int64_t *next = allocate(result->count, sizeof *next);
    for (int64_t j = 0; j < result->variables; j++) {
        csv_id(table, (axis_ids){problem.names, problem.first_index}, j);
        for (int64_t c = 0; c < result->count; c++) {
            const lrx_spca_component *component = result->components[c];
            const bool used = next[c] < component->nonzeros && component->support[next[c]] == j;
            csv_real(table, used ? component->loading[next[c]++] : 0);
        }
        csv_end_line(table);
    }
    csv_close(table);
    free(next);
    free(header);
}

/* Their factors stand side by side, and their duals one below another. */
static void save_later_components(const lrx_spca_result *result)
{
    const int64_t n = result->variables, later = result->count - 1;
    int64_t rank = 0;
    for (int64_t c = 1; c <= later; c++)
        rank += result->components[c]->convex->x.rank;
    double *v = allocate(n * rank, sizeof *v), *s = allocate(rank, sizeof *s);
    double *duals = result->convex->dual ? allocate(later * n * n, sizeof *duals) : NULL;
    for (int64_t c = 1, at = 0; c <= later; c++) {
        const lrx_result *convex = result->components[c]->convex;
        memcpy(v + at * n, convex->x.v, n * convex->x.rank * sizeof *v);
        memcpy(s + at, convex->x.s, convex->x.rank * sizeof *s);
        if (duals)
            memcpy(duals + (c - 1) * n * n, convex->dual, n * n * sizeof *duals);
        at += convex->x.rank;
    }
    save_factors(LATER_FILES, &(lrx_factors){LRX_REAL, n, n, rank, v, s, v});
    if (duals)
        save_matrix("later_dual.npy", NULL,
                    &(lrx_matrix){LRX_ROW_MAJOR, LRX_REAL, later * n, n, duals});
    free(v);
    free(s);
    free(duals);
}

static void save_result(const lrx_spca_result *result)
{
    const int64_t n = result->variables;
    save_loadings(result);
    save_factors(HERMITIAN_FILES, &result->convex->x);
    save_dual(result->convex, &(lrx_matrix){LRX_ROW_MAJOR, LRX_REAL, n, n});
    if (result->count > 1)
        save_later_components(result);
}

static void plot_components(const lrx_spca_result *result)
{
    for (int64_t c = 0; c < result->count && c < PLOTTED_COMPONENTS; c++) {
        const lrx_spca_component *component = result->components[c];
        char *title =
            format_text("PC%" PRId64 ": variance %.4g", c + 1, component->explained_variance);
        plot_loading(title, component->nonzeros, component->support, component->loading,
                     (axis_ids){problem.names, problem.first_index});
        free(title);
    }
}

/* The variables with the largest loadings, as a text that the caller frees. */
static char *leading_variables(const lrx_spca_component *component)
{
    char *text = format_text("%s", "");
    bool *named = allocate(component->nonzeros, sizeof *named);
    for (int64_t shown = 0; shown < NAMED_VARIABLES && shown < component->nonzeros; shown++) {
        int64_t best = -1;
        for (int64_t k = 0; k < component->nonzeros; k++)
            if (!named[k] &&
                (best < 0 || fabs(component->loading[k]) > fabs(component->loading[best])))
                best = k;
        named[best] = true;
        const int64_t j = component->support[best];
        const char *comma = shown > 0 ? ", " : "";
        append(&text, problem.names ? format_text("%s%.24s", comma, problem.names[j])
                                    : format_text("%s%" PRId64, comma, j + problem.first_index));
    }
    if (component->nonzeros > NAMED_VARIABLES)
        append(&text, format_text(" and %" PRId64 " more", component->nonzeros - NAMED_VARIABLES));
    free(named);
    return text;
}

static void report_component(const lrx_spca_result *result, int64_t index)
{
    const lrx_spca_component *component = result->components[index];
    const lrx_result *convex = component->convex;
    report_open(NULL, '{');
    report_text("status", lrx_status_name(convex->status));
    report_real("lambda", component->lambda);
    report_real("objective", convex->objective);
    report_real("bound", convex->bound);
    report_real("gap", convex->gap);
    report_integer("rank", convex->x.rank);
    report_integer("nonzeros", component->nonzeros);
    report_real("added_variance", component->added_variance);
    report_real("variance_bound", component->variance_bound);
    report_close('}');

    char *label = format_text("PC%" PRId64, index + 1), *variables = leading_variables(component);
    char *variance = format_text("variance %.6g", component->explained_variance);
    if (result->total_variance > 0 && component->added_variance <= 2 * result->total_variance)
        append(&variance, format_text(" (adds %.3g%% of the total)",
                                      100 * (component->added_variance / result->total_variance)));
    summarize(label, "%s from %s", variance, variables);
    summarize("", "lambda %.6g, gap %.2g", component->lambda, convex->gap);
    free(label);
    free(variables);
    free(variance);
}

/* The common keys speak of the first component, but the status and the counts of them all. */
static void report_result(const lrx_spca_result *result)
{
    lrx_result whole = *result->convex;
    for (int64_t c = 1; c < result->count; c++) {
        const lrx_result *convex = result->components[c]->convex;
        whole.iterations += convex->iterations;
        whole.projections += convex->projections;
        whole.truncated_projections += convex->truncated_projections;
        whole.matvecs += convex->matvecs;
    }
    report_solver(&whole, result->status, whole.x.rank);
    report_real("lambda", result->components[0]->lambda);
    report_flag("covariance", problem.covariance);
    report_flag("standardize", problem.standardize);
    report_real("total_variance", result->total_variance);
    report_open("support", '[');
    for (int64_t c = 0; c < result->count; c++) {
        report_open(NULL, '[');
        for (int64_t k = 0; k < result->components[c]->nonzeros; k++)
            report_integer(NULL, result->components[c]->support[k]);
        report_close(']');
    }
    report_close(']');
    report_open("explained_variance", '[');
    for (int64_t c = 0; c < result->count; c++)
        report_real(NULL, result->components[c]->explained_variance);
    report_close(']');
    report_open("components", '[');
    for (int64_t c = 0; c < result->count; c++)
        report_component(result, c);
    report_close(']');
}

static void report_recovery(const lrx_spca_component *component, const lrx_factors *truth)
{
    int64_t planted = 0, recovered = 0;
    double overlap = 0;
    for (int64_t j = 0; j < truth->cols; j++)
        planted += truth->v[j] != 0;
    for (int64_t k = 0; k < component->nonzeros; k++) {
        recovered += truth->v[component->support[k]] != 0;
        overlap += truth->v[component->support[k]] * component->loading[k];
    }
    report_integer("planted", planted);
    report_integer("recovered", recovered);
    report_real("overlap", fabs(overlap));
    summarize("truth", "%" PRId64 " of its %" PRId64 " variables are found; the cosine is %.4f",
              recovered, planted, fabs(overlap));
}

static lrx_factors read_truth(const lrx_matrix *matrix)
{
    if (!truth_folder)
        return (lrx_factors){0};
    const lrx_factors truth = load_factors(truth_folder, TRUTH_FILES, matrix->rows, matrix->cols);
    if (truth.rank == 0)
        fail("%s: the truth has no component", truth_folder);
    return truth;
}

static int run(const char *const *operands)
{
    const lrx_options options = solver_options();
    begin_reading();
    lrx_input *input = read_problem(operands[0]);
    lrx_factors truth = read_truth(&input->matrix);

    begin_solving();
    lrx_spca_result *result = NULL;
    check_input(lrx_spca(&input->matrix, &problem, &options, &result), operands[0]);

    if (begin_writing())
        save_result(result);
    plot_components(result);
    report_input(operands[0], input);
    if (problem.covariance)
        summarize("matrix", "the covariance of %" PRId64 " variables", result->variables);
    else
        summarize("matrix", "%" PRId64 " samples of %" PRId64 " variables", input->matrix.rows,
                  result->variables);
    report_result(result);
    if (truth_folder)
        report_recovery(result->components[0], &truth);
    const lrx_status status = result->status;
    lrx_spca_result_free(result);
    free_factors(&truth);
    lrx_input_free(input);
    return finish(status);
}

const command spca_command = {
    .name = "spca",
    .operands = {"MATRIX"},
    .job = "sparse PCA: components that each use few variables",
    .description =
        "Finds directions of large variance that use few variables. MATRIX has one sample\n"
        "in each row, and its columns are centred. Writes loadings.csv, and the convex\n"
        "solution behind the first component as V.npy and s.npy. With several components,\n"
        "objective, bound and gap are the first one's, and the status speaks for all.",
    .example = "lowrex spca genes.csv --standardize --nonzeros 20 --components 3 --out pcs",
    .tables = {OPTIONS, OUT_OPTIONS, PLOT_OPTIONS, SOLVER_OPTIONS, LIMIT_OPTIONS, MATRIX_OPTIONS,
               TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
