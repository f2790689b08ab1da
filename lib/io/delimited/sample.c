#include "lib/io/delimited/sample.h"

#include "lib/base/random.h"
#include "lib/io/size_limits.h"

#include <stdlib.h>

enum {
    USUAL_BYTES = 2 * LRX_BLOCK_BYTES,
    MOST_BYTES = 1 << 24,
    FEWEST_LINES = 4,
    USUAL_LINES = 2 * LRX_MAX_TITLE_LINES,
    MOST_LINES = USUAL_LINES + LRX_BLOCK_BYTES / 8,
    MOST_LINES_IN_A_CELL = 8
};

static bool is_empty_row(lrx_text line)
{
    while (line.at < line.end && strchr(",;|\t \"", *line.at))
        line.at++;
    return line.at == line.end;
}

static const char *unpaired_quote(lrx_text text)
{
    const char *open = NULL;
    for (; (text.at = memchr(text.at, '"', (size_t)lrx_length(text))); text.at++)
        open = open ? NULL : text.at;
    return open;
}

/* A spreadsheet's header cell may hold line breaks. Returns how many lines were added. */
static int join_broken_cell(lrx_text *line, lrx_text *rest)
{
    const char *open = unpaired_quote(*line);
    if (!open || (open > line->at && !strchr(",;|\t", open[-1])))
        return 0;
    lrx_text ahead = *rest;
    for (int added = 1; added < MOST_LINES_IN_A_CELL && ahead.at < ahead.end; added++) {
        const lrx_text joined = {line->at, lrx_take_line(&ahead).end};
        if (!unpaired_quote(joined)) {
            *line = joined;
            *rest = ahead;
            return added;
        }
    }
    return 0;
}

static void collect_lines(lrx_sample *sample)
{
    lrx_text rest = sample->scanner->waiting;
    sample->count = 0;
    for (int64_t number = sample->scanner->line + 1;
         rest.at < rest.end && sample->count < MOST_LINES; number++) {
        lrx_text line = lrx_take_line(&rest);
        if (is_empty_row(line))
            continue;
        if (lrx_is_remark(line, &sample->dialect)) {
            sample->has_comments = true;
            continue;
        }
        const int added = sample->count < LRX_MAX_TITLE_LINES ? join_broken_cell(&line, &rest) : 0;
        sample->lines[sample->count++] = (lrx_sample_line){line, number};
        number += added;
    }
    sample->is_whole_file = sample->scanner->ended && rest.at == rest.end;
}

lrx_error lrx_take_sample(lrx_scanner *scanner, lrx_dialect dialect, lrx_sample *out)
{
    *out = (lrx_sample){scanner, dialect};
    LRX_ALLOC(scanner->arena, out->lines, MOST_LINES);
    LRX_ALLOC(scanner->arena, out->hashes, MOST_LINES);
    for (int64_t bytes = USUAL_BYTES;; bytes = 2 * lrx_length(scanner->waiting)) {
        LRX_TRY(lrx_scanner_fill(scanner, bytes));
        collect_lines(out);
        const int64_t length = lrx_length(scanner->waiting);
        if (scanner->ended || out->count >= (length < MOST_BYTES ? USUAL_LINES : FEWEST_LINES) ||
            length >= LRX_MAX_LINE_BYTES)
            return LRX_OK;
    }
}

lrx_sample_cell lrx_next_cell(lrx_fields *fields)
{
    lrx_sample_cell cell;
    lrx_next_field(fields, &cell.field);
    cell.kind = lrx_read_any_cell(cell.field.text, fields->dialect, &cell.value);
    return cell;
}

static lrx_fields fields_from(const lrx_sample *sample, int64_t line, int64_t field)
{
    lrx_fields fields = lrx_sample_fields(sample, line);
    for (lrx_field skipped; field > 0; field--)
        lrx_next_field(&fields, &skipped);
    return fields;
}

lrx_sample_cell lrx_cell_at(const lrx_sample *sample, int64_t line, int64_t field)
{
    lrx_fields fields = fields_from(sample, line, field);
    return lrx_next_cell(&fields);
}

