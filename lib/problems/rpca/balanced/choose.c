/* The stages on all but some withheld entries, which then choose the penalty and the stage. */
#include "lib/problems/rpca/balanced/balanced.h"

void lrx_attempt_free(lrx_attempt *attempt)
{
    lrx_lines_close(&attempt->lines);
    lrx_solution_release(&attempt->solution);
    lrx_arena_free(&attempt->posterior.arena);
    lrx_arena_free(&attempt->arena);
    *attempt = (lrx_attempt){0};
}

void lrx_attempt_begin(const lrx_task *task, lrx_attempt *a)
{
    lrx_attempt_free(a);
    a->data = *task->data;
    a->balance =
        (lrx_balance){{lrx_side_size(&a->data, LRX_ROWS), lrx_side_size(&a->data, LRX_COLUMNS)},
                      {task->data->counts[0], task->data->counts[1]}};
}

static lrx_error record_refit(const lrx_attempt *a, lrx_scoreboard *board, int candidate)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_factors fit;
    if (board->fold.count == 0)
        return LRX_OK;
    LRX_TRY(lrx_posterior_fit(&a->posterior, &scratch, &fit));
    lrx_scoreboard_record(board, candidate, 1, &fit);
    return LRX_OK;
}

static lrx_error record_baselines(const lrx_attempt *a, lrx_scoreboard *board)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_factors fit;
    LRX_TRY(lrx_scoreboard_add_fold(board, &a->data, &a->balance));
    LRX_TRY(lrx_row_and_column_means(&a->lines, &a->balance, &scratch, &fit));
    lrx_scoreboard_record(board, LRX_BY_MEANS, 1, &fit);
    LRX_TRY(lrx_unbalance(&a->balance, &(lrx_factors){0}, &scratch, &fit));
    lrx_scoreboard_record(board, LRX_BY_OFFSETS, LRX_CANDIDATES - LRX_BY_OFFSETS, &fit);
    return LRX_OK;
}

static double share_of_zeros(const lrx_sample *sample)
{
    int64_t zeros = 0;
    for (int64_t k = 0; k < sample->count; k++)
        zeros += sample->entries[k].value == 0;
    return (double)zeros / (double)lrx_max(sample->count, 1);
}

/* What the latest components must have gained for half as many again to be tried. A caller who
 * names a rank accepts its cost. */
static double least_gain(const lrx_task *task, int64_t rank)
{
    const int64_t lines = lrx_max(lrx_line_total(task->data), task->data->lines.cols);
    const bool short_lines = task->data->observed < SHORT_LINE * (rank + rank / 2) * lines;
    return rank > CHEAP_RANK && short_lines && task->job->options.rank == 0 ? COSTLY_GAIN
                                                                            : WORTHWHILE_GAIN;
}

/* Adds components while the residual shows any, and withheld entries gain by them. */
static lrx_error grow(const lrx_task *task, lrx_attempt *a, lrx_scoreboard *board, int64_t most,
                      lrx_run *run)
{
    lrx_posterior *p = &a->posterior;
    while (run->ended == LRX_CONVERGED && !lrx_posterior_is_exact(p) && p->rank > p->grown_from) {
        bool changed = false;
        LRX_TRY(record_refit(a, board, LRX_BY_SMALLER_REFIT));
        LRX_TRY(lrx_add_components(p, &a->data, most, &changed));
        if (!changed)
            break;
        LRX_TRY(lrx_posterior_settle(p, &a->lines, run));
        LRX_TRY(record_refit(a, board, LRX_BY_REFIT));
        if (board->fold.count > 0 &&
            lrx_advantage_of(board, LRX_BY_REFIT, LRX_BY_SMALLER_REFIT).share <
                least_gain(task, p->rank))
            break;
    }
    return LRX_OK;
}

