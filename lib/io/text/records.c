/* Lines are counted as a batch is read, so each chunk knows where its records go and writes them
 * there. The calling thread reads the next batch while the others parse this one. */
#include "lib/io/text/records.h"

#include "lib/io/parts/part.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/footer.h"

#include <stdio.h>

enum {
    CHUNK_BYTES = LRX_BLOCK_BYTES,
    CHUNKS_PER_THREAD = 12,
    MAX_CHUNKS = 256,
    LONG_RUN_OF_NEW_NAMES = 1024,
    NAMES_AHEAD = 16,
    FOOTER_BYTES = LRX_BLOCK_BYTES / 16,
    SPARE_BYTES = LRX_BLOCK_BYTES / 2 /* for a few blank lines beyond the expected records */
};

typedef struct new_name {
    lrx_names *names;
    lrx_field field;
    int32_t *place;
    int64_t line;
} new_name;

struct lrx_chunk {
    lrx_text text;
    int64_t first_line;
    int64_t room; /* the most records that it can hold */
    int64_t first_index;
    int64_t count;
    int64_t last_line, first_empty_line;
    lrx_arena arena;
    new_name *new_names;
    int64_t new_name_count;
    lrx_error error; /* at last_line */
    char cause[384]; /* error messages belong to a thread */
};

typedef struct batch {
    lrx_chunk *chunks;
    int count;
    double progress; /* through the file, at its end */
} batch;

lrx_error lrx_record_name(const lrx_record *record, lrx_names *names, lrx_field field,
                          int32_t *place)
{
    /* While every name is new, a look now would only miss the cache. */
    const int32_t number =
        names->new_in_a_row > LONG_RUN_OF_NEW_NAMES ? -1 : lrx_names_find(names, field);
    *place = -1 - number;
    if (number >= 0)
        return LRX_OK;
    lrx_chunk *chunk = record->chunk;
    if ((size_t)chunk->new_name_count == lrx_allocated_bytes(chunk->new_names) / sizeof(new_name))
        LRX_RESIZE(&chunk->arena, chunk->new_names, 2 * chunk->new_name_count + 64);
    chunk->new_names[chunk->new_name_count++] = (new_name){names, field, place, record->line};
    return LRX_OK;
}

/* Until the file ends, its latest lines may be the start of a footer, and wait for the next batch.
 */
static lrx_text lines_to_parse(lrx_scanner *scanner, const lrx_records *records)
{
    if (records->may_end_in_footer)
        lrx_cut_footer(scanner, records->dialect);
    lrx_text lines = scanner->waiting;
    if (records->may_end_in_footer && !scanner->ended)
        lines.end = lrx_take_line(&(lrx_text){lines.end - FOOTER_BYTES, lines.end}).end + 1;
    return lines;
}

static lrx_error read_batch(lrx_scanner *scanner, const lrx_records *records, int limit, batch *out)
{
    out->count = 0;
    LRX_TRY(lrx_scanner_fill(scanner, (int64_t)(limit - 2) * CHUNK_BYTES));
    lrx_text rest = lines_to_parse(scanner, records);
    while (out->count < limit && lrx_length(rest) > 0) {
        lrx_text text = {rest.at};
        rest.at += lrx_min(CHUNK_BYTES, lrx_length(rest) - 1);
        text.end = scanner->waiting.at = lrx_take_line(&rest).end + 1;
        const int64_t lines = lrx_count_lines(text);
        out->chunks[out->count++] =
            (lrx_chunk){.text = text,
                        .first_line = scanner->line + 1,
                        .room = lrx_min(lines, lrx_length(text) / records->least_fields + 1)};
        scanner->line += lines;
    }
    out->progress = lrx_source_progress(scanner->source);
    return LRX_OK;
}

