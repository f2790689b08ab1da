/* Many variances, each estimated from few numbers. */
#ifndef LRX_BASE_VARIANCES_H
#define LRX_BASE_VARIANCES_H

#include <stdint.h>

typedef struct lrx_squares {
    double sum;
    double freedom;
} lrx_squares;

/* The scaled inverse chi-squared law that the variances seem to come from. */
typedef struct lrx_variance_prior {
    double variance;
    double freedom;
} lrx_variance_prior;

/* Empirical Bayes. The items lie `stride` bytes apart. Without any evidence the variance is 0. */
lrx_variance_prior lrx_variance_prior_of(int64_t count, const lrx_squares *items, int64_t stride);

/* The same with at least this freedom, and centred on the geometric mean. One variance that is near
 * 0 then does not draw the others down. */
lrx_variance_prior lrx_firm_variance_prior_of(int64_t count, const lrx_squares *items,
                                              int64_t stride, double least_freedom);

static inline double lrx_shrunk_variance(lrx_variance_prior prior, lrx_squares own)
{
    return (own.sum + prior.freedom * prior.variance) / (own.freedom + prior.freedom);
}

#endif
