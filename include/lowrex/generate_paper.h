/* The random instances of Garber and Kaplan's experiments. docs/paper.md has the distributions. */
#ifndef LOWREX_GENERATE_PAPER_H
#define LOWREX_GENERATE_PAPER_H

#include "matrix.h"

typedef enum lrx_paper_problem {
    LRX_PAPER_SPCA = 0,
    LRX_PAPER_DENOISE = 1,
    LRX_PAPER_RPCA = 2,
    LRX_PAPER_SYNC = 3,
    LRX_PAPER_CONSTRAINED = 4
} lrx_paper_problem;

typedef struct lrx_generate_paper_options {
    size_t size;
    lrx_paper_problem problem;
    int64_t n;    /* default 100 */
    int64_t rank; /* for denoise and robust PCA; default 1 */
    /* |truth|^2 / |noise|^2. The default is the paper's: 1 for sparse PCA, 0.48 rank for denoise,
     * about 15 / n for the last two. Robust PCA's gross errors have a fixed size. */
    double snr;
    int uniform_noise;    /* sparse PCA and denoise: U[0, 1] in place of N(0.5, 1) */
    int64_t measurements; /* of the constrained problem; default n */
    uint64_t seed;
} lrx_generate_paper_options;

typedef struct lrx_paper_instance {
    lrx_matrix matrix; /* M = truth + noise: dense, packed, column-major and Hermitian */
    lrx_factors truth; /* orthonormal u == v, with s descending */
    double trace;      /* the tau that the paper solves with */
    double snr;        /* of this draw */
    int64_t outliers;  /* robust PCA: the entries with a gross error */
    /* For lrx_constrained_estimate: dense, packed and column-major. Otherwise it has no rows. */
    lrx_matrix vectors;
    const double *values;
} lrx_paper_instance;

LRX_API lrx_error lrx_generate_paper(const lrx_generate_paper_options *options,
                                     lrx_paper_instance **out);

LRX_API void lrx_paper_instance_free(lrx_paper_instance *instance);

#endif
