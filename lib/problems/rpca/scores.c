/* lrx_rpca_scores: the refit's regression on rows that the fit has not seen. */
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"

#include <inttypes.h>
#include <lowrex/rpca_scores.h>
#include <math.h>
#include <string.h>

static lrx_error check_arguments(const lrx_matrix *matrix, const lrx_rpca_result *result,
                                 const double *scores)
{
    if (!result || !scores)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "scores need a result, and a place to go");
    LRX_TRY(lrx_factors_check(&result->low_rank));
    if (result->observed < 1 || !(result->outlier_threshold > 0))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the result is not one that lrx_rpca made");
    if (matrix->cols != result->low_rank.cols)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the matrix has %" PRId64 " columns, but the fit has %" PRId64,
                        matrix->cols, result->low_rank.cols);
    return LRX_OK;
}

static lrx_error refuse_infinities(const lrx_observations *rows)
{
    for (int64_t i = 0; i < rows->lines.rows; i++) {
        const lrx_line line = lrx_line_at(rows, i);
        for (int64_t k = 0; k < line.count; k++)
            if (isinf(line.values[k]))
                return LRX_FAIL(LRX_ERROR_INPUT,
                                "the entry at row %" PRId64 ", column %" PRId64
                                " is infinite; use NaN for a missing one",
                                i, lrx_line_index(&line, k));
    }
    return LRX_OK;
}

lrx_error lrx_rpca_scores(const lrx_matrix *matrix, const lrx_rpca_result *result,
                          const lrx_options *options, double *scores)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_run run;
    lrx_observations given, rows;
    LRX_TRY(lrx_run_begin(options, &run));
    LRX_TRY(lrx_observations_view(matrix, &scratch, &given));
    LRX_TRY(check_arguments(matrix, result, scores));
    LRX_USE_THREADS_OF(run.options);
    given.offset = result->offset;
    rows = given;
    if (!given.lines_are_rows)
        LRX_TRY(lrx_observations_transpose(&given, &scratch, &rows));
    LRX_TRY(refuse_infinities(&rows));
    const lrx_block lines = lrx_block_of(LRX_REAL, matrix->rows, result->low_rank.rank, scores);
    if (lines.rows == 0 || lines.cols == 0)
        return LRX_OK;

    /* From zero the loss is as wide as the row's typical entry, and narrows as the fit improves.
     * A least-squares start would let one huge entry lead it astray. */
    memset(scores, 0, (size_t)(lines.rows * lines.cols) * sizeof *scores);
    const lrx_regression_plan plan = {.observed = result->observed,
                                      .spread = result->outlier_threshold / SPREADS_PER_THRESHOLD,
                                      .reweightings = SCORE_REWEIGHTINGS};
    LRX_TRY(lrx_rpca_regress(&rows, &result->low_rank, plan, lines));
    if (!lrx_block_is_finite(lines))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "the scores are beyond the range of doubles");
    return LRX_OK;
}
