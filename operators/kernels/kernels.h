/* The hot loops. Each table holds the same functions; they are serial, and the callers split
 * the work. A panel is a row-major block, so that one index fetches whole cache lines. */
#ifndef LRX_OPERATORS_KERNELS_KERNELS_H
#define LRX_OPERATORS_KERNELS_KERNELS_H

#include "lib/base/matrix.h"

enum {
    LRX_LINE = 8,          /* doubles in a cache line; panel widths are 1 or a multiple of it */
    LRX_WIDEST_PANEL = 32, /* for gather and scatter */
    LRX_PAIRS_AHEAD = 32
};

/* Entries of a small tile, one by one: a loop over rows of a few entries would mispredict its end.
 * LRX_PAIRS_AHEAD more columns may be looked at, to fetch ahead. */
typedef struct lrx_tile {
    int64_t count;
    const uint8_t *rows;
    const uint16_t *columns;
} lrx_tile;

/* With clip onto [lower, upper], d the stored residual and f the fresh one, for each entry:
 *
 *     y <- clip(y + pending d)      the previous step, now that it has been accepted
 *     w  = clip(y + sigma d)        y+ = clip(y + sigma f)
 *     look_ahead <- clip(y+ + next f)      d <- f
 *
 * With a curvature c, each ascent by a step t is divided by 1 + t c before it is clipped.
 * y+ is not stored, so a step can be redone without a second copy of y. */
typedef struct lrx_ascent {
    double lower;
    double upper;
    double pending;
    double sigma;
    double next;
    double *y;
    double *residual;
    double *look_ahead;
    double curvature;
} lrx_ascent;

typedef struct lrx_ascent_sums {
    double cross;    /* <f - d, y+ - w> */
    double movement; /* |w - y|^2 + |y+ - w|^2 */
    double absolute; /* |f|_1; with a curvature, the sum of max over z of z f - c z^2 / 2 */
    double coupling; /* <w, f> - c |w|^2 / 2 */
} lrx_ascent_sums;

/* An entry's noise level is 1 / (sharpness times its own). */
typedef struct lrx_inlier_rule {
    double odds; /* of a gross error against an exact match */
    double sharpness;
    double largest_precision;
} lrx_inlier_rule;

typedef struct lrx_kernels {
    const char *name;

    /* Rows [first, end) of A times the panel `in`. `out` starts at row `first`. */
    void (*gather)(const lrx_csr *a, int64_t first, int64_t end, int width, const double *in,
                   double *out);

    /* Adds the transpose of those rows times `in`, which starts at row `first`, to `out`. */
    void (*scatter)(const lrx_csr *a, int64_t first, int64_t end, int width, const double *in,
                    double *out);

    /* out[k] = <row, row indices[k] of the panel>, for a width that is a multiple of LRX_LINE.
     * `readable` indices may be looked at, to fetch ahead. */
    void (*sample)(int64_t count, const int32_t *indices, int64_t readable, int64_t width,
                   const double *row, const double *panel, double *out);

    /* Adds the tile, or its transpose, times the panel `in` to the panel `out`. */
    void (*add_pairs)(lrx_tile pairs, const double *values, int width, bool transposed,
                      const double *in, double *out);

    /* out[k] = <the pair's row of `along`, its column's row of `across`>, for widths as in sample.
     */
    void (*sample_pairs)(lrx_tile pairs, int64_t width, const double *along, const double *across,
                         double *out);

    /* out = the sum of weights[k] times the outer product of row k of the panel with itself, as a
     * width x width panel. Only out[a * width + b] for b <= a is sure to be set. */
    void (*moments)(int64_t count, int64_t width, const double *panel, const double *weights,
                    double *out);

    /* fit <- fit + offset - observed, or 0 where observed is NaN. */
    void (*subtract_observed)(int64_t count, double offset, const double *observed, double *fit);

    /* The ascent on entries [first, first + count), whose fresh residuals start at `fresh`. */
    void (*ascend)(const lrx_ascent *ascent, int64_t first, int64_t count, const double *fresh,
                   lrx_ascent_sums *sums);

    /* out += the sum of weights[k] times row indices[k] of a panel of any padded width. */
    void (*add_rows)(int64_t count, const int32_t *indices, const double *weights, int64_t width,
                     const double *panel, double *out);

    /* Inverts a positive definite matrix, held as `order` rows of a panel with zeros beyond. */
    void (*invert)(int64_t order, int64_t width, double *matrix);

    /* out[k] = row k of the panel, times such a matrix, times that row. */
    void (*quadratic_forms)(int64_t count, int64_t order, int64_t width, const double *matrix,
                            const double *panel, double *out);

    /* Each entry's lrx_inlier_chance, and that times its precision. */
    void (*weigh_inliers)(int64_t count, const lrx_inlier_rule *rule, const double *residuals,
                          const double *sharpness, double *chances, double *weights);

    /* out += alpha a' in, and out += alpha a in, for real blocks and a width of at most
     * LRX_WIDEST_PANEL. NULL in the portable table, because BLAS does better than plain C. */
    void (*dense_gather)(double alpha, lrx_block a, lrx_block in, lrx_block out);
    void (*dense_scatter)(double alpha, lrx_block a, lrx_block in, lrx_block out);
} lrx_kernels;

extern const lrx_kernels lrx_portable_kernels;
extern const lrx_kernels lrx_avx2_kernels;
extern const lrx_kernels lrx_avx512_kernels;

/* The tables that this processor runs, best first, then NULL. */
const lrx_kernels *const *lrx_usable_kernels(void);
const lrx_kernels *lrx_active_kernels(void);

static inline double lrx_clip(double value, double lower, double upper)
{
    const double raised = value < lower ? lower : value;
    return raised > upper ? upper : raised;
}

/* The chance that an entry z noise levels from the fit is no gross error; exactly 0 far out.
 * (1 + z^2 / 32)^16 stands in for exp(z^2 / 2): it is quicker, and has slightly heavier tails. */
static inline double lrx_inlier_chance(double odds, double z)
{
    double rarity = lrx_clip(1 + z * z / 32, 1, 1e9);
    for (int k = 0; k < 4; k++)
        rarity *= rarity;
    return lrx_clip(1 / (1 + odds * rarity) - 1e-30, 0, 1);
}

static inline int64_t lrx_padded_width(int64_t columns)
{
    return (columns + LRX_LINE - 1) / LRX_LINE * LRX_LINE;
}

#endif
