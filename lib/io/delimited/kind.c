/* Telling a table from triplets, and finding the part that each field plays. */
#include "lib/io/delimited/headings.h"
#include "lib/io/delimited/labels.h"

enum {
    FEW_LINES = 4,
    ENOUGH_LINES = 100, /* for ids that repeat, in pairs that do not, to be no accident */
    /* Where chance would repeat this many pairs, it repeats none in 14% and 0.1% of tables. */
    SOME_REPEATS = 2,
    MANY_REPEATS = 7
};

static const double EARLIEST_TIMESTAMP = 1e8;

/* Nothing says whether users are rows, so the order decides. That matters where a file of ratings
 * and a file of pairs differ in it, and then one of the two has the unusual order. */
static void warn_of_unusual_order(const lrx_sample *sample, const lrx_sheet *sheet)
{
    const lrx_text rows = lrx_name_above(sheet, sheet->row_field);
    const lrx_text columns = lrx_name_above(sheet, sheet->column_field);
    if (lrx_names_person(columns) && !lrx_names_person(rows))
        lrx_warn_at(sample->scanner, sheet->header_line,
                    "\"%s\" comes first, so it is taken for the row and \"%s\" for the column; "
                    "ratings and pairs must have the same order",
                    lrx_excerpt_of(rows).string, lrx_excerpt_of(columns).string);
}

static bool holds_ids(lrx_column_profile column)
{
    return 10 * (column.whole + column.texts) >= 9 * column.count - 9 &&
           2 * (column.whole + column.texts) > column.count;
}

/* The two columns that would be the ids of triplets. */
typedef struct id_columns {
    lrx_column_profile rows, cols;
    int64_t count;
    int64_t repeats;  /* of a pair */
    double by_chance; /* as many as independent columns would have */
    bool all_ids, ids_repeat, pairs_repeat, grouped;
    bool has_fractions; /* among the values */
} id_columns;

static id_columns profile_ids(const lrx_sample *sample, int64_t first, lrx_column_profile rows,
                              lrx_column_profile cols)
{
    const lrx_column_profile values = lrx_profile_column(sample, first + 2);
    const int64_t count = rows.count, repeats = count - lrx_count_distinct_pairs(sample, first);
    return (id_columns){
        rows,
        cols,
        count,
        repeats,
        .by_chance = (double)(count * (count - 1)) / (double)(2 * rows.distinct * cols.distinct),
        .all_ids = rows.whole + rows.texts == count && cols.whole + cols.texts == count,
        .ids_repeat = 10 * lrx_min(rows.distinct, cols.distinct) <= 9 * count,
        .pairs_repeat = 10 * (repeats - 1) > count,
        .grouped = (rows.runs == rows.distinct && rows.runs < count) ||
                   (cols.runs == cols.distinct && cols.runs < count),
        .has_fractions = values.whole < values.numbers,
    };
}

static bool pass_for_triplets(const lrx_sample *sample, const id_columns *c)
{
    const bool is_labelled_table =
        c->rows.distinct == c->count && (c->rows.texts > 0 || c->rows.counts_up);
    return c->count >= FEW_LINES && c->all_ids && !c->pairs_repeat && !is_labelled_table &&
           (c->ids_repeat || !sample->is_whole_file) &&
           (c->has_fractions || c->grouped || c->rows.texts > 0 || c->count >= ENOUGH_LINES);
}

/* The headings name two kinds of id, or the pairs differ by more than chance. */
static bool prove_triplets(const lrx_sheet *sheet, const id_columns *c)
{
    const bool are_named =
        lrx_heading_of(lrx_name_above(sheet, sheet->row_field)) != LRX_HEADING_OTHER &&
        lrx_heading_of(lrx_name_above(sheet, sheet->column_field)) != LRX_HEADING_OTHER;
    return c->all_ids && c->ids_repeat && !c->pairs_repeat &&
           (are_named || (c->by_chance >= MANY_REPEATS && 10 * (double)c->repeats < c->by_chance));
}

static void take_triplets(const lrx_sample *sample, lrx_sheet *sheet, bool is_plain)
{
    sheet->kind = LRX_SHEET_TRIPLETS;
    if (!is_plain)
        lrx_warn_at(sample->scanner, sample->lines[sample->first_data].number,
                    "read as triplets of row, column and value%s; for a dense matrix, pass "
                    "--format table",
                    sheet->width > sheet->value_field + 1 ? ", without the timestamps" : "");
}

