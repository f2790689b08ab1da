/* Zip archives, read from front to back, so that a pipe serves as well as a file. */
#ifndef LRX_IO_BINARY_ZIP_H
#define LRX_IO_BINARY_ZIP_H

#include "lib/io/source.h"
#include "lib/io/text/text.h"

typedef struct lrx_zip_member {
    lrx_source *source; /* NULL after the last member */
    lrx_text name;
    uint32_t checksum;
    bool has_trailer; /* the checksum and the sizes follow the data */
    bool is_zip64;
    bool has_open_end; /* stored, with no size given: the reader must set source->size */
} lrx_zip_member;

lrx_error lrx_zip_next(lrx_source *archive, lrx_arena *arena, lrx_zip_member *out);

/* Reads what is left of a member, and compares its checksum. */
lrx_error lrx_zip_finish(lrx_source *archive, const lrx_zip_member *member);

#endif
