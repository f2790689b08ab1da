/* What rpca reads and tells of its model: the options, the report's keys and the lines' terms. */
#ifndef LOWREX_CLI_RPCA_MODEL_H
#define LOWREX_CLI_RPCA_MODEL_H

#include "options.h"

#include <lowrex/io.h>
#include <lowrex/rpca.h>

#define ROW_TERMS_FILE "row_terms.npy"
#define COLUMN_TERMS_FILE "column_terms.npy"

extern const option MODEL_OPTIONS[];

/* Before the input is read. */
void take_model_options(lrx_rpca_options *problem);

/* NULL without --weights. */
lrx_input *read_weights(const lrx_input *input, const lrx_input_options *options);

/* On the first rank, the terms of all ranks' rows. */
const lrx_rpca_line *collect_row_terms(const lrx_rpca_result *own);

void save_terms(const lrx_rpca_result *result);
void report_model(const lrx_rpca_result *result);

#endif
