/* What the generators of planted instances share. */
#ifndef LRX_PROBLEMS_PLANTED_H
#define LRX_PROBLEMS_PLANTED_H

#include "lib/base/matrix.h"

#include <lowrex/generate.h>

/* Moves an instance to the heap, with everything that `arena` owns. */
lrx_error lrx_planted_publish(const lrx_planted *planted, lrx_arena *arena, lrx_planted **out);

/* The singular value decomposition of left* right, whose columns belong to the product's rows and
 * columns. The factors live in `arena`. */
lrx_error lrx_planted_truth(lrx_block left, lrx_block right, lrx_arena *arena, lrx_factors *out);

/* `count` numbers exp(spread z), for standard normal z. A spread of 0 gives NULL, which stands for
 * ones, and draws nothing. */
lrx_error lrx_log_normals(int64_t count, double spread, lrx_random *random, lrx_arena *arena,
                          double **out);

/* The distinct ones of `draws` random positions, sorted, with room for undefined values. The
 * chances of rows and of columns are log-normal with the spread `skew`. */
lrx_error lrx_random_pattern(int64_t rows, int64_t cols, int64_t draws, double skew,
                             lrx_random *random, lrx_arena *arena, lrx_csr *out);

#endif
