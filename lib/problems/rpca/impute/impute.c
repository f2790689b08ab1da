/* lrx_impute: the order first, since the fit gains from losing the spikes; then the fit; then the
 * blend of the two. */
#include "lib/base/options.h"
#include "lib/problems/rpca/impute/series.h"
#include "lib/problems/rpca/tuning.h"

#include <float.h>
#include <inttypes.h>
#include <lowrex/rpca_scores.h>
#include <math.h>
#include <stdlib.h>

enum {
    LONG_COLUMN = 20 /* entries for each component: then an entry has 5% of a say in its own fit */
};

typedef struct owned_result {
    lrx_impute_result result;
    lrx_arena arena;
} owned_result;

typedef struct job {
    lrx_impute_options asked;
    lrx_rpca_options problem;
    lrx_run run;
    lrx_arena scratch, owner;
    lrx_matrix weights;
    lrx_series series;
    lrx_rpca_result *fit, *trial_fit;
    lrx_impute_result result;
    lrx_error listing_error;
} job;

static void release(job *j)
{
    lrx_rpca_result_free(j->fit);
    lrx_rpca_result_free(j->trial_fit);
    lrx_arena_free(&j->scratch);
    lrx_arena_free(&j->owner);
}

#define WARN(j, ...) lrx_warn((j)->run.options.warning, (j)->run.options.context, __VA_ARGS__)

static lrx_error copy_table(job *j, const lrx_matrix *matrix)
{
    LRX_TRY(lrx_matrix_check(matrix));
    const double cell_bytes = sizeof(double) + (j->asked.ordered ? LRX_SERIES_CELL_BYTES : 0);
    lrx_error error = lrx_require_memory((double)matrix->rows * (double)matrix->cols * cell_bytes);
    if (error == LRX_OK)
        error = lrx_table_copy(matrix, &j->owner, &j->result.table);
    if (error != LRX_ERROR_MEMORY || !lrx_matrix_is_sparse(matrix))
        return error;
    return LRX_FAIL(error,
                    "%s, since a filled table has all %" PRId64 " x %" PRId64
                    " cells; fit with rpca, and ask predict for the pairs that you need",
                    lrx_error_message(), matrix->rows, matrix->cols);
}

/* Counts the holes. Returns false if the fit is going to refuse the table or its weights. */
static bool survey(job *j)
{
    const lrx_matrix *table = &j->result.table, *weights = j->problem.weights;
    bool finite = true;
    for (int64_t k = 0; k < table->rows * table->cols; k++) {
        j->result.filled += isnan(table->values[k]) != 0;
        finite &= !isinf(table->values[k]);
    }
    return finite && j->result.filled < table->rows * table->cols &&
           (!weights || (weights->rows == table->rows && weights->cols == table->cols));
}

static lrx_error learn_order(job *j)
{
    lrx_series *s = &j->series;
    *s = (lrx_series){.threshold =
                          j->problem.threshold > 0 ? j->problem.threshold : SPREADS_PER_THRESHOLD,
                      .robust = j->problem.loss != LRX_LOSS_SQUARED,
                      .run = &j->run};
    if (j->problem.weights)
        LRX_TRY(lrx_table_copy(j->problem.weights, &j->scratch, &j->weights));
    LRX_TRY(
        lrx_series_make(&j->result.table, j->problem.weights ? &j->weights : NULL, &j->scratch, s));
    j->result.ordered = lrx_series_has_order(s);
    if (j->result.ordered)
        return lrx_series_train(s, &j->scratch);
    lrx_arena_free(&j->scratch);
    WARN(j, "the order of the rows is not used: neighbouring rows are no more alike than others");
    return LRX_OK;
}

