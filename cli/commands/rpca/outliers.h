/* The outliers of a fit: in outliers.csv, the report and the summary. */
#ifndef LOWREX_CLI_RPCA_OUTLIERS_H
#define LOWREX_CLI_RPCA_OUTLIERS_H

#include "csv.h"
#include "strange.h"

#include <stdbool.h>

typedef struct outlier_list {
    const lrx_input *input;
    csv *table; /* NULL when they are only counted */
    int64_t count;
    worst_entries worst;
} outlier_list;

/* `own` has this rank's rows, and `whole` the terms of all. */
outlier_list list_outliers(const lrx_input *input, const lrx_rpca_result *own,
                           const lrx_rpca_result *whole, bool save);

void report_outliers(const lrx_rpca_result *result, int64_t outliers);

#endif
