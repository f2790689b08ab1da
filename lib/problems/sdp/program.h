/* A semidefinite program as one matrix, with its blocks laid along the diagonal:
 *
 *     max <A_0, X>  subject to  <A_k, X> = b_k or <= b_k for k = 1 ... m,  X psd
 *
 * No datum lies outside the blocks, so X is free there.
 * Arrays over the matrices are indexed by k. */
#ifndef LRX_PROBLEMS_SDP_PROGRAM_H
#define LRX_PROBLEMS_SDP_PROGRAM_H

#include "lib/base/block.h"

#include <lowrex/sdp.h>

typedef struct lrx_sdp_cell {
    int32_t row;
    int32_t col; /* at least the row */
    double value;
} lrx_sdp_cell;

typedef struct lrx_sdp_program {
    int64_t order;
    int64_t constraints;
    int64_t *starts;     /* of each matrix among the cells, then the end */
    lrx_sdp_cell *cells; /* nonzero, and sorted within a matrix */
    double *rhs;
    bool *inequality;

    /* The way back to the caller's problem, which may have more rows: unused ones, and slacks. */
    int64_t full_order;
    int32_t *origin;     /* of each row */
    lrx_sdp_cell *slack; /* of each inequality, which was negated if this value is negative */
} lrx_sdp_program;

/* Checks the problem. With `find_slacks`, a variable that does nothing but fill up one constraint
 * is taken out, and leaves an inequality. */
lrx_error lrx_sdp_program_of(const lrx_sdp_problem *problem, bool find_slacks, lrx_arena *arena,
                             lrx_sdp_program *out);

static inline int64_t lrx_sdp_cell_count(const lrx_sdp_program *program, int64_t k)
{
    return program->starts[k + 1] - program->starts[k];
}

/* How often a cell counts in an inner product. */
static inline double lrx_sdp_multiplicity(lrx_sdp_cell cell)
{
    return cell.row == cell.col ? 1 : 2;
}

/* V diag(values) V', for a packed V. */
static inline lrx_factors lrx_sdp_factors(lrx_block v, const double *values)
{
    return (lrx_factors){LRX_REAL, v.rows, v.rows, v.cols, v.data, values, v.data};
}

/* The Frobenius norm of a symmetric matrix. */
double lrx_sdp_norm(const lrx_sdp_cell *cells, int64_t count);

/* That of W^-1/2 A_k W^-1/2, for the positive diagonal W. */
double lrx_sdp_weighted_norm(const lrx_sdp_program *program, int64_t k, const double *weights);

/* The least tr(W X) that any one constraint allows, as far as its norm shows. Where X = 0 is
 * feasible, the least at which an inequality can bind, or else 0. */
double lrx_sdp_least_size(const lrx_sdp_program *program, const double *weights);

/* The order of cells, for qsort. */
int lrx_sdp_compare_cells(const void *a, const void *b);

#endif
