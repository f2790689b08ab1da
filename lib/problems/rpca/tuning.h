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

/* Values beyond this are solved on a rescaled copy. */
static const double LARGEST_VALUE = 1e250;

/* On its way to an exact optimum, the plain model cuts the median residual by at least this factor
 * in so many steps. Noise ends that after about a dozen. */
static const double EXACT_DECAY = 0.8;
static const int64_t EXACTNESS_PERIOD = 4;
static const double TIGHTEST_EXACTNESS = 1e-8; /* what settling reaches */

/* Standardising. */

enum {
    MEDIAN_SAMPLE = 31 /* entries of a line: enough to start Huber's estimate from */
};
static const double STANDARD_CLIP = 3;  /* in scales */
static const int OFFSET_ROUNDS = 4;     /* for their common level and spread */
static const double LEAST_UNIT = 1e-14; /* of a line's location: rounding */
static const double LEAST_SCALE = 1e-3; /* in units, where offsets explain a line exactly */
/* The shorter lines get the units only if their scales are this much smaller: theirs are noisier.
 */
static const double UNIT_SIDE_MARGIN = 2;
static const double HUB_DEGREE = 8; /* in mean lines: from here a line's own noise would lead */
static const double LARGEST_RESIDUAL = 1e60; /* its fourth power is finite */
static const double ROUNDING_LEVEL = 1e-13;  /* in units */

/* The baseline's means count this many more entries at the common level. */
static const double MEANS_PRIOR_ENTRIES = 5;
static const int MEANS_ROUNDS = 10;
static const double MEANS_ACCURACY = 1e-2;

/* The path of penalties. */

enum {
    PATH_LENGTH = 7 /* down to a fifth of the noise's penalty */
};
static const double PATH_RATIO = 0.75;
static const double HUBER_DELTA = 1.5;    /* in scales: 96% efficient for Gaussian noise */
static const double PATH_ACCURACY = 1e-2; /* a gap that fixes the rank and the subspaces */
static const int64_t PATH_STEPS = 20;     /* about five are usual */
static const int64_t PATH_RANK = 14;      /* with the offset and the residual, two cache lines */
/* With this gain over the offsets, and both sides this long, one point is enough. */
static const double STRONG_GAIN = 0.25;
static const int64_t LARGE_SIDE = 200;

/* Choosing. A gain is a share of the squared error on withheld entries. */

static const double FOLD_SHARE = 0.1;
static const double LARGEST_FOLD = 1e4;     /* an error is then known to about 1% */
static const double WANTED_WITHHELD = 500;  /* an error is then known to about 3% */
static const double ERROR_CAP = 6;          /* in median errors: four standard deviations */
static const double LEAST_ERROR_CAP = 1e-8; /* in units, as is the next */
static const double WIDE_ERROR_CAP = 3;
/* The refit is the likeliest to be best, so a simpler stage must gain a standard error, and more
 * than the errors of gross entries vary by between two exact fits. */
static const double SIMPLER_STAGE_MARGIN = 1;
static const double SIMPLER_STAGE_GAIN = 2e-3;
static const double LEARNED_MARGIN = 3;      /* standard errors, since the best of many is tested */
static const double WORSE_THAN_MEANS = 1.02; /* an uncapped error, over theirs */
static const int64_t TELLING_WITHHELD = 100; /* fewer say little of a fit that is not exact */
static const double WORTHWHILE_GAIN = 0.02;  /* to add components once more */
/* A line that is short for its rank costs r^3 many times over, and a real table's spectrum has no
 * end: each step gains up to a quarter. One that is about to end gains over a half. */
static const int64_t CHEAP_RANK = 20;
static const double COSTLY_GAIN = 1.0 / 3;

/* A part of the pattern is a block with this many entries for each row and column: enough for its
 * offsets and one component. */
static const double BLOCK_DENSITY = 2;
static const double MANY_FRAGMENTS = 0.1; /* of the entries, to warn of the smaller parts */
static const int64_t SMALLEST_SAVED_BLOCK = 100000; /* a smaller one takes about a second */

/* The balanced model's refit: its size. */

/* More components than this cost memory, and the prior would hold them all near zero. */
static const double PARAMETERS_AN_ENTRY = 2;
static const int64_t FEWEST_ADDED = 3; /* or half as many as there are */
static const double GROWTH_ACCURACY = 2e-2;
static const double LEAST_SEED = 0.2; /* a first component's size in scales; less fades unseen */
/* A component has faded when its sum of squares, in noise levels, is this much a line. One that
 * stands above the noise has about 1. */
static const double FADED_SHARE = 3e-3;
/* Offsets are dropped if what they add is within these standard errors of chance, and is at most
 * this share of the data's variance. */