/* In the time that is left. `matrix` is the caller's, or with the order a part of it. */
static lrx_error solve(job *j, const lrx_matrix *matrix, lrx_options options, lrx_rpca_result **out)
{
    lrx_rpca_options problem = j->problem;
    problem.expect_empty_rows |= j->result.ordered;
    if (j->result.ordered && problem.weights)
        problem.weights = &j->weights;
    if (j->run.deadline > 0)
        options.time_limit = fmax(j->run.deadline - lrx_seconds(), DBL_MIN);
    if (j->series.status != LRX_CONVERGED) {
        /* A whole run would leave out other spikes, so its checkpoint is of another table. */
        if (options.checkpoint)
            WARN(j, "the run ended before the fit began, so no checkpoint is written");
        options.checkpoint = options.resume = NULL;
        options.time_limit = DBL_MIN;
    }
    LRX_TRY(lrx_rpca(matrix, &problem, &options, out));
    if (lrx_ends_run((*out)->status) && j->series.status == LRX_CONVERGED)
        j->series.status = (*out)->status;
    return LRX_OK;
}

static lrx_error find_fit(job *j, const lrx_matrix *matrix)
{
    const lrx_matrix used =
        j->result.ordered ? lrx_series_trusted_table(&j->series, &j->result.table, false) : *matrix;
    return j->asked.fit ? lrx_rpca_apply(&used, j->asked.fit, &j->run.options, &j->fit)
                        : solve(j, &used, j->run.options, &j->fit);
}

static const lrx_rpca_result *source_fit(const job *j)
{
    return j->asked.fit ? j->asked.fit : j->fit;
}

static int note_outlier(void *context, int64_t row, int64_t col, double value, double fitted)
{
    job *j = context;
    (void)value;
    (void)fitted;
    if (j->result.ordered)
        j->series.marks[row + col * j->series.rows] |= LRX_MARK_OUTLIER;
    else
        j->listing_error = lrx_table_remove(&j->result, row, col, &j->owner);
    return j->listing_error != LRX_OK;
}

static lrx_error note_outliers(job *j, const lrx_matrix *matrix)
{
    const lrx_error error = lrx_rpca_outliers(matrix, j->fit, note_outlier, j);
    return j->listing_error != LRX_OK
               ? LRX_FAIL(j->listing_error, "out of memory for the list of repairs")
               : error;
}

/* The fit has seen the trials, so their rows are fitted again without them. Short columns would
 * still remember them, and then the whole table is. */
static lrx_error try_fit(job *j)
{
    lrx_series *s = &j->series;
    const lrx_matrix rest = lrx_series_trusted_table(s, &j->result.table, true);
    lrx_fitted_table fitted;
    const lrx_rpca_result *source = source_fit(j);
    lrx_options quiet = j->run.options;
    quiet.warning = NULL;
    quiet.checkpoint = quiet.resume = NULL;
    if (!j->asked.fit && s->status == LRX_CONVERGED &&
        source->observed < LONG_COLUMN * source->low_rank.rank * s->cols) {
        LRX_TRY(solve(j, &rest, quiet, &j->trial_fit));
        source = j->trial_fit;
    } else {
        LRX_TRY(lrx_rpca_apply(&rest, source, &quiet, &j->trial_fit));
    }
    LRX_TRY(lrx_fitted_table_make(&rest, j->trial_fit, source, &j->scratch, &fitted));
    for (lrx_trial *t = s->trials; t < s->trials + s->trial_count; t++)
        t->unordered =
            (lrx_fitted_cell(&fitted, t->row, t->col) - s->centre[t->col]) / s->unit[t->col];
    return LRX_OK;
}

static void fill_from_fit(const lrx_matrix *table, const lrx_fitted_table *fitted)
{
    const int64_t cells = table->rows * table->cols;
    const bool by_rows = table->layout == LRX_ROW_MAJOR;
    double *values = (double *)table->values;
#pragma omp parallel for num_threads(lrx_threads_for_work(8 * (double)cells))
    for (int64_t k = 0; k < cells; k++)
        if (isnan(values[k]))
            values[k] = by_rows ? lrx_fitted_cell(fitted, k / table->cols, k % table->cols)
                                : lrx_fitted_cell(fitted, k % table->rows, k / table->rows);
}

