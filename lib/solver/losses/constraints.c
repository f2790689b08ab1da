/* Constraints: K is the whole space for equalities, and the orthant for inequalities. */
#include "lib/solver/losses/loss.h"

#include <math.h>

static lrx_error equality_violation(const lrx_loss *loss, const double *residual, double *out)
{
    *out = lrx_norm(loss->size, residual);
    return LRX_OK;
}

static bool whole_line(const lrx_loss *loss, lrx_interval *out)
{
    (void)loss;
    *out = (lrx_interval){-INFINITY, INFINITY};
    return true;
}

const lrx_loss_kind lrx_equalities = {.constraints = true,
                                      .holds_zero = true,
                                      .ascend = lrx_interval_ascend,
                                      .value = equality_violation,
                                      .interval = whole_line};

static bool is_equality(const lrx_loss *loss, int64_t k)
{
    return loss->inequalities && !loss->inequalities[k];
}

static lrx_error ascend(const lrx_loss *loss, const double *y, double step, const double *residual,
                        double *out)
{
    LRX_TRY(lrx_interval_ascend(loss, y, step, residual, out));
    for (int64_t k = 0; loss->inequalities && k < loss->size; k++)
        out[k] = is_equality(loss, k) || !(out[k] < 0) ? out[k] : 0;
    return LRX_OK;
}

static lrx_error inequality_violation(const lrx_loss *loss, const double *residual, double *out)
{
    double sum = 0;
    for (int64_t k = 0; k < loss->size; k++)
        sum += residual[k] > 0 || is_equality(loss, k) ? residual[k] * residual[k] : 0;
    *out = sqrt(sum);
    return LRX_OK;
}

static bool half_line(const lrx_loss *loss, lrx_interval *out)
{
    *out = (lrx_interval){0, INFINITY};
    return !loss->inequalities;
}

const lrx_loss_kind lrx_inequalities = {.constraints = true,
                                        .holds_zero = true,
                                        .ascend = ascend,
                                        .value = inequality_violation,
                                        .interval = half_line};
