/* Sparse PCA on a matrix that is at hand, as a saddle problem for the solver. */
#ifndef LRX_PROBLEMS_SPCA_SADDLE_H
#define LRX_PROBLEMS_SPCA_SADDLE_H

#include "lib/solver/model.h"

/* With M scaled so that its largest entry is about 1, gaps are relative to at least this. */
#define LRX_SPCA_GAP_FLOOR 1e-9

/* `m` is symmetric and packed, and lambda is positive. With `start` NULL, the run has the paper's:
 * the leading eigenvector of M, and the signs of that X. */
lrx_error lrx_spca_solve_saddle(lrx_block m, double lambda, const lrx_start *start,
                                const lrx_run *run, lrx_solution **out);

#endif
