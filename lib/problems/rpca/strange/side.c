/* What a side's lines are measured in: blocks, noise levels and units. */
#include "lib/base/order.h"
#include "lib/problems/rpca/strange/strange.h"

#include <math.h>

/* Without noise levels to go by, a column this many times as wide as the median has its own unit.
 */
static const double UNLIKE_SPREAD = 10;
static const double EXACT_NOISE = 1e-4; /* of the spread: below it, a noise level is a tolerance */

lrx_error lrx_group_by_block(int64_t size, const lrx_rpca_line *terms, const int64_t *counts,
                             int64_t blocks, lrx_arena *arena, lrx_members **out)
{
    lrx_members *groups;
    int64_t *lines;
    LRX_ZEROS(arena, groups, blocks);
    LRX_ALLOC(arena, lines, size);
    for (int64_t i = 0; i < size; i++)
        groups[lrx_block_of_line(terms, i)].count++;
    for (int64_t b = 0; b < blocks; b++) {
        groups[b].lines = lines;
        lines += groups[b].count;
        groups[b].count = 0;
    }
    for (int64_t i = 0; i < size; i++) {
        lrx_members *group = groups + lrx_block_of_line(terms, i);
        if (!counts || counts[i] > 0)
            group->lines[group->count++] = i;
    }
    *out = groups;
    return LRX_OK;
}

/* A line's own noise level must not excuse it, so all get the median one. */
static double median_noise(const lrx_scored_side *side, lrx_members own, double noise, double *room)
{
    for (int64_t k = 0; k < own.count; k++) {
        const int64_t i = own.lines[k];
        room[k] = (side->own ? side->own[i].noise : noise) * lrx_inverse_unit(side, i);
    }
    return own.count > 0 ? lrx_median(room, own.count) : noise;
}

lrx_error lrx_survey_side(const lrx_scored_side *side, double noise)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_members *own, *across;
    double *room;
    LRX_TRY(
        lrx_group_by_block(side->x.rows, side->own, side->counts, side->blocks, &scratch, &own));
    LRX_TRY(lrx_group_by_block(side->x.cols, side->across, NULL, side->blocks, &scratch, &across));
    LRX_ALLOC(&scratch, room, side->x.rows);
    for (int64_t b = 0; b < side->blocks; b++) {
        const double level = median_noise(side, own[b], noise, room);
        for (int64_t k = 0; side->own_noise && k < own[b].count; k++) {
            const int64_t i = own[b].lines[k];
            side->own_noise[i] = side->own[i].noise * lrx_inverse_unit(side, i) / level;
        }
        lrx_members seen = {0, across[b].lines};
        for (int64_t k = 0; k < across[b].count; k++) {
            const int64_t j = across[b].lines[k];
            side->inverse_noise[j] = side->inverse_spread[j] =
                1 / (level * (side->across ? side->across[j].noise : 1));
            if (side->across_counts[j] > 0)
                seen.lines[seen.count++] = j;
        }
        LRX_TRY(lrx_find_core(side, b, own[b], seen));
    }
    return LRX_OK;
}

/* The sum of squares of the logs of noise_j, or of noise_j / spread_j, about their mean. */
static double unevenness(const lrx_scored_side *rows, lrx_members columns, bool over_spread)
{
    double mean = 0, squares = 0;
    for (int64_t k = 0; k < columns.count; k++) {
        const int64_t j = columns.lines[k];
        const double step =
            log(rows->inverse_noise[j] / (over_spread ? rows->inverse_spread[j] : 1)) - mean;
        mean += step / (double)(k + 1);
        squares += step * step * (double)k / (double)(k + 1);
    }
    return squares;
}

/* Units make the columns' noise levels differ, and dividing by the spreads undoes that. Among
 * columns with one unit it would only blur them. */
static bool have_own_units(const lrx_scored_side *rows, lrx_members columns, double *room)
{
    for (int64_t k = 0; k < columns.count; k++)
        room[k] = rows->inverse_spread[columns.lines[k]] / rows->inverse_noise[columns.lines[k]];
    if (rows->across && lrx_median(room, columns.count) > EXACT_NOISE)
        return unevenness(rows, columns, true) < unevenness(rows, columns, false);
    double widest = 0;
    for (int64_t k = 0; k < columns.count; k++)
        widest = fmax(widest, room[k] = 1 / rows->inverse_spread[columns.lines[k]]);
    return widest > UNLIKE_SPREAD * lrx_median(room, columns.count);
}

lrx_error lrx_choose_column_units(const lrx_scored_side *rows, lrx_arena *arena,
                                  lrx_scored_side *columns)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t size = columns->x.rows;
    lrx_members *groups;
    double *room, *inverse_units;
    LRX_TRY(
        lrx_group_by_block(size, columns->own, columns->counts, rows->blocks, &scratch, &groups));
    LRX_ALLOC(&scratch, room, size);
    LRX_ZEROS(arena, inverse_units, size);
    for (const lrx_members *group = groups; group < groups + rows->blocks; group++) {
        const bool own = have_own_units(rows, *group, room);
        for (const int64_t *j = group->lines; j < group->lines + group->count; j++)
            inverse_units[*j] = own ? rows->inverse_spread[*j] : 1;
    }
    columns->inverse_units = inverse_units;
    if (columns->own)
        LRX_ZEROS(arena, columns->own_noise, size);
    return LRX_OK;
}
