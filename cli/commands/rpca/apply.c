#include "earlier.h"
#include "input.h"
#include "outliers.h"
#include "run.h"

#include <inttypes.h>
#include <lowrex/rpca_scores.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* The new rows, with the fit's columns. `arrays` are those that the order made necessary. */
typedef struct new_rows {
    lrx_input input;
    void *arrays[3];
} new_rows;

static const char *missing;

static const option OPTIONS[] = {
    {"--missing", "VALUE", "one more number or word that means unobserved", .text = &missing},
    {0},
};

static void refuse_same_folder(const char *folder)
{
    struct stat fit, out;
    if (common.out && stat(folder, &fit) == 0 && stat(common.out, &out) == 0 &&
        fit.st_dev == out.st_dev && fit.st_ino == out.st_ino)
        usage_error("--out %s would replace the fit itself; name another folder", common.out);
}

/* A few rows may not show that their first column holds ids, but the fit knows its heading. */
static lrx_input *read_new_rows(const char *path, const saved_fit *fit)
{
    lrx_input_options options = input_options();
    options.allow_missing = 1;
    options.missing = missing;
    lrx_input *input = read_matrix(path, &options);
    if (options.row_names == LRX_DETECT && strcmp(path, "-") != 0 && !is_sparse(&input->matrix) &&
        input->column_names && fit->rows.heading &&
        strcmp(input->column_names[0], fit->rows.heading) == 0) {
        lrx_input_free(input);
        options.row_names = LRX_YES;
        input = read_matrix(path, &options);
    }
    if (input->matrix.scalar != LRX_REAL)
        fail("%s: the matrix is complex, and the fit is real", input_name(path));
    return input;
}

static void require_every_column(const lrx_input *input, const saved_axis *axis,
                                 const int64_t *places, const char *file)
{
    bool *present = allocate((size_t)axis->count, sizeof *present);
    int64_t extra = -1;
    for (int64_t j = input->matrix.cols - 1; j >= 0; j--) {
        if (places[j] != LRX_UNKNOWN && present[places[j]])
            fail("%s: the column \"%s\" is there twice", file, input->column_names[j]);
        extra = places[j] == LRX_UNKNOWN ? j : extra;
        if (places[j] != LRX_UNKNOWN)
            present[places[j]] = true;
    }
    for (int64_t j = 0; j < axis->count; j++)
        if (!present[j])
            fail("%s: the fit's column \"%s\" is missing%s; a column that was not measured may be "
                 "left empty",
                 file, axis->ids[j],
                 extra < 0 ? "" : format_text(", and \"%s\" is extra", input->column_names[extra]));
    if (extra >= 0)
        fail("%s: the column \"%s\" is extra: the fit has none of that name", file,
             input->column_names[extra]);
    free(present);
}

static void reorder_table(const lrx_matrix *from, const int64_t *places, new_rows *to)
{
    const int64_t rows = from->rows, cols = from->cols;
    double *values = to->arrays[0] = allocate((size_t)(rows * cols), sizeof *values);
    for (int64_t i = 0; i < rows; i++)
        for (int64_t j = 0; j < cols; j++)
            values[i * cols + places[j]] =
                from->values[from->layout == LRX_ROW_MAJOR ? i * cols + j : i + j * rows];
    to->input.matrix = (lrx_matrix){LRX_ROW_MAJOR, LRX_REAL, rows, cols, values};
}

/* Triplets name only the columns that they have entries in, and a new item among them is usual. */
static void reorder_triplets(const lrx_input *input, const int64_t *places, int64_t cols,
                             const char *file, new_rows *to)
{
    const lrx_matrix *from = &input->matrix;
    const int64_t *starts = from->offsets, total = starts[from->rows];
    const int32_t *columns = from->indices;
    double *values = to->arrays[0] = allocate((size_t)total, sizeof *values);
    int32_t *indices = to->arrays[1] = allocate((size_t)total, sizeof *indices);
    int64_t *offsets = to->arrays[2] = allocate((size_t)from->rows + 1, sizeof *offsets);
    int64_t count = 0, first = -1;
    for (int64_t i = 0; i < from->rows; offsets[++i] = count)
        for (int64_t k = starts[i]; k < starts[i + 1]; k++)
            if (places[columns[k]] != LRX_UNKNOWN) {
                values[count] = from->values[k];
                indices[count++] = (int32_t)places[columns[k]];
            } else if (first < 0) {
                first = columns[k];
            }
    if (first >= 0)
        warn("%s: %" PRId64 " of %" PRId64 " entries are left out, since the fit has no column "
             "for them; the first such is \"%s\"",
             file, total - count, total, input->column_names[first]);
    to->input.matrix.cols = cols;
    to->input.matrix.values = values;
    to->input.matrix.indices = indices;
    to->input.matrix.offsets = offsets;
}

