/* Matrices known only through their products with blocks of vectors.
 *
 * An operator borrows the arrays and the operators that it is made from: they must outlive it.
 * The structs that describe them are copied. Several threads may apply one operator at once. */
#ifndef LOWREX_OPERATOR_H
#define LOWREX_OPERATOR_H

#include "matrix.h"

typedef struct lrx_operator lrx_operator;

/* Sets `out` to the product with the `count` columns of `in`. Both blocks are column-major and do
 * not overlap. Returns 0, or anything else to end the calling run with LRX_ERROR_CALLBACK. */
typedef int (*lrx_product_fn)(void *context, int64_t count, const double *in, int64_t ld_in,
                              double *out, int64_t ld_out);

/* The caller's own operator. `adjoint_product` is NULL for a symmetric or Hermitian one. */
LRX_API lrx_error lrx_operator_callback(lrx_scalar scalar, int64_t rows, int64_t cols,
                                        lrx_product_fn product, lrx_product_fn adjoint_product,
                                        void *context, lrx_operator **out);

/* A dense, CSR or CSC matrix. Sparse entries that are listed twice add up. */
LRX_API lrx_error lrx_operator_matrix(const lrx_matrix *matrix, lrx_operator **out);

/* A cholmod_sparse of doubles. A packed one that stores both triangles is used in place; any other
 * is copied. The entries of a pattern are ones. */
struct cholmod_sparse_struct;
LRX_API lrx_error lrx_operator_cholmod(const struct cholmod_sparse_struct *matrix,
                                       lrx_operator **out);

/* Points an operator made by lrx_operator_matrix at other values with the same layout. */
LRX_API lrx_error lrx_operator_set_values(lrx_operator *op, const double *values);

/* U diag(s) V*. */
LRX_API lrx_error lrx_operator_low_rank(const lrx_factors *factors, lrx_operator **out);

/* Diag(d) for n real numbers d, acting on vectors of the given kind. */
LRX_API lrx_error lrx_operator_diagonal(lrx_scalar scalar, int64_t n, const double *d,
                                        lrx_operator **out);

/* alpha A + beta B. */
LRX_API lrx_error lrx_operator_sum(double alpha, const lrx_operator *a, double beta,
                                   const lrx_operator *b, lrx_operator **out);

/* alpha A. */
LRX_API lrx_error lrx_operator_scale(double alpha, const lrx_operator *a, lrx_operator **out);

/* A + sigma I. */
LRX_API lrx_error lrx_operator_shift(const lrx_operator *a, double sigma, lrx_operator **out);

/* A B. */
LRX_API lrx_error lrx_operator_product(const lrx_operator *a, const lrx_operator *b,
                                       lrx_operator **out);

/* (I - Q Q*) A (I - Q Q*), for the `count` orthonormal, packed columns of Q. */
LRX_API lrx_error lrx_operator_deflation(const lrx_operator *a, int64_t count, const double *q,
                                         lrx_operator **out);

/* A*, the conjugate transpose. */
LRX_API lrx_error lrx_operator_adjoint(const lrx_operator *a, lrx_operator **out);

/* A* A. */
LRX_API lrx_error lrx_operator_gram(const lrx_operator *a, lrx_operator **out);

/* The graph operators take a real symmetric adjacency matrix A. Its degrees d = A 1 are computed
 * once, so make the operator anew when the weights change. */

/* D - A with D = Diag(d), or if `normalised`, D^-1/2 (D - A) D^-1/2 with zero rows where d is 0. */
LRX_API lrx_error lrx_operator_laplacian(const lrx_operator *adjacency, int normalised,
                                         lrx_operator **out);

/* A - resolution d d' / sum(d). Newman's modularity matrix has resolution 1. */
LRX_API lrx_error lrx_operator_modularity(const lrx_operator *adjacency, double resolution,
                                          lrx_operator **out);

/* Tests on random vectors that the operator is linear, that its adjoint product belongs to it and,
 * if `hermitian` is nonzero, that it is symmetric or Hermitian, each to 1e-6. Otherwise the error
 * is LRX_ERROR_INPUT, and its message says which property fails. */
LRX_API lrx_error lrx_operator_check(const lrx_operator *op, int hermitian);

/* out = A in, or A* in when `adjoint` is nonzero, for column-major blocks of `count` columns. */
LRX_API lrx_error lrx_operator_apply(const lrx_operator *op, int adjoint, int64_t count,
                                     const double *in, int64_t ld_in, double *out, int64_t ld_out);

LRX_API int64_t lrx_operator_rows(const lrx_operator *op);
LRX_API int64_t lrx_operator_cols(const lrx_operator *op);
LRX_API lrx_scalar lrx_operator_scalar(const lrx_operator *op);

LRX_API void lrx_operator_free(lrx_operator *op);

#endif
