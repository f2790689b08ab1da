/* Before there is a model, a cell far outside its column's range has no trust. The model judges
 * each cell by the others of its row, so it could not correct a verdict on a whole row. Those are
 * passed here. */
#include "lib/base/order.h"
#include "lib/problems/rpca/impute/series.h"

#include <math.h>

static const double SHARED_SIZE = 4;      /* times the row's median size is no surprise */
static const double LARGEST_SHARED = 100; /* units; beyond it, a whole row is taken for an error */
static const double BUSY_QUANTILE = 0.95;
static const double ROW_SPIKE_CHANGES = 4; /* times that quantile of the rows' median changes */
static const double ROW_SPIKE_SPANS = 3;   /* plus this times the distance between its neighbours */

/* The lower median of a row's sizes, or of its values, where they are observed and not NaN. With
 * fewer than two it is 0. */
static double row_median(const lrx_series *s, const double *cells, int64_t i, bool sizes)
{
    int64_t count = 0;
    for (int64_t cell = i; cell < s->rows * s->cols; cell += s->rows)
        if (s->marks[cell] & LRX_MARK_OBSERVED && !isnan(cells[cell]))
            s->work[0][count++] = sizes ? fabs(cells[cell]) : cells[cell];
    return count > 1 ? lrx_select(s->work[0], count, (count - 1) / 2) : 0;
}

/* For each observed cell, its change from the last, and how far it stands out from both neighbours.
 */
static void compare_neighbours(const lrx_series *s, int64_t j, double *changes, double *heights)
{
    const double *y = s->y;
    int64_t first = -1, middle = -1;
    for (int64_t cell = j * s->rows; cell < (j + 1) * s->rows; cell++) {
        if (!(s->marks[cell] & LRX_MARK_OBSERVED))
            continue;
        changes[cell] = middle < 0 ? NAN : y[cell] - y[middle];
        heights[cell] = NAN;
        if (first >= 0)
            heights[middle] = fabs(y[middle] - (y[first] + y[cell]) / 2) -
                              ROW_SPIKE_SPANS * fabs(y[cell] - y[first]);
        first = middle;
        middle = cell;
    }
}

void lrx_series_judge_rows(lrx_series *s)
{
    double *changes = s->work[1], *heights = s->work[2], *by_row = s->work[3];
    for (int64_t j = 0; j < s->cols; j++)
        compare_neighbours(s, j, changes, heights);
    int64_t count = 0;
    for (int64_t i = 0; i < s->rows; i++) {
        by_row[count] = row_median(s, changes, i, true);
        count += by_row[count] > 0;
    }
    const double busy =
        count ? lrx_select(by_row, count, (int64_t)(BUSY_QUANTILE * (double)(count - 1)))
              : INFINITY;
    for (int64_t i = 0; i < s->rows; i++) {
        const bool spike = row_median(s, heights, i, false) > ROW_SPIKE_CHANGES * busy;
        const double size = row_median(s, s->y, i, true);
        for (int64_t cell = i; cell < s->rows * s->cols; cell += s->rows)
            if (spike)
                s->trust[cell] = 0;
            else if (s->marks[cell] & LRX_MARK_OBSERVED && size < LARGEST_SHARED &&
                     fabs(s->y[cell]) < SHARED_SIZE * size)
                s->trust[cell] = 1;
    }
}
