/* Tables of samples in the forms that the tests need. */
#ifndef LRX_TESTS_SPCA_SAMPLES_H
#define LRX_TESTS_SPCA_SAMPLES_H

#include "tests/support/support.h"

/* Each nonzero is listed twice, in halves, and the indices descend. */
static inline lrx_matrix untidy_columns(lrx_block b)
{
    int32_t *offsets = test_memory(b.cols + 1, sizeof *offsets), count = 0;
    int64_t *indices = test_memory(2 * b.rows * b.cols, sizeof *indices);
    double *values = test_doubles(2 * b.rows * b.cols);
    for (int64_t j = 0; j < b.cols; j++) {
        for (int64_t k = 2 * b.rows - 1; k >= 0; k--)
            if (*lrx_block_at(b, k % b.rows, j) != 0) {
                indices[count] = k % b.rows;
                values[count++] = *lrx_block_at(b, k % b.rows, j) / 2;
            }
        offsets[j + 1] = count;
    }
    return (lrx_matrix){LRX_CSC, LRX_REAL, b.rows,  b.cols,    values,
                        0,       offsets,  indices, LRX_INT32, LRX_INT64};
}

/* The inner products of its columns are the covariances. */
static inline lrx_block centred(lrx_block samples)
{
    const lrx_block a = test_block(LRX_REAL, samples.rows, samples.cols);
    for (int64_t j = 0; j < samples.cols; j++) {
        double mean = 0;
        for (int64_t i = 0; i < samples.rows; i++)
            mean += *lrx_block_at(samples, i, j) / (double)samples.rows;
        for (int64_t i = 0; i < samples.rows; i++)
            *lrx_block_at(a, i, j) =
                (*lrx_block_at(samples, i, j) - mean) / sqrt((double)samples.rows - 1);
    }
    return a;
}

#endif
