/* From distances to scores. The cube root of a mean of squares is nearly Gaussian (Wilson and
 * Hilferty), so it is put in standard deviations, by the median and the spread of the line's peers.
 * A short line's distances are not those of a long one, so these follow the length. */
#include "lib/base/order.h"
#include "lib/problems/rpca/strange/strange.h"
#include "lib/problems/rpca/tuning.h"

#include <math.h>
#include <stdlib.h>

enum {
    LEAST_PEERS = 32,
    /* A knot has a fifth of the lines or of the entries, so that strange lines which share a length
     * are not their own peers. */
    PARTS = LRX_MOST_KNOTS / 2
};

typedef struct peer {
    int64_t length;
    int64_t line;
} peer;

static int compare_lengths(const void *a, const void *b)
{
    const int64_t x = ((const peer *)a)->length, y = ((const peer *)b)->length;
    return (x > y) - (x < y);
}

static lrx_knot knot_of(const lrx_scored_side *side, const peer *peers, int64_t count, double *room)
{
    const peer middle = peers[count / 2];
    lrx_knot knot = {(double)middle.length};
    for (int d = 0; d < LRX_DISTANCES; d++) {
        for (int64_t k = 0; k < count; k++)
            room[k] = cbrt(side->distances[peers[k].line].of[d]);
        knot.median.of[d] = lrx_median(room, count);
        for (int64_t k = 0; k < count; k++)
            room[k] = fabs(room[k] - knot.median.of[d]);
        knot.spread.of[d] = SPREADS_PER_MEDIAN * lrx_median(room, count);
    }
    return knot;
}

static void set_knots(const lrx_scored_side *side, lrx_members group, peer *peers, double *room,
                      lrx_peers *out)
{
    int64_t total = 0, first = 0, entries = 0;
    int knots = 0;
    for (int64_t k = 0; k < group.count; k++) {
        peers[k] = (peer){side->counts[group.lines[k]], group.lines[k]};
        total += peers[k].length;
    }
    qsort(peers, (size_t)group.count, sizeof *peers, compare_lengths);
    for (int64_t end = 1; end <= group.count; end++) {
        entries += peers[end - 1].length;
        const bool is_full = (end - first) * PARTS >= group.count || entries * PARTS >= total;
        const bool may_end = knots < LRX_MOST_KNOTS - 1 &&
                             lrx_min(end - first, group.count - end) >= LEAST_PEERS &&
                             peers[end].length > peers[end - 1].length;
        if (end == group.count || (is_full && may_end)) {
            out->knots[knots++] = knot_of(side, peers + first, end - first, room);
            first = end;
            entries = 0;
        }
    }
    out->knot_count = knots;
}

/* The fit has seen its own lines. With h the rank over the length of the lines across, their
 * squared residuals are smaller by a share h, and those of a new line are larger by as much. That
 * must not make it strange, so the spread takes it in. */
static void allow_for_optimism(const lrx_scored_side *side)
{
    double entries = 0, squares = 0;
    for (int64_t j = 0; j < side->x.cols; j++) {
        const double length = (double)side->across_counts[j];
        entries += length;
        squares += length * length;
    }
    const double h = fmin((double)side->x.rank * entries / fmax(squares, 1), 1);
    for (int64_t b = 0; b < side->blocks; b++) {
        lrx_knot *knots = lrx_peers_of(side, b)->knots;
        for (lrx_knot *knot = knots; knot < knots + LRX_MOST_KNOTS; knot++)
            for (int d = 0; d < LRX_MAHALANOBIS; d++)
                knot->spread.of[d] = fmax(knot->spread.of[d], 2 * h / 3 * knot->median.of[d]);
    }
}

lrx_error lrx_learn_peers(const lrx_scored_side *side, bool for_new_lines)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_members *groups;
    peer *peers;
    double *room;
    LRX_TRY(
        lrx_group_by_block(side->x.rows, side->own, side->counts, side->blocks, &scratch, &groups));
    LRX_ALLOC(&scratch, peers, side->x.rows);
    LRX_ALLOC(&scratch, room, side->x.rows);
    for (int64_t b = 0; b < side->blocks; b++)
        set_knots(side, groups[b], peers, room, lrx_peers_of(side, b));
    if (for_new_lines)
        allow_for_optimism(side);
    return LRX_OK;
}

lrx_distances lrx_excess_of(const lrx_scored_side *side, int64_t i)
{
    const lrx_peers *peers = lrx_peers_of(side, lrx_block_of_line(side->own, i));
    const double length = (double)side->counts[i];
    const lrx_knot *below = peers->knots, *above = below;
    for (int k = 1; k < LRX_MOST_KNOTS && k < peers->knot_count && above->length < length; k++)
        below = above++;
    const double share = above->length > length && below < above
                             ? log(length / below->length) / log(above->length / below->length)
                             : 1;
    /* With few entries for its rank, a line's factor says little: the plain model draws it to 0. */
    const double rank = (double)lrx_max(side->x.rank, 1);
    const double trust = length / fmax(fmin(2 * rank, peers->knots[0].length), length);
    lrx_distances excess;
    for (int d = 0; d < LRX_DISTANCES; d++) {
        const double median = (1 - share) * below->median.of[d] + share * above->median.of[d];
        const double spread = (1 - share) * below->spread.of[d] + share * above->spread.of[d];
        /* The spread is at least that of Gaussian noise. Else rounding errors would count on exact
         * data, and chance in a line that is shorter than its peers. */
        const double freedom = d < LRX_MAHALANOBIS ? length : fmin(length, rank);
        const double least = fmax(median, 1) * sqrt(2 / (9 * freedom));
        excess.of[d] = (cbrt(side->distances[i].of[d]) - median) / fmax(spread, least);
        excess.of[d] *= d < LRX_MAHALANOBIS ? 1 : trust;
    }
    return excess;
}

/* A smooth max(z, 0), which keeps the order of the ordinary lines. */
static double positive_part(double z)
{
    return fmax(z, 0) + log1p(exp(-2 * fabs(z))) / 2;
}

lrx_line_score lrx_score_of(const lrx_scored_side *side, int64_t i)
{
    if (side->counts[i] == 0)
        return (lrx_line_score){0};
    const lrx_distances z = lrx_excess_of(side, i);
    const double residual = positive_part(fmax(z.of[LRX_SQUARES], z.of[LRX_CLIPPED]));
    const double far = (z.of[LRX_MAHALANOBIS] + z.of[LRX_EUCLIDEAN]) * M_SQRT1_2;
    const double leverage = side->x.rank > 0 ? positive_part(far) : 0;
    return (lrx_line_score){hypot(residual, leverage), residual, leverage, side->counts[i]};
}
