/* Plain C, for any processor, and the reference that the vector kernels are tested against. */
#include "operators/kernels/kernels.h"

#include <math.h>

static void gather(const lrx_csr *a, int64_t first, int64_t end, int width, const double *in,
                   double *out)
{
    for (int64_t i = first; i < end; i++) {
        double *restrict sums = out + (i - first) * width;
        for (int c = 0; c < width; c++)
            sums[c] = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const double value = a->values[k], *row = in + (int64_t)a->indices[k] * width;
            for (int c = 0; c < width; c++)
                sums[c] += value * row[c];
        }
    }
}

static void scatter(const lrx_csr *a, int64_t first, int64_t end, int width, const double *in,
                    double *out)
{
    for (int64_t i = first; i < end; i++) {
        const double *row = in + (i - first) * width;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const double value = a->values[k];
            double *restrict sums = out + (int64_t)a->indices[k] * width;
            for (int c = 0; c < width; c++)
                sums[c] += value * row[c];
        }
    }
}

static void sample(int64_t count, const int32_t *indices, int64_t readable, int64_t width,
                   const double *row, const double *panel, double *out)
{
    (void)readable;
    for (int64_t k = 0; k < count; k++) {
        const double *other = panel + indices[k] * width;
        double sum = 0;
        for (int64_t c = 0; c < width; c++)
            sum += row[c] * other[c];
        out[k] = sum;
    }
}

static void add_pairs(lrx_tile pairs, const double *values, int width, bool transposed,
                      const double *in, double *restrict out)
{
    for (int64_t k = 0; k < pairs.count; k++) {
        const int64_t row = pairs.rows[k], column = pairs.columns[k];
        const int64_t from = transposed ? row : column, to = transposed ? column : row;
        if (width == 1)
            out[to] += values[k] * in[from];
        else
            for (int c = 0; c < width; c++)
                out[to * width + c] += values[k] * in[from * width + c];
    }
}

static void sample_pairs(lrx_tile pairs, int64_t width, const double *along, const double *across,
                         double *out)
{
    for (int64_t k = 0; k < pairs.count; k++) {
        const int32_t column = pairs.columns[k];
        sample(1, &column, 1, width, along + pairs.rows[k] * width, across, out + k);
    }
}

static void moments(int64_t count, int64_t width, const double *panel, const double *weights,
                    double *restrict out)
{
    for (int64_t a = 0; a < width * width; a++)
        out[a] = 0;
    for (int64_t k = 0; k < count; k++) {
        const double *row = panel + k * width;
        for (int64_t a = 0; a < width; a++)
            for (int64_t b = 0; b <= a; b++)
                out[a * width + b] += weights[k] * row[a] * row[b];
    }
}

static void subtract_observed(int64_t count, double offset, const double *observed, double *fit)
{
    for (int64_t k = 0; k < count; k++)
        fit[k] = isnan(observed[k]) ? 0 : fit[k] + (offset - observed[k]);
}

static inline double ascent_of(const lrx_ascent *a, double y, double step, double kept,
                               double residual)
{
    return lrx_clip((y + step * residual) * kept, a->lower, a->upper);
}

static void ascend(const lrx_ascent *ascent, int64_t first, int64_t count, const double *fresh,
                   lrx_ascent_sums *sums)
{
    const lrx_ascent a = *ascent;
    const double c = a.curvature, slope = c > 0 ? 1 / c : 0;
    const double kept[] = {1 / (1 + a.pending * c), 1 / (1 + a.sigma * c), 1 / (1 + a.next * c)};
    lrx_ascent_sums total = *sums;
    for (int64_t k = first; k < first + count; k++) {
        const double d = a.residual[k], f = fresh[k - first];
        const double y = ascent_of(&a, a.y[k], a.pending, kept[0], d);
        const double w = ascent_of(&a, y, a.sigma, kept[1], d);
        const double y_next = ascent_of(&a, y, a.sigma, kept[1], f);
        const double z = lrx_clip(f * slope, a.lower, a.upper);
        total.cross += (f - d) * (y_next - w);
        total.movement += (w - y) * (w - y) + (y_next - w) * (y_next - w);
        total.absolute += c > 0 ? z * (f - c / 2 * z) : fabs(f);
        total.coupling += w * (f - c / 2 * w);
        a.y[k] = y;
        a.residual[k] = f;
        a.look_ahead[k] = ascent_of(&a, y_next, a.next, kept[2], f);
    }
    *sums = total;
}

static void add_rows(int64_t count, const int32_t *indices, const double *weights, int64_t width,
                     const double *panel, double *restrict out)
{
    for (int64_t k = 0; k < count; k++)
        for (int64_t c = 0; c < width; c++)
            out[c] += weights[k] * panel[indices[k] * width + c];
}

/* Gauss-Jordan. */
static void invert(int64_t order, int64_t width, double *matrix)
{
    for (int64_t p = 0; p < order; p++) {
        double *pivot = matrix + p * width;
        const double reciprocal = 1 / pivot[p];
        pivot[p] = 1;
        for (int64_t c = 0; c < order; c++)
            pivot[c] *= reciprocal;
        for (int64_t a = 0; a < order; a++) {
            double *row = matrix + a * width;
            const double factor = row[p];
            if (a == p)
                continue;
            row[p] = 0;
            for (int64_t c = 0; c < order; c++)
                row[c] -= factor * pivot[c];
        }
    }
}

static void quadratic_forms(int64_t count, int64_t order, int64_t width, const double *matrix,
                            const double *panel, double *out)
{
    for (int64_t k = 0; k < count; k++) {
        const double *row = panel + k * width;
        double sum = 0;
        for (int64_t a = 0; a < order; a++)
            for (int64_t b = 0; b < order; b++)
                sum += row[a] * matrix[a * width + b] * row[b];
        out[k] = sum;
    }
}

static void weigh_inliers(int64_t count, const lrx_inlier_rule *rule, const double *residuals,
                          const double *sharpness, double *chances, double *weights)
{
    for (int64_t k = 0; k < count; k++) {
        const double sharp = sharpness[k] * rule->sharpness;
        chances[k] = lrx_inlier_chance(rule->odds, residuals[k] * sharp);
        weights[k] = chances[k] * lrx_clip(sharp * sharp, 0, rule->largest_precision);
    }
}

const lrx_kernels lrx_portable_kernels = {
    "portable",        gather, scatter,  sample, add_pairs,       sample_pairs, moments,
    subtract_observed, ascend, add_rows, invert, quadratic_forms, weigh_inliers};
