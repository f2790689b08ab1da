/* Saddle problems on whole matrices, by LAPACK and the definitions alone. */
#ifndef LRX_TESTS_PAPER_DENSE_H
#define LRX_TESTS_PAPER_DENSE_H

#include "tests/support/support.h"

#include <string.h>

static inline int64_t doubles_in(lrx_block a)
{
    return a.rows * a.cols * lrx_width(a.scalar);
}

static inline double inner(int64_t count, const double *a, const double *b)
{
    double sum = 0;
    for (int64_t k = 0; k < count; k++)
        sum += a[k] * b[k];
    return sum;
}

static inline double matrix_inner(lrx_block a, lrx_block b)
{
    return inner(doubles_in(a), a.data, b.data);
}

static inline lrx_block mix(double alpha, lrx_block a, double beta, lrx_block b)
{
    const lrx_block sum = test_block(a.scalar, a.rows, a.cols);
    for (int64_t k = 0; k < doubles_in(a); k++)
        sum.data[k] = alpha * a.data[k] + beta * b.data[k];
    return sum;
}

static inline double squared_distance(lrx_block a, lrx_block b)
{
    const lrx_block difference = mix(1, a, -1, b);
    return matrix_inner(difference, difference);
}

static inline lrx_block as_column(int64_t count, const double *values)
{
    const lrx_block copy = test_block(LRX_REAL, count, 1);
    if (count > 0)
        memcpy(copy.data, values, count * sizeof *values);
    return copy;
}

static inline lrx_block hermitian_part(lrx_block a)
{
    const lrx_block adjoint = test_block(a.scalar, a.rows, a.cols);
    lrx_block_copy_adjoint(a, adjoint);
    return mix(0.5, a, 0.5, adjoint);
}

/* The theta whose excesses sum to `total`, by bisection. */
static inline double water_level(int64_t count, const double *values, double total)
{
    double high = -INFINITY;
    for (int64_t k = 0; k < count; k++)
        high = fmax(high, values[k]);
    double low = high - total;
    for (int round = 0; round < 70; round++) {
        const double middle = (low + high) / 2;
        double sum = 0;
        for (int64_t k = 0; k < count; k++)
            sum += fmax(values[k] - middle, 0);
        *(sum > total ? &low : &high) = middle;
    }
    return high;
}

/* The nearest psd matrix with this trace and at most this rank. `exact_rank`, unless NULL, gets
 * the rank of the nearest one of any rank. */
static inline lrx_block project_dense(lrx_block p, double trace, int64_t most, int64_t *exact_rank)
{
    lrx_block vectors;
    double *values = lapack_eigenvalues(p, &vectors);
    const double exact = water_level(p.rows, values, trace);
    const double theta = water_level(most, values, trace);
    int64_t rank = 0;
    for (int64_t k = 0; k < p.rows; k++) {
        rank += values[k] > exact;
        values[k] = fmax(values[k] - theta, 0);
    }
    if (exact_rank)
        *exact_rank = rank;
    while (most > 1 && values[most - 1] == 0)
        most--;
    return expand_factors(
        &(lrx_factors){p.scalar, p.rows, p.rows, most, vectors.data, values, vectors.data});
}

#endif
