/* The whole spectrum of an operator, or its SVD, in LAPACK's own steps, between which the work can
 * stop. */
#ifndef LRX_EIGEN_DENSE_H
#define LRX_EIGEN_DENSE_H

#include "lib/eigen/poll.h"
#include "operators/operator.h"

/* The names of the two stages. */
#define LRX_DENSE_EIGH "the dense eigendecomposition"
#define LRX_DENSE_SVD "the dense singular value decomposition"

enum {
    LRX_QUICK_ORDER = 256 /* up to here, a decomposition need not be one that can be stopped */
};

/* A = Q T Q*, for a real tridiagonal T. Set `poll`. */
typedef struct lrx_dense_spectrum {
    lrx_poll poll;
    lrx_arena arena;
    lrx_block reflectors; /* of Q */
    double *weights;
    lrx_block vectors; /* of T, for rising values */
    double *values;    /* descending */
} lrx_dense_spectrum;

lrx_error lrx_dense_spectrum_of(const lrx_operator *op, lrx_dense_spectrum *spectrum);

/* The eigenvectors of the values whose places are listed, one for each column of `out`. */
lrx_error lrx_dense_spectrum_vectors(lrx_dense_spectrum *spectrum, const int64_t *places,
                                     lrx_block out);

void lrx_dense_spectrum_release(lrx_dense_spectrum *spectrum);

/* The leading singular triplets of an operator with no more columns than rows, as many as `u` and
 * `v` have columns. */
lrx_error lrx_dense_triplets(const lrx_operator *tall, lrx_poll poll, lrx_block u, double *values,
                             lrx_block v);

#endif
