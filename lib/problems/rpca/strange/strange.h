/* Strange rows and columns. A line has four distances from the ordinary, and each is judged among
 * the lines of its block that have a like length. docs/strange-rows.md has the formulas. */
#ifndef LRX_PROBLEMS_RPCA_STRANGE_H
#define LRX_PROBLEMS_RPCA_STRANGE_H

#include "lib/entries/observations.h"

#include <lowrex/rpca_strangeness.h>

/* Each is a mean of squares, and about 1 for an ordinary line. */
enum {
    LRX_SQUARES,     /* of the residuals: one gross entry shows */
    LRX_CLIPPED,     /* the same, clipped: a broken line shows, though all have gross entries */
    LRX_MAHALANOBIS, /* from the core: a group with a component of its own shows */
    LRX_EUCLIDEAN,   /* from the core: many faint components cannot drown the strong ones */
    LRX_DISTANCES,
    LRX_MOST_KNOTS = 10
};

static const double LRX_FARTHEST = 1e100; /* in noise levels, so that sums of squares are finite */

typedef struct lrx_distances {
    double of[LRX_DISTANCES];
} lrx_distances;

/* The cube roots of the distances among lines of like length. */
typedef struct lrx_knot {
    double length;
    lrx_distances median, spread;
} lrx_knot;

/* What is ordinary in one block. It is all doubles, so that a caller can save it. */
typedef struct lrx_peers {
    double knot_count;
    lrx_knot knots[LRX_MOST_KNOTS];
    double core[];
} lrx_peers;

/* The most alike lines of a block. A line with the factor a lies at axes' (a - centre). */
typedef struct lrx_core {
    double *centre;
    double *variances; /* along the axes */
    lrx_block axes;
    lrx_block back; /* the pseudo-inverse of axes' */
} lrx_core;

/* The rows, or the columns, as the lines to score. */
typedef struct lrx_scored_side {
    lrx_factors x;                     /* u goes with the lines */
    const lrx_rpca_line *own, *across; /* or NULL */
    const int64_t *counts, *across_counts;
    const double *inverse_units; /* or NULL, if the lines share a unit */
    /* NULL, or each line's noise level over the median one. A column's gross entries are judged by
     * it, since in its unit they may be small. */
    double *own_noise;
    bool without_levels; /* a line's own level does not count */
    int64_t blocks;
    lrx_distances *distances;

    /* These three lie end to end, and are the reference. The first two are of the lines across: 1
     * over the noise level, and over the spread, that an ordinary line has there. */
    double *inverse_noise, *inverse_spread, *peers;
} lrx_scored_side;

static inline int64_t lrx_peers_size(int64_t rank)
{
    return (int64_t)(sizeof(lrx_peers) / sizeof(double)) + 2 * rank * (rank + 1);
}

static inline int64_t lrx_block_of_line(const lrx_rpca_line *terms, int64_t i)
{
    return terms ? (int64_t)terms[i].block : 0;
}

static inline lrx_peers *lrx_peers_of(const lrx_scored_side *side, int64_t block)
{
    return (lrx_peers *)(side->peers + block * lrx_peers_size(side->x.rank));
}

static inline lrx_core lrx_core_of(const lrx_scored_side *side, int64_t block)
{
    const int64_t r = side->x.rank;
    double *core = lrx_peers_of(side, block)->core;
    return (lrx_core){core, core + r, lrx_block_of(LRX_REAL, r, r, core + 2 * r),
                      lrx_block_of(LRX_REAL, r, r, core + (2 + r) * r)};
}

static inline double lrx_inverse_unit(const lrx_scored_side *side, int64_t i)
{
    return side->inverse_units ? side->inverse_units[i] : 1;
}

/* Some lines, by number. */
typedef struct lrx_members {
    int64_t count;
    int64_t *lines;
} lrx_members;

/* side.c: the lines of each block. With `counts`, the empty ones are left out. */
lrx_error lrx_group_by_block(int64_t size, const lrx_rpca_line *terms, const int64_t *counts,
                             int64_t blocks, lrx_arena *arena, lrx_members **out);

/* Sets the noise levels, the spreads and the cores. Without terms, all entries have this noise. */
lrx_error lrx_survey_side(const lrx_scored_side *side, double noise);

/* Gives the columns their own units, unless they seem to share one. `rows` has been surveyed. */
lrx_error lrx_choose_column_units(const lrx_scored_side *rows, lrx_arena *arena,
                                  lrx_scored_side *columns);

/* core.c: sets the spreads and the core of a block that has its noise levels. */
lrx_error lrx_find_core(const lrx_scored_side *side, int64_t block, lrx_members own,
                        lrx_members across);

/* Line i along the axes of its core, in the first half of `room`, which has twice the rank. */
void lrx_locate_line(const lrx_scored_side *side, int64_t i, double *room);

/* Sets each line's two distances from the core. */
lrx_error lrx_measure_leverage(const lrx_scored_side *side);

/* residuals.c: sets each line's other two distances, and clears those. `data` and `fit` have this
 * rank's rows of the split. `columns` may be NULL. */
lrx_error lrx_measure_residuals(const lrx_observations *data, const lrx_rpca_result *fit,
                                const lrx_split *split, const lrx_scored_side *rows,
                                const lrx_scored_side *columns);

/* peers.c: sets the knots from the distances, if need be so that new lines can be judged too. */
lrx_error lrx_learn_peers(const lrx_scored_side *side, bool for_new_lines);

/* Line i's distances, in standard deviations beyond those of its peers. */
lrx_distances lrx_excess_of(const lrx_scored_side *side, int64_t i);

lrx_line_score lrx_score_of(const lrx_scored_side *side, int64_t i);

/* blame.c: for the rows of `data`, which are those of the side from `first` on. `scores` and
 * `blame` start there too. */
lrx_error lrx_blame_columns(const lrx_observations *data, const lrx_rpca_result *fit,
                            const lrx_scored_side *rows, int64_t first,
                            const lrx_line_score *scores, int64_t *blame);

/* strangeness.c: lrx_rpca_strangeness, or with a team the same from this rank's rows and their
 * fit. Every rank gets the scores of all. The caller has the team agree on the error. */
lrx_error lrx_strangeness_on_team(lrx_team *team, const lrx_matrix *matrix,
                                  const lrx_rpca_result *fit, const lrx_options *options,
                                  lrx_strangeness **out);

#endif
