/* The noisy observation M that the paper's problems start from. */
#ifndef LRX_PROBLEMS_PAPER_OBSERVED_H
#define LRX_PROBLEMS_PAPER_OBSERVED_H

#include "lib/eigen/validate.h"

/* All zeros is an empty one. */
typedef struct lrx_observed {
    const lrx_operator *op;
    double norm; /* Frobenius */
    double trace;
    lrx_operator *stored;
    lrx_checked_matrix checked;
} lrx_observed;

/* Fails unless the matrix is square, finite and Hermitian. `purpose` names the problem. */
lrx_error lrx_observed_init(lrx_observed *m, const lrx_matrix *matrix, int64_t first_index,
                            const char *purpose);
void lrx_observed_release(lrx_observed *m);

/* Declares one that is released on every way out of the scope. */
#define LRX_SCOPED_OBSERVED(name) \
    lrx_observed name __attribute__((cleanup(lrx_observed_release))) = {0}

#endif
