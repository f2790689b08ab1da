/* Telling titles and the header from the data. A line that might be damaged data is left as data,
 * so that it ends in an error and is not lost. */
#include "lib/io/delimited/sample.h"
#include "lib/io/size_limits.h"

typedef enum line_kind {
    DATA,
    NOTE,  /* a word and few values: data, unless a header follows */
    TITLE, /* words that do not line up with the columns */
    WORDS  /* words above the columns of numbers */
} line_kind;

typedef struct survey {
    lrx_sample *sample;
    lrx_sheet *sheet;
    int64_t filled; /* the most in a line of the tail */
    bool is_numeric[LRX_SURVEYED_FIELDS];
    line_kind kinds[LRX_MAX_TITLE_LINES + 1];
} survey;

static void find_numeric_columns(survey *s)
{
    int64_t balance[LRX_SURVEYED_FIELDS] = {0};
    for (int64_t line = lrx_sample_tail(s->sample); line < s->sample->count; line++) {
        lrx_fields fields = lrx_sample_fields(s->sample, line);
        for (int k = 0; k < LRX_SURVEYED_FIELDS && fields.more; k++)
            balance[k] += lrx_next_cell(&fields).kind == LRX_CELL_TEXT ? -1 : 1;
        const lrx_line_profile profile = lrx_profile_line(s->sample, line);
        if (profile.fields == s->sample->fields)
            s->filled = lrx_max(s->filled, profile.filled);
    }
    for (int k = 0; k < LRX_SURVEYED_FIELDS; k++)
        s->is_numeric[k] = k < s->sample->fields && balance[k] >= 0;
}

static bool lines_up(const survey *s, lrx_line_profile line)
{
    if (s->sheet->kind == LRX_SHEET_PAIRS)
        return line.fields >= 2;
    return line.fields >= s->filled && line.filled <= s->sample->fields;
}

static bool precedes_gap(const lrx_sample *sample, int64_t line)
{
    int64_t next = sample->lines[line].number + lrx_count_lines(sample->lines[line].text) + 1;
    return line + 1 < sample->count && sample->lines[line + 1].number > next;
}

static line_kind classify(const survey *s, int64_t line)
{
    const lrx_line_profile all = lrx_profile_line(s->sample, line);
    if (!lines_up(s, all)) {
        if (all.texts == 0 || all.texts < all.numbers)
            return DATA;
        /* Where the data starts with a name, so does a line with a field too few or too many. */
        if (!s->is_numeric[0] && !precedes_gap(s->sample, line) &&
            (all.numbers > 0 || s->sheet->kind == LRX_SHEET_PAIRS))
            return NOTE;
        return all.fields == s->sample->fields - 1 && all.numbers == 0 ? WORDS : TITLE;
    }
    int64_t texts = 0, numbers = 0;
    lrx_fields fields = lrx_sample_fields(s->sample, line);
    for (int k = 0; k < LRX_SURVEYED_FIELDS && fields.more; k++) {
        const lrx_cell kind = lrx_next_cell(&fields).kind;
        texts += s->is_numeric[k] && kind == LRX_CELL_TEXT;
        numbers += s->is_numeric[k] && kind == LRX_CELL_NUMBER;
    }
    const bool starts_with_word = lrx_cell_at(s->sample, line, 0).kind == LRX_CELL_TEXT;
    if (starts_with_word && all.filled == 1 && s->filled > 1)
        return s->is_numeric[0] || precedes_gap(s->sample, line) ? TITLE : NOTE;
    if (texts > 0 && (numbers == 0 || (s->filled > 4 && texts > numbers)))
        return WORDS;
    if (lrx_find_roles(s->sample->lines[line].text, &s->sample->dialect,
                       &(lrx_sheet){.kind = s->sheet->kind}))
        return WORDS;
    return starts_with_word && all.filled == 2 && s->filled > 3 ? NOTE : DATA;
}

