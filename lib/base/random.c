#include "lib/base/random.h"

#include <math.h>

static const uint64_t GOLDEN_STEP = 0x9e3779b97f4a7c15U;

lrx_random lrx_random_seeded(uint64_t seed)
{
    return (lrx_random){lrx_hash(seed + GOLDEN_STEP)};
}

uint64_t lrx_random_bits(lrx_random *random)
{
    random->state += GOLDEN_STEP;
    return lrx_hash(random->state);
}

uint64_t lrx_random_below(lrx_random *random, uint64_t limit)
{
    const uint64_t biased = -limit % limit;
    uint64_t bits = lrx_random_bits(random);
    while (bits < biased)
        bits = lrx_random_bits(random);
    return bits % limit;
}

double lrx_random_uniform(lrx_random *random)
{
    return (double)(lrx_random_bits(random) >> 11) * 0x1p-53;
}

double lrx_random_normal(lrx_random *random)
{
    double value;
    lrx_random_normals(random, 1, &value);
    return value;
}

/* Marsaglia's polar method. */
void lrx_random_normals(lrx_random *random, int64_t count, double *out)
{
    int64_t filled = 0;
    while (filled < count) {
        const double x = 2 * lrx_random_uniform(random) - 1;
        const double y = 2 * lrx_random_uniform(random) - 1;
        const double square = x * x + y * y;
        if (square >= 1 || square == 0)
            continue;
        const double scale = sqrt(-2 * log(square) / square);
        out[filled++] = x * scale;
        if (filled < count)
            out[filled++] = y * scale;
    }
}
