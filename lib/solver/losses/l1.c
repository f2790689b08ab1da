/* The l1 norm, times each weight: K is a box. */
#include "lib/solver/losses/loss.h"

static bool interval(const lrx_loss *loss, lrx_interval *out)
{
    *out = (lrx_interval){-loss->radius, loss->radius};
    return true;
}

const lrx_loss_kind lrx_l1_loss = LRX_LOSS_OF_INTERVAL(interval);
