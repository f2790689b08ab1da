/* Whether a sparse factorisation is worth the products that it would replace. */
#ifndef LRX_EIGEN_FILL_H
#define LRX_EIGEN_FILL_H

#include "lib/eigen/cholesky.h"

/* Set the first three fields, and the next two if the work has limits. Each step of the analysis is
 * taken once, and only if it can pay. */
typedef struct lrx_fill_plan {
    const lrx_csr *a;
    const lrx_csr *m;    /* or NULL */
    double memory_limit; /* bytes, or 0 for a quarter of the machine's */
    lrx_poll poll;
    double deadline; /* on lrx_seconds(), or 0 for none */
    bool too_late;   /* the deadline alone has ruled a factorisation out */
    int64_t depth;   /* of a breadth-first search of A's graph; 0 before it is made */
    bool mesh_like;
    lrx_pencil *pencil;
} lrx_fill_plan;

typedef struct lrx_factor_work {
    lrx_definiteness kind;
    double factorisations;
    double solves;
    double products;       /* what the same job takes without a factor; may be infinite */
    double depth_products; /* and at least this many for each level of the graph */
    double free_seconds;   /* work as short as this is worth it for the better answer alone */
} lrx_factor_work;

/* `plan->pencil` is ready if `*worthwhile` is true. */
lrx_error lrx_fill_weigh(lrx_fill_plan *plan, lrx_factor_work work, bool *worthwhile);

/* Modelled times on one core, for an analysed plan.  */
double lrx_factor_seconds(const lrx_fill_plan *plan, lrx_definiteness kind);
double lrx_solve_seconds(const lrx_fill_plan *plan);

/* Whether this many factors fit in the memory limit at once. */
bool lrx_factors_fit(const lrx_fill_plan *plan, int count);

void lrx_fill_plan_release(lrx_fill_plan *plan);

#endif
