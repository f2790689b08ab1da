/* The cost as the stages use it: C = unit * (Diag(diagonal) + links + low_rank), where `unit` is a
 * power of two that brings the entries near 1. Objectives and duals are in that unit, and a dual
 * leaves `diagonal` out. */
#ifndef LRX_UNIT_DIAGONAL_COST_H
#define LRX_UNIT_DIAGONAL_COST_H

#include "lib/problems/unit_diagonal/unit_diagonal.h"

/* All zeros is an empty one. */
typedef struct lrx_cost {
    lrx_scalar scalar;
    int64_t n;
    double unit;
    lrx_csr links; /* no diagonal entries, and no zeros */
    lrx_factors low_rank;
    double *diagonal;
    double constant; /* the sum of `diagonal` */
    double mass;     /* of the magnitudes of the other entries, or a little more */

    /* The rows by colour. No link joins two of a colour, so they can be updated at once. */
    int32_t *order;
    int64_t *colour_starts;
    int64_t colours;
    int64_t depth;  /* of a breadth-first search of the links */
    bool mesh_like; /* small separators part the graph of the links */

    double *dual;         /* the y in `slack`, which may be rewritten between products */
    lrx_operator *matrix; /* links + low_rank */
    lrx_operator *slack;  /* matrix - Diag(dual) */
    lrx_operator *parts[3];
    lrx_arena arena;
} lrx_cost;

lrx_error lrx_cost_prepare(const lrx_unit_diagonal *problem, lrx_cost *cost);
void lrx_cost_release(lrx_cost *cost);

static inline double lrx_cost_gap(const lrx_cost *cost, double objective, double bound)
{
    return lrx_unit_diagonal_gap(cost->mass, objective, bound);
}

#endif
