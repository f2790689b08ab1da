/* The solver's tuning constants. They decide how fast a run is, and never whether its gap holds. */
#ifndef LRX_SOLVER_TUNING_H
#define LRX_SOLVER_TUNING_H

#include <stdint.h>

/* The step s. */

/* At 0.9 of the limit the stiffest direction is barely stable and rings; here it is damped. */
static const double STEP_SAFETY = 0.72;
/* The limit shows only once that direction rings again, so the way back to it is slow. */
static const double FIRST_GROWTH = 1.05;
static const double LATER_GROWTH = 1.015;
static const double EPOCH_GROWTH = 0.3; /* s grows as this power of the count of steps */
static const double DEFAULT_STEP_RANGE = 1e3;
static const double SAFE_STEP_SHARE = 0.9; /* s stays above this share of one that always holds */
static const double UNKNOWN_SAFE_STEP =
    1e-9; /* in first steps, without a bound on the map's norm */

/* The weight omega. */

static const double LARGEST_WEIGHT_FACTOR = 5;
static const double WEIGHT_RANGE = 1e12;
static const double SMALL_WEIGHT_CHANGE = 1.4; /* not worth a pass over the data of its own */
static const double SETTLING_FACTOR = 3;       /* a step, once the gap is met */
static const double STILL_SHARE = 1e-13;       /* a change of X below this share is rounding */
/* Updates come every max(2, steps / 15) steps: they thin out, so the convergence proof applies. */
static const int64_t SHORTEST_WEIGHT_PERIOD = 2;
static const int64_t STEPS_PER_WEIGHT_PERIOD = 15;
/* The ratio of the gap's two parts moves the weight by a small power of itself, and further down
 * than up, because too large a weight makes y swing. */
static const double LEAST_GAP_RATIO = 1.0 / 30;
static const double LARGEST_GAP_RATIO = 3;
static const double GAP_RATIO_POWER = 0.25;

/* With constraints nothing holds y back: too large a weight makes it swing, which looks like a long
 * way to go and raises the weight again. So it rises slowly, and is drawn back to the first one. */
typedef struct weight_limits {
    double largest_rise;
    double pull;
} weight_limits;
static const weight_limits PLAIN_LIMITS = {1.5, 0.05};
static const weight_limits EPOCH_LIMITS = {3, 0.2}; /* for changes that come more seldom */

/* Restarts. */

/* Most problems are solved sooner, and more quickly without a pull. */
static const int64_t PLAIN_STEPS = 300;
/* An epoch ends when a step has shrunk to the first share of the epoch's first step, or to the
 * second and grows again, or when the epoch is the third share of the run. */
static const double ENOUGH_DECAY = 0.2;
static const double WORTHWHILE_DECAY = 0.8;
static const double LONGEST_EPOCH = 0.36;

/* The projection. */

static const int MOST_SWEEPS = 30;  /* of the block, before ARPACK takes over */
static const int ARPACK_ROUNDS = 2; /* before a projection is taken as it is */
static const int EXACT_ROUNDS = 5;
static const int64_t FIRST_BATCH = 6;     /* values that ARPACK looks for when the rank rises */
static const double ERROR_SHARE = 0.25;   /* of |X+ - X|, that an inexact projection may miss by */
static const double ROUNDING = 2e-12;     /* of the largest value */
static const double ROUGH_LANCZOS = 2e-2; /* the first projection has no scale to go by yet */
/* Spare vectors speed the kept ones up, and take in a value that rises past theta. */
static const int64_t FEWEST_SPARES = 3;
static const int64_t RANK_PER_SPARE = 5;
/* A long step from a poor point can make the rank leap. Cutting it short is harmless: the final
 * gap holds whatever the path was. */
static const int64_t RANK_LEAP = 32;

/* Bounds and stopping. */

/* The share of the tolerance that the eigenvalue's uncertainty may take up. */
static const double EIGENVALUE_SHARE = 1e-2;
static const double IDLE_SHARE = 0.1;     /* of the tolerance: a smaller value is no gain of rank */
static const int64_t RETUNING_PAUSE = 5;  /* steps for which the penalty must stand still */
static const int64_t RANK_PATIENCE = 100; /* truncated steps without progress, to blame the cap */
static const double ADVANCE_SHARE = 0.1;  /* of the infeasibility or the tolerance: progress */
/* A checked bound costs several steps. After one that fell short the next waits for a fifth of the
 * run so far, or for a 25th if the corrected estimate says that it will pass. */
static const int64_t STEPS_PER_CHECK = 5;
static const int64_t STEPS_PER_HOPEFUL_CHECK = 25;
/* Under constraints the bound is taken now and then, since the last need not be the best. */
static const int64_t WATCH_PERIOD = 200;
static const int64_t STEPS_PER_WATCH = 10;
/* The paper's step checks its most promising pair this often while the count of steps doubles. */
static const int64_t CHECKS_A_DOUBLING = 8;
static const int64_t SHORTEST_STRIDE = 8;

#endif
