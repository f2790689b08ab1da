/* The table that is being filled, and the fit's value for each of its cells. */
#ifndef LRX_PROBLEMS_RPCA_IMPUTE_TABLE_H
#define LRX_PROBLEMS_RPCA_IMPUTE_TABLE_H

#include "lib/problems/rpca/stages.h"

#include <lowrex/impute.h>

/* Of a packed dense matrix that the library owns. */
static inline double *lrx_cell(const lrx_matrix *table, int64_t i, int64_t j)
{
    return (double *)table->values +
           (table->layout == LRX_ROW_MAJOR ? i * table->cols + j : i + j * table->rows);
}

/* A packed dense copy, with NaN for what is not listed. */
lrx_error lrx_table_copy(const lrx_matrix *matrix, lrx_arena *arena, lrx_matrix *out);

typedef struct lrx_fitted_table {
    const lrx_rpca_result *fit;
    double *lines[2]; /* u diag(s) and v, by rows */
    int64_t empty[2]; /* rows and columns that were given the mean one */
} lrx_fitted_table;

/* `fit` is that of `table`, and is `source` or was made from it. An empty row gets the mean row of
 * `source`. So does a column that `source` has not seen. */
lrx_error lrx_fitted_table_make(const lrx_matrix *table, const lrx_rpca_result *fit,
                                const lrx_rpca_result *source, lrx_arena *arena,
                                lrx_fitted_table *out);

/* Within the bounds. */
double lrx_fitted_cell(const lrx_fitted_table *fitted, int64_t i, int64_t j);

/* Notes the cell's value among the result's repairs, and makes it a hole. */
lrx_error lrx_table_remove(lrx_impute_result *result, int64_t i, int64_t j, lrx_arena *arena);

#endif
