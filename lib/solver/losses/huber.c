/* Huber's loss: d^2 / (2 delta) up to |d| = delta, and |d| - delta / 2 beyond, times each weight.
 * K is a box and the conjugate is delta y^2 / 2, which makes the dual strongly concave. */
#include "lib/solver/losses/loss.h"

static bool interval(const lrx_loss *loss, lrx_interval *out)
{
    *out = (lrx_interval){-1, 1, loss->delta};
    return true;
}

const lrx_loss_kind lrx_huber_loss = LRX_LOSS_OF_INTERVAL(interval);
