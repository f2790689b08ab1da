/* A table with its holes filled from a robust PCA fit, and if asked, from neighbouring rows. */
#ifndef LOWREX_IMPUTE_H
#define LOWREX_IMPUTE_H

#include "rpca.h"

typedef struct lrx_impute_options {
    size_t size;
    int ordered; /* the rows are in order, and about evenly spaced, as in time */
    int repair;  /* also replace the outliers */
    /* NULL, or a fit of other rows with the same columns. It is applied in place of a new solve,
     * with its own bounds. */
    const lrx_rpca_result *fit;
} lrx_impute_options;

/* An outlier that was replaced, and the value that it had. */
typedef struct lrx_repair {
    int64_t row;
    int64_t col;
    double value;
} lrx_repair;

typedef struct lrx_impute_result {
    /* Dense and packed; by rows if the input was. Observed values keep their bits unless they are
     * repaired, and all others are within the bounds. */
    lrx_matrix table;
    lrx_status status;
    /* That of lrx_rpca, or of lrx_rpca_apply. With `ordered`, spikes were left out of it. */
    const lrx_rpca_result *fit;
    int ordered; /* whether the order was used: it is not where neighbouring rows are unrelated */
    int64_t filled;
    int64_t empty_rows;
    int64_t repaired;
    const lrx_repair *repairs; /* by row, then by column */

    /* Root mean square errors on withheld entries, or NaN. Without `ordered` they are the fit's.
     * With it the entries lie as the holes do and include no spike, the baseline is linear
     * interpolation, and `unordered_error` is that of the fit alone. */
    int64_t withheld;
    double withheld_error;
    double baseline_error;
    double unordered_error;
} lrx_impute_result;

/* The matrix and `rpca_options` are as for lrx_rpca. A pair that is listed twice keeps its last
 * value. The time limit is for the whole call, and a run that it or the monitor ends still fills
 * every hole. */
LRX_API lrx_error lrx_impute(const lrx_matrix *matrix, const lrx_impute_options *impute_options,
                             const lrx_rpca_options *rpca_options, const lrx_options *options,
                             lrx_impute_result **out);

LRX_API void lrx_impute_result_free(lrx_impute_result *result);

#endif
