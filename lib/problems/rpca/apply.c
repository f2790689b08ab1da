/* lrx_rpca_apply and lrx_rpca_scores: rows that the fit has not seen. */
#include "lib/problems/rpca/balanced/balanced.h"

#include <inttypes.h>
#include <lowrex/rpca_scores.h>
#include <string.h>

static lrx_error check_fit(const lrx_matrix *matrix, const lrx_rpca_result *fit)
{
    LRX_TRY(lrx_factors_check(&fit->low_rank));
    if (fit->observed < 1 || !(fit->outlier_threshold > 0))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the result is not one that lrx_rpca made");
    if (matrix->cols != fit->low_rank.cols)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the matrix has %" PRId64 " columns, but the fit has %" PRId64,
                        matrix->cols, fit->low_rank.cols);
    return LRX_OK;
}

static lrx_error count_entries(lrx_observations *rows, lrx_arena *arena)
{
    int64_t *counts;
    LRX_ZEROS(arena, counts, rows->lines.rows);
    for (int64_t i = 0; i < rows->lines.rows; i++) {
        const lrx_line line = lrx_line_at(rows, i);
        for (int64_t k = 0; k < line.count; k++) {
            if (isinf(line.values[k]))
                return LRX_FAIL(LRX_ERROR_INPUT,
                                "the entry at row %" PRId64 ", column %" PRId64
                                " is infinite; use NaN for a missing one",
                                i, lrx_line_index(&line, k));
            counts[i] += !isnan(line.values[k]);
        }
        rows->observed += counts[i];
    }
    rows->counts[LRX_ROWS] = counts;
    return LRX_OK;
}

/* From zero the loss is as wide as the row's typical entry, and narrows as the fit improves. A
 * least-squares start would let one huge entry lead it astray. */
static lrx_error regress_plainly(const lrx_observations *rows, const lrx_rpca_result *fit,
                                 lrx_block scores)
{
    const lrx_regression_plan plan = {.observed = fit->observed,
                                      .spread = lrx_rpca_noise(fit),
                                      .reweightings = SCORE_REWEIGHTINGS};
    lrx_block_zero(scores);
    return scores.cols > 0 ? lrx_rpca_regress(rows, &fit->low_rank, plan, scores) : LRX_OK;
}

/* `out` receives the rows' terms and the number of entries. */
static lrx_error fit_rows(const lrx_matrix *matrix, const lrx_rpca_result *fit,
                          const lrx_options *options, lrx_block scores, lrx_arena *arena,
                          lrx_rpca_result *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_run run;
    lrx_observations given, rows;
    lrx_rpca_line *terms;
    LRX_TRY(lrx_run_begin(options, &run));
    LRX_TRY(lrx_observations_view(matrix, &scratch, &given));
    LRX_USE_THREADS_OF(run.options);
    given.offset = fit->offset;
    rows = given;
    if (!given.lines_are_rows)
        LRX_TRY(lrx_observations_transpose(&given, &scratch, &rows));
    rows.observed = 0;
    LRX_TRY(count_entries(&rows, &scratch));
    out->observed = rows.observed;
    if (fit->model == LRX_MODEL_BALANCED && fit->rows && fit->columns) {
        LRX_ZEROS(arena, terms, matrix->rows);
        out->rows = terms;
        LRX_TRY(lrx_fit_new_rows(&rows, fit, scores, terms));
    } else {
        LRX_TRY(regress_plainly(&rows, fit, scores));
    }
    if (!lrx_block_is_finite(scores))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "the scores are beyond the range of doubles");
    return LRX_OK;
}

lrx_error lrx_rpca_scores(const lrx_matrix *matrix, const lrx_rpca_result *result,
                          const lrx_options *options, double *scores)
{
    LRX_SCOPED_ARENA(scratch);
    if (!result || !scores)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "scores need a result, and a place to go");
    LRX_TRY(lrx_matrix_check(matrix));
    LRX_TRY(check_fit(matrix, result));
    return fit_rows(matrix, result, options,
                    lrx_block_of(LRX_REAL, matrix->rows, result->low_rank.rank, scores), &scratch,
                    &(lrx_rpca_result){0});
}

