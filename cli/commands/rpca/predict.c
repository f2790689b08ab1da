#include "input.h"
#include "number.h"
#include "options.h"
#include "run.h"
#include "saved_fit.h"

#include <inttypes.h>
#include <stdlib.h>

/* One column of the pairs file, placed on one side of the fit. */
typedef struct side {
    const char *noun;
    const saved_axis *axis;
    const char *const *ids;
    const int32_t *id_of_pair;
    int64_t *position_of_id;
} side;

static side locate_ids(const char *noun, const saved_axis *axis, const char *const *ids,
                       int64_t id_count, const int32_t *id_of_pair)
{
    int64_t *positions = allocate((size_t)id_count, sizeof *positions);
    for (int64_t i = 0; i < id_count; i++)
        positions[i] = position_of(axis, ids[i]);
    return (side){noun, axis, ids, id_of_pair, positions};
}

static const char *id_in_pair(const side *s, int64_t pair)
{
    return s->ids[s->id_of_pair[pair]];
}

/* A position, or ID_UNKNOWN. */
static int64_t checked_position(const side *s, int64_t pair, const char *file, int64_t line)
{
    const int64_t position = s->position_of_id[s->id_of_pair[pair]];
    const int64_t first = s->axis->first, last = first + s->axis->count - 1;
    if (position == ID_AMBIGUOUS)
        fail("%s:%" PRId64 ": the input had more than one %s named \"%s\"", file, line, s->noun,
             id_in_pair(s, pair));
    if (position == ID_OUTSIDE || position == ID_NOT_NUMBER)
        fail("%s:%" PRId64 ": %s \"%s\" is %s; the %ss are numbered from %" PRId64 " to %" PRId64,
             file, line, s->noun, id_in_pair(s, pair),
             position == ID_OUTSIDE ? "outside the matrix" : "not a whole number", s->noun, first,
             last);
    return position;
}

/* Returns the number of pairs with an unknown id. */
static int64_t predict(const saved_fit *fit, const lrx_pairs *pairs, const char *file,
                       double *values)
{
    side rows = locate_ids("row", &fit->rows, pairs->row_ids, pairs->row_id_count, pairs->rows);
    side columns = locate_ids("column", &fit->columns, pairs->column_ids, pairs->column_id_count,
                              pairs->columns);
    int64_t *positions = allocate(2 * (size_t)pairs->count, sizeof *positions);
    int64_t unknown = 0, first_unknown = 0;
    bool may_be_header = false;
    for (int64_t k = 0; k < pairs->count; k++) {
        const int64_t row = checked_position(&rows, k, file, pairs->lines[k]);
        const int64_t col = checked_position(&columns, k, file, pairs->lines[k]);
        positions[k] = row;
        positions[pairs->count + k] = col;
        if ((row == ID_UNKNOWN || col == ID_UNKNOWN) && unknown++ == 0)
            first_unknown = k;
        if (k == 0)
            may_be_header = !pairs->had_header && row == ID_UNKNOWN && col == ID_UNKNOWN;
    }
    check(
        lrx_rpca_predict(&fit->result, pairs->count, positions, positions + pairs->count, values));
    free(positions);
    char *gets = fit->result.model == LRX_MODEL_BALANCED
                     ? format_text("the value for a mean row or column")
                     : format_text("the offset %g", fit->result.offset);
    if (unknown > 0)
        warn("%s: %" PRId64 " of %" PRId64 " pairs have an id that the input never had, and get "
             "%s; the first is (%s, %s) on line %" PRId64 "%s",
             file, unknown, pairs->count, gets, id_in_pair(&rows, first_unknown),
             id_in_pair(&columns, first_unknown), pairs->lines[first_unknown],
             may_be_header ? ". If that line is a header, give --header yes" : "");
    free(gets);
    free(rows.position_of_id);
    free(columns.position_of_id);
    return unknown;
}

static void print_values(int64_t count, const double *values)
{
    for (int64_t k = 0; k < count && !ferror(stdout); k++) {
        char line[NUMBER_BYTES], *end = put_real(line, values[k]);
        *end++ = '\n';
        fwrite(line, 1, (size_t)(end - line), stdout);
    }
}

static int run(const char *const *operands)
{
    lrx_input_options options = input_options();
    begin_reading();
    saved_fit fit = load_fit(operands[0]);
    options.row_heading = fit.rows.heading;
    options.column_heading = fit.columns.heading;
    lrx_pairs *pairs = NULL;
    check(lrx_read_pairs(operands[1], &options, &pairs));

    begin_computing();
    double *values = allocate((size_t)pairs->count, sizeof *values);
    const int64_t unknown = predict(&fit, pairs, input_name(operands[1]), values);

    begin_writing();
    if (common.json) {
        report_description("input", pairs->description);
        report_integer("pairs", pairs->count);
        report_integer("unknown", unknown);
        report_reals("values", pairs->count, values);
    } else {
        print_values(pairs->count, values);
    }
    free(values);
    lrx_pairs_free(pairs);
    free_fit(&fit);
    return common.json ? finish(LRX_CONVERGED) : EXIT_SOLVED;
}

const command predict_command = {
    .name = "predict",
    .operands = {"DIR", "PAIRS"},
    .job = "values of a saved rpca result at row-column pairs",
    .description =
        "Prints the fit that \"lowrex rpca --out DIR\" saved, one value for each line of\n"
        "PAIRS. A line holds a row and a column, named or numbered as in the input;\n"
        "further columns are ignored, and a header with the input's own names picks the\n"
        "two. An id that the input never had stands for the mean row or column; under the\n"
        "plain model it gets the offset.",
    .example = "lowrex predict fit withheld.csv > predictions.txt",
    .tables = {TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
