/* Streams of bytes: a file or standard input, under layers that inflate it or cut out a part. */
#ifndef LRX_IO_SOURCE_H
#define LRX_IO_SOURCE_H

#include "lib/base/memory.h"

#include <stdbool.h>

enum {
    LRX_PEEK_BYTES = 1 << 16
};

typedef struct lrx_source lrx_source;
struct lrx_source {
    const char *name; /* for messages */
    int64_t size;     /* the length in bytes, or -1 where it shows only at the end */
    int64_t produced;
    uint32_t checksum; /* of an archive member: the CRC-32 of what it has produced */

    /* Gives from 1 to `room` bytes, or 0 at the end. */
    lrx_error (*produce)(lrx_source *source, char *out, size_t room, size_t *got);
    lrx_source *parent;
    struct z_stream_s *inflater;
    int descriptor;
    bool is_stdin;
    bool ended;
    char *ahead; /* bytes that were peeked at */
    size_t ahead_begin, ahead_end;
};

/* For a pointer to a source, which starts as NULL. Its arena must outlive it. */
#define LRX_CLOSED_WITH_SCOPE __attribute__((cleanup(lrx_source_close)))

/* Opens a path, or standard input for "-", and takes gzip off. */
lrx_error lrx_source_open(const char *path, lrx_arena *arena, lrx_source **out);
void lrx_source_close(lrx_source *const *source);

/* What follows in `parent`: a raw deflate stream, or else `size` stored bytes. */
lrx_error lrx_source_member(lrx_source *parent, const char *name, bool deflated, int64_t size,
                            lrx_arena *arena, lrx_source **out);

/* Shows the next bytes and leaves them unread: `wanted` or more, unless the source ends first. */
lrx_error lrx_source_peek(lrx_source *source, size_t wanted, const char **bytes, size_t *got);

/* Reads fewer than `count` bytes only at the end. */
lrx_error lrx_source_read(lrx_source *source, void *out, size_t count, size_t *got);

/* An early end is an error that says in which `part` of the file it came. */
lrx_error lrx_source_read_exactly(lrx_source *source, void *out, size_t count, const char *part);

/* Reads to the end, where checksums are compared, and counts the bytes that were left. */
lrx_error lrx_source_drain(lrx_source *source, int64_t *left);

/* For a plain file whose size is known. */
lrx_error lrx_source_seek(lrx_source *file, int64_t offset);

/* The share of the underlying file that has been read, or 0 where its length is unknown. */
double lrx_source_progress(const lrx_source *source);

static inline uint64_t lrx_little_endian(const void *bytes, int count)
{
    uint64_t value = 0;
    for (int i = 0; i < count; i++)
        value |= (uint64_t)((const unsigned char *)bytes)[i] << (8 * i);
    return value;
}

#endif
