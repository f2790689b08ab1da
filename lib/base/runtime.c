#include "lib/base/runtime.h"

#include <time.h>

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
