/* A ceiling x on the eigenvalues, proved by factoring x I - A. */
#ifndef LRX_EIGEN_PROOF_H
#define LRX_EIGEN_PROOF_H

#include "lib/eigen/ceiling.h"

/* Narrows `bounds`, which hold already, and sets their check to LRX_BOUND_CHOLESKY. Leaves the
 * check as it is if the operator is not sparse plus low rank, or if the factorisations would take
 * longer than `products` products. */
lrx_error lrx_prove_ceiling(const lrx_operator *op, const lrx_ceiling_request *request,
                            double products, lrx_ceiling *bounds);

#endif
