/* Random costs, held both sparse and dense. */
#ifndef LRX_TESTS_UNIT_DIAGONAL_COSTS_H
#define LRX_TESTS_UNIT_DIAGONAL_COSTS_H

#include "tests/support/support.h"

/* Signed entries, about `degree` a row. Row 0 is a hub, and the last two are empty. */
static inline lrx_block random_cost(lrx_scalar scalar, int64_t n, double degree, lrx_random *random)
{
    const lrx_block c = test_block(scalar, n, n);
    for (int64_t j = 0; j < n - 2; j++)
        for (int64_t i = 0; i <= j; i++) {
            if (i > 0 && lrx_random_uniform(random) * (double)n > degree)
                continue;
            lrx_block_at(c, i, j)[0] = lrx_block_at(c, j, i)[0] = lrx_random_normal(random);
            if (scalar == LRX_COMPLEX && i != j) {
                lrx_block_at(c, i, j)[1] = lrx_random_normal(random);
                lrx_block_at(c, j, i)[1] = -lrx_block_at(c, i, j)[1];
            }
        }
    return c;
}

static inline lrx_csr sparse_of(lrx_block c)
{
    const int64_t parts = lrx_width(c.scalar);
    int64_t *offsets = test_memory(c.rows + 1, sizeof *offsets), count = 0;
    int32_t *indices = test_memory(c.rows * c.rows, sizeof *indices);
    double *values = test_doubles(c.rows * c.rows * parts);
    for (int64_t i = 0; i < c.rows; i++) {
        for (int32_t j = 0; j < c.rows; j++) {
            if (lrx_block_at(c, i, j)[0] == 0)
                continue;
            for (int64_t part = 0; part < parts; part++)
                values[count * parts + part] = lrx_block_at(c, i, j)[part];
            indices[count++] = j;
        }
        offsets[i + 1] = count;
    }
    return (lrx_csr){c.scalar, c.rows, c.rows, offsets, indices, values};
}

#endif
