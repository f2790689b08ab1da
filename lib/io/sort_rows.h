/* Sorting each row of a sparse matrix by column. */
#ifndef LRX_IO_SORT_ROWS_H
#define LRX_IO_SORT_ROWS_H

#include "lib/base/matrix.h"

/* In place. Entries of one column keep their order, and `has_repeats` says if there are any. */
lrx_error lrx_sort_rows(const lrx_csr *csr, bool *has_repeats);

#endif
