/* The convex problem for falling penalties. The first is just above the noise. On real data weaker
 * components predict too, and the last point hands them to the refit. */
#include "lib/entries/map.h"
#include "lib/problems/rpca/balanced/balanced.h"

typedef struct record {
    double first_penalty, length, best, ended;
} record;

/* From a point with all rows. */
static lrx_error solve(const lrx_task *task, const lrx_observations *data,
                       const lrx_balance *balance, double penalty, const lrx_factors *start,
                       lrx_rpca_form form, const lrx_run *run, lrx_solution **out)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_observations view = lrx_balanced_view(data, balance);
    lrx_factors own;
    LRX_TRY(lrx_factors_own_rows(data, start, &scratch, &own));
    form.primal = (lrx_primal){true, LRX_TRACE_PENALTY, penalty};
    form.strip_columns = lrx_strip_columns(data);
    form.loss = task->job->loss;
    form.start = &own;
    return lrx_rpca_solve_convex(&view, &form, run, out);
}

int64_t lrx_most_components(const lrx_task *task)
{
    const int64_t rows = lrx_line_total(task->data), cols = task->data->lines.cols;
    const double affordable =
        PARAMETERS_AN_ENTRY * (double)task->data->observed / (double)(rows + cols);
    return lrx_min(lrx_min(task->most_rank, lrx_min(rows, cols) - 1), (int64_t)ceil(affordable));
}

static lrx_error save(const lrx_path *path, const lrx_stage *stage)
{
    const record state = {path->first_penalty, (double)path->length, (double)path->best,
                          path->ended};
    lrx_section sections[7] = {{"state", LRX_RECORD(&state)}};
    lrx_factor_sections("best", &path->best_point, sections + 1);
    lrx_factor_sections("last", &path->last_point, sections + 4);
    return lrx_stage_save(stage, sections, 7);
}

/* With arrays of its own: a loaded u may be v itself. */
static lrx_error load_point(const lrx_stage *stage, const char *name, lrx_arena *arena,
                            lrx_factors *z)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_TRY(lrx_stage_load_factors(stage, name, &scratch, z));
    for (int64_t c = 0; c < z->rank; c++)
        if (!(z->s[c] > 0))
            return lrx_stage_refuse(stage);
    return lrx_factors_all_rows(&(lrx_observations){0}, z, arena, z);
}

static lrx_error load(lrx_path *path, const lrx_stage *stage, lrx_arena *arena)
{
    record state = {0};
    LRX_TRY(lrx_stage_read(stage, "state", LRX_RECORD(&state)));
    path->first_penalty = state.first_penalty;
    path->length = lrx_saved_count(state.length, PATH_LENGTH);
    path->best = lrx_saved_count(state.best, path->length - 1);
    path->ended = state.ended != 0 || path->length == PATH_LENGTH;
    LRX_TRY(load_point(stage, "best", arena, &path->best_point));
    LRX_TRY(load_point(stage, "last", arena, &path->last_point));
    return state.first_penalty > 0 && path->length > 0 ? LRX_OK : lrx_stage_refuse(stage);
}

/* Later places count as this one until they are reached. */
static lrx_error record_point(const lrx_attempt *a, lrx_scoreboard *board, int64_t place,
                              const lrx_factors *z)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_factors fit;
    if (board->fold.count == 0)
        return LRX_OK;
    LRX_TRY(lrx_unbalance(&a->balance, z, &scratch, &fit));
    lrx_scoreboard_record(board, (int)(LRX_BY_PENALTY + place), (int)(PATH_LENGTH - place), &fit);
    return LRX_OK;
}

/* Solves for the next penalty, roughly. `*cut` says whether a cap on the rank was in the way. */
static lrx_error next_point(lrx_task *task, lrx_attempt *a, const lrx_stage *stage, int64_t cap,
                            bool hasty, lrx_factors *z, bool *cut)
{
    LRX_SCOPED_SOLUTION(solution);
    lrx_run run = lrx_trial_run(task->run, 0, PATH_STEPS);
    run.stage = *stage;
    run.options.max_rank = cap;
    run.options.eigensolver = task->run->options.eigensolver;
    LRX_TRY(solve(task, &a->data, &a->balance, lrx_path_penalty(&a->path, a->path.length),
                  &a->path.last_point,
                  (lrx_rpca_form){.rough_gap = PATH_ACCURACY, .only_below_cap = hasty}, &run,
                  &solution));
    const lrx_result *result = &solution->result;
    task->products += result->matvecs;
    task->last_steps = result->iterations;
    if (lrx_ends_run(result->status))
        task->run->ended = result->status;
    *cut = cap > 0 && result->x.rank == cap;
    return lrx_factors_all_rows(&a->data, &result->x, &a->arena, z);
}

static void release_unless_kept(lrx_attempt *a, lrx_factors z)
{
    if (z.s == a->path.best_point.s || z.s == a->path.last_point.s)
        return;
    lrx_arena_release(&a->arena, z.u);
    lrx_arena_release(&a->arena, z.s);
    lrx_arena_release(&a->arena, z.v);
}

/* Where the first point explains much, the refit's noise is low, and in a large matrix its own
 * search then finds what is missing. */
