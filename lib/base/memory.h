/* All allocation goes through here. Memory is 64-byte aligned, and a failure sets the message. */
#ifndef LRX_BASE_MEMORY_H
#define LRX_BASE_MEMORY_H

#include "lib/base/error.h"

/* Owns allocations, and frees them together. All zeros is an empty arena. */
typedef struct lrx_arena {
    struct lrx_allocation *first;
} lrx_arena;

/* Declares an arena that is freed on every way out of the scope. */
#define LRX_SCOPED_ARENA(name) lrx_arena name __attribute__((cleanup(lrx_arena_free))) = {0}

/* These return NULL on failure, and a valid pointer for a count of 0. */
void *lrx_arena_alloc(lrx_arena *arena, int64_t count, size_t size);
void *lrx_arena_zeros(lrx_arena *arena, int64_t count, size_t size);

/* Like realloc: `old` may be NULL, its contents are kept, and it survives a failure. */
void *lrx_arena_resize(lrx_arena *arena, void *old, int64_t count, size_t size);

/* Frees one allocation early. Accepts NULL. */
void lrx_arena_release(lrx_arena *arena, const void *pointer);

/* Hands one allocation, or all of them, to another arena. */
void lrx_arena_move(lrx_arena *from, lrx_arena *to, const void *pointer);
void lrx_arena_move_all(lrx_arena *from, lrx_arena *to);

/* The arena may itself lie in memory that it owns. */
void lrx_arena_free(lrx_arena *arena);

/* Fails unless this many more bytes can fit beside those in use. Call it before a series of large
 * allocations, so that the message has the whole need and not just that of the first to fail. */
lrx_error lrx_require_memory(double bytes);

/* The size that an allocation was given; 0 for NULL. */
size_t lrx_allocated_bytes(const void *pointer);

#define LRX_ASSIGN_OR_FAIL(pointer, allocation) \
    do {                                        \
        (pointer) = (allocation);               \
        if (!(pointer))                         \
            return LRX_ERROR_MEMORY;            \
    } while (0)

/* Point `pointer` at `count` elements, or return LRX_ERROR_MEMORY from the calling function. */
#define LRX_ALLOC(arena, pointer, count) \
    LRX_ASSIGN_OR_FAIL(pointer, lrx_arena_alloc(arena, count, sizeof *(pointer)))
#define LRX_ZEROS(arena, pointer, count) \
    LRX_ASSIGN_OR_FAIL(pointer, lrx_arena_zeros(arena, count, sizeof *(pointer)))
#define LRX_RESIZE(arena, pointer, count) \
    LRX_ASSIGN_OR_FAIL(pointer, lrx_arena_resize(arena, pointer, count, sizeof *(pointer)))

/* For tests: let `count` more allocations succeed and fail the next; negative turns it off. */
void lrx_fail_allocation_after(int64_t count);
int64_t lrx_live_allocations(void);

#endif
