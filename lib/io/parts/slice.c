/* One rank's slice of a file that all ranks read. */
#include "lib/io/parts/part.h"

#include <string.h>

/* A stretch of another source, which passes for a file of its own. */
typedef struct window {
    lrx_source source;
    lrx_source *file;
} window;

/* Bytes of a text, after unpacking, that hold whole lines. */
typedef struct stretch {
    int64_t begin, end;
    int64_t lines;
} stretch;

lrx_error lrx_refuse_slice(const lrx_reader *reader, const char *kind)
{
    if (!lrx_is_sliced(reader->part))
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                    "%s: ranks cannot share the reading of %s; save it as .npy, Matrix Market "
                    "or plain delimited text",
                    reader->name, kind);
}

static int64_t position(const lrx_source *source)
{
    return source->produced - (int64_t)(source->ahead_end - source->ahead_begin);
}

/* Forwards only, and no farther than the end of a packed file. */
static lrx_error skip_to(lrx_source *source, int64_t offset)
{
    if (!source->parent && offset > source->produced)
        return lrx_source_seek(source, offset);
    for (size_t got = 1; got > 0 && position(source) < offset;) {
        const char *bytes;
        LRX_TRY(lrx_source_peek(source, 1, &bytes, &got));
        source->ahead_begin += (size_t)lrx_min((int64_t)got, offset - position(source));
    }
    return LRX_OK;
}

/* Passes the end of a line, which is "\n", "\r\n" or "\r". */
static lrx_error pass_line(lrx_source *source)
{
    for (bool after_return = false;; source->ahead_begin++) {
        const char *bytes;
        size_t got;
        LRX_TRY(lrx_source_peek(source, 1, &bytes, &got));
        if (got == 0 || after_return || *bytes == '\n') {
            source->ahead_begin += got > 0 && *bytes == '\n';
            return LRX_OK;
        }
        after_return = *bytes == '\r';
    }
}

/* Passes the lines that start before `limit`, and counts them. */
static lrx_error pass_lines(lrx_source *source, int64_t limit, int64_t *lines)
{
    while (position(source) < limit) {
        const char *bytes;
        size_t got;
        LRX_TRY(lrx_source_peek(source, 1, &bytes, &got));
        if (got == 0)
            break;
        lrx_text text = {bytes, bytes + lrx_min((int64_t)got, limit - position(source))};
        while (text.end > text.at && text.end[-1] != '\n')
            text.end--;
        *lines += lrx_count_lines(text);
        for (const char *at = text.at; (at = memchr(at, '\r', (size_t)(text.end - at))); at++)
            *lines += at[1] != '\n';
        source->ahead_begin += (size_t)lrx_length(text);
        if (lrx_length(text) == 0) {
            LRX_TRY(pass_line(source));
            ++*lines;
        }
    }
    return LRX_OK;
}

/* Up to the footer, if the survey has found one. */
static lrx_error unpacked_size(const lrx_scanner *scanner, int64_t *size)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_source *source LRX_CLOSED_WITH_SCOPE = NULL;
    *size = scanner->source->size;
    if (*size >= 0 && !scanner->footer_line)
        return LRX_OK;
    LRX_TRY(lrx_source_open(scanner->part->path, &scratch, &source));
    if (!scanner->footer_line)
        return lrx_source_drain(source, size);
    for (int64_t line = 1; line < scanner->footer_line; line++)
        LRX_TRY(pass_line(source));
    *size = position(source);
    return LRX_OK;
}

/* This rank's share of the lines that the scanner has yet to take. */
static lrx_error find_stretch(const lrx_scanner *scanner, stretch *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_source *source LRX_CLOSED_WITH_SCOPE = NULL;
    const lrx_team *team = scanner->part->team;
    int64_t size;
    LRX_TRY(unpacked_size(scanner, &size));
    LRX_TRY(lrx_team_require_same(scanner->part->team, size, "the size of the input file"));
    LRX_TRY(lrx_source_open(scanner->part->path, &scratch, &source));
    for (int64_t line = 0; line < scanner->line; line++)
        LRX_TRY(pass_line(source));
    const int64_t body = position(source);
    /* Rounded up, so that rank 0 has the first line however short the file is. */
    const int64_t first = size - lrx_part_start(size - body, team->size, team->size - team->rank);
    if (first > body) {
        LRX_TRY(skip_to(source, first - 1));
        LRX_TRY(pass_line(source));
    }
    *out = (stretch){position(source)};
    LRX_TRY(pass_lines(source,
                       size - lrx_part_start(size - body, team->size, team->size - team->rank - 1),
                       &out->lines));
    out->end = position(source);
    return LRX_OK;
}

static lrx_error produce_window(lrx_source *source, char *out, size_t room, size_t *got)
{
    const int64_t count = lrx_min((int64_t)room, source->size - source->produced);
    return lrx_source_read(((window *)source)->file, out, (size_t)count, got);
}

static lrx_error read_stretch(const lrx_scanner *scanner, stretch own, int64_t lines_before,
                              lrx_records *records)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_source *file LRX_CLOSED_WITH_SCOPE = NULL;
    lrx_scanner slice;
    LRX_TRY(lrx_source_open(scanner->part->path, &scratch, &file));
    LRX_TRY(skip_to(file, own.begin));
    window w = {{scanner->name, own.end - own.begin, .produce = produce_window}, file};
    LRX_ALLOC(&scratch, w.source.ahead, LRX_PEEK_BYTES);
    LRX_TRY(lrx_scanner_start(&w.source, scanner->options, scanner->arena, &slice));
    slice.decoder = (lrx_decoder){scanner->decoder.encoding};
    slice.warned_of_encoding = scanner->warned_of_encoding;
    slice.line = lines_before;
    slice.notes = scanner->notes;
    return lrx_read_records(&slice, records);
}

