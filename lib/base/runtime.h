/* The clock, and the integer helpers that go with splitting work. */
#ifndef LRX_BASE_RUNTIME_H
#define LRX_BASE_RUNTIME_H

#include "lib/base/threads.h"

/* Where a part of [0, total) starts. Part `parts` starts at `total`. */
static inline int64_t lrx_part_start(int64_t total, int parts, int part)
{
    return total / parts * part + total % parts * part / parts;
}

static inline int64_t lrx_min(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t lrx_max(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* Seconds on a monotonic clock. */
double lrx_seconds(void);

#endif
