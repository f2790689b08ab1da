/* The chosen stage on all of a block's entries, as orthonormal factors. */
#include "lib/base/order.h"
#include "lib/problems/rpca/balanced/balanced.h"

/* Sets `fit`, unless it is to be the convex point. */
static lrx_error finish_stage(lrx_task *task, lrx_attempt *a, lrx_selection *choice,
                              lrx_factors *fit)
{
    lrx_lines_release_withheld(&a->lines);
    if (choice->stage == LRX_STAGE_REFIT && !a->has_posterior)
        choice->stage = LRX_STAGE_CONVEX;
    if (choice->stage == LRX_STAGE_REFIT) {
        lrx_run run = *task->run;
        run.stage = lrx_stage_of(task->checkpoint, "post", task->number);
        LRX_TRY(lrx_posterior_settle(&a->posterior, &a->lines, &run));
        task->run->ended = run.ended;
        return lrx_posterior_fit(&a->posterior, &a->arena, fit);
    }
    if (choice->stage == LRX_STAGE_MEANS)
        return lrx_row_and_column_means(&a->lines, &a->balance, &a->arena, fit);
    lrx_balance on_all = a->balance;
    if (choice->stage == LRX_STAGE_OFFSETS && a->data.withheld.starts)
        LRX_TRY(lrx_standardise(&a->lines, &a->arena, &on_all));
    return lrx_unbalance(&on_all, &(lrx_factors){0}, &a->arena, fit);
}

static lrx_error describe_lines(const lrx_task *task, const lrx_attempt *a, lrx_arena *arena,
                                lrx_answer *answer)
{
    for (int s = 0; s < 2; s++) {
        const double unit = s == a->balance.unit_side ? task->job->unit : 1;
        LRX_ALLOC(arena, answer->lines[s], a->balance.size[s]);
        for (int64_t i = 0; i < a->balance.size[s]; i++) {
            const lrx_line_terms t = a->balance.terms[s][i];
            const double noise = answer->choice.stage == LRX_STAGE_REFIT
                                     ? t.unit / a->posterior.sides[s].messages[i].sharpness
                                     : 1 / t.inverse_scale;
            answer->lines[s][i] = (lrx_rpca_line){unit * t.offset, unit * t.unit,
                                                  unit / t.inverse_scale, 1 / t.gain, unit * noise};
        }
    }
    return LRX_OK;
}

/* Without a refit, the noise is taken to follow the scales. */
static void calibrate_noise(const lrx_task *task, const lrx_balance *balance,
                            const lrx_factors *fit, lrx_answer *answer)
{
    const lrx_sample *sample = task->data->sample;
    for (int64_t k = 0; k < sample->count; k++) {
        const lrx_entry *e = sample->entries + k;
        sample->errors[k] = fabs(lrx_factors_entry(fit, e->row, e->col) - e->value) *
                            balance->terms[0][e->row].inverse_scale *
                            balance->terms[1][e->col].inverse_scale;
    }
    const double level = fmax(SPREADS_PER_MEDIAN * lrx_median(sample->errors, sample->count),
                              task->run->options.tol);
    for (int64_t i = 0; i < balance->size[0]; i++)
        answer->lines[0][i].noise *= level;
}

static lrx_error take_convex(const lrx_task *task, lrx_attempt *a, lrx_arena *arena,
                             lrx_answer *answer, lrx_factors *fit)
{
    lrx_factors z;
    answer->convex = a->solution->result;
    answer->convex.matvecs += task->products;
    answer->penalty = a->solution->primal_parameter;
    lrx_arena_move(&a->solution->arena, arena, answer->convex.dual);
    LRX_TRY(lrx_factors_all_rows(task->data, &answer->convex.x, &a->arena, &z));
    return lrx_unbalance(&a->balance, &z, &a->arena, fit);
}

lrx_error lrx_fit_block(lrx_task *task, lrx_arena *arena, lrx_answer *answer)
{
    lrx_attempt a __attribute__((cleanup(lrx_attempt_free))) = {0};
    lrx_factors fit, convex;
    *answer = (lrx_answer){0};
    LRX_TRY((task->job->options.start ? lrx_go_on : lrx_choose)(task, &a, arena, answer));
    LRX_TRY(finish_stage(task, &a, &answer->choice, &fit));
    LRX_TRY(describe_lines(task, &a, arena, answer));
    lrx_lines_close(&a.lines);
    if (a.has_posterior)
        LRX_TRY(lrx_pack_block(&a.posterior, task->job->unit, arena, &answer->posterior));
    lrx_arena_free(&a.posterior.arena);
    LRX_TRY(take_convex(task, &a, arena, answer, &convex));
    if (answer->choice.stage == LRX_STAGE_CONVEX)
        fit = convex;
    if (answer->choice.stage != LRX_STAGE_REFIT)
        calibrate_noise(task, &a.balance, &fit, answer);

    lrx_folding folding = {&a.balance, task->data->offset, INT32_MAX, ROUNDING_LEVEL};
    LRX_TRY(lrx_fold(&convex, folding, arena, &answer->convex.x));
    answer->fit = answer->convex.x;
    if (answer->choice.stage == LRX_STAGE_CONVEX && answer->fit.rank <= task->most_rank)
        return LRX_OK;
    folding.most_rank = task->most_rank;
    folding.negligible =
        fmax(LEAST_NOISE * fmin(task->run->options.tol, LOOSEST_REFIT_TOL), ROUNDING_LEVEL);
    return lrx_fold(&fit, folding, arena, &answer->fit);
}