lrx_error lrx_read_slice_records(lrx_scanner *scanner, lrx_records *records)
{
    lrx_team *team = scanner->part->team;
    const lrx_encoding encoding = scanner->decoder.encoding;
    if (encoding == LRX_UTF16LE || encoding == LRX_UTF16BE)
        return lrx_refuse_slice(&(lrx_reader){.name = scanner->name, .part = scanner->part},
                                "UTF-16 text");
    const lrx_split *lines;
    const bool has_promise = records->has_promise;
    stretch own;
    LRX_TRY(find_stretch(scanner, &own));
    LRX_TRY(lrx_split_by_counts(team, own.lines, scanner->arena, &lines));
    records->has_promise = false;
    records->may_end_in_footer &= team->rank == team->size - 1 && !scanner->footer_line;
    LRX_TRY(
        lrx_team_agree(team, read_stretch(scanner, own, scanner->line + lines->first, records)));
    const lrx_split *found;
    LRX_TRY(lrx_split_by_counts(team, records->count, scanner->arena, &found));
    const int64_t total = found->total;
    scanner->part->rows_follow = found->first + found->count < total;
    if (has_promise && total != records->promised)
        return LRX_FAIL_AT(scanner, scanner->line + lines->total,
                           "the file ends after %lld entries, and its header promises %lld",
                           (long long)total, (long long)records->promised);
    return LRX_OK;
}

/* In Fortran order, a rank's rows are a stretch of each column. */
static lrx_error read_npy_rows(const lrx_reader *reader, int64_t total_rows, lrx_array *own)
{
    lrx_source *source = reader->source;
    const int64_t width = lrx_width(lrx_array_scalar(own)), bytes = own->type.bytes * width;
    const int64_t start = position(source), rows = own->shape[0], cols = own->count / rows;
    if (source->size >= 0 && bytes > 0 && total_rows * cols > (source->size - start) / bytes)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: the file is cut short: the header promises %lld elements",
                        reader->name, (long long)(total_rows * cols));
    if (!own->fortran_order) {
        LRX_TRY(skip_to(source, start + own->first_row * cols * bytes));
        return lrx_read_npy_values(source, reader->scratch, own);
    }
    LRX_ALLOC(reader->scratch, own->values, own->count * width);
    for (int64_t j = 0; j < cols; j++) {
        LRX_SCOPED_ARENA(scratch);
        lrx_array column = {own->type, .count = rows};
        LRX_TRY(skip_to(source, start + (j * total_rows + own->first_row) * bytes));
        LRX_TRY(lrx_read_npy_values(source, &scratch, &column));
        memcpy(own->values + j * rows * width, column.values, rows * width * sizeof(double));
    }
    return LRX_OK;
}

lrx_error lrx_read_slice_npy(const lrx_reader *reader, lrx_array array)
{
    const lrx_team *team = reader->part->team;
    reader->input->format = "npy";
    if (array.axes < 1 || array.axes > LRX_MAX_AXES || array.count == 0)
        return lrx_keep_dense_array(reader, &array);
    const int64_t rows = array.shape[0], cols = array.count / rows;
    /* The first ranks take the rows of a short array, so that rank 0 always has some. */
    const int readers = (int)lrx_min(team->size, rows);
    if (team->rank >= readers) {
        reader->input->format = NULL;
        return LRX_OK;
    }
    int64_t left;
    array.first_row = lrx_part_start(rows, readers, team->rank);
    array.shape[0] = lrx_part_start(rows, readers, team->rank + 1) - array.first_row;
    array.count = array.shape[0] * cols;
    LRX_TRY(read_npy_rows(reader, rows, &array));
    /* The checksum of a packed file stands at its end. */
    if (team->rank == readers - 1)
        LRX_TRY(lrx_source_drain(reader->source, &left));
    return lrx_keep_dense_array(reader, &array);
}

lrx_error lrx_keep_piece(const lrx_reader *reader, const lrx_entries *entries)
{
    lrx_part *part = reader->part;
    lrx_piece *piece = &part->pieces[part->count - 1];
    piece->has_entries = true;
    piece->entries = *entries;
    lrx_arena_move(reader->scratch, part->arena, entries->row);
    lrx_arena_move(reader->scratch, part->arena, entries->col);
    lrx_arena_move(reader->scratch, part->arena, entries->values);
    return LRX_OK;
}

/* The first row that the file lists of a column. */
static int64_t top_of_column(lrx_symmetry symmetry, int64_t col)
{
    return symmetry == LRX_GENERAL ? 0 : col + (symmetry == LRX_SKEW_SYMMETRIC);
}

lrx_error lrx_keep_array_slice(const lrx_reader *reader, lrx_entries entries)
{
    lrx_part *part = reader->part;
    const lrx_split *values;
    LRX_TRY(lrx_split_by_counts(part->team, entries.count, reader->scratch, &values));
    LRX_ALLOC(reader->scratch, entries.row, entries.count);
    LRX_ALLOC(reader->scratch, entries.col, entries.count);
    int64_t col = 0, row = top_of_column(entries.symmetry, 0) + values->first;
    for (int64_t k = 0; k < entries.count; k++, row++) {
        while (row >= entries.rows)
            row += top_of_column(entries.symmetry, ++col) - entries.rows;
        entries.row[k] = (int32_t)row;
        entries.col[k] = (int32_t)col;
    }
    part->pieces[part->count - 1].fills_matrix = true;
    return lrx_keep_piece(reader, &entries);
}
