/* The SDPA sparse format: m, the number of blocks, their sizes, c, and then one entry a line. */
#include "lib/io/reader.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/number.h"

#include <inttypes.h>
#include <lowrex/sdp.h>
#include <math.h>
#include <stdlib.h>

typedef struct owned_problem {
    lrx_sdp_problem problem;
    lrx_arena arena;
} owned_problem;

typedef struct parser {
    lrx_scanner scanner;
    lrx_text rest; /* of the current line; `at` is NULL after the last one */
    lrx_arena *kept;
    lrx_sdp_problem *problem;
    int64_t order;
} parser;

#define FAIL_HERE(p, ...) LRX_FAIL_AT(&(p)->scanner, (p)->scanner.line, __VA_ARGS__)

static bool is_separator(char c)
{
    return lrx_is_blank(c) || c == ',' || c == '(' || c == ')' || c == '{' || c == '}';
}

/* Passes over separators, and tells whether more than a comment follows them. */
static bool line_goes_on(parser *p)
{
    while (p->rest.at != p->rest.end && is_separator(*p->rest.at))
        p->rest.at++;
    return p->rest.at != p->rest.end && *p->rest.at != '"' && *p->rest.at != '*';
}

static lrx_error next_line(parser *p)
{
    for (;;) {
        LRX_TRY(lrx_scanner_line(&p->scanner, &p->rest));
        if (!p->rest.at) {
            p->rest.end = NULL;
            return LRX_OK;
        }
        if (line_goes_on(p))
            return LRX_OK;
        if (lrx_is_word(lrx_trim(p->rest), "*integer"))
            lrx_warn_at(&p->scanner, p->scanner.line,
                        "integer variables are not supported; this is their relaxation");
    }
}

static lrx_text next_word(const parser *p)
{
    lrx_text word = {p->rest.at, p->rest.at};
    while (word.end < p->rest.end && !is_separator(*word.end) &&
           (*word.end != '=' || word.end == word.at))
        word.end++;
    return word;
}

static lrx_error take_number(parser *p, const char *what, double *out)
{
    if (!p->rest.at)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file ends before %s", p->scanner.name, what);
    if (!line_goes_on(p))
        return FAIL_HERE(p, "the line ends before %s", what);
    const lrx_text word = next_word(p);
    if (lrx_parse_double(word, '.', out) != word.end || !isfinite(*out))
        return FAIL_HERE(p, "%s is \"%s\", which is not a finite number", what,
                         lrx_excerpt_of(word).string);
    p->rest.at = word.end;
    return LRX_OK;
}

static lrx_error take_integer(parser *p, const char *what, int64_t low, int64_t high, int64_t *out)
{
    double value;
    LRX_TRY(take_number(p, what, &value));
    if (value != floor(value) || value < (double)low || value > (double)high)
        return FAIL_HERE(p, "%s is %.15g, but must be a whole number from %" PRId64 " to %" PRId64,
                         what, value, low, high);
    *out = (int64_t)value;
    return LRX_OK;
}

/* A list may run over several lines. */
static lrx_error reach_list_item(parser *p, int64_t index)
{
    return index > 0 && line_goes_on(p) ? LRX_OK : next_line(p);
}

/* Words may follow a list, as in "2 3 = bLOCKsTRUCT", but a number shows that a count is wrong. */
static lrx_error end_list(parser *p, int64_t count, const char *what)
{
    double value;
    if (line_goes_on(p) && lrx_parse_double(next_word(p), '.', &value) == next_word(p).end)
        return FAIL_HERE(p, "the header promises %" PRId64 " %s, but the list does not end there",
                         count, what);
    return LRX_OK;
}

static lrx_error read_block_sizes(parser *p)
{
    const int64_t count = p->problem->blocks;
    int64_t *sizes = NULL;
    for (int64_t k = 0, capacity = 0; k < count; k++) {
        if (k == capacity) {
            capacity = lrx_capacity_toward(k + 1, count);
            LRX_RESIZE(p->kept, sizes, capacity);
        }
        LRX_TRY(reach_list_item(p, k));
        LRX_TRY(take_integer(p, "a block size", -LRX_MAX_DIMENSION, LRX_MAX_DIMENSION, &sizes[k]));
        if (sizes[k] == 0)
            return FAIL_HERE(p, "block %" PRId64 " has size 0", k + 1);
        p->order += llabs(sizes[k]);
    }
    p->problem->block_sizes = sizes;
    return end_list(p, count, "block sizes");
}

