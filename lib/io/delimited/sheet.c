#include "lib/io/delimited/headings.h"
#include "lib/io/delimited/labels.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/footer.h"

static bool starts_with_names(const lrx_sample *sample)
{
    int64_t balance = 0;
    for (int64_t line = lrx_sample_tail(sample); line < sample->count; line++)
        balance += lrx_cell_at(sample, line, 0).kind == LRX_CELL_TEXT ? 1 : -1;
    return balance > 0;
}

/* Whether a line is no usual one, and its words outnumber its numbers wherever it is split. */
static bool is_prose(lrx_sample sample, int64_t line)
{
    if (lrx_length(sample.lines[line].text) > LRX_MAX_NOTE_BYTES)
        return false;
    const lrx_line_profile usual = lrx_profile_line(&sample, line);
    if (sample.dialect.delimiter != ' ' && usual.fields == sample.fields && usual.numbers > 0)
        return false;
    for (const char *delimiter = ",;\t|: "; *delimiter; delimiter++) {
        sample.dialect.delimiter = *delimiter;
        const lrx_line_profile profile = lrx_profile_line(&sample, line);
        if (profile.numbers >= profile.texts)
            return false;
    }
    return true;
}

/* The last lines decide the dialect, but below a short table they may all be its footer. */
static void cut_footer(lrx_scanner *scanner, const lrx_sample *sample)
{
    lrx_sample above = *sample;
    const int64_t fewest = lrx_max(sample->count - LRX_MAX_TITLE_LINES, 2);
    while (above.count > fewest && is_prose(above, above.count - 1))
        above.count--;
    if (above.count == fewest || above.count == sample->count) {
        lrx_cut_footer(scanner, &sample->dialect);
        return;
    }
    lrx_find_delimiter(&above, !above.dialect.may_lack_values);
    above.dialect.names_first = starts_with_names(&above);
    lrx_cut_footer(scanner, &above.dialect);
}

static lrx_error sample_with(lrx_scanner *scanner, lrx_dialect dialect, lrx_sample *out)
{
    LRX_TRY(lrx_take_sample(scanner, dialect, out));
    if (out->count > 0)
        lrx_find_delimiter(out, !dialect.may_lack_values);
    out->dialect.names_first = dialect.names_first || out->count == 0 || starts_with_names(out);
    return LRX_OK;
}

