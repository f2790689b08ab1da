#include "lib/io/source.h"

#include "lib/io/size_limits.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum {
    LARGEST_REQUEST = 1 << 30, /* zlib counts in 32 bits */
    GZIP_WINDOW = 16 + MAX_WBITS,
    RAW_WINDOW = -MAX_WBITS
};

static lrx_error produce_file(lrx_source *source, char *out, size_t room, size_t *got)
{
    ssize_t count;
    do
        count = read(source->descriptor, out, room);
    while (count < 0 && errno == EINTR);
    if (count < 0)
        return LRX_FAIL(LRX_ERROR_IO, "%s: cannot read: %s", source->name, strerror(errno));
    *got = (size_t)count;
    return LRX_OK;
}

static lrx_error produce(lrx_source *source, char *out, size_t room, size_t *got)
{
    *got = 0;
    if (source->ended)
        return LRX_OK;
    LRX_TRY(source->produce(source, out, room < LARGEST_REQUEST ? room : LARGEST_REQUEST, got));
    source->produced += (int64_t)*got;
    source->ended |= *got == 0;
    return LRX_OK;
}

lrx_error lrx_source_peek(lrx_source *source, size_t wanted, const char **bytes, size_t *got)
{
    while (source->ahead_end - source->ahead_begin < wanted && !source->ended) {
        const size_t kept = source->ahead_end - source->ahead_begin;
        size_t added;
        memmove(source->ahead, source->ahead + source->ahead_begin, kept);
        source->ahead_begin = 0;
        source->ahead_end = kept;
        LRX_TRY(produce(source, source->ahead + kept, LRX_PEEK_BYTES - kept, &added));
        source->ahead_end += added;
    }
    *bytes = source->ahead + source->ahead_begin;
    *got = source->ahead_end - source->ahead_begin;
    return LRX_OK;
}

lrx_error lrx_source_read(lrx_source *source, void *out, size_t count, size_t *got)
{
    const size_t waiting = source->ahead_end - source->ahead_begin;
    *got = waiting < count ? waiting : count;
    memcpy(out, source->ahead + source->ahead_begin, *got);
    source->ahead_begin += *got;
    while (*got < count && !source->ended) {
        size_t added;
        LRX_TRY(produce(source, (char *)out + *got, count - *got, &added));
        *got += added;
    }
    return LRX_OK;
}

lrx_error lrx_source_read_exactly(lrx_source *source, void *out, size_t count, const char *part)
{
    size_t got;
    LRX_TRY(lrx_source_read(source, out, count, &got));
    if (got < count)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file is cut short: it ends within %s",
                        source->name, part);
    return LRX_OK;
}

lrx_error lrx_source_drain(lrx_source *source, int64_t *left)
{
    *left = 0;
    for (size_t got = 1; got > 0;) {
        const char *bytes;
        LRX_TRY(lrx_source_peek(source, 1, &bytes, &got));
        source->ahead_begin += got;
        *left += (int64_t)got;
    }
    return LRX_OK;
}

lrx_error lrx_source_seek(lrx_source *file, int64_t offset)
{
    if (lseek(file->descriptor, offset, SEEK_SET) < 0)
        return LRX_FAIL(LRX_ERROR_IO, "%s: cannot read: %s", file->name, strerror(errno));
    file->ahead_begin = file->ahead_end = 0;
    file->produced = offset;
    file->ended = false;
    return LRX_OK;
}

/* Inflates until there is some output or the stream is complete. */
static lrx_error inflate_some(lrx_source *source, char *out, size_t room, size_t *got, bool *done)
{
    z_stream *stream = source->inflater;
    stream->next_out = (Bytef *)out;
    stream->avail_out = (uInt)room;
    int status = Z_OK;
    while (status == Z_OK && stream->avail_out == room) {
        const char *bytes;
        size_t available;
        LRX_TRY(lrx_source_peek(source->parent, 1, &bytes, &available));
        stream->next_in = (Bytef *)bytes;
        stream->avail_in = (uInt)available;
        status = inflate(stream, Z_NO_FLUSH);
        source->parent->ahead_begin += available - stream->avail_in;
    }
    if (status == Z_MEM_ERROR)
        return LRX_ERROR_MEMORY;
    if (status == Z_BUF_ERROR)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the compressed data is cut short", source->name);
    if (status != Z_OK && status != Z_STREAM_END)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the compressed data is damaged (%s)", source->name,
                        stream->msg ? stream->msg : "it needs a dictionary");
    *got = room - stream->avail_out;
    *done = status == Z_STREAM_END;
    return LRX_OK;
}

/* Tape and block tools pad a gzip file with zeros. */
static lrx_error skip_padding(lrx_source *source, bool *more)
{
    for (;; source->ahead_begin++) {
        const char *bytes;
        size_t available;
        LRX_TRY(lrx_source_peek(source, 1, &bytes, &available));
        *more = available > 0;
        if (!*more || bytes[0] != 0)
            return LRX_OK;
    }
}

