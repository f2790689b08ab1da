#include "lib/io/text/scanner.h"

#include "lib/io/size_limits.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    PIECE_BYTES = LRX_BLOCK_BYTES,
    PIECE_ROOM = LRX_DECODED_PER_BYTE * PIECE_BYTES + 1,
    DETECTION_BYTES = 1024
};

lrx_error lrx_at_line(const lrx_scanner *scanner, int64_t line, lrx_error error)
{
    if (error != LRX_OK)
        lrx_set_error_message("%s:%lld: %s", scanner->name, (long long)line, lrx_error_message());
    return error;
}

void lrx_warn_at(const lrx_scanner *scanner, int64_t line, const char *format, ...)
{
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    lrx_warn(scanner->options->warning, scanner->options->context, "%s:%lld: %s", scanner->name,
             (long long)line, cause);
}

lrx_error lrx_scanner_start(lrx_source *source, const lrx_input_options *options, lrx_arena *arena,
                            lrx_scanner *out)
{
    *out =
        (lrx_scanner){.name = source->name, .options = options, .source = source, .arena = arena};
    const char *bytes;
    size_t got;
    LRX_TRY(lrx_source_peek(source, DETECTION_BYTES, &bytes, &got));
    const lrx_text first_bytes = {bytes, bytes + lrx_min((int64_t)got, DETECTION_BYTES)};
    LRX_TRY(lrx_decoder_start(options->encoding, first_bytes, &out->decoder));
    LRX_ALLOC(arena, out->raw, PIECE_BYTES);
    LRX_ALLOC(arena, out->buffer, 0);
    out->filled = out->buffer;
    out->waiting = (lrx_text){out->buffer, out->buffer};
    return LRX_OK;
}

static int64_t line_of(const lrx_scanner *s, const char *at)
{
    return s->line + 1 + lrx_count_lines((lrx_text){s->waiting.at, at});
}

/* Moves what is not yet taken to the start of `buffer`. */
static void move_to(lrx_scanner *s, char *buffer)
{
    const int64_t kept = s->filled - s->waiting.at, whole = lrx_length(s->waiting);
    memcpy(buffer, s->waiting.at, (size_t)kept);
    s->buffer = buffer;
    s->waiting = (lrx_text){buffer, buffer + whole};
    s->filled = buffer + kept;
}

static lrx_error swap_buffers(lrx_scanner *s, int64_t bytes)
{
    const int64_t needed = lrx_max(bytes, s->filled - s->waiting.at) + 2 * (int64_t)PIECE_ROOM;
    if ((int64_t)lrx_allocated_bytes(s->spare) < needed) {
        lrx_arena_release(s->arena, s->spare);
        LRX_ALLOC(s->arena, s->spare, needed);
    }
    char *const previous = s->buffer;
    move_to(s, s->spare);
    s->spare = previous;
    return LRX_OK;
}

static lrx_error make_room_for_a_piece(lrx_scanner *s)
{
    const int64_t used = s->filled - s->buffer;
    if (used + PIECE_ROOM <= (int64_t)lrx_allocated_bytes(s->buffer))
        return LRX_OK;
    char *const previous = s->buffer, *larger;
    LRX_ALLOC(s->arena, larger, 2 * used + PIECE_ROOM);
    move_to(s, larger);
    lrx_arena_release(s->arena, previous);
    return LRX_OK;
}

/* Decodes `count` bytes that were read to `filled`, behind those left over from before. */
static lrx_error decode_piece(lrx_scanner *s, size_t count)
{
    memcpy(s->raw + s->raw_left, s->filled, count);
    lrx_text bytes = {s->raw, s->raw + s->raw_left + count};
    const lrx_error error = lrx_decode(&s->decoder, &bytes, s->ended, &s->filled);
    if (error != LRX_OK)
        return lrx_at_line(s, line_of(s, s->filled), error);
    s->raw_left = (size_t)lrx_length(bytes);
    memmove(s->raw, bytes.at, s->raw_left);
    if (s->decoder.first_guess && !s->warned_of_encoding) {
        s->warned_of_encoding = true;
        lrx_warn_at(s, line_of(s, s->decoder.first_guess),
                    "the text is not UTF-8 and is read as Windows-1252; see --encoding");
    }
    return LRX_OK;
}

static lrx_error read_piece(lrx_scanner *s)
{
    LRX_TRY(make_room_for_a_piece(s));
    const char *const start = s->filled;
    const size_t wanted = PIECE_BYTES - s->raw_left;
    size_t got;
    LRX_TRY(lrx_source_read(s->source, s->filled, wanted, &got));
    s->ended = got < wanted;
    if (s->raw_left == 0 && lrx_decoder_passes(&s->decoder, (lrx_text){start, start + got}))
        s->filled += got;
    else
        LRX_TRY(decode_piece(s, got));
    if (s->ended && s->filled > s->waiting.end && s->filled[-1] != '\n')
        *s->filled++ = '\n';

    const char *first_end = memchr(start, '\n', (size_t)(s->filled - start));
    if ((first_end ? first_end : s->filled) - s->waiting.end > LRX_MAX_LINE_BYTES)
        return LRX_FAIL_AT(s, line_of(s, s->waiting.end),
                           "the line is longer than the limit of %d MiB", LRX_MAX_LINE_BYTES >> 20);
    if (first_end)
        for (s->waiting.end = s->filled; s->waiting.end[-1] != '\n';)
            s->waiting.end--;
    return LRX_OK;
}

lrx_error lrx_scanner_fill(lrx_scanner *scanner, int64_t bytes)
{
    if (scanner->ended || lrx_length(scanner->waiting) >= bytes)
        return LRX_OK;
    LRX_TRY(swap_buffers(scanner, bytes));
    while (!scanner->ended && lrx_length(scanner->waiting) < bytes)
        LRX_TRY(read_piece(scanner));
    return LRX_OK;
}

lrx_error lrx_scanner_line(lrx_scanner *scanner, lrx_text *line)
{
    *line = (lrx_text){NULL, NULL};
    LRX_TRY(lrx_scanner_fill(scanner, 1));
    if (lrx_length(scanner->waiting) > 0) {
        *line = lrx_take_line(&scanner->waiting);
        scanner->line++;
    }
    return LRX_OK;
}

void lrx_scanner_skip_to(lrx_scanner *scanner, int64_t number)
{
    for (; scanner->line + 1 < number && lrx_length(scanner->waiting) > 0; scanner->line++)
        lrx_take_line(&scanner->waiting);
}
