#include "operators/strips.h"

#include <string.h>

enum {
    FEWEST_STRIPS = 4,     /* a factor of fewer stays in the last-level cache as it is */
    LEAST_MEAN_LENGTH = 3, /* of a row within a strip, to repay the visit */
    RUN = 16               /* row numbers written at once; the next row overwrites those too many */
};

int64_t lrx_strips_columns_for(const lrx_csr *a)
{
    const int64_t count = (a->cols + UINT16_MAX - 1) / UINT16_MAX;
    if (count < FEWEST_STRIPS || a->rows < UINT16_MAX ||
        a->offsets[a->rows] < LEAST_MEAN_LENGTH * count * a->rows)
        return 0;
    const int32_t columns = (int32_t)((a->cols + count - 1) / count);
    int64_t unsorted = 0, visited = 0;
#pragma omp parallel for schedule(static) reduction(+ : unsorted, visited) num_threads(lrx_threads_for_work(4.0 * (double)a->offsets[a->rows]))
    for (int64_t i = 0; i < a->rows; i++) {
        int32_t column = -1, strip = -1;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            unsorted += a->indices[k] <= column;
            column = a->indices[k];
            visited += column / columns != strip;
            strip = column / columns;
        }
    }
    /* Rows that keep to a few strips, as in a band, use the cache well already. */
    return unsorted == 0 && 2 * visited >= count * a->rows ? columns : 0;
}

static int64_t slice_end(const lrx_strips *strips, int64_t slice)
{
    return lrx_min((slice + 1) * LRX_PIECE_ROWS, strips->rows.rows);
}

/* Leaves each slice's size in the place of the next one's start. */
static void measure_slice(const lrx_strips *strips, int64_t slice)
{
    const lrx_csr *a = &strips->rows;
    for (int64_t i = slice * LRX_PIECE_ROWS; i < slice_end(strips, slice); i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const int64_t strip = a->indices[k] / (int32_t)strips->columns;
            strips->lengths[strip * a->rows + i]++;
            strips->starts[strip * strips->slices + slice + 1]++;
        }
}

static void fill_slice(const lrx_strips *strips, int64_t slice)
{
    const lrx_csr *a = &strips->rows;
    for (int64_t strip = 0; strip < strips->count; strip++) {
        uint16_t *to = strips->indices + strips->starts[strip * strips->slices + slice];
        for (int64_t i = slice * LRX_PIECE_ROWS; i < slice_end(strips, slice); i++)
            for (int left = strips->lengths[strip * a->rows + i]; left > 0; left--)
                *to++ = (uint16_t)(a->indices[strips->cursors[i]++] - strip * strips->columns);
    }
}

static int parts_for_copying(const lrx_strips *strips)
{
    return lrx_parts_for(8.0 * (double)strips->rows.offsets[strips->rows.rows]);
}

lrx_error lrx_strips_build(const lrx_csr *a, int64_t columns, lrx_arena *arena, lrx_strips *out)
{
    *out = (lrx_strips){*a, columns, (a->cols + columns - 1) / columns,
                        (a->rows + LRX_PIECE_ROWS - 1) / LRX_PIECE_ROWS};
    LRX_ZEROS(arena, out->starts, out->count * out->slices + 1);
    LRX_ZEROS(arena, out->lengths, out->count * a->rows);
    LRX_ZEROS(arena, out->indices, a->offsets[a->rows] + LRX_PAIRS_AHEAD);
    LRX_ALLOC(arena, out->cursors, a->rows);
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for(parts_for_copying(out)))
    for (int64_t slice = 0; slice < out->slices; slice++)
        measure_slice(out, slice);
    for (int64_t t = 0; t < out->count * out->slices; t++)
        out->starts[t + 1] += out->starts[t];
    lrx_strips_rewind(out);
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for(parts_for_copying(out)))
    for (int64_t slice = 0; slice < out->slices; slice++)
        fill_slice(out, slice);
    return LRX_OK;
}

