/* (sign A - shift M)^-1 to working precision, however the rows are scaled: a factor's solves are
 * corrected by residuals that are summed in twice that precision. */
#ifndef LRX_EIGEN_EXACT_INVERSE_H
#define LRX_EIGEN_EXACT_INVERSE_H

#include "lib/eigen/run.h"

/* Set the first three fields. The run's accuracy must have been surveyed. */
typedef struct lrx_exact_inverse {
    lrx_eigs_run *run;
    lrx_pencil *pencil;
    double sign;

    double shift;
    lrx_cholesky factor;
    /* The corrections converge. Then the factor also has the inertia of the matrix itself. */
    bool usable;
    int corrections;
} lrx_exact_inverse;

lrx_error lrx_exact_inverse_try(lrx_exact_inverse *inverse, double shift, lrx_definiteness kind);

/* For single vectors, which must differ. */
lrx_error lrx_exact_inverse_solve(const lrx_exact_inverse *inverse, lrx_block right, lrx_block x);

#endif
