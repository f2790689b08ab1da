#include "lib/solver/losses/loss.h"

#include "operators/kernels/kernels.h"

#include <math.h>

lrx_error lrx_loss_value(const lrx_loss *loss, const double *residual, double *value,
                         double *violation)
{
    *value = *violation = 0;
    LRX_TRY(loss->kind->value(loss, residual, loss->kind->constraints ? violation : value));
    *value = lrx_team_sum(lrx_split_team(loss->split), *value);
    return LRX_OK;
}

void lrx_loss_maximiser(const lrx_loss *loss, const double *residual, double *y)
{
    if (loss->kind->maximiser)
        loss->kind->maximiser(loss, residual, y);
}

bool lrx_loss_interval(const lrx_loss *loss, lrx_interval *out)
{
    if (loss->kind->interval && loss->kind->interval(loss, out))
        return true;
    *out = (lrx_interval){-INFINITY, INFINITY};
    return false;
}

lrx_error lrx_ascend_in_interval(const lrx_loss *loss, const double *y, double step,
                                 const double *residual, double *out)
{
    const int64_t size = loss->size;
    lrx_interval interval;
    lrx_loss_interval(loss, &interval);
    const double lower = interval.lower, upper = interval.upper;
#pragma omp parallel for simd schedule(static) if (parallel : lrx_parts_for(4.0 * size) > 1)
    for (int64_t k = 0; k < size; k++)
        out[k] = lrx_clip(y[k] + step * residual[k], lower, upper);
    return LRX_OK;
}
