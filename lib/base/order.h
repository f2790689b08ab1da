/* Order statistics. The values must not be NaN, and get reordered. */
#ifndef LRX_BASE_ORDER_H
#define LRX_BASE_ORDER_H

#include <stdint.h>

/* The value that sorting would put at `position`. */
double lrx_select(double *values, int64_t count, int64_t position);

/* The mean of the middle two for an even count, and 0 for none. */
double lrx_median(double *values, int64_t count);

#endif
