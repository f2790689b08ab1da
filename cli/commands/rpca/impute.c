#include "folder.h"
#include "input.h"
#include "model.h"
#include "report.h"
#include "solver.h"

#include <inttypes.h>
#include <lowrex/impute.h>
#include <math.h>
#include <string.h>

static lrx_impute_options asked = {.size = sizeof asked};
static lrx_rpca_options problem = {.size = sizeof problem};
static const char *missing;

static const option OPTIONS[] = {
    {"--ordered", NULL, "the rows are in order, as in time: also fill from their neighbours",
     .flag = &asked.ordered},
    {"--repair", NULL, "also replace the outliers", .flag = &asked.repair},
    {"--out", "DIR", "write the table and its report to this folder", .text = &common.out,
     .required = true},
    {"--rank", "R", "the fit has at most this rank", .integer = &problem.rank, .group = 1},
    {"--penalty", "MU", "as in rpca", .real = &problem.penalty, .group = 1},
    {"--center", NULL, "as in rpca", .flag = &problem.center},
    {"--missing", "VALUE", "one more number or word that marks a hole", .text = &missing},
    {0},
};

static double cell_at(const lrx_matrix *table, int64_t i, int64_t j)
{
    return table
        ->values[table->layout == LRX_ROW_MAJOR ? i * table->cols + j : i + j * table->rows];
}

static void write_text(csv *file, const char *text)
{
    csv_text(file, text ? text : "");
}

/* Even a zero keeps its sign. */
static void write_value(csv *file, double value)
{
    if (value == 0 && signbit(value))
        csv_text(file, "-0");
    else
        csv_real(file, value);
}

/* Row -1 is the header. The columns of text go back to their places. */
static void write_line(csv *file, const lrx_input *input, const lrx_matrix *table, int64_t i)
{
    if (input->row_names)
        write_text(file, i < 0 ? input->row_heading : input->row_names[i]);
    for (int64_t j = 0, k = 0; j < table->cols || k < input->text_columns;) {
        if (k < input->text_columns && (input->text_places[k] <= j || j == table->cols)) {
            write_text(file,
                       i < 0 ? input->text_headings[k] : input->texts[i * input->text_columns + k]);
            k++;
        } else if (i < 0) {
            write_text(file, input->column_names[j++]);
        } else {
            write_value(file, cell_at(table, i, j++));
        }
    }
    csv_end_line(file);
}

static void save_csv(const lrx_input *input, const lrx_matrix *table)
{
    csv *file = csv_open("filled.csv", NULL);
    for (int64_t i = input->column_names ? -1 : 0; i < table->rows; i++)
        write_line(file, input, table, i);
    csv_close(file);
}

static void save_repairs(const lrx_input *input, const lrx_impute_result *result)
{
    csv *file = csv_open("repairs.csv", "row,column,value,replacement");
    for (int64_t k = 0; k < result->repaired; k++) {
        const lrx_repair *repair = &result->repairs[k];
        csv_id(file, row_ids(input), repair->row);
        csv_id(file, column_ids(input), repair->col);
        csv_real(file, repair->value);
        csv_real(file, cell_at(&result->table, repair->row, repair->col));
        csv_end_line(file);
    }
    csv_close(file);
}

static void report_errors(const lrx_impute_result *result)
{
    report_integer("withheld", result->withheld);
    report_real("withheld_error", result->withheld_error);
    report_real("unordered_error", result->unordered_error);
    report_real("baseline_error", result->baseline_error);
    report_text("baseline", result->ordered ? "interpolation" : "means");
    if (result->withheld > 0 && result->ordered)
        summarize("withheld",
                  "RMSE %.4g on %" PRId64
                  " entries; the fit alone has %.4g, and linear interpolation %.4g",
                  result->withheld_error, result->withheld, result->unordered_error,
                  result->baseline_error);
    else if (result->withheld > 0)
        summarize("withheld", "RMSE %.4g on %" PRId64 " entries; row and column means have %.4g",
                  result->withheld_error, result->withheld, result->baseline_error);
}

static void report_table(const lrx_impute_result *result)
{
    const char *model = result->fit->model == LRX_MODEL_PLAIN ? "plain" : "balanced";
    report_status(result->status);
    report_text("model", model);
    report_integer("rank", result->fit->low_rank.rank);
    report_real("gap", result->fit->convex->gap);
    report_flag("ordered", result->ordered);
    summarize("fit", "%s, of rank %" PRId64 "%s", model, result->fit->low_rank.rank,
              result->ordered ? ", blended with the neighbouring rows" : "");
    report_integer("filled", result->filled);
    report_integer("empty_rows", result->empty_rows);
    summarize("filled", "%" PRId64 " of %" PRId64 " cells; empty rows: %" PRId64, result->filled,
              result->table.rows * result->table.cols, result->empty_rows);
    report_integer("repaired", result->repaired);
    if (asked.repair)
        summarize("repaired", "%" PRId64 " cells", result->repaired);
    report_errors(result);
}

/* What filled.csv or filled.npy cannot give back as it came. */
static void warn_of_shape(const lrx_input *input)
{
    if (input->frame_height > 0)
        warn("the filled table has one frame of %" PRId64 " x %" PRId64 " in each row",
             input->frame_height, input->frame_width);
    if (asked.ordered && strcmp(input->format, "triplets") == 0)
        warn("--ordered takes the rows of triplets as their ids sort, which filled.csv shows");
}

static int run(const char *const *operands)
{
    const lrx_options options = solver_options();
    if (options.keep_dual)
        usage_error("impute writes no dual; use rpca --save-dual");
    take_model_options(&problem);
    begin_reading();
    lrx_input_options reading = input_options();
    reading.allow_missing = 1;
    reading.missing = missing;
    reading.whole_table = 1;
    lrx_input *input = read_matrix(operands[0], &reading);
    if (input->matrix.scalar != LRX_REAL)
        fail("%s: the matrix is complex, and impute needs a real one", input_name(operands[0]));
    lrx_input *weights = read_weights(input, &reading);
    problem.weights = weights ? &weights->matrix : NULL;
    problem.row_names = input->row_names;
    problem.column_names = input->column_names;
    problem.first_index = input->first_index;
    warn_of_shape(input);

    begin_solving();
    lrx_impute_result *result = NULL;
    check_input(lrx_impute(&input->matrix, &asked, &problem, &options, &result), operands[0]);

    begin_writing();
    if (strcmp(input->format, "npy") == 0)
        folder_check(lrx_write_npy(folder_add("filled.npy"), &result->table));
    else
        save_csv(input, &result->table);
    if (asked.repair)
        save_repairs(input, result);
    report_input(operands[0], input);
    report_table(result);
    const lrx_status status = result->status;
    lrx_impute_result_free(result);
    lrx_input_free(weights);
    lrx_input_free(input);
    return finish(status);
}

const command impute_command = {
    .name = "impute",
    .operands = {"MATRIX"},
    .job = "a table with its holes filled",
    .description =
        "Fills the holes of a table from a robust low-rank fit, and leaves the observed\n"
        "values as they are. NaN, an empty cell and an entry that a sparse file does not\n"
        "list are holes. Writes filled.npy for a .npy file, and otherwise filled.csv with\n"
        "the input's names. --repair also writes repairs.csv.",
    .example = "lowrex impute sensors.csv --ordered --out filled",
    .tables = {OPTIONS, MODEL_OPTIONS, SOLVER_OPTIONS, LIMIT_OPTIONS, MATRIX_OPTIONS, TEXT_OPTIONS,
               GENERAL_OPTIONS},
    .run = run,
};
