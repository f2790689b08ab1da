/* Dense decompositions through LAPACK, real and complex. Input that is not finite is an error. */
#ifndef LRX_BASE_DECOMPOSE_H
#define LRX_BASE_DECOMPOSE_H

#include "lib/base/block.h"

/* For LRX_SCOPED_THREADS, around a call of LAPACK on this matrix. */
int lrx_lapack_threads(lrx_block a);

/* Replaces a Hermitian matrix, given by its upper triangle, by its eigenvectors. Values descend. */
lrx_error lrx_dense_eigh(lrx_block a, double *values);

/* a = u diag(values) v*, with min(rows, cols) descending values. Destroys a. */
lrx_error lrx_dense_svd(lrx_block a, lrx_block u, double *values, lrx_block v);

/* Replaces a real a, with no more columns than rows, by its left singular vectors; those of zero
 * values are undefined. The error in each row is small beside that row, however the rows differ. */
lrx_error lrx_dense_jacobi_svd(lrx_block a, double *values);

/* Householder QR, with the contract of lrx_block_orthonormalize. */
lrx_error lrx_dense_qr(lrx_block a, const lrx_block *triangle);

/* Replaces a by the upper triangular R of a = R* R. False if a is not positive definite. */
bool lrx_dense_cholesky(lrx_block a);

/* Inverts an upper triangular matrix in place. False if it is singular. */
bool lrx_dense_invert_triangle(lrx_block a);

#endif
