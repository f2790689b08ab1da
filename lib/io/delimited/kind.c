/* Telling a table from triplets, and finding the part that each field plays. */
#include "lib/io/delimited/sample.h"

enum {
    WIDEST_TRIPLETS = 8,
    ENOUGH_LINES = 100, /* for ids that repeat, in pairs that do not, to be no accident */
    LONGEST_ROLE = 24
};

static const double EARLIEST_TIMESTAMP = 1e8;

static const char *const ROW_WORDS[] = {"row", "i", "source", "src", "from", NULL};
static const char *const COLUMN_WORDS[] = {"column", "col", "j", "target", "dst", "to", NULL};
static const char *const ID_WORDS[] = {"user", "item",  "movie", "product", "customer", "book",
                                       "song", "track", "film",  "artist",  "doc",      "document",
                                       "term", "word",  "u",     "isbn",    NULL};
static const char *const PERSON_WORDS[] = {"user", "customer", "u", NULL};
static const char *const VALUE_WORDS[] = {"value", "val", "rating", "weight", "score", "count",
                                          "x",     "v",   "data",   "entry",  NULL};
static const char *const INDEX_WORDS[] = {"",    "id",     "index", "unnamed", "name",
                                          "row", "sample", "label", NULL};

/* The letters of a column name, without an "id" at their end: "User_ID" is "User". */
static lrx_text stem_of(lrx_text name, char *room)
{
    static const char *const endings[] = {"id", "idx", "index", "name"};
    lrx_text stem = {room, room};
    for (; name.at < name.end && lrx_length(stem) < LONGEST_ROLE; name.at++)
        if ((lrx_lower(*name.at) >= 'a' && lrx_lower(*name.at) <= 'z') || *name.at & 0x80)
            room[stem.end++ - room] = *name.at;
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        const int64_t length = (int64_t)strlen(endings[i]);
        if (lrx_length(stem) > length &&
            lrx_is_word((lrx_text){stem.end - length, stem.end}, endings[i]))
            return (lrx_text){room, stem.end - length};
    }
    return stem;
}

static bool is_named(lrx_text name, const char *const *words)
{
    char room[LONGEST_ROLE];
    /* "user7" and "V3" are an id and a table's column. */
    for (const char *at = name.at; at < name.end && words != INDEX_WORDS; at++)
        if (lrx_is_digit(*at))
            return false;
    return lrx_find_word(stem_of(name, room), words) >= 0;
}

bool lrx_find_roles(lrx_text header, const lrx_dialect *dialect, lrx_sheet *sheet)
{
    int64_t ids[2] = {0}, id_count = 0, value = -1;
    bool swapped = false;
    lrx_fields fields = lrx_fields_of(header, dialect);
    for (int64_t k = sheet->header_is_short; fields.more; k++) {
        lrx_field field;
        lrx_next_field(&fields, &field);
        const bool is_row = is_named(field.text, ROW_WORDS);
        const bool is_column = is_named(field.text, COLUMN_WORDS);
        if (k == WIDEST_TRIPLETS && sheet->kind == LRX_SHEET_MATRIX)
            return false;
        if (id_count < 2 && (is_row || is_column || is_named(field.text, ID_WORDS))) {
            swapped = id_count == 0 ? is_column : swapped && is_row;
            ids[id_count++] = k;
        } else if (value < 0 && is_named(field.text, VALUE_WORDS)) {
            value = k;
        }
    }
    /* The third of three needs no name that we know. */
    if (value < 0 && id_count == 2 && ids[1] == 1 && fields.taken == 3)
        value = 2;
    if (id_count < 2 || (value < 0 && sheet->kind != LRX_SHEET_PAIRS))
        return false;
    sheet->row_field = ids[swapped];
    sheet->column_field = ids[!swapped];
    sheet->value_field = sheet->kind == LRX_SHEET_PAIRS ? -1 : value;
    return true;
}

/* What the header says above a field of the data. */
static lrx_text name_above(const lrx_sheet *sheet, int64_t k)
{
    lrx_fields fields = lrx_fields_of(sheet->header, &sheet->dialect);
    lrx_field field = {0};
    while (fields.more && fields.taken <= k - sheet->header_is_short)
        lrx_next_field(&fields, &field);
    return field.text;
}

static lrx_text corner_of(const lrx_sheet *sheet)
{
    return name_above(sheet, sheet->header_is_short);
}

/* Nothing says whether users are rows, so the order decides. That matters where a file of ratings
 * and a file of pairs differ in it, and then one of the two has the unusual order. */
