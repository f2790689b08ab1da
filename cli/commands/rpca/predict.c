#include "earlier.h"
#include "input.h"
#include "number.h"
#include "options.h"
#include "run.h"

#include <inttypes.h>
#include <stdlib.h>

static double probability;

static const option OPTIONS[] = {
    {"--interval", "P",
     "print value,low,high: an observation falls inside with probability P, such as 0.9",
     .real = &probability},
    {0},
};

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

typedef struct predictions {
    int64_t unknown;   /* pairs with an id that the input never had */
    int64_t unfounded; /* other pairs that rest on no data */
    double *values, *lows, *highs;
} predictions;

typedef struct pair_list {
    const lrx_pairs *pairs;
    const char *file;
    side rows, columns;
    int64_t *row_at, *column_at;
} pair_list;

static void warn_of_pairs(const pair_list *list, int64_t count, int64_t first, const char *fault,
                          const char *advice)
{
    if (count > 0)
        warn("%s: %" PRId64 " of %" PRId64 " pairs %s; the first is (%s, %s) on line %" PRId64 "%s",
             list->file, count, list->pairs->count, fault, id_in_pair(&list->rows, first),
             id_in_pair(&list->columns, first), list->pairs->lines[first], advice);
}

static void count_doubtful(const lrx_rpca_result *fit, const pair_list *list, predictions *out)
{
    const int64_t count = list->pairs->count;
    unsigned char *supported = allocate((size_t)count, 1);
    int64_t first_unknown = 0, first_unfounded = 0;
    check(lrx_rpca_support(fit, count, list->row_at, list->column_at, supported));
    for (int64_t k = 0; k < count; k++) {
        const bool unknown = list->row_at[k] == ID_UNKNOWN || list->column_at[k] == ID_UNKNOWN;
        if (unknown && out->unknown++ == 0)
            first_unknown = k;
        if (!unknown && !supported[k] && out->unfounded++ == 0)
            first_unfounded = k;
    }
    free(supported);
    const bool may_be_header = count > 0 && !list->pairs->had_header &&
                               list->row_at[0] == ID_UNKNOWN && list->column_at[0] == ID_UNKNOWN;
    char *fault =
        fit->model == LRX_MODEL_BALANCED
            ? format_text(
                  "have an id that the input never had, and get the value for a mean row or column")
            : format_text("have an id that the input never had, and get the offset %g",
                          fit->offset);
    warn_of_pairs(list, out->unknown, first_unknown, fault,
                  may_be_header ? ". If that line is a header, give --header yes" : "");
    free(fault);
    warn_of_pairs(
        list, out->unfounded, first_unfounded,
        "rest on no data: their row or column had no entry, or the two lie in separate blocks", "");
}

static predictions predict(const saved_fit *fit, const lrx_pairs *pairs, const char *file)
{
    const int64_t count = pairs->count;
    const pair_list list = {
        pairs,
        file,
        locate_ids("row", &fit->rows, pairs->row_ids, pairs->row_id_count, pairs->rows),
        locate_ids("column", &fit->columns, pairs->column_ids, pairs->column_id_count,
                   pairs->columns),
        allocate((size_t)count, sizeof(int64_t)),
        allocate((size_t)count, sizeof(int64_t))};
    predictions out = {.values =
                           allocate((size_t)count, (probability > 0 ? 3 : 1) * sizeof(double))};
    for (int64_t k = 0; k < count; k++) {
        list.row_at[k] = checked_position(&list.rows, k, file, pairs->lines[k]);
        list.column_at[k] = checked_position(&list.columns, k, file, pairs->lines[k]);
    }
    check(lrx_rpca_predict(&fit->result, count, list.row_at, list.column_at, out.values));
    count_doubtful(&fit->result, &list, &out);
    if (probability > 0) {
        const lrx_options options = {sizeof options, .warning = relay_warning};
        out.lows = out.values + count;
        out.highs = out.lows + count;
        check(lrx_rpca_intervals(&fit->result, count, list.row_at, list.column_at, probability,
                                 &options, out.lows, out.highs));
    }
    free(list.row_at);
    free(list.column_at);
    free(list.rows.position_of_id);
    free(list.columns.position_of_id);
    return out;
}

static void print_values(int64_t count, const predictions *p)
{
    for (int64_t k = 0; k < count && !ferror(stdout); k++) {
        char line[3 * NUMBER_BYTES], *end = put_real(line, p->values[k]);
        for (int i = 0; p->lows && i < 2; i++) {
            *end++ = ',';
            end = put_real(end, (i ? p->highs : p->lows)[k]);
        }
        *end++ = '\n';
        fwrite(line, 1, (size_t)(end - line), stdout);
    }
}

static void report_values(const lrx_pairs *pairs, const predictions *p)
{
    report_description("input", pairs->description);
    report_integer("pairs", pairs->count);
    report_integer("unknown", p->unknown);
    report_integer("unfounded", p->unfounded);
    report_reals("values", pairs->count, p->values);
    if (!p->lows)
        return;
    report_real("interval", probability);
    report_reals("lows", pairs->count, p->lows);
    report_reals("highs", pairs->count, p->highs);
}

static int run(const char *const *operands)
{
    lrx_input_options options = input_options();
    if (probability >= 1)
        usage_error("--interval is %g; it must be a probability between 0 and 1, such as 0.9",
                    probability);
    begin_reading();
    earlier_fit fit = load_earlier_fit(operands[0]);
    options.row_heading = fit.saved.rows.heading;
    options.column_heading = fit.saved.columns.heading;
    lrx_pairs *pairs = NULL;
    check(lrx_read_pairs(operands[1], &options, &pairs));

    begin_computing();
    const predictions found = predict(&fit.saved, pairs, input_name(operands[1]));

    begin_writing();
    if (common.json)
        report_values(pairs, &found);
    else
        print_values(pairs->count, &found);
    free(found.values);
    lrx_pairs_free(pairs);
    free_earlier_fit(&fit);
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
    .example = "lowrex predict fit withheld.csv --interval 0.9 > predictions.txt",
    .tables = {OPTIONS, TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
