/* From a basis to the eigenpairs of the caller's problem, judged by their true residuals. */
#ifndef LRX_EIGEN_EXTRACT_H
#define LRX_EIGEN_EXTRACT_H

#include "lib/eigen/search.h"

typedef struct lrx_eigenproblem {
    lrx_eigs_run *run;
    const lrx_operator *a;
    const lrx_mass *mass;
    const lrx_operator *standard; /* W* A W, or A itself */
    double a_norm;                /* a lower estimate */
    lrx_which which;              /* what is being sought just now */
    double scale;                 /* the search's C is scale * standard */
} lrx_eigenproblem;

/* An lrx_extract_fn whose context is an lrx_eigenproblem. */
lrx_error lrx_extract_eigenpairs(void *context, const lrx_eigen_search *search, lrx_block basis);

/* The `keep` of an lrx_peeling. */
lrx_error lrx_keep_eigenpairs(lrx_eigenproblem *problem, lrx_candidates *pairs);

#endif
