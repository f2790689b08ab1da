/* A primal point, held as orthonormal factors. */
#ifndef LRX_SOLVER_ITERATE_H
#define LRX_SOLVER_ITERATE_H

#include "lib/base/matrix.h"
#include "lib/solver/primal_set.h"

typedef struct lrx_iterate {
    lrx_factors factors; /* a view of the rest: of this rank's rows, if u and v are split */
    bool rectangular;    /* if not, v serves as u */
    lrx_arena *arena;
    lrx_block u;
    lrx_block v;
    lrx_block s;
} lrx_iterate;

/* The zero matrix, which grows in `arena`. */
lrx_iterate lrx_iterate_zero(lrx_scalar scalar, int64_t rows, int64_t cols, bool rectangular,
                             lrx_arena *arena);

/* The same, with factors of these shapes. */
lrx_iterate lrx_iterate_shaped(lrx_block u, lrx_block v, bool rectangular, lrx_arena *arena);

/* The factors as blocks that know their splits. */
static inline lrx_block lrx_iterate_u(const lrx_iterate *x)
{
    lrx_block u = lrx_factors_u(&x->factors);
    u.split = x->u.split;
    return u;
}

static inline lrx_block lrx_iterate_v(const lrx_iterate *x)
{
    lrx_block v = lrx_factors_v(&x->factors);
    v.split = x->v.split;
    return v;
}

/* x = u diag(values - theta) v*. */
lrx_error lrx_iterate_set(lrx_iterate *x, lrx_block u, const double *values, double theta,
                          lrx_block v);
lrx_error lrx_iterate_copy(const lrx_iterate *from, lrx_iterate *to);

/* Orthonormalises any factors, and moves their spectrum into the set. For psd, the Hermitian part
 * is taken. */
lrx_error lrx_iterate_assign(lrx_iterate *x, const lrx_factors *factors, const lrx_primal *primal);

/* core = left* X right, in `arena`. */
lrx_error lrx_factors_compress(const lrx_factors *x, lrx_block left, lrx_block right,
                               lrx_arena *arena, lrx_block *core);

/* The trace, or the nuclear norm. */
double lrx_iterate_trace(const lrx_iterate *x);

/* The Frobenius norm of a - b, accurate however small. `work` is reserved in a's arena. */
lrx_error lrx_iterate_distance(const lrx_iterate *a, const lrx_iterate *b, lrx_block *work,
                               double *distance);

#endif