/* Parses up to `limit` records, and stops with last_line at the one after them. */
static void parse_chunk(const lrx_records *records, int64_t limit, lrx_chunk *chunk)
{
    lrx_record record = {records->arrays, chunk->first_index, chunk->first_line, chunk};
    lrx_error error = LRX_OK;
    int64_t last_line = 0;
    for (lrx_text rest = chunk->text; rest.at < rest.end && error == LRX_OK; record.line++) {
        const lrx_text line = lrx_take_line(&rest);
        lrx_fields fields = lrx_fields_of(line, records->dialect);
        if (!lrx_is_digit(*fields.at)) {
            if (lrx_is_remark(line, records->dialect))
                continue;
            if (lrx_fields_are_spent(fields) &&
                !(records->keeps_empty_lines && lrx_length(line) + 1 >= records->least_fields)) {
                if (!chunk->first_empty_line)
                    chunk->first_empty_line = record.line;
                continue;
            }
        }
        last_line = record.line;
        if (record.index - chunk->first_index == limit)
            break;
        error = records->parse(records->context, &fields, &record);
        record.index += error == LRX_OK;
    }
    chunk->count = record.index - chunk->first_index;
    chunk->last_line = last_line;
    chunk->error = error;
    if (error != LRX_OK)
        snprintf(chunk->cause, sizeof chunk->cause, "%s", lrx_error_message());
}

static int64_t capacity_for(const lrx_scanner *scanner, const lrx_records *records, int64_t needed,
                            int64_t record_bytes, double progress)
{
    const int64_t spare = SPARE_BYTES / record_bytes;
    if (records->has_promise && needed <= records->promised + spare) {
        /* The length of a plain file has vouched for the promise. */
        const int64_t total = records->promised + spare;
        return scanner->source->size >= 0 ? total : lrx_capacity_toward(needed, total);
    }
    if (scanner->ended && lrx_length(scanner->waiting) == 0)
        return needed;
    if (progress <= 0)
        return 2 * needed;
    const double expected = fmin(1.05 * (double)needed / progress, 0x1p60);
    return lrx_max(lrx_capacity_toward(needed, (int64_t)expected), needed + needed / 8);
}

/* Gives each chunk its place in the arrays. */
static lrx_error reserve(const lrx_scanner *scanner, lrx_records *records, const batch *lines)
{
    int64_t needed = records->count, record_bytes = 0;
    for (int i = 0; i < lines->count; i++) {
        lines->chunks[i].first_index = needed;
        needed += lines->chunks[i].room;
    }
    for (int a = 0; a < LRX_RECORD_ARRAYS; a++)
        record_bytes += records->sizes[a];
    const int64_t capacity = capacity_for(scanner, records, needed, record_bytes, lines->progress);
    for (int a = 0; a < LRX_RECORD_ARRAYS; a++) {
        const int64_t size = records->sizes[a];
        void *old = records->arrays[a];
        if (size == 0 || (old && (int64_t)lrx_allocated_bytes(old) / size >= needed))
            continue;
        records->arrays[a] = lrx_arena_alloc(scanner->arena, capacity, (size_t)size);
        if (!records->arrays[a])
            return LRX_FAIL(LRX_ERROR_MEMORY, "%s: out of memory: reading it needs %.3g MB or more",
                            scanner->name, (double)capacity * (double)record_bytes / 1e6);
        if (old)
            memcpy(records->arrays[a], old, (size_t)(records->count * size));
        lrx_arena_release(scanner->arena, old);
    }
    return LRX_OK;
}

static lrx_error add_new_names(const lrx_scanner *scanner, const lrx_chunk *chunk)
{
    for (int64_t i = 0; i < chunk->new_name_count; i++) {
        const new_name *name = &chunk->new_names[i];
        if (i + NAMES_AHEAD < chunk->new_name_count)
            lrx_names_prefetch(name[NAMES_AHEAD].names, name[NAMES_AHEAD].field);
        int32_t number = 0;
        LRX_TRY(lrx_at_line(scanner, name->line, lrx_names_add(name->names, name->field, &number)));
        *name->place = -1 - number;
    }
    return LRX_OK;
}

