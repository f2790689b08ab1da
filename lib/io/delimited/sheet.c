#include "lib/io/delimited/sample.h"

static bool starts_with_names(const lrx_sample *sample)
{
    int64_t balance = 0;
    for (int64_t line = lrx_sample_tail(sample); line < sample->count; line++)
        balance += lrx_cell_at(sample, line, 0).kind == LRX_CELL_TEXT ? 1 : -1;
    return balance > 0;
}

/* Whether "#tag" starts a comment depends on the lines that surely are none. */
static lrx_error sample_lines(lrx_scanner *scanner, bool needs_numbers, lrx_sample *out)
{
    LRX_TRY(lrx_take_sample(scanner, false, out));
    if (out->count > 0) {
        lrx_find_delimiter(out, needs_numbers);
        if (!starts_with_names(out))
            return LRX_OK;
    }
    LRX_TRY(lrx_take_sample(scanner, true, out));
    if (out->count == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file is empty, or holds only comments",
                        scanner->name);
    lrx_find_delimiter(out, needs_numbers);
    return LRX_OK;
}

static bool has_values(const lrx_sample *sample)
{
    for (int64_t line = 0; line < sample->count; line++) {
        const lrx_line_profile profile = lrx_profile_line(sample, line);
        if (profile.texts < profile.fields)
            return true;
    }
    return !sample->is_whole_file;
}

/* A row of empty cells between the header, or the top of the file, and the data. */
static int64_t first_empty_row(const lrx_sample *sample, const lrx_sheet *sheet)
{
    lrx_text rest = sample->scanner->waiting;
    for (int64_t line = sample->scanner->line + 1; line < sheet->first_line; line++) {
        const lrx_text text = lrx_take_line(&rest);
        if (line > sheet->header_line && (sheet->header.at || sample->first_data == 0) &&
            !lrx_is_remark(text, &sheet->dialect) &&
            lrx_fields_are_spent(lrx_fields_of(text, &sheet->dialect)))
            return line;
    }
    return 0;
}

lrx_error lrx_survey_sheet(lrx_scanner *scanner, lrx_sheet_kind kind, lrx_sheet *out)
{
    lrx_sample sample;
    LRX_TRY(sample_lines(scanner, kind != LRX_SHEET_PAIRS, &sample));
    if (kind != LRX_SHEET_PAIRS && !has_values(&sample))
        return LRX_FAIL_AT(scanner, sample.lines[0].number,
                           "the file has no data: neither \"%s\" nor any later line holds a number",
                           lrx_excerpt_of(sample.lines[0].text).string);
    *out = (lrx_sheet){kind, sample.dialect};
    LRX_TRY(lrx_find_header(&sample, out));
    lrx_guess_decimal_mark(&sample);
    LRX_TRY(lrx_find_kind(&sample, out));
    LRX_TRY(lrx_find_decimal_mark(&sample, out));
    out->first_line = sample.lines[sample.first_data].number;
    out->first_empty_line = first_empty_row(&sample, out);
    lrx_scanner_skip_to(scanner, out->first_line);
    return LRX_OK;
}
