#include "operators/kernels/kernels.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static const lrx_kernels *usable[4];
static const lrx_kernels *active;
static pthread_once_t probed = PTHREAD_ONCE_INIT;

static void probe_processor(void)
{
    int count = 0;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("fma"))
        usable[count++] = &lrx_avx512_kernels;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        usable[count++] = &lrx_avx2_kernels;
#endif
    usable[count++] = &lrx_portable_kernels;
    active = usable[0];
    const char *wanted = getenv("LOWREX_KERNELS");
    for (int i = 0; wanted && i < count; i++)
        if (strcmp(wanted, usable[i]->name) == 0)
            active = usable[i];
}

const lrx_kernels *const *lrx_usable_kernels(void)
{
    pthread_once(&probed, probe_processor);
    return usable;
}

const lrx_kernels *lrx_active_kernels(void)
{
    pthread_once(&probed, probe_processor);
    return active;
}

const char *lrx_kernels_name(void)
{
    return lrx_active_kernels()->name;
}
