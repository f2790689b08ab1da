/* lrx_rpca_intervals and lrx_rpca_support: how sure a prediction is. */
#include "lib/problems/rpca/bayes/packed.h"
#include "lib/problems/rpca/stages.h"

#include <math.h>

enum {
    BISECTIONS = 60
};

/* The z with P(|N(0, 1)| <= z) = probability. */
static double normal_multiple(double probability)
{
    double low = 0, high = 10;
    for (int k = 0; k < BISECTIONS; k++) {
        const double middle = (low + high) / 2;
        *(erfc(middle / M_SQRT2) > 1 - probability ? &low : &high) = middle;
    }
    return high;
}

/* A new entry is as likely to fall into any gap between the withheld ones. */
static double calibrated_multiple(const lrx_packed *packed, double probability,
                                  const lrx_options *options)
{
    const int64_t count = packed->error_count;
    const int64_t place = (int64_t)ceil(probability * (double)(count + 1)) - 1;
    if (place < count)
        return packed->errors[place];
    lrx_warn(options->warning, options->context,
             "%lld withheld entries are too few to check a probability of %g, so the intervals "
             "take the noise to be normal",
             (long long)count, probability);
    return fmax(normal_multiple(probability), count > 0 ? packed->errors[count - 1] : 0);
}

/* Where a line's block starts in the posterior. The first is the largest. */
static double block_of(const lrx_packed *packed, int side, int64_t line, int64_t other)
{
    if (line != LRX_UNKNOWN)
        return packed->index[side][line].block;
    return other != LRX_UNKNOWN ? packed->index[!side][other].block : 0;
}

static bool rests_on_data(const lrx_rpca_result *result, const lrx_packed *packed, int64_t row,
                          int64_t col)
{
    if (row == LRX_UNKNOWN || col == LRX_UNKNOWN)
        return false;
    if (result->rows && result->columns && result->rows[row].block != result->columns[col].block)
        return false;
    return !packed->head ||
           (packed->index[LRX_ROWS][row].count > 0 && packed->index[LRX_COLUMNS][col].count > 0);
}

static lrx_error add_spread(const lrx_packed *packed, double block, int64_t row, int64_t col,
                            lrx_spread *sum)
{
    lrx_belief a, b;
    LRX_TRY(lrx_packed_belief(packed, block, LRX_ROWS, row, &a));
    LRX_TRY(lrx_packed_belief(packed, block, LRX_COLUMNS, col, &b));
    const lrx_spread spread = lrx_spread_of(&a, &b);
    *sum = (lrx_spread){hypot(sum->fit, spread.fit), fmax(sum->noise, spread.noise)};
    return LRX_OK;
}

/* Without a posterior, a pair that rests on no data may be any entry of the fit. */
static lrx_spread noise_alone(const lrx_rpca_result *result, const lrx_packed *packed, int64_t row,
                              int64_t col)
{
    const lrx_factors *x = &result->low_rank;
    if (!rests_on_data(result, packed, row, col))
        return (lrx_spread){lrx_norm(x->rank, x->s) / sqrt((double)x->rows * (double)x->cols),
                            lrx_rpca_noise(result)};
    return (lrx_spread){0, lrx_rpca_noise_at(result, row, col)};
}

/* Between two blocks, each line meets a line of its own block that nothing is known of. */
static lrx_error spread_at(const lrx_rpca_result *result, const lrx_packed *packed, int64_t row,
                           int64_t col, lrx_spread *out)
{
    const double own = packed->size > 0 ? block_of(packed, LRX_ROWS, row, col) : -1;
    const double other = packed->size > 0 ? block_of(packed, LRX_COLUMNS, col, row) : -1;
    *out = own < 0 || other < 0 ? noise_alone(result, packed, row, col) : (lrx_spread){0};
    if (own < 0 || other < 0)
        return LRX_OK;
    if (own == other)
        return add_spread(packed, own, row, col, out);
    LRX_TRY(add_spread(packed, own, row, LRX_UNKNOWN, out));
    return add_spread(packed, other, LRX_UNKNOWN, col, out);
}

lrx_error lrx_rpca_intervals(const lrx_rpca_result *result, int64_t count, const int64_t *rows,
                             const int64_t *cols, double probability, const lrx_options *options,
                             double *lows, double *highs)
{
    lrx_run run;
    lrx_packed packed;
    LRX_TRY(lrx_run_begin(options, &run));
    if (!(probability > 0 && probability < 1))
        return LRX_FAIL(
            LRX_ERROR_ARGUMENT,
            "the interval's probability is %g; it must lie between 0 and 1, as 0.9 does",
            probability);
    LRX_TRY(lrx_rpca_check_pairs(result, count, rows, cols, lows && highs));
    LRX_TRY(lrx_packed_open(result, &packed));
    if (packed.size == 0)
        lrx_warn(run.options.warning, run.options.context,
                 "this fit has no posterior, so the intervals show its noise alone and may be far "
                 "too narrow; the balanced model's refit gives one");
    const double normal = normal_multiple(probability);
    const double multiple =
        packed.size > 0 ? calibrated_multiple(&packed, probability, &run.options) : normal;
    LRX_TRY(lrx_rpca_predict(result, count, rows, cols, lows));
    for (int64_t k = 0; k < count; k++) {
        lrx_spread spread;
        LRX_TRY(spread_at(result, &packed, rows[k], cols[k], &spread));
        /* Where the fit is exact the multiple is tiny, but short lines are still undetermined. */
        const double half = fmax(multiple * hypot(spread.fit, spread.noise), normal * spread.fit);
        highs[k] = lrx_rpca_within_bounds(result, lows[k] + half);
        lows[k] = lrx_rpca_within_bounds(result, lows[k] - half);
    }
    return LRX_OK;
}

lrx_error lrx_rpca_support(const lrx_rpca_result *result, int64_t count, const int64_t *rows,
                           const int64_t *cols, unsigned char *supported)
{
    lrx_packed packed;
    LRX_TRY(lrx_rpca_check_pairs(result, count, rows, cols, supported != NULL));
    LRX_TRY(lrx_packed_open(result, &packed));
    for (int64_t k = 0; k < count; k++)
        supported[k] = rests_on_data(result, &packed, rows[k], cols[k]);
    return LRX_OK;
}