static bool is_enough_to_start(const lrx_task *task, const lrx_attempt *a,
                               const lrx_scoreboard *board)
{
    return task->job->options.refit != LRX_REFIT_NEVER &&
           lrx_min(a->balance.size[0], a->balance.size[1]) > LARGE_SIDE &&
           lrx_advantage_of(board, LRX_BY_PENALTY, LRX_BY_OFFSETS).share > STRONG_GAIN;
}

static lrx_error step_down(lrx_task *task, lrx_attempt *a, lrx_scoreboard *board, bool thorough,
                           const lrx_selection *choice, const lrx_stage *stage)
{
    lrx_path *path = &a->path;
    const lrx_path before = *path;
    const int64_t place = path->length,
                  enough = lrx_max(lrx_min(lrx_most_components(task), PATH_RANK), 1);
    bool cut;
    LRX_TRY(next_point(task, a, stage, place > 0 ? enough : task->run->options.max_rank,
                       place > 0 && !thorough, &path->last_point, &cut));
    const int64_t rank = path->last_point.rank;
    /* A point that was cut short is a start for the refit, but is far from its own optimum. */
    const bool candidate = !cut || place == 0 || thorough;
    if (candidate)
        LRX_TRY(record_point(a, board, place, &path->last_point));
    const bool gains = candidate && lrx_advantage_of(board, (int)(LRX_BY_PENALTY + place),
                                                     (int)(LRX_BY_PENALTY + path->best))
                                            .share > 0;
    if (place == 0 || (choice ? place <= (int64_t)choice->best_penalty : gains)) {
        path->best = place;
        path->best_point = path->last_point;
    }
    /* A rank that has not moved shows a gap in the spectrum. */
    const bool promising = place == 0 ? !is_enough_to_start(task, a, board)
                                      : rank == 0 || (gains && rank != before.last_point.rank);
    path->ended = ++path->length == PATH_LENGTH || rank >= enough ||
                  task->job->options.penalty > 0 || !(thorough || promising);
    release_unless_kept(a, before.last_point);
    if (before.best_point.s != before.last_point.s)
        release_unless_kept(a, before.best_point);
    return LRX_OK;
}

lrx_error lrx_walk_path(lrx_task *task, lrx_attempt *a, lrx_scoreboard *board, bool thorough,
                        const lrx_selection *choice)
{
    lrx_checkpoint *checkpoint = thorough && !choice ? NULL : task->checkpoint;
    const lrx_stage stage = lrx_stage_of(checkpoint, "path", task->number);
    const lrx_stage point = lrx_stage_of(checkpoint, "next", task->number);
    lrx_path *path = &a->path;
    const lrx_factors zero = {LRX_REAL, a->balance.size[0], a->balance.size[1]};
    *path = (lrx_path){task->job->options.penalty, .best_point = zero, .last_point = zero};
    if (lrx_stage_exists(&stage)) {
        LRX_TRY(load(path, &stage, &a->arena));
        LRX_TRY(record_point(a, board, path->best, &path->best_point));
    } else if (path->first_penalty == 0) {
        const lrx_observations view = lrx_balanced_view(&a->data, &a->balance);
        LRX_TRY(lrx_rpca_automatic_penalty(&view, task->job->loss, &path->first_penalty));
    }
    while (!path->ended && task->run->ended == LRX_CONVERGED) {
        LRX_TRY(step_down(task, a, board, thorough, choice, &point));
        if (task->run->ended != LRX_CONVERGED)
            break;
        lrx_stage_drop(&point);
        LRX_TRY(save(path, &stage));
    }
    return LRX_OK;
}

lrx_error lrx_certify_best(lrx_task *task, lrx_attempt *a)
{
    LRX_SCOPED_ARENA(spent);
    lrx_path *path = &a->path;
    lrx_run run = *task->run;
    double penalty = lrx_path_penalty(path, path->best);
    /* The noise's norm grows with the root of the number of entries. */
    if (task->job->options.penalty == 0)
        penalty *= sqrt((double)task->data->observed / (double)a->data.observed);
    run.stage =
        lrx_stage_of(run.ended == LRX_CONVERGED ? task->checkpoint : NULL, "cert", task->number);
    /* A path of one point makes room for the solver, whose answer then starts the refit. */
    const bool replaced = path->length == 1;
    const double *arrays[] = {path->best_point.u, path->best_point.s, path->best_point.v};
    for (int k = 0; replaced && k < 3; k++)
        lrx_arena_move(&a->arena, &spent, arrays[k]);
    LRX_TRY(solve(task, task->data, &a->balance, penalty, &path->best_point,
                  (lrx_rpca_form){.start_owner = &spent}, &run, &a->solution));
    if (replaced) {
        LRX_TRY(
            lrx_factors_all_rows(task->data, &a->solution->result.x, &a->arena, &path->best_point));
        path->last_point = path->best_point;
    }
    lrx_result *result = &a->solution->result;
    if (run.ended != LRX_CONVERGED)
        result->iterations = task->last_steps;
    else if (lrx_ends_run(result->status))
        task->run->ended = result->status;
    return LRX_OK;
}
