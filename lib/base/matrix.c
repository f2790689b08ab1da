#include "lib/base/matrix.h"

#include <inttypes.h>

enum {
    AHEAD = 24,
    MOST_TRANSPOSE_PARTS = 8 /* each reads all the indices */
};

static int64_t index_at(const void *array, lrx_index_type type, int64_t position)
{
    return type == LRX_INT64 ? ((const int64_t *)array)[position]
                             : ((const int32_t *)array)[position];
}

/* The number of stored rows or columns, and their length. */
static int64_t line_count(const lrx_matrix *matrix)
{
    return lrx_matrix_is_by_rows(matrix) ? matrix->rows : matrix->cols;
}

static int64_t line_length(const lrx_matrix *matrix)
{
    return lrx_matrix_is_by_rows(matrix) ? matrix->cols : matrix->rows;
}

static lrx_error check_shape(lrx_scalar scalar, int64_t rows, int64_t cols)
{
    if (scalar != LRX_REAL && scalar != LRX_COMPLEX)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not a scalar kind", (int)scalar);
    if (rows < 1 || cols < 1 || rows > INT32_MAX || cols > INT32_MAX)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the matrix is %" PRId64 " x %" PRId64 "; each side must be from 1 to %d",
                        rows, cols, INT32_MAX);
    return LRX_OK;
}

static lrx_error check_sparse(const lrx_matrix *matrix)
{
    const int64_t lines = line_count(matrix), length = line_length(matrix);
    if ((unsigned)matrix->offset_type > LRX_INT64 || (unsigned)matrix->index_type > LRX_INT64)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "an index type is neither LRX_INT32 nor LRX_INT64");
    if (!matrix->offsets || index_at(matrix->offsets, matrix->offset_type, 0) != 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "the offsets of a sparse matrix must start at 0");
    for (int64_t i = 0; i < lines; i++)
        if (index_at(matrix->offsets, matrix->offset_type, i + 1) <
            index_at(matrix->offsets, matrix->offset_type, i))
            return LRX_FAIL(LRX_ERROR_INPUT, "offsets[%" PRId64 "] is below the one before it",
                            i + 1);
    const int64_t count = index_at(matrix->offsets, matrix->offset_type, lines);
    if (count > 0 && (!matrix->indices || !matrix->values))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the matrix has entries, but NULL indices or values");
    for (int64_t k = 0; k < count; k++) {
        const int64_t index = index_at(matrix->indices, matrix->index_type, k);
        if (index < 0 || index >= length)
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "indices[%" PRId64 "] is %" PRId64 ", outside 0 to %" PRId64, k, index,
                            length - 1);
    }
    return LRX_OK;
}

lrx_error lrx_matrix_check(const lrx_matrix *matrix)
{
    if (!matrix)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the matrix is NULL");
    if ((unsigned)matrix->layout > LRX_CSC)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not a matrix layout", (int)matrix->layout);
    LRX_TRY(check_shape(matrix->scalar, matrix->rows, matrix->cols));
    if (lrx_matrix_is_sparse(matrix))
        return check_sparse(matrix);
    if (!matrix->values)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the matrix's values are NULL");
    if (matrix->ld != 0 && (matrix->ld < line_length(matrix) || matrix->ld > INT32_MAX))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the leading dimension is %" PRId64 "; it must be from %" PRId64 " to %d",
                        matrix->ld, line_length(matrix), INT32_MAX);
    return LRX_OK;
}

lrx_error lrx_factors_check(const lrx_factors *factors)
{
    if (!factors)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the factors are NULL");
    LRX_TRY(check_shape(factors->scalar, factors->rows, factors->cols));
    if (factors->rank < 0 || factors->rank > INT32_MAX)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the factors have rank %" PRId64, factors->rank);
    if (factors->rank > 0 && (!factors->u || !factors->s || !factors->v))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "one of the factors u, s and v is NULL");
    return LRX_OK;
}

