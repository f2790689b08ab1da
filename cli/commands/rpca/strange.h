/* The strange rows, columns and entries of a fit: in files, the report and the summary. */
#ifndef LOWREX_CLI_RPCA_STRANGE_H
#define LOWREX_CLI_RPCA_STRANGE_H

#include <lowrex/io.h>
#include <lowrex/rpca_strangeness.h>

enum {
    MOST_REPORTED = 10
};

/* The outliers that lie most noise levels from the fit, the worst first. Start with `fit` alone. */
typedef struct worst_entries {
    const lrx_rpca_result *fit;
    int count;
    struct worst_entry {
        double score;
        int64_t row, col;
        double value, fitted;
    } entries[MOST_REPORTED];
} worst_entries;

/* For the report, and for the plot. */
void note_outlier(worst_entries *worst, int64_t row, int64_t col, double value, double fitted);

/* Adds row_scores.csv to the result folder. Unless the rows are new, it also adds column_scores.csv
 * and the reference. `input` has the ids. */
void save_strangeness(const lrx_input *input, const lrx_strangeness *scores);

void report_strangeness(const lrx_input *input, const lrx_strangeness *scores,
                        const worst_entries *worst);

/* Where the outliers are that have been noted, and the rows' scores. */
void plot_strangeness(const lrx_input *input, const lrx_strangeness *scores);

/* Scores new rows against the fit that was loaded from `folder`, and the reference there. Warns if
 * the folder has none. The caller frees the result. */
lrx_strangeness *score_new_rows(const char *folder, const lrx_rpca_result *fit,
                                const lrx_matrix *matrix, const lrx_rpca_result *applied,
                                const lrx_options *options);

#endif
