/* lrx_rpca_predict */
#include "lib/base/matrix.h"

#include <inttypes.h>
#include <lowrex/rpca.h>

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

lrx_error lrx_rpca_predict(const lrx_rpca_result *result, int64_t count, const int64_t *rows,
                           const int64_t *cols, double *values)
{
    if (!result || count < 0 || (count > 0 && !(rows && cols && values)))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "predictions need a result, pairs, and a place to go");
    const lrx_factors *x = &result->low_rank;
    if (x->rank != 0)
        LRX_TRY(lrx_factors_check(x));
    LRX_TRY(check_positions("row", count, rows, x->rows));
    LRX_TRY(check_positions("column", count, cols, x->cols));
    for (int64_t k = 0; k < count; k++) {
        const int64_t i = rows[k], j = cols[k];
        double sum = 0;
        for (int64_t c = 0; i != LRX_UNKNOWN && j != LRX_UNKNOWN && c < x->rank; c++)
            sum += x->u[i + c * x->rows] * x->s[c] * x->v[j + c * x->cols];
        values[k] = result->offset + sum;
    }
    return LRX_OK;
}
