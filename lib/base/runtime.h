/* Threads, the clock, and the integer helpers that go with splitting work. */
#ifndef LRX_BASE_RUNTIME_H
#define LRX_BASE_RUNTIME_H

#include <lowrex/base.h>

enum {
    LRX_MAX_PARTS = 256
};

/* Sets this thread's OpenMP thread count until the scope ends; 0 leaves it as it is. */
#define LRX_SCOPED_THREADS(count)                                             \
    int threads_before_ __attribute__((cleanup(lrx_threads_leave), unused)) = \
        lrx_threads_enter(count)

int lrx_threads_enter(int count);
void lrx_threads_leave(const int *before);

/* Into how many parts to split about `work` arithmetic operations: one for each thread, unless
 * the job is too small. Loop over the parts and add their sums up in order: then the bytes of a
 * result do not depend on how OpenMP schedules them. */
int lrx_parts_for(double work);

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
