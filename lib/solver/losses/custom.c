/* The user's own K, through its callbacks. */
#include "lib/solver/losses/loss.h"

static lrx_error ascend(const lrx_loss *loss, const double *y, double step, const double *residual,
                        double *out)
{
    LRX_TRY(lrx_interval_ascend(loss, y, step, residual, out));
    return loss->project(loss->context, out);
}

static lrx_error value(const lrx_loss *loss, const double *residual, double *out)
{
    return loss->support(loss->context, residual, out);
}

const lrx_loss_kind lrx_custom_loss = {.ascend = ascend, .value = value};
