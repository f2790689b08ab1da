/* The cost as the stages use it: C = unit * (Diag(diagonal) + links + low_rank), where `unit` is a
 * power of two that brings the entries near 1. Objectives and duals are in that unit, and a dual
 * leaves `diagonal` out. */
#ifndef LRX_UNIT_DIAGONAL_COST_H
#define LRX_UNIT_DIAGONAL_COST_H

#include "lib/problems/unit_diagonal/unit_diagonal.h"

#include <math.h>

/* hypot is slow, and needed only where squares leave the range. */
static inline double lrx_magnitude(const double *entry, lrx_scalar scalar)
{
    if (scalar == LRX_REAL)
        return fabs(entry[0]);
    const double square = entry[0] * entry[0] + entry[1] * entry[1];
    return isnormal(square) ? sqrt(square) : hypot(entry[0], entry[1]);
}

static inline double lrx_link_size(const lrx_csr *a, int64_t row, int64_t k)
{
    const double *entry = a->values + k * lrx_width(a->scalar);
    return a->indices[k] == row ? 0 : lrx_magnitude(entry, a->scalar);
}

/* A link is heavy from this many times the usual one. The ascent slows by the root of the ratio. */
#define LRX_HEAVY_LINK 100.0

/* The magnitudes of the nonzero entries off the diagonal. */
typedef struct lrx_link_sizes {
    double count, sum, least, most;
    double usual; /* the median, or the mean where no link can be heavy */
} lrx_link_sizes;

lrx_error lrx_measure_links(const lrx_csr *a, lrx_link_sizes *out);

/* The optimum may be 0, so gaps are relative to at least this. Heavy links must not raise it, or
 * any point would seem to be converged. */
static inline double lrx_least_gap_scale(double mass, lrx_link_sizes sizes)
{
    return 1e-7 * fmin(mass, LRX_HEAVY_LINK * sizes.count * sizes.usual);
}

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
    double *row_masses;
    double usual_mass;  /* what the links would add up to if each were the usual one */
    double least_scale; /* of a gap */

    /* Hubs make the slack S stiff, and its rounding large. With B = Diag(burdens), a bound lambda
     * on the eigenvalues of B^-1/2 S B^-1/2 has neither fault, and leaves the gap lambda tr B. */
    double *burdens; /* 1 but for hubs */
    double total_burden;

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

/* B^-1/2 slack B^-1/2 at the present dual, from a cost that holds nothing but its operators. */
lrx_error lrx_cost_scaled_slack(const lrx_cost *cost, lrx_cost *scaled, const lrx_operator **out);

void lrx_cost_release(lrx_cost *cost);

static inline bool lrx_cost_has_hubs(const lrx_cost *cost)
{
    return cost->total_burden > (double)cost->n;
}

static inline double lrx_cost_gap(const lrx_cost *cost, double objective, double bound)
{
    return lrx_unit_diagonal_gap(cost->least_scale, objective, bound);
}

#endif
