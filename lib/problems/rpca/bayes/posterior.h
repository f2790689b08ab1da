/* The balanced model's refit, by variational Bayes. In the units of the balance,
 *
 *     (M_ij - level) / unit_j = <u_i, v_j> + a_i + b_j + noise
 *
 * Each line's factor and offset have a Gaussian posterior, and a Student-t prior whose mean and
 * covariance are learned. The noise is Gaussian with a level for each row and column, but for a
 * learned share of gross errors. Every rank has the whole state. */
#ifndef LRX_PROBLEMS_RPCA_BAYES_POSTERIOR_H
#define LRX_PROBLEMS_RPCA_BAYES_POSTERIOR_H

#include "lib/base/variances.h"
#include "lib/problems/rpca/balanced/balance.h"
#include "lib/problems/rpca/tuning.h"
#include "lib/solver/model.h"
#include "operators/kernels/kernels.h"

#include <math.h>

/* What the other side reads of a line for each entry, in half a cache line. */
typedef struct lrx_line_message {
    double sharpness; /* the inverse of its noise level */
    double inverse_unit;
    double uncertainty; /* if not 0, the covariance is taken as this times the typical one */
    double slot;        /* of the covariance */
} lrx_line_message;

/* What a line's latest update has found. */
typedef struct lrx_line_findings {
    lrx_squares squares; /* of its residuals, each times the other line's sharpness */
    double least_noise;  /* that its residuals and its uncertainty allow */
    double weight;       /* the sum of its entries' precisions */
    double uncertainty;  /* for its message */
    double absorbed;     /* the share of its entries' freedom that the other side's fits take */
    double pull; /* of the prior, which its heavy tails weaken on a line far from the rest */
} lrx_line_findings;

/* A line's coordinates are its factor, then its offset. Covariances are packed lower triangles. */
typedef struct lrx_side {
    int64_t size;
    const int64_t *counts;
    bool has_offsets;
    double *means; /* a panel: the factor, then 1 if the other side has offsets, then the offset */
    lrx_line_message *messages;
    lrx_line_findings *findings;
    double *degrees; /* the log of the count, centred; the prior's mean follows it */
    int32_t *slots;  /* how many lines with entries come before each line, then all of them */
    double *covariances;
    double *typical_covariance;
    double *covariance_sum;     /* over all lines, each times its pull */
    double common_noise;        /* that of a typical line, which the others are shrunk towards */
    double noise_freedom;       /* of that shrinking, where the prior is held fixed */
    double mean_degree, fewest; /* of the lines that the prior was learned from */
    double *centre, *slope;
    double *precision; /* of the prior, as a panel */
} lrx_side;

typedef struct lrx_posterior {
    const lrx_balance *balance;
    double base;     /* the level of a model without offsets */
    bool robust;     /* allows for gross errors */
    bool many_zeros; /* so that an entry is not gross merely for being nonzero */
    double least_noise;

    int64_t rank;
    lrx_side sides[2];
    double level;
    double outlier_share;
    double noise; /* of a typical entry */
    int64_t rounds;
    int64_t settled_at; /* the latest round that it stood still in */
    int64_t grown_from; /* the rank that components were last added to, or -1 */
    lrx_arena arena;
} lrx_posterior;

static inline int64_t lrx_posterior_width(int64_t rank)
{
    return lrx_padded_width(rank + 2);
}

static inline int64_t lrx_packed_size(int64_t rank)
{
    return lrx_padded_width((rank + 1) * (rank + 2) / 2);
}

static inline double lrx_short_dot(int64_t count, const double *a, const double *b)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t k = 0; k < count; k++)
        sum += a[k] * b[k];
    return sum;
}

/* Where a coordinate lies in a row of the means. */
static inline int64_t lrx_mean_place(int64_t rank, int64_t coordinate)
{
    return coordinate < rank ? coordinate : rank + 1;
}

/* posterior.c */

/* Allocates a side's arrays that depend on the rank, all zero, in place of those that it has. */
lrx_error lrx_side_allocate(lrx_side *side, int64_t rank, lrx_arena *arena);
void lrx_side_release(const lrx_side *side, lrx_arena *arena);
void lrx_side_set_degrees(lrx_side *side, double mean, double fewest);