/* Rows of group names have gaps, and rows of units have repeats or brackets. */
static int64_t count_names(const lrx_sample *sample, int64_t line)
{
    int64_t names = 0;
    uint64_t previous = 0;
    for (lrx_fields fields = lrx_sample_fields(sample, line); fields.more;) {
        lrx_field field;
        lrx_next_field(&fields, &field);
        const uint64_t hash = lrx_text_hash(field.text);
        names += lrx_length(field.text) > 0 && !strchr("([", *field.text.at) && hash != previous;
        previous = hash;
    }
    return names;
}

/* The best of the lines of words that end at `last`, and the data after it. */
static int64_t choose_header(const survey *s, int64_t last)
{
    lrx_sample *sample = s->sample;
    int64_t header = last;
    for (int64_t line = last - 1; line >= 0 && s->kinds[line] == WORDS; line--) {
        if (precedes_gap(sample, line))
            break;
        if (count_names(sample, line) >= count_names(sample, header))
            header = line;
    }
    sample->first_data = header + 1;
    while (sample->first_data <= last &&
           (s->is_numeric[0] || lrx_cell_at(sample, sample->first_data, 0).kind == LRX_CELL_EMPTY))
        sample->first_data++;
    return header;
}

/* A line with one field too few is a header only above a column of names or row numbers. */
static bool has_labels(const survey *s)
{
    const lrx_column_profile first = lrx_profile_column(s->sample, 0);
    return first.distinct == first.count &&
           (!s->is_numeric[0] || (first.counts_up && first.count > 1) ||
            lrx_cell_at(s->sample, s->sample->count - 1, 0).field.quoted);
}

/* Returns the header's place in the sample, or -1. */
static int64_t find_words(survey *s)
{
    lrx_sample *sample = s->sample;
    int64_t last_words = -1, last_title = -1;
    for (int64_t line = 0; line < lrx_min(sample->count - 1, LRX_MAX_TITLE_LINES + 1); line++) {
        s->kinds[line] = classify(s, line);
        if (s->kinds[line] == DATA)
            break;
        last_words = s->kinds[line] == WORDS ? line : last_words;
        last_title = s->kinds[line] == TITLE ? line : last_title;
    }
    /* An export of no records is not a record of the ids "user" and "item". */
    if (sample->count == 1 && lrx_find_roles(sample->lines[0].text, &sample->dialect,
                                             &(lrx_sheet){.kind = s->sheet->kind})) {
        sample->first_data = 1;
        return 0;
    }
    if (last_words < 0) {
        sample->first_data = last_title + 1;
        return -1;
    }
    const int64_t header = choose_header(s, last_words);
    if (lines_up(s, lrx_profile_line(sample, header)))
        return header;
    s->sheet->header_is_short = has_labels(s);
    if (s->sheet->header_is_short)
        return header;
    /* Above named triplets, two words are more likely a line without its value. */
    const bool is_cut_data = !s->is_numeric[0] && !precedes_gap(sample, last_words);
    sample->first_data = is_cut_data ? last_words : lrx_max(last_words, last_title) + 1;
    return -1;
}

/* Whether the cells of a line, from field `first` on, are whole numbers that rise. */
static bool cells_rise(const lrx_sample *sample, int64_t line, int64_t first, double *lowest,
                       double *highest)
{
    lrx_fields fields = lrx_sample_fields(sample, line);
    *lowest = *highest = -1;
    while (!lrx_fields_are_spent(fields)) {
        const lrx_sample_cell cell = lrx_next_cell(&fields);
        int64_t value;
        if (fields.taken <= first)
            continue;
        if (lrx_parse_digits(cell.field.text, &value) != cell.field.text.end ||
            (double)value <= *highest)
            return false;
        *highest = (double)value;
        *lowest = *lowest < 0 ? *highest : *lowest;
    }
    return *highest > *lowest;
}