static void warn_of_unusual_order(const lrx_sample *sample, const lrx_sheet *sheet)
{
    const lrx_text rows = name_above(sheet, sheet->row_field);
    const lrx_text columns = name_above(sheet, sheet->column_field);
    if (is_named(columns, PERSON_WORDS) && !is_named(rows, PERSON_WORDS))
        lrx_warn_at(sample->scanner, sheet->header_line,
                    "\"%s\" comes first, so it is taken for the row and \"%s\" for the column; "
                    "ratings and pairs must have the same order",
                    lrx_excerpt_of(rows).string, lrx_excerpt_of(columns).string);
}

static bool header_shows_row_names(const lrx_sheet *sheet)
{
    return sheet->header.at && (sheet->header_is_short || lrx_length(corner_of(sheet)) == 0);
}

static bool holds_ids(lrx_column_profile column)
{
    return 10 * (column.whole + column.texts) >= 9 * column.count - 9 &&
           2 * (column.whole + column.texts) > column.count;
}

static lrx_error refuse_to_guess(const lrx_sample *sample, const lrx_sheet *sheet)
{
    return LRX_FAIL_AT(sample->scanner, sample->lines[sample->first_data].number,
                       "these %s columns can be read two ways: pass --format triplets for lines of "
                       "row, column and value, or --format table for a dense matrix",
                       sheet->width == 3 ? "three" : "four");
}

/* Three columns, or four with a timestamp, under no header that we know. */
static lrx_error weigh_columns(const lrx_sample *sample, lrx_sheet *sheet)
{
    const lrx_column_profile rows = lrx_profile_column(sample, 0);
    const lrx_column_profile cols = lrx_profile_column(sample, 1);
    const int64_t count = rows.count, line = sample->lines[sample->first_data].number;
    sheet->kind = LRX_SHEET_TABLE;
    if (!holds_ids(rows) || !holds_ids(cols))
        return LRX_OK;
    if (2 * cols.texts > count) {
        sheet->kind = LRX_SHEET_TRIPLETS;
        return LRX_OK;
    }
    if (10 * (rows.negative + cols.negative) > count) {
        lrx_warn_at(
            sample->scanner, line,
            "read as a dense table; if the negative numbers are ids, pass --format triplets");
        return LRX_OK;
    }
    const lrx_column_profile values = lrx_profile_column(sample, 2);
    const bool has_fractions = values.whole < values.numbers;
    const bool all_ids = rows.whole + rows.texts == count && cols.whole + cols.texts == count;
    const bool ids_repeat = 10 * lrx_min(rows.distinct, cols.distinct) <= 9 * count;
    const bool pairs_repeat = 10 * (count - lrx_count_distinct_pairs(sample) - 1) > count;
    const bool grouped = (rows.runs == rows.distinct && rows.runs < count) ||
                         (cols.runs == cols.distinct && cols.runs < count);
    const bool is_labelled_table = rows.distinct == count && (rows.texts > 0 || rows.counts_up);
    if (count <= 3 || !all_ids || pairs_repeat || is_labelled_table ||
        (!ids_repeat && sample->is_whole_file) ||
        !(has_fractions || grouped || rows.texts > 0 || count >= ENOUGH_LINES))
        return refuse_to_guess(sample, sheet);
    sheet->kind = LRX_SHEET_TRIPLETS;
    const bool is_plain = ids_repeat && (rows.texts > 0 || (has_fractions && grouped) ||
                                         ((has_fractions || grouped) && count >= ENOUGH_LINES));
    if (!is_plain || sheet->header.at || sheet->width > 3)
        lrx_warn_at(sample->scanner, line,
                    "read as triplets of row, column and value%s; for a dense matrix, pass "
                    "--format table",
                    sheet->width > 3 ? ", without the timestamps" : "");
    return LRX_OK;
}

static bool ends_in_timestamps(const lrx_sample *sample)
{
    const lrx_column_profile last = lrx_profile_column(sample, 3);
    const lrx_text text = lrx_cell_at(sample, sample->count - 1, 3).field.text;
    return (last.texts == last.count && lrx_is_digit(*text.at)) ||
           (last.whole == last.count && last.smallest >= EARLIEST_TIMESTAMP);
}

static void find_row_names(const lrx_sample *sample, lrx_sheet *sheet)
{
    const lrx_choice wanted = sample->scanner->options->row_names;
    if (wanted != LRX_DETECT || sheet->width < 2) {
        sheet->has_row_names = wanted == LRX_YES;
        return;
    }
    const lrx_column_profile first = lrx_profile_column(sample, 0);
    sheet->has_row_names = header_shows_row_names(sheet) ||
                           (first.texts > first.numbers && 2 * first.texts >= first.count);
    if (sheet->has_row_names || !sheet->header.at || first.whole < first.count ||
        first.distinct < first.count || !is_named(corner_of(sheet), INDEX_WORDS))
        return;
    sheet->has_row_names = true;
    lrx_warn_at(sample->scanner, sheet->header_line,
                "the column \"%s\" is taken for row names; if it is data, pass --row-names no",
                lrx_excerpt_of(corner_of(sheet)).string);
}