static new_rows match_columns(const lrx_input *input, const saved_axis *axis, const char *file)
{
    const int64_t cols = input->matrix.cols;
    new_rows rows = {*input};
    if (!goes_by_id(input, input->column_names, axis)) {
        if (cols != axis->count)
            fail("%s: the matrix has %" PRId64 " columns, and the fit has %" PRId64
                 "; is the fit of another table?",
                 file, cols, axis->count);
        if (input->column_names || axis->ids)
            warn("%s: only the %s has names for its columns, so they are matched by position", file,
                 axis->ids ? "fit" : "matrix");
        rows.input.column_names = axis->ids ? axis->ids : input->column_names;
        return rows;
    }
    int64_t *places = places_by_id(axis, input->column_names, cols), known = 0;
    for (int64_t j = 0; j < cols; j++)
        known += places[j] != LRX_UNKNOWN;
    if (known == 0)
        fail("%s: the fit is of another table: it has none of these columns, such as \"%s\"", file,
             input->column_names[0]);
    if (is_sparse(&input->matrix)) {
        reorder_triplets(input, places, axis->count, file, &rows);
    } else {
        require_every_column(input, axis, places, file);
        reorder_table(&input->matrix, places, &rows);
    }
    free(places);
    rows.input.column_names = axis->ids;
    rows.input.first_index = axis->ids ? input->first_index : axis->first;
    return rows;
}

static void save_scores(const lrx_input *input, const lrx_factors *x)
{
    char *header = format_text("id");
    for (int64_t c = 0; c < x->rank; c++) {
        char *longer = format_text("%s,component_%" PRId64, header, c + 1);
        free(header);
        header = longer;
    }
    csv *table = csv_open("scores.csv", header);
    for (int64_t i = 0; i < x->rows; i++) {
        csv_id(table, row_ids(input), i);
        for (int64_t c = 0; c < x->rank; c++)
            csv_real(table, x->u[i + c * x->rows] * x->s[c]);
        csv_end_line(table);
    }
    csv_close(table);
    free(header);
}

static void give_result(const lrx_input *input, const lrx_rpca_result *applied,
                        const lrx_strangeness *scores, bool save)
{
    if (save) {
        save_scores(input, &applied->low_rank);
        save_strangeness(input, scores);
    }
    const outlier_list outliers = list_outliers(input, applied, applied, save);
    report_status(LRX_CONVERGED);
    report_integer("rank", applied->low_rank.rank);
    report_integer("observed", applied->observed);
    summarize("new rows", "%" PRId64 ", with %" PRId64 " entries, against a fit of rank %" PRId64,
              input->matrix.rows, applied->observed, applied->low_rank.rank);
    report_outliers(applied, outliers.count);
    report_strangeness(input, scores, &outliers.worst);
}

static int run(const char *const *operands)
{
    const lrx_options options = {sizeof options, .threads = (int)common.threads,
                                 .warning = relay_warning};
    refuse_same_folder(operands[0]);
    begin_reading();
    earlier_fit fit = load_earlier_fit(operands[0]);
    lrx_input *input = read_new_rows(operands[1], &fit.saved);
    new_rows rows = match_columns(input, &fit.saved.columns, input_name(operands[1]));

    begin_computing();
    lrx_rpca_result *applied = NULL;
    check_input(lrx_rpca_apply(&rows.input.matrix, &fit.saved.result, &options, &applied),
                operands[0]);
    lrx_strangeness *scores =
        score_new_rows(operands[0], &fit.saved.result, &rows.input.matrix, applied, &options);

    const bool save = begin_writing();
    report_text("fit", operands[0]);
    report_input(operands[1], input);
    give_result(&rows.input, applied, scores, save);
    for (size_t i = 0; i < COUNT_OF(rows.arrays); i++)
        free(rows.arrays[i]);
    lrx_strangeness_free(scores);
    lrx_rpca_result_free(applied);
    lrx_input_free(input);
    free_earlier_fit(&fit);
    return finish(LRX_CONVERGED);
}

const command apply_command = {
    .name = "apply",
    .operands = {"DIR", "MATRIX"},
    .job = "new rows against a saved rpca result: their scores and outliers",
    .description =
        "Fits each row of MATRIX to the result that \"lowrex rpca --out DIR\" saved,\n"
        "without solving again. Columns are matched by name. Writes scores.csv (a row is\n"
        "its scores times V' plus the offset), outliers.csv and row_scores.csv, on the\n"
        "scale of the fit's own.",
    .example = "lowrex apply fit tomorrow.csv --out checked",
    .tables = {OPTIONS, OUT_OPTIONS, MATRIX_OPTIONS, TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
