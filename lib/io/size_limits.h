/* The limits that docs/formats.md states, and how arrays grow when a size is only promised. */
#ifndef LRX_IO_SIZE_LIMITS_H
#define LRX_IO_SIZE_LIMITS_H

#include "lib/base/runtime.h"

/* Text is read and parsed in blocks that fit a cache. Fuzzing shrinks them, so that short inputs
 * cross their edges, and keeps a few bytes of header from slowing it down. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define LRX_BLOCK_BYTES 256
#define LRX_MAX_EMPTY_ROWS 10000
#else
#define LRX_BLOCK_BYTES (1 << 17)
#define LRX_MAX_EMPTY_ROWS 50000000
#endif

enum {
    LRX_MAX_DIMENSION = INT32_MAX,
    LRX_MAX_ROWS_PER_ENTRY = 10, /* a sparse side may have this many beyond LRX_MAX_EMPTY_ROWS */
    LRX_MAX_LINE_BYTES = 256 << 20,
    LRX_MAX_NAME_BYTES = 4096,
    LRX_MAX_TITLE_LINES = 100,
    LRX_MAX_NOTE_BYTES = 4096, /* of a line in a footer */
    LRX_MAX_GZIP_LAYERS = 2,
    LRX_MAX_NPY_HEADER_BYTES = 65536,
    LRX_MAX_ARCHIVE_MEMBERS = 10000
};

/* Room for `needed` elements on the way to an `expected` total that nothing vouches for. Steps of
 * eight never run far ahead of the data, and the last one copies only an eighth. */
static inline int64_t lrx_capacity_toward(int64_t needed, int64_t expected)
{
    if (expected < needed)
        return needed + needed / 2;
    while (expected / 8 >= lrx_max(needed, 1))
        expected /= 8;
    return expected;
}

#endif
