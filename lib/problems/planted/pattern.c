/* Uniform random sparsity patterns, in linear time. */
#include "lib/problems/planted/planted.h"

#include <math.h>

enum {
    BATCH = 1024
};

/* In batches, so that the cache misses of the increments overlap. */
static void count_row_draws(int64_t rows, int64_t draws, lrx_random *random, int64_t *counts)
{
    uint64_t drawn[BATCH];
    for (int64_t done = 0; done < draws; done += BATCH) {
        const int64_t count = lrx_min(BATCH, draws - done);
        for (int64_t k = 0; k < count; k++)
            drawn[k] = lrx_random_below(random, (uint64_t)rows);
        for (int64_t k = 0; k < count; k++)
            counts[drawn[k]]++;
    }
}

static double random_exponential(lrx_random *random)
{
    return -log(((double)(lrx_random_bits(random) >> 12) + 0.5) * 0x1p-52);
}

/* Writes the distinct ones of `draws` uniform columns in order, and returns their number. Running
 * sums of exponentials, over their total, are sorted uniform numbers: no sort is needed. */
static int64_t draw_columns(int64_t cols, int64_t draws, lrx_random *random, double *sums,
                            int32_t *columns)
{
    double sum = 0;
    for (int64_t k = 0; k < draws; k++) {
        sum += random_exponential(random);
        sums[k] = sum;
    }
    const double scale = (double)cols / (sum + random_exponential(random));
    int64_t count = 0;
    for (int64_t k = 0; k < draws; k++) {
        const int32_t column = (int32_t)lrx_min((int64_t)(sums[k] * scale), cols - 1);
        if (count == 0 || columns[count - 1] != column)
            columns[count++] = column;
    }
    return count;
}

lrx_error lrx_random_pattern(int64_t rows, int64_t cols, int64_t draws, lrx_random *random,
                             lrx_arena *arena, lrx_csr *out)
{
    int64_t *offsets;
    int32_t *indices;
    double *values;
    LRX_ALLOC(arena, values, draws);
    LRX_ALLOC(arena, indices, draws);
    LRX_ZEROS(arena, offsets, rows + 1);
    count_row_draws(rows, draws, random, offsets + 1);
    for (int64_t i = 0; i < rows; i++) {
        const int64_t start = offsets[i], row_draws = offsets[i + 1];
        offsets[i + 1] = start + draw_columns(cols, row_draws, random, values, indices + start);
    }
    *out = (lrx_csr){LRX_REAL, rows, cols, offsets, indices, values};
    return LRX_OK;
}
