/* The columns of a table that are not data: its row names, and further words, dates and ids. */
#include "lib/io/delimited/headings.h"
#include "lib/io/delimited/labels.h"

#include <stdio.h>

enum {
    TELLING_LINES = 1024 /* of a column that may hold labels */
};

static bool is_prose(lrx_text text)
{
    /* Currency and mathematical signs start with the bytes c2 and e2. */
    const unsigned char first = (unsigned char)lrx_lower(*text.at);
    return (first >= 'a' && first <= 'z') || (first > 0xc2 && first != 0xe2);
}

/* As in 2024-01-31, 31.1.2024, 10:14, 31 Jan 2024 and 2024Q1, but not 1.5 kg or 1.234.567. */
static bool is_date_or_time(lrx_text text)
{
    int64_t number;
    const char *mark = lrx_parse_digits(text, &number);
    if (!mark || mark - text.at > 4 || text.end - mark < 2)
        return false;
    const lrx_text rest = {mark + 1, text.end};
    const char *second = lrx_parse_digits(rest, &number);
    if (*mark == '.')
        return second && second - rest.at <= 2 && second + 1 < text.end && *second == '.';
    return strchr("-/:Q ", *mark) &&
           (second ? *mark != ' ' : is_prose(rest) && lrx_has_digit(rest));
}

/* As in 1.5 kg, USD 1.50 and (1.50): a number with a fraction, in a spelling that we do not read.
 */
static bool is_measurement(lrx_text text)
{
    const char *at = text.at;
    double value;
    while (at < text.end && !lrx_is_digit(*at))
        at++;
    const char *stop = lrx_parse_double((lrx_text){at, text.end}, '.', &value);
    return stop && value != floor(value) && (at == text.at || strchr(" (-", at[-1])) &&
           at - text.at <= 4 && !lrx_has_digit((lrx_text){stop, text.end});
}

/* Texts in the first column are names, unless they stand for values, as "<LOD" and "n.d." do. */
static bool holds_names(const lrx_sample *sample, lrx_column_profile first)
{
    int64_t limits = 0, alike = 0, measurements = 0, example = 0;
    uint64_t word = 0;
    if (first.texts <= first.numbers || 2 * first.texts < first.count)
        return false;
    for (int64_t line = sample->first_data; line < sample->count; line++) {
        const lrx_sample_cell cell = lrx_cell_at(sample, line, 0);
        const lrx_text text = cell.field.text;
        if (cell.kind != LRX_CELL_TEXT)
            continue;
        word = alike == 0 ? lrx_text_hash(text) : word;
        alike += lrx_text_hash(text) == word;
        limits += strchr("<>", *text.at) && text.end[-1] != '>';
        if (is_measurement(text) && measurements++ == 0)
            example = line;
    }
    if (limits == first.texts ||
        (first.numbers > 0 &&
         (alike == first.texts || (first.whole < first.numbers && 2 * alike > first.texts))))
        return false;
    if (2 * measurements > first.texts)
        lrx_warn_at(sample->scanner, sample->lines[example].number,
                    "\"%s\" is not a number, so field 1 is taken for row names; if it is data, "
                    "write plain numbers",
                    lrx_excerpt_of(lrx_cell_at(sample, example, 0).field.text).string);
    return true;
}

static bool has_row_names(const lrx_sample *sample, const lrx_sheet *sheet)
{
    const lrx_choice wanted = sample->scanner->options->row_names;
    if (wanted != LRX_DETECT || sheet->width < 2)
        return wanted == LRX_YES;
    if (sheet->header.at && lrx_length(lrx_name_above(sheet, 0)) == 0)
        return true;
    const lrx_column_profile first = lrx_profile_column(sample, 0);
    if (holds_names(sample, first))
        return true;
    /* Under "id", one name is enough to show what the numbers are. */
    const bool is_key = lrx_heading_of(lrx_name_above(sheet, 0)) >= LRX_HEADING_THING;
    const lrx_choice verdict =
        first.texts > 0 && !is_key ? LRX_NO : lrx_weigh_column(sample, sheet, 0);
    if (verdict != LRX_NO)
        lrx_warn_at(sample->scanner, sample->lines[sample->first_data].number,
                    verdict == LRX_YES
                        ? "%s is taken for row names; if it is data, pass --row-names no"
                        : "%s is read as data; if it holds ids or dates, pass --row-names yes",
                    lrx_label_of(sheet, 0).string);
    return verdict == LRX_YES;
}

