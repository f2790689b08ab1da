/* The residual's pass for entries in strips. The observed values stay where the caller has them. */
#include "lib/entries/stream.h"
#include "operators/kernels/sparse_product.h"

#include <math.h>

enum {
    BATCH = 32
};

typedef struct stream {
    const lrx_observations *data;
    const lrx_strips *strips;
    lrx_residual_sink sink;
    int64_t width;
    double *lines;        /* u diag(s), row by row */
    double *image;        /* of the preview, likewise */
    double *across;       /* the present strip of v, or of the preview's block */
    int64_t first_column; /* of that strip */
} stream;

/* The observed values lie a row apart, and are fetched while the fit is made: a few rows at a time,
 * since the processor drops most of a long burst. */
static void fit_piece(const stream *s, const lrx_strip_piece *piece, const int64_t *shifts,
                      double *fit)
{
    const lrx_kernels *kernels = lrx_active_kernels();
    const double *values = s->data->lines.values, *lines = s->lines + piece->row * s->width;
    const lrx_tile pairs = piece->pairs;
    for (int64_t k = 0, i = 0; k < pairs.count; k += BATCH) {
        const lrx_tile batch = {lrx_min(BATCH, pairs.count - k), pairs.rows + k, pairs.columns + k};
        for (; i <= batch.rows[batch.count - 1]; i++) {
            const int64_t first = shifts[i] + piece->offsets[i];
            const int64_t last = lrx_max(first, shifts[i] + piece->offsets[i + 1] - 1);
            __builtin_prefetch(values + first, 0, 2);
            __builtin_prefetch(values + (first + last) / 2, 0, 2);
            __builtin_prefetch(values + last, 0, 2);
        }
        kernels->sample_pairs(batch, s->width, lines, s->across, fit + k);
    }
}

/* What lrx_line_read does. */
static void read_piece(const stream *s, const lrx_strip_piece *piece, const int64_t *shifts,
                       double *observed)
{
    const lrx_observations *data = s->data;
    const lrx_holdout *withheld = &data->withheld;
    const lrx_tile pairs = piece->pairs;
    for (int64_t k = 0; data->along && k < pairs.count; k++)
        observed[k] = lrx_standardised(
            observed[k], data->along + lrx_line_number(data, piece->row + pairs.rows[k]),
            data->across + s->first_column + pairs.columns[k]);
    for (int64_t r = 0; withheld->starts && r < piece->rows; r++) {
        const int64_t i = piece->row + r, shift = data->lines.offsets[i] - shifts[r],
                      end = withheld->starts[i + 1];
        for (int64_t w =
                 lrx_first_withheld(withheld, withheld->starts[i], end, piece->offsets[r] - shift);
             w < end && withheld->places[w] + shift < piece->offsets[r + 1]; w++)
            observed[withheld->places[w] + shift] = NAN;
    }
}

static void stream_piece(const void *context, int part, const lrx_strip_piece *piece)
{
    _Alignas(64) double fit[LRX_PIECE_ENTRIES], observed[LRX_PIECE_ENTRIES];
    const stream *s = context;
    const lrx_kernels *kernels = lrx_active_kernels();
    const double *values = s->data->lines.values;
    const lrx_tile pairs = piece->pairs;
    int64_t shifts[LRX_PIECE_ROWS];
    lrx_strips_locate(s->strips, piece, shifts);
    fit_piece(s, piece, shifts, fit);
    for (int64_t k = 0; k < pairs.count; k++)
        observed[k] = values[shifts[pairs.rows[k]] + k];
    read_piece(s, piece, shifts, observed);
    kernels->subtract_observed(pairs.count, s->data->offset, observed, fit);
    s->sink.take(s->sink.context, part, piece->first, pairs.count, fit);
    if (s->sink.preview)
        kernels->add_pairs(pairs, s->sink.preview->w + piece->first, (int)s->width, false,
                           s->across, s->image + piece->row * s->width);
}

static void pack_lines(const stream *s, const lrx_factors *x, int parts)
{
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for(parts))
    for (int64_t i = 0; i < x->rows; i++)
        lrx_scaled_row(x, i, s->width, s->lines + i * s->width);
}

lrx_error lrx_stream_strips(const lrx_observations *data, const lrx_strips *strips,
                            const lrx_factors *x, lrx_arena *arena, lrx_block *work,
                            lrx_residual_sink sink)
{
    const lrx_factors along = lrx_along_lines(data, x);
    const lrx_block across = sink.preview ? sink.preview->block : lrx_factors_v(&along);
    stream s = {data, strips, sink, lrx_padded_width(lrx_max(across.cols, 1))};
    const int parts =
        lrx_parts_for((double)data->stored / (double)strips->count * (16.0 + s.width));
    const int64_t image_rows = sink.preview ? along.rows : 0;
    LRX_TRY(lrx_block_reserve(arena, LRX_REAL,
                              (along.rows + image_rows + strips->columns) * s.width, 1, work));
    s.lines = work->data;
    s.image = s.lines + along.rows * s.width;
    s.across = s.image + image_rows * s.width;
    pack_lines(&s, &along, parts);
    lrx_block_zero(lrx_block_of(LRX_REAL, image_rows, s.width, s.image));
    lrx_strips_rewind(strips);
    for (int64_t strip = 0; strip < strips->count; strip++) {
        lrx_pack_panel(lrx_strip_of(strips, strip, across), s.width, s.across);
        s.first_column = strip * strips->columns;
        lrx_strip_visit(strips, strip, parts, stream_piece, &s);
    }
    if (sink.preview) {
        lrx_unpack_panels(1, s.image, s.width, 1, 0, 0, sink.preview->image);
        sink.preview->made = true;
    }
    return LRX_OK;
}
