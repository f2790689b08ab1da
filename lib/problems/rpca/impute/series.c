/* The standardised columns, and where their trusted cells lie. */
#include "lib/problems/rpca/impute/series.h"

#include "lib/base/order.h"

#include <math.h>

static const double TAIL_SHARE = 0.05; /* at each end of a column, is clipped for its statistics */
static const double FARTHEST = 1e9;    /* units, so that squares of gross errors stay in range */
static const double SIGNIFICANT = 3;   /* standard errors */
static const double CLEAR_CORRELATION = 0.3; /* counts even if the rows are too few to prove it */

static double clip(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

static void measure_column(const double *values, int64_t count, double low, double high,
                           double *centre, double *unit)
{
    *centre = low;
    *unit = 0;
    for (int64_t k = 0; k < count; k++)
        *centre += (clip(values[k], low, high) - low) / (double)count;
    /* Where nearly all values are the same, the few others give the unit. */
    for (int64_t k = 0; k < count; k++)
        *unit +=
            fabs((low < high ? clip(values[k], low, high) : values[k]) - *centre) / (double)count;
    if (*unit == 0)
        *unit = fmax(fabs(*centre), 1e-290) / FARTHEST;
}

/* y holds the column as it was given. Leaves x clipped, and trusts no value that is far out. */
static void standardise(lrx_series *s, int64_t j)
{
    double *y = s->y + j * s->rows, *values = s->work[0];
    int64_t count = 0;
    for (int64_t i = 0; i < s->rows; i++)
        if (!isnan(y[i]))
            values[count++] = y[i];
    const int64_t tail = (int64_t)ceil(TAIL_SHARE * (double)count) * (count > 4);
    const double low = count ? lrx_select(values, count, tail) : 0;
    const double high = count ? lrx_select(values, count, count - 1 - tail) : 0;
    if (count > 0)
        measure_column(values, count, low, high, &s->centre[j], &s->unit[j]);
    for (int64_t i = 0, cell = j * s->rows; i < s->rows; i++, cell++) {
        if (isnan(y[i])) {
            y[i] = 0;
            continue;
        }
        s->marks[cell] = LRX_MARK_OBSERVED;
        s->trust[cell] = !s->robust || fabs(y[i] - clip(y[i], low, high)) <= high - low;
        s->x[cell] = (clip(y[i], low, high) - s->centre[j]) / s->unit[j];
        y[i] = clip((y[i] - s->centre[j]) / s->unit[j], -FARTHEST, FARTHEST);
    }
}

lrx_error lrx_series_make(const lrx_matrix *table, const lrx_matrix *weights, lrx_arena *arena,
                          lrx_series *s)
{
    s->rows = table->rows;
    s->cols = table->cols;
    const int64_t cells = s->rows * s->cols;
    LRX_ZEROS(arena, s->centre, s->cols);
    LRX_ZEROS(arena, s->unit, s->cols);
    LRX_ALLOC(arena, s->y, cells);
    LRX_ZEROS(arena, s->x, cells);
    LRX_ZEROS(arena, s->trust, cells);
    LRX_ZEROS(arena, s->marks, cells);
    for (size_t k = 0; k < sizeof s->work / sizeof *s->work; k++)
        LRX_ALLOC(arena, s->work[k], cells);
    LRX_ALLOC(arena, s->before, s->rows);
    LRX_ALLOC(arena, s->after, s->rows);
    LRX_ALLOC(arena, s->empty, s->rows);
    for (int64_t j = 0; j < s->cols; j++) {
        for (int64_t i = 0; i < s->rows; i++)
            s->y[i + j * s->rows] =
                weights && *lrx_cell(weights, i, j) == 0 ? NAN : *lrx_cell(table, i, j);
        standardise(s, j);
    }
    return LRX_OK;
}

/* The products of consecutive values have a mean of 0 in a shuffled table. They are added up along
 * each row before they are squared, since the columns are not independent. */
bool lrx_series_has_order(lrx_series *s)
{
    /* The largest of many columns is larger by chance. */
    const double column_limit = sqrt(SIGNIFICANT * SIGNIFICANT + 2 * log((double)s->cols + 1));
    double *by_row = s->work[0], total = 0, size = 0;
    lrx_block_zero(lrx_block_of(LRX_REAL, s->rows, 1, by_row));
    for (int64_t j = 0; j < s->cols; j++) {
        double last = 0, sum = 0, squares = 0;
        for (int64_t i = 0, cell = j * s->rows; i < s->rows; i++, cell++) {
            if (!(s->marks[cell] & LRX_MARK_OBSERVED))
                continue;
            const double product = last * s->x[cell];
            by_row[i] += product;
            sum += product;
            squares += product * product;
            size += fabs(product) > 0 ? (last * last + s->x[cell] * s->x[cell]) / 2 : 0;
            last = s->x[cell];
        }
        if (sum > column_limit * sqrt(squares))
            return true;
        total += sum;
    }
    return total > fmin(SIGNIFICANT * lrx_norm(s->rows, by_row), CLEAR_CORRELATION * size);
}

void lrx_series_find_neighbours(lrx_series *s, int64_t col)
{
    for (int64_t i = 0, last = -1; i < s->rows; i++) {
        s->before[i] = last;
        last = lrx_is_trusted(s, i + col * s->rows) ? i : last;
    }
    for (int64_t i = s->rows - 1, last = -1; i >= 0; i--) {
        s->after[i] = last;
        last = lrx_is_trusted(s, i + col * s->rows) ? i : last;
    }
}

void lrx_series_find_empty_rows(lrx_series *s)
{
    for (int64_t i = 0; i < s->rows; i++)
        s->empty[i] = true;
    for (int64_t j = 0; j < s->cols; j++)
        for (int64_t i = 0; i < s->rows; i++)
            s->empty[i] &= !lrx_is_trusted(s, i + j * s->rows);
}

double lrx_series_interpolate(const lrx_series *s, int64_t row, int64_t col)
{
    const double *y = s->y + col * s->rows;
    const int64_t a = s->before[row], b = s->after[row];
    if (a < 0 || b < 0)
        return a == b ? 0 : y[lrx_max(a, b)];
    return y[a] + (y[b] - y[a]) * (double)(row - a) / (double)(b - a);
}

int lrx_series_gap_class(const lrx_series *s, int64_t row)
{
    const int64_t distance = lrx_min(s->before[row] < 0 ? INT64_MAX : row - s->before[row],
                                     s->after[row] < 0 ? INT64_MAX : s->after[row] - row);
    int length = 0;
    while (length < LRX_GAP_LENGTHS - 1 && distance > 1 << length)
        length++;
    return s->empty[row] * LRX_GAP_LENGTHS + length;
}

bool lrx_series_must_stop(lrx_series *s)
{
    const lrx_progress progress = {"order", ++s->steps, s->scores.cols, NAN, NAN};
    return s->status != LRX_CONVERGED || lrx_run_must_stop(s->run, progress, &s->status);
}
