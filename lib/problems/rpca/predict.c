/* lrx_rpca_predict */
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"

#include <inttypes.h>
#include <math.h>

static lrx_error check_positions(const char *noun, int64_t count, const int64_t *positions,
                                 int64_t size)
{
    for (int64_t k = 0; k < count; k++)
        if (positions[k] < LRX_UNKNOWN || positions[k] >= size)
            return LRX_FAIL(LRX_ERROR_ARGUMENT,
                            "pair %" PRId64 " has %s %" PRId64 ", and the fit has %" PRId64 " %ss",
                            k, noun, positions[k], size, noun);
    return LRX_OK;
}

/* The mean line of a factor, if any position needs it. */
static void average_unknown(int64_t count, const int64_t *positions, lrx_block factor, double *mean)
{
    int64_t k = 0;
    while (k < count && positions[k] != LRX_UNKNOWN)
        k++;
    for (int64_t c = 0; k < count && c < factor.cols; c++)
        for (int64_t i = 0; i < factor.rows; i++)
            mean[c] += *lrx_block_at(factor, i, c) / (double)factor.rows;
}

double lrx_rpca_within_bounds(const lrx_rpca_result *result, double value)
{
    return result->bounded ? fmin(fmax(value, result->lower_bound), result->upper_bound) : value;
}

/* A result of version 0.1.0 has only its threshold. */
double lrx_rpca_noise(const lrx_rpca_result *result)
{
    return result->noise > 0 ? result->noise : result->outlier_threshold / SPREADS_PER_THRESHOLD;
}

double lrx_rpca_noise_at(const lrx_rpca_result *result, int64_t row, int64_t col)
{
    return result->rows && result->columns ? result->rows[row].noise * result->columns[col].noise
                                           : lrx_rpca_noise(result);
}

lrx_error lrx_rpca_check_pairs(const lrx_rpca_result *result, int64_t count, const int64_t *rows,
                               const int64_t *cols, bool has_output)
{
    if (!result || count < 0 || (count > 0 && !(rows && cols && has_output)))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "predictions need a result, pairs, and a place to go");
    const lrx_factors *x = &result->low_rank;
    if (x->rank != 0)
        LRX_TRY(lrx_factors_check(x));
    LRX_TRY(check_positions("row", count, rows, x->rows));
    return check_positions("column", count, cols, x->cols);
}

lrx_error lrx_rpca_predict(const lrx_rpca_result *result, int64_t count, const int64_t *rows,
                           const int64_t *cols, double *values)
{
    LRX_TRY(lrx_rpca_check_pairs(result, count, rows, cols, values != NULL));
    const lrx_factors *x = &result->low_rank;
    LRX_SCOPED_ARENA(scratch);
    double *means;
    LRX_ZEROS(&scratch, means, 2 * x->rank);
    if (result->model == LRX_MODEL_BALANCED) {
        average_unknown(count, rows, lrx_factors_u(x), means);
        average_unknown(count, cols, lrx_factors_v(x), means + x->rank);
    }
    for (int64_t k = 0; k < count; k++) {
        double sum = 0;
        for (int64_t c = 0; c < x->rank; c++)
            sum += (rows[k] == LRX_UNKNOWN ? means[c] : x->u[rows[k] + c * x->rows]) * x->s[c] *
                   (cols[k] == LRX_UNKNOWN ? means[x->rank + c] : x->v[cols[k] + c * x->cols]);
        values[k] = lrx_rpca_within_bounds(result, result->offset + sum);
    }
    return LRX_OK;
}
