/* The fit on the stored entries, handed on in pieces that are still in cache. */
#include "lib/entries/stream.h"
#include "operators/kernels/kernels.h"
#include "operators/kernels/sparse_product.h"

#include <string.h>

enum {
    PIECE = 512,     /* sparse entries at a time */
    TILE_LINES = 16, /* a dense tile fills a part of the second-level cache */
    TILE_LENGTH = 2048
};

typedef struct stream {
    const lrx_observations *data;
    const lrx_kernels *kernels;
    lrx_factors x; /* along the lines */
    lrx_residual_sink sink;
    const double *panel; /* sparse: v, row by row */
    int64_t width;
} stream;

static void hand_on(const stream *s, int part, int64_t first, int64_t count, const double *values,
                    double *fit)
{
    s->kernels->subtract_observed(count, s->data->offset, values, fit);
    s->sink.take(s->sink.context, part, first, count, fit);
}

/* The preview's rows from `first` to `end`, while the panel's rows for them are still in cache. */
static void preview_lines(const stream *s, int64_t first, int64_t end)
{
    const lrx_preview *preview = s->sink.preview;
    _Alignas(64) double sums[LRX_WIDEST_PANEL];
    lrx_csr dual = s->data->lines;
    dual.values = preview->w;
    for (int64_t i = first; i < end; i++) {
        s->kernels->gather(&dual, i, i + 1, (int)s->width, s->panel, sums);
        for (int64_t c = 0; c < preview->image.cols; c++)
            *lrx_block_at(preview->image, i, c) = sums[c];
    }
}

static void read_into(const lrx_observations *data, int64_t i, int64_t first, int64_t count,
                      double *out)
{
    const double *values = lrx_line_read(data, i, first, count, out);
    if (values != out)
        memcpy(out, values, count * sizeof *out);
}

static void stream_sparse(const stream *s, int part, int64_t first, int64_t end, double *buffer)
{
    const lrx_csr *csr = &s->data->lines;
    const bool in_place = !s->data->along && !s->data->withheld.starts;
    double *fit = buffer, *row = buffer + PIECE, values[PIECE];
    int64_t piece_start = csr->offsets[first], at = piece_start, previewed = first;
    for (int64_t i = first; i < end; i++) {
        lrx_scaled_row(&s->x, i, s->width, row);
        while (at < csr->offsets[i + 1]) {
            const int64_t count = lrx_min(csr->offsets[i + 1], piece_start + PIECE) - at;
            s->kernels->sample(count, csr->indices + at, s->data->stored - at, s->width, row,
                               s->panel, fit + (at - piece_start));
            if (!in_place)
                read_into(s->data, i, at - csr->offsets[i], count, values + (at - piece_start));
            at += count;
            if (at == piece_start + PIECE || at == csr->offsets[end]) {
                hand_on(s, part, piece_start, at - piece_start,
                        in_place ? csr->values + piece_start : values, fit);
                piece_start = at;
                if (s->sink.preview)
                    preview_lines(s, previewed, i);
                previewed = i;
            }
        }
    }
    if (s->sink.preview)
        preview_lines(s, previewed, end);
}

static void preview_tile(const stream *s, int64_t first, int64_t lines, int64_t at, int64_t count)
{
    const lrx_preview *preview = s->sink.preview;
    const int64_t length = s->data->lines.cols;
    const lrx_block dual = lrx_block_of(LRX_REAL, length, lines, preview->w + first * length);
    const lrx_block image = lrx_block_rows(preview->image, first, lines);
    if (at == 0)
        lrx_block_zero(image);
    s->kernels->dense_gather(1, lrx_block_rows(dual, at, count),
                             lrx_block_rows(preview->block, at, count), image);
}

static void stream_dense(const stream *s, int part, int64_t first, int64_t end, double *buffer)
{
    const int64_t length = s->data->lines.cols, rank = s->x.rank;
    double values[TILE_LENGTH];
    for (int64_t i = first; i < end; i += TILE_LINES) {
        const int64_t lines = lrx_min(TILE_LINES, end - i);
        const lrx_block rows = lrx_block_of(LRX_REAL, rank, lines, buffer);
        for (int64_t l = 0; l < lines; l++)
            lrx_scaled_row(&s->x, i + l, rank, lrx_block_at(rows, 0, l));
        for (int64_t j = 0; j < length; j += TILE_LENGTH) {
            const int64_t count = lrx_min(TILE_LENGTH, length - j);
            const lrx_block tile =
                lrx_block_of(LRX_REAL, count, lines, buffer + TILE_LINES * s->width);
            lrx_multiply_serial(lrx_block_rows(lrx_factors_v(&s->x), j, count), rows, tile);
            for (int64_t l = 0; l < lines; l++) {
                const lrx_line line = lrx_line_at(s->data, i + l);
                hand_on(s, part, line.first + j, count,
                        lrx_line_read(s->data, i + l, j, count, values), lrx_block_at(tile, 0, l));
            }
            if (s->sink.preview)
                preview_tile(s, i, lines, j, count);
        }
    }
}

bool lrx_can_preview(const lrx_observations *data, const lrx_preview *preview)
{
    if ((preview->form == LRX_PLAIN) != data->lines_are_rows ||
        preview->block.cols > LRX_WIDEST_PANEL)
        return false;
    /* Ranks agree on it, because a team has checked that they run the same kernels. */
    return data->sparse || lrx_active_kernels()->dense_gather;
}

lrx_error lrx_stream_residual(const lrx_observations *data, const lrx_factors *x, lrx_arena *arena,
                              lrx_block *work, lrx_residual_sink sink)
{
    stream s = {data, lrx_active_kernels(), lrx_along_lines(data, x), sink};
    const lrx_block across = sink.preview ? sink.preview->block : lrx_factors_v(&s.x);
    s.width = lrx_padded_width(lrx_max(across.cols, 1));
    const int parts = lrx_parts_for((double)data->stored * (16.0 + s.width));
    const int64_t panel_size = data->sparse ? s.x.cols * s.width : 0;
    const int64_t buffer_size =
        data->sparse ? PIECE + s.width : TILE_LINES * (TILE_LENGTH + s.width);
    LRX_TRY(lrx_block_reserve(arena, LRX_REAL, panel_size + parts * buffer_size, 1, work));
    s.panel = work->data;
    if (data->sparse)
        lrx_pack_panel(across, s.width, work->data);
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++)
        (data->sparse ? stream_sparse
                      : stream_dense)(&s, part, lrx_observations_part_start(data, parts, part),
                                      lrx_observations_part_start(data, parts, part + 1),
                                      work->data + panel_size + part * buffer_size);
    if (sink.preview)
        sink.preview->made = true;
    return LRX_OK;
}
