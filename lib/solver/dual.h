/* The solver's long vectors: y, the residual, and the look-ahead w. There are no others, because
 * in robust PCA each has a number for every observed entry. */
#ifndef LRX_SOLVER_DUAL_H
#define LRX_SOLVER_DUAL_H

#include "lib/solver/model.h"

typedef struct lrx_dual {
    const lrx_model *model;
    double *y;
    double *residual;
    double *w;
    double pending;      /* the accepted ascent along the residual that y has yet to take */
    double *fresh;       /* the next residual, unless the model streams it */
    double *y_next;      /* unless the step is made piece by piece */
    lrx_preview preview; /* asked of the next advance if its block has columns */
    double *anchor; /* a sample of y, to measure its change against; 0 where it is another rank's */
} lrx_dual;

/* What a pass learns of the residual d+ at the new X, with y+ the ascent along it. */
typedef struct lrx_pass {
    double cross;    /* <d+ - d, y+ - w> */
    double movement; /* |w - y|^2 + |y+ - w|^2 */
    double coupling; /* <w, d+> - conjugate(w) */
    double support;  /* as lrx_loss_value gives them */
    double violation;
} lrx_pass;

/* y is the point of K nearest `start`, or nearest 0 if that is NULL. */
lrx_error lrx_dual_init(lrx_dual *dual, const lrx_model *model, const double *start,
                        lrx_arena *arena);

/* residual = the gradient in y at (x, at). */
lrx_error lrx_dual_evaluate(lrx_dual *dual, const lrx_factors *x, const double *at);

/* Takes the pending ascent, then sets w = proj(y + sigma residual). */
lrx_error lrx_dual_look_ahead(lrx_dual *dual, double sigma);

/* One pass over the data: the residual at x_next, the sums, and the look-ahead for a next step of
 * `sigma_next`. The ascent to y+ is left pending; to reject it, clear `pending` and evaluate. */
lrx_error lrx_dual_advance(lrx_dual *dual, const lrx_factors *x_next, double sigma,
                           double sigma_next, lrx_pass *pass);

/* An estimate of how far y has moved since the last call.  */
lrx_error lrx_dual_change(lrx_dual *dual, double *change);

#endif
