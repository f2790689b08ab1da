/* The prior's freedom comes from the spread of the log variances, as in Smyth's moderated t-test,
 * and its variance from the likelihood. */
#include "lib/base/variances.h"

#include "lib/base/runtime.h"

#include <math.h>
#include <stdbool.h>

enum {
    MOST_SAMPLED = 1 << 11,
    ROUNDS = 4
};

static const double ACCURACY = 1e-2;    /* of a Newton step, after which the error is its square */
static const double MOST_FREEDOM = 1e3; /* as good as equal variances */

static double trigamma(double x)
{
    const double y = x + 2;
    return 1 / (x * x) + 1 / ((x + 1) * (x + 1)) + (1 + (0.5 + 1 / (6 * y)) / y) / y;
}

/* digamma(x) - log(x): the mean of the log of a gamma variable whose own mean is 1. */
static double log_bias(double x)
{
    const double y = x + 2;
    return log(y / x) - (0.5 + 1 / (12 * y)) / y - 1 / x - 1 / (x + 1);
}

/* Between its limits 1 / y + 1 / 2 and 1 / sqrt(y), to a few percent. */
static double inverse_trigamma(double y)
{
    return (1 + sqrt(1 + 4 * y * (y + 2) / (y + 4))) / (2 * y);
}

typedef struct sample {
    int64_t count;
    const lrx_squares *items[MOST_SAMPLED];
    double logs[MOST_SAMPLED];
    double errors[MOST_SAMPLED]; /* the variance of each log */
} sample;

static double spread_of_logs(const sample *s, double *mean)
{
    double spread = 1;
    for (int round = 0; round < ROUNDS; round++) {
        double total = 0, sum = 0, excess = 0, norm = 0;
        for (int64_t k = 0; k < s->count; k++) {
            total += 1 / (spread + s->errors[k]);
            sum += s->logs[k] / (spread + s->errors[k]);
        }
        *mean = sum / total;
        for (int64_t k = 0; k < s->count; k++) {
            const double weight = 1 / (spread + s->errors[k]), deviation = s->logs[k] - *mean;
            excess +=
                weight * weight * (deviation * deviation - s->errors[k] * (1 - weight / total));
            norm += weight * weight;
        }
        spread = fmax(excess / norm, 2 / MOST_FREEDOM);
    }
    return spread;
}

/* Newton's method on the log of the variance, in steps of at most 1: to the likeliest one, or to
 * the geometric mean of the variances that it shrinks. */
static lrx_variance_prior centred(const sample *s, lrx_variance_prior prior, bool geometric)
{
    for (int round = 0; round < 2 * ROUNDS; round++) {
        double slope = 0, curvature = 0;
        for (int64_t k = 0; k < s->count; k++) {
            const lrx_squares own = *s->items[k];
            const double share = own.sum / (own.sum + prior.freedom * prior.variance);
            const double freedom = own.freedom + prior.freedom;
            slope += geometric ? log(lrx_shrunk_variance(prior, own) / prior.variance)
                               : freedom * share - own.freedom;
            curvature += geometric ? share : freedom * share * (1 - share);
        }
        const double step = slope / fmax(curvature, 1e-300);
        prior.variance *= exp(fmin(fmax(step, -1), 1));
        if (fabs(step) < ACCURACY)
            break;
    }
    return prior;
}

static lrx_variance_prior prior_of(int64_t count, const lrx_squares *items, int64_t stride,
                                   double least_freedom)
{
    sample s;
    const int64_t step = 1 + (count - 1) / MOST_SAMPLED;
    s.count = 0;
    /* One from each stretch, so that the sample does not miss the few that have evidence. */
    for (int64_t first = 0; first < count; first += step)
        for (int64_t i = first; i < lrx_min(first + step, count); i++) {
            const lrx_squares *own = (const lrx_squares *)((const char *)items + i * stride);
            if (!(own->sum > 0 && own->freedom > 0))
                continue;
            const double half = fmax(own->freedom, 1) / 2;
            s.items[s.count] = own;
            s.logs[s.count] = log(own->sum / own->freedom) - log_bias(half);
            s.errors[s.count++] = trigamma(half);
            break;
        }
    if (s.count == 0)
        return (lrx_variance_prior){0, 1};
    double mean;
    const double half = fmax(inverse_trigamma(spread_of_logs(&s, &mean)), least_freedom / 2);
    return centred(&s, (lrx_variance_prior){exp(mean + log_bias(half)), 2 * half},
                   least_freedom > 0);
}

lrx_variance_prior lrx_variance_prior_of(int64_t count, const lrx_squares *items, int64_t stride)
{
    return prior_of(count, items, stride, 0);
}

lrx_variance_prior lrx_firm_variance_prior_of(int64_t count, const lrx_squares *items,
                                              int64_t stride, double least_freedom)
{
    return prior_of(count, items, stride, least_freedom);
}
