/* The two distances by residual, of rows and columns in one pass over the entries. */
#include "lib/entries/misfits.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/strange/strange.h"

#include <math.h>

static const double CLIPPED_RESIDUAL = 3; /* noise levels */

/* All that an entry needs of a line, in one place, since the lines across come in no order. */
typedef struct tally {
    double squares, clipped;
    double own, across; /* what a residual is multiplied by, in this line and in one across it */
} tally;

typedef struct pass {
    const lrx_rpca_result *fit;
    tally *rows, *columns;
} pass;

static void add_residual(tally *line, const tally *across, double size)
{
    const double z = size * line->own * across->across;
    const double whole = z < LRX_FARTHEST ? z : LRX_FARTHEST;
    const double clipped = z < CLIPPED_RESIDUAL ? z : CLIPPED_RESIDUAL;
    line->squares += whole * whole;
    line->clipped += clipped * clipped;
}

static int add_entry(void *context, int64_t row, int64_t col, double value, double fitted)
{
    const pass *p = context;
    const double size = fabs(value - lrx_rpca_within_bounds(p->fit, fitted));
    add_residual(p->rows + row, p->columns + col, size);
    add_residual(p->columns + col, p->rows + row, size);
    return 0;
}

static double own_noise(const lrx_scored_side *side, int64_t i)
{
    return side->own_noise && side->counts[i] > 0 ? fmin(side->own_noise[i], LRX_FARTHEST) : 1;
}

static void prepare(const lrx_scored_side *side, tally *own, tally *across)
{
    for (int64_t i = 0; i < side->x.rows; i++)
        own[i].own = lrx_inverse_unit(side, i) / own_noise(side, i);
    for (int64_t j = 0; j < side->x.cols; j++)
        across[j].across = side->inverse_noise[j];
}

static lrx_error average(lrx_team *team, const tally *sums, const lrx_scored_side *side)
{
    for (int64_t i = 0; i < side->x.rows; i++) {
        const double count = (double)lrx_max(side->counts[i], 1), noise = own_noise(side, i);
        side->distances[i] =
            (lrx_distances){{[LRX_SQUARES] = sums[i].squares / count,
                             [LRX_CLIPPED] = sums[i].clipped / count * noise * noise}};
    }
    return lrx_team_reduce(team, LRX_SUM, side->x.rows * LRX_DISTANCES, side->distances);
}

lrx_error lrx_measure_residuals(const lrx_observations *data, const lrx_rpca_result *fit,
                                const lrx_split *split, const lrx_scored_side *rows,
                                const lrx_scored_side *columns)
{
    LRX_SCOPED_ARENA(scratch);
    tally *tallies;
    LRX_ZEROS(&scratch, tallies, rows->x.rows + rows->x.cols);
    pass p = {fit, tallies + lrx_split_first(split), tallies + rows->x.rows};
    prepare(rows, tallies, p.columns);
    if (columns)
        prepare(columns, p.columns, tallies);
    if (fit->low_rank.rows > 0)
        LRX_TRY(lrx_visit_misfits(data, &fit->low_rank, fit->offset, -1, add_entry, &p));
    LRX_TRY(average(lrx_split_team(split), tallies, rows));
    return columns ? average(lrx_split_team(split), p.columns, columns) : LRX_OK;
}
