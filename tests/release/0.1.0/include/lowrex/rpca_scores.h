/* New rows in the terms of a robust PCA. */
#ifndef LOWREX_RPCA_SCORES_H
#define LOWREX_RPCA_SCORES_H

#include "rpca.h"

/* Fits each row of `matrix` as scores v' + offset by robust regression, so that its outliers have
 * no say. The matrix has the columns of the one that was solved, and its unobserved entries are
 * marked in the same way. A row without an observed entry gets zeros. `scores` is packed and
 * column-major, with a row for each row of the matrix and result->low_rank.rank columns. Of the
 * options, only `threads` applies. */
LRX_API lrx_error lrx_rpca_scores(const lrx_matrix *matrix, const lrx_rpca_result *result,
                                  const lrx_options *options, double *scores);

#endif
