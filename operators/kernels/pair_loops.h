/* The vector kernels for entries listed as pairs; see vector_loops.h for the vocabulary. */
#ifndef LRX_OPERATORS_KERNELS_PAIR_LOOPS_H
#define LRX_OPERATORS_KERNELS_PAIR_LOOPS_H

#include "operators/kernels/vector_loops.h"

SPECIALISED void add_pair_panels(lrx_tile pairs, const double *values, const int64_t width,
                                 const bool transposed, const double *in, double *out)
{
    for (int64_t k = 0; k < pairs.count; k++) {
        const int64_t row = pairs.rows[k], column = pairs.columns[k];
        const double *from = in + (transposed ? row : column) * width;
        double *to = out + (transposed ? column : row) * width;
        const vec value = splat(values[k]);
        fetch_row((transposed ? out : in) + pairs.columns[k + LRX_PAIRS_AHEAD] * width, width);
        for (int64_t c = 0; c < width; c += LANES)
            store(to + c, fused(value, load(from + c), load(to + c)));
    }
}

/* Pairs of one row would wait for each other's sums, so four distant stretches take turns.
 * That hides the stream from the processor, so the next tile is fetched here. */
static void gather_pair_vector(lrx_tile pairs, const double *values, const double *in, double *out)
{
    const int64_t stretch = pairs.count / 4;
    for (int64_t k = 0; k < stretch; k++) {
        __builtin_prefetch(values + pairs.count + 4 * k);
        __builtin_prefetch(pairs.columns + pairs.count + 4 * k);
        for (int turn = 0; turn < 4; turn++) {
            const int64_t at = k + turn * stretch;
            out[pairs.rows[at]] += values[at] * in[pairs.columns[at]];
        }
    }
    for (int64_t k = 4 * stretch; k < pairs.count; k++)
        out[pairs.rows[k]] += values[k] * in[pairs.columns[k]];
}

static void scatter_pair_vector(lrx_tile pairs, const double *values, const double *in, double *out)
{
    for (int64_t k = 0; k < pairs.count; k++)
        out[pairs.columns[k]] += values[k] * in[pairs.rows[k]];
}

static void add_pairs(lrx_tile pairs, const double *values, int width, bool transposed,
                      const double *in, double *out)
{
    if (width == 1)
        (transposed ? scatter_pair_vector : gather_pair_vector)(pairs, values, in, out);
    else if (width == 8 && transposed)
        add_pair_panels(pairs, values, 8, true, in, out);
    else if (width == 8)
        add_pair_panels(pairs, values, 8, false, in, out);
    else
        add_pair_panels(pairs, values, width, transposed, in, out);
}

SPECIALISED vec pair_products(lrx_tile pairs, int64_t k, const int64_t width, const double *along,
                              const double *across)
{
    fetch_row(across + pairs.columns[k + LRX_PAIRS_AHEAD] * width, width);
    return lane_products(width, along + pairs.rows[k] * width, across + pairs.columns[k] * width);
}

SPECIALISED void sample_pair_panels(lrx_tile pairs, const int64_t width, const double *along,
                                    const double *across, double *restrict out)
{
    int64_t k = 0;
    for (; k + LANES <= pairs.count; k += LANES) {
        vec products[LANES];
        for (int lane = 0; lane < LANES; lane++)
            products[lane] = pair_products(pairs, k + lane, width, along, across);
        store(out + k, lane_sums(products));
    }
    for (; k < pairs.count; k++)
        out[k] = lane_sum(pair_products(pairs, k, width, along, across));
}

static void sample_pairs(lrx_tile pairs, int64_t width, const double *along, const double *across,
                         double *out)
{
    if (width == 8)
        sample_pair_panels(pairs, 8, along, across, out);
    else
        sample_pair_panels(pairs, width, along, across, out);
}

#endif