static lrx_error collect(const lrx_scanner *scanner, lrx_records *records, lrx_chunk *chunk)
{
    if (records->has_promise && records->count + chunk->count > records->promised) {
        parse_chunk(records, records->promised - records->count, chunk);
        return LRX_FAIL_AT(scanner, chunk->last_line,
                           "more entries than the %lld that the header promises",
                           (long long)records->promised);
    }
    if (chunk->error != LRX_OK)
        return lrx_at_line(scanner, chunk->last_line, LRX_FAIL(chunk->error, "%s", chunk->cause));
    LRX_TRY(add_new_names(scanner, chunk));
    /* Close the gap that skipped lines have left. */
    for (int a = 0; a < LRX_RECORD_ARRAYS && chunk->first_index > records->count; a++) {
        const int64_t size = records->sizes[a];
        char *array = records->arrays[a];
        if (size > 0)
            memmove(array + records->count * size, array + chunk->first_index * size,
                    (size_t)(chunk->count * size));
    }
    records->count += chunk->count;
    records->last_line = lrx_max(records->last_line, chunk->last_line);
    if (!records->first_empty_line)
        records->first_empty_line = chunk->first_empty_line;
    return LRX_OK;
}

static lrx_error parse_and_read_on(lrx_scanner *scanner, lrx_records *records, const batch *current,
                                   int limit, batch *next)
{
    lrx_error read_error = LRX_OK, error = LRX_OK;
    char read_message[2048] = "";
#pragma omp parallel num_threads(lrx_threads_for(current->count))
    {
#pragma omp master
        {
            read_error = read_batch(scanner, records, limit, next);
            if (read_error != LRX_OK)
                snprintf(read_message, sizeof read_message, "%s", lrx_error_message());
        }
#pragma omp for schedule(dynamic) nowait
        for (int i = 0; i < current->count; i++)
            parse_chunk(records, -1, &current->chunks[i]);
    }
    for (int i = 0; i < current->count; i++) {
        if (error == LRX_OK)
            error = collect(scanner, records, &current->chunks[i]);
        lrx_arena_free(&current->chunks[i].arena);
    }
    /* A damaged stream explains the nonsense that came out of it. */
    return read_error != LRX_OK ? LRX_FAIL(read_error, "%s", read_message) : error;
}

static lrx_error check_promise_against_size(const lrx_scanner *scanner, const lrx_records *records)
{
    const int64_t size = scanner->source->size;
    if (!records->has_promise || size < 0 || records->promised <= size / records->least_fields)
        return LRX_OK;
    return LRX_FAIL_AT(scanner, scanner->line,
                       "the header promises %lld entries, more than a file of %lld bytes can hold",
                       (long long)records->promised, (long long)size);
}

static lrx_error read_batches(lrx_scanner *scanner, lrx_records *records)
{
    const int limit = (int)lrx_min((int64_t)CHUNKS_PER_THREAD * lrx_thread_count(), MAX_CHUNKS);
    batch batches[2];
    LRX_ALLOC(scanner->arena, batches[0].chunks, limit);
    LRX_ALLOC(scanner->arena, batches[1].chunks, limit);
    LRX_TRY(read_batch(scanner, records, limit, &batches[0]));
    for (int turn = 0;; turn = 1 - turn) {
        LRX_TRY(reserve(scanner, records, &batches[turn]));
        if (batches[turn].count == 0)
            break;
        LRX_TRY(parse_and_read_on(scanner, records, &batches[turn], limit, &batches[1 - turn]));
    }
    if (records->has_promise && records->count < records->promised)
        return LRX_FAIL_AT(scanner, scanner->line,
                           "the file ends after %lld of the %lld entries that its header promises",
                           (long long)records->count, (long long)records->promised);
    return LRX_OK;
}

lrx_error lrx_read_records(lrx_scanner *scanner, lrx_records *records)
{
    LRX_TRY(check_promise_against_size(scanner, records));
    LRX_TRY(lrx_is_sliced(scanner->part) ? lrx_read_slice_records(scanner, records)
                                         : read_batches(scanner, records));
    if (scanner->footer_line)
        lrx_note(scanner->notes, "skipped a footer from line %lld",
                 (long long)scanner->footer_line);
    return LRX_OK;
}