static void warn_of_empty_lines(const job *j, const lrx_fitted_table *fitted)
{
    if (fitted->empty[0] > 0 && !j->result.ordered)
        WARN(j, "%" PRId64 " empty row%s filled with the mean row%s", fitted->empty[0],
             fitted->empty[0] == 1 ? " is" : "s are",
             j->asked.ordered ? "" : "; if the rows are in order, ordered uses their neighbours");
    if (fitted->empty[1] > 0)
        WARN(j, "%" PRId64 " empty column%s filled with the mean column, which rests on no data",
             fitted->empty[1], fitted->empty[1] == 1 ? " is" : "s are");
}

static int compare_repairs(const void *first, const void *second)
{
    const lrx_repair *a = first, *b = second;
    const int64_t difference = a->row != b->row ? a->row - b->row : a->col - b->col;
    return (difference > 0) - (difference < 0);
}

static lrx_error fill(job *j, const lrx_matrix *matrix)
{
    lrx_impute_result *r = &j->result;
    lrx_fitted_table fitted;
    r->status = j->asked.fit ? LRX_CONVERGED : j->fit->status;
    LRX_TRY(lrx_fitted_table_make(&r->table, j->fit, source_fit(j), &j->scratch, &fitted));
    r->empty_rows = fitted.empty[0];
    warn_of_empty_lines(j, &fitted);
    if (j->asked.repair)
        LRX_TRY(note_outliers(j, matrix));
    if (r->ordered) {
        LRX_TRY(try_fit(j));
        LRX_TRY(lrx_series_blend(&j->series, &fitted, j->asked.repair, &j->owner, r));
    } else {
        fill_from_fit(&r->table, &fitted);
        r->withheld = j->fit->withheld;
        r->withheld_error = r->unordered_error = j->fit->withheld_error;
        r->baseline_error = j->fit->baseline_error;
    }
    if (j->series.status != LRX_CONVERGED)
        r->status = j->series.status;
    if (r->repaired > 0)
        qsort((lrx_repair *)r->repairs, (size_t)r->repaired, sizeof *r->repairs, compare_repairs);
    if (!lrx_block_is_finite(lrx_matrix_as_block(&r->table)))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "a filled value is beyond the range of doubles");
    return LRX_OK;
}

lrx_error lrx_impute(const lrx_matrix *matrix, const lrx_impute_options *impute_options,
                     const lrx_rpca_options *rpca_options, const lrx_options *options,
                     lrx_impute_result **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the result is NULL");
    *out = NULL;
    job j __attribute__((cleanup(release))) = {0};
    owned_result *owned;
    LRX_TRY(lrx_run_begin(options, &j.run));
    LRX_TRY(lrx_read_options(impute_options, &j.asked, sizeof j.asked, "lrx_impute_options"));
    LRX_TRY(lrx_read_options(rpca_options, &j.problem, sizeof j.problem, "lrx_rpca_options"));
    j.run.options.size = sizeof j.run.options;
    j.problem.size = sizeof j.problem;
    LRX_USE_THREADS_OF(j.run.options);
    LRX_TRY(copy_table(&j, matrix));
    if (survey(&j) && j.asked.ordered)
        LRX_TRY(learn_order(&j));
    LRX_TRY(find_fit(&j, matrix));
    LRX_TRY(fill(&j, matrix));
    LRX_ZEROS(&j.owner, owned, 1);
    owned->result = j.result;
    owned->result.fit = j.fit;
    j.fit = NULL;
    lrx_arena_move_all(&j.owner, &owned->arena);
    *out = &owned->result;
    return LRX_OK;
}

void lrx_impute_result_free(lrx_impute_result *result)
{
    if (!result)
        return;
    lrx_rpca_result_free((lrx_rpca_result *)result->fit);
    lrx_arena_free(&((owned_result *)result)->arena);
}
