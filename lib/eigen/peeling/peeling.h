/* A second pass, for values that a residual of the norm's size leaves undetermined.
 *
 * The wanted values are peeled off in stages. Each stage solves for the largest ones of an operator
 * with the earlier vectors removed, and keeps those that are large beside what is left of it. The
 * operator is the matrix while the wanted values are its largest, and then an exact inverse.
 * Products, solves and projections all round each row in proportion to that row, so a stage is
 * accurate to its own size. */
#ifndef LRX_EIGEN_PEELING_H
#define LRX_EIGEN_PEELING_H

#include "lib/eigen/run.h"

/* The run's accuracy names the matrices. */
typedef struct lrx_peeling {
    lrx_eigs_run *run;
    /* Makes a first pass of a run on an operator. */
    lrx_error (*solve)(lrx_eigs_run *run, const lrx_operator *op);
    /* Gives an analysed pencil, or NULL if none is worth its cost. May itself be NULL. */
    lrx_error (*pencil)(void *context, lrx_pencil **out);
    /* Puts the pairs into the result if they meet the tolerance. They lack their residuals. */
    lrx_error (*keep)(void *context, lrx_candidates *pairs);
    void *context;
    const lrx_operator *whitening; /* of the mass matrix, or NULL */
    double norm;                   /* about the largest size of a value */
} lrx_peeling;

/* Replaces the run's result, if that lacks pairs or was judged to have undetermined values, and if
 * all k pairs can be found. */
lrx_error lrx_peel(const lrx_peeling *peeling);

#endif