static lrx_error refit(lrx_task *task, lrx_attempt *a, lrx_scoreboard *board,
                       lrx_checkpoint *checkpoint, bool unfinished)
{
    lrx_posterior *p = &a->posterior;
    lrx_run run = *task->run;
    const int64_t most = lrx_most_components(task);
    const double zeros = share_of_zeros(task->data->sample);
    bool changed = false;
    run.stage = lrx_stage_of(checkpoint, "post", task->number);
    *p = (lrx_posterior){&a->balance, task->data->offset, board->robust, zeros >= MANY_ZEROS,
                         LEAST_NOISE * lrx_clip(run.options.tol, TIGHTEST_TOL, LOOSEST_REFIT_TOL)};
    const bool resumed = lrx_stage_exists(&run.stage);
    if (!resumed && run.ended != LRX_CONVERGED)
        return LRX_OK;
    LRX_TRY(resumed ? lrx_posterior_load(p, &run.stage)
                    : lrx_posterior_start(p, &a->path.last_point,
                                          lrx_min(a->path.last_point.rank, most)));
    a->has_posterior = true;
    if (!resumed || unfinished) {
        LRX_TRY(lrx_posterior_settle(p, &a->lines, &run));
        LRX_TRY(grow(task, a, board, most, &run));
    }
    /* If no component explains the few nonzero entries, they are gross errors after all. */
    if (p->rank == 0 && zeros >= MOSTLY_ZEROS) {
        p->many_zeros = false;
        changed = !resumed || unfinished;
    }
    LRX_TRY(lrx_limit_rank(p, task->most_rank, &changed));
    if (changed)
        LRX_TRY(lrx_posterior_settle(p, &a->lines, &run));
    task->run->ended = run.ended;
    lrx_scoreboard_record_spreads(board, p);
    return record_refit(a, board, LRX_BY_REFIT);
}

typedef struct plan {
    int folds; /* several only for few entries, where a thorough search costs little */
    double share;
} plan;

/* Runs the stages without a fold, or with a negative one on all entries. */
static lrx_error attempt_fold(lrx_task *task, lrx_attempt *a, lrx_scoreboard *board, plan how,
                              int fold, const lrx_selection *choice)
{
    lrx_attempt_begin(task, a);
    board->fold.count = 0;
    if (fold >= 0)
        LRX_TRY(lrx_withhold(&a->data, fold * how.share, (fold + 1) * how.share, &a->arena));
    /* One pair that is listed many times can fill a fold. */
    if (a->data.observed == 0)
        a->data = *task->data;
    LRX_TRY(lrx_lines_open(&a->lines, &a->data));
    LRX_TRY(lrx_standardise(&a->lines, &a->arena, &a->balance));
    if (a->data.withheld.starts && !choice)
        LRX_TRY(record_baselines(a, board));
    /* The second copy of the entries makes room for the solver's vectors. */
    lrx_lines_close(&a->lines);
    LRX_TRY(lrx_walk_path(task, a, board, how.folds != 1, choice));
    if (how.folds <= 1 || choice)
        LRX_TRY(lrx_certify_best(task, a));
    LRX_TRY(lrx_lines_open(&a->lines, &a->data));
    /* Under every stage, its posterior says how sure a prediction is. */
    if (task->job->options.refit == LRX_REFIT_NEVER)
        return LRX_OK;
    return refit(task, a, board, how.folds == 1 || choice ? task->checkpoint : NULL,
                 !choice || how.folds != 1);
}

static plan plan_of(const lrx_task *task)
{
    const double entries = (double)task->data->observed;
    const double wanted = fmax(WANTED_WITHHELD * entries / (double)task->job->data.observed,
                               2.0 * (double)FEWEST_WITHHELD);
    if (entries < (double)FEWEST_WITHHELD)
        return (plan){0};
    return (plan){(int)fmin(ceil(wanted / (FOLD_SHARE * entries)), 1 / FOLD_SHARE),
                  fmin(FOLD_SHARE, LARGEST_FOLD / entries)};
}

