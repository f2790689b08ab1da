/* lrx_rpca_strangeness and lrx_rpca_new_strangeness */
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/strange/strange.h"
#include "lib/problems/rpca/tuning.h"

#include <inttypes.h>
#include <string.h>

/* The head of a reference. The arrays of the rows' side follow it. */
enum {
    HEAD_FORMAT,
    HEAD_COLUMNS,
    HEAD_RANK,
    HEAD_BLOCKS,
    HEAD_SIZE,
    FORMAT = 1
};

typedef struct owned_strangeness {
    lrx_strangeness result;
    lrx_arena arena;
} owned_strangeness;

typedef struct job {
    const lrx_rpca_result *fit; /* of the rows that `data` has */
    lrx_observations data;
    const lrx_split *split; /* of the rows */
    lrx_scored_side rows, columns;
    lrx_arena scratch, owner;
    lrx_strangeness result;
} job;

static void end_job(job *j)
{
    lrx_arena_free(&j->scratch);
    lrx_arena_free(&j->owner);
}

static double noise_of(const lrx_rpca_result *fit)
{
    return fit->noise > 0 ? fit->noise : fit->outlier_threshold / SPREADS_PER_THRESHOLD;
}

static lrx_error check_fit(const lrx_rpca_result *fit)
{
    if (!fit)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "scores need a result of lrx_rpca");
    if (fit->low_rank.rank != 0 && fit->low_rank.rows != 0)
        LRX_TRY(lrx_factors_check(&fit->low_rank));
    if (fit->low_rank.scalar != LRX_REAL || !(noise_of(fit) > 0))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the result is not one that lrx_rpca made");
    return LRX_OK;
}

static lrx_error check_blocks(int64_t count, const lrx_rpca_line *terms, int64_t blocks)
{
    for (int64_t i = 0; terms && i < count; i++)
        if (!(terms[i].block >= 0 && terms[i].block < (double)blocks))
            return LRX_FAIL(LRX_ERROR_ARGUMENT, "a line is in block %g, and the fit has %" PRId64,
                            terms[i].block, blocks);
    return LRX_OK;
}

static lrx_error view_matrix(job *j, const lrx_matrix *matrix)
{
    LRX_TRY(check_fit(j->fit));
    const lrx_factors *x = &j->fit->low_rank;
    if (!matrix || matrix->rows != x->rows || matrix->cols != x->cols)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "scores need the matrix of the result, which is %" PRId64 " x %" PRId64,
                        x->rows, x->cols);
    /* A rank of a distributed run may have no rows. */
    j->data = (lrx_observations){.lines_are_rows = true, .lines.cols = x->cols};
    return x->rows > 0 ? lrx_observations_view(matrix, &j->scratch, &j->data) : LRX_OK;
}

static lrx_error count_entries(job *j)
{
    const int64_t rows = j->rows.x.rows, cols = j->rows.x.cols;
    int64_t *counts;
    LRX_ZEROS(&j->scratch, counts, rows + cols);
    int64_t *own = counts + lrx_split_first(j->split), *across = counts + rows;
    LRX_TRY(lrx_observations_count(&j->data, j->data.lines_are_rows ? own : across,
                                   j->data.lines_are_rows ? across : own));
    j->rows.counts = counts;
    j->rows.across_counts = across;
    return lrx_team_reduce(lrx_split_team(j->split), LRX_SUM_INTEGERS, rows + cols, counts);
}

static int64_t reference_size_of(const lrx_scored_side *side)
{
    return HEAD_SIZE + 2 * side->x.cols + side->blocks * lrx_peers_size(side->x.rank);
}

static void lay_out(lrx_scored_side *side, double *reference)
{
    side->inverse_noise = reference + HEAD_SIZE;
    side->inverse_spread = side->inverse_noise + side->x.cols;
    side->peers = side->inverse_spread + side->x.cols;
}

/* Gives a side that has its lines a new reference, complete but for the knots. */
static lrx_error survey(lrx_scored_side *side, double noise, lrx_arena *owner)
{
    double *reference;
    LRX_TRY(check_blocks(side->x.rows, side->own, side->blocks));
    LRX_TRY(check_blocks(side->x.cols, side->across, side->blocks));
    LRX_ZEROS(owner, reference, reference_size_of(side));
    reference[HEAD_FORMAT] = FORMAT;
    reference[HEAD_COLUMNS] = (double)side->x.cols;
    reference[HEAD_RANK] = (double)side->x.rank;
    reference[HEAD_BLOCKS] = (double)side->blocks;
    lay_out(side, reference);
    return lrx_survey_side(side, noise);
}

