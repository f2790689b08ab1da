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

/* The distinct ones of `draws` uniform positions, sorted, with room for undefined values. */
lrx_error lrx_random_pattern(int64_t rows, int64_t cols, int64_t draws, lrx_random *random,
                             lrx_arena *arena, lrx_csr *out);

#endif
