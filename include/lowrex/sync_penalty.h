/* Phase synchronization in Garber and Kaplan's penalised form:
 *
 *     min -<M, X> + penalty |diag X - 1|_2   over psd X with trace n */
#ifndef LOWREX_SYNC_PENALTY_H
#define LOWREX_SYNC_PENALTY_H

#include "solver.h"

typedef struct lrx_sync_penalty_options {
    size_t size;
    double penalty;      /* required */
    int64_t first_index; /* the number that messages give the first row and column */
} lrx_sync_penalty_options;

/* M is Hermitian or real symmetric, dense or sparse. The phases are those of the first column of
 * x.v, and the dual is the y of penalty <y, diag X - 1>, in the unit ball. The paper method starts
 * from M's leading eigenvector, and its default step is 1 / (2 penalty). */
LRX_API lrx_error lrx_sync_penalty(const lrx_matrix *matrix,
                                   const lrx_sync_penalty_options *sync_options,
                                   const lrx_options *options, lrx_result **out);

#endif
