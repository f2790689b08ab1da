/* Telling titles and the header from the data. A line that might be damaged data is left as data,
 * so that it ends in an error and is not lost. */
#include "lib/io/delimited/headings.h"
#include "lib/io/delimited/labels.h"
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
    int64_t first_plain; /* the first line that is surely no note or title */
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

static bool has_roles(const survey *s, int64_t line)
{
    const lrx_text text = s->sample->lines[line].text;
    lrx_sheet unused = {s->sheet->kind, s->sample->dialect};
    return lrx_find_roles(text, &unused.dialect, &unused) ||
           lrx_find_given_roles(text, s->sample->scanner->options, false, &unused);
}

/* The cells of one kind that a line has above columns of numbers. */
static int64_t count_above_numbers(const survey *s, int64_t line, lrx_cell kind)
{
    int64_t count = 0;
    lrx_fields fields = lrx_sample_fields(s->sample, line);
    for (int k = 0; k < LRX_SURVEYED_FIELDS && fields.more; k++)
        count += lrx_next_cell(&fields).kind == kind && s->is_numeric[k];
    return count;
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
    const int64_t texts = count_above_numbers(s, line, LRX_CELL_TEXT);
    const int64_t numbers = count_above_numbers(s, line, LRX_CELL_NUMBER);
    const bool starts_with_word = lrx_cell_at(s->sample, line, 0).kind == LRX_CELL_TEXT;
    if (starts_with_word && all.filled == 1 && s->filled > 1)
        return s->is_numeric[0] || precedes_gap(s->sample, line) ? TITLE : NOTE;
    if (texts > 0 && (numbers == 0 || (s->filled > 4 && texts > numbers)))
        return WORDS;
    if (all.texts > 0 && has_roles(s, line))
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
        s->first_plain = line + 1;
        last_words = s->kinds[line] == WORDS ? line : last_words;
        last_title = s->kinds[line] == TITLE ? line : last_title;
    }
    /* An export of no records is not a record of the ids "user" and "item". */
    if (sample->count == 1 && lrx_profile_line(sample, 0).texts > 0 && has_roles(s, 0)) {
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

static bool may_be_table(const survey *s)
{
    return s->sheet->kind == LRX_SHEET_MATRIX || s->sheet->kind == LRX_SHEET_TABLE;
}

static bool has_empty_corner(const lrx_sample *sample, int64_t line)
{
    return lrx_cell_at(sample, line, 0).kind == LRX_CELL_EMPTY;
}

/* R writes no cell above its row names, whether the columns have words or numbers for names. */
static bool is_short_header(const survey *s)
{
    lrx_sample below = *s->sample;
    survey rest = *s;
    rest.sample = &below;
    const lrx_line_profile line = lrx_profile_line(&below, below.first_data++);
    const lrx_sample_cell first = lrx_cell_at(&below, below.first_data, 0);
    return line.fields == s->filled - 1 && line.filled == line.fields && line.numbers > 0 &&
           lrx_cell_at(&below, below.first_data - 1, 0).kind == LRX_CELL_NUMBER &&
           (first.value == 1 || first.field.quoted || !s->is_numeric[0]) && has_labels(&rest);
}

/* Judges a first line that has numbers where the data has them. */
static lrx_choice judge_numbers(const survey *s)
{
    const lrx_sample *sample = s->sample;
    const int64_t line = sample->first_data;
    const lrx_line_profile profile = lrx_profile_line(sample, line);
    if (!lines_up(s, profile))
        return LRX_NO;
    /* Above ids, the only numbers that name columns are those of pandas. */
    const bool counts = lrx_counts_from_zero(sample, line);
    if (counts && profile.texts == 0 &&
        count_above_numbers(s, line, LRX_CELL_NUMBER) < profile.numbers)
        return LRX_YES;
    if (s->sheet->kind == LRX_SHEET_PAIRS && counts &&
        (has_empty_corner(sample, line) || has_roles(s, line)))
        return LRX_YES;
    if (!may_be_table(s) && (!counts || profile.numbers < 3))
        return LRX_NO;
    const lrx_choice verdict = lrx_weigh_line(sample, s->is_numeric);
    const bool cannot_be_data = count_above_numbers(s, line, LRX_CELL_TEXT) > 0;
    return verdict == LRX_DETECT && cannot_be_data ? LRX_YES : verdict;
}

/* Returns the header's place in the sample, or -1. */
static int64_t find_header_of_numbers(const survey *s)
{
    lrx_sample *sample = s->sample;
    const int64_t first_data = sample->first_data, line = lrx_max(first_data, s->first_plain);
    if (s->filled < 2 || line + 1 >= sample->count)
        return -1;
    sample->first_data = line;
    s->sheet->header_is_short = may_be_table(s) && is_short_header(s);
    const lrx_choice verdict = s->sheet->header_is_short ? LRX_YES : judge_numbers(s);
    if (verdict != LRX_YES) {
        s->sheet->doubts_first_line = verdict == LRX_DETECT;
        sample->first_data = first_data;
        return -1;
    }
    if (!has_empty_corner(sample, line))
        lrx_warn_at(sample->scanner, sample->lines[line].number,
                    "\"%s\" is taken for column names; if it is data, pass --header no",
                    lrx_excerpt_of(sample->lines[line].text).string);
    return sample->first_data++;
}

/* Names of groups may stand above or below a line of numbers, as in a pivot table of pandas.
 * Returns the line with the most names. */
static int64_t pass_further_levels(const survey *s, int64_t header, bool is_forced)
{
    lrx_sample *sample = s->sample;
    const int64_t top = header;
    const bool has_numbers = lrx_profile_line(sample, top).numbers > 0;
    for (; sample->first_data < lrx_min(sample->count - 1, LRX_MAX_TITLE_LINES);
         sample->first_data++) {
        const int64_t line = sample->first_data;
        const bool has_groups = !is_forced && count_names(sample, header) < s->filled - 1;
        const bool has_no_name = has_empty_corner(sample, top) && has_empty_corner(sample, line);
        if (!(has_numbers && classify(s, line) == WORDS) &&
            !((has_groups || has_no_name) && judge_numbers(s) == LRX_YES))
            break;
        header = count_names(sample, line) >= count_names(sample, header) ? line : header;
    }
    /* Below several levels, pandas gives the heading of the row names a line of its own. */
    const int64_t next = sample->first_data;
    const bool has_levels = next - top > 1 || (top > 0 && s->kinds[top - 1] == WORDS);
    if (has_levels && next + 1 < sample->count && lrx_profile_line(sample, next).filled == 1 &&
        lrx_cell_at(sample, next, 0).kind == LRX_CELL_TEXT)
        sample->first_data++;
    return header;
}

/* Pairs may have more fields than names, and a header may count the nodes and edges. Neither must
 * shift the columns as R's row numbers do. */
static bool pairs_have_row_numbers(const lrx_sample *sample, int64_t header)
{
    const int64_t names = lrx_profile_line(sample, header).fields;
    if (names != sample->fields - 1 || names < 2 ||
        lrx_is_digit(*lrx_trim(sample->lines[header].text).at))
        return false;
    const lrx_column_profile first = lrx_profile_column(sample, 0);
    return lrx_cell_at(sample, sample->first_data, 0).field.quoted
               ? first.distinct == first.count
               : first.counts_up && first.smallest == 1;
}

static void warn_of_skipped_lines(const lrx_sample *sample, int64_t header, int64_t count)
{
    const lrx_sample_line first = sample->lines[header == 0 && count > 0];
    if (count > 0)
        lrx_warn_at(sample->scanner, first.number,
                    "skipped %lld title line%s above the data, from \"%s\"", (long long)count,
                    lrx_plural(count), lrx_excerpt_of(first.text).string);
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
        header = find_header_of_numbers(&s);
    }
    if (header >= 0 && may_be_table(&s) && s.filled > 1)
        header = pass_further_levels(&s, header, wanted == LRX_YES);
    if (header >= 0) {
        sheet->header = sample->lines[header].text;
        sheet->header_line = sample->lines[header].number;
    }
    if (sample->first_data == sample->count)
        return LRX_FAIL_AT(sample->scanner, sheet->header_line, "no data follows the header");
    if (header >= 0 && sheet->kind == LRX_SHEET_PAIRS)
        sheet->header_is_short = pairs_have_row_numbers(sample, header);
    sheet->title_lines = sample->first_data - (header >= 0);
    warn_of_skipped_lines(sample, header, sheet->title_lines);
    return LRX_OK;
}
