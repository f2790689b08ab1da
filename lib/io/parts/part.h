/* Reading a matrix on a team. Each rank parses its own slice of one file, or its own shards, with
 * the ordinary readers. They hand what they find to a part, and the parts are then traded so that
 * each rank has a block of rows. */
#ifndef LRX_IO_PARTS_PART_H
#define LRX_IO_PARTS_PART_H

#include "lib/io/binary/array.h"
#include "lib/io/text/records.h"

/* What one slice or shard holds: entries that may lie in any row, or else consecutive dense rows.
 */
typedef struct lrx_piece {
    lrx_input *input; /* its ids, and the dense rows; without a format, the slice was empty */
    bool has_entries;
    bool fills_matrix; /* the entries are those of a dense array */
    lrx_entries entries;
} lrx_piece;

typedef struct lrx_part {
    lrx_team *team;
    const char *path;
    int64_t row_count; /* that this rank is to get, or -1 for its share of the entries */
    bool sliced;       /* all ranks read one file */
    bool rows_follow;  /* a later rank has some of that file's records */
    lrx_arena *arena;
    lrx_piece *pieces;
    int64_t count;   /* the last is being read */
    lrx_notes notes; /* on all of them */
} lrx_part;

/* The matrix of lrx_read_matrix, with this rank's rows as CSR or row-major, and all the ids. "{}"
 * in the path stands for the number of a shard. The caller has the team agree on the error. */
lrx_error lrx_read_own_rows(lrx_team *team, const char *path, int64_t row_count,
                            const lrx_input_options *options, lrx_input **out);

/* Rank 0 writes the file that lrx_write_mtx or lrx_write_npy would make of the whole matrix. */
lrx_error lrx_write_own_rows(lrx_team *team, const char *path, const lrx_matrix *own);

/* read.c: lrx_read_matrix, into a part unless that is NULL. */
lrx_error lrx_read_piece(const char *path, const lrx_input_options *options, lrx_part *part,
                         lrx_input **out);

/* slice.c: what the readers call in place of their own steps. */

static inline bool lrx_is_sliced(const lrx_part *part)
{
    return part && part->sliced;
}

/* An error if a file of this kind would have to be sliced. */
lrx_error lrx_refuse_slice(const lrx_reader *reader, const char *kind);
lrx_error lrx_read_slice_records(lrx_scanner *scanner, lrx_records *records);
lrx_error lrx_read_slice_npy(const lrx_reader *reader, lrx_array array);
lrx_error lrx_keep_piece(const lrx_reader *reader, const lrx_entries *entries);
/* For a slice of a Matrix Market array, whose values have no indices yet. */
lrx_error lrx_keep_array_slice(const lrx_reader *reader, lrx_entries entries);

/* ids.c */

/* Adds every rank's texts to `names`, in the order of the ranks. */
lrx_error lrx_pool_names(lrx_team *team, const char *const *own, int64_t count, lrx_names *names);

/* Every rank's texts in that order, repeats included, as a list in `arena`. */
lrx_error lrx_join_names(lrx_team *team, const char *const *own, int64_t count, lrx_arena *arena,
                         const char *const **out);

/* Numbers the ids of all ranks' triplets as one file would, and gives `reader` their lists. */
lrx_error lrx_unite_ids(const lrx_part *part, const lrx_reader *reader, lrx_matrix *shape);

/* trade.c: these use up the pieces, and make the reader's matrix of this rank's rows. */
lrx_error lrx_trade_entries(const lrx_part *part, const lrx_reader *reader, const lrx_piece *like);
lrx_error lrx_trade_dense_rows(const lrx_part *part, const lrx_reader *reader, lrx_matrix shape);

#endif
