/* A factored fit on the stored entries, in pieces that are still in cache. */
#ifndef LRX_ENTRIES_STREAM_H
#define LRX_ENTRIES_STREAM_H

#include "lib/entries/observations.h"
#include "lib/solver/model.h"
#include "operators/strips.h"

/* residual.c: x + offset - M, for x with all of v. `work` is reserved in `arena`. */
lrx_error lrx_stream_residual(const lrx_observations *data, const lrx_factors *x, lrx_arena *arena,
                              lrx_block *work, lrx_residual_sink sink);

/* Whether the stream can make this product too. */
bool lrx_can_preview(const lrx_observations *data, const lrx_preview *preview);

/* strip_residual.c: the same in the order of the strips. */
lrx_error lrx_stream_strips(const lrx_observations *data, const lrx_strips *strips,
                            const lrx_factors *x, lrx_arena *arena, lrx_block *work,
                            lrx_residual_sink sink);

/* Row i of u diag(s), padded with zeros. */
static inline void lrx_scaled_row(const lrx_factors *x, int64_t i, int64_t width, double *row)
{
    for (int64_t c = 0; c < width; c++)
        row[c] = c < x->rank ? x->u[i + c * x->rows] * x->s[c] : 0;
}

#endif