static const double EXPLAINED_OFFSETS = 3;
static const double DROPPED_OFFSETS_LOSS = 1e-3;

/* Its priors. */

static const double PRIOR_TAILS = 8;   /* degrees of freedom of the factors' Student-t law */
static const double DEGREE_RIDGE = 10; /* lines' worth of belief that degrees say nothing */
/* At least this much belief in a common noise level: a line can else make a component its own. */
static const double NOISE_PRIOR_ENTRIES = 3;
static const double FIRST_NOISE = 0.5; /* in scales */
static const double LEAST_NOISE = 0.1; /* in tolerances of a unit */
static const double LOOSEST_REFIT_TOL = 1e-4;
static const double EXACT_NOISE = 3; /* in least noises */
/* Gross errors are taken as spread over this many noise levels. With the largest share, an entry
 * is dropped beyond 3.2 of them; a larger one would feed on itself where the noise has long tails.
 */
static const double OUTLIER_RANGE = 12;
static const double LEAST_OUTLIER_SHARE = 1e-4;
static const double LARGEST_OUTLIER_SHARE = 0.05;
/* In common levels. Where the other lines are exact, a line of zeros has gross errors. */
static const double NOISE_AMONG_ZEROS = 10;
static const double MOSTLY_ZEROS = 0.8;
static const double MANY_ZEROS = 0.25; /* of the entries */

/* Its lines. Counts are in entries a coordinate. */

static const int64_t SHORT_LINE = 6; /* below it, one entry has much leverage */
static const int64_t WELL_SEEN = 4;  /* from here, no gross error is absorbed */
static const double CERTAIN_LINE =
    0.3; /* coordinates left to the prior, for a typical covariance */
static const double SMALL_LEVERAGE = 0.2;
/* Gaussian noise has its median residual at 0.67 levels. Outside this range the median leads. */
static const double TOO_CLOSE = 0.5;
static const double FAR_OFF = 1.5;
static const double NARROWEST_NOISE = 2; /* in common levels: how far the median may lead down */
/* A line with so many common levels is solved again at once, while its level falls by a tenth. */
static const double STRAGGLER_NOISE = 4;
static const double FAR_OFF_PROGRESS = 0.9;
static const int FAR_OFF_SOLVES = 10;
/* With so many it is stuck. A subset of 7 is free of 25% gross errors once in 8 draws. */
static const double STUCK_NOISE = 30;
static const int SUBSETS = 30;
static const int64_t LARGEST_SUBSET = 16;
static const double SUBSET_GAIN = 3; /* in the median residual */
static const int LEAVE_OUT_SOLVES = 3;
static const double REWEIGHTING_CHANGE = 0.1;  /* of an entry's variance, for another solve */
static const double NOISE_BELOW_RESIDUALS = 2; /* the most that shrinking may divide a level by */
/* What doubles resolve: a precision against the prior's, 1 - leverage, and a pivot. */
static const double LARGEST_SHORT_WEIGHT = 1e8;
static const double LEAST_UNEXPLAINED = 1e-9;
static const double PIVOT_GUARD = 1e-13;

/* Its rounds end when the fit moves by 2% of the noise, and the noise by 1%. No line counts for
 * more than a move of 10%. */
static const double SETTLED_CHANGE = 5e-4;
static const double SETTLED_NOISE = 1e-2;
static const double LARGEST_LINE_CHANGE = 0.01;
static const int64_t MOST_ROUNDS = 100;
/* Beyond this many coordinates, a steady noise ends them after the same work as those take. */
static const double FULL_ROUNDS_ORDER = 16;

/* A start. Entries that it was fitted to lie about one noise level from it. */

static const double STALE_START = 3;
static const double START_GROWTH = 1.5; /* of the entries, after which all is chosen afresh */

/* New rows. A few may all be strange, but so many with this share of outliers are of another kind.
 */

static const int64_t TELLING_ROWS = 10;
static const double FOREIGN_SHARE = 0.3;
static const double NOISY_ROW = 0.9; /* the quantile that they are judged by: rows may have units */

/* Outliers. */

static const double OUTLIER_MEDIANS = 6;       /* four standard deviations of Gaussian noise */
static const double SPREADS_PER_THRESHOLD = 4; /* 6 in 100,000 clean entries lie beyond */
/* Where the fit is exact, the residuals are only the solver's inaccuracy: this many tolerances of
 * a typical entry, with the tolerance held to a range. */
static const double INACCURACY = 10;
static const double TIGHTEST_TOL = 1e-12;
static const double LOOSEST_TOL = 1e-3;
static const double CONSTANT_MARGIN = 1e-2; /* in typical sizes, for a constant to fit better */

#endif
