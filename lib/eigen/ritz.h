/* Checked products, deflation and Rayleigh-Ritz: the steps that every eigensolver here shares. */
#ifndef LRX_EIGEN_RITZ_H
#define LRX_EIGEN_RITZ_H

#include "operators/operator.h"

/* out = A in, or an error if that is not finite. */
lrx_error lrx_checked_apply(const lrx_operator *op, lrx_block in, lrx_block out);

/* A square block for lrx_dense_eigh, with a spare column behind it: OpenBLAS 0.3.21 reads that far
 * when it reduces the upper triangle of a complex matrix. */
lrx_error lrx_square_alloc(lrx_arena *arena, lrx_scalar scalar, int64_t order, lrx_block *out);

/* Removes the span of `locked` from b, to rounding error relative to what is left. */
lrx_error lrx_deflate(lrx_block locked, lrx_block b);

/* Makes b orthonormal, and orthogonal to `locked`. */
lrx_error lrx_orthonormalize_against(lrx_block locked, lrx_block b);

/* Turns an orthonormal basis in the complement of `locked` into the Ritz vectors of the operator
 * on that complement. Values descend, and `residuals` receives the vectors A v - value v. */
lrx_error lrx_rayleigh_ritz(const lrx_operator *op, lrx_block locked, lrx_block basis,
                            double *values, lrx_block residuals);

/* Turns the images A v into the residuals A v - value v. */
void lrx_subtract_multiples(lrx_block vectors, const double *values, lrx_block images);

/* Copies as many pairs as `chosen` has columns out of a descending list: the first ones, or those
 * of largest magnitude. */
void lrx_pick_leading(lrx_block vectors, const double *values, bool by_magnitude, lrx_block chosen,
                      double *chosen_values);

void lrx_column_norms(lrx_block b, double *norms);

#endif
