/* Sparse PCA of a covariance matrix M, through the convex problem
 *
 *     min -<M, X> + lambda |X|_1   over psd X with tr X = 1
 *
 * whose solution is rounded to a sparse unit loading. A later component has (I - P) M (I - P) in
 * the place of M, where P projects on the span of the earlier loadings. */
#ifndef LOWREX_SPCA_H
#define LOWREX_SPCA_H

#include "generate.h"
#include "solver.h"

/* Set at most one of lambda and nonzeros. With neither, nonzeros is the square root of the number
 * of variables, rounded up, and at most 50. */
typedef struct lrx_spca_options {
    size_t size;
    double lambda;
    int64_t nonzeros;   /* at most, in each loading. All the variables means lambda = 0: PCA */
    int64_t components; /* default 1 */
    int covariance;     /* the matrix is M itself: symmetric, and not necessarily psd */
    int standardize;    /* use correlations */

    /* How messages name variables: by these, or else by number from first_index. */
    const char *const *names;
    int64_t first_index;
} lrx_spca_options;

typedef struct lrx_spca_component {
    /* Its dual is the whole symmetric Y, with entries in [-1, 1]. The bound is the smallest
     * eigenvalue of lambda Y - M. */
    const lrx_result *convex;
    double lambda;

    int64_t nonzeros;
    const int64_t *support; /* the variables of the loading x, ascending from 0 */
    const double *loading;  /* its entries there. The largest in size is positive */

    double explained_variance; /* x' M x, for M as it was before any deflation */
    double added_variance;     /* by how much x raises tr(P M) */
    double variance_bound;     /* on x' M x with the deflated M, for all x as sparse as this one */
} lrx_spca_component;

typedef struct lrx_spca_result {
    lrx_status status;        /* LRX_CONVERGED only if that of every component is */
    const lrx_result *convex; /* that of the first component */
    int64_t variables;
    double total_variance; /* tr M */
    /* Fewer than asked for after an interruption or the time limit, or if no variance is left. */
    int64_t count;
    const lrx_spca_component *const *components;
} lrx_spca_result;

/* The matrix is real and finite, and holds one sample in each row. M is then the covariance of its
 * columns, with the divisor rows - 1. The iteration limit holds for each component. */
LRX_API lrx_error lrx_spca(const lrx_matrix *matrix, const lrx_spca_options *spca_options,
                           const lrx_options *options, lrx_spca_result **out);

LRX_API void lrx_spca_result_free(lrx_spca_result *result);

/* Normal samples with the covariance I + strength z z', for a unit z whose nonzeros are of one size
 * and have random places and signs. The truth is the part of the samples that z adds: its v is z.
 */
typedef struct lrx_generate_spike_options {
    size_t size;
    int64_t rows;     /* samples; default 200 */
    int64_t cols;     /* variables; default 1000 */
    int64_t nonzeros; /* default 10, or cols if that is less */
    double strength;  /* default 10 */
    uint64_t seed;
} lrx_generate_spike_options;

LRX_API lrx_error lrx_generate_spike(const lrx_generate_spike_options *options, lrx_planted **out);

#endif
