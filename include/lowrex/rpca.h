/* Robust PCA: the low-rank part of a partly observed matrix M, and its outliers.
 *
 *     plain:     min mu |L|_nuclear     + sum of loss(L_ij + offset - M_ij)
 *     balanced:  min mu |R L C|_nuclear + sum of loss(L_ij - D_ij)
 *
 * The sums are over the observed (i, j). D is M standardised, and R and C weigh the rows and
 * columns; see lrx_rpca_line. */
#ifndef LOWREX_RPCA_H
#define LOWREX_RPCA_H

#include "solver.h"

typedef enum lrx_refit {
    LRX_REFIT_AUTO = 0, /* keep the refit where it predicts withheld entries better */
    LRX_REFIT_ALWAYS = 1,
    LRX_REFIT_NEVER = 2
} lrx_refit;

/* The automatic model is the balanced one, but for two cases. The plain one is taken where it fits
 * a complete matrix exactly, and where it is named by penalty, trace, psd, LRX_REFIT_NEVER,
 * LRX_METHOD_PAPER, keep_dual, a warm start or a checkpoint of that model. */
typedef enum lrx_rpca_model {
    LRX_MODEL_AUTO = 0,
    LRX_MODEL_PLAIN = 1,
    LRX_MODEL_BALANCED = 2
} lrx_rpca_model;

typedef enum lrx_rpca_loss {
    LRX_LOSS_AUTO = 0,   /* l1 in the plain model, and Huber's in the balanced one */
    LRX_LOSS_L1 = 1,     /* |d| */
    LRX_LOSS_HUBER = 2,  /* d^2 / (2 delta) up to |d| = delta, then |d| - delta / 2 */
    LRX_LOSS_SQUARED = 3 /* d^2 / 2; the refit then allows for no gross errors either */
} lrx_rpca_loss;

/* Whose answer a fit is. */
typedef enum lrx_rpca_stage {
    LRX_STAGE_CONVEX = 0,
    LRX_STAGE_REFIT = 1,
    LRX_STAGE_OFFSETS = 2, /* the balanced model's robust offsets alone */
    LRX_STAGE_MEANS = 3    /* row and column means */
} lrx_rpca_stage;

/* Set at most one of penalty, rank and trace. With none, mu follows from the data. */
typedef struct lrx_rpca_options {
    size_t size;
    double penalty; /* mu */
    int64_t rank;   /* the fit has at most this rank; the plain model finds a small mu for it */
    double trace;   /* no penalty, but |L|_nuclear <= trace; with psd, tr L = trace */
    int psd;        /* L is symmetric and positive semidefinite */
    int center;     /* the offset is the median of the observed entries, and not 0 */
    lrx_refit refit;

    /* How warnings name rows and columns: by these, or else by number from first_index. */
    const char *const *row_names;
    const char *const *column_names;
    int64_t first_index;

    lrx_rpca_model model;
    lrx_rpca_loss loss;
    /* Multiplies each entry's loss; 0 leaves the entry out. Of the matrix's shape, in any layout,
     * and if it is sparse, with just the observed entries. */
    const lrx_matrix *weights;
    /* NULL, or the least and the largest value that a prediction may have. One may be infinite. */
    const double *bounds;
    /* An outlier lies more than this many noise levels from the fit. Default 4. */
    double threshold;

    /* An earlier fit to go on from, after rows, columns or entries were added. Row i of the matrix
     * was row start_rows[i] there, or is new if that is LRX_UNKNOWN; NULL matches by position. */
    const struct lrx_rpca_result *start;
    const int64_t *start_rows;
    const int64_t *start_columns;

    int expect_empty_rows; /* no warning names them */
} lrx_rpca_options;

/* A row i or a column j in the balanced model:
 *
 *     D_ij = (M_ij - offset_i unit_j - unit_i offset_j) / (scale_i scale_j)
 *
 * The weights are the diagonals of R and C, and the entry's noise level is noise_i noise_j. */
