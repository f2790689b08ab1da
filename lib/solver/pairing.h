/* The inner product of a matrix that is known through products with one that is held as factors. */
#ifndef LRX_SOLVER_PAIRING_H
#define LRX_SOLVER_PAIRING_H

#include "operators/split.h"

/* The real part of the trace of G* X, for one product with each of x's vectors. */
static inline lrx_error lrx_pair_with_factors(const lrx_operator *g, const lrx_factors *x,
                                              double *inner)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block image, v = lrx_factors_v(x);
    v.split = g->col_split;
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_outputs_of(g), x->rank, &image));
    LRX_TRY(lrx_apply(g, LRX_PLAIN, v, image));
    lrx_block_scale_columns(image, x->s);
    *inner = lrx_block_dot(lrx_factors_u(x), image);
    return LRX_OK;
}

#endif
