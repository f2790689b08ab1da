/* Max-Cut: the relaxation max tr(Laplacian X) / 4 over psd X with diag X = 1, its bound on every
 * cut, and a good cut. */
#ifndef LOWREX_MAXCUT_H
#define LOWREX_MAXCUT_H

#include "solver.h"

typedef struct lrx_maxcut_options {
    size_t size;
    double effort;       /* multiplies the work of the search for a cut; default 1 */
    int64_t first_index; /* messages number the nodes from this */
} lrx_maxcut_options;

typedef struct lrx_maxcut_result {
    /* Its x has a unit diagonal. Its dual y has the bound
     * sum(y) + n lambda_max(Laplacian / 4 - Diag y). */
    const lrx_result *relaxation;
    const int32_t *labels; /* 0 or 1 for each node; the first node has 0 */
    double cut;            /* the weight of the edges between the two sides */
    int optimal;           /* the bound leaves no room for a heavier cut */
} lrx_maxcut_result;

/* The adjacency matrix is real and symmetric, with both triangles stored. Weights may be negative,
 * repeated entries add up, and loops count for nothing. An iteration is a sweep over the nodes or a
 * step of the solver, and max_iter defaults to 1,000,000. */
LRX_API lrx_error lrx_maxcut(const lrx_matrix *adjacency, const lrx_maxcut_options *maxcut_options,
                             const lrx_options *options, lrx_maxcut_result **out);

LRX_API void lrx_maxcut_result_free(lrx_maxcut_result *result);

#endif