/* Without a header, the columns must speak for themselves. */
static lrx_error weigh_bare_columns(const lrx_sample *sample, lrx_sheet *sheet, const id_columns *c)
{
    if (!pass_for_triplets(sample, c))
        return LRX_FAIL_AT(
            sample->scanner, sample->lines[sample->first_data].number,
            "these %s columns can be read two ways: pass --format triplets for lines of "
            "row, column and value, or --format table for a dense matrix",
            sheet->width == 3 ? "three" : "four");
    const bool is_plain =
        c->ids_repeat && (c->rows.texts > 0 || (c->has_fractions && c->grouped) ||
                          ((c->has_fractions || c->grouped) && c->count >= ENOUGH_LINES));
    take_triplets(sample, sheet, is_plain && !sheet->header.at && sheet->width == 3);
    return LRX_OK;
}

static void doubt_table(const lrx_sample *sample, const lrx_sheet *sheet)
{
    lrx_warn_at(sample->scanner, sample->lines[sample->first_data].number,
                "read as a dense table; if fields %lld and %lld are ids, pass --format triplets",
                (long long)sheet->row_field + 1, (long long)sheet->column_field + 1);
}

/* Under a header or behind row numbers, three columns are a table until they show otherwise. */
static void weigh_named_columns(const lrx_sample *sample, lrx_sheet *sheet, const id_columns *c,
                                bool has_series)
{
    const bool is_numbered = sheet->row_field > 0;
    const bool is_expected = is_numbered || (has_series && c->repeats > 0);
    const bool has_hint =
        c->repeats == 0 && (c->by_chance >= SOME_REPEATS || c->grouped || !sample->is_whole_file);
    if (prove_triplets(sheet, c) || (!is_expected && pass_for_triplets(sample, c)))
        take_triplets(sample, sheet, false);
    else if (c->all_ids && c->ids_repeat && (has_hint || (!is_numbered && !has_series)))
        doubt_table(sample, sheet);
}

/* Three columns, or four with a timestamp, under no header that we know. */
static lrx_error weigh_columns(const lrx_sample *sample, lrx_sheet *sheet)
{
    const int64_t first = sheet->row_field;
    const lrx_column_profile rows = lrx_profile_column(sample, first);
    const lrx_column_profile cols = lrx_profile_column(sample, first + 1);
    const lrx_text last_name = lrx_name_above(sheet, first + 2);
    const bool has_series = lrx_are_siblings(lrx_name_above(sheet, first + 1), last_name);
    /* Numbers for names, other than pandas' 0,1,2, are a table's. */
    if (!holds_ids(rows) || !holds_ids(cols) ||
        (has_series && lrx_is_digit(*last_name.at) &&
         !lrx_is_word(lrx_name_above(sheet, first), "0")))
        return LRX_OK;
    const id_columns c = profile_ids(sample, first, rows, cols);
    const bool is_named = first > 0 || has_series || (sheet->header.at && c.count > FEW_LINES);
    /* Each line has a name of its own. */
    if (is_named && rows.distinct == c.count && (sample->is_whole_file || rows.counts_up) &&
        (2 * cols.texts <= c.count || cols.distinct < c.count || first > 0))
        return LRX_OK;
    if (2 * cols.texts > c.count) {
        if (first == 0 || !c.pairs_repeat)
            take_triplets(sample, sheet, first == 0);
    } else if (10 * (rows.negative + cols.negative) > c.count) {
        if (first == 0 && !has_series)
            doubt_table(sample, sheet);
    } else if (is_named) {
        weigh_named_columns(sample, sheet, &c, has_series);
    } else {
        return weigh_bare_columns(sample, sheet, &c);
    }
    return LRX_OK;
}

static bool holds_timestamps(const lrx_sample *sample, int64_t field)
{
    const lrx_column_profile last = lrx_profile_column(sample, field);
    const lrx_text text = lrx_cell_at(sample, sample->count - 1, field).field.text;
    return (last.texts == last.count && lrx_is_digit(*text.at)) ||
           (last.whole == last.count && last.smallest >= EARLIEST_TIMESTAMP);
}

/* Lines that hold more than is usual do not count: they are errors to come. */
static int64_t find_width(const lrx_sample *sample, const lrx_sheet *sheet)
{
    int64_t width = 0;
    for (int64_t line = 0; line < sample->count && width < sample->fields; line++) {
        const bool is_header = sample->lines[line].number == sheet->header_line;
        if (line < sample->first_data && !is_header)
            continue;
        const int64_t filled = lrx_profile_line(sample, line).filled;
        if (filled <= sample->fields)
            width = lrx_max(width, filled + (is_header && sheet->header_is_short));
    }
    return lrx_max(width, 1);
}