/* What is a comment or a footer depends on the lines that surely are data. */
static lrx_error sample_lines(lrx_scanner *scanner, lrx_sheet_kind kind, lrx_sample *out)
{
    lrx_dialect dialect = lrx_dialect_of(scanner->options);
    dialect.may_lack_values = kind == LRX_SHEET_PAIRS;
    LRX_TRY(sample_with(scanner, dialect, out));
    if (out->is_whole_file && out->count > 0)
        cut_footer(scanner, out);
    if (scanner->footer_line)
        LRX_TRY(sample_with(scanner, dialect, out));
    if (out->dialect.names_first && out->has_comments)
        LRX_TRY(sample_with(scanner, out->dialect, out));
    if (out->count == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file is empty, or holds only comments",
                        scanner->name);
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

/* Among names, "# of sales,5,7" may also be a row that someone has struck out, and "# of sales,a"
 * a pair. */
static void doubt_comments(const lrx_sample *sample)
{
    const lrx_dialect *dialect = &sample->dialect;
    lrx_dialect plain = *dialect;
    plain.fields = 0;
    lrx_text rest = sample->scanner->waiting;
    for (int64_t number = sample->scanner->line + 1; rest.at < rest.end; number++) {
        const lrx_text line = lrx_trim(lrx_take_line(&rest));
        if (line.at == line.end || *line.at == '`' || !lrx_is_remark(line, &plain))
            continue;
        lrx_sample one = {.dialect = plain, .lines = &(lrx_sample_line){line}};
        const bool is_kept = !lrx_is_remark(line, dialect);
        if (!is_kept &&
            !(dialect->may_lack_values && lrx_profile_line(&one, 0).fields == dialect->fields))
            continue;
        lrx_warn_at(sample->scanner, number,
                    is_kept
                        ? "\"%s\" is read as data; if it is a comment, delete the line"
                        : "\"%s\" is skipped as a comment; if it is data, put the name in quotes",
                    lrx_excerpt_of(line).string);
        return;
    }
}

/* Any three numbers may start triplets, but pandas writes "0,1,2" above them. */
static void doubt_first_line(const lrx_sample *sample, const lrx_sheet *sheet)
{
    const lrx_sample_line line = sample->lines[sample->first_data];
    if (sheet->kind == LRX_SHEET_TABLE ||
        (sheet->dialect.delimiter != ' ' && lrx_counts_from_zero(sample, sample->first_data)))
        lrx_warn_at(sample->scanner, line.number,
                    "\"%s\" is read as data; if it names the columns, pass --header yes",
                    lrx_excerpt_of(line.text).string);
}

static void note_header(const lrx_sample *sample, const lrx_sheet *sheet)
{
    lrx_notes *notes = sample->scanner->notes;
    if (sheet->header.at)
        lrx_note(notes, "header on line %lld", (long long)sheet->header_line);
    else
        lrx_note(notes, "no header");
    if (sheet->title_lines > 0)
        lrx_note(notes, "skipped %lld title line%s", (long long)sheet->title_lines,
                 lrx_plural(sheet->title_lines));
    if (sample->has_comments)
        lrx_note(notes, "skipped comments");
}

void lrx_note_fields(const lrx_scanner *scanner, const lrx_sheet *sheet, const char *const names[3])
{
    const int64_t fields[] = {sheet->row_field, sheet->column_field, sheet->value_field};
    int64_t unused = sheet->width;
    for (int i = 0; i < 3; i++) {
        if (fields[i] < 0)
            continue;
        unused--;
        lrx_note(scanner->notes, "%s from %s", names[i], lrx_label_of(sheet, fields[i]).string);
    }
    if (unused > 0)
        lrx_note(scanner->notes, "left out %lld other field%s", (long long)unused,
                 lrx_plural(unused));
}

lrx_error lrx_keep_heading(const lrx_sheet *sheet, int64_t field, lrx_arena *arena,
                           const char **out)
{
    const lrx_field name = lrx_field_above(sheet, field);
    char *copy = NULL;
    if (lrx_length(name.text) > 0) {
        LRX_ALLOC(arena, copy, lrx_length(name.text) + 1);
        copy[lrx_unquote(name, copy)] = '\0';
    }
    *out = copy;
    return LRX_OK;
}

lrx_error lrx_survey_sheet(lrx_scanner *scanner, lrx_sheet_kind kind, lrx_sheet *out)
{
    lrx_sample sample;
    LRX_TRY(sample_lines(scanner, kind, &sample));
    if (kind != LRX_SHEET_PAIRS && !has_values(&sample))
        return LRX_FAIL_AT(scanner, sample.lines[0].number,
                           "the file has no data: neither \"%s\" nor any later line holds a number",
                           lrx_excerpt_of(sample.lines[0].text).string);
    *out = (lrx_sheet){kind, sample.dialect};
    lrx_guess_decimal_mark(&sample);
    LRX_TRY(lrx_find_header(&sample, out));
    note_header(&sample, out);
    LRX_TRY(lrx_find_kind(&sample, out));
    if (out->doubts_first_line)
        doubt_first_line(&sample, out);
    if (out->dialect.names_first && out->dialect.delimiter != ' ')
        doubt_comments(&sample);
    if (out->kind == LRX_SHEET_TABLE)
        LRX_TRY(lrx_find_columns(&sample, out));
    LRX_TRY(lrx_find_number_format(&sample, out));
    out->first_line = sample.lines[sample.first_data].number;
    out->first_empty_line = first_empty_row(&sample, out);
    out->keeps_empty_rows =
        scanner->options->whole_table && out->kind == LRX_SHEET_TABLE && !out->has_row_names;
    if (out->keeps_empty_rows && out->first_empty_line) {
        out->first_line = out->first_empty_line;
        out->first_empty_line = 0;
    }
    lrx_scanner_skip_to(scanner, out->first_line);
    return LRX_OK;
}
