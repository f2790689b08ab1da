/* Vector kernels for the small matrices that a refit has for each line. See vector_loops.h. */
#ifndef LRX_OPERATORS_KERNELS_SMALL_LOOPS_H
#define LRX_OPERATORS_KERNELS_SMALL_LOOPS_H

#include "operators/kernels/vector_loops.h"

static void add_rows(int64_t count, const int32_t *indices, const double *weights, int64_t width,
                     const double *panel, double *out)
{
    int64_t k = 0;
    for (; k + 4 <= count; k += 4) {
        const double *rows[4];
        for (int i = 0; i < 4; i++) {
            rows[i] = panel + indices[k + i] * width;
            fetch_row(panel + indices[lrx_min(k + i + 4, count - 1)] * width, width);
        }
        for (int64_t c = 0; c < width; c += LANES) {
            vec sums = load(out + c);
            for (int i = 0; i < 4; i++)
                sums = fused(splat(weights[k + i]), load(rows[i] + c), sums);
            store(out + c, sums);
        }
    }
    for (; k < count; k++)
        for (int64_t c = 0; c < width; c += LANES)
            store(out + c,
                  fused(splat(weights[k]), load(panel + indices[k] * width + c), load(out + c)));
}

/* Gauss-Jordan. The pivot's column is cleared by a mask, since a scalar store just before a vector
 * load would stall it. */
SPECIALISED void invert_rows(int64_t order, const int64_t width, double *matrix)
{
    static const double ONES[] = {1, 1, 1, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1, 1, 1};
    for (int64_t p = 0; p < order; p++) {
        double *pivot = matrix + p * width;
        const vec reciprocal = splat(1 / pivot[p]);
        const int64_t at = p / LANES * LANES;
        const vec mask = load(ONES + LRX_LINE - (p - at));
        store(pivot + at, fused(load(pivot + at), mask, splat(1) - mask));
        for (int64_t c = 0; c < width; c += LANES)
            store(pivot + c, load(pivot + c) * reciprocal);
        for (int64_t a = 0; a < order; a++) {
            double *row = matrix + a * width;
            const vec factor = splat(-row[p]);
            if (a == p)
                continue;
            store(row + at, load(row + at) * mask);
            for (int64_t c = 0; c < width; c += LANES)
                store(row + c, fused(factor, load(pivot + c), load(row + c)));
        }
    }
}

static void invert(int64_t order, int64_t width, double *matrix)
{
    if (width == 8)
        invert_rows(order, 8, matrix);
    else if (width == 16)
        invert_rows(order, 16, matrix);
    else
        invert_rows(order, width, matrix);
}

static void quadratic_forms(int64_t count, int64_t order, int64_t width, const double *matrix,
                            const double *panel, double *out)
{
    for (int64_t k = 0; k < count; k++) {
        const double *row = panel + k * width;
        vec total = splat(0);
        for (int64_t c = 0; c < order; c += LRX_LINE) {
            vec sums[LRX_LINE / LANES];
            for (int64_t v = 0; v < LRX_LINE / LANES; v++)
                sums[v] = splat(0);
            for (int64_t a = 0; a < order; a++)
                for (int64_t v = 0; v < LRX_LINE / LANES; v++)
                    sums[v] =
                        fused(splat(row[a]), load(matrix + a * width + c + v * LANES), sums[v]);
            for (int64_t v = 0; v < LRX_LINE / LANES; v++)
                total = fused(sums[v], load(row + c + v * LANES), total);
        }
        out[k] = lane_sum(total);
    }
}

static void weigh_inliers(int64_t count, const lrx_inlier_rule *rule, const double *residuals,
                          const double *sharpness, double *chances, double *weights)
{
    const vec zero = splat(0), one = splat(1);
    int64_t k = 0;
    for (; k + LANES <= count; k += LANES) {
        const vec sharp = load(sharpness + k) * splat(rule->sharpness),
                  z = load(residuals + k) * sharp;
        vec rarity = clip(fused(z * z, splat(1.0 / 32), one), one, splat(1e9));
        for (int squarings = 0; squarings < 4; squarings++)
            rarity *= rarity;
        const vec chance =
            clip(one / fused(splat(rule->odds), rarity, one) - splat(1e-30), zero, one);
        store(chances + k, chance);
        store(weights + k, chance * clip(sharp * sharp, zero, splat(rule->largest_precision)));
    }
    lrx_portable_kernels.weigh_inliers(count - k, rule, residuals + k, sharpness + k, chances + k,
                                       weights + k);
}

#endif
