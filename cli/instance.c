#include "instance.h"

#include "arrays.h"
#include "input.h"
#include "run.h"

#include <inttypes.h>

const option INSTANCE_OPTIONS[] = {
    {"--out", "DIR", "write the instance and its truth to this folder", .text = &common.out,
     .required = true},
    {"--seed", "N", "which instance (default 0)", .seed = &common.seed},
    {0},
};

void save_instance(const lrx_planted *planted)
{
    const lrx_matrix *matrix = &planted->matrix;
    begin_writing();
    save_matrix("matrix.npy", "matrix.mtx", matrix);
    save_factors(TRUTH_FILES, &planted->truth);
    const char *file = is_sparse(matrix) ? "matrix.mtx" : "matrix.npy";
    report_text("matrix", file);
    report_integer("rows", matrix->rows);
    report_integer("columns", matrix->cols);
    report_integer("rank", planted->truth.rank);
    report_integer("observed", planted->entries);
    report_integer("outliers", planted->outliers);
    report_unsigned("seed", common.seed);
    summarize("matrix", "%s/%s: %" PRId64 " x %" PRId64 ", rank %" PRId64, common.out, file,
              matrix->rows, matrix->cols, planted->truth.rank);
    if (planted->outliers > 0)
        summarize("entries", "%" PRId64 ", of which %" PRId64 " have gross errors",
                  planted->entries, planted->outliers);
}