typedef struct lrx_rpca_line {
    double offset;
    double unit;
    double scale;
    double weight;
    double noise;
    double block; /* from 0. L is 0 between the rows of one block and the columns of another */
} lrx_rpca_line;

typedef struct lrx_rpca_result {
    /* The convex problem's answer; x + offset is its fit to M. Its dual has a number for each
     * stored value of the matrix, in the same order (packed, if dense), and 0 where that value is
     * NaN. */
    const lrx_result *convex;
    lrx_status status;    /* the convex one, or the limit that cut another stage short */
    lrx_factors low_rank; /* convex->x, unless `refit` is set */
    double offset;        /* the fit is low_rank + offset */
    double penalty;       /* the mu used; 0 with `trace` */
    int refit;
    int64_t observed;
    /* An entry is an outlier if it is farther from the fit than this, times its noise level over
     * `noise`. In the plain model all entries have the same level. */
    double outlier_threshold;

    lrx_rpca_model model;
    lrx_rpca_loss loss;
    lrx_rpca_stage stage;
    double delta; /* of Huber's loss, or 0 */
    double noise; /* the median entry's level, as a standard deviation */
    int bounded;  /* whether predictions are held to the two bounds */
    double lower_bound;
    double upper_bound;

    /* The rest is of the balanced model, and otherwise 0, NaN or NULL. The root mean square errors
     * on withheld entries are those of this stage and of row and column means, both made without.
     */
    int64_t withheld;
    double withheld_error;
    double baseline_error;
    int64_t blocks;
    const lrx_rpca_line *rows;
    const lrx_rpca_line *columns;

    /* What intervals, new rows and a later start need beside the fields above, as numbers to keep
     * or store whole. The first is their version. A plain fit may have none. */
    const double *posterior;
    int64_t posterior_size;
    /* Whether the run went on from `start`. Its stage and its withheld errors then stand. */
    int started;
} lrx_rpca_result;

/* The matrix is real. NaN, and what a sparse matrix does not list, is unobserved. */
LRX_API lrx_error lrx_rpca(const lrx_matrix *matrix, const lrx_rpca_options *rpca_options,
                           const lrx_options *options, lrx_rpca_result **out);

/* Returns 0 to go on, or anything else to stop with LRX_ERROR_CALLBACK. */
typedef int (*lrx_outlier_fn)(void *context, int64_t row, int64_t col, double value, double fitted);

/* Visits the outliers of the matrix that was solved, in the order in which it stores them. */
LRX_API lrx_error lrx_rpca_outliers(const lrx_matrix *matrix, const lrx_rpca_result *result,
                                    lrx_outlier_fn visit, void *context);

/* In place of a position: a row or column that the matrix did not have. */
#define LRX_UNKNOWN (-1)

/* values[k] = the fit at (rows[k], cols[k]), counted from 0, within the bounds. The balanced model
 * takes an unknown row or column to be the mean one; the plain model gives the offset. */
LRX_API lrx_error lrx_rpca_predict(const lrx_rpca_result *result, int64_t count,
                                   const int64_t *rows, const int64_t *cols, double *values);

/* An observation at pair k lies from lows[k] to highs[k] with this probability. The widths follow
 * the refit's posterior, and are calibrated on withheld entries. A fit without a posterior gets a
 * warning. Of the options, only that applies. */
LRX_API lrx_error lrx_rpca_intervals(const lrx_rpca_result *result, int64_t count,
                                     const int64_t *rows, const int64_t *cols, double probability,
                                     const lrx_options *options, double *lows, double *highs);

/* supported[k] = 0 if pair k rests on no data, and else 1. It does so if its row or column is
 * unknown or had no entry, or if the two lie in separate blocks. */
LRX_API lrx_error lrx_rpca_support(const lrx_rpca_result *result, int64_t count,
                                   const int64_t *rows, const int64_t *cols,
                                   unsigned char *supported);

LRX_API void lrx_rpca_result_free(lrx_rpca_result *result);

#endif
