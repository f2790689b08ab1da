/* Reading the user's files, as the input options say. */
#ifndef LOWREX_CLI_INPUT_H
#define LOWREX_CLI_INPUT_H

#include "csv.h"
#include "options.h"

#include <lowrex/io.h>

extern const option MATRIX_OPTIONS[]; /* --format, --row-names, --variable */
extern const option TEXT_OPTIONS[];   /* --header, --delimiter, --decimal, --encoding */

/* What those options ask for. A command adds its own needs, such as allow_missing. */
lrx_input_options input_options(void);

lrx_input *read_matrix(const char *path, const lrx_input_options *options);

/* The same for this rank's rows; see read_rows. */
lrx_input *read_own_rows(const char *path, const lrx_input_options *options,
                         const lrx_matrix *like);

/* How messages call a path: "-" is standard input. */
const char *input_name(const char *path);

/* Like check(), and names the file if the error is about its contents. */
void check_input(lrx_error error, const char *path);

axis_ids row_ids(const lrx_input *input);
axis_ids column_ids(const lrx_input *input);

/* Tells how the file in a role, such as "input" or "mass", was read. */
void report_description(const char *role, const char *description);

/* Adds the path, the sizes and the numbering to the report, and tells how the file was read. */
void report_input(const char *path, const lrx_input *input);

/* Adds rows.txt and columns.txt to the result folder, where the input has ids. */
void save_input_ids(const lrx_input *input);

static inline bool is_sparse(const lrx_matrix *matrix)
{
    return matrix->layout == LRX_CSR || matrix->layout == LRX_CSC;
}

#endif
