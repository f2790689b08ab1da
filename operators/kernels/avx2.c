#include <immintrin.h>

typedef __m256d vec;

enum {
    LANES = 4
};

#define load _mm256_loadu_pd
#define store _mm256_storeu_pd
#define splat _mm256_set1_pd
#define fused _mm256_fmadd_pd
#define clip(v, lower, upper) _mm256_min_pd(upper, _mm256_max_pd(lower, v))
#define magnitude(v) _mm256_andnot_pd(splat(-0.0), v)
#define where_known(seen, v) _mm256_and_pd(_mm256_cmp_pd(seen, seen, _CMP_ORD_Q), v)

static inline double lane_sum(vec v)
{
    return (v[0] + v[1]) + (v[2] + v[3]);
}

/* Lane i of the result is the sum of the lanes of v[i]. */
static inline vec lane_sums(const vec *v)
{
    const vec low = _mm256_hadd_pd(v[0], v[1]), high = _mm256_hadd_pd(v[2], v[3]);
    return _mm256_permute2f128_pd(low, high, 0x20) + _mm256_permute2f128_pd(low, high, 0x31);
}

#include "operators/kernels/dense_loops.h"
#include "operators/kernels/pair_loops.h"
#include "operators/kernels/small_loops.h"

const lrx_kernels lrx_avx2_kernels = {"avx2",        gather,       scatter,      sample,
                                      add_pairs,     sample_pairs, moments,      subtract_observed,
                                      ascend,        add_rows,     invert,       quadratic_forms,
                                      weigh_inliers, dense_gather, dense_scatter};
