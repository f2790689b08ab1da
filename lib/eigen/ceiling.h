/* An upper bound on the largest eigenvalue of a Hermitian operator: what dual bounds rest on. */
#ifndef LRX_EIGEN_CEILING_H
#define LRX_EIGEN_CEILING_H

#include "operators/operator.h"

/* What a caller knows of the eigenvalue, and needs to know. The bound holds whatever these are. */
typedef struct lrx_ceiling_stakes {
    double least;   /* a Ritz value, or -INFINITY */
    double enough;  /* products stop at a bound this low, even short of the accuracy */
    double useless; /* give up, with a loose bound, once the eigenvalue is known to be above this */
    bool sharp;     /* `least` is likely to be within the accuracy of the eigenvalue */
} lrx_ceiling_stakes;

typedef struct lrx_ceiling_request {
    double accuracy; /* how far above the eigenvalue the bound should lie at most */
    /* Orthonormal vectors near the leading ones, or none. They save products; the bound holds
     * whatever they are, because the rest of the space is searched from a fresh random start. */
    lrx_block guess;
    double deadline; /* on lrx_seconds(), or 0; past it, settle for a looser bound that holds */
    lrx_random *random;
    /* A sparse factorisation proves the bound where it is quicker than products. With this, it
     * does so wherever it costs no more than some thousands of them. */
    bool prefer_proof;
    const lrx_ceiling_stakes *stakes; /* optional */
    /* Asked now and then, unless NULL. True has the effect of the deadline. */
    bool (*stop)(void *context);
    void *context;
} lrx_ceiling_request;

static inline bool lrx_ceiling_is_overdue(const lrx_ceiling_request *request)
{
    return (request->deadline > 0 && lrx_seconds() > request->deadline) ||
           (request->stop && request->stop(request->context));
}

typedef struct lrx_ceiling {
    double upper;
    double lower; /* the eigenvalue is at least this: the best Ritz value, or a failed trial */
    lrx_bound_check check;
    int64_t products; /* products with one vector */
    bool cut_short;   /* by the deadline or `stop`, before the accuracy was reached */
} lrx_ceiling;

lrx_error lrx_eigenvalue_ceiling(const lrx_operator *op, const lrx_ceiling_request *request,
                                 lrx_ceiling *out);

#endif
