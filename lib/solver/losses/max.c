/* The largest entry: K is a simplex. */
#include "lib/solver/losses/loss.h"
#include "lib/solver/primal_set.h"

#include <math.h>
#include <string.h>

static lrx_error ascend(const lrx_loss *loss, const double *y, double step, const double *residual,
                        double *out)
{
    LRX_SCOPED_ARENA(scratch);
    double *sorted;
    LRX_TRY(lrx_interval_ascend(loss, y, step, residual, out));
    LRX_ALLOC(&scratch, sorted, loss->size);
    memcpy(sorted, out, loss->size * sizeof *out);
    lrx_sort_descending(sorted, loss->size);
    const double theta = lrx_simplex_threshold(sorted, loss->size, loss->radius);
    for (int64_t k = 0; k < loss->size; k++)
        out[k] = fmax(out[k] - theta, 0);
    return LRX_OK;
}

static lrx_error value(const lrx_loss *loss, const double *residual, double *out)
{
    double largest = -INFINITY;
    for (int64_t k = 0; k < loss->size; k++)
        largest = fmax(largest, residual[k]);
    *out = loss->radius * largest;
    return LRX_OK;
}

const lrx_loss_kind lrx_max_loss = {.ascend = ascend, .value = value};
