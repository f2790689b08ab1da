/* Operators with a spectrum that is known by construction. */
#ifndef LRX_TESTS_EIGEN_SPECTRA_H
#define LRX_TESTS_EIGEN_SPECTRA_H

#include "tests/support/support.h"

#include <lapacke.h>
#include <stdlib.h>

static inline int compare_descending(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x < y) - (x > y);
}

static inline void sort_descending(int64_t count, double *values)
{
    qsort(values, count, sizeof *values, compare_descending);
}

/* By LAPACK, descending. From the lower triangle, since OpenBLAS 0.3.21 reads past the end of a
 * complex matrix when it reduces the upper one. */
static inline double *spectrum_of(lrx_block hermitian)
{
    const int64_t n = hermitian.rows;
    if (hermitian.scalar == LRX_REAL)
        return lapack_eigenvalues(hermitian, NULL);
    const lrx_block a = test_block(LRX_COMPLEX, n, n + 1);
    double *values = test_doubles(n);
    lrx_block_copy(hermitian, a);
    assert_int_equal(
        LAPACKE_zheev(LAPACK_COL_MAJOR, 'N', 'L', n, (lapack_complex_double *)a.data, n, values),
        0);
    sort_descending(n, values);
    return values;
}

/* n values from `first` to `last` in equal steps. */
static inline double *evenly_spaced(int64_t n, double first, double last)
{
    double *values = test_doubles(n);
    for (int64_t i = 0; i < n; i++)
        values[i] = first + (last - first) * (double)i / (double)(n - 1);
    return values;
}

static inline lrx_operator *diagonal_of(lrx_scalar scalar, int64_t n, const double *values)
{
    lrx_operator *op;
    assert_ok(lrx_operator_diagonal(scalar, n, values, &op));
    return op;
}

static inline lrx_operator *operator_of(lrx_block dense)
{
    const lrx_matrix matrix = matrix_of(dense);
    lrx_operator *op;
    assert_ok(lrx_operator_matrix(&matrix, &op));
    return op;
}

/* Q diag(values) Q* for a random unitary Q. */
static inline lrx_block with_spectrum(lrx_scalar scalar, int64_t n, const double *values,
                                      lrx_random *random)
{
    const lrx_block q = random_block(scalar, n, n, random);
    const lrx_block scaled = test_block(scalar, n, n), a = test_block(scalar, n, n);
    assert_ok(lrx_block_orthonormalize(q, NULL));
    lrx_block_copy(q, scaled);
    lrx_block_scale_columns(scaled, values);
    assert_ok(lrx_multiply(1, LRX_PLAIN, scaled, LRX_ADJOINT, q, 0, a));
    return a;
}

/* |A v - value v| for column j. */
static inline double residual_of(const lrx_operator *op, lrx_block vectors, int64_t j, double value)
{
    const lrx_block v = lrx_block_columns(vectors, j, 1), image = test_block(v.scalar, v.rows, 1);
    assert_ok(lrx_apply(op, LRX_PLAIN, v, image));
    lrx_block_combine(-value, v, 1, image);
    return lrx_block_norm(image);
}

#endif
