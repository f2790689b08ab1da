/* The l1 norm: K is a box. */
#include "lib/solver/losses/loss.h"

#include <math.h>

static lrx_error value(const lrx_loss *loss, const double *residual, double *out)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t k = 0; k < loss->size; k++)
        sum += fabs(residual[k]);
    *out = loss->radius * sum;
    return LRX_OK;
}

static void maximiser(const lrx_loss *loss, const double *residual, double *y)
{
    for (int64_t k = 0; k < loss->size; k++)
        y[k] = loss->radius * ((residual[k] > 0) - (residual[k] < 0));
}

static bool interval(const lrx_loss *loss, lrx_interval *out)
{
    *out = (lrx_interval){-loss->radius, loss->radius};
    return true;
}

const lrx_loss_kind lrx_l1_loss = {.holds_zero = true,
                                   .ascend = lrx_ascend_in_interval,
                                   .value = value,
                                   .maximiser = maximiser,
                                   .interval = interval};
