/* lowrex generate rpca */
#include "instance.h"
#include "run.h"

static lrx_generate_rpca_options rpca = {
    .size = sizeof rpca, .outlier_share = 0.05, .outlier_size = 10, .condition = 1};

static const option RPCA_OPTIONS[] = {
    {"--rows", "M", "default 200", .integer = &rpca.rows, .most = INT32_MAX},
    {"--columns", "N", "default: as many as rows", .integer = &rpca.cols, .most = INT32_MAX},
    {"--rank", "R", "default 5", .integer = &rpca.rank},
    {"--per-row", "K", "observe about this many entries a row (default: all)",
     .integer = &rpca.per_row},
    {"--outliers", "SHARE", "the share of entries with a gross error (default 0.05)",
     .real = &rpca.outlier_share, .range = ZERO_TO_ONE},
    {"--outlier-size", "S", "gross errors are uniform in [-S, S] (default 10)",
     .real = &rpca.outlier_size},
    {"--noise", "S", "standard deviation of normal noise on every entry (default 0)",
     .real = &rpca.noise, .range = NONNEGATIVE},
    {"--condition", "C", "about the largest singular value over the smallest (default 1)",
     .real = &rpca.condition, .range = AT_LEAST_ONE},
    {"--skew", "S", "log-normal spread of the rows' and columns' entry counts (default 0)",
     .real = &rpca.skew, .range = NONNEGATIVE},
    {"--row-scale", "S", "log-normal spread of the rows' sizes (default 0)",
     .real = &rpca.row_scale, .range = NONNEGATIVE},
    {"--column-scale", "S", "log-normal spread of the columns' units (default 0)",
     .real = &rpca.column_scale, .range = NONNEGATIVE},
    {"--level", "L", "add this to the truth, which gains one in rank (default 0)",
     .real = &rpca.level, .range = ANY_FINITE},
    {0},
};

static int run_rpca(const char *const *operands)
{
    (void)operands;
    rpca.seed = common.seed;
    begin_reading();
    begin_computing();
    lrx_planted *planted = NULL;
    check(lrx_generate_rpca(&rpca, &planted));
    save_instance(planted);
    report_real("outlier_share", rpca.outlier_share);
    report_real("outlier_size", rpca.outlier_size);
    report_real("noise", rpca.noise);
    report_real("condition", rpca.condition);
    report_real("skew", rpca.skew);
    report_real("row_scale", rpca.row_scale);
    report_real("column_scale", rpca.column_scale);
    report_real("level", rpca.level);
    lrx_planted_free(planted);
    return finish(LRX_CONVERGED);
}

const command generate_rpca_command = {
    .name = "generate rpca",
    .job = "a planted robust PCA instance and its truth",
    .description =
        "Makes a low-rank matrix with gross errors. Writes matrix.npy, or matrix.mtx if\n"
        "it is partly observed, and the truth as truth_U.npy, truth_s.npy, truth_V.npy.\n"
        "Noise, errors and the level are in standard deviations of the clean entries,\n"
        "and scale with their column.",
    .example = "lowrex generate rpca --rows 5000 --rank 5 --per-row 150 --out planted",
    .tables = {RPCA_OPTIONS, INSTANCE_OPTIONS, GENERAL_OPTIONS},
    .run = run_rpca,
};
