#include <immintrin.h>

typedef __m512d vec;

enum {
    LANES = 8
};

#define load _mm512_loadu_pd
#define store _mm512_storeu_pd
#define splat _mm512_set1_pd
#define fused _mm512_fmadd_pd
#define clip(v, lower, upper) _mm512_min_pd(upper, _mm512_max_pd(lower, v))
#define magnitude _mm512_abs_pd
#define where_known(seen, v) _mm512_maskz_mov_pd(_mm512_cmp_pd_mask(seen, seen, _CMP_ORD_Q), v)
#define lane_sum _mm512_reduce_add_pd

static inline vec add_neighbours(vec a, vec b)
{
    return _mm512_unpacklo_pd(a, b) + _mm512_unpackhi_pd(a, b);
}

static inline vec add_neighbouring_pairs(vec a, vec b)
{
    return _mm512_shuffle_f64x2(a, b, 0x88) + _mm512_shuffle_f64x2(a, b, 0xdd);
}

/* Lane i of the result is the sum of the lanes of v[i]. */
static inline vec lane_sums(const vec *v)
{
    return add_neighbouring_pairs(
        add_neighbouring_pairs(add_neighbours(v[0], v[1]), add_neighbours(v[2], v[3])),
        add_neighbouring_pairs(add_neighbours(v[4], v[5]), add_neighbours(v[6], v[7])));
}

#include "operators/kernels/dense_loops.h"
#include "operators/kernels/pair_loops.h"
#include "operators/kernels/small_loops.h"

const lrx_kernels lrx_avx512_kernels = {
    "avx512",     gather,          scatter,           sample,       add_pairs,
    sample_pairs, moments,         subtract_observed, ascend,       add_rows,
    invert,       quadratic_forms, weigh_inliers,     dense_gather, dense_scatter};