static void list_rows(const lrx_strip_piece *piece, uint8_t *rows)
{
    for (int i = 0; i < piece->rows; i++) {
        int64_t k = piece->offsets[i];
        do
            memset(rows + k, i, RUN);
        while ((k += RUN) < piece->offsets[i + 1]);
    }
}

static void visit_slice(const lrx_strips *strips, int64_t strip, int64_t slice, int part,
                        lrx_strip_piece_fn visit, const void *context)
{
    int64_t offsets[LRX_PIECE_ROWS + 1];
    uint8_t rows[LRX_PIECE_ENTRIES + RUN];
    const uint16_t *lengths = strips->lengths + strip * strips->rows.rows;
    const int64_t *start = strips->starts + strip * strips->slices + slice;
    int64_t row = slice * LRX_PIECE_ROWS, taken = 0; /* of that row, by earlier pieces */
    offsets[0] = 0;
    for (int64_t first = start[0]; first < start[1]; first += LRX_PIECE_ENTRIES) {
        const int64_t count = lrx_min(LRX_PIECE_ENTRIES, start[1] - first);
        int64_t spanned = 0, end = -taken;
        while (end < count) {
            end += lengths[row + spanned];
            offsets[++spanned] = lrx_min(end, count);
        }
        const lrx_strip_piece piece = {
            {count, rows, strips->indices + first}, row, spanned, offsets, first};
        list_rows(&piece, rows);
        visit(context, part, &piece);
        row += spanned - 1;
        taken = lengths[row] - (end - count);
    }
}

void lrx_strip_visit(const lrx_strips *strips, int64_t strip, int parts, lrx_strip_piece_fn visit,
                     const void *context)
{
    const int64_t *starts = strips->starts + strip * strips->slices;
    const int64_t entries = starts[strips->slices] - starts[0];
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        const int64_t first = starts[0] + lrx_part_start(entries, parts, part);
        const int64_t end = starts[0] + lrx_part_start(entries, parts, part + 1);
        for (int64_t slice = 0; slice < strips->slices && starts[slice] < end; slice++)
            if (starts[slice] >= first)
                visit_slice(strips, strip, slice, part, visit, context);
    }
}

void lrx_strips_rewind(const lrx_strips *strips)
{
    memcpy(strips->cursors, strips->rows.offsets, strips->rows.rows * sizeof *strips->cursors);
}

void lrx_strips_locate(const lrx_strips *strips, const lrx_strip_piece *piece,
                       int64_t shifts[LRX_PIECE_ROWS])
{
    int64_t *cursors = strips->cursors + piece->row;
    for (int64_t i = 0; i < piece->rows; i++) {
        shifts[i] = cursors[i] - piece->offsets[i];
        cursors[i] = shifts[i] + piece->offsets[i + 1];
    }
}

typedef struct reordering {
    const lrx_strips *strips;
    bool back;
    const double *from;
    double *to;
} reordering;

static void copy_piece(const void *context, int part, const lrx_strip_piece *piece)
{
    (void)part;
    const reordering *r = context;
    int64_t shifts[LRX_PIECE_ROWS];
    lrx_strips_locate(r->strips, piece, shifts);
    for (int64_t k = 0; k < piece->pairs.count; k++) {
        const int64_t in_rows = shifts[piece->pairs.rows[k]] + k, in_strips = piece->first + k;
        r->to[r->back ? in_rows : in_strips] = r->from[r->back ? in_strips : in_rows];
    }
}

void lrx_strips_reorder(const lrx_strips *strips, bool back, const double *from, double *to)
{
    const reordering r = {strips, back, from, to};
    lrx_strips_rewind(strips);
    for (int64_t strip = 0; strip < strips->count; strip++)
        lrx_strip_visit(strips, strip, parts_for_copying(strips), copy_piece, &r);
}
