/* The checkpoint file, as docs/checkpoints.md lays it out: a header, a table of sections, and
 * their numbers. A section is a column-major array of finite doubles. Its place follows from the
 * table and its checksum is a sum, so it can be written and read in slices of rows, in any order.
 *
 * Messages give the cause alone; the caller knows the file's name. */
#ifndef LRX_CHECKPOINT_ARCHIVE_H
#define LRX_CHECKPOINT_ARCHIVE_H

#include "lib/checkpoint/identity.h"

enum {
    LRX_CHECKPOINT_FORMAT = 1
};

typedef struct lrx_archive_entry {
    char stage[LRX_NAME_BYTES];
    char name[LRX_NAME_BYTES];
    int64_t rows; /* doubles, so two for each complex number */
    int64_t cols;
    uint64_t checksum;
    int64_t offset; /* in bytes */
} lrx_archive_entry;

typedef struct lrx_archive {
    int file;
    lrx_identity identity;
    lrx_archive_entry *entries;
    int64_t count;
} lrx_archive;

bool lrx_archive_has_signature(int file);

/* Reads the header and the table of `archive->file`, and checks every byte of it. */
lrx_error lrx_archive_read(lrx_archive *archive, lrx_arena *arena);

/* `slice` is all the columns of the section, from row `first_row` in its own scalar kind. */
lrx_error lrx_archive_read_slice(int file, const lrx_archive_entry *entry, int64_t first_row,
                                 lrx_block slice);

/* Writing: set the offsets, write each section, and then the header and the table. */
void lrx_archive_lay_out(lrx_archive *archive);
/* Adds the slice's share to the entry's checksum. */
lrx_error lrx_archive_write_slice(int file, lrx_archive_entry *entry, int64_t first_row,
                                  lrx_block slice);
lrx_error lrx_archive_copy_section(int from_file, const lrx_archive_entry *from, int to_file,
                                   lrx_archive_entry *to);
lrx_error lrx_archive_write_table(const lrx_archive *archive);

#endif