/* A column of dates, or under a header one of words, is no damage if it has no numbers. */
static lrx_error find_text_columns(const lrx_sample *sample, const lrx_sheet *sheet, bool *is_text)
{
    bool *has_number;
    LRX_ZEROS(sample->scanner->arena, has_number, sheet->width);
    /* Without a header, only dates are looked for, and a wide table is not searched to its end. */
    const int64_t end =
        sheet->header.at ? sheet->width : lrx_min(sheet->width, LRX_SURVEYED_FIELDS);
    int64_t undecided = end - 1;
    has_number[0] = true;
    for (int64_t line = sample->first_data; line < sample->count && undecided > 0; line++) {
        lrx_fields fields = lrx_sample_fields(sample, line);
        for (int64_t k = 0; k < end && fields.more; k++) {
            lrx_field skipped;
            if (has_number[k]) {
                lrx_next_field(&fields, &skipped);
                continue;
            }
            const lrx_sample_cell cell = lrx_next_cell(&fields);
            has_number[k] = cell.kind == LRX_CELL_NUMBER;
            undecided -= has_number[k];
            is_text[k] &= !has_number[k];
            is_text[k] |=
                cell.kind == LRX_CELL_TEXT && (is_date_or_time(cell.field.text) ||
                                               (sheet->header.at && is_prose(cell.field.text)));
        }
    }
    return LRX_OK;
}

/* Whether a further column with numbers holds ids. Those that follow the row names are weighed as
 * the first was; any other must have a heading that says so. */
static bool holds_labels(const lrx_sample *sample, const lrx_sheet *sheet, int64_t k, bool leads)
{
    const lrx_text name = lrx_name_above(sheet, k);
    const lrx_heading heading = lrx_heading_of(name);
    if (heading < LRX_HEADING_THING && !leads)
        return false;
    /* Among the words of a column called "name" or "id", a few may look like numbers. */
    const lrx_column_profile column = lrx_profile_column(sample, k);
    if (column.texts > 0)
        return heading >= LRX_HEADING_THING && column.texts > column.numbers &&
               column.distinct == column.count;
    if (sample->scanner->options->row_names != LRX_DETECT || (heading < LRX_HEADING_KEY && !leads))
        return false;
    /* A second level of pandas' index, or the month after the year. */
    if (leads && column.whole == column.count &&
        (lrx_length(name) == 0 ||
         (heading == LRX_HEADING_TIME && lrx_heading_of(lrx_name_above(sheet, k - 1)) == heading)))
        return true;
    const lrx_choice verdict = lrx_weigh_column(sample, sheet, k);
    if (verdict == LRX_DETECT)
        lrx_warn_at(
            sample->scanner, sheet->header_line,
            "%s is read as data; if it holds ids or dates, give it a heading that ends in \"_id\"",
            lrx_label_of(sheet, k).string);
    return verdict == LRX_YES;
}

static void tell_of_left_out(const lrx_sample *sample, const lrx_sheet *sheet, int64_t count,
                             int64_t first, const char *kind, const char *advice)
{
    if (count == 0)
        return;
    char text[LRX_NOTE_BYTES];
    snprintf(text, sizeof text, "%s %lld column%s of %s, from %s",
             sample->scanner->options->whole_table ? "set aside" : "left out", (long long)count,
             lrx_plural(count), kind, lrx_label_of(sheet, first).string);
    lrx_warn_at(sample->scanner, sample->lines[sample->first_data].number, "%s; %s", text, advice);
    lrx_note(sample->scanner->notes, "%s", text);
}

lrx_error lrx_find_columns(const lrx_sample *sample, lrx_sheet *sheet)
{
    lrx_sample top = *sample;
    top.count = lrx_min(top.count, top.first_data + TELLING_LINES);
    sheet->has_row_names = has_row_names(&top, sheet);
    if (sheet->has_row_names)
        lrx_note(sample->scanner->notes, "row names from %s", lrx_label_of(sheet, 0).string);
    else
        lrx_note(sample->scanner->notes, "no row names");
    if (sample->count - sample->first_data < 2)
        return LRX_OK;
    bool *is_left_out;
    LRX_ZEROS(sample->scanner->arena, is_left_out, sheet->width);
    LRX_TRY(find_text_columns(sample, sheet, is_left_out));
    int64_t counts[2] = {0}, firsts[2] = {0}; /* of text, and of numbers */
    bool leads = sheet->has_row_names;
    for (int64_t k = 1; k < sheet->width; k++) {
        const bool is_last_of_data = sheet->left_out + sheet->has_row_names == sheet->width - 1;
        const bool is_labels = !is_left_out[k] && sheet->header.at && k < LRX_SURVEYED_FIELDS &&
                               !is_last_of_data && holds_labels(&top, sheet, k, leads);
        leads &= is_left_out[k] |= is_labels;
        if (!is_left_out[k])
            continue;
        const bool is_numbers = is_labels && lrx_profile_column(sample, k).texts == 0;
        firsts[is_numbers] = counts[is_numbers]++ == 0 ? k : firsts[is_numbers];
        sheet->left_out++;
    }
    sheet->is_left_out = sheet->left_out > 0 ? is_left_out : NULL;
    tell_of_left_out(sample, sheet, counts[0], firsts[0], "text",
                     "if the lines are triplets, pass --format triplets");
    tell_of_left_out(sample, sheet, counts[1], firsts[1], "ids or dates",
                     sheet->has_row_names ? "if that is data, pass --row-names yes"
                                          : "if that is data, pass --row-names no");
    return LRX_OK;
}
