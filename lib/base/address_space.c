#include "lib/base/address_space.h"

#include "lib/base/capacity.h"
#include "lib/base/crowding.h"
#include "lib/base/runtime.h"

#include <cblas.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

/* The largest that builds of OpenBLAS have, on x86-64. */
static const double BUFFER_BYTES = (128 << 20) + (64 << 10);
/* What glibc's malloc sets aside for a thread, and the usual stack. */
static const double HEAP_BYTES = 64 << 20, USUAL_STACK_BYTES = 8 << 20;
/* For the small allocations of other libraries, some of which exit if one fails. */
static const double SPARE_BYTES = 8 << 20;
/* Of the limit, what threads beyond the first may take from the data. */
static const double THREADS_SHARE = 0.25;

/* Not in OpenBLAS's headers, and not exported by every build. */
void *blas_memory_alloc(int position) __attribute__((weak));
void blas_memory_free(void *buffer) __attribute__((weak));

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int callers; /* threads of the calls under way */
static int buffers; /* that were mapped for callers */
static _Thread_local int started = 1;

typedef struct space {
    double limit;
    double used;
} space;

/* The limit that leaves less room. Without stdio, which would allocate. */
static space tightest_space(void)
{
    space all = {lrx_process_limit(RLIMIT_AS)}, data = {lrx_process_limit(RLIMIT_DATA)};
    if (isinf(all.limit) && isinf(data.limit))
        return all;
    char text[160] = "", *next = text;
    const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file >= 0 && read(file, text, sizeof text - 1) < 0)
        *text = '\0';
    if (file >= 0)
        close(file);
    double bytes[6];
    for (int i = 0; i < 6; i++)
        bytes[i] = (double)strtoll(next, &next, 10) * (double)sysconf(_SC_PAGESIZE);
    all.used = bytes[0];
    data.used = bytes[5];
    return all.limit - all.used < data.limit - data.used ? all : data;
}

static double stack_and_heap_bytes(void)
{
    const double stack = lrx_process_limit(RLIMIT_STACK);
    return (isinf(stack) ? USUAL_STACK_BYTES : stack) + HEAP_BYTES;
}

static int most_threads(space s)
{
    return (int)fmin(1 + THREADS_SHARE * s.limit / (2 * BUFFER_BYTES + stack_and_heap_bytes()),
                     INT_MAX);
}

static bool has_room(space s, double bytes)
{
    return bytes == 0 || s.used + bytes + SPARE_BYTES <= s.limit;
}

static lrx_error refuse(space s, double bytes)
{
    return LRX_FAIL(LRX_ERROR_MEMORY,
                    "out of memory: even one thread needs %.0f MB of address space, with %.0f MB "
                    "for the buffers of OpenBLAS, and may have %.0f MB; raise ulimit -v or -d",
                    ceil((s.used + bytes + 2 * SPARE_BYTES) / 1e6), bytes / 1e6, s.limit / 1e6);
}

lrx_error lrx_threads_to_load(int *threads)
{
    const space s = tightest_space();
    if (!threads)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the place for the thread count is NULL");
    *threads = most_threads(s);
    return has_room(s, 2 * BUFFER_BYTES) ? LRX_OK : refuse(s, 2 * BUFFER_BYTES);
}

/* OpenBLAS adds threads of its own up to the count of the caller. */
static int buffers_for(int held, int count)
{
    return callers - held + count + (int)lrx_max(count - openblas_get_num_threads(), 0);
}

static double bytes_for(int held, int count)
{
    const int missing = buffers_for(held, count) - buffers;
    /* The other callers may be holding theirs while we take ours. */
    return (missing > 0 ? missing + callers - held : 0) * BUFFER_BYTES +
           (double)lrx_max(count - started, 0) * stack_and_heap_bytes();
}

/* Holds `count` buffers at once, so that OpenBLAS has as many. Each notes the one before it. */
static void map_buffers(int count)
{
    void **latest = NULL;
    for (int i = 0; i < count && blas_memory_alloc && blas_memory_free; i++) {
        void **buffer = (void **)blas_memory_alloc(0);
        if (!buffer)
            break;
        *buffer = (void *)latest;
        latest = buffer;
    }
    while (latest) {
        void **earlier = (void **)*latest;
        blas_memory_free((void *)latest);
        latest = earlier;
    }
}

static lrx_error make_ready(space s, int held, int *count)
{
    const int least = (int)lrx_max(held, 1);
    *count = (int)lrx_max(lrx_min(*count, most_threads(s)), least);
    while (*count > least && !has_room(s, bytes_for(held, *count)))
        --*count;
    if (*count == held)
        return LRX_OK;
    if (!has_room(s, bytes_for(held, *count)))
        return refuse(s, bytes_for(held, *count));
    if (buffers_for(held, *count) > buffers) {
        buffers = buffers_for(held, *count);
        map_buffers(buffers);
    }
    /* OpenMP ends the process if it cannot start a thread later. */
    lrx_gather_threads(*count);
    started = (int)lrx_max(started, *count);
    return LRX_OK;
}

lrx_error lrx_address_space_admit(int held, int *count)
{
    pthread_mutex_lock(&lock);
    const space s = tightest_space();
    const lrx_error error = isinf(s.limit) ? LRX_OK : make_ready(s, held, count);
    if (error == LRX_OK)
        callers += *count - held;
    pthread_mutex_unlock(&lock);
    return error;
}

void lrx_address_space_release(int count)
{
    pthread_mutex_lock(&lock);
    callers -= count;
    pthread_mutex_unlock(&lock);
}
