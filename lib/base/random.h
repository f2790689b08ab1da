/* Seeded random numbers (SplitMix64), the same on every platform. */
#ifndef LRX_BASE_RANDOM_H
#define LRX_BASE_RANDOM_H

#include <stdint.h>

typedef struct lrx_random {
    uint64_t state;
} lrx_random;

/* A bijection whose outputs look independent, for values that depend on a position alone. */
static inline uint64_t lrx_hash(uint64_t x)
{
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

lrx_random lrx_random_seeded(uint64_t seed);
uint64_t lrx_random_bits(lrx_random *random);
uint64_t lrx_random_below(lrx_random *random, uint64_t limit);
double lrx_random_uniform(lrx_random *random); /* in [0, 1) */
double lrx_random_normal(lrx_random *random);
void lrx_random_normals(lrx_random *random, int64_t count, double *out);

#endif