static lrx_error read_rhs(parser *p)
{
    const int64_t count = p->problem->constraints;
    double *rhs = NULL;
    for (int64_t k = 0, capacity = 0; k < count; k++) {
        if (k == capacity) {
            capacity = lrx_capacity_toward(k + 1, count);
            LRX_RESIZE(p->kept, rhs, capacity);
        }
        LRX_TRY(reach_list_item(p, k));
        LRX_TRY(take_number(p, "a number of the vector c", &rhs[k]));
    }
    p->problem->rhs = rhs;
    return count > 0 ? end_list(p, count, "numbers in the vector c") : LRX_OK;
}

static lrx_error read_header(parser *p)
{
    LRX_TRY(next_line(p));
    LRX_TRY(take_integer(p, "the number of constraints, which starts an SDPA file,", 0,
                         LRX_MAX_DIMENSION - 2, &p->problem->constraints));
    LRX_TRY(next_line(p));
    LRX_TRY(take_integer(p, "the number of blocks", 1, LRX_MAX_DIMENSION, &p->problem->blocks));
    LRX_TRY(read_block_sizes(p));
    return read_rhs(p);
}

static lrx_error read_entry(parser *p, lrx_sdp_entry *entry)
{
    int64_t matrix, block, row, column;
    double value;
    LRX_TRY(take_integer(p, "the matrix number", 0, p->problem->constraints, &matrix));
    LRX_TRY(take_integer(p, "the block number", 1, p->problem->blocks, &block));
    const int64_t size = p->problem->block_sizes[block - 1];
    LRX_TRY(take_integer(p, "the row", 1, llabs(size), &row));
    LRX_TRY(take_integer(p, "the column", 1, llabs(size), &column));
    LRX_TRY(take_number(p, "the value", &value));
    if (line_goes_on(p))
        return FAIL_HERE(p, "\"%s\" follows the five numbers of an entry",
                         lrx_excerpt_of(p->rest).string);
    if (size < 0 && row != column)
        return FAIL_HERE(
            p, "block %" PRId64 " is diagonal, so it has no entry (%" PRId64 ", %" PRId64 ")",
            block, row, column);
    *entry = (lrx_sdp_entry){(int32_t)matrix, (int32_t)block - 1, (int32_t)row - 1,
                             (int32_t)column - 1, value};
    return LRX_OK;
}

static lrx_error read_entries(parser *p)
{
    lrx_sdp_entry *entries = NULL;
    int64_t count = 0, capacity = 0;
    LRX_TRY(next_line(p));
    while (p->rest.at) {
        if (count == capacity) {
            capacity = lrx_capacity_toward(count + 64, 0);
            LRX_RESIZE(p->kept, entries, capacity);
        }
        const lrx_error error = read_entry(p, &entries[count]);
        if (error != LRX_OK && count == 0)
            return LRX_FAIL(error,
                            "%s; the sparse SDPA format has \"matrix block row column value\" here",
                            lrx_error_message());
        LRX_TRY(error);
        count++;
        LRX_TRY(next_line(p));
    }
    if (count == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file ends before its first entry",
                        p->scanner.name);
    if (p->order > lrx_min(LRX_MAX_EMPTY_ROWS + LRX_MAX_ROWS_PER_ENTRY * count, LRX_MAX_DIMENSION))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: blocks with %" PRId64 " rows in all are too large for %" PRId64
                        " entries",
                        p->scanner.name, p->order, count);
    p->problem->entry_count = count;
    p->problem->entries = entries;
    return LRX_OK;
}

lrx_error lrx_read_sdpa(const char *path, const lrx_input_options *options, lrx_sdp_problem **out)
{
    if (!path || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "lrx_read_sdpa needs a path and a place for the result");
    *out = NULL;
    lrx_input_options checked;
    LRX_TRY(lrx_read_input_options(options, &checked));
    if (checked.format && !lrx_is_word(lrx_text_of(checked.format), "sdpa"))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "--format is \"%s\"; a semidefinite program is sdpa",
                        checked.format);
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(kept);
    lrx_source *source LRX_CLOSED_WITH_SCOPE = NULL;
    owned_problem *owned;
    LRX_ZEROS(&kept, owned, 1);
    parser p = {.kept = &kept, .problem = &owned->problem};
    LRX_TRY(lrx_source_open(path, &scratch, &source));
    LRX_TRY(lrx_refuse_foreign_format(source));
    LRX_TRY(lrx_scanner_start(source, &checked, &scratch, &p.scanner));
    LRX_TRY(read_header(&p));
    LRX_TRY(read_entries(&p));
    lrx_arena_move_all(&kept, &owned->arena);
    *out = &owned->problem;
    return LRX_OK;
}

void lrx_sdp_problem_free(lrx_sdp_problem *problem)
{
    if (problem)
        lrx_arena_free(&((owned_problem *)problem)->arena);
}
