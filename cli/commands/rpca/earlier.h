/* An earlier fit with its arrays, and its lines matched with those of a new input. */
#ifndef LOWREX_CLI_RPCA_EARLIER_H
#define LOWREX_CLI_RPCA_EARLIER_H

#include "options.h"
#include "saved_fit.h"

#include <lowrex/io.h>

/* The saved fit with its terms and its posterior, as far as the folder has them. */
typedef struct earlier_fit {
    saved_fit saved;
    lrx_input *row_terms, *column_terms, *posterior; /* what the result points into */
} earlier_fit;

earlier_fit load_earlier_fit(const char *folder);
void free_earlier_fit(earlier_fit *fit);

/* Whether a side of the input is matched with the fit's by id, and not by position. */
bool goes_by_id(const lrx_input *input, const char *const *names, const saved_axis *axis);

/* Each line's position in the fit, or LRX_UNKNOWN. The caller frees them. */
int64_t *places_by_id(const saved_axis *axis, const char *const *names, int64_t count);

extern const option START_OPTIONS[]; /* --start */

/* Loads that fit, if any, into `problem`. It lasts until release_start. */
void take_start(const lrx_input *input, lrx_rpca_options *problem);
void release_start(void);

#endif
