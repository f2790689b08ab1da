/* A feasible point X = V V*, with the unit rows of V stored one after another, so that a link
 * fetches whole cache lines. */
#ifndef LRX_UNIT_DIAGONAL_PANEL_H
#define LRX_UNIT_DIAGONAL_PANEL_H

#include "lib/problems/unit_diagonal/cost.h"

enum {
    LRX_WIDEST_ROW = 1024 /* doubles */
};

/* Set `cost`; the rest starts as zeros. */
typedef struct lrx_panel {
    const lrx_cost *cost;
    int64_t rank;
    int64_t width; /* doubles in a row: whole cache lines, padded with zeros */
    double *rows;
    double *moments; /* U* V, for the low-rank part of the cost */
    lrx_arena arena;
} lrx_panel;

/* panel.c */

/* Adds random columns, of about `size` in each row's length. A lower rank drops the last ones. */
lrx_error lrx_panel_widen(lrx_panel *panel, int64_t rank, double size, lrx_random *random);

/* Takes the leading columns of V diag(sqrt s), at most `most`, and normalises the rows. */
lrx_error lrx_panel_load(lrx_panel *panel, const lrx_factors *x, int64_t most);

/* Row i is the start of column i of a real block, normalised. */
lrx_error lrx_panel_set_rows(lrx_panel *panel, int64_t rank, lrx_block columns);

/* Orthonormal factors of X, in `arena`. */
lrx_error lrx_panel_factors(const lrx_panel *panel, lrx_arena *arena, lrx_factors *out);

/* The same for X = v v*, where v lies in `arena` and is overwritten. */
lrx_error lrx_factors_of_root(lrx_block v, lrx_arena *arena, lrx_factors *out);

void lrx_panel_release(lrx_panel *panel);

/* sweep.c */

/* Turns each row towards the direction that is best with the others fixed, and on past it by the
 * share `momentum` < 1. Returns the gain in the objective, which is never negative. */
double lrx_panel_sweep(lrx_panel *panel, double momentum);

/* What is still wrong after t sweeps is what takes about t to put right, and the best momentum for
 * that is 1 - O(1/t). */
static inline double lrx_momentum_after(int64_t sweeps)
{
    return 1 - 7 / ((double)sweeps + 14);
}

/* Brings `moments` up to date, after anything but a sweep has changed the rows. */
void lrx_panel_refresh(lrx_panel *panel);

/* For `count` rows from `first`: sets cost->dual to the diagonal of matrix X, and `residuals`,
 * whose rows are laid out as the panel's, to slack V. */
void lrx_panel_residuals(const lrx_panel *panel, int64_t first, int64_t count, double *residuals);

/* survey.c */

typedef struct lrx_survey {
    double objective;
    double leading;    /* the largest Ritz value of the scaled slack on the span of V */
    double last_share; /* the weight of the panel's weakest direction over the mean one */
} lrx_survey;

/* Whether the panel has a spare direction, which makes `leading` nearly the eigenvalue itself. */
static inline bool lrx_survey_is_sharp(const lrx_survey *survey)
{
    return survey->last_share < 0.02;
}

/* Sets cost->dual to the y that goes with V, whose sum is the objective. */
lrx_error lrx_panel_survey(const lrx_panel *panel, lrx_survey *out);

/* Sets cost->dual likewise, and returns the objective alone. */
double lrx_panel_objective(const lrx_panel *panel);

#endif
