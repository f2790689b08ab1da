#include "lib/base/memory.h"

#include "lib/base/capacity.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    HEADER_BYTES = 64,
    PAGE_BYTES = 1 << 16, /* a multiple of every usual size */
    HUGE_PAGE_BYTES = 2 << 20,
    ALWAYS_FITTING_BYTES = 32 << 20
};

/* Vector code in BLAS may read a little past an array. The sanitizer does not watch BLAS, and
 * should see our own overruns. */
#ifdef __SANITIZE_ADDRESS__
static const size_t TAIL_BYTES = 0;
#else
static const size_t TAIL_BYTES = 64;
#endif

typedef struct lrx_allocation {
    struct lrx_allocation *previous;
    struct lrx_allocation *next;
    size_t bytes;
} allocation;

static atomic_int_fast64_t failure_countdown = -1;
static atomic_int_fast64_t live_allocations;
static atomic_size_t live_bytes;

void lrx_fail_allocation_after(int64_t count)
{
    failure_countdown = count;
}

int64_t lrx_live_allocations(void)
{
    return live_allocations;
}

static allocation *header_of(const void *pointer)
{
    return (allocation *)((const char *)pointer - HEADER_BYTES);
}

static void link_into(lrx_arena *arena, allocation *header)
{
    header->previous = NULL;
    header->next = arena->first;
    if (arena->first)
        arena->first->previous = header;
    arena->first = header;
}

static void unlink_from(lrx_arena *arena, const allocation *header)
{
    if (header->previous)
        header->previous->next = header->next;
    else
        arena->first = header->next;
    if (header->next)
        header->next->previous = header->previous;
}

static void explain_shortage(double bytes)
{
    const double needed = (double)live_bytes + bytes, allowed = lrx_memory_allowance();
    const double unit = needed < 1e9 ? 1e6 : 1e9;
    const char *name = needed < 1e9 ? "MB" : "GB";
    char limit[64] = "";
    if (needed > allowed)
        snprintf(limit, sizeof limit, ", and may have %.1f %s", allowed / unit, name);
    lrx_set_error_message("out of memory: the job needs at least %.1f %s%s", needed / unit, name,
                          limit);
}

lrx_error lrx_require_memory(double bytes)
{
    if (bytes < ALWAYS_FITTING_BYTES || (double)live_bytes + bytes <= lrx_memory_allowance())
        return LRX_OK;
    explain_shortage(bytes);
    return LRX_ERROR_MEMORY;
}

static int is_large(size_t bytes)
{
    return bytes >= (size_t)2 * HUGE_PAGE_BYTES;
}

static allocation *allocate(size_t bytes)
{
    if (failure_countdown >= 0 && failure_countdown-- == 0)
        return NULL;
    const size_t needed = live_bytes + bytes;
    if (needed > ALWAYS_FITTING_BYTES && (double)needed > lrx_memory_capacity())
        return NULL;
    const size_t total = HEADER_BYTES + bytes + TAIL_BYTES;
    const int large = is_large(bytes);
    void *memory = NULL;
    if (posix_memalign(&memory, large ? HUGE_PAGE_BYTES : HEADER_BYTES, total) != 0)
        return NULL;
#ifdef MADV_HUGEPAGE
    /* Sparse products read rows at random; with small pages most reads would miss the TLB. */
    if (large)
        madvise(memory, total - total % HUGE_PAGE_BYTES, MADV_HUGEPAGE);
#endif
    live_allocations++;
    live_bytes += bytes;
    return memory;
}

void *lrx_arena_alloc(lrx_arena *arena, int64_t count, size_t size)
{
    const double bytes = (double)count * (double)size;
    allocation *header =
        count >= 0 && bytes < (double)(SIZE_MAX / 4) ? allocate((size_t)count * size) : NULL;
    if (!header) {
        explain_shortage(bytes);
        return NULL;
    }
    header->bytes = (size_t)count * size;
    link_into(arena, header);
    return (char *)header + HEADER_BYTES;
}

void *lrx_arena_zeros(lrx_arena *arena, int64_t count, size_t size)
{
    void *pointer = lrx_arena_alloc(arena, count, size);
    return pointer ? memset(pointer, 0, lrx_allocated_bytes(pointer)) : NULL;
}

void *lrx_arena_resize(lrx_arena *arena, void *old, int64_t count, size_t size)
{
    void *pointer = lrx_arena_alloc(arena, count, size);
    if (!pointer || !old)
        return pointer;
    const size_t had = lrx_allocated_bytes(old), has = lrx_allocated_bytes(pointer);
    memcpy(pointer, old, had < has ? had : has);
    lrx_arena_release(arena, old);
    return pointer;
}

static void deallocate(allocation *header)
{
    live_bytes -= header->bytes;
    live_allocations--;
#ifdef MADV_DONTNEED
    /* malloc would keep these pages, and seldom find an aligned use for them. */
    if (is_large(header->bytes))
        madvise((char *)header + PAGE_BYTES, (header->bytes / PAGE_BYTES - 1) * PAGE_BYTES,
                MADV_DONTNEED);
#endif
    free(header);
}

void lrx_arena_release(lrx_arena *arena, const void *pointer)
{
    if (!pointer)
        return;
    unlink_from(arena, header_of(pointer));
    deallocate(header_of(pointer));
}

void lrx_arena_move(lrx_arena *from, lrx_arena *to, const void *pointer)
{
    if (!pointer)
        return;
    unlink_from(from, header_of(pointer));
    link_into(to, header_of(pointer));
}

void lrx_arena_move_all(lrx_arena *from, lrx_arena *to)
{
    while (from->first)
        lrx_arena_move(from, to, (char *)from->first + HEADER_BYTES);
}

void lrx_arena_free(lrx_arena *arena)
{
    allocation *header = arena->first;
    arena->first = NULL;
    while (header) {
        allocation *next = header->next;
        deallocate(header);
        header = next;
    }
}

size_t lrx_allocated_bytes(const void *pointer)
{
    return pointer ? header_of(pointer)->bytes : 0;
}
