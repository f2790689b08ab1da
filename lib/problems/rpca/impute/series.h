/* A table whose rows are in order. With its columns standardised to y, the estimate x minimises
 *
 *     sum of trust_tj (x_tj - y_tj)^2 / noise_j
 *         + w sum of x_t' P x_t + sum of (x_t - x_t-1)' Q (x_t - x_t-1)
 *
 * P and Q are the precisions of the levels and of the changes. A hole has no trust, and a spike
 * next to none. */
#ifndef LRX_PROBLEMS_RPCA_IMPUTE_SERIES_H
#define LRX_PROBLEMS_RPCA_IMPUTE_SERIES_H

#include "lib/problems/rpca/impute/table.h"

/* What is known of a cell. */
enum {
    LRX_MARK_OBSERVED = 1,
    LRX_MARK_WITHHELD = 2, /* has no trust for now */
    LRX_MARK_SUSPECT = 4,  /* beyond the user's threshold, by the order */
    LRX_MARK_OUTLIER = 8   /* the same by the fit */
};

/* loadings loadings' + diag(own), and a precision diag(1 / rest) - root root'. */
typedef struct lrx_covariance {
    lrx_block loadings, root;
    double *own, *rest;
} lrx_covariance;

/* A withheld cell, and what is made of it in its absence. The values are standardised. */
typedef struct lrx_trial {
    int64_t row, col;
    int gap_class;
    double ordered, interpolated, unordered;
} lrx_trial;

/* Arrays of cells are column-major. */
typedef struct lrx_series {
    int64_t rows, cols;
    double *centre, *unit; /* of each column; the unit of an empty one is 0 */
    double *y, *x, *trust;
    unsigned char *marks;

    lrx_covariance levels, changes;
    double *noise;
    double level_weight; /* w */

    lrx_trial *trials; /* by column */
    int64_t trial_count;

    double threshold;       /* for a suspect */
    double least_inflation; /* of the spreads that the model gives */
    bool robust;
    const lrx_run *run;
    lrx_status status; /* unless LRX_CONVERGED, every stage returns at once */
    int64_t steps;

    /* Workspace. */
    double *work[4];         /* cells */
    lrx_block scores;        /* rows x rank */
    int64_t *before, *after; /* rows */
    bool *empty;             /* rows */
} lrx_series;

enum {
    LRX_SERIES_CELL_BYTES = 8 * sizeof(double),
    LRX_GAP_LENGTHS = 8, /* a distance of 1, 2, up to 4, and so on */
    LRX_GAP_CLASSES = 2 * LRX_GAP_LENGTHS
};

static inline lrx_block lrx_series_block(const lrx_series *s, const double *cells)
{
    return lrx_block_of(LRX_REAL, s->rows, s->cols, cells);
}

static inline double lrx_trust_at(const lrx_series *s, int64_t cell)
{
    return s->marks[cell] & LRX_MARK_WITHHELD ? 0 : s->trust[cell];
}

static inline bool lrx_is_trusted(const lrx_series *s, int64_t cell)
{
    return lrx_trust_at(s, cell) > 0.5;
}

/* series.c */

/* Standardises the finite table, without the entries whose weight is 0. `weights` is NULL or a
 * table too. */
lrx_error lrx_series_make(const lrx_matrix *table, const lrx_matrix *weights, lrx_arena *arena,
                          lrx_series *s);

/* Whether neighbouring rows are more alike than those of a shuffled table. */
bool lrx_series_has_order(lrx_series *s);

/* Sets `before` and `after` to each row's nearest other trusted rows in a column, or to -1. */
void lrx_series_find_neighbours(lrx_series *s, int64_t col);

/* Sets `empty` for the rows that have no trusted cell. */
void lrx_series_find_empty_rows(lrx_series *s);

/* These two are of the column whose neighbours were found last. */
double lrx_series_interpolate(const lrx_series *s, int64_t row, int64_t col);
int lrx_series_gap_class(const lrx_series *s, int64_t row);

/* Tells the monitor of a step. */
bool lrx_series_must_stop(lrx_series *s);

/* first_trust.c: trusts a far cell whose whole row is far out, but not a row that is one spike. */
void lrx_series_judge_rows(lrx_series *s);

/* covariance.c: learns P, Q and the noise from x and the trusted cells. */
lrx_error lrx_series_start_covariances(lrx_series *s, lrx_random *random, lrx_arena *arena);
lrx_error lrx_series_learn_covariances(lrx_series *s);

/* smooth.c */

/* Improves x until it is the minimum. */
lrx_error lrx_series_smooth(lrx_series *s);

/* For each row of a column, the precision of x there without that cell's own observation, given
 * the other columns. `work` has a number for each row. */
void lrx_series_prior_precisions(const lrx_series *s, int64_t col, double *work, double *out);

/* A column of y, less the moves that the other columns explain. `scores` must hold x times the root
 * of the changes. */
void lrx_series_own_course(const lrx_series *s, int64_t col, double *out);

/* spikes.c */

/* Returns how far each cell may lie from what the rest predict, as a standard deviation. It is in
 * the workspace. */
const double *lrx_series_spreads(lrx_series *s);

/* Sets each observed cell's trust, and marks the suspects. */
lrx_error lrx_series_screen(lrx_series *s);

/* training.c: all of the above in turn, at first with cells withheld for the trials. */
lrx_error lrx_series_train(lrx_series *s, lrx_arena *arena);

/* blend.c */

/* The table's trusted cells, without the trials if asked. It is in the workspace. */
lrx_matrix lrx_series_trusted_table(lrx_series *s, const lrx_matrix *table, bool without_trials);

/* Fills the result's table with a blend of x and the fit, and sets its errors and repairs. */
lrx_error lrx_series_blend(lrx_series *s, const lrx_fitted_table *fitted, bool repair,
                           lrx_arena *arena, lrx_impute_result *result);

#endif
