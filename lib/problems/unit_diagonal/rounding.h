/* From a relaxed point to a cut. */
#ifndef LRX_UNIT_DIAGONAL_ROUNDING_H
#define LRX_UNIT_DIAGONAL_ROUNDING_H

#include "lib/solver/model.h"

typedef struct lrx_rounding {
    const lrx_csr *graph; /* symmetric; its diagonal is passed over */
    const lrx_factors *x;
    double effort;
    double unbeatable; /* the search ends at a cut this heavy */
    const lrx_run *run;
    lrx_status status; /* set it to the relaxation's; a limit that ends the search replaces it */

    int32_t *labels; /* the caller's */
    double cut;
} lrx_rounding;

/* The best of many hyperplanes, then annealing. No single node's move improves the cut, even after
 * a limit. */
lrx_error lrx_round_to_cut(lrx_rounding *job);

#endif
