#include "lib/entries/misfits.h"

#include "lib/entries/stream.h"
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
    LRX_ALLOC(&scratch, row, width);
    LRX_ALLOC(&scratch, counting, x.cols);
    lrx_pack_panel(lrx_factors_v(&x), width, panel);
    for (int64_t j = 0; j < x.cols; j++)
        counting[j] = (int32_t)j;
    const walk w = {data, offset, threshold, visit, context, width, panel, counting};
    for (int64_t i = 0; i < x.rows; i++) {
        lrx_scaled_row(&x, i, width, row);
        LRX_TRY(visit_line(&w, i, row));
    }
    return LRX_OK;
}

typedef struct misfits {
    double share, typical; /* with no share, every entry that is visited is a misfit */
    int64_t *rows, *cols;
    double *last_in_row, *last_in_column;
    int64_t most_in_row, most_in_column;
} misfits;

static double nearer(double size, double value, double *neighbour)
{
    const double step = fabs(value - *neighbour);
    *neighbour = value;
    return step > 0 && step < size ? step : size;
}

static int count_misfit(void *context, int64_t row, int64_t col, double value, double fitted)
{
    const misfits *m = context;
    const double size =
        nearer(nearer(m->typical, value, m->last_in_row + row), value, m->last_in_column + col);
    if (fabs(value - fitted) <= m->share * size)
        return 0;
    return ++m->rows[row] > m->most_in_row || ++m->cols[col] > m->most_in_column;
}

static lrx_error matches_lines(const lrx_observations *data, const lrx_factors *fit,
                               double threshold, double share, bool *matches)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_team *team = lrx_observations_team(data);
    lrx_factors x;
    LRX_TRY(lrx_factors_gather_v(fit, data->index_split, &scratch, &x));
    misfits m = {share, data->typical, .most_in_row = x.cols / 3,
                 .most_in_column = lrx_split_total(data->line_split, x.rows) / 3};
    LRX_ZEROS(&scratch, m.rows, x.rows + x.cols);
    LRX_ZEROS(&scratch, m.last_in_row, x.rows + x.cols);
    m.cols = m.rows + x.rows;
    m.last_in_column = m.last_in_row + x.rows;
    const lrx_error error = lrx_visit_misfits(data, &x, data->offset, threshold, count_misfit, &m);
    if (error != LRX_ERROR_CALLBACK)
        LRX_TRY(error);
    *matches = !lrx_team_any(team, error != LRX_OK);
    LRX_TRY(lrx_team_reduce(team, LRX_SUM_INTEGERS, x.cols, m.cols));
    for (int64_t j = 0; j < x.cols; j++)
        *matches = *matches && m.cols[j] <= m.most_in_column;
    return LRX_OK;
}

lrx_error lrx_matches_every_line(const lrx_observations *data, const lrx_factors *fit,
                                 double threshold, bool *matches)
{
    return matches_lines(data, fit, threshold, 0, matches);
}

lrx_error lrx_matches_every_line_closely(const lrx_observations *data, const lrx_factors *fit,
                                         double share, bool *matches)
{
    return matches_lines(data, fit, -1, share, matches);
}
