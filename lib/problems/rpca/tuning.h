/* The tuning constants of robust PCA. */
#ifndef LRX_PROBLEMS_RPCA_TUNING_H
#define LRX_PROBLEMS_RPCA_TUNING_H

#include <stdint.h>

/* The convex problem. */

/* Over the norm of random signs, so that errors with no structure bring in no rank. */
static const double PENALTY_MARGIN = 1.05;
static const double NORM_ACCURACY = 1e-2;    /* of that norm: well within the margin */
static const int64_t SIDE_FOR_FORMULA = 100; /* from here a full pattern's norm is the known mean */
/* A spread-out step shows only sqrt(density) of its length on the entries. In those units: */
static const double FIRST_STEP = 0.9;
static const double LONGEST_STEP = 10;
/* In typical sizes an entry: the least objective that a gap is relative to, and the objective of
 * data without huge outliers. */
static const double GAP_FLOOR = 1e-8;
static const double ROBUST_OBJECTIVE = 10;

/* The search for a rank keeps the penalty this far above the gradient's value R + 1. */
static const double SEARCH_MARGIN = 1.02;
/* Within this band the penalty stands still, and the run solves one fixed problem. */
static const double SEARCH_TOO_LOW = 1.003;
static const double SEARCH_TOO_HIGH = 1.04;
static const double LARGEST_LOWERING = 1.25;        /* in a step, for the iterate to follow */
static const int64_t LAST_LOWERING = 300;           /* after that it can only rise, and so ends */
static const double LEAST_PENALTY_SHARE = 1.0 / 16; /* of the automatic one */
static const double NOTHING_TO_FIT = 1e-3;          /* a median residual, in typical sizes */

/* X has settled when two steps in a row change it by this share of the tolerance. */
static const double SETTLED_SHARE = 3e-3;
static const double LEAST_CHANGE = 1e-14; /* rounding */
static const int64_t MOST_SETTLING_STEPS = 14;

/* The plain model's refit. */

static const int64_t MOST_REFIT_SWEEPS = 100;
static const int REWEIGHTINGS = 2;         /* of each line in a sweep */
static const int SCORE_REWEIGHTINGS = 100; /* of a new row, which starts from zero */
static const double CAUCHY_WIDTH = 2.385;  /* in spreads: 95% efficient for Gaussian noise */
static const double SETTLED_LINE = 1e-10;
static const double SPREADS_PER_MEDIAN = 1.4826; /* of a Gaussian's absolute values */
static const double LARGEST_SATURATION = 0.5;    /* beyond it the data cannot pin a refit down */
static const double LEAST_FREEDOM = 0.25;        /* limits the correction of the spread for it */
static const double REFIT_ACCURACY = 1e-2;       /* in tolerances */
static const double TRIAL_ACCURACY = 1e-2;       /* enough to tell two fits apart */
static const int64_t TRIAL_STEPS = 200;
/* A sweep's change is negligible at the first share of the noise, or at the second once it is over
 * CREEP of the sweep before: on real data the sweeps end up creeping along a flat valley. */
static const double NEGLIGIBLE_CHANGE = 0.05;
static const double NEGLIGIBLE_CREEP = 0.5;
static const double CREEP = 0.7;

/* Withheld entries. More would tell fits apart no better, and cost the fit its data. */

static const int64_t MOST_WITHHELD = 1 << 15;
static const int64_t FEWEST_WITHHELD = 16;
static const double LARGEST_WITHHELD_SHARE = 0.05;

/* Outliers. */

static const double OUTLIER_MEDIANS = 6; /* four standard deviations of Gaussian noise */
static const double SPREADS_PER_THRESHOLD = 4;
/* Where the fit is exact, the residuals are only the solver's inaccuracy: this many tolerances of
 * a typical entry, with the tolerance held to a range. */
static const double INACCURACY = 10;
static const double TIGHTEST_TOL = 1e-12;
static const double LOOSEST_TOL = 1e-3;
static const double CONSTANT_MARGIN = 1e-2; /* in typical sizes, for a constant to fit better */

#endif
