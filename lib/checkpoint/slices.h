/* Sections whose rows are split over a team. Rank 0 alone has the file, and the others' rows pass
 * through it in batches. So the file does not depend on the number of ranks, and needs no disk
 * that they share. With a NULL team these are the archive's own calls. */
#ifndef LRX_CHECKPOINT_SLICES_H
#define LRX_CHECKPOINT_SLICES_H

#include "lib/checkpoint/archive.h"

/* Gives every rank the outcome of what rank 0 has done. Unlike an error that the team agrees on,
 * it leaves the team fit to go on. */
lrx_error lrx_follow_first_rank(lrx_team *team, lrx_error error);

/* A block that is not split is the same on every rank. */
lrx_error lrx_write_section(lrx_team *team, int file, lrx_archive_entry *entry, lrx_block block);
lrx_error lrx_read_section(lrx_team *team, int file, const lrx_archive_entry *entry,
                           lrx_block block);

#endif
