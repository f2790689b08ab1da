/* --plot FILE: an SVG picture of the result. A command adds the panels that suit it; without the
 * option, these calls do nothing. A panel's size is bounded, whatever that of the problem. */
#ifndef LOWREX_CLI_PLOT_H
#define LOWREX_CLI_PLOT_H

#include "csv.h"
#include "options.h"

#include <lowrex/rpca_strangeness.h>

extern const option PLOT_OPTIONS[];

bool plot_wanted(void);

/* Fails now if writing would fail later. `folder`, or NULL, will exist by then. */
void plot_probe(const char *folder);

/* Puts the file in place, whole or not at all. */
void plot_commit(lrx_status status);

/* Gap and rank against the steps that the monitor has noted. */
void plot_note_step(const lrx_progress *progress);
void plot_convergence(const lrx_result *result, double tol);

void plot_spectrum(const char *title, int64_t count, const double *values);
void plot_residuals(int64_t count, const double *residuals, double limit);

/* A histogram of how far a sample of a real matrix's entries lies from the fit. */
void plot_misfits(const lrx_matrix *matrix, const lrx_rpca_result *fit);

/* Where in a table the outliers are that have been noted. */
void plot_note_outlier(int64_t row, int64_t rows, int64_t col, int64_t cols);
void plot_outlier_map(axis_ids row_ids, int64_t rows, axis_ids column_ids, int64_t cols);

/* `strangest` lists the first few rows by score, which get their names. */
void plot_row_scores(const lrx_strangeness *scores, axis_ids ids, int count,
                     const int64_t *strangest);

typedef struct point_cloud {
    const char *title, *x_name, *y_name;
    int64_t count;
    const double *x, *y; /* point i is at x[i * stride]; with x NULL, at i */
    int64_t stride;
    const int32_t *labels; /* or NULL */
    axis_ids ids;
} point_cloud;

void plot_points(const point_cloud *cloud);

/* How many points have each label, in the colours of plot_points. */
void plot_label_counts(const char *title, int64_t labels, const int64_t *counts);

/* The largest entries of a sparse vector, by name. */
void plot_loading(const char *title, int64_t nonzeros, const int64_t *support, const double *values,
                  axis_ids ids);

#endif
