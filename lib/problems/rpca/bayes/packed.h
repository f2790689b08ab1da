/* The posterior as one array of doubles, which a result carries and a folder stores:
 *
 *     the head; an index entry for each row, then each column; the blocks; the withheld errors
 *
 * A block is its head, a prior for each side, then its lines. The plain model has no blocks. The
 * array may come from a damaged file, so every place in it is checked before it is read. */
#ifndef LRX_PROBLEMS_RPCA_BAYES_PACKED_H
#define LRX_PROBLEMS_RPCA_BAYES_PACKED_H

#include "lib/problems/rpca/bayes/posterior.h"

#include <lowrex/rpca.h>

#define LRX_DOUBLES(type) ((int64_t)(sizeof(type) / sizeof(double)))

enum {
    LRX_PACKED_VERSION = 1
};

typedef struct lrx_packed_head {
    double version;
    double size[2];
    double errors;    /* how many: each is a withheld entry's, over its spread, and they rise */
    double chosen_at; /* the number of entries that the withheld ones were drawn from */
    double learned;
} lrx_packed_head;

typedef struct lrx_packed_index {
    double count; /* of the line's entries */
    double block; /* where its block starts after the index, or -1 */
    double line;  /* where it starts in that block */
} lrx_packed_index;

typedef struct lrx_packed_block {
    double rank, level, base, outlier_share, noise, least_noise, robust, many_zeros, unit_side;
    double common_unit, unit_freedom; /* the law that the units come from */
} lrx_packed_block;

/* Followed by the centre, the slope, the typical covariance, and the prior as a line. */
typedef struct lrx_packed_prior {
    double has_offsets, common_noise, noise_freedom, mean_degree, fewest;
} lrx_packed_prior;

/* Followed by the mean, and by the covariance unless it is `uncertainty` times the typical one,
 * or the line has no entries. */
typedef struct lrx_packed_line {
    double unit, sharpness, pull, uncertainty;
} lrx_packed_line;

static inline int64_t lrx_triangle_size(int64_t order)
{
    return order * (order + 1) / 2;
}

/* pack.c */

/* The pieces of the array, to which blocks are added one by one. */
typedef struct lrx_packing {
    lrx_packed_index *index[2]; /* NULL without a posterior */
    double *blocks, *errors;
    int64_t size, error_count;
} lrx_packing;

/* Sets all but the errors, for one block whose values are `unit` times too small. */
lrx_error lrx_pack_block(const lrx_posterior *p, double unit, lrx_arena *arena, lrx_packing *out);

/* Adds a block, whose lines are these members of the whole. */
lrx_error lrx_pack_append(const lrx_packing *block, const int64_t sizes[2],
                          const int32_t *const members[2], const int64_t whole_sizes[2],
                          lrx_arena *arena, lrx_packing *whole);

/* Sets the result's posterior, and releases the pieces from `arena`. */
lrx_error lrx_pack_result(const lrx_packing *pieces, const lrx_observations *data,
                          lrx_packed_head head, lrx_arena *arena, lrx_rpca_result *result);

/* unpack.c */

typedef struct lrx_packed {
    const lrx_packed_head *head; /* NULL if the result has no posterior */
    const lrx_packed_index *index[2];
    const double *blocks, *errors;
    int64_t size, error_count;
} lrx_packed;

lrx_error lrx_packed_open(const lrx_rpca_result *result, lrx_packed *out);

/* The belief about a line, or for LRX_UNKNOWN about any line of the block that starts there. */
lrx_error lrx_packed_belief(const lrx_packed *packed, double block, int side, int64_t line,
                            lrx_belief *out);

/* The head of the block that holds every line, or NULL if there is no such one. */
lrx_error lrx_packed_single_block(const lrx_packed *packed, const lrx_rpca_result *result,
                                  const lrx_packed_block **out);

/* Starts `p`, whose balance is set, from that block. Line i of a side is places[side][i] there,
 * or new if that is LRX_UNKNOWN. Without places, the side's lines are those of the block. */
lrx_error lrx_unpack(const lrx_packed *packed, const int64_t *const places[2], lrx_posterior *p);

#endif
