/* Planted instances: a problem's input, together with the truth that it hides. */
#ifndef LOWREX_GENERATE_H
#define LOWREX_GENERATE_H

#include "matrix.h"

typedef struct lrx_planted {
    lrx_matrix matrix; /* row-major, or CSR with sorted indices */
    lrx_factors truth; /* orthonormal u and v, with s descending */
    int64_t entries;   /* the values that the matrix stores */
    int64_t outliers;  /* those of them that carry a gross error */
} lrx_planted;

/* The truth is a product of two standard normal factors. Noise and gross errors are measured in
 * standard deviations of its observed entries, before the level is added. Where columns have
 * scales, that deviation is taken without them, and then scaled with each column. */
typedef struct lrx_generate_rpca_options {
    size_t size;
    int64_t rows; /* default 200 */
    int64_t cols; /* default: as many as rows */
    int64_t rank; /* default 5, or the shorter side if that is less */
    /* Observe the distinct ones of rows * per_row uniform positions. The matrix is dense by
     * default, and when this is at least cols. */
    int64_t per_row;
    double outlier_share; /* the chance that an entry gets a gross error; default none */
    double outlier_size;  /* gross errors are uniform within plus or minus this; default 10 */
    double noise;         /* of the normal noise on every entry; default none */
    double condition;     /* one factor's columns shrink geometrically by this; default 1 */
    uint64_t seed;
    int threads; /* default: as in lrx_options. The matrix does not depend on it */

    /* Each of these three is a spread from 0 to 10: every row or column draws a factor
     * exp(spread z), for a standard normal z. */
    double skew;         /* of the chance that a position falls in it; the matrix must be sparse */
    double row_scale;    /* of the truth's rows */
    double column_scale; /* of whole columns, with their level, noise and errors */
    /* Added to the truth, in the unit of the noise: at most 1e15 either way. It adds one to the
     * rank. */
    double level;
} lrx_generate_rpca_options;

/* Time and memory are linear in the entries. */
LRX_API lrx_error lrx_generate_rpca(const lrx_generate_rpca_options *options, lrx_planted **out);

LRX_API void lrx_planted_free(lrx_planted *planted);

#endif
