#include "lib/base/runtime.h"

#include <omp.h>
#include <time.h>

/* Below this, waking a thread costs more than it saves. */
static const double WORK_PER_PART = 2e5;

int lrx_threads_enter(int count)
{
    const int before = omp_get_max_threads();
    if (count > 0)
        omp_set_num_threads((int)lrx_min(count, LRX_MAX_PARTS));
    return before;
}

void lrx_threads_leave(const int *before)
{
    omp_set_num_threads(*before);
}

int lrx_parts_for(double work)
{
    if (work < 2 * WORK_PER_PART || omp_in_parallel())
        return 1;
    const int threads = (int)lrx_min(omp_get_max_threads(), LRX_MAX_PARTS);
    return work < threads * WORK_PER_PART ? (int)(work / WORK_PER_PART) : threads;
}

double lrx_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

const char *lrx_version(void)
{
    return LRX_VERSION;
}
