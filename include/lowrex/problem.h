/* The solver, for a problem of your own:
 *
 *     min over X in S, max over y in K, of   <C, X> + <y, A(X) - b> + g(X, y)
 *
 * Any of the three terms may be absent. <., .> is the real part of the usual inner product, and y
 * is always real. docs/own-problem.md is the guide. */
#ifndef LOWREX_PROBLEM_H
#define LOWREX_PROBLEM_H

#include "operator.h"
#include "solver.h"

/* S, or a term that stands in its place; t is lrx_problem.trace. */
typedef enum lrx_primal_set {
    LRX_PSD_TRACE_EQUAL = 0,   /* psd, tr X = t: the spectrahedron */
    LRX_PSD_TRACE_AT_MOST = 1, /* psd, tr X <= t */
    LRX_PSD_TRACE_PENALTY = 2, /* psd, and penalty tr X is added */
    LRX_NUCLEAR_AT_MOST = 3,   /* any rows x cols matrix with |X|_nuclear <= t */
    LRX_NUCLEAR_PENALTY = 4    /* any rows x cols matrix, and penalty |X|_nuclear is added */
} lrx_primal_set;

/* K, and what it makes of d = A(X) - b. */
typedef enum lrx_dual_set {
    LRX_DUAL_BOX = 0,     /* |y_i| <= radius: radius |d|_1 */
    LRX_DUAL_BALL = 1,    /* |y|_2 <= radius: radius |d|_2 */
    LRX_DUAL_SIMPLEX = 2, /* y >= 0 with sum radius: radius max d_i */
    LRX_DUAL_ORTHANT = 3, /* y >= 0: the constraints d <= 0 */
    LRX_DUAL_SPACE = 4,   /* the constraints d = 0 */
    LRX_DUAL_CUSTOM = 5   /* a bounded convex set, given by `project` and `support` */
} lrx_dual_set;

/* Each callback returns 0, or anything else to end the run with LRX_ERROR_CALLBACK, and is called
 * from the thread that called lrx_solve. An x has orthonormal factors and positive s, with u == v
 * if it is psd; its rank may be 0.
 *
 * An operator that a callback hands out stays the caller's. It may borrow x's arrays and y, and
 * must stay valid until the next call of the same callback. For a psd X, only its Hermitian part
 * counts. */
typedef struct lrx_problem {
    size_t size;
    void *context; /* passed to every callback */

    lrx_scalar scalar;
    int64_t rows;
    int64_t cols; /* default: as many as rows */
    lrx_primal_set primal_set;
    double trace;   /* for the three sets */
    double penalty; /* for the two penalties */

    lrx_dual_set dual_set;
    int64_t dual_size; /* 0 for a smooth problem */
    double radius;     /* default 1 */
    /* Replaces y by the nearest point of K. */
    int (*project)(void *context, double *y);
    /* *out = max over y in K of <y, d>. */
    int (*support)(void *context, const double *d, double *out);

    const lrx_operator *cost; /* C */

    /* out = A(X), which has dual_size numbers. */
    int (*map)(void *context, const lrx_factors *x, double *out);
    /* *out = A*(y), the matrix for which <A*(y), X> = <y, A(X)>. */
    int (*adjoint)(void *context, const double *y, const lrx_operator **out);
    const double *b; /* default 0 */
    double map_norm; /* an upper bound on |A(X)|_2 / |X|_Frobenius; default: an estimate */

    /* g is smooth, convex in X and concave in y. Without `dual_gradient` it must not depend on y.
     * With it, K must be bounded, and every run takes the paper's two-projection step. */
    int (*value)(void *context, const lrx_factors *x, const double *y, double *out);
    int (*gradient)(void *context, const lrx_factors *x, const double *y, const lrx_operator **out);
    int (*dual_gradient)(void *context, const lrx_factors *x, const double *y, double *out);
    /* Lipschitz constants. A two-projection run with lrx_options.step needs none of them. */
    double smoothness;       /* of `gradient` in X */
    double dual_smoothness;  /* of `dual_gradient` in y */
    double cross_smoothness; /* of each of the two in the other variable */

    /* A number that the objective, less the penalty, stays above for every X, feasible or not. A
     * penalty's bound needs one. Without C and g it defaults to 0, unless K is a simplex or custom.
     */
    int has_floor;
    double floor;

    /* The gap is relative to at least this, which matters for an optimum near 0. The default is
     * 1e-8 of the size of the terms, or 1 if there is nothing but constraints. */
    double objective_scale;
} lrx_problem;

/* First tries the callbacks on random points, and gives LRX_ERROR_INPUT if they contradict each
 * other. To choose the start, fill in x, and dual with dual_size if you have one, of a zeroed
 * lrx_result, and pass that as lrx_options.warm_start. Free the result with lrx_result_free. */
LRX_API lrx_error lrx_solve(const lrx_problem *problem, const lrx_options *options,
                            lrx_result **out);

#endif
