/* Local search over unit complex numbers z for a large z* C z. */
#ifndef LRX_UNIT_DIAGONAL_PHASES_H
#define LRX_UNIT_DIAGONAL_PHASES_H

#include "lib/problems/unit_diagonal/cost.h"

#include <complex.h>

/* Set `run`; the rest starts as zeros. */
typedef struct lrx_phases {
    const lrx_run *run;
    lrx_cost cost;
    double complex *z;
    int32_t *root; /* the first node of each node's component */
    int64_t components;
    bool factorable; /* matrices with the cost's pattern are cheap to factor */
    int64_t iterations;
    bool stopped;
    lrx_status status; /* the limit that stopped it */
} lrx_phases;

/* `matrix` is complex, with sorted and distinct indices. */
lrx_error lrx_phases_prepare(lrx_phases *phases, const lrx_csr *matrix);
void lrx_phases_release(lrx_phases *phases);

/* The chordal start, for a factorable cost: least squares with each root fixed, normalised. */
lrx_error lrx_phases_start(lrx_phases *phases);

/* z = the phases of the best of some vectors in the span of x, its leading one among them. */
lrx_error lrx_phases_round(lrx_phases *phases, const lrx_factors *x);

/* Climbs to a stationary point, by Newton's method if the cost is factorable, and turns each root
 * to 1. */
lrx_error lrx_phases_polish(lrx_phases *phases);

/* constant + mass - z* C z in the cost's unit, summed from squares so that it keeps its digits. */
double lrx_phases_misfit(const lrx_cost *cost, const double complex *z);

/* z z*, which borrows z. */
lrx_factors lrx_phases_factors(const lrx_phases *phases);

/* newton.c */
lrx_error lrx_phases_weigh_factors(lrx_phases *phases);
lrx_error lrx_phases_newton(lrx_phases *phases);

/* Counts an iteration and tells the monitor. True if the search must stop. */
bool lrx_phases_step(lrx_phases *phases, double misfit);

static inline double complex lrx_phase_of(double complex w)
{
    const double size = cabs(w);
    return size > 0 ? w / size : 1;
}

#endif
