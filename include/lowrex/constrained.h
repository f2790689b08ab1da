/* Low-rank estimation under linear measurements b_i = <X, v_i v_i*>:
 *
 *     min -<M, X> + penalty |A(X) - b|_2   over psd X with a fixed trace
 *
 * For other measurements, or exact constraints, see problem.h. */
#ifndef LOWREX_CONSTRAINED_H
#define LOWREX_CONSTRAINED_H

#include "solver.h"

typedef struct lrx_constrained_options {
    size_t size;
    double penalty;      /* required */
    double trace;        /* default 1 */
    int64_t first_index; /* the number that messages give the first row and column */
} lrx_constrained_options;

/* M is Hermitian or real symmetric. Row i of `vectors`, which has M's scalar kind, is v_i*, and
 * `values` has b_i. The dual is the y of penalty <y, A(X) - b>, in the unit ball. The paper method
 * starts from M's leading eigenvector, and its default step is 1 / (2 penalty max |v_i|^2). */
LRX_API lrx_error lrx_constrained_estimate(const lrx_matrix *matrix, const lrx_matrix *vectors,
                                           const double *values,
                                           const lrx_constrained_options *constrained_options,
                                           const lrx_options *options, lrx_result **out);

#endif
