/* Products with a large graph whose edges lead anywhere. By rows, nearly every entry misses the
 * cache. Here the rows form strips whose sums fit the cache, and a strip's entries are in the order
 * of their columns, so that memory is read in sequence. */
#ifndef LRX_GRAPH_STRIPS_H
#define LRX_GRAPH_STRIPS_H

#include "operators/operator.h"

/* Whether most entries lie so far from the diagonal that strips are the quicker. */
bool lrx_graph_strips_pay(const lrx_csr *a);

/* Diag(scales) A Diag(scales) for a real symmetric A. It borrows the scales, and hides its entries.
 */
lrx_error lrx_operator_graph_strips(const lrx_csr *a, const double *scales, lrx_operator **out);

#endif
