/* The pairs that the second pass has locked, and the operator that it works on. */
#ifndef LRX_EIGEN_CHAIN_H
#define LRX_EIGEN_CHAIN_H

#include "lib/eigen/peeling/exact_inverse.h"
#include "lib/eigen/peeling/peeling.h"

/* A stage's tolerance is finer than the run's by this, so that it serves a range of values. */
#define LRX_STAGE_RANGE 100.0

/* Orthonormal in the mass matrix, and with their products by it. */
typedef struct lrx_locked {
    lrx_block vectors, weighted;
} lrx_locked;

typedef struct lrx_chain {
    const lrx_peeling *p;
    lrx_eigs_run *run;
    const lrx_accuracy *accuracy;
    lrx_which which;
    lrx_arena arena;
    lrx_locked right, own_left, *left; /* for eigenpairs, the two sides are one */
    int64_t count;
    double *values, *errors;
    lrx_exact_inverse inverse; /* in use once it has a pencil */
    bool movable;              /* a later stage may be nearer to its values than this one */
    bool dwarfed;              /* the next value is too small beside sigma to be told from there */
    int64_t passed;            /* values before the wanted ones, which a shift must leave behind */
    double tol;                /* of the stage */
    double *couplings; /* of the vectors of earlier stages to the rest, in this stage's operator */
    int64_t earlier;
    lrx_eigs_method method;
    lrx_completeness completeness;
} lrx_chain;

/* Makes room for the pairs, and the operator of a stage, which follows the chain's state. */
lrx_error lrx_chain_start(lrx_chain *c, lrx_operator **op);

/* Locks the leading pairs of a result. A stage's vectors are in the whitened coordinates. */
lrx_error lrx_chain_lock_leading(lrx_chain *c, const lrx_eigs_result *from,
                                 const lrx_operator *whitening);

/* Where rounding is all that is left of the matrix, any vector has the value zero. */
lrx_error lrx_chain_lock_zeros(lrx_chain *c);

/* shifts.c. A shift has been found if the inverse is usable. */

/* At zero or just under it if that is below what is left, and else just under the next value. */
lrx_error lrx_chain_shift_below(lrx_chain *c);

/* At sigma, or as little below it as gives a usable factor. */
lrx_error lrx_chain_shift_near(lrx_chain *c);

/* From a shift that was moved down, a value above sigma seems farther than it is. */
void lrx_chain_doubt_the_farthest(lrx_chain *c);

/* The next values nearest sigma are far smaller than it, so they are those next beyond it. */
void lrx_chain_leave_sigma(lrx_chain *c);

/* If the values that are left have one sign, those of largest magnitude are at one end. */
lrx_error lrx_chain_choose_end(lrx_chain *c);

#endif
