/* Random sparsity patterns, in linear time. */
#include "lib/problems/planted/planted.h"

#include <math.h>

enum {
    BATCH = 1024
};

/* The rows or the columns, as intervals that fill [0, count) and are as long as they are likely. */
typedef struct side {
    int64_t count;
    double *ends;   /* NULL if all have length 1 */
    int32_t *guide; /* the interval around each whole number, from which a search takes O(1) */
} side;

static lrx_error draw_side(int64_t count, double skew, lrx_random *random, lrx_arena *arena,
                           side *s)
{
    *s = (side){count};
    LRX_TRY(lrx_log_normals(count, skew, random, arena, &s->ends));
    if (!s->ends)
        return LRX_OK;
    LRX_ALLOC(arena, s->guide, count);
    for (int64_t i = 1; i < count; i++)
        s->ends[i] += s->ends[i - 1];
    const double scale = (double)count / s->ends[count - 1];
    for (int64_t i = 0; i < count; i++)
        s->ends[i] *= scale;
    s->ends[count - 1] = INFINITY; /* so that rounding cannot lead a search past it */
    for (int64_t whole = 0, i = 0; whole < count; whole++) {
        while (s->ends[i] <= (double)whole)
            i++;
        s->guide[whole] = (int32_t)i;
    }
    return LRX_OK;
}

static int64_t interval_at(const side *s, double place)
{
    int64_t i = lrx_min((int64_t)place, s->count - 1);
    if (s->ends)
        for (i = s->guide[i]; s->ends[i] <= place;)
            i++;
    return i;
}

static int64_t draw_row(const side *rows, lrx_random *random)
{
    if (rows->ends)
        return interval_at(rows, (double)rows->count * lrx_random_uniform(random));
    return (int64_t)lrx_random_below(random, (uint64_t)rows->count);
}

/* In batches, so that the cache misses of the increments overlap. */
static void count_row_draws(const side *rows, int64_t draws, lrx_random *random, int64_t *counts)
{
    int64_t drawn[BATCH];
    for (int64_t done = 0; done < draws; done += BATCH) {
        const int64_t count = lrx_min(BATCH, draws - done);
        for (int64_t k = 0; k < count; k++)
            drawn[k] = draw_row(rows, random);
        for (int64_t k = 0; k < count; k++)
            counts[drawn[k]]++;
    }
}

static double random_exponential(lrx_random *random)
{
    return -log(((double)(lrx_random_bits(random) >> 12) + 0.5) * 0x1p-52);
}

/* Writes the distinct ones of `draws` random columns in order, and returns their number. Running
 * sums of exponentials, over their total, are sorted uniform numbers: no sort is needed. */
static int64_t draw_columns(const side *cols, int64_t draws, lrx_random *random, double *sums,
                            int32_t *columns)
{
    double sum = 0;
    for (int64_t k = 0; k < draws; k++) {
        sum += random_exponential(random);
        sums[k] = sum;
    }
    const double scale = (double)cols->count / (sum + random_exponential(random));
    int64_t count = 0;
    for (int64_t k = 0; k < draws; k++) {
        const int32_t column = (int32_t)interval_at(cols, sums[k] * scale);
        if (count == 0 || columns[count - 1] != column)
            columns[count++] = column;
    }
    return count;
}

lrx_error lrx_random_pattern(int64_t rows, int64_t cols, int64_t draws, double skew,
                             lrx_random *random, lrx_arena *arena, lrx_csr *out)
{
    LRX_SCOPED_ARENA(scratch);
    side row_side, column_side;
    int64_t *offsets;
    int32_t *indices;
    double *values;
    LRX_ALLOC(arena, values, draws);
    LRX_ALLOC(arena, indices, draws);
    LRX_ZEROS(arena, offsets, rows + 1);
    LRX_TRY(draw_side(rows, skew, random, &scratch, &row_side));
    LRX_TRY(draw_side(cols, skew, random, &scratch, &column_side));
    count_row_draws(&row_side, draws, random, offsets + 1);
    for (int64_t i = 0; i < rows; i++) {
        const int64_t start = offsets[i], row_draws = offsets[i + 1];
        offsets[i + 1] =
            start + draw_columns(&column_side, row_draws, random, values, indices + start);
    }
    *out = (lrx_csr){LRX_REAL, rows, cols, offsets, indices, values};
    return LRX_OK;
}
