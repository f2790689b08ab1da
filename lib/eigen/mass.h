/* A W with W* M W = I, which turns A v = value M v into the standard problem of W* A W. */
#ifndef LRX_EIGEN_MASS_H
#define LRX_EIGEN_MASS_H

#include "lib/eigen/fill.h"
#include "lib/eigen/run.h"
#include "lib/eigen/validate.h"

/* All zeros is an empty one, which stands for the identity. */
typedef struct lrx_mass {
    lrx_checked_matrix matrix;
    double norm; /* a lower estimate */
    lrx_operator *whitening;
    lrx_fill_plan plan;
    lrx_cholesky factor;
    lrx_arena arena;
} lrx_mass;

/* Checks the run's mass matrix. W comes from a Cholesky factor where one fits, and is otherwise a
 * polynomial in M. It stays NULL if a limit ends the run first. */
lrx_error lrx_mass_prepare(lrx_eigs_run *run, lrx_mass *mass);
void lrx_mass_release(lrx_mass *mass);

#endif
