/* New rows in the terms of a robust PCA. */
#ifndef LOWREX_RPCA_SCORES_H
#define LOWREX_RPCA_SCORES_H

#include "rpca.h"

/* Fits each row of `matrix` as scores v' + offset by robust regression, so that its outliers have
 * no say. The matrix has the columns of the one that was solved, and its unobserved entries are
 * marked in the same way. A row without an observed entry is a typical one under the balanced
 * model, and gets zeros under the plain one. `scores` is packed and
 * column-major, with a row for each row of the matrix and result->low_rank.rank columns. Of the
 * options, only `threads` applies. */
LRX_API lrx_error lrx_rpca_scores(const lrx_matrix *matrix, const lrx_rpca_result *result,
                                  const lrx_options *options, double *scores);

/* The same as a result for those rows, for lrx_rpca_outliers and lrx_rpca_predict. Its u is the
 * scores over s, and so not orthonormal. It has no `convex` and no `posterior`, and of the rows'
 * terms only unit, noise and block are estimated. Release it with lrx_rpca_result_free. */
LRX_API lrx_error lrx_rpca_apply(const lrx_matrix *matrix, const lrx_rpca_result *fit,
                                 const lrx_options *options, lrx_rpca_result **out);

#endif
