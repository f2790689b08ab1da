/* Phase synchronization: min -z* M z over |z_i| = 1, through the relaxation min -<M, X> over psd X
 * with diag X = 1. Entry (i, j) of M is a weight times a measured exp(i (angle_i - angle_j)). */
#ifndef LOWREX_SYNC_H
#define LOWREX_SYNC_H

#include "solver.h"

typedef struct lrx_sync_options {
    size_t size;
    int64_t first_index; /* messages number the nodes from this */
} lrx_sync_options;

typedef struct lrx_sync_result {
    /* Complex, with a unit diagonal. Its dual y has the bound
     * -sum(y) - n lambda_max(M - Diag y). */
    const lrx_result *relaxation;
    const double *angles; /* in [-pi, pi]; 0 at the first node of each component */
    double value;         /* -z* M z for z = exp(i angles) */

    /* The relaxation's x is z z*, and its gap is at most 1e-10: the angles are globally optimal. */
    int rank_one;

    /* The sum over i < j of |M_ij| |z_i - z_j M_ij / |M_ij||^2, which is `value` plus a constant,
     * and the least that any angles can make it. */
    double misfit;
    double misfit_bound;
    int64_t components; /* no measurement ties the angles of one to another's */
} lrx_sync_result;

/* M is Hermitian or real symmetric, with both triangles stored. Iterations are counted as in
 * lrx_maxcut. */
LRX_API lrx_error lrx_sync(const lrx_matrix *matrix, const lrx_sync_options *sync_options,
                           const lrx_options *options, lrx_sync_result **out);

LRX_API void lrx_sync_result_free(lrx_sync_result *result);

#endif
