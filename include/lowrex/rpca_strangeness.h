/* How strange each row and column of a robust PCA is: by what the fit leaves of it, and by where
 * it lies within the fit, so that a group which the fit has absorbed shows too. */
#ifndef LOWREX_RPCA_STRANGENESS_H
#define LOWREX_RPCA_STRANGENESS_H

#include "rpca.h"

/* In standard deviations beyond the median line of like length. Nothing is negative, and an empty
 * line has zeros. The median line scores about 1, and Gaussian ones seldom over 4. */
typedef struct lrx_line_score {
    double score; /* the Euclidean norm of the next two */
    double residual;
    double leverage;
    int64_t observed;
} lrx_line_score;

#define LRX_MOST_BLAMED 3

typedef struct lrx_strangeness {
    int64_t rows;
    int64_t cols;
    const lrx_line_score *row_scores;
    const lrx_line_score *column_scores; /* NULL for new rows */
    /* LRX_MOST_BLAMED places for each row: the columns that make it strange, the worst first, then
     * LRX_UNKNOWN. A row that scores under 2 has none. */
    const int64_t *blame;
    /* What new rows are measured against. Keep it with the fit, as it is. */
    int64_t reference_size;
    const double *reference;
} lrx_strangeness;

/* Scores the matrix that was solved. Every observed entry counts, whatever its weight was. Of the
 * options, only `threads` applies. */
LRX_API lrx_error lrx_rpca_strangeness(const lrx_matrix *matrix, const lrx_rpca_result *fit,
                                       const lrx_options *options, lrx_strangeness **out);

/* Scores new rows, each by itself, on the scale of the fit's own. `applied` is their fit: it has
 * the s and v of `fit`, and of its row terms only the blocks are read.
 *
 * With a reference, `fit` may be NULL. Without one, the size is 0: the leverage is then judged by
 * the factors of `fit`, and the residual as Gaussian noise at its level. */
LRX_API lrx_error lrx_rpca_new_strangeness(const lrx_matrix *matrix, const lrx_rpca_result *applied,
                                           const lrx_rpca_result *fit, int64_t reference_size,
                                           const double *reference, const lrx_options *options,
                                           lrx_strangeness **out);

LRX_API void lrx_strangeness_free(lrx_strangeness *strangeness);

#endif
