/* Shift-invert: (shift - B)^-1 for B = scale W* A W, from a factor of shift M - scale A. */
#ifndef LRX_EIGEN_INVERSE_H
#define LRX_EIGEN_INVERSE_H

#include "lib/eigen/mass.h"

/* Set the first five fields. The scale gives B a norm of about 1. */
typedef struct lrx_inverse {
    lrx_eigs_run *run;
    const lrx_operator *a;
    const lrx_mass *mass;
    lrx_fill_plan plan;
    double scale;

    double shift;
    bool refine; /* the factor is indefinite, so its solves are corrected by their residuals */
    lrx_cholesky factor;
    lrx_operator *op; /* NULL while there is no factor */
} lrx_inverse;

/* Shifts to `shift` if that lies above the whole spectrum; otherwise `op` becomes NULL. */
lrx_error lrx_inverse_try_above(lrx_inverse *inverse, double shift);

/* Shifts to a point at or near `centre` where a stable factor exists, or leaves `op` NULL. */
lrx_error lrx_inverse_try_near(lrx_inverse *inverse, double centre);

/* How far above 0 to shift if B may be semidefinite. */
double lrx_inverse_zero_margin(const lrx_inverse *inverse);

/* The number of eigenvalues above x, or -1. Those within `*rounding` of x may be misplaced. */
lrx_error lrx_inverse_count_above(lrx_inverse *inverse, double x, int64_t *count, double *rounding);

void lrx_inverse_drop_factor(lrx_inverse *inverse);

#endif
