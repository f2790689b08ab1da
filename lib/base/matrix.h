/* Checking and normalising the caller's matrix views. */
#ifndef LRX_BASE_MATRIX_H
#define LRX_BASE_MATRIX_H

#include "lib/base/block.h"

#include <lowrex/matrix.h>

/* Compressed rows in the index widths that the kernels take. */
typedef struct lrx_csr {
    lrx_scalar scalar;
    int64_t rows;
    int64_t cols;
    const int64_t *offsets;
    const int32_t *indices;
    const double *values;
} lrx_csr;

static inline bool lrx_matrix_is_sparse(const lrx_matrix *matrix)
{
    return matrix->layout == LRX_CSR || matrix->layout == LRX_CSC;
}

/* Whether consecutive values run along a row. */
static inline bool lrx_matrix_is_by_rows(const lrx_matrix *matrix)
{
    return matrix->layout == LRX_CSR || matrix->layout == LRX_ROW_MAJOR;
}

/* Sizes, pointers and index ranges; not the values. */
lrx_error lrx_matrix_check(const lrx_matrix *matrix);
lrx_error lrx_factors_check(const lrx_factors *factors);

/* The storage of a checked sparse matrix: itself if CSR, its plain transpose if CSC. Indices of
 * another width are copied into `arena`. */
lrx_error lrx_matrix_as_csr(const lrx_matrix *matrix, lrx_arena *arena, lrx_csr *out);

/* The storage of a checked dense matrix: itself if column-major, else its plain transpose. */
lrx_block lrx_matrix_as_block(const lrx_matrix *matrix);

lrx_matrix lrx_csr_as_matrix(const lrx_csr *csr);

/* The plain transpose, with sorted indices, in `arena`. */
lrx_error lrx_csr_transpose(const lrx_csr *csr, lrx_arena *arena, lrx_csr *out);

/* The first row of a part, when the parts are to hold equal numbers of entries. */
int64_t lrx_csr_part_start(const lrx_csr *csr, int parts, int part);

static inline lrx_block lrx_factors_u(const lrx_factors *f)
{
    return lrx_block_of(f->scalar, f->rows, f->rank, f->u);
}

static inline lrx_block lrx_factors_v(const lrx_factors *f)
{
    return lrx_block_of(f->scalar, f->cols, f->rank, f->v);
}

/* Of real factors. */
static inline double lrx_factors_entry(const lrx_factors *f, int64_t row, int64_t col)
{
    double sum = 0;
    for (int64_t c = 0; c < f->rank; c++)
        sum += f->u[row + c * f->rows] * f->s[c] * f->v[col + c * f->cols];
    return sum;
}

static inline lrx_factors lrx_factors_adjoint(const lrx_factors *f)
{
    return (lrx_factors){f->scalar, f->cols, f->rows, f->rank, f->v, f->s, f->u};
}

#endif
