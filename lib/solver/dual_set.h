/* The dual sets K: projection, and the term that each makes of a residual. */
#ifndef LRX_SOLVER_DUAL_SET_H
#define LRX_SOLVER_DUAL_SET_H

#include "lib/base/block.h"

typedef enum lrx_dual_shape {
    LRX_SHAPE_BOX,     /* radius times the l1 norm */
    LRX_SHAPE_BALL,    /* radius times the l2 norm */
    LRX_SHAPE_SIMPLEX, /* radius times the largest entry */
    LRX_SHAPE_ORTHANT, /* the constraints residual <= 0 */
    LRX_SHAPE_SPACE,   /* the constraints residual = 0 */
    LRX_SHAPE_CUSTOM
} lrx_dual_shape;

typedef struct lrx_dual_domain {
    lrx_dual_shape shape;
    int64_t size;
    double radius;
    const bool *inequalities; /* optional, for the orthant: the other entries are equalities */
    /* A custom set: its projection, in place, and max over y of <y, residual>. */
    lrx_error (*project)(void *context, double *y);
    lrx_error (*support)(void *context, const double *residual, double *out);
    void *context;
    const lrx_split *split; /* a box may be split, and `size` is then this rank's share */
} lrx_dual_domain;

/* A vector of the dual's size, as a block that knows its split. */
static inline lrx_block lrx_dual_block(const lrx_dual_domain *domain, const double *y)
{
    lrx_block block = lrx_block_of(LRX_REAL, domain->size, 1, y);
    block.split = domain->split;
    return block;
}

static inline double lrx_dual_dot(const lrx_dual_domain *domain, const double *a, const double *b)
{
    return lrx_block_dot(lrx_dual_block(domain, a), lrx_dual_block(domain, b));
}

static inline bool lrx_dual_is_constraints(const lrx_dual_domain *domain)
{
    return domain->shape == LRX_SHAPE_ORTHANT || domain->shape == LRX_SHAPE_SPACE;
}

/* Whether the projection clips each entry on its own, and if so to what. */
bool lrx_dual_interval(const lrx_dual_domain *domain, double *lower, double *upper);

/* out = the projection of y + step residual; out may be y. */
lrx_error lrx_dual_ascend(const lrx_dual_domain *domain, const double *y, double step,
                          const double *residual, double *out);

/* max over K of <y, residual>. For constraints that is 0, and `violation` is the norm of what
 * breaks them. */
lrx_error lrx_dual_support(const lrx_dual_domain *domain, const double *residual, double *value,
                           double *violation);

/* The y that attains that maximum, for a box or a ball; other sets leave y as it is. */
void lrx_dual_maximiser(const lrx_dual_domain *domain, const double *residual, double *y);

#endif
