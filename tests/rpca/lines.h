/* Observations as a block with a column for each line, and NaN for what is unobserved. */
#ifndef LRX_TESTS_RPCA_LINES_H
#define LRX_TESTS_RPCA_LINES_H

#include "lib/entries/observations.h"
#include "tests/support/support.h"

#include <string.h>

/* Leaves lines of every length, from none to whole. */
static inline lrx_block made_ragged(lrx_block lines)
{
    for (int64_t i = 0; i < lines.cols; i++)
        for (int64_t j = 0; j < lines.rows; j++)
            if (i % 7 == 2 || j % (1 + i * i % 61) != 0)
                *lrx_block_at(lines, j, i) = NAN;
    return lines;
}

static inline lrx_matrix sparse_of(lrx_block lines, lrx_layout layout)
{
    int32_t *offsets = test_memory(lines.cols + 1, sizeof *offsets), count = 0;
    int32_t *indices = test_memory(lines.rows * lines.cols, sizeof *indices);
    double *values = test_doubles(lines.rows * lines.cols);
    for (int32_t i = 0; i < lines.cols; i++) {
        for (int32_t j = 0; j < lines.rows; j++)
            if (!isnan(*lrx_block_at(lines, j, i))) {
                indices[count] = j;
                values[count++] = *lrx_block_at(lines, j, i);
            }
        offsets[i + 1] = count;
    }
    return (lrx_matrix){layout,
                        LRX_REAL,
                        .rows = layout == LRX_CSR ? lines.cols : lines.rows,
                        .cols = layout == LRX_CSR ? lines.rows : lines.cols,
                        .values = values,
                        .offsets = offsets,
                        .indices = indices};
}

/* The fit x, whose u goes with the lines, less the observations; 0 where there is none. */
static inline lrx_block residual_on_lines(const lrx_factors *x, lrx_block lines)
{
    const lrx_factors turned = lrx_factors_adjoint(x);
    const lrx_block residual = expand_factors(&turned);
    for (int64_t k = 0; k < lines.rows * lines.cols; k++)
        residual.data[k] = isnan(lines.data[k]) ? 0 : residual.data[k] - lines.data[k];
    return residual;
}

static inline void keep_piece(void *context, int part, int64_t first, int64_t count,
                              const double *values)
{
    (void)part;
    memcpy((double *)context + first, values, count * sizeof *values);
}

#endif