/* Starts from the leading `rank` components of a point of the convex problem. The caller has set
 * the fields before `rank`, and frees the arena. */
lrx_error lrx_posterior_start(lrx_posterior *p, const lrx_factors *z, int64_t rank);

/* The posterior mean, in the data's units. */
lrx_error lrx_posterior_fit(const lrx_posterior *p, lrx_arena *arena, lrx_factors *fit);

/* update.c: new posteriors for one side's lines. */
typedef struct lrx_update {
    double entries;
    double inliers;
    double change;    /* the squared change of the fit, in noise levels, summed over the entries */
    double log_noise; /* summed over the entries */
} lrx_update;

lrx_error lrx_update_side(lrx_posterior *p, const lrx_lines *lines, int side, lrx_update *out);

/* Settles each row by itself, while the columns and all priors stay as they are. */
lrx_error lrx_fit_rows_alone(lrx_posterior *p, const lrx_lines *lines);

/* The residuals of this rank's stored entries in their noise levels, and 0 for gross errors. */
void lrx_posterior_residuals(const lrx_posterior *p, const lrx_observations *data, double *out);

/* prior.c */
lrx_error lrx_learn_prior(lrx_posterior *p, int side);
void lrx_learn_noise(lrx_posterior *p, int side);
lrx_variance_prior lrx_noise_prior(const lrx_side *side);

static inline double lrx_line_noise(lrx_variance_prior prior, const lrx_line_findings *found)
{
    return fmax(sqrt(lrx_shrunk_variance(prior, found->squares)), found->least_noise);
}

/* The sum of weight(line) z z' over a side, as a square block. z is what `row` writes. */
typedef double (*lrx_line_row_fn)(const void *context, int64_t line, double *z);
lrx_error lrx_line_moments(int64_t lines, int64_t order, lrx_line_row_fn row, const void *context,
                           lrx_arena *arena, lrx_block *out);

/* components.c. Each says whether it has changed the model. */

/* Drops components that have faded and offsets that the rest explain. */
lrx_error lrx_simplify(lrx_posterior *p, bool *changed);

/* Makes the offsets ordinary components and keeps the largest, if there are more than `most`. */
lrx_error lrx_limit_rank(lrx_posterior *p, int64_t most, bool *changed);

/* Adds components for the residual's singular values that stand above the noise. */
lrx_error lrx_add_components(lrx_posterior *p, const lrx_observations *data, int64_t most_rank,
                             bool *changed);

/* recast.c: new coordinates for both sides. A map has a row for each of the `rank` + 1 new ones,
 * and a column for each old one and then one for a constant. */
lrx_error lrx_recast(lrx_posterior *p, int64_t rank, const lrx_block maps[2],
                     const bool has_offsets[2]);

/* rounds.c: updates both sides until the fit stands still, or the run ends, which sets run->ended.
 */
lrx_error lrx_posterior_settle(lrx_posterior *p, const lrx_lines *lines, lrx_run *run);

static inline bool lrx_posterior_is_exact(const lrx_posterior *p)
{
    return p->noise <= EXACT_NOISE * p->least_noise;
}

/* belief.c */
typedef struct lrx_belief {
    int64_t rank;
    bool has_offset;
    const double *factor;
    const double *covariance; /* times `multiple` */
    double multiple;
    double unit, sharpness, pull;
} lrx_belief;

/* Standard deviations, in the data's units. */
typedef struct lrx_spread {
    double fit;
    double noise;
} lrx_spread;

/* What a line's unit is multiplied by in a belief. */
double lrx_unit_allowance(const lrx_balance *balance, int side, int64_t count);

/* Of a line that has entries. */
lrx_belief lrx_belief_in(const lrx_posterior *p, int side, int64_t line);
lrx_spread lrx_spread_of(const lrx_belief *row, const lrx_belief *column);

/* resume.c. Loading takes the place of a start. */
lrx_error lrx_posterior_save(const lrx_posterior *p, const lrx_stage *stage);
lrx_error lrx_posterior_load(lrx_posterior *p, const lrx_stage *stage);

#endif
