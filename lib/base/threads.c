#include "lib/base/threads.h"

#include "lib/base/address_space.h"
#include "lib/base/capacity.h"
#include "lib/base/crowding.h"
#include "lib/base/runtime.h"

#include <cblas.h>
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>

/* Below this, waking a thread costs more than it saves. */
static const double WORK_PER_PART = 2e5;

static _Thread_local int scope_count; /* 0 outside every scope */
static _Thread_local int host_level;  /* of OpenMP regions around the outermost scope */
static _Thread_local lrx_crowding crowding;

static int count_when_loaded;

__attribute__((constructor)) static void note_openmp_default(void)
{
    count_when_loaded = omp_get_max_threads();
}

/* A count that the host has set stands. OpenMP's own default dates from when it was loaded, and
 * knows nothing of a quota. */
static int default_count(void)
{
    int64_t count = omp_get_max_threads();
    if (count > 1 && count == count_when_loaded && !getenv("OMP_NUM_THREADS"))
        count = lrx_min(count, lrx_min(omp_get_num_procs(), lrx_processor_quota()));
    return (int)lrx_min(count, LRX_MAX_PARTS);
}

int lrx_thread_count(void)
{
    return scope_count ? scope_count : default_count();
}

/* The pthread build of OpenBLAS ignores OpenMP, and has one count for the whole process. It gets
 * the least that any thread's scope asks for, and the host's own back after the last scope. */
static void share_blas_count(int from, int to)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static int scopes, scopes_with[LRX_MAX_PARTS + 1], host_count;
    pthread_mutex_lock(&lock);
    if (scopes == 0)
        host_count = openblas_get_num_threads();
    scopes += (to > 0) - (from > 0);
    scopes_with[from]--;
    scopes_with[to]++;
    int least = 1;
    while (least < host_count && (least > LRX_MAX_PARTS || scopes_with[least] == 0))
        least++;
    openblas_set_num_threads(least);
    pthread_mutex_unlock(&lock);
}

static void set_count(int count, int openmp_count)
{
    if (count != scope_count && openblas_get_parallel() == OPENBLAS_THREAD)
        share_blas_count(scope_count, count);
    scope_count = count;
    omp_set_num_threads(openmp_count);
}

lrx_thread_scope lrx_threads_enter(int count)
{
    const lrx_thread_scope before = {scope_count, omp_get_max_threads(), -1};
    if (scope_count == 0)
        host_level = omp_get_level();
    count = count > 0 ? (int)lrx_min(count, LRX_MAX_PARTS) : lrx_thread_count();
    set_count(count, count);
    return before;
}

lrx_thread_scope lrx_threads_enter_vector_blas(int parts)
{
    const bool in_turn = parts > 1 && lrx_threads_for(parts) < parts;
    lrx_thread_scope before = lrx_threads_enter(parts);
    if (in_turn) {
        before.openmp_levels = omp_get_max_active_levels();
        omp_set_max_active_levels(0);
    }
    return before;
}

lrx_error lrx_threads_admit(int count, lrx_warning_fn warning, void *context,
                            lrx_thread_scope *scope)
{
    const int wanted = count > 0 ? (int)lrx_min(count, LRX_MAX_PARTS) : scope_count;
    int fitting = wanted;
    /* A call from a callback goes on with the threads of the call around it. */
    if (wanted > scope->count) {
        LRX_TRY(lrx_address_space_admit(scope->count, &fitting));
        scope->admitted = fitting - scope->count;
    }
    if (count > 0 && fitting < wanted && scope->count == 0)
        lrx_warn(warning, context,
                 "the limit on the address space (ulimit -v or -d) leaves room for %d of the %d "
                 "threads",
                 fitting, count);
    set_count(fitting, fitting);
    return LRX_OK;
}

void lrx_threads_leave(const lrx_thread_scope *before)
{
    if (before->admitted > 0)
        lrx_address_space_release(before->admitted);
    if (before->openmp_levels >= 0)
        omp_set_max_active_levels(before->openmp_levels);
    set_count(before->count, before->openmp_count);
}

/* A region of one thread counts too: busy processors must not change how work inside is split. */
static bool inside_region(void)
{
    return omp_in_parallel() || omp_get_level() > (scope_count ? host_level : 0);
}

int lrx_parts_for(double work)
{
    if (work < 2 * WORK_PER_PART || inside_region())
        return 1;
    const int threads = lrx_thread_count();
    return work < threads * WORK_PER_PART ? (int)(work / WORK_PER_PART) : threads;
}

int lrx_threads_for(int parts)
{
    if (parts <= 1 || inside_region())
        return 1;
    return lrx_crowding_threads(&crowding, lrx_thread_count());
}
