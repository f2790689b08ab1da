/* The vector kernels, written once. The including file defines `vec`, which has the arithmetic
 * operators, LANES, and the functions load, store, splat, fused, clip, magnitude, where_known,
 * lane_sum and lane_sums. */
#ifndef LRX_OPERATORS_KERNELS_VECTOR_LOOPS_H
#define LRX_OPERATORS_KERNELS_VECTOR_LOOPS_H

#include "operators/kernels/kernels.h"

/* Inlined for each width, so that the loops over a panel's row unroll into registers. */
#define SPECIALISED static inline __attribute__((always_inline))

enum {
    AHEAD = 48, /* entries between asking for a panel's row and using it */
    MOST_VECTORS = LRX_WIDEST_PANEL / LANES
};

SPECIALISED void fetch_row(const double *row, int64_t width)
{
    for (int64_t c = 0; c < width; c += LRX_LINE)
        __builtin_prefetch(row + c, 0, 2);
}

SPECIALISED void gather_panel(const lrx_csr *a, int64_t first, int64_t end, const int64_t width,
                              const double *in, double *out)
{
    const int32_t *indices = a->indices;
    const double *values = a->values;
    const int64_t last = a->offsets[a->rows] - 1;
    for (int64_t i = first; i < end; i++) {
        vec sums[MOST_VECTORS];
        for (int64_t c = 0; c < width / LANES; c++)
            sums[c] = splat(0);
        for (int64_t k = a->offsets[i], stop = a->offsets[i + 1]; k < stop; k++) {
            fetch_row(in + indices[lrx_min(k + AHEAD, last)] * width, width);
            for (int64_t c = 0; c < width / LANES; c++)
                sums[c] =
                    fused(splat(values[k]), load(in + indices[k] * width + c * LANES), sums[c]);
        }
        for (int64_t c = 0; c < width / LANES; c++)
            store(out + (i - first) * width + c * LANES, sums[c]);
    }
}

SPECIALISED void scatter_panel(const lrx_csr *a, int64_t first, int64_t end, const int64_t width,
                               const double *in, double *out)
{
    const int32_t *indices = a->indices;
    const double *values = a->values;
    const int64_t last = a->offsets[a->rows] - 1;
    for (int64_t i = first; i < end; i++) {
        vec row[MOST_VECTORS];
        for (int64_t c = 0; c < width / LANES; c++)
            row[c] = load(in + (i - first) * width + c * LANES);
        for (int64_t k = a->offsets[i], stop = a->offsets[i + 1]; k < stop; k++) {
            double *sums = out + indices[k] * width;
            const vec value = splat(values[k]);
            fetch_row(out + indices[lrx_min(k + AHEAD, last)] * width, width);
            for (int64_t c = 0; c < width / LANES; c++)
                store(sums + c * LANES, fused(value, row[c], load(sums + c * LANES)));
        }
    }
}

static void gather_vector(const lrx_csr *a, int64_t first, int64_t end, const double *in,
                          double *out)
{
    const int32_t *indices = a->indices;
    const double *values = a->values;
    for (int64_t i = first; i < end; i++) {
        const int64_t stop = a->offsets[i + 1];
        double even = 0, odd = 0;
        int64_t k = a->offsets[i];
        for (; k + 1 < stop; k += 2) {
            even = __builtin_fma(values[k], in[indices[k]], even);
            odd = __builtin_fma(values[k + 1], in[indices[k + 1]], odd);
        }
        out[i - first] = (k < stop ? values[k] * in[indices[k]] : 0) + even + odd;
    }
}

static void gather(const lrx_csr *a, int64_t first, int64_t end, int width, const double *in,
                   double *out)
{
    if (width == 1)
        gather_vector(a, first, end, in, out);
    else if (width == 8)
        gather_panel(a, first, end, 8, in, out);
    else if (width == 16)
        gather_panel(a, first, end, 16, in, out);
    else if (width == 24)
        gather_panel(a, first, end, 24, in, out);
    else
        gather_panel(a, first, end, LRX_WIDEST_PANEL, in, out);
}

static void scatter_vector(const lrx_csr *a, int64_t first, int64_t end, const double *in,
                           double *restrict out)
{
    for (int64_t i = first; i < end; i++) {
        const double weight = in[i - first];
        for (int64_t k = a->offsets[i], stop = a->offsets[i + 1]; k < stop; k++)
            out[a->indices[k]] = __builtin_fma(a->values[k], weight, out[a->indices[k]]);
    }
}

static void scatter(const lrx_csr *a, int64_t first, int64_t end, int width, const double *in,
                    double *out)
{
    if (width == 1)
        scatter_vector(a, first, end, in, out);
    else if (width == 8)
        scatter_panel(a, first, end, 8, in, out);
    else if (width == 16)
        scatter_panel(a, first, end, 16, in, out);
    else if (width == 24)
        scatter_panel(a, first, end, 24, in, out);
    else
        scatter_panel(a, first, end, LRX_WIDEST_PANEL, in, out);
}

