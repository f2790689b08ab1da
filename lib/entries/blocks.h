/* The connected parts of the pattern: no entry links the rows of one to the columns of another. */
#ifndef LRX_ENTRIES_BLOCKS_H
#define LRX_ENTRIES_BLOCKS_H

#include "lib/entries/observations.h"

/* Side 0 is the stored lines, and side 1 the direction across them. Every rank has the same. */
typedef struct lrx_blocks {
    int64_t count;
    int64_t fragment_entries; /* in parts too small for a block, which have joined block 0 */
    int64_t *starts[2];       /* of each block among the members, then the end */
    int32_t *members[2];      /* rising within a block */
    int32_t *places;          /* of each line across, within its block */
} lrx_blocks;

/* A part is a block if it has `least_density` entries for each of its rows and columns. Block 0 has
 * the most entries. The arrays are set only if there is more than one block. */
lrx_error lrx_blocks_find(const lrx_observations *data, double least_density, lrx_arena *arena,
                          lrx_blocks *out);

/* One block as observations of its own, with no statistics but `offset`. `*positions` says where
 * `data` stores each of its entries. */
lrx_error lrx_block_entries(const lrx_observations *data, const lrx_blocks *blocks, int64_t block,
                            lrx_arena *arena, lrx_observations *out, int64_t **positions);

#endif
