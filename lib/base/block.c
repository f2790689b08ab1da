#include "lib/base/block.h"

#include <math.h>
#include <string.h>

/* The doubles in one column. */
static int64_t height(lrx_block b)
{
    return b.rows * lrx_width(b.scalar);
}

static int parts_for(lrx_block b)
{
    return lrx_parts_for(2.0 * (double)height(b) * (double)b.cols);
}

static lrx_block part_of(lrx_block b, int parts, int part)
{
    const int64_t first = lrx_part_start(b.rows, parts, part);
    return lrx_block_rows(b, first, lrx_part_start(b.rows, parts, part + 1) - first);
}

lrx_error lrx_block_alloc(lrx_arena *arena, lrx_scalar scalar, int64_t rows, int64_t cols,
                          lrx_block *out)
{
    *out = (lrx_block){0};
    return lrx_block_reserve(arena, scalar, rows, cols, out);
}

lrx_error lrx_block_reserve(lrx_arena *arena, lrx_scalar scalar, int64_t rows, int64_t cols,
                            lrx_block *workspace)
{
    double *data = workspace->data;
    const int64_t count = rows * cols * lrx_width(scalar);
    if (!data || (int64_t)(lrx_allocated_bytes(data) / sizeof *data) < count)
        LRX_RESIZE(arena, data, count);
    *workspace = lrx_block_of(scalar, rows, cols, data);
    return LRX_OK;
}

void lrx_block_zero(lrx_block b)
{
    for (int64_t j = 0; j < b.cols && b.rows > 0; j++)
        memset(lrx_block_at(b, 0, j), 0, height(b) * sizeof *b.data);
}

void lrx_block_identity(lrx_block b)
{
    lrx_block_zero(b);
    for (int64_t j = 0; j < lrx_min(b.rows, b.cols); j++)
        *lrx_block_at(b, j, j) = 1;
}

void lrx_block_random(lrx_block b, lrx_random *random)
{
    for (int64_t j = 0; j < b.cols; j++)
        lrx_random_normals(random, height(b), lrx_block_at(b, 0, j));
}

void lrx_block_copy(lrx_block from, lrx_block to)
{
    lrx_block_combine(1, from, 0, to);
}

void lrx_block_copy_adjoint(lrx_block from, lrx_block to)
{
    for (int64_t i = 0; i < from.rows; i++)
        for (int64_t j = 0; j < from.cols; j++) {
            const double *entry = lrx_block_at(from, i, j);
            double *mirror = lrx_block_at(to, j, i);
            mirror[0] = entry[0];
            if (from.scalar == LRX_COMPLEX)
                mirror[1] = -entry[1];
        }
}

static void combine_serial(double alpha, lrx_block x, double beta, lrx_block y)
{
    const int64_t count = height(x);
    for (int64_t j = 0; j < x.cols; j++) {
        const double *from = lrx_block_at(x, 0, j);
        double *to = lrx_block_at(y, 0, j);
        if (beta == 0)
            for (int64_t i = 0; i < count; i++)
                to[i] = alpha * from[i];
        else
            for (int64_t i = 0; i < count; i++)
                to[i] = alpha * from[i] + beta * to[i];
    }
}

void lrx_block_combine(double alpha, lrx_block x, double beta, lrx_block y)
{
    const int parts = parts_for(x);
    if (parts == 1) {
        combine_serial(alpha, x, beta, y);
        return;
    }
#pragma omp parallel for
    for (int part = 0; part < parts; part++)
        combine_serial(alpha, part_of(x, parts, part), beta, part_of(y, parts, part));
}

void lrx_block_scale(lrx_block b, double factor)
{
    if (factor == 0)
        lrx_block_zero(b);
    else if (factor != 1)
        lrx_block_combine(factor, b, 0, b);
}

void lrx_block_scale_columns(lrx_block b, const double *factors)
{
    for (int64_t j = 0; j < b.cols; j++)
        lrx_block_scale(lrx_block_columns(b, j, 1), factors[j]);
}

void lrx_block_scale_rows(lrx_block b, const double *factors)
{
    const int shift = b.scalar == LRX_COMPLEX;
    for (int64_t j = 0; j < b.cols; j++) {
        double *column = lrx_block_at(b, 0, j);
        for (int64_t i = 0; i < height(b); i++)
            column[i] *= factors[i >> shift];
    }
}

bool lrx_block_is_finite(lrx_block b)
{
    const int64_t count = height(b);
    double poisoned = 0;
    for (int64_t j = 0; j < b.cols; j++) {
        const double *column = lrx_block_at(b, 0, j);
#pragma omp simd reduction(+ : poisoned)
        for (int64_t i = 0; i < count; i++)
            poisoned += 0 * column[i];
    }
    return poisoned == 0;
}

static double dot_serial(lrx_block a, lrx_block b)
{
    enum {
        CHAINS = 8 /* independent sums hide the latency of an addition */
    };
    const int64_t count = height(a);
    double sums[CHAINS] = {0};
    for (int64_t j = 0; j < a.cols; j++) {
        const double *x = lrx_block_at(a, 0, j), *y = lrx_block_at(b, 0, j);
        int64_t i = 0;
        for (; i + CHAINS <= count; i += CHAINS)
            for (int chain = 0; chain < CHAINS; chain++)
                sums[chain] += x[i + chain] * y[i + chain];
        for (; i < count; i++)
            sums[0] += x[i] * y[i];
    }
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) +
           ((sums[4] + sums[5]) + (sums[6] + sums[7]));
}

double lrx_block_dot(lrx_block a, lrx_block b)
{
    const int parts = parts_for(a);
    if (parts == 1)
        return dot_serial(a, b);
    double sums[LRX_MAX_PARTS], total = 0;
#pragma omp parallel for
    for (int part = 0; part < parts; part++)
        sums[part] = dot_serial(part_of(a, parts, part), part_of(b, parts, part));
    for (int part = 0; part < parts; part++)
        total += sums[part];
    return total;
}

static double rescaled_norm(lrx_block b)
{
    double largest = 0, sum = 0;
    for (int64_t j = 0; j < b.cols; j++)
        for (int64_t i = 0; i < height(b); i++)
            largest = fmax(largest, fabs(lrx_block_at(b, 0, j)[i]));
    if (largest == 0 || isinf(largest))
        return largest;
    for (int64_t j = 0; j < b.cols; j++)
        for (int64_t i = 0; i < height(b); i++) {
            const double scaled = lrx_block_at(b, 0, j)[i] / largest;
            sum += scaled * scaled;
        }
    return largest * sqrt(sum);
}

double lrx_block_norm(lrx_block b)
{
    const double square = lrx_block_dot(b, b);
    return square < 1e-280 || isinf(square) ? rescaled_norm(b) : sqrt(square);
}

double lrx_dot(int64_t count, const double *a, const double *b)
{
    return lrx_block_dot(lrx_block_of(LRX_REAL, count, 1, a), lrx_block_of(LRX_REAL, count, 1, b));
}

double lrx_norm(int64_t count, const double *a)
{
    return lrx_block_norm(lrx_block_of(LRX_REAL, count, 1, a));
}
