/* The bare Lanczos recurrence, which locates the ends of a spectrum in three vectors of memory.
 *
 * From a Gaussian start it also bounds the spectrum. Let p_0, p_1, ... be the Lanczos polynomials.
 * An eigenvector whose value is at least x, with x above every Ritz value, has a squared component
 * of at most 1 / sum p_j(x)^2 in the unit start. A Gaussian start is very rarely that close to
 * orthogonal to a given vector, whatever the gaps and clusters of the spectrum are. */
#ifndef LRX_EIGEN_PROBE_H
#define LRX_EIGEN_PROBE_H

#include "lib/eigen/ritz.h"

typedef struct lrx_probe {
    const lrx_operator *op;
    lrx_block locked;
    lrx_arena *arena;
    lrx_block previous, current, next;
    double *diagonal, *coupling; /* of the tridiagonal matrix */
    int64_t steps, capacity;
    double evidence; /* the sum of squares that rules an eigenvalue out */
    bool exhausted;  /* the Krylov space is invariant, and steps change nothing */
} lrx_probe;

/* Prepares to probe the operator on the complement of `locked`, which must not be empty space. */
lrx_error lrx_probe_start(const lrx_operator *op, lrx_block locked, lrx_random *random,
                          lrx_arena *arena, lrx_probe *probe);

/* Takes `count` steps of one product each, or fewer if the space is exhausted. */
lrx_error lrx_probe_advance(lrx_probe *probe, int64_t count);

/* The extreme Ritz values, which lie inside the spectrum, and the larger of their magnitudes.
 * These and the rest need one step at least. */
double lrx_probe_top(const lrx_probe *probe);
double lrx_probe_bottom(const lrx_probe *probe);
double lrx_probe_norm(const lrx_probe *probe);

/* Whether no eigenvalue is above x; wrong for at most one start in a million. */
bool lrx_probe_excludes(const lrx_probe *probe, double x);
bool lrx_probe_excludes_below(const lrx_probe *probe, double x);

/* The least x that is excluded, and its mirror image below the spectrum. */
double lrx_probe_ceiling(const lrx_probe *probe);
double lrx_probe_floor(const lrx_probe *probe);

/* What a short probe of the whole operator shows. */
typedef struct lrx_extent {
    double floor, bottom, top, ceiling;
    double norm; /* a lower estimate */
} lrx_extent;

lrx_error lrx_probe_extent(const lrx_operator *op, int64_t steps, lrx_random *random,
                           lrx_extent *out);

#endif
