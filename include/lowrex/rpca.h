/* Robust PCA: min mu |L|_nuclear + sum over the observed (i, j) of |L_ij + offset - M_ij|. */
#ifndef LOWREX_RPCA_H
#define LOWREX_RPCA_H

#include "solver.h"

typedef enum lrx_refit {
    LRX_REFIT_AUTO = 0, /* keep the refit where it predicts withheld entries better */
    LRX_REFIT_ALWAYS = 1,
    LRX_REFIT_NEVER = 2
} lrx_refit;

/* Set at most one of penalty, rank and trace. With none, mu follows from the observed pattern. */
typedef struct lrx_rpca_options {
    size_t size;
    double penalty; /* mu */
    int64_t rank;   /* find a small mu whose optimum has at most this rank */
    double trace;   /* no penalty, but |L|_nuclear <= trace; with psd, tr L = trace */
    int psd;        /* L is symmetric and positive semidefinite */
    int center;     /* the offset is the median of the observed entries, and not 0 */
    lrx_refit refit;

    /* How warnings name rows and columns: by these, or else by number from first_index. */
    const char *const *row_names;
    const char *const *column_names;
    int64_t first_index;
} lrx_rpca_options;

typedef struct lrx_rpca_result {
    /* The convex problem's answer. Its dual has one number in [-1, 1] for each stored value of
     * the matrix, in the same order (packed, if dense), and 0 where that value is NaN. */
    const lrx_result *convex;
    lrx_status status;    /* the convex one, or the limit that cut the refit short */
    lrx_factors low_rank; /* the refit if `refit` is set, else convex->x */
    double offset;        /* the fit is low_rank + offset */
    double penalty;       /* the mu used; 0 with `trace` */
    int refit;
    int64_t observed;
    double outlier_threshold; /* an entry farther than this from the fit is an outlier */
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

/* values[k] = the fit at (rows[k], cols[k]), counted from 0. An unknown pair gets the offset. */
LRX_API lrx_error lrx_rpca_predict(const lrx_rpca_result *result, int64_t count,
                                   const int64_t *rows, const int64_t *cols, double *values);

LRX_API void lrx_rpca_result_free(lrx_rpca_result *result);

#endif
