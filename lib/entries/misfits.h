/* The entries that lie far from a fit. */
#ifndef LRX_ENTRIES_MISFITS_H
#define LRX_ENTRIES_MISFITS_H

#include "lib/entries/observations.h"

#include <lowrex/rpca.h>

/* Visits this rank's entries that are farther than `threshold` from fit + offset. */
lrx_error lrx_visit_misfits(const lrx_observations *data, const lrx_factors *fit, double offset,
                            double threshold, lrx_outlier_fn visit, void *context);

/* Whether at most a third of every row and column, on all ranks, is that far from a fit whose v is
 * split. The median residual alone would not do: it vanishes even where some rows are far off. */
lrx_error lrx_matches_every_line(const lrx_observations *data, const lrx_factors *fit,
                                 double threshold, bool *matches);

/* The same where the threshold is a share of how much the entry differs from its neighbours, so
 * that neither a small unit nor a large level of its row or column makes it a match. */
lrx_error lrx_matches_every_line_closely(const lrx_observations *data, const lrx_factors *fit,
                                         double share, bool *matches);

#endif