lrx_error lrx_matrix_as_csr(const lrx_matrix *matrix, lrx_arena *arena, lrx_csr *out)
{
    *out = (lrx_csr){matrix->scalar,  line_count(matrix), line_length(matrix),
                     matrix->offsets, matrix->indices,    matrix->values};
    if (matrix->offset_type != LRX_INT64) {
        int64_t *offsets;
        LRX_ALLOC(arena, offsets, out->rows + 1);
        for (int64_t i = 0; i <= out->rows; i++)
            offsets[i] = index_at(matrix->offsets, matrix->offset_type, i);
        out->offsets = offsets;
    }
    if (matrix->index_type != LRX_INT32) {
        const int64_t count = index_at(matrix->offsets, matrix->offset_type, out->rows);
        int32_t *indices;
        LRX_ALLOC(arena, indices, count);
        for (int64_t k = 0; k < count; k++)
            indices[k] = (int32_t)index_at(matrix->indices, matrix->index_type, k);
        out->indices = indices;
    }
    return LRX_OK;
}

lrx_block lrx_matrix_as_block(const lrx_matrix *matrix)
{
    lrx_block block =
        lrx_block_of(matrix->scalar, line_length(matrix), line_count(matrix), matrix->values);
    block.ld = lrx_max(block.ld, matrix->ld);
    return block;
}

lrx_matrix lrx_csr_as_matrix(const lrx_csr *csr)
{
    return (lrx_matrix){.layout = LRX_CSR,
                        .scalar = csr->scalar,
                        .rows = csr->rows,
                        .cols = csr->cols,
                        .values = csr->values,
                        .offsets = csr->offsets,
                        .indices = csr->indices,
                        .offset_type = LRX_INT64,
                        .index_type = LRX_INT32};
}

/* Fills the transpose's rows [first, end). Nearly every write misses the cache, so each is asked
 * for a few entries ahead. */
static void fill_transpose(const lrx_csr *csr, int64_t first, int64_t end, int64_t *next_slot,
                           int32_t *indices, double *values)
{
    const int64_t last = csr->offsets[csr->rows] - 1, width = lrx_width(csr->scalar);
    for (int64_t i = 0; i < csr->rows; i++)
        for (int64_t k = csr->offsets[i]; k < csr->offsets[i + 1]; k++) {
            const int64_t j = csr->indices[k], later = csr->indices[lrx_min(k + AHEAD, last)];
            if (later >= first && later < end) {
                __builtin_prefetch(indices + next_slot[later], 1);
                __builtin_prefetch(values + next_slot[later] * width, 1);
            }
            if (j < first || j >= end)
                continue;
            const int64_t slot = next_slot[j]++;
            indices[slot] = (int32_t)i;
            for (int64_t part = 0; part < width; part++)
                values[slot * width + part] = csr->values[k * width + part];
        }
}

lrx_error lrx_csr_transpose(const lrx_csr *csr, lrx_arena *arena, lrx_csr *out)
{
    const int64_t count = csr->offsets[csr->rows], width = lrx_width(csr->scalar);
    int64_t *offsets;
    int32_t *indices;
    double *values;
    /* One slot of lead, so that filling a row moves its start to where its end belongs. */
    LRX_ZEROS(arena, offsets, csr->cols + 2);
    LRX_ALLOC(arena, indices, count);
    LRX_ALLOC(arena, values, count * width);
    for (int64_t k = 0; k < count; k++)
        offsets[(int64_t)csr->indices[k] + 2]++;
    for (int64_t j = 0; j < csr->cols; j++)
        offsets[j + 2] += offsets[j + 1];
    const int parts = (int)lrx_min(lrx_parts_for(32.0 * count), MOST_TRANSPOSE_PARTS);
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++)
        fill_transpose(csr, lrx_part_start(csr->cols, parts, part),
                       lrx_part_start(csr->cols, parts, part + 1), offsets + 1, indices, values);
    *out = (lrx_csr){csr->scalar, csr->cols, csr->rows, offsets, indices, values};
    return LRX_OK;
}

int64_t lrx_csr_part_start(const lrx_csr *csr, int parts, int part)
{
    /* A row counts as one more entry, so that empty rows are shared out too. */
    const int64_t target = lrx_part_start(csr->offsets[csr->rows] + csr->rows, parts, part);
    int64_t low = 0, high = csr->rows;
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (csr->offsets[middle] + middle < target)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
