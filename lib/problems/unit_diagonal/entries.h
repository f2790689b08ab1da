/* From the caller's view of a Hermitian matrix to its checked entries. */
#ifndef LRX_UNIT_DIAGONAL_ENTRIES_H
#define LRX_UNIT_DIAGONAL_ENTRIES_H

#include "lib/base/matrix.h"

/* Finite, with sorted and distinct indices: borrowed from the matrix, or else made in `arena`. */
lrx_error lrx_hermitian_entries(const lrx_matrix *matrix, const char *name, int64_t first_index,
                                lrx_arena *arena, lrx_csr *out);

#endif