/* A gzip file may be several streams, one after another. */
static lrx_error produce_gzip(lrx_source *source, char *out, size_t room, size_t *got)
{
    while (*got == 0 && !source->ended) {
        bool done, more;
        LRX_TRY(inflate_some(source, out, room, got, &done));
        if (done) {
            LRX_TRY(skip_padding(source->parent, &more));
            source->ended = !more;
            inflateReset(source->inflater);
        }
    }
    return LRX_OK;
}

static lrx_error produce_member(lrx_source *source, char *out, size_t room, size_t *got)
{
    if (source->inflater) {
        LRX_TRY(inflate_some(source, out, room, got, &source->ended));
    } else {
        *got = (size_t)lrx_min((int64_t)room, source->size - source->produced);
        LRX_TRY(lrx_source_read_exactly(source->parent, out, *got, "an archive member"));
    }
    source->checksum = (uint32_t)crc32(source->checksum, (const Bytef *)out, (uInt)*got);
    return LRX_OK;
}

static void *allocate_for_zlib(void *arena, uInt count, uInt size)
{
    return lrx_arena_alloc(arena, count, size);
}

static void release_for_zlib(void *arena, void *pointer)
{
    lrx_arena_release(arena, pointer);
}

static lrx_error start_inflater(lrx_source *source, int window, lrx_arena *arena)
{
    source->inflater = lrx_arena_alloc(arena, 1, sizeof(z_stream));
    if (!source->inflater)
        return LRX_ERROR_MEMORY;
    *source->inflater =
        (z_stream){.zalloc = allocate_for_zlib, .zfree = release_for_zlib, .opaque = arena};
    const int status = inflateInit2(source->inflater, window);
    if (status == Z_OK || status == Z_MEM_ERROR)
        return status == Z_OK ? LRX_OK : LRX_ERROR_MEMORY;
    return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "zlib %s does not start", zlibVersion());
}

static lrx_error new_source(lrx_source *parent, const char *name, lrx_arena *arena,
                            lrx_source **out)
{
    lrx_source *source;
    LRX_ALLOC(arena, source, 1);
    *source = (lrx_source){.name = name, .size = -1, .parent = parent, .descriptor = -1};
    LRX_ALLOC(arena, source->ahead, LRX_PEEK_BYTES);
    *out = source;
    return LRX_OK;
}

lrx_error lrx_source_member(lrx_source *parent, const char *name, bool deflated, int64_t size,
                            lrx_arena *arena, lrx_source **out)
{
    LRX_TRY(new_source(parent, name, arena, out));
    (*out)->produce = produce_member;
    if (deflated)
        return start_inflater(*out, RAW_WINDOW, arena);
    (*out)->size = size;
    return LRX_OK;
}

static lrx_error open_file(const char *path, lrx_arena *arena, lrx_source **out)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    LRX_TRY(new_source(NULL, is_stdin ? "standard input" : path, arena, out));
    lrx_source *source = *out;
    source->produce = produce_file;
    source->is_stdin = is_stdin;
    source->descriptor = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (source->descriptor < 0 || fstat(source->descriptor, &status) != 0)
        return LRX_FAIL(LRX_ERROR_IO, "%s: cannot open: %s", source->name, strerror(errno));
    if (S_ISDIR(status.st_mode))
        return LRX_FAIL(LRX_ERROR_IO, "%s: this is a folder, not a file", source->name);
    if (S_ISREG(status.st_mode) && status.st_size > 0)
        source->size = status.st_size;
    return LRX_OK;
}

lrx_error lrx_source_open(const char *path, lrx_arena *arena, lrx_source **out)
{
    LRX_TRY(open_file(path, arena, out));
    for (int layers = 0;; layers++) {
        const char *bytes;
        size_t got;
        LRX_TRY(lrx_source_peek(*out, 2, &bytes, &got));
        if (got < 2 || memcmp(bytes, "\x1f\x8b", 2) != 0)
            return LRX_OK;
        if (layers == LRX_MAX_GZIP_LAYERS)
            return LRX_FAIL(LRX_ERROR_INPUT, "%s: gzipped more than %d times over", (*out)->name,
                            LRX_MAX_GZIP_LAYERS);
        LRX_TRY(new_source(*out, (*out)->name, arena, out));
        (*out)->produce = produce_gzip;
        LRX_TRY(start_inflater(*out, GZIP_WINDOW, arena));
    }
}

static const lrx_source *file_under(const lrx_source *source)
{
    while (source->parent)
        source = source->parent;
    return source;
}

void lrx_source_close(lrx_source *const *source)
{
    const lrx_source *file = *source ? file_under(*source) : NULL;
    if (file && file->descriptor >= 0 && !file->is_stdin)
        close(file->descriptor);
}

double lrx_source_progress(const lrx_source *source)
{
    const lrx_source *file = file_under(source);
    const int64_t used = file->produced - (int64_t)(file->ahead_end - file->ahead_begin);
    return file->size > 0 ? (double)used / (double)file->size : 0;
}
