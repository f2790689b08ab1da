#include "lib/problems/rpca/bayes/regression.h"

#include <string.h>

enum {
    VECTORS = 6
};

int64_t lrx_regression_fixed_work(const lrx_side_pass *q)
{
    return (q->piece + 3 * q->width + VECTORS) * q->width + q->packed;
}

lrx_regression lrx_regression_of(const lrx_side_pass *q, const lrx_observed_line *line)
{
    lrx_regression r = {q, line, line->count, line->count < SHORT_LINE * q->order};
    double *at = line->work;
    double **squares[] = {&r.normal, &r.partial, &r.inverse};
    double **vectors[] = {&r.mean, &r.prior_mean, &r.step, &r.gradient, &r.vector, &r.best_mean};
    double **arrays[] = {&r.residuals, &r.sharpness, &r.chances,
                         &r.weights,   &r.variances, &r.spare};
    r.rows = at;
    at += q->piece * q->width;
    for (int k = 0; k < 3; k++, at += q->width * q->width)
        *squares[k] = at;
    memset(at, 0, VECTORS * q->width * sizeof *at);
    for (int k = 0; k < VECTORS; k++, at += q->width)
        *vectors[k] = at;
    r.spread = at;
    at += q->packed;
    for (int k = 0; k < LRX_REGRESSION_ARRAYS - 1; k++, at += line->count)
        *arrays[k] = at;
    r.slots = (int32_t *)at;
    return r;
}

void lrx_regression_evaluate(const lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    const double *values = r->line->values;
    double *residuals = r->residuals;
    q->kernels->sample(r->count, r->line->others, r->count, q->width, r->mean, q->other->means,
                       residuals);
#pragma omp simd
    for (int64_t k = 0; k < r->count; k++)
        residuals[k] = lrx_clip(values[k] - residuals[k], -LARGEST_RESIDUAL, LARGEST_RESIDUAL);
}

static void sum_moments(const lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    const int64_t width = q->width;
    for (int64_t first = 0; first < r->count || first == 0; first += q->piece) {
        const int64_t count = lrx_min(q->piece, r->count - first);
        for (int64_t k = 0; k < count; k++) {
            const double *from = q->other->means + r->line->others[first + k] * width;
            double *row = r->rows + k * width;
            for (int64_t c = 0; c < width; c += LRX_LINE)
                memcpy(row + c, from + c, LRX_LINE * sizeof *row);
            row[q->order] = r->residuals[first + k];
        }
        q->kernels->moments(count, width, r->rows, r->weights + first,
                            first ? r->partial : r->normal);
        for (int64_t a = 0; first > 0 && a <= q->order; a++)
            for (int64_t b = 0; b <= a; b++)
                r->normal[a * width + b] += r->partial[a * width + b];
    }
}

/* spread = the weighted sum of the other lines' covariances. */
static void sum_covariances(const lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    double *weights = r->variances, uncertainty = 0;
    int64_t count = 0;
    for (int64_t k = 0; k < r->count; k++) {
        const lrx_line_message *other = q->other->messages + r->line->others[k];
        r->slots[count] = (int32_t)other->slot;
        weights[count] = r->weights[k];
        count += other->uncertainty == 0;
        uncertainty += other->uncertainty * r->weights[k];
    }
    for (int64_t k = 0; k < q->packed; k++)
        r->spread[k] = uncertainty * q->other->typical_covariance[k];
    q->kernels->add_rows(count, r->slots, weights, q->packed, q->other->covariances, r->spread);
}

/* A Newton step from the present mean, which is exact for these weights. */
void lrx_regression_solve(lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    const int64_t rank = q->rank, order = q->order, width = q->width;
    const double *precision = q->own->precision, constant = r->mean[order];
    const double *with_offsets = r->spread + rank * (rank + 1) / 2;
    sum_moments(r);
    sum_covariances(r);
    double uncertain = constant * with_offsets[rank];
    for (int64_t a = 0; a < order; a++)
        r->vector[a] = r->prior_mean[a] - r->mean[a];
    for (int64_t a = 0; a < order; a++)
        r->gradient[a] = r->normal[order * width + a] +
                         r->pull * lrx_short_dot(width, precision + a * width, r->vector);
    for (int64_t k = 0; k < order * width; k++)
        r->inverse[k] = r->pull * precision[k];
    for (int64_t a = 0; a < order; a++) {
        const double *spread = r->spread + a * (a + 1) / 2;
        for (int64_t b = 0; b <= a; b++) {
            const double sum =
                r->inverse[a * width + b] + r->normal[a * width + b] + (a < rank ? spread[b] : 0);
            r->inverse[b * width + a] = r->inverse[a * width + b] = sum;
        }
        r->inverse[a * width + a] *= 1 + PIVOT_GUARD;
    }
    for (int64_t a = 0; a < rank; a++) {
        const double *spread = r->spread + a * (a + 1) / 2,
                     before = lrx_short_dot(a, spread, r->mean);
        r->gradient[a] -= before + spread[a] * r->mean[a] + constant * with_offsets[a];
        for (int64_t b = 0; b < a; b++)
            r->gradient[b] -= spread[b] * r->mean[a];
        uncertain +=
            r->mean[a] * (2 * before + spread[a] * r->mean[a] + 2 * constant * with_offsets[a]);
    }
    q->kernels->invert(order, width, r->inverse);
    for (int64_t a = 0; a < order; a++)
        r->step[a] = lrx_short_dot(width, r->inverse + a * width, r->gradient);
    for (int64_t a = 0; a < order; a++)
        r->mean[a] += r->step[a];
    r->change += lrx_short_dot(order, r->step, r->gradient);
    r->absorbed = uncertain;
    r->leverage =
        (double)order - r->pull * lrx_short_dot(order * width, r->inverse, precision) + uncertain;
    lrx_regression_evaluate(r);
}
