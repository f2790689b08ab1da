/* The functions of a loss that acts on each entry alone, from its interval. A weight w scales the
 * interval by w and the curvature by 1 / w, which multiplies the entry's loss by w. */
#include "lib/solver/losses/loss.h"
#include "operators/kernels/kernels.h"

#include <math.h>

static lrx_interval interval_of(const lrx_loss *loss)
{
    lrx_interval interval;
    lrx_loss_interval(loss, &interval);
    return interval;
}

static double weight_at(const lrx_loss *loss, int64_t k)
{
    return loss->weights ? loss->weights[k] : 1;
}

/* For a weight of 1. */
static double best_dual(lrx_interval in, double residual)
{
    if (in.curvature > 0)
        return lrx_clip(residual / in.curvature, in.lower, in.upper);
    return residual > 0 ? in.upper : residual < 0 ? in.lower : 0;
}

lrx_error lrx_interval_ascend(const lrx_loss *loss, const double *y, double step,
                              const double *residual, double *out)
{
    const int64_t size = loss->size;
    const lrx_interval in = interval_of(loss);
    const double lower = in.lower, upper = in.upper, damping = step * in.curvature;
    const double *weights = loss->weights, kept = 1 / (1 + damping);
    if (weights) {
#pragma omp parallel for simd schedule(static) num_threads(lrx_threads_for_work(8.0 * size))
        for (int64_t k = 0; k < size; k++)
            out[k] = weights[k] *
                     lrx_clip((y[k] + step * residual[k]) / (weights[k] + damping), lower, upper);
        return LRX_OK;
    }
#pragma omp parallel for simd schedule(static) num_threads(lrx_threads_for_work(4.0 * size))
    for (int64_t k = 0; k < size; k++)
        out[k] = lrx_clip((y[k] + step * residual[k]) * kept, lower, upper);
    return LRX_OK;
}

lrx_error lrx_interval_value(const lrx_loss *loss, const double *residual, double *out)
{
    const lrx_interval in = interval_of(loss);
    double sum = 0;
    if (in.curvature == 0 && in.lower == -in.upper && !loss->weights) {
#pragma omp simd reduction(+ : sum)
        for (int64_t k = 0; k < loss->size; k++)
            sum += fabs(residual[k]);
        *out = in.upper * sum;
        return LRX_OK;
    }
    for (int64_t k = 0; k < loss->size; k++) {
        const double y = best_dual(in, residual[k]);
        sum += weight_at(loss, k) * y * (residual[k] - in.curvature * y / 2);
    }
    *out = sum;
    return LRX_OK;
}

double lrx_interval_conjugate(const lrx_loss *loss, const double *y)
{
    const double curvature = interval_of(loss).curvature;
    double sum = 0;
    for (int64_t k = 0; curvature > 0 && k < loss->size; k++)
        sum += y[k] * y[k] / weight_at(loss, k);
    return curvature * sum / 2;
}

void lrx_interval_maximiser(const lrx_loss *loss, const double *residual, double *y)
{
    const lrx_interval in = interval_of(loss);
    for (int64_t k = 0; k < loss->size; k++)
        y[k] = weight_at(loss, k) * best_dual(in, residual[k]);
}
