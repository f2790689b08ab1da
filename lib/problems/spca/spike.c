/* Samples from the spiked covariance model. */
#include "lib/base/options.h"
#include "lib/problems/planted/planted.h"

#include <inttypes.h>
#include <lowrex/spca.h>
#include <math.h>

enum {
    DEFAULT_ROWS = 200,
    DEFAULT_COLUMNS = 1000,
    DEFAULT_NONZEROS = 10,
    DEFAULT_STRENGTH = 10
};

static lrx_error settle_options(const lrx_generate_spike_options *given,
                                lrx_generate_spike_options *o)
{
    LRX_TRY(lrx_read_options(given, o, sizeof *o, "lrx_generate_spike_options"));
    o->rows = o->rows ? o->rows : DEFAULT_ROWS;
    o->cols = o->cols ? o->cols : DEFAULT_COLUMNS;
    o->nonzeros = o->nonzeros ? o->nonzeros : lrx_min(DEFAULT_NONZEROS, o->cols);
    o->strength = o->strength != 0 ? o->strength : DEFAULT_STRENGTH;
    if (lrx_min(o->rows, o->cols) < 1 || lrx_max(o->rows, o->cols) > INT32_MAX)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "samples and variables must each number from 1 to %d, not %" PRId64
                        " and %" PRId64,
                        INT32_MAX, o->rows, o->cols);
    if (o->nonzeros < 1 || o->nonzeros > o->cols)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "a spike among %" PRId64 " variables cannot have %" PRId64 " nonzeros",
                        o->cols, o->nonzeros);
    return lrx_check_nonnegative(o->strength, "strength");
}

/* Takes each variable with the chance that leaves every support equally likely. */
static void draw_spike(int64_t count, int64_t nonzeros, lrx_random *random, double *z)
{
    const double size = 1 / sqrt((double)nonzeros);
    for (int64_t j = 0; j < count; j++) {
        const bool taken = (int64_t)lrx_random_below(random, count - j) < nonzeros;
        z[j] = !taken ? 0 : lrx_random_below(random, 2) ? size : -size;
        nonzeros -= taken;
    }
}

lrx_error lrx_generate_spike(const lrx_generate_spike_options *options, lrx_planted **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the result is NULL");
    *out = NULL;
    LRX_SCOPED_ARENA(arena);
    lrx_generate_spike_options o;
    double *values, *scores, *length, *z;
    LRX_TRY(settle_options(options, &o));
    LRX_ALLOC(&arena, values, o.rows * o.cols);
    LRX_ALLOC(&arena, scores, o.rows);
    LRX_ALLOC(&arena, length, 1);
    LRX_ALLOC(&arena, z, o.cols);
    lrx_random random = lrx_random_seeded(o.seed);
    draw_spike(o.cols, o.nonzeros, &random, z);
    lrx_random_normals(&random, o.rows, scores);
    lrx_random_normals(&random, o.rows * o.cols, values);
    for (int64_t i = 0; i < o.rows; i++)
        lrx_block_combine(sqrt(o.strength) * scores[i], lrx_block_of(LRX_REAL, o.cols, 1, z), 1,
                          lrx_block_of(LRX_REAL, o.cols, 1, values + i * o.cols));
    *length = lrx_norm(o.rows, scores);
    lrx_block_scale(lrx_block_of(LRX_REAL, o.rows, 1, scores), 1 / *length);
    *length *= sqrt(o.strength);
    const lrx_planted planted = {{LRX_ROW_MAJOR, LRX_REAL, o.rows, o.cols, values},
                                 {LRX_REAL, o.rows, o.cols, 1, scores, length, z},
                                 o.rows * o.cols};
    return lrx_planted_publish(&planted, &arena, out);
}
