/* From entries in any order to compressed rows, within 29 bytes for each real entry. */
#ifndef LRX_IO_ENTRIES_H
#define LRX_IO_ENTRIES_H

#include "lib/base/matrix.h"
#include "lib/io/reader.h"

typedef enum lrx_symmetry {
    LRX_GENERAL,
    LRX_SYMMETRIC,
    LRX_SKEW_SYMMETRIC,
    LRX_HERMITIAN
} lrx_symmetry;

/* Indices count from 0 and are in range. */
typedef struct lrx_entries {
    lrx_scalar scalar;
    int64_t rows, cols, count;
    int32_t *row, *col;
    double *values;
    lrx_symmetry symmetry; /* unless general, an entry also stands for its mirror image */
    bool add_repeats;      /* otherwise the last one wins */
} lrx_entries;

/* Writes the value that a symmetry puts across the diagonal from `value`. */
static inline void lrx_mirror(lrx_symmetry symmetry, int64_t width, const double *value,
                              double *out)
{
    out[0] = symmetry == LRX_SKEW_SYMMETRIC ? -value[0] : value[0];
    if (width == 2)
        out[1] = symmetry == LRX_SYMMETRIC ? value[1] : -value[1];
}

/* Refuses sizes beyond the limits. Gives the cause alone. */
lrx_error lrx_check_sparse_size(int64_t rows, int64_t cols, int64_t count);

/* Makes the reader's matrix, without the entries that are NaN, and warns of repeats by the names
 * that the input has so far. Uses up the three arrays, which lie in the reader's scratch. */
lrx_error lrx_keep_entries(const lrx_reader *reader, const lrx_entries *entries);

#endif
