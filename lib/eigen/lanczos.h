/* The leading eigenpairs of a Hermitian operator by ARPACK, with the guards that it needs. */
#ifndef LRX_EIGEN_LANCZOS_H
#define LRX_EIGEN_LANCZOS_H

#include "lib/eigen/ritz.h"

typedef struct lrx_lanczos_request {
    double tol;         /* residual norm to reach, over the operator's norm */
    double accuracy;    /* or this absolute residual norm, if it is the looser one */
    lrx_block start;    /* vectors near the wanted ones, which get noise added; may be empty */
    lrx_block locked;   /* orthonormal; the pairs are those of the operator on their complement */
    double deadline;    /* on lrx_seconds(), or 0 for none */
    lrx_random *random; /* the only source of randomness */
    int64_t basis;      /* Lanczos vectors to keep, or 0 for a small default */
    double noise;       /* the length of the noise beside a unit start vector, or 0 for 0.01 */
    /* For operators whose wanted values are at least about 1 in size, such as inverses: `tol` is
     * then relative to each value, and `by_magnitude` may ask for both ends, in no set order. */
    bool relative, by_magnitude;
    /* Asked after each step, unless NULL. True ends the run as the deadline does. */
    bool (*stop)(void *context);
    void *context;
    bool thick_restart; /* our own Lanczos in place of ARPACK: faster, and it takes no lock */
} lrx_lanczos_request;

typedef struct lrx_eigenpairs {
    lrx_block vectors; /* the caller's; its columns say how many pairs are wanted */
    double *values;    /* the caller's; algebraically largest first */
    double *residuals; /* the caller's; estimates of |A v - value v| */
    int64_t found;     /* the leading pairs that converged: all, unless a limit came first */
    int64_t products;  /* products with one vector are added to it */
    double norm;       /* a lower estimate of the operator's norm on the complement */
} lrx_eigenpairs;

/* One run, which may miss copies of a repeated value. Any count up to the size of the complement
 * is served: LAPACK takes over for tiny operators and for counts near their size. After a limit,
 * the pairs beyond `found` are the best approximations so far. */
lrx_error lrx_lanczos(const lrx_operator *op, const lrx_lanczos_request *request,
                      lrx_eigenpairs *pairs);

#endif
