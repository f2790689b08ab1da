/* The automatic penalty: just above the spectral norm of random signs on the observed pattern.
 * Errors with no structure have a dual of about that norm, so they bring in no rank. */
#include "lib/eigen/lanczos.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"
#include "operators/split.h"

#include <math.h>

/* The mean of the Tracy-Widom law for a full pattern. */
static double expected_norm(double rows, double cols)
{
    return sqrt(rows) + sqrt(cols) - 0.6 * cbrt(1 / sqrt(rows) + 1 / sqrt(cols));
}

static lrx_error measured_norm(const lrx_observations *data, double *norm)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_OPERATOR(signs);
    LRX_SCOPED_OPERATOR(adjoint);
    LRX_SCOPED_OPERATOR(gram);
    double *values, square, residual;
    LRX_ALLOC(&scratch, values, data->stored);
#pragma omp parallel for schedule(static) if (lrx_parts_for(8.0 * data->stored) > 1)
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        for (int64_t k = 0; k < line.count; k++) {
            const int sign =
                (int)(lrx_entry_hash(lrx_line_number(data, i), lrx_line_index(&line, k)) & 2) - 1;
            values[line.first + k] = isnan(line.values[k]) ? 0 : sign;
        }
    }
    const lrx_matrix pattern = lrx_observations_pattern(data, values);
    LRX_TRY(lrx_operator_split_matrix(&pattern, data->line_split, data->index_split, &signs));
    LRX_TRY(lrx_operator_adjoint(signs, &adjoint));
    LRX_TRY(lrx_operator_gram(data->taller ? signs : adjoint, &gram));

    /* A fixed seed: the problem must not change with the run's. */
    lrx_random random = lrx_random_seeded(0);
    lrx_eigenpairs top = {.values = &square, .residuals = &residual};
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(gram), 1, &top.vectors));
    LRX_TRY(
        lrx_lanczos(gram, &(lrx_lanczos_request){.tol = NORM_ACCURACY, .random = &random}, &top));
    if (top.found == 0)
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "no automatic penalty was found; give one");
    *norm = sqrt(square);
    return LRX_OK;
}

lrx_error lrx_rpca_automatic_penalty(const lrx_observations *data, double *penalty)
{
    const int64_t rows = lrx_line_total(data), cols = data->lines.cols;
    double norm = expected_norm((double)rows, (double)cols);
    if (data->observed != rows * cols || lrx_min(rows, cols) < SIDE_FOR_FORMULA)
        LRX_TRY(measured_norm(data, &norm));
    *penalty = PENALTY_MARGIN * norm;
    return LRX_OK;
}
