#include "lib/problems/sdp/conjugate_gradients.h"

#include <math.h>

/* Past this, a direction is in the null space as far as rounding can tell. */
static const double LEAST_CURVATURE = 1e-15;

lrx_error lrx_sdp_solve_system(const lrx_sdp_system *system, const double *rhs, double *x)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t size = system->size;
    const double *scales = system->preconditioner;
    double *residual, *direction, *image, energy = 0;
    LRX_ALLOC(&scratch, residual, size);
    LRX_ALLOC(&scratch, direction, size);
    LRX_ALLOC(&scratch, image, size);
    for (int64_t k = 0; k < size; k++) {
        x[k] = 0;
        residual[k] = rhs[k];
        direction[k] = scales[k] * rhs[k];
        energy += rhs[k] * direction[k];
    }
    const double enough = energy * system->reduction * system->reduction;
    for (int step = 0; step < system->most_steps && energy > enough; step++) {
        LRX_TRY(system->apply(system->context, direction, image));
        const double curvature = lrx_dot(size, direction, image), before = energy;
        if (!(curvature > LEAST_CURVATURE * energy))
            break;
        energy = 0;
        for (int64_t k = 0; k < size; k++) {
            x[k] += before / curvature * direction[k];
            residual[k] -= before / curvature * image[k];
            energy += scales[k] * residual[k] * residual[k];
        }
        for (int64_t k = 0; k < size; k++)
            direction[k] = scales[k] * residual[k] + energy / before * direction[k];
        if (system->deadline > 0 && lrx_seconds() > system->deadline)
            break;
    }
    return LRX_OK;
}
