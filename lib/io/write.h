/* Writing one file from several blocks of rows. */
#ifndef LRX_IO_WRITE_H
#define LRX_IO_WRITE_H

#include <lowrex/matrix.h>

typedef struct lrx_file_share {
    int64_t first_row; /* 0 starts the file, and any other adds to it */
    int64_t rows;      /* of the whole, like the entries */
    int64_t entries;
} lrx_file_share;

/* CSR rows go to a Matrix Market file, and row-major ones to a .npy file. */
lrx_error lrx_write_share(const char *path, const lrx_matrix *rows, lrx_file_share share);

#endif