/* Words, as opposed to numbers in a spelling that we do not read. */
static bool is_prose(lrx_sample_cell cell)
{
    const char first = lrx_lower(cell.kind == LRX_CELL_TEXT ? *cell.field.text.at : '0');
    return first >= 'a' && first <= 'z';
}

/* Among the words of a column called "name" or "id", a few may look like numbers. */
static void find_name_columns(const lrx_sample *sample, const lrx_sheet *sheet, bool *is_text)
{
    lrx_fields names = lrx_fields_of(sheet->header, &sheet->dialect);
    const int64_t end = lrx_min(sheet->width, LRX_SURVEYED_FIELDS);
    for (int64_t k = sheet->header_is_short; k < end && names.more; k++) {
        lrx_field name;
        lrx_next_field(&names, &name);
        if (k == 0 || lrx_length(name.text) == 0 || lrx_is_digit(*name.text.at) ||
            !is_named(name.text, INDEX_WORDS))
            continue;
        const lrx_column_profile column = lrx_profile_column(sample, k);
        is_text[k] |= column.texts > column.numbers && column.distinct == column.count;
    }
}

/* Under a header, a column of words and no numbers is a remark or a class, and no damage. */
static lrx_error find_text_columns(const lrx_sample *sample, lrx_sheet *sheet)
{
    if (!sheet->header.at || sample->count - sample->first_data < 2)
        return LRX_OK;
    bool *is_text, *has_number;
    LRX_ZEROS(sample->scanner->arena, is_text, sheet->width);
    LRX_ZEROS(sample->scanner->arena, has_number, sheet->width);
    for (int64_t line = sample->first_data; line < sample->count; line++) {
        lrx_fields fields = lrx_sample_fields(sample, line);
        for (int64_t k = 0; k < sheet->width && fields.more; k++) {
            lrx_field skipped;
            if (has_number[k]) {
                lrx_next_field(&fields, &skipped);
                continue;
            }
            const lrx_sample_cell cell = lrx_next_cell(&fields);
            has_number[k] = cell.kind == LRX_CELL_NUMBER;
            is_text[k] = k > 0 && !has_number[k] && (is_text[k] || is_prose(cell));
        }
    }
    find_name_columns(sample, sheet, is_text);
    int64_t first = 0;
    for (int64_t k = sheet->width - 1; k > 0; k--) {
        sheet->text_columns += is_text[k];
        first = is_text[k] ? k : first;
    }
    if (sheet->text_columns == 0)
        return LRX_OK;
    sheet->is_text = is_text;
    lrx_warn_at(sample->scanner, sheet->header_line,
                "left out %lld column%s of text, from field %lld; if the lines are triplets, pass "
                "--format triplets",
                (long long)sheet->text_columns, sheet->text_columns == 1 ? "" : "s",
                (long long)first + 1);
    return LRX_OK;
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

lrx_error lrx_find_kind(const lrx_sample *sample, lrx_sheet *sheet)
{
    const lrx_input_options *options = sample->scanner->options;
    sheet->width = find_width(sample, sheet);
    /* The row numbers that pandas and R put before triplets. */
    const bool numbered = header_shows_row_names(sheet);
    const int64_t first = numbered && sheet->width > (sheet->kind == LRX_SHEET_PAIRS ? 2 : 3);
    sheet->row_field = first;
    sheet->column_field = first + 1;
    sheet->value_field = sheet->kind == LRX_SHEET_PAIRS ? -1 : first + 2;
    const bool has_roles = sheet->kind != LRX_SHEET_TABLE && sheet->header.at &&
                           lrx_find_roles(sheet->header, &sheet->dialect, sheet);
    if (has_roles)
        warn_of_unusual_order(sample, sheet);
    if (sheet->kind == LRX_SHEET_MATRIX) {
        const bool is_table =
            numbered || options->row_names != LRX_DETECT ||
            (sheet->width != 3 && !(sheet->width == 4 && ends_in_timestamps(sample)));
        if (has_roles || is_table)
            sheet->kind = has_roles ? LRX_SHEET_TRIPLETS : LRX_SHEET_TABLE;
        else
            LRX_TRY(weigh_columns(sample, sheet));
    }
    if (sheet->kind != LRX_SHEET_TABLE)
        return LRX_OK;
    if (sheet->width < sample->fields && !sheet->header.at && options->allow_missing) {
        sheet->width = sample->fields;
        sheet->may_end_in_delimiter = true;
    }
    find_row_names(sample, sheet);
    return find_text_columns(sample, sheet);
}
