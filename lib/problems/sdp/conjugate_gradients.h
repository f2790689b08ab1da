/* Conjugate gradients for the normal equations that the constraints give. */
#ifndef LRX_PROBLEMS_SDP_CONJUGATE_GRADIENTS_H
#define LRX_PROBLEMS_SDP_CONJUGATE_GRADIENTS_H

#include "lib/base/block.h"

typedef struct lrx_sdp_system {
    int64_t size;
    lrx_error (*apply)(void *context, const double *in, double *out); /* psd */
    void *context;
    const double *preconditioner; /* one over the diagonal; a 0 holds that unknown at 0 */
    double reduction;             /* of the residual */
    int most_steps;
    double deadline; /* or 0 */
} lrx_sdp_system;

/* Gives the best solution that the limits allow. */
lrx_error lrx_sdp_solve_system(const lrx_sdp_system *system, const double *rhs, double *x);

#endif