/* Passes all but the last field of a long line that ends in a digit, unless it may hold quotes or
 * a comment. */
static void pass_to_last_field(lrx_fields *fields)
{
    const char delimiter = fields->dialect->delimiter, *last = fields->end;
    if (delimiter == ':' || !lrx_is_digit(last[-1]))
        return;
    for (const char *mark = "\"#%"; *mark; mark++)
        if (memchr(fields->at, *mark, (size_t)(last - fields->at)))
            return;
    const char other = (char)(delimiter == ' ' ? '\t' : delimiter);
    while (last > fields->at && last[-1] != delimiter && last[-1] != other)
        last--;
    int64_t count = 0;
    for (const char *at = fields->at; at < last; at++)
        count += delimiter == ' ' ? lrx_is_blank(at[0]) && !lrx_is_blank(at[1]) : *at == delimiter;
    fields->taken += count;
    fields->at = last;
}

lrx_line_profile lrx_profile_line(const lrx_sample *sample, int64_t line)
{
    lrx_line_profile profile = {0};
    lrx_fields fields = lrx_sample_fields(sample, line);
    while (fields.more && (fields.dialect->delimiter != ' ' || fields.taken == 0 ||
                           !strchr("#%", *fields.at) || !lrx_fields_are_spent(fields))) {
        lrx_sample_cell cell = {.kind = LRX_CELL_MISSING};
        if (fields.taken == LRX_SURVEYED_FIELDS)
            pass_to_last_field(&fields);
        if (fields.taken < LRX_SURVEYED_FIELDS)
            cell = lrx_next_cell(&fields);
        else
            lrx_next_field(&fields, &cell.field);
        const lrx_text text = cell.field.text;
        profile.fields = fields.taken;
        if (lrx_length(text) > 0)
            profile.filled = profile.fields;
        profile.numbers += cell.kind == LRX_CELL_NUMBER;
        profile.texts += cell.kind == LRX_CELL_TEXT;
        if (cell.kind == LRX_CELL_TEXT && memchr(text.at, ',', (size_t)lrx_length(text)))
            profile.has_text_with_comma = true;
    }
    return profile;
}

static int compare_hashes(const void *first, const void *second)
{
    const uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

static int64_t count_runs(const uint64_t *hashes, int64_t count)
{
    int64_t runs = count > 0;
    for (int64_t i = 1; i < count; i++)
        runs += hashes[i] != hashes[i - 1];
    return runs;
}

static int64_t count_distinct(uint64_t *hashes, int64_t count)
{
    qsort(hashes, (size_t)count, sizeof *hashes, compare_hashes);
    return count_runs(hashes, count);
}

lrx_column_profile lrx_profile_column(const lrx_sample *sample, int64_t field)
{
    lrx_column_profile column = {.counts_up = true, .smallest = INFINITY};
    double previous = 0;
    for (int64_t line = sample->first_data; line < sample->count; line++) {
        const lrx_sample_cell cell = lrx_cell_at(sample, line, field);
        column.counts_up &= column.count == 0 || cell.value == previous + 1;
        previous = cell.value;
        sample->hashes[column.count++] = lrx_text_hash(cell.field.text);
        column.texts += cell.kind == LRX_CELL_TEXT;
        column.numbers += cell.kind == LRX_CELL_NUMBER;
        column.whole += cell.value == floor(cell.value);
        column.negative += cell.value < 0;
        column.smallest = fmin(column.smallest, cell.value);
    }
    column.runs = count_runs(sample->hashes, column.count);
    column.distinct = count_distinct(sample->hashes, column.count);
    return column;
}

int64_t lrx_count_distinct_pairs(const lrx_sample *sample, int64_t field)
{
    int64_t count = 0;
    for (int64_t line = sample->first_data; line < sample->count; line++)
        sample->hashes[count++] =
            lrx_hash(lrx_text_hash(lrx_cell_at(sample, line, field).field.text)) ^
            lrx_text_hash(lrx_cell_at(sample, line, field + 1).field.text);
    return count_distinct(sample->hashes, count);
}