static lrx_scored_side rows_of(const lrx_rpca_result *fit)
{
    if (!fit->rows || !fit->columns)
        return (lrx_scored_side){fit->low_rank, .blocks = 1};
    return (lrx_scored_side){fit->low_rank, fit->rows, fit->columns,
                             .blocks = lrx_max(fit->blocks, 1)};
}

/* Sets the distances of the rows, and those of the columns if they have been surveyed. */
static lrx_error measure(job *j)
{
    lrx_scored_side *columns = j->columns.peers ? &j->columns : NULL;
    LRX_ZEROS(&j->scratch, j->rows.distances, j->rows.x.rows);
    LRX_ZEROS(&j->scratch, j->columns.distances, j->columns.x.rows);
    LRX_TRY(lrx_measure_residuals(&j->data, j->fit, j->split, &j->rows, columns));
    LRX_TRY(lrx_measure_leverage(&j->rows));
    return columns ? lrx_measure_leverage(columns) : LRX_OK;
}

static lrx_error score_side(job *j, const lrx_scored_side *side, const lrx_line_score **out)
{
    lrx_line_score *scores;
    LRX_ALLOC(&j->owner, scores, side->x.rows);
#pragma omp parallel for num_threads(lrx_threads_for_work(512.0 * (double)side->x.rows))
    for (int64_t i = 0; i < side->x.rows; i++)
        scores[i] = lrx_score_of(side, i);
    *out = scores;
    return LRX_OK;
}

/* Scores and blames the rows, and hands everything over. */
static lrx_error finish(job *j, lrx_strangeness **out)
{
    const int64_t first = lrx_split_first(j->split), size = j->rows.x.rows * LRX_MOST_BLAMED;
    lrx_strangeness *result = &j->result;
    owned_strangeness *owned;
    int64_t *blame;
    LRX_TRY(score_side(j, &j->rows, &result->row_scores));
    LRX_ZEROS(&j->owner, blame, size);
    LRX_TRY(lrx_blame_columns(&j->data, j->fit, &j->rows, first, result->row_scores + first,
                              blame + first * LRX_MOST_BLAMED));
    LRX_TRY(lrx_team_reduce(lrx_split_team(j->split), LRX_SUM_INTEGERS, size, blame));
    result->rows = j->rows.x.rows;
    result->cols = j->rows.x.cols;
    result->blame = blame;
    result->reference_size = reference_size_of(&j->rows);
    result->reference = j->rows.inverse_noise - HEAD_SIZE;
    LRX_ZEROS(&j->owner, owned, 1);
    owned->result = *result;
    lrx_arena_move_all(&j->owner, &owned->arena);
    *out = &owned->result;
    return LRX_OK;
}

static lrx_error begin(const lrx_options *options, lrx_run *run, lrx_strangeness **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the scores is NULL");
    *out = NULL;
    return lrx_run_begin(options, run);
}

/* Gives the rows' side the factor and the terms of all ranks. */
static lrx_error gather_rows(job *j)
{
    lrx_block own = lrx_factors_u(&j->rows.x), all;
    own.split = j->split;
    LRX_TRY(lrx_block_alloc(&j->scratch, LRX_REAL, j->split->total, own.cols, &all));
    LRX_TRY(lrx_block_gather(own, all));
    j->rows.x.rows = all.rows;
    j->rows.x.u = all.data;
    if (!j->rows.own)
        return LRX_OK;
    lrx_rpca_line *terms;
    LRX_ALLOC(&j->scratch, terms, all.rows);
    j->rows.own = terms;
    return lrx_split_gather(j->split, sizeof *terms, j->fit->rows, terms);
}

lrx_error lrx_strangeness_on_team(lrx_team *team, const lrx_matrix *matrix,
                                  const lrx_rpca_result *fit, const lrx_options *options,
                                  lrx_strangeness **out)
{
    job j __attribute__((cleanup(end_job))) = {fit};
    lrx_run run;
    LRX_TRY(begin(options, &run, out));
    LRX_TRY(view_matrix(&j, matrix));
    LRX_USE_THREADS_OF(run.options);
    j.rows = rows_of(fit);
    LRX_TRY(lrx_split_by_counts(team, matrix->rows, &j.scratch, &j.split));
    if (j.split)
        LRX_TRY(gather_rows(&j));
    LRX_TRY(count_entries(&j));
    LRX_TRY(survey(&j.rows, noise_of(fit), &j.owner));
    j.columns =
        (lrx_scored_side){lrx_factors_adjoint(&j.rows.x), j.rows.across, j.rows.own,
                          j.rows.across_counts,           j.rows.counts, .without_levels = true,
                          .blocks = j.rows.blocks};
    LRX_TRY(lrx_choose_column_units(&j.rows, &j.scratch, &j.columns));
    LRX_TRY(survey(&j.columns, noise_of(fit), &j.scratch));
    LRX_TRY(measure(&j));
    LRX_TRY(lrx_learn_peers(&j.rows, true));
    LRX_TRY(lrx_learn_peers(&j.columns, false));
    LRX_TRY(score_side(&j, &j.columns, &j.result.column_scores));
    return finish(&j, out);
}

