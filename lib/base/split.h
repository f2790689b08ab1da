/* How a team shares out a range of rows, or of anything else: in contiguous blocks, in the order
 * of the ranks. A NULL split leaves the whole range with one process. */
#ifndef LRX_BASE_SPLIT_H
#define LRX_BASE_SPLIT_H

#include "lib/base/team.h"

typedef struct lrx_split {
    lrx_team *team;
    int64_t total;
    int64_t first; /* this rank's */
    int64_t count;
    int64_t starts[]; /* of each rank, then the end */
} lrx_split;

static inline lrx_team *lrx_split_team(const lrx_split *split)
{
    return split ? split->team : NULL;
}

static inline int64_t lrx_split_first(const lrx_split *split)
{
    return split ? split->first : 0;
}

/* The length of the whole range, of which this rank has `count`. */
static inline int64_t lrx_split_total(const lrx_split *split, int64_t count)
{
    return split ? split->total : count;
}

static inline int64_t lrx_split_count_of(const lrx_split *split, int rank)
{
    return split->starts[rank + 1] - split->starts[rank];
}

/* From the count that each rank has. NULL for a NULL team. */
lrx_error lrx_split_by_counts(lrx_team *team, int64_t count, lrx_arena *arena,
                              const lrx_split **out);

/* Into blocks of about equal weight, where an item weighs one more than weights[i], or the same as
 * any other if that is NULL. Every rank gives the same weights. */
lrx_error lrx_split_by_weights(lrx_team *team, int64_t total, const int64_t *weights,
                               lrx_arena *arena, const lrx_split **out);

int lrx_split_owner(const lrx_split *split, int64_t item);

/* Every rank's items, in `whole`. */
lrx_error lrx_split_gather(const lrx_split *split, int64_t item_bytes, const void *own,
                           void *whole);

/* A plan for every rank to send a stretch of one array to each rank. */
typedef struct lrx_exchange {
    lrx_team *team;
    const int64_t *sent; /* where the items for each rank start, then the end */
    int64_t *received;   /* the same for the items from each rank */
} lrx_exchange;

lrx_error lrx_exchange_plan(lrx_team *team, const int64_t *sent, lrx_arena *arena,
                            lrx_exchange *out);

/* `*out` is a new array in `arena`. */
lrx_error lrx_exchange_items(const lrx_exchange *plan, int64_t item_bytes, const void *items,
                             lrx_arena *arena, void **out);

#endif
