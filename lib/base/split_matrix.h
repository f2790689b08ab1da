/* Matrices whose rows are split over a team. Each rank has its own rows, with every column. */
#ifndef LRX_BASE_SPLIT_MATRIX_H
#define LRX_BASE_SPLIT_MATRIX_H

#include "lib/base/matrix.h"

/* Checks a rank's rows, which may be none, against the others', and makes their split. */
lrx_error lrx_split_matrix_check(lrx_team *team, const lrx_matrix *own, lrx_arena *arena,
                                 const lrx_split **rows);

/* A rank with no rows need not give any arrays. This supplies empty ones. */
lrx_matrix lrx_own_rows(const lrx_matrix *own);

/* This rank's rows of the plain transpose. `turned` is the transpose of its own rows, which is
 * released from `arena`. Both are packed and dense if they have no offsets. */
lrx_error lrx_split_transpose(lrx_csr turned, const lrx_split *rows, const lrx_split *columns,
                              lrx_arena *arena, lrx_csr *out);

/* The same factors with all of v, which is made in `arena`, where `f` has this rank's part. */
lrx_error lrx_factors_gather_v(const lrx_factors *f, const lrx_split *columns, lrx_arena *arena,
                               lrx_factors *out);

#endif