SPECIALISED vec lane_products(int64_t width, const double *row, const double *other)
{
    vec sums = load(row) * load(other);
    for (int64_t c = LANES; c < width; c += LANES)
        sums = fused(load(row + c), load(other + c), sums);
    return sums;
}

SPECIALISED void sample_panel(int64_t count, const int32_t *indices, int64_t readable,
                              const int64_t width, const double *row, const double *panel,
                              double *restrict out)
{
    int64_t k = 0;
    for (; k + LANES <= count; k += LANES) {
        const int32_t *ahead = indices + lrx_min(k + AHEAD, readable - LANES);
        vec products[LANES];
        for (int lane = 0; lane < LANES; lane++) {
            fetch_row(panel + ahead[lane] * width, width);
            products[lane] = lane_products(width, row, panel + indices[k + lane] * width);
        }
        store(out + k, lane_sums(products));
    }
    for (; k < count; k++) {
        fetch_row(panel + indices[lrx_min(k + AHEAD, readable - 1)] * width, width);
        out[k] = lane_sum(lane_products(width, row, panel + indices[k] * width));
    }
}

static void sample(int64_t count, const int32_t *indices, int64_t readable, int64_t width,
                   const double *row, const double *panel, double *out)
{
    if (width == 8)
        sample_panel(count, indices, readable, 8, row, panel, out);
    else if (width == 16)
        sample_panel(count, indices, readable, 16, row, panel, out);
    else
        sample_panel(count, indices, readable, width, row, panel, out);
}

static void moments(int64_t count, int64_t width, const double *panel, const double *weights,
                    double *out)
{
    for (int64_t a = 0; a < width; a += LRX_LINE)
        for (int64_t b = 0; b < a + LRX_LINE; b += LANES) {
            vec sums[LRX_LINE];
            for (int i = 0; i < LRX_LINE; i++)
                sums[i] = splat(0);
            for (int64_t k = 0; k < count; k++) {
                const double *row = panel + k * width;
                const vec weighted = splat(weights[k]) * load(row + b);
                for (int i = 0; i < LRX_LINE; i++)
                    sums[i] = fused(splat(row[a + i]), weighted, sums[i]);
            }
            for (int i = 0; i < LRX_LINE; i++)
                store(out + (a + i) * width + b, sums[i]);
        }
}

static void subtract_observed(int64_t count, double offset, const double *observed, double *fit)
{
    int64_t k = 0;
    for (; k + LANES <= count; k += LANES) {
        const vec seen = load(observed + k);
        store(fit + k, where_known(seen, load(fit + k) + (splat(offset) - seen)));
    }
    lrx_portable_kernels.subtract_observed(count - k, offset, observed + k, fit + k);
}

SPECIALISED void ascend_with(const bool curved, const lrx_ascent *ascent, int64_t first,
                             int64_t count, const double *fresh, lrx_ascent_sums *sums)
{
    const double c = ascent->curvature;
    const vec lower = splat(ascent->lower), upper = splat(ascent->upper);
    const vec pending = splat(ascent->pending), sigma = splat(ascent->sigma);
    const vec next = splat(ascent->next), half = splat(c / 2), slope = splat(curved ? 1 / c : 0);
    const vec kept_pending = splat(curved ? 1 / (1 + ascent->pending * c) : 1);
    const vec kept = splat(curved ? 1 / (1 + ascent->sigma * c) : 1);
    const vec kept_next = splat(curved ? 1 / (1 + ascent->next * c) : 1);
    double *dual = ascent->y + first, *residual = ascent->residual + first;
    double *look_ahead = ascent->look_ahead + first;
    vec cross = splat(0), movement = splat(0), absolute = splat(0), coupling = splat(0);
    int64_t k = 0;
    for (; k + LANES <= count; k += LANES) {
        const vec d = load(residual + k), f = load(fresh + k);
        const vec y = clip(fused(pending, d, load(dual + k)) * kept_pending, lower, upper);
        const vec w = clip(fused(sigma, d, y) * kept, lower, upper);
        const vec y_next = clip(fused(sigma, f, y) * kept, lower, upper);
        const vec z = clip(f * slope, lower, upper);
        cross = fused(f - d, y_next - w, cross);
        movement += fused(w - y, w - y, (y_next - w) * (y_next - w));
        absolute += curved ? (vec)(z * (f - half * z)) : (vec)magnitude(f);
        coupling = fused(w, curved ? (vec)(f - half * w) : (vec)f, coupling);
        store(dual + k, y);
        store(residual + k, f);
        store(look_ahead + k, clip(fused(next, f, y_next) * kept_next, lower, upper));
    }
    sums->cross += lane_sum(cross);
    sums->movement += lane_sum(movement);
    sums->absolute += lane_sum(absolute);
    sums->coupling += lane_sum(coupling);
    if (k < count)
        lrx_portable_kernels.ascend(ascent, first + k, count - k, fresh + k, sums);
}

static void ascend(const lrx_ascent *ascent, int64_t first, int64_t count, const double *fresh,
                   lrx_ascent_sums *sums)
{
    if (ascent->curvature > 0)
        ascend_with(true, ascent, first, count, fresh, sums);
    else
        ascend_with(false, ascent, first, count, fresh, sums);
}

#endif