/* A simpler stage must be better by a standard error. */
static lrx_selection decide(const lrx_task *task, const lrx_attempt *a, const lrx_scoreboard *board,
                            plan how, lrx_packing *calibration)
{
    const lrx_refit rule = task->job->options.refit;
    int64_t best = how.folds == 1 ? a->path.best : 0;
    for (int64_t place = 1; how.folds > 1 && place < PATH_LENGTH; place++)
        if (lrx_advantage_of(board, (int)(LRX_BY_PENALTY + place), (int)(LRX_BY_PENALTY + best))
                .share > 0)
            best = place;
    const int candidates[] = {[LRX_STAGE_CONVEX] = (int)(LRX_BY_PENALTY + best),
                              [LRX_STAGE_REFIT] = LRX_BY_REFIT,
                              [LRX_STAGE_OFFSETS] = LRX_BY_OFFSETS,
                              [LRX_STAGE_MEANS] = LRX_BY_MEANS};
    int stage = a->has_posterior ? LRX_STAGE_REFIT : LRX_STAGE_CONVEX;
    for (int other = 0; rule == LRX_REFIT_AUTO && other <= LRX_STAGE_MEANS; other++) {
        const int64_t rank = 2 + (other == LRX_STAGE_CONVEX ? a->path.best_point.rank : 0);
        const lrx_advantage advantage =
            lrx_overall_advantage(board, candidates[other], candidates[stage]);
        if (other != LRX_STAGE_REFIT && rank <= task->most_rank &&
            advantage.significance > SIMPLER_STAGE_MARGIN && advantage.share > SIMPLER_STAGE_GAIN)
            stage = other;
    }
    calibration->error_count = lrx_errors_in_spreads(board, candidates[stage], calibration->errors);
    const double error = lrx_root_mean_square_error(board, candidates[stage]);
    const double baseline = lrx_root_mean_square_error(board, LRX_BY_MEANS);
    const bool exact = stage == LRX_STAGE_REFIT && lrx_posterior_is_exact(&a->posterior);
    const bool telling =
        exact || board->count >= TELLING_WITHHELD || task->data != &task->job->data;
    const bool learned =
        telling && error <= WORSE_THAN_MEANS * baseline &&
        lrx_advantage_of(board, candidates[stage], LRX_BY_MEANS).significance > LEARNED_MARGIN &&
        (exact ||
         lrx_advantage_of(board, candidates[stage], LRX_BY_OFFSETS).significance > LEARNED_MARGIN);
    return (lrx_selection){stage,
                           (double)best,
                           .withheld = (double)board->count,
                           .error = error,
                           .baseline_error = baseline,
                           .learned = learned,
                           .chosen_at = (double)task->job->data.observed,
                           .calibrating = (double)calibration->error_count};
}

static lrx_section errors_section(const lrx_packing *calibration)
{
    return (lrx_section){"errors",
                         lrx_block_of(LRX_REAL, calibration->error_count, 1, calibration->errors)};
}

static lrx_error load_choice(const lrx_task *task, const lrx_stage *stage, lrx_arena *arena,
                             lrx_answer *answer)
{
    lrx_selection *choice = &answer->choice;
    lrx_packing *calibration = &answer->posterior;
    LRX_TRY(lrx_stage_read(stage, "state", LRX_RECORD(choice)));
    choice->stage = (double)lrx_saved_count(choice->stage, LRX_STAGE_MEANS);
    choice->best_penalty = (double)lrx_saved_count(choice->best_penalty, PATH_LENGTH - 1);
    choice->withheld = (double)lrx_saved_count(choice->withheld, INT32_MAX);
    calibration->error_count = lrx_saved_count(choice->calibrating, task->data->observed);
    LRX_ALLOC(arena, calibration->errors, calibration->error_count);
    return lrx_stage_read(stage, "errors", errors_section(calibration).numbers);
}

void lrx_rpca_forget_choices(lrx_checkpoint *checkpoint)
{
    static const char *const STAGES[] = {"path", "next", "post", "pick"};
    for (size_t k = 0; k < sizeof STAGES / sizeof *STAGES; k++)
        lrx_stages_drop_numbered(checkpoint, STAGES[k]);
}

lrx_error lrx_choose(lrx_task *task, lrx_attempt *a, lrx_arena *arena, lrx_answer *answer)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_selection *choice = &answer->choice;
    const lrx_rpca_job *job = task->job;
    const lrx_stage stage = lrx_stage_of(task->checkpoint, "pick", task->number);
    const plan how = plan_of(task);
    lrx_scoreboard board = {job->bounds[0] / job->unit, job->bounds[1] / job->unit,
                            job->loss != LRX_LOSS_SQUARED, &scratch};
    if (lrx_stage_exists(&stage)) {
        LRX_TRY(load_choice(task, &stage, arena, answer));
        return attempt_fold(task, a, &board, how, how.folds == 1 ? 0 : -1, choice);
    }
    LRX_TRY(attempt_fold(task, a, &board, how, how.folds > 0 ? 0 : -1, NULL));
    for (int fold = 1; fold < how.folds && task->run->ended == LRX_CONVERGED; fold++)
        LRX_TRY(attempt_fold(task, a, &board, how, fold, NULL));
    LRX_ALLOC(arena, answer->posterior.errors, board.count);
    *choice = decide(task, a, &board, how, &answer->posterior);
    if (task->run->ended != LRX_CONVERGED)
        return a->solution ? LRX_OK : lrx_certify_best(task, a);
    const lrx_section sections[] = {{"state", LRX_RECORD(choice)},
                                    errors_section(&answer->posterior)};
    LRX_TRY(lrx_stage_save(&stage, sections, 2));
    return how.folds > 1 ? attempt_fold(task, a, &board, how, -1, choice) : LRX_OK;
}