lrx_error lrx_rpca_strangeness(const lrx_matrix *matrix, const lrx_rpca_result *fit,
                               const lrx_options *options, lrx_strangeness **out)
{
    return lrx_strangeness_on_team(NULL, matrix, fit, options, out);
}

/* From a fit whose matrix is gone: its rows count as complete, with residuals at the noise level.
 */
static lrx_error guess_reference(const lrx_rpca_result *fit, lrx_arena *arena, int64_t *size,
                                 const double **reference)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_TRY(check_fit(fit));
    lrx_scored_side side = rows_of(fit);
    int64_t *counts;
    LRX_ALLOC(&scratch, counts, side.x.rows + side.x.cols);
    for (int64_t i = 0; i < side.x.rows + side.x.cols; i++)
        counts[i] = i < side.x.rows ? side.x.cols : side.x.rows;
    side.counts = counts;
    side.across_counts = counts + side.x.rows;
    LRX_TRY(survey(&side, noise_of(fit), arena));
    LRX_ALLOC(&scratch, side.distances, side.x.rows);
    for (int64_t i = 0; i < side.x.rows; i++)
        side.distances[i] = (lrx_distances){{[LRX_SQUARES] = 1, [LRX_CLIPPED] = 1}};
    LRX_TRY(lrx_measure_leverage(&side));
    *size = reference_size_of(&side);
    *reference = side.inverse_noise - HEAD_SIZE;
    return lrx_learn_peers(&side, true);
}

static lrx_error take_reference(job *j, int64_t size, const double *reference)
{
    lrx_scored_side *rows = &j->rows;
    if (size < HEAD_SIZE || size > INT32_MAX || !reference || reference[HEAD_FORMAT] != FORMAT ||
        !lrx_block_is_finite(lrx_block_of(LRX_REAL, size, 1, reference)) ||
        reference[HEAD_BLOCKS] < 1 || reference[HEAD_BLOCKS] > (double)size)
        return LRX_FAIL(LRX_ERROR_INPUT, "the reference for the row scores is damaged");
    *rows = (lrx_scored_side){j->fit->low_rank, .blocks = (int64_t)reference[HEAD_BLOCKS]};
    if (reference[HEAD_COLUMNS] != (double)rows->x.cols ||
        reference[HEAD_RANK] != (double)rows->x.rank || size != reference_size_of(rows))
        return LRX_FAIL(
            LRX_ERROR_INPUT,
            "the reference for the row scores is not that of this fit, which has %" PRId64
            " columns and rank %" PRId64,
            rows->x.cols, rows->x.rank);
    rows->own = rows->blocks > 1 ? j->fit->rows : NULL;
    double *copy;
    LRX_ALLOC(&j->owner, copy, size);
    lay_out(rows, memcpy(copy, reference, size * sizeof *copy));
    return check_blocks(rows->x.rows, rows->own, rows->blocks);
}

lrx_error lrx_rpca_new_strangeness(const lrx_matrix *matrix, const lrx_rpca_result *applied,
                                   const lrx_rpca_result *fit, int64_t reference_size,
                                   const double *reference, const lrx_options *options,
                                   lrx_strangeness **out)
{
    job j __attribute__((cleanup(end_job))) = {applied};
    lrx_run run;
    LRX_TRY(begin(options, &run, out));
    LRX_TRY(view_matrix(&j, matrix));
    LRX_USE_THREADS_OF(run.options);
    if (reference_size == 0)
        LRX_TRY(guess_reference(fit, &j.scratch, &reference_size, &reference));
    LRX_TRY(take_reference(&j, reference_size, reference));
    LRX_TRY(count_entries(&j));
    LRX_TRY(measure(&j));
    return finish(&j, out);
}

void lrx_strangeness_free(lrx_strangeness *strangeness)
{
    if (strangeness)
        lrx_arena_free(&((owned_strangeness *)strangeness)->arena);
}
