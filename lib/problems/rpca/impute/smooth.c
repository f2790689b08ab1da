/* The minimum over x, by conjugate gradients. Within one column the matrix is tridiagonal, and
 * those parts are the preconditioner. */
#include "lib/problems/rpca/impute/series.h"

#include <math.h>

enum {
    MOST_STEPS = 60
};

/* Of the objective for each cell. That is near 1, so x is then right to 0.3% of its spread. */
static const double TOLERANCE = 1e-5;

/* A column's entries on the diagonals of w P and Q, and the precision of a trusted cell. */
typedef struct chain {
    double level, change, observation;
} chain;

static double precision_diagonal(const lrx_covariance *c, int64_t j)
{
    double sum = 1 / c->rest[j];
    for (int64_t k = 0; k < c->root.cols; k++)
        sum -= *lrx_block_at(c->root, j, k) * *lrx_block_at(c->root, j, k);
    return fmax(sum, 1e-9 / c->rest[j]);
}

static chain chain_of(const lrx_series *s, int64_t j)
{
    return (chain){s->level_weight * precision_diagonal(&s->levels, j),
                   precision_diagonal(&s->changes, j), 1 / s->noise[j]};
}

/* The precision that the rows before each row give it, or with a step of -1 those after it. */
static void pass_along(const lrx_series *s, int64_t j, int step, double *out)
{
    const chain c = chain_of(s, j);
    double passed = 0;
    for (int64_t i = step > 0 ? 0 : s->rows - 1; i >= 0 && i < s->rows; i += step) {
        const double own = passed + c.level + c.observation * lrx_trust_at(s, i + j * s->rows);
        out[i] = passed;
        passed = own * c.change / (own + c.change);
    }
}

void lrx_series_prior_precisions(const lrx_series *s, int64_t col, double *work, double *out)
{
    const double level = chain_of(s, col).level;
    pass_along(s, col, 1, work);
    pass_along(s, col, -1, out);
    for (int64_t i = 0; i < s->rows; i++)
        out[i] += work[i] + level;
}

void lrx_series_own_course(const lrx_series *s, int64_t col, double *out)
{
    const lrx_covariance *c = &s->changes;
    const double diagonal = precision_diagonal(c, col);
    for (int64_t i = 0, cell = col * s->rows; i < s->rows; i++, cell++) {
        double product = s->x[cell] / c->rest[col];
        for (int64_t k = 0; k < c->root.cols; k++)
            product -= *lrx_block_at(s->scores, i, k) * *lrx_block_at(c->root, col, k);
        out[i] = s->y[cell] - s->x[cell] + product / diagonal;
    }
}

/* The inverse pivots of each column's L D L'. */
static void factorise(const lrx_series *s, double *pivots)
{
    for (int64_t j = 0; j < s->cols; j++, pivots += s->rows) {
        const chain c = chain_of(s, j);
        pass_along(s, j, 1, pivots);
        for (int64_t i = 0; i < s->rows; i++)
            pivots[i] = 1 / (pivots[i] + c.level + (i + 1 < s->rows ? c.change : 0) +
                             c.observation * lrx_trust_at(s, i + j * s->rows));
    }
}

static void precondition(const lrx_series *s, const double *pivots, const double *in, double *out)
{
#pragma omp parallel for num_threads(lrx_threads_for_work(8 * (double)(s->rows * s->cols)))
    for (int64_t j = 0; j < s->cols; j++) {
        const double change = precision_diagonal(&s->changes, j);
        const int64_t first = j * s->rows, end = first + s->rows;
        double last = 0;
        for (int64_t k = first; k < end; k++)
            out[k] = last = in[k] * pivots[k] + change * pivots[k] * last;
        for (int64_t k = end - 2; k >= first; k--)
            out[k] = last = out[k] + change * pivots[k] * last;
    }
}

/* The gradient of half the sum of the squared changes of v, which may be `out`. */
static void second_differences(int64_t count, const double *v, double *out)
{
    double last = 0;
    for (int64_t i = 0; i < count; i++) {
        const double change = i + 1 < count ? v[i + 1] - v[i] : 0;
        out[i] = last - change;
        last = change;
    }
}

static lrx_error multiply(const lrx_series *s, const double *in, double *out)
{
    const lrx_block x = lrx_series_block(s, in), product = lrx_series_block(s, out);
#pragma omp parallel for num_threads(lrx_threads_for_work(8 * (double)(s->rows * s->cols)))
    for (int64_t j = 0; j < s->cols; j++) {
        const double level = s->level_weight / s->levels.rest[j], change = 1 / s->changes.rest[j];
        const double observation = 1 / s->noise[j];
        const int64_t first = j * s->rows;
        second_differences(s->rows, in + first, out + first);
        for (int64_t k = first; k < first + s->rows; k++)
            out[k] = change * out[k] + (level + observation * lrx_trust_at(s, k)) * in[k];
    }
    if (s->scores.cols == 0)
        return LRX_OK;
    LRX_TRY(lrx_multiply(s->level_weight, LRX_PLAIN, x, LRX_PLAIN, s->levels.root, 0, s->scores));
    LRX_TRY(lrx_multiply(-1, LRX_PLAIN, s->scores, LRX_ADJOINT, s->levels.root, 1, product));
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, x, LRX_PLAIN, s->changes.root, 0, s->scores));
    for (int64_t k = 0; k < s->scores.cols; k++)
        second_differences(s->rows, lrx_block_at(s->scores, 0, k), lrx_block_at(s->scores, 0, k));
    return lrx_multiply(-1, LRX_PLAIN, s->scores, LRX_ADJOINT, s->changes.root, 1, product);
}

lrx_error lrx_series_smooth(lrx_series *s)
{
    double *pivots = s->work[0];
    const lrx_block residual = lrx_series_block(s, s->work[1]);
    const lrx_block direction = lrx_series_block(s, s->work[2]);
    const lrx_block image = lrx_series_block(s, s->work[3]);
    if (s->status != LRX_CONVERGED)
        return LRX_OK;
    factorise(s, pivots);
    LRX_TRY(multiply(s, s->x, residual.data));
    for (int64_t j = 0, k = 0; j < s->cols; j++)
        for (int64_t i = 0; i < s->rows; i++, k++)
            residual.data[k] = lrx_trust_at(s, k) * s->y[k] / s->noise[j] - residual.data[k];
    double last = INFINITY;
    for (int step = 0; step < MOST_STEPS && !lrx_series_must_stop(s); step++) {
        precondition(s, pivots, residual.data, image.data);
        const double size = lrx_block_dot(residual, image);
        if (!(size > TOLERANCE * (double)(s->rows * s->cols)))
            break;
        lrx_block_combine(1, image, size / last, direction);
        LRX_TRY(multiply(s, direction.data, image.data));
        const double length = size / lrx_block_dot(direction, image);
        lrx_block_combine(length, direction, 1, lrx_series_block(s, s->x));
        lrx_block_combine(-length, image, 1, residual);
        last = size;
    }
    return LRX_OK;
}
