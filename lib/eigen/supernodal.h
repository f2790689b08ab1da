/* A left-looking supernodal factorisation K = L S L*, where S holds signs, on a structure that
 * CHOLMOD has analysed. Unlike CHOLMOD's own it can be stopped, and K may be indefinite. */
#ifndef LRX_EIGEN_SUPERNODAL_H
#define LRX_EIGEN_SUPERNODAL_H

#include "lib/base/block.h"
#include "lib/eigen/poll.h"

/* Column j has the entries from offsets[j] up to offsets[j + 1]. */
typedef struct lrx_lower_triangle {
    const int64_t *offsets, *rows;
    const double *values;
} lrx_lower_triangle;

/* Supernode s is a dense block at start[s] in `values`. It has the columns from first[s], and the
 * rising rows from row_start[s] in `rows`, each up to those of the next. */
typedef struct lrx_supernodes {
    lrx_scalar scalar;
    int64_t count;
    const int64_t *first, *row_start, *start, *rows;
    double *values;
    double *signs; /* of the pivots; NULL demands that all are positive */
} lrx_supernodes;

/* `*done` is the number of columns that were eliminated before a pivot failed. */
lrx_error lrx_supernodal_factor(lrx_lower_triangle k, const lrx_supernodes *l, lrx_poll poll,
                                int64_t *done);

#endif
