/* The offsets, scales and weights that make an uneven matrix look like an even one. */
#ifndef LRX_PROBLEMS_RPCA_BALANCED_BALANCE_H
#define LRX_PROBLEMS_RPCA_BALANCED_BALANCE_H

#include "lib/base/variances.h"
#include "lib/entries/lines.h"

typedef struct lrx_balance {
    int64_t size[2];          /* by LRX_ROWS and LRX_COLUMNS */
    const int64_t *counts[2]; /* of each line's entries, the withheld ones too */
    lrx_line_terms *terms[2];
    /* The lines of this side each have a unit, as a table's columns do. On the other it is 1. */
    int unit_side;
    double level;             /* of the offsets on the unit side */
    lrx_variance_prior units; /* what their squares are shrunk towards */
} lrx_balance;

/* standardise.c: fills in all but the sizes and counts. */
lrx_error lrx_standardise(const lrx_lines *lines, lrx_arena *arena, lrx_balance *balance);

/* The same where this side has the units, and those of `fixed` that are not 0. */
lrx_error lrx_standardise_in_units(const lrx_lines *lines, int fixed_side, const double *fixed,
                                   lrx_arena *arena, lrx_balance *balance);

/* Sets the units of rows whose terms are still neutral, as if they had been among earlier ones. */
lrx_error lrx_units_of_new_rows(const lrx_lines *lines, double common_unit, double freedom,
                                lrx_balance *balance);

/* The entries as the convex problem sees them. */
lrx_observations lrx_balanced_view(const lrx_observations *data, const lrx_balance *balance);

/* The fit in the data's units that a point z of that problem stands for. Factors in this folder
 * have all rows of u and v on every rank, and need not be orthonormal. */
lrx_error lrx_unbalance(const lrx_balance *balance, const lrx_factors *z, lrx_arena *arena,
                        lrx_factors *fit);

/* means.c: the baseline, a level plus shrunken row and column means. */
lrx_error lrx_row_and_column_means(const lrx_lines *lines, const lrx_balance *balance,
                                   lrx_arena *arena, lrx_factors *fit);

/* fold.c */

/* New factors of zeros, with s all ones. `sides` receives u and v, to be filled in. */
lrx_error lrx_factors_new(const int64_t size[2], int64_t rank, lrx_arena *arena, lrx_factors *out,
                          lrx_block sides[2]);

typedef struct lrx_folding {
    const lrx_balance *balance; /* whose scales components are measured in; NULL for none */
    double offset;              /* is taken off */
    int64_t most_rank;
    double negligible; /* a component's root mean square */
} lrx_folding;

/* The singular value decomposition of any factors. Each line keeps its own relative accuracy. */
lrx_error lrx_fold(const lrx_factors *fit, lrx_folding folding, lrx_arena *arena, lrx_factors *out);

#endif
