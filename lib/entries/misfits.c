#include "lib/entries/misfits.h"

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

lrx_error lrx_visit_misfits(const lrx_observations *data, const lrx_factors *fit, double offset,
                            double threshold, lrx_outlier_fn visit, void *context)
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

typedef struct misfits {
    int64_t *rows, *cols;
    int64_t most_in_row, most_in_column;
} misfits;

static int count_misfit(void *context, int64_t row, int64_t col, double value, double fitted)
{
    (void)value, (void)fitted;
    const misfits *m = context;
    return ++m->rows[row] > m->most_in_row || ++m->cols[col] > m->most_in_column;
}

lrx_error lrx_matches_every_line(const lrx_observations *data, const lrx_factors *fit,
                                 double threshold, bool *matches)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_team *team = lrx_observations_team(data);
    lrx_factors x;
    LRX_TRY(lrx_factors_gather_v(fit, data->index_split, &scratch, &x));
    misfits m = {.most_in_row = x.cols / 3,
                 .most_in_column = lrx_split_total(data->line_split, x.rows) / 3};
    LRX_ZEROS(&scratch, m.rows, x.rows);
    LRX_ZEROS(&scratch, m.cols, x.cols);
    const lrx_error error = lrx_visit_misfits(data, &x, data->offset, threshold, count_misfit, &m);
    if (error != LRX_ERROR_CALLBACK)
        LRX_TRY(error);
    *matches = !lrx_team_any(team, error != LRX_OK);
    LRX_TRY(lrx_team_reduce(team, LRX_SUM_INTEGERS, x.cols, m.cols));
    for (int64_t j = 0; j < x.cols; j++)
        *matches = *matches && m.cols[j] <= m.most_in_column;
    return LRX_OK;
}
