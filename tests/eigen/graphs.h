/* Small graphs, and Laplacians whose spectra have a closed form. */
#ifndef LRX_TESTS_EIGEN_GRAPHS_H
#define LRX_TESTS_EIGEN_GRAPHS_H

#include "tests/eigen/spectra.h"

/* The Laplacian of a side x side grid or torus, times `weight`. Its diagonal is listed in parts. */
static inline lrx_operator *grid_laplacian(int64_t side, bool torus, double weight)
{
    const int64_t n = side * side;
    int64_t *offsets = test_memory(n + 1, sizeof *offsets), count = 0;
    int32_t *indices = test_memory(8 * n, sizeof *indices);
    double *values = test_doubles(8 * n);
    for (int64_t i = 0; i < n; offsets[++i] = count)
        for (int way = 0; way < 4; way++) {
            const int64_t x = i % side + (way == 0) - (way == 1),
                          y = i / side + (way == 2) - (way == 3);
            if (!torus && (x < 0 || y < 0 || x == side || y == side))
                continue;
            indices[count] = (int32_t)((x + side) % side + (y + side) % side * side);
            values[count++] = -weight;
            indices[count] = (int32_t)i;
            values[count++] = weight;
        }
    const lrx_matrix matrix = {LRX_CSR, LRX_REAL, n,       n,         values,
                               0,       offsets,  indices, LRX_INT64, LRX_INT32};
    lrx_operator *op;
    assert_ok(lrx_operator_matrix(&matrix, &op));
    return op;
}

static inline double *grid_spectrum(int64_t side, bool torus)
{
    const double step = (torus ? 2 : 1) * M_PI / (double)side;
    double *values = test_doubles(side * side);
    for (int64_t x = 0; x < side; x++)
        for (int64_t y = 0; y < side; y++)
            values[x * side + y] = 4 - 2 * cos(step * (double)x) - 2 * cos(step * (double)y);
    return values;
}

static inline void add_edge(lrx_block adjacency, int64_t i, int64_t j, double weight)
{
    *lrx_block_at(adjacency, i, j) = *lrx_block_at(adjacency, j, i) = weight;
}

static inline int forward_product(void *op, int64_t count, const double *in, int64_t ld_in,
                                  double *out, int64_t ld_out)
{
    return lrx_operator_apply(op, 0, count, in, ld_in, out, ld_out);
}

/* The same Hermitian operator behind a callback, which hides its entries. */
static inline lrx_operator *hidden(lrx_operator *op)
{
    lrx_operator *callback;
    assert_ok(lrx_operator_callback(op->scalar, op->rows, op->rows, forward_product, NULL, op,
                                    &callback));
    return callback;
}

/* All entries of an operator. */
static inline lrx_block expand_operator(const lrx_operator *op)
{
    const lrx_block identity = test_block(op->scalar, op->cols, op->cols);
    const lrx_block dense = test_block(op->scalar, op->rows, op->cols);
    lrx_block_identity(identity);
    assert_ok(lrx_apply(op, LRX_PLAIN, identity, dense));
    return dense;
}

#endif
