/* The one place that calls ARPACK. */
#ifndef LRX_EIGEN_ARPACK_H
#define LRX_EIGEN_ARPACK_H

#include "lib/base/block.h"

/* The largest eigenpairs of a Hermitian operator whose wanted values are not near zero. */
typedef struct lrx_krylov_job {
    /* Sets `*finish` to end the run at the next restart, with the pairs as they are then. */
    lrx_error (*product)(void *context, lrx_block in, lrx_block out, bool *finish);
    /* A new random direction, for when the Krylov space has become invariant. */
    lrx_error (*direction)(void *context, lrx_block out);
    void *context;
    bool by_magnitude;
    double tol;      /* residual over the Ritz value; positive */
    int64_t basis;   /* from two more than the pairs wanted up to the dimension */
    lrx_block start; /* one vector, which is overwritten */

    lrx_block vectors; /* orthonormal on return; its columns say how many pairs are wanted */
    double *values;    /* these and the residuals are set for real operators only */
    double *residuals;
    bool broke_down; /* nothing was returned; a larger basis or a new start may help */
} lrx_krylov_job;

/* Threads take turns, because ARPACK keeps its state in static variables. A call whose turn cannot
 * come, because it was made from a callback of the running one, goes to lrx_thick_restart.
 * Split blocks go to PARPACK if they are real and every rank has more rows than the basis has
 * vectors, and otherwise to lrx_thick_restart too. */
lrx_error lrx_arpack(lrx_krylov_job *job);

lrx_error lrx_thick_restart(lrx_krylov_job *job);

#endif
