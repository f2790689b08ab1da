#include "lib/problems/rpca/stages.h"
#include "operators/kernels/kernels.h"
#include "operators/kernels/sparse_product.h"

#include <math.h>

enum {
    PIECE = 512
};

typedef struct walk {
    const lrx_observations *data;
    double offset;
    double threshold;
    lrx_outlier_fn visit;
    void *context;
    int64_t width;
    const double *panel;
    const int32_t *counting;
} walk;

static lrx_error visit_line(const walk *w, int64_t i, const double *row)
{
    const lrx_line line = lrx_line_at(w->data, i);
    const int32_t *indices = line.indices ? line.indices : w->counting;
    const bool by_rows = w->data->lines_are_rows;
    double fits[PIECE];
    for (int64_t first = 0; first < line.count; first += PIECE) {
        const int64_t count = lrx_min(PIECE, line.count - first);
        lrx_active_kernels()->sample(count, indices + first, line.count - first, w->width, row,
                                     w->panel, fits);
        for (int64_t k = 0; k < count; k++) {
            const double value = line.values[first + k], fitted = fits[k] + w->offset;
            const int64_t j = indices[first + k];
            if (fabs(value - fitted) > w->threshold)
                LRX_TRY(lrx_callback_error(
                    w->visit(w->context, by_rows ? i : j, by_rows ? j : i, value, fitted),
                    "outlier"));
        }
    }
    return LRX_OK;
}

lrx_error lrx_rpca_visit_misfits(const lrx_observations *data, const lrx_factors *fit,
                                 double offset, double threshold, lrx_outlier_fn visit,
                                 void *context)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_factors x = lrx_along_lines(data, fit);
    const int64_t width = lrx_padded_width(lrx_max(x.rank, 1));
    double *panel, *row;
    int32_t *counting;
    LRX_ALLOC(&scratch, panel, x.cols * width);
    LRX_ZEROS(&scratch, row, width);
    LRX_ALLOC(&scratch, counting, x.cols);
    lrx_pack_panel(lrx_factors_v(&x), width, panel);
    for (int64_t j = 0; j < x.cols; j++)
        counting[j] = (int32_t)j;
    const walk w = {data, offset, threshold, visit, context, width, panel, counting};
    for (int64_t i = 0; i < x.rows; i++) {
        for (int64_t c = 0; c < x.rank; c++)
            row[c] = x.u[i + c * x.rows] * x.s[c];
        LRX_TRY(visit_line(&w, i, row));
    }
    return LRX_OK;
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
    return lrx_rpca_visit_misfits(&data, &result->low_rank, result->offset,
                                  result->outlier_threshold, visit, context);
}
