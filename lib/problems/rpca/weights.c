/* The caller's weights, checked and put in the order of the entries. */
#include "lib/problems/rpca/stages.h"

#include <inttypes.h>
#include <math.h>

typedef struct matching {
    const lrx_rpca_job *job;
    lrx_observations given;
    double *by_index; /* the present line's weights; NaN elsewhere */
    bool *used;
    double *weights;
    int64_t zeros;
    double sum, count;
} matching;

static lrx_error refuse(const matching *m, int64_t i, int64_t j, const char *fault)
{
    return LRX_FAIL(LRX_ERROR_INPUT, "the entry at %s %s",
                    lrx_entry_name(&m->job->data, &m->job->options, i, j).text, fault);
}

static lrx_error match_line(matching *m, int64_t i)
{
    const lrx_line line = lrx_line_at(&m->job->data, i), given = lrx_line_at(&m->given, i);
    for (int64_t k = 0; k < given.count; k++)
        m->by_index[lrx_line_index(&given, k)] = given.values[k];
    for (int64_t k = 0; k < line.count; k++) {
        const int64_t j = lrx_line_index(&line, k);
        const double weight = m->by_index[j];
        m->weights[line.first + k] = 1;
        m->used[j] = true;
        if (isnan(line.values[k]))
            continue;
        if (isnan(weight))
            return refuse(m, i, j, "is observed, but its weight is missing or NaN");
        if (weight < 0 || isinf(weight))
            return refuse(m, i, j, weight < 0 ? "has a negative weight" : "has an infinite weight");
        m->weights[line.first + k] = weight;
        m->zeros += weight == 0;
        m->sum += weight;
        m->count += weight > 0;
    }
    for (int64_t k = 0; m->given.sparse && k < given.count; k++)
        if (!m->used[given.indices[k]] && !isnan(given.values[k]))
            return refuse(m, i, given.indices[k], "has a weight, but is not observed");
    for (int64_t k = 0; k < given.count; k++)
        m->by_index[lrx_line_index(&given, k)] = NAN;
    for (int64_t k = 0; k < line.count; k++)
        m->used[lrx_line_index(&line, k)] = false;
    return LRX_OK;
}

static lrx_error view_weights(matching *m, const lrx_matrix *matrix, lrx_arena *arena)
{
    const lrx_matrix *weights = m->job->options.weights;
    if (weights->rows != matrix->rows || weights->cols != matrix->cols)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the weights are %" PRId64 " x %" PRId64 ", and the matrix is %" PRId64
                        " x %" PRId64,
                        weights->rows, weights->cols, matrix->rows, matrix->cols);
    if (matrix->rows == 0)
        return LRX_OK;
    lrx_observations view;
    const lrx_error error = lrx_observations_view(weights, arena, &view);
    if (error != LRX_OK)
        return LRX_FAIL(error, "weights: %s", lrx_error_message());
    m->given = view;
    return view.lines_are_rows == m->job->data.lines_are_rows
               ? LRX_OK
               : lrx_observations_transpose(&view, arena, &m->given);
}

lrx_error lrx_rpca_take_weights(lrx_rpca_job *job, const lrx_matrix *matrix)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_observations *data = &job->data;
    matching m = {job};
    LRX_TRY(view_weights(&m, matrix, &scratch));
    LRX_ALLOC(&scratch, m.by_index, data->lines.cols);
    LRX_ZEROS(&scratch, m.used, data->lines.cols);
    LRX_ALLOC(job->scratch, m.weights, data->stored);
    for (int64_t j = 0; j < data->lines.cols; j++)
        m.by_index[j] = NAN;
    for (int64_t i = 0; i < data->lines.rows; i++)
        LRX_TRY(match_line(&m, i));
    const double mean = lrx_team_sum(job->run.team, m.sum) / lrx_team_sum(job->run.team, m.count);
    if (!(mean > 0 && isfinite(mean)))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the weights of the observed entries are all 0, or their sum overflows");
    if (m.zeros > 0)
        LRX_TRY(lrx_observations_copy(data, 1, job->scratch, data));
    for (int64_t k = 0; m.zeros > 0 && k < data->stored; k++)
        if (m.weights[k] == 0) {
            ((double *)data->lines.values)[k] = NAN;
            m.weights[k] = 1;
        }
    data->weights = m.weights;
    data->mean_weight = mean;
    return LRX_OK;
}
