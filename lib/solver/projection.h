/* The projection of P = X - eta G onto S, from the leading r + 1 pairs of "factor plus gradient".
 * The rank-r projection is the exact one if value r + 1 is at most the threshold theta. */
#ifndef LRX_SOLVER_PROJECTION_H
#define LRX_SOLVER_PROJECTION_H

#include "lib/eigen/block/subspace.h"
#include "lib/solver/iterate.h"
#include "lib/solver/model.h"

typedef struct lrx_projector {
    const lrx_primal *primal;
    bool always_arpack;
    bool exact; /* to rounding; otherwise to a share of the step's length */
    double deadline;
    int64_t watched; /* the block always holds this many values */

    lrx_subspace space;
    lrx_operator *step_operator; /* P, or P* if that is the one with rows >= cols */
    bool flipped;
    bool distrusted; /* ARPACK must look for a value that the block has missed */
    bool previewed;  /* space.u holds the next gradient times space.v */
    lrx_block work;

    /* Of the latest projection. */
    int64_t rank;
    double theta;
    double distance;  /* |X+ - X| */
    double clearance; /* theta less value r + 1, which is negative if it was truncated */
    bool truncated;
} lrx_projector;

lrx_error lrx_projector_init(lrx_projector *projector, const lrx_iterate *like,
                             const lrx_primal *primal, lrx_random *random);
void lrx_projector_free(lrx_projector *projector);

/* Has the next projection start from x's vectors. */
lrx_error lrx_projector_seed(lrx_projector *projector, const lrx_iterate *x);

/* Offers the left vectors' room for the next projection's first product; so survey them first. */
lrx_preview lrx_projector_preview(const lrx_projector *projector);

/* out = the projection of x - eta gradient, with rank at most `cap`. */
lrx_error lrx_project(lrx_projector *projector, const lrx_iterate *x, double eta,
                      const lrx_operator *gradient, int64_t cap, lrx_iterate *out);

typedef struct lrx_survey {
    double leading; /* the largest Ritz value of -G on the block; of its norm, if rectangular */
    double inner;   /* <G, X+> */
} lrx_survey;

/* What the latest projection, from x, shows of G without another product. */
lrx_error lrx_projector_survey(const lrx_projector *projector, const lrx_iterate *x, double eta,
                               lrx_survey *out);

#endif
