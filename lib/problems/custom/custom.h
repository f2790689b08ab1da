/* A caller's problem on its way to the solver. */
#ifndef LRX_PROBLEMS_CUSTOM_H
#define LRX_PROBLEMS_CUSTOM_H

#include "lib/solver/model.h"

#include <lowrex/problem.h>

enum {
    LRX_PROBLEM_TERMS = 3 /* C, A and g */
};

typedef struct lrx_custom {
    lrx_problem problem; /* with its defaults filled in */
    lrx_primal primal;
    lrx_loss loss;
    lrx_arena arena;
    lrx_random random;
    double *spare; /* as long as y */

    /* What the probes found. */
    bool lopsided;      /* X is psd, and some operator is not Hermitian */
    double stretch;     /* the most by which A was seen to lengthen a matrix */
    double slope;       /* about the Frobenius norm of the gradient of <C, X> + g */
    double dual_extent; /* the norm of a far point of a bounded K */

    /* Of the latest gradient. */
    lrx_operator *sums[LRX_PROBLEM_TERMS - 1];
    lrx_operator *adjoint, *hermitian;
} lrx_custom;

/* read.c: copies the problem, and checks what can be checked without calling it. */
lrx_error lrx_custom_read(lrx_custom *c, const lrx_problem *problem, const lrx_options *options);

/* adapter.c: the caller's functions, with their failures as errors. */
lrx_error lrx_custom_map(const lrx_custom *c, const lrx_factors *x, double *out);
lrx_error lrx_custom_adjoint(const lrx_custom *c, const double *y, const lrx_operator **out);
lrx_error lrx_custom_value(const lrx_custom *c, const lrx_factors *x, const double *y, double *out);
lrx_error lrx_custom_gradient(const lrx_custom *c, const lrx_factors *x, const double *y,
                              const lrx_operator **out);
lrx_error lrx_custom_dual_gradient(const lrx_custom *c, const lrx_factors *x, const double *y,
                                   double *out);
lrx_error lrx_custom_check_shape(const lrx_custom *c, const lrx_operator *op, const char *name);
lrx_loss lrx_custom_loss_of(lrx_custom *c);
/* The sizes, the sets and the functions; not the constants. */
lrx_model lrx_custom_model(lrx_custom *c);
void lrx_custom_release(lrx_custom *c);

/* probe.c: tries the callbacks against each other on random points. */
lrx_error lrx_custom_probe(lrx_custom *c);

/* identify.c */
lrx_error lrx_custom_identify(const lrx_custom *c, lrx_identity *out);

/* map_norm.c: sets `stretch`. */
lrx_error lrx_custom_estimate_map_norm(lrx_custom *c);

#endif
