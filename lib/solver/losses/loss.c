#include "lib/solver/losses/loss.h"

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

double lrx_loss_coupling(const lrx_loss *loss, const double *y, const double *residual)
{
    const double conjugate = loss->kind->conjugate ? loss->kind->conjugate(loss, y) : 0;
    return lrx_dual_dot(loss, y, residual) - lrx_team_sum(lrx_split_team(loss->split), conjugate);
}
