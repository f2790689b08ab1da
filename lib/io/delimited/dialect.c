/* Telling the delimiter and the way of writing numbers from a sample. */
#include "lib/io/delimited/sample.h"

enum {
    MOST_VOTERS = 64
};

/* How well a delimiter splits the later lines of a sample. */
typedef struct fit {
    char delimiter;
    int64_t fields; /* the most common number */
    int64_t lines;  /* that have them, with a number among them */
    int64_t texts;
    bool has_text_with_comma;
} fit;

static fit try_delimiter(lrx_sample sample, char delimiter, bool needs_numbers)
{
    sample.dialect.delimiter = delimiter;
    lrx_line_profile lines[MOST_VOTERS];
    const int64_t first = lrx_sample_tail(&sample), count = sample.count - first;
    fit result = {delimiter};
    for (int64_t i = 0; i < count; i++) {
        lines[i] = lrx_profile_line(&sample, first + i);
        result.texts += lines[i].texts;
        result.has_text_with_comma |= lines[i].has_text_with_comma;
    }
    for (int64_t i = 0, most = 0; i < count; i++) {
        int64_t alike = 0;
        for (int64_t j = 0; j < count; j++)
            alike += lines[j].fields == lines[i].fields;
        if (alike > most) {
            most = alike;
            result.fields = lines[i].fields;
        }
    }
    for (int64_t i = 0; i < count; i++) {
        const bool has_values = lines[i].numbers > 0 || lines[i].texts < lines[i].fields - 1;
        result.lines += lines[i].fields > 1 &&
                        (!needs_numbers || (lines[i].fields == result.fields && has_values));
    }
    return result;
}

static bool blanks_fit_better(fit blanks, fit other)
{
    if (blanks.lines != other.lines || blanks.lines == 0)
        return blanks.lines >= other.lines;
    /* Tabs mixed with spaces, and commas that all lie within numbers. */
    return (blanks.texts == 0 && other.texts > 0 && other.delimiter != ';') ||
           (other.delimiter == ',' && blanks.fields > 2 && !blanks.has_text_with_comma);
}

static fit best_fit(const lrx_sample *sample, bool needs_numbers)
{
    /* A comma comes last because it is the likeliest to stand within a field. */
    fit best = {0};
    for (const char *delimiter = "\t;|:,"; *delimiter; delimiter++) {
        const fit next = try_delimiter(*sample, *delimiter, needs_numbers);
        if (next.lines > best.lines)
            best = next;
    }
    const fit blanks = try_delimiter(*sample, ' ', needs_numbers);
    return blanks_fit_better(blanks, best) ? blanks : best;
}

/* Excel's "sep=;" line, which is taken out of the sample. */
static char declared_delimiter(lrx_sample *sample)
{
    lrx_text line = sample->lines[0].text;
    line.at += *line.at == '"';
    if (sample->count < 2 || !lrx_starts_with(line, "sep=") || lrx_length(line) < 5 ||
        !strchr(",;|\t ", line.at[4]))
        return 0;
    sample->lines++;
    sample->count--;
    return line.at[4];
}

void lrx_find_delimiter(lrx_sample *sample, bool needs_numbers)
{
    const lrx_input_options *options = sample->scanner->options;
    const char declared = declared_delimiter(sample);
    const char given = (char)(options->delimiter ? options->delimiter : declared);
    fit best = given ? try_delimiter(*sample, given, false) : best_fit(sample, needs_numbers);
    if (!given && best.lines == 0)
        best = best_fit(sample, false);
    if (!given && best.delimiter == ',' && options->decimal_mark == ',' && best.fields == 2 &&
        try_delimiter(*sample, ' ', false).texts == 0)
        best = try_delimiter(*sample, ' ', false);
    sample->dialect.delimiter = best.delimiter;
    sample->fields = sample->dialect.fields = best.fields;
}

/* The cells that only one mark can read, and the first that each reads in its own way. */
typedef struct mark_votes {
    int64_t point, comma;
    lrx_text open[2]; /* like 1.234, and like 1,234 */
    int64_t open_line[2];
} mark_votes;

