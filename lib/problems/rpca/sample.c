#include "lib/problems/rpca/sample.h"

#include "lib/base/order.h"

#include <math.h>

lrx_error lrx_sample_draw(const lrx_observations *data, double share, bool withheld,
                          lrx_arena *arena, lrx_sample *out)
{
    int64_t capacity = (int64_t)(1.1 * fmin(share, 1) * (double)data->observed) + 16;
    *out = (lrx_sample){0};
    LRX_ALLOC(arena, out->entries, capacity);
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        for (int64_t k = 0; k < line.count; k++) {
            const int64_t j = lrx_line_index(&line, k);
            if (!lrx_is_sampled(i, j, share, withheld) || isnan(line.values[k]))
                continue;
            if (out->count == capacity) {
                capacity *= 2;
                LRX_RESIZE(arena, out->entries, capacity);
            }
            out->entries[out->count++] = data->lines_are_rows ? (lrx_entry){i, j, line.values[k]}
                                                              : (lrx_entry){j, i, line.values[k]};
        }
    }
    LRX_ALLOC(arena, out->errors, out->count);
    return LRX_OK;
}

double lrx_sample_errors(lrx_sample *sample, const lrx_factors *fit, double offset)
{
    double mean = 0;
    for (int64_t k = 0; k < sample->count; k++)
        sample->errors[k] = offset - sample->entries[k].value;
    for (int64_t c = 0; c < fit->rank; c++) {
        const double *u = fit->u + c * fit->rows, *v = fit->v + c * fit->cols;
        for (int64_t k = 0; k < sample->count; k++)
            sample->errors[k] += u[sample->entries[k].row] * fit->s[c] * v[sample->entries[k].col];
    }
    for (int64_t k = 0; k < sample->count; k++) {
        sample->errors[k] = fabs(sample->errors[k]);
        mean += sample->errors[k] / (double)sample->count;
    }
    return mean;
}

double lrx_sample_median_error(lrx_sample *sample, const lrx_factors *fit, double offset)
{
    lrx_sample_errors(sample, fit, offset);
    return lrx_median(sample->errors, sample->count);
}

double lrx_sample_constant_error(lrx_sample *sample)
{
    for (int64_t k = 0; k < sample->count; k++)
        sample->errors[k] = sample->entries[k].value;
    return lrx_sample_errors(sample, &(lrx_factors){0}, lrx_median(sample->errors, sample->count));
}
