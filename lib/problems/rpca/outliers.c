#include "lib/entries/misfits.h"
#include "lib/problems/rpca/stages.h"

#include <math.h>

typedef struct judge {
    const lrx_rpca_result *result;
    lrx_outlier_fn visit;
    void *context;
} judge;

static int judge_entry(void *context, int64_t row, int64_t col, double value, double fitted)
{
    const judge *j = context;
    const lrx_rpca_result *r = j->result;
    const double level = r->rows ? r->rows[row].noise * r->columns[col].noise / r->noise : 1;
    fitted = lrx_rpca_within_bounds(r, fitted);
    return fabs(value - fitted) > r->outlier_threshold * level
               ? j->visit(j->context, row, col, value, fitted)
               : 0;
}

static double least_noise(const lrx_rpca_line *lines, int64_t count)
{
    double least = INFINITY;
    for (int64_t i = 0; i < count; i++)
        least = fmin(least, lines[i].noise);
    return least;
}

lrx_error lrx_rpca_outliers(const lrx_matrix *matrix, const lrx_rpca_result *result,
                            lrx_outlier_fn visit, void *context)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_observations data;
    if (!matrix || !result || !visit || result->low_rank.rows != matrix->rows ||
        result->low_rank.cols != matrix->cols)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "outliers need a callback, and this matrix's result");
    /* A rank of a distributed run may have no rows. */
    if (matrix->rows == 0)
        return LRX_OK;
    LRX_TRY(lrx_observations_view(matrix, &scratch, &data));
    double least = result->bounded ? -1 : result->outlier_threshold;
    if (result->rows)
        least *= least_noise(result->rows, matrix->rows) *
                 least_noise(result->columns, matrix->cols) / result->noise;
    return lrx_visit_misfits(&data, &result->low_rank, result->offset, least, judge_entry,
                             &(judge){result, visit, context});
}
