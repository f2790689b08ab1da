/* The squared loss d^2 / 2, times each weight. K is the whole space and the conjugate y^2 / 2. */
#include "lib/solver/losses/loss.h"

#include <math.h>

static bool interval(const lrx_loss *loss, lrx_interval *out)
{
    (void)loss;
    *out = (lrx_interval){-INFINITY, INFINITY, 1};
    return true;
}

const lrx_loss_kind lrx_squared_loss = LRX_LOSS_OF_INTERVAL(interval);
