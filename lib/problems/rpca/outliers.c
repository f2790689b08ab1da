#include "lib/entries/misfits.h"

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
    return lrx_visit_misfits(&data, &result->low_rank, result->offset, result->outlier_threshold,
                             visit, context);
}
