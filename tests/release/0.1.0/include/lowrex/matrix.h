/* Borrowed views of the caller's arrays. The library never writes to them or frees them. */
#ifndef LOWREX_MATRIX_H
#define LOWREX_MATRIX_H

#include "base.h"

typedef enum lrx_layout {
    LRX_ROW_MAJOR = 0,
    LRX_COLUMN_MAJOR = 1,
    LRX_CSR = 2,
    LRX_CSC = 3
} lrx_layout;

typedef enum lrx_index_type {
    LRX_INT32 = 0,
    LRX_INT64 = 1
} lrx_index_type;

/* A dense or sparse matrix with fewer than 2^31 rows and columns. Sparse indices count from 0 and
 * need not be sorted. 32-bit indices are used in place; 64-bit ones are copied. */
typedef struct lrx_matrix {
    lrx_layout layout;
    lrx_scalar scalar;
    int64_t rows;
    int64_t cols;
    const double *values;
    int64_t ld;          /* dense: the leading dimension, or 0 when the entries are packed */
    const void *offsets; /* sparse: where each row (CSR) or column (CSC) starts, then the end */
    const void *indices; /* sparse: the column (CSR) or row (CSC) of each value */
    lrx_index_type offset_type;
    lrx_index_type index_type;
} lrx_matrix;

/* The matrix U diag(s) V*, with packed column-major factors. A Hermitian one has u == v. */
typedef struct lrx_factors {
    lrx_scalar scalar;
    int64_t rows;
    int64_t cols;
    int64_t rank;
    const double *u; /* rows x rank */
    const double *s; /* rank, always real */
    const double *v; /* cols x rank */
} lrx_factors;

/* The Frobenius norm of a - b, from the factors alone, which need not be orthonormal.
 * With b NULL, the norm of a. */
LRX_API lrx_error lrx_factors_distance(const lrx_factors *a, const lrx_factors *b,
                                       double *distance);

#endif
