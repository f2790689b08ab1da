/* A sparse matrix times a block, on all threads. */
#ifndef LRX_OPERATORS_KERNELS_SPARSE_PRODUCT_H
#define LRX_OPERATORS_KERNELS_SPARSE_PRODUCT_H

#include "operators/kernels/kernels.h"
#include "operators/operator.h"

/* The product with `a` or its plain transpose, conjugated if product->form is LRX_ADJOINT. */
lrx_error lrx_sparse_product(const lrx_csr *a, bool transposed, const lrx_product *product);

/* Writes a real block as a row-major panel of `width` columns, padded with zeros. */
void lrx_pack_panel(lrx_block from, int64_t width, double *panel);

/* to = beta to + alpha times the sum of `count` panels that lie `stride` apart. */
void lrx_unpack_panels(double alpha, const double *panels, int64_t width, int count, int64_t stride,
                       double beta, lrx_block to);

/* The columns of a product from `first` on that fit one panel. */
static inline lrx_product lrx_product_panel(const lrx_product *product, int64_t first)
{
    const int64_t count = lrx_min(LRX_WIDEST_PANEL, product->in.cols - first);
    lrx_product panel = *product;
    panel.in = lrx_block_columns(product->in, first, count);
    panel.out = lrx_block_columns(product->out, first, count);
    return panel;
}

static inline int lrx_product_width(int64_t columns)
{
    return columns == 1 ? 1 : (int)lrx_padded_width(columns);
}

#endif
