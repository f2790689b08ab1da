/* One line's Bayesian regression on the other side. */
#ifndef LRX_PROBLEMS_RPCA_BAYES_REGRESSION_H
#define LRX_PROBLEMS_RPCA_BAYES_REGRESSION_H

#include "lib/problems/rpca/bayes/posterior.h"

enum {
    LRX_REGRESSION_PIECE =
        256,                  /* entries whose rows stay in cache while their moments are summed */
    LRX_REGRESSION_ARRAYS = 7 /* of work, with a number for each entry */
};

typedef struct lrx_side_pass {
    const lrx_posterior *p;
    const lrx_kernels *kernels;
    const lrx_side *own, *other;
    int64_t rank, order, width, packed;
    int64_t piece; /* holds a whole short line */
    double odds;   /* of a gross error against an exact match */
} lrx_side_pass;

/* One line's regression. A weight is the precision that the fit gives an entry. */
typedef struct lrx_regression {
    const lrx_side_pass *pass;
    const lrx_observed_line *line;
    int64_t count;
    bool is_short;
    uint64_t seed; /* of its random subsets */
    double noise, pull;
    double *residuals, *sharpness, *chances, *weights, *variances, *spare;
    int32_t *slots;
    double *rows, *normal, *partial, *inverse, *spread;
    double *mean, *prior_mean, *step, *gradient, *vector, *best_mean;
    double absorbed; /* the degrees of freedom that the other side's fits take from the entries */
    double leverage; /* the degrees of freedom that the two sides' fits take from the entries */
    double change;
} lrx_regression;

/* Whether the line has enough entries beyond its coordinates to show a noise level of its own. */
static inline bool lrx_regression_has_spare(const lrx_regression *r)
{
    return r->count > r->pass->order + 2;
}

/* regression.c */
int64_t lrx_regression_fixed_work(const lrx_side_pass *q);
lrx_regression lrx_regression_of(const lrx_side_pass *q, const lrx_observed_line *line);

/* The residuals of the present mean. */
void lrx_regression_evaluate(const lrx_regression *r);

/* The posterior for the present weights, and its residuals. */
void lrx_regression_solve(lrx_regression *r);

/* robust.c: finds the weights, and solves for them. */
void lrx_regression_fit(lrx_regression *r);

#endif
