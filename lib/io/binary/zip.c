#include "lib/io/binary/zip.h"

#include <stdio.h>

/* A member's header, and where its fields start. */
enum {
    SIGNATURE_BYTES = 4,
    FLAGS = 6,
    METHOD = 8,
    CHECKSUM = 14,
    SIZE = 22,
    NAME_LENGTH = 26,
    EXTRA_LENGTH = 28,
    HEADER_BYTES = 30
};

enum {
    FLAG_ENCRYPTED = 1,
    FLAG_TRAILER = 8,
    METHOD_STORED = 0,
    METHOD_DEFLATED = 8,
    EXTRA_ZIP64 = 1
};

/* The 64-bit size among the extra fields, or NULL. */
static const char *find_zip64_size(lrx_text extra)
{
    while (lrx_length(extra) >= 4) {
        const int64_t length = (int64_t)lrx_little_endian(extra.at + 2, 2);
        if (length > lrx_length(extra) - 4)
            break;
        if (lrx_little_endian(extra.at, 2) == EXTRA_ZIP64 && length >= 8)
            return extra.at + 4;
        extra.at += 4 + length;
    }
    return NULL;
}

static lrx_error open_member(lrx_source *archive, const char *header, lrx_text extra,
                             lrx_arena *arena, lrx_zip_member *member)
{
    const uint64_t flags = lrx_little_endian(header + FLAGS, 2);
    const uint64_t method = lrx_little_endian(header + METHOD, 2);
    if (flags & FLAG_ENCRYPTED || (method != METHOD_STORED && method != METHOD_DEFLATED))
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the archive is encrypted, or not packed by deflate",
                        archive->name);
    const char *wide_size = find_zip64_size(extra);
    uint64_t size = lrx_little_endian(header + SIZE, 4);
    if (wide_size && size == UINT32_MAX)
        size = lrx_little_endian(wide_size, 8) & INT64_MAX;
    member->checksum = (uint32_t)lrx_little_endian(header + CHECKSUM, 4);
    member->has_trailer = flags & FLAG_TRAILER;
    member->is_zip64 = wide_size != NULL;
    member->has_open_end = member->has_trailer && method == METHOD_STORED && size == 0;

    const size_t room = strlen(archive->name) + sizeof(lrx_excerpt) + 2;
    char *name;
    LRX_ALLOC(arena, name, (int64_t)room);
    snprintf(name, room, "%s: %s", archive->name, lrx_excerpt_of(member->name).string);
    return lrx_source_member(archive, name, method == METHOD_DEFLATED,
                             member->has_open_end ? INT64_MAX : (int64_t)size, arena,
                             &member->source);
}

lrx_error lrx_zip_next(lrx_source *archive, lrx_arena *arena, lrx_zip_member *out)
{
    static const char part[] = "the archive's list of members";
    char header[HEADER_BYTES], *text;
    *out = (lrx_zip_member){0};
    LRX_TRY(lrx_source_read_exactly(archive, header, SIGNATURE_BYTES, part));
    if (!memcmp(header, "PK\1\2", SIGNATURE_BYTES) || !memcmp(header, "PK\5\6", SIGNATURE_BYTES))
        return LRX_OK;
    if (memcmp(header, "PK\3\4", SIGNATURE_BYTES) != 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: this is no zip archive, or a damaged one",
                        archive->name);
    LRX_TRY(lrx_source_read_exactly(archive, header + SIGNATURE_BYTES,
                                    HEADER_BYTES - SIGNATURE_BYTES, part));
    const int64_t name_length = (int64_t)lrx_little_endian(header + NAME_LENGTH, 2);
    const int64_t length = name_length + (int64_t)lrx_little_endian(header + EXTRA_LENGTH, 2);
    LRX_ALLOC(arena, text, length);
    LRX_TRY(lrx_source_read_exactly(archive, text, (size_t)length, part));
    out->name = (lrx_text){text, text + name_length};
    return open_member(archive, header, (lrx_text){text + name_length, text + length}, arena, out);
}

lrx_error lrx_zip_finish(lrx_source *archive, const lrx_zip_member *member)
{
    static const char part[] = "an archive member";
    int64_t left;
    LRX_TRY(lrx_source_drain(member->source, &left));
    uint32_t expected = member->checksum;
    if (member->has_trailer) {
        char checksum[4], sizes[16];
        LRX_TRY(lrx_source_read_exactly(archive, checksum, sizeof checksum, part));
        if (memcmp(checksum, "PK\7\10", SIGNATURE_BYTES) == 0)
            LRX_TRY(lrx_source_read_exactly(archive, checksum, sizeof checksum, part));
        LRX_TRY(lrx_source_read_exactly(archive, sizes, member->is_zip64 ? 16 : 8, part));
        expected = (uint32_t)lrx_little_endian(checksum, 4);
    }
    if (member->source->checksum != expected)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the data is damaged: its checksum does not match",
                        member->source->name);
    return LRX_OK;
}