static void vote(lrx_text text, int64_t line, lrx_dialect dialect, mark_votes *votes)
{
    double by_point, by_comma;
    dialect.grouping = dialect.units = true;
    dialect.decimal_mark = '.';
    const bool point = lrx_read_cell(text, &dialect, &by_point) == LRX_CELL_NUMBER;
    dialect.decimal_mark = ',';
    bool comma = lrx_read_cell(text, &dialect, &by_comma) == LRX_CELL_NUMBER;
    /* "$1,234" is over a thousand dollars. */
    comma &= !(point && *text.at == '$' && by_point != by_comma);
    votes->point += point && !comma;
    votes->comma += comma && !point;
    const int which = memchr(text.at, ',', (size_t)lrx_length(text)) != NULL;
    if (point && comma && by_point != by_comma && !votes->open_line[which]) {
        votes->open[which] = text;
        votes->open_line[which] = line;
    }
}

static bool holds_values(const lrx_sheet *sheet, int64_t k)
{
    if (sheet->kind != LRX_SHEET_TABLE)
        return k == sheet->value_field;
    return k >= sheet->has_row_names &&
           !(sheet->is_left_out && k < sheet->width && sheet->is_left_out[k]);
}

static mark_votes count_votes(const lrx_sample *sample, const lrx_sheet *sheet)
{
    mark_votes votes = {0};
    for (int64_t line = sample->first_data; line < sample->count; line++) {
        lrx_fields fields = lrx_sample_fields(sample, line);
        for (int64_t k = 0; fields.more && votes.point + votes.comma < 1000; k++) {
            lrx_field field;
            lrx_next_field(&fields, &field);
            if (holds_values(sheet, k))
                vote(field.text, sample->lines[line].number, sample->dialect, &votes);
        }
    }
    return votes;
}

void lrx_guess_decimal_mark(lrx_sample *sample)
{
    if (sample->scanner->options->decimal_mark)
        return;
    const mark_votes votes = count_votes(sample, &(lrx_sheet){.kind = LRX_SHEET_TABLE});
    sample->dialect.decimal_mark = votes.comma > votes.point ? ',' : '.';
}

static lrx_error find_decimal_mark(const lrx_sample *sample, lrx_sheet *sheet)
{
    if (sample->scanner->options->decimal_mark)
        return LRX_OK;
    const mark_votes votes = count_votes(sample, sheet);
    sheet->dialect.decimal_mark = votes.comma > votes.point ? ',' : '.';
    sheet->dialect.grouping = votes.point + votes.comma > 0;
    if (sheet->dialect.grouping)
        return LRX_OK;
    if (votes.open_line[1])
        return LRX_FAIL_AT(sample->scanner, votes.open_line[1],
                           "\"%s\" has either a decimal comma or a thousands separator; pass "
                           "--decimal , for the first or --decimal . for the second",
                           lrx_excerpt_of(votes.open[1]).string);
    if (votes.open_line[0] && sheet->dialect.delimiter == ';')
        lrx_warn_at(sample->scanner, votes.open_line[0],
                    "\"%s\" is read with a decimal point; if the point separates thousands, pass "
                    "--decimal ,",
                    lrx_excerpt_of(votes.open[0]).string);
    return LRX_OK;
}

static bool needs_units(lrx_text text, lrx_dialect dialect)
{
    double value;
    dialect.grouping = true;
    const bool is_plain = lrx_read_cell(text, &dialect, &value) == LRX_CELL_NUMBER;
    dialect.units = true;
    return !is_plain && lrx_read_cell(text, &dialect, &value) == LRX_CELL_NUMBER;
}

static void find_units(const lrx_sample *sample, lrx_sheet *sheet)
{
    for (int64_t line = sample->first_data; line < sample->count; line++) {
        if (!lrx_may_have_unit(sample->lines[line].text))
            continue;
        for (lrx_fields fields = lrx_sample_fields(sample, line); fields.more;) {
            const lrx_sample_cell cell = lrx_next_cell(&fields);
            if (cell.kind != LRX_CELL_NUMBER || !holds_values(sheet, fields.taken - 1) ||
                !needs_units(cell.field.text, sheet->dialect))
                continue;
            sheet->dialect.units = true;
            lrx_warn_at(sample->scanner, sample->lines[line].number,
                        "currency and percent signs, as in \"%s\", are dropped and change no value",
                        lrx_excerpt_of(cell.field.text).string);
            lrx_note(sample->scanner->notes, "dropped currency and percent signs");
            return;
        }
    }
}

lrx_error lrx_find_number_format(const lrx_sample *sample, lrx_sheet *sheet)
{
    if (sheet->kind == LRX_SHEET_PAIRS)
        return LRX_OK;
    LRX_TRY(find_decimal_mark(sample, sheet));
    if (sheet->dialect.decimal_mark == ',')
        lrx_note(sample->scanner->notes, "decimal commas");
    find_units(sample, sheet);
    return LRX_OK;
}
