/* The l2 norm: K is a ball. */
#include "lib/solver/losses/loss.h"

#include <math.h>

static lrx_error ascend(const lrx_loss *loss, const double *y, double step, const double *residual,
                        double *out)
{
    LRX_TRY(lrx_interval_ascend(loss, y, step, residual, out));
    lrx_block_scale(lrx_dual_block(loss, out),
                    loss->radius / fmax(loss->radius, lrx_norm(loss->size, out)));
    return LRX_OK;
}

static lrx_error value(const lrx_loss *loss, const double *residual, double *out)
{
    *out = loss->radius * lrx_norm(loss->size, residual);
    return LRX_OK;
}

static void maximiser(const lrx_loss *loss, const double *residual, double *y)
{
    const double length = lrx_norm(loss->size, residual);
    for (int64_t k = 0; length > 0 && k < loss->size; k++)
        y[k] = loss->radius * (residual[k] / length);
}

const lrx_loss_kind lrx_l2_loss = {
    .holds_zero = true, .ascend = ascend, .value = value, .maximiser = maximiser};
