/* Whether a value is known to a small part of its own size, or is a zero.
 *
 * A residual below tol |A| says nothing about a value that is smaller still. Nor does the norm say
 * what counts as zero, since one huge entry sets it. The scales of the rows do. */
#ifndef LRX_EIGEN_ACCURACY_H
#define LRX_EIGEN_ACCURACY_H

#include "operators/split.h"

/* All zeros asks for nothing beyond the tolerance. */
typedef struct lrx_accuracy {
    double relative; /* the part of a value that its error may be */
    double zero;     /* the part of its scale that a zero may be */
    const lrx_operator *a;
    const lrx_operator *mass; /* or NULL */
    bool singular;            /* the values are singular values */

    /* From lrx_accuracy_survey. Entry (i, j) is at most about rows[i] columns[j]. */
    lrx_arena arena;
    double *rows, *columns;
    double *masses; /* the same for the mass matrix, or NULL */
    double soft;    /* the size of a value that the smallest rows would give */
} lrx_accuracy;

lrx_accuracy lrx_accuracy_for(double tol);

/* Finds the scales, the first time that it is called. */
lrx_error lrx_accuracy_survey(lrx_accuracy *accuracy);

/* The rest need the survey. */

/* About |u|* |A| |v|. */
double lrx_pair_scale(const lrx_accuracy *accuracy, lrx_block u, lrx_block v);

/* How far rounding in a product may move u* A v. */
double lrx_pair_rounding(const lrx_accuracy *accuracy, lrx_block u, lrx_block v);

/* Whether a value with this error is good to its own size, or is a zero beside `scale`. */
bool lrx_is_determined(const lrx_accuracy *accuracy, double value, double error, double scale);

#endif
