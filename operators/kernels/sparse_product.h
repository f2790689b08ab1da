/* A sparse matrix times a block, on all threads. */
#ifndef LRX_OPERATORS_KERNELS_SPARSE_PRODUCT_H
#define LRX_OPERATORS_KERNELS_SPARSE_PRODUCT_H

#include "operators/operator.h"

/* The product with `a` or its plain transpose, conjugated if product->form is LRX_ADJOINT. */
lrx_error lrx_sparse_product(const lrx_csr *a, bool transposed, const lrx_product *product);

/* Writes a real block as a row-major panel of `width` columns, padded with zeros. */
void lrx_pack_panel(lrx_block from, int64_t width, double *panel);

#endif
