/* The automatic penalty: just above the spectral norm of the dual's sizes with random signs.
 * Errors with no structure have a dual of about that norm, so they bring in no rank. */
#include "lib/entries/signs.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"

#include <math.h>

/* The mean of the Tracy-Widom law for a full pattern of signs. */
static double expected_norm(double rows, double cols)
{
    return sqrt(rows) + sqrt(cols) - 0.6 * cbrt(1 / sqrt(rows) + 1 / sqrt(cols));
}

static lrx_error measured_norm(const lrx_observations *data, const lrx_loss *loss, double *norm)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ENTRY_MAP(map);
    const bool signs = loss->kind == &lrx_l1_loss;
    double *values;
    LRX_ALLOC(&scratch, values, data->stored);
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for_work(8.0 * data->stored))
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        const lrx_loss chunk = lrx_loss_chunk(loss, line.first, line.count);
        double *dual = values + line.first;
        const double *read = lrx_line_read(data, i, 0, line.count, dual);
        for (int64_t k = 0; k < line.count; k++)
            dual[k] = isnan(read[k]) ? 0 : signs ? 1 : read[k] - data->offset;
        lrx_loss_maximiser(&chunk, dual, dual);
    }
    lrx_scramble_signs(data, values);
    LRX_TRY(lrx_entry_map_open(&map, data, 0));
    return lrx_leading_triplets(&map, values, 1, NORM_ACCURACY, norm, NULL, NULL);
}

lrx_error lrx_rpca_automatic_penalty(const lrx_observations *data, lrx_rpca_loss kind,
                                     double *penalty)
{
    const lrx_loss loss = lrx_rpca_loss_on(data, kind);
    const int64_t rows = lrx_line_total(data), cols = data->lines.cols;
    double norm = expected_norm((double)rows, (double)cols);
    if (!lrx_observations_are_complete(data) || lrx_min(rows, cols) < SIDE_FOR_FORMULA ||
        loss.kind != &lrx_l1_loss || loss.weights || data->along)
        LRX_TRY(measured_norm(data, &loss, &norm));
    /* With nothing to fit, any penalty gives the same answer. */
    *penalty = PENALTY_MARGIN * (norm > 0 ? norm : 1);
    return LRX_OK;
}
