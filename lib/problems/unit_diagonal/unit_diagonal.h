/* The semidefinite program beneath Max-Cut, two-way modularity and phase synchronization:
 *
 *     max <C, X> over psd X with diag X = 1,    real or complex
 *
 * Every y bounds it from above by sum(y) + n lambda_max(C - Diag y). */
#ifndef LRX_UNIT_DIAGONAL_H
#define LRX_UNIT_DIAGONAL_H

#include "lib/solver/model.h"

enum {
    LRX_DEFAULT_SWEEPS = 1000000
};

typedef struct lrx_unit_diagonal {
    /* C = sparse + low_rank. The first is Hermitian with both triangles stored, which is not
     * checked. Its indices may be unsorted, and repeats add up. */
    lrx_csr sparse;
    lrx_factors low_rank; /* U diag(s) U* with a few columns and s of any sign; may be all zeros */

    const lrx_factors *start; /* optional, unless the options have a warm start */
    bool extragradient_only;  /* no row-wise ascent: the solver begins at the start as it is */
    bool bound_only; /* no steps at all: the start, with the bound of the dual that goes with it */
    /* The diagonal of `sparse` is left as zeros, and stands for what makes each row sum to 0. A
     * stored sum of heavy and light links would have lost the light ones. */
    bool is_laplacian;
    double least_scale; /* of the gap, where the objective has a natural one; or 0 */
    int reductions;     /* that have led to this problem; see ties.h */
} lrx_unit_diagonal;

/* lrx_run_begin, with a default max_iter that suits sweeps of the ascent: each is an iteration. */
lrx_error lrx_unit_diagonal_begin(const lrx_options *options, lrx_run *run);

double lrx_unit_diagonal_gap(double least_scale, double objective, double bound);

/* Adds the iterations, projections and products of one solve to those of another. */
void lrx_add_counts(const lrx_result *from, lrx_result *to);

static inline bool lrx_is_out_of_time(lrx_status status)
{
    return status == LRX_TIME_LIMIT || status == LRX_INTERRUPTED;
}

/* lrx_run_must_stop, which also holds progress.iteration to max_iter. */
bool lrx_iteration_must_stop(const lrx_run *run, lrx_progress progress, lrx_status *status);

/* The result's x = V diag(s) V* has a unit diagonal, so the rows of V diag(sqrt s) are unit
 * vectors. Its objective is <C, X>, its bound lies above that, and with keep_dual its dual is y.
 * The caller sets the thread count, with LRX_USE_THREADS. */
lrx_error lrx_solve_unit_diagonal(const lrx_unit_diagonal *problem, const lrx_run *run,
                                  lrx_solution **out);

#endif