/* The row numbers that pandas, R and databases put before triplets and pairs. */
static bool starts_with_line_numbers(const lrx_sample *sample, const lrx_sheet *sheet)
{
    const bool is_pairs = sheet->kind == LRX_SHEET_PAIRS;
    const lrx_text name = lrx_name_above(sheet, 0);
    const bool may_be_id_lines = sheet->kind == LRX_SHEET_TRIPLETS || is_pairs ||
                                 (sheet->kind == LRX_SHEET_MATRIX && sheet->width <= 5);
    if (sheet->width <= (is_pairs ? 2 : 3) || !may_be_id_lines)
        return false;
    if (sheet->header.at && lrx_length(name) == 0)
        return true;
    if (sheet->header.at ? lrx_heading_of(name) != LRX_HEADING_INDEX : is_pairs)
        return false;
    const lrx_column_profile first = lrx_profile_column(sample, 0);
    if (!sheet->header.at)
        return first.counts_up && first.count > FEW_LINES && first.smallest <= 1;
    /* Pairs may name each row once: the nodes of a tree, or the rows of a table. */
    return first.whole == first.count && first.distinct == first.count &&
           !(is_pairs && (lrx_is_word(name, "id") || lrx_is_word(name, "row")));
}

/* Returns whether the header names the parts. */
static bool find_fields(const lrx_sample *sample, lrx_sheet *sheet)
{
    const lrx_input_options *options = sample->scanner->options;
    const int64_t first = starts_with_line_numbers(sample, sheet);
    sheet->row_field = first;
    sheet->column_field = first + 1;
    sheet->value_field = sheet->kind == LRX_SHEET_PAIRS ? -1 : first + 2;
    if (sheet->kind == LRX_SHEET_TABLE || !sheet->header.at)
        return false;
    if (lrx_find_given_roles(sheet->header, options, false, sheet))
        return true;
    if (lrx_find_roles(sheet->header, &sheet->dialect, sheet)) {
        warn_of_unusual_order(sample, sheet);
        return true;
    }
    if (lrx_find_given_roles(sheet->header, options, true, sheet))
        return true;
    if (sheet->kind == LRX_SHEET_PAIRS && sheet->width > 2 &&
        lrx_is_word(lrx_name_above(sheet, 0), "id"))
        lrx_warn_at(sample->scanner, sheet->header_line,
                    "the two ids are taken from %s and %s; if they stand elsewhere, name their "
                    "columns \"row\" and \"column\"",
                    lrx_label_of(sheet, 0).string, lrx_label_of(sheet, 1).string);
    return false;
}

lrx_error lrx_find_kind(const lrx_sample *sample, lrx_sheet *sheet)
{
    const lrx_input_options *options = sample->scanner->options;
    sheet->width = find_width(sample, sheet);
    const bool has_roles = find_fields(sample, sheet);
    if (sheet->kind == LRX_SHEET_MATRIX) {
        const int64_t first = sheet->row_field, fields = sheet->width - first;
        const bool has_names = sheet->header.at && lrx_length(lrx_name_above(sheet, 0)) == 0 &&
                               (first == 0 || lrx_profile_column(sample, 0).texts > 0);
        sheet->kind = has_roles ? LRX_SHEET_TRIPLETS : LRX_SHEET_TABLE;
        if (!has_roles && !has_names && options->row_names == LRX_DETECT &&
            (fields == 3 || (fields == 4 && holds_timestamps(sample, first + 3))))
            LRX_TRY(weigh_columns(sample, sheet));
    }
    if (sheet->kind == LRX_SHEET_TRIPLETS && sheet->value_field < sheet->width &&
        lrx_heading_of(lrx_name_above(sheet, sheet->value_field)) != LRX_HEADING_OTHER && has_roles)
        lrx_warn_at(sample->scanner, sheet->header_line,
                    "the values are taken from %s; if the file is a table, pass --format table",
                    lrx_label_of(sheet, sheet->value_field).string);
    if (sheet->kind == LRX_SHEET_TABLE && sheet->width < sample->fields && !sheet->header.at &&
        options->allow_missing) {
        sheet->width = sample->fields;
        sheet->may_end_in_delimiter = true;
    }
    return LRX_OK;
}
