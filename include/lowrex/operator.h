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

/* A*, the conjugate transpose. */
LRX_API lrx_error lrx_operator_adjoint(const lrx_operator *a, lrx_operator **out);

/* A* A. */
LRX_API lrx_error lrx_operator_gram(const lrx_operator *a, lrx_operator **out);

/* out = A in, or A* in when `adjoint` is nonzero, for column-major blocks of `count` columns. */
LRX_API lrx_error lrx_operator_apply(const lrx_operator *op, int adjoint, int64_t count,
                                     const double *in, int64_t ld_in, double *out, int64_t ld_out);

LRX_API int64_t lrx_operator_rows(const lrx_operator *op);
LRX_API int64_t lrx_operator_cols(const lrx_operator *op);
LRX_API lrx_scalar lrx_operator_scalar(const lrx_operator *op);

LRX_API void lrx_operator_free(lrx_operator *op);

#endif
