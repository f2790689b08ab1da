/* Links so heavy that they tie their rows together. The ascent cannot turn such rows one at a time,
 * and rounding hides the light links beside them, so each group becomes one row of a smaller
 * problem. Where no link pulls against another, as with exact measurements or in a cut whose
 * weights are all negative, each component is one group and nothing is left to solve. */
#ifndef LRX_UNIT_DIAGONAL_TIES_H
#define LRX_UNIT_DIAGONAL_TIES_H

#include "lib/problems/unit_diagonal/cost.h"

#include <complex.h>

/* All zeros is an empty one. */
typedef struct lrx_ties {
    const lrx_unit_diagonal *whole;
    lrx_link_sizes sizes;
    double heavy;          /* the least magnitude of a heavy link */
    int32_t *group;        /* of each row */
    int32_t *roots;        /* the first row of each group */
    double complex *phase; /* each row is this times its root */
    double *excess;        /* by row: all that the objective can gain if the rows are set free */

    lrx_unit_diagonal reduced; /* without a start; it has no rows if nothing is tied */
    double offset;             /* the whole objective less the reduced one */
    double light_mass;         /* of the links that are no ties */
    lrx_arena arena;
} lrx_ties;

lrx_error lrx_ties_find(const lrx_unit_diagonal *problem, lrx_ties *ties);
void lrx_ties_release(lrx_ties *ties);

/* The roots' rows of a point of the whole problem. */
lrx_error lrx_ties_restrict(lrx_ties *ties, const lrx_factors *x, lrx_factors *out);

/* Turns a solution of the reduced problem into one of the whole, all but its status. */
lrx_error lrx_ties_lift(const lrx_ties *ties, lrx_solution *solution);

#endif
