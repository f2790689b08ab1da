/* A dense matrix times a block, on all threads. */
#ifndef LRX_OPERATORS_KERNELS_DENSE_PRODUCT_H
#define LRX_OPERATORS_KERNELS_DENSE_PRODUCT_H

#include "operators/operator.h"

/* The product with form(a), whatever product->form is. */
lrx_error lrx_dense_product(lrx_block a, lrx_form form, const lrx_product *product);

#endif