static int count_outlier(void *context, int64_t row, int64_t col, double value, double fitted)
{
    (void)row, (void)col, (void)value, (void)fitted;
    ++*(int64_t *)context;
    return 0;
}

/* Each new row has a noise level of its own, which would hide that none of them fits. */
static lrx_error warn_if_foreign(const lrx_matrix *matrix, const lrx_rpca_result *fit,
                                 lrx_rpca_result applied, const lrx_options *options)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_run run;
    int64_t count = 0;
    LRX_TRY(lrx_run_begin(options, &run));
    LRX_USE_THREADS_OF(run.options);
    if (matrix->rows < TELLING_ROWS || !run.options.warning)
        return LRX_OK;
    if (applied.rows) {
        lrx_rpca_line *terms;
        LRX_ZEROS(&scratch, terms, matrix->rows);
        LRX_TRY(lrx_row_noise_quantile(fit, NOISY_ROW, &scratch, &terms->noise));
        for (int64_t i = 1; i < matrix->rows; i++)
            terms[i] = terms[0];
        applied.rows = terms;
    }
    LRX_TRY(lrx_rpca_outliers(matrix, &applied, count_outlier, &count));
    if ((double)count > FOREIGN_SHARE * (double)applied.observed)
        lrx_warn(run.options.warning, run.options.context,
                 "%" PRId64 " of %" PRId64
                 " new entries would be outliers even in a noisy row of the "
                 "fit. Is it the fit of another table, or are the columns in another order?",
                 count, applied.observed);
    return LRX_OK;
}

static lrx_error copy_array(lrx_arena *arena, const void *from, int64_t count, size_t size,
                            const void **to)
{
    void *copy;
    LRX_ASSIGN_OR_FAIL(copy, lrx_arena_alloc(arena, count, size));
    *to = count > 0 ? memcpy(copy, from, (size_t)count * size) : copy;
    return LRX_OK;
}

lrx_error lrx_rpca_apply(const lrx_matrix *matrix, const lrx_rpca_result *fit,
                         const lrx_options *options, lrx_rpca_result **out)
{
    LRX_SCOPED_ARENA(arena);
    lrx_owned_rpca_result *owned;
    lrx_block u;
    if (out)
        *out = NULL;
    if (!fit || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "lrx_rpca_apply needs a fit, and a place for the result");
    LRX_TRY(lrx_matrix_check(matrix));
    LRX_TRY(check_fit(matrix, fit));
    LRX_ALLOC(&arena, owned, 1);
    lrx_rpca_result *r = &owned->result;
    lrx_factors *x = &r->low_rank;
    *owned = (lrx_owned_rpca_result){*fit};
    r->convex = NULL;
    r->noise = lrx_rpca_noise(fit);
    r->rows = r->columns = NULL;
    r->posterior = NULL;
    r->posterior_size = 0;
    LRX_TRY(lrx_block_alloc(&arena, LRX_REAL, matrix->rows, x->rank, &u));
    LRX_TRY(fit_rows(matrix, fit, options, u, &arena, r));
    for (int64_t c = 0; c < x->rank; c++)
        for (int64_t i = 0; i < u.rows; i++)
            *lrx_block_at(u, i, c) /= x->s[c] != 0 ? x->s[c] : INFINITY;
    x->rows = u.rows;
    x->u = u.data;
    LRX_TRY(copy_array(&arena, x->s, x->rank, sizeof *x->s, (const void **)&x->s));
    LRX_TRY(copy_array(&arena, x->v, x->cols * x->rank, sizeof *x->v, (const void **)&x->v));
    if (r->rows)
        LRX_TRY(copy_array(&arena, fit->columns, x->cols, sizeof *r->columns,
                           (const void **)&r->columns));
    LRX_TRY(warn_if_foreign(matrix, fit, *r, options));
    lrx_arena_move_all(&arena, &owned->arena);
    *out = r;
    return LRX_OK;
}