/* Judges a first line of numbers, such as pandas' ",0,1,2" or a row of years. */
static lrx_choice judge_numbers(const survey *s)
{
    lrx_sample below = *s->sample;
    const int64_t line = below.first_data++;
    const lrx_sample_cell corner = lrx_cell_at(&below, line, 0);
    const bool skip = corner.kind != LRX_CELL_NUMBER || !s->is_numeric[0];
    double lowest, highest;
    const bool rises = cells_rise(&below, line, skip, &lowest, &highest);
    const bool counts = rises && highest - lowest == (double)(s->filled - skip - 1);
    const bool is_years = rises && lowest >= 1800 && highest <= 2200;
    const lrx_column_profile first = lrx_profile_column(&below, 0);
    const lrx_column_profile second = lrx_profile_column(&below, 1);
    const bool fractions_below = 2 * second.whole < second.numbers;
    const bool labelled = first.distinct == first.count && first.whole + first.texts == first.count;
    if (corner.kind == LRX_CELL_EMPTY && labelled) {
        if (first.texts > 0 || (counts && lowest <= 1 && (first.counts_up || fractions_below)))
            return LRX_YES;
        return rises || first.counts_up ? LRX_DETECT : LRX_NO;
    }
    if (corner.kind == LRX_CELL_TEXT && first.texts == 0 && rises && s->filled > 3)
        return LRX_DETECT;
    if (!skip && counts && lowest == 0 && fractions_below && 2 * first.whole < first.numbers)
        return s->filled > 2 ? LRX_YES : LRX_DETECT;
    const bool is_pandas = counts && lowest == 0 && s->filled - skip > 3;
    return is_pandas || ((counts || is_years) && fractions_below && s->filled > 3) ||
                   (counts && is_years && s->filled > 3)
               ? LRX_DETECT
               : LRX_NO;
}

static lrx_error find_header_of_numbers(const survey *s, int64_t *header)
{
    lrx_sample *sample = s->sample;
    const bool may_be_table =
        s->sheet->kind == LRX_SHEET_MATRIX || s->sheet->kind == LRX_SHEET_TABLE;
    if (!may_be_table || s->filled < 2 || sample->first_data + 1 >= sample->count)
        return LRX_OK;
    const lrx_choice verdict = judge_numbers(s);
    const lrx_sample_line line = sample->lines[sample->first_data];
    if (verdict == LRX_DETECT)
        return LRX_FAIL_AT(sample->scanner, line.number,
                           "\"%s\" can be a header of column names or a row of data; pass "
                           "--header yes or --header no",
                           lrx_excerpt_of(line.text).string);
    if (verdict == LRX_NO)
        return LRX_OK;
    if (lrx_cell_at(sample, sample->first_data, 0).kind != LRX_CELL_EMPTY)
        lrx_warn_at(sample->scanner, line.number,
                    "\"%s\" is taken for column numbers; if it is data, pass --header no",
                    lrx_excerpt_of(line.text).string);
    *header = sample->first_data++;
    return LRX_OK;
}

static void warn_of_skipped_lines(const lrx_sample *sample, int64_t header)
{
    const int64_t count = sample->first_data - (header >= 0);
    const lrx_sample_line first = sample->lines[header == 0 && count > 0];
    if (count > 0)
        lrx_warn_at(sample->scanner, first.number,
                    "skipped %lld title line%s above the data, from \"%s\"", (long long)count,
                    count == 1 ? "" : "s", lrx_excerpt_of(first.text).string);
}

lrx_error lrx_find_header(lrx_sample *sample, lrx_sheet *sheet)
{
    survey s = {sample, sheet};
    find_numeric_columns(&s);
    const lrx_choice wanted = sample->scanner->options->header;
    int64_t header = find_words(&s);
    if (wanted == LRX_NO && header >= 0) {
        sample->first_data = header;
        sheet->header_is_short = false;
        header = -1;
    } else if (wanted == LRX_YES && header < 0) {
        header = sample->first_data++;
        sheet->header_is_short = lrx_profile_line(sample, header).fields == s.filled - 1;
    } else if (wanted == LRX_DETECT && header < 0) {
        LRX_TRY(find_header_of_numbers(&s, &header));
    }
    if (header >= 0) {
        sheet->header = sample->lines[header].text;
        sheet->header_line = sample->lines[header].number;
    }
    if (sample->first_data == sample->count)
        return LRX_FAIL_AT(sample->scanner, sheet->header_line, "no data follows the header");
    warn_of_skipped_lines(sample, header);
    return LRX_OK;
}
