/* Going on from an earlier fit. Its choices stand, so nothing is withheld and no path is walked. */
#include "lib/problems/rpca/balanced/balanced.h"

#include <string.h>

lrx_error lrx_review_start(lrx_rpca_job *job, int64_t blocks)
{
    const lrx_rpca_result *start = job->options.start;
    const lrx_packed_block *block;
    lrx_packed packed;
    if (!start)
        return LRX_OK;
    LRX_TRY(lrx_packed_open(start, &packed));
    LRX_TRY(lrx_packed_single_block(&packed, start, &block));
    const lrx_refit rule = job->options.refit;
    if (start->model != LRX_MODEL_BALANCED || !start->rows || !start->columns)
        lrx_rpca_drop_start(job, "it is of the plain model, and this run of the balanced one");
    else if (blocks > 1 || start->blocks > 1)
        lrx_rpca_drop_start(job, "the pattern has separate blocks");
    else if (!block || start->status != LRX_CONVERGED)
        lrx_rpca_drop_start(job, "its run was cut short, or made no refit");
    else if (start->loss != job->loss || rule == LRX_REFIT_NEVER ||
             (rule == LRX_REFIT_ALWAYS && start->stage != LRX_STAGE_REFIT))
        lrx_rpca_drop_start(job, "it has another loss or refit rule");
    else if (!(fabs(log((double)job->data.observed / packed.head->chosen_at)) < log(START_GROWTH)))
        lrx_rpca_drop_start(job, "the number of entries has changed too much since withheld ones "
                                 "chose its rank and penalty");
    else if (job->unit != 1)
        lrx_rpca_drop_start(job, "the entries are beyond 1e40 or 1e-40");
    return LRX_OK;
}

/* The start's convex point in the terms of its own convex problem: lrx_unbalance backwards. */
static lrx_error earlier_point(const lrx_rpca_result *start, lrx_arena *arena, lrx_factors *z)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_factors *x = &start->convex->x;
    const int64_t size[] = {x->rows, x->cols};
    lrx_factors sum;
    lrx_block sides[2];
    LRX_TRY(lrx_factors_new(size, x->rank + 3, &scratch, &sum, sides));
    for (int s = 0; s < 2; s++) {
        const lrx_block from = s == LRX_ROWS ? lrx_factors_u(x) : lrx_factors_v(x);
        for (int64_t i = 0; i < size[s]; i++) {
            const lrx_rpca_line t = (s == LRX_ROWS ? start->rows : start->columns)[i];
            const double gain = t.weight / t.scale;
            *lrx_block_at(sides[s], i, s) = -gain * t.offset;
            *lrx_block_at(sides[s], i, !s) = gain * t.unit;
            *lrx_block_at(sides[s], i, 2) = gain * (s == LRX_ROWS ? start->offset : 1);
            for (int64_t c = 0; c < x->rank; c++)
                *lrx_block_at(sides[s], i, c + 3) =
                    gain * *lrx_block_at(from, i, c) * (s == LRX_ROWS ? x->s[c] : 1);
        }
    }
    LRX_TRY(lrx_fold(&sum, (lrx_folding){0}, arena, z));
    /* The offsets cancel, up to rounding. */
    while (z->rank > 0 &&
           !(z->s[z->rank - 1] > LEAST_ERROR_CAP * sqrt((double)size[0] * (double)size[1])))
        z->rank--;
    return LRX_OK;
}

static lrx_error certify(lrx_task *task, lrx_attempt *a)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_rpca_job *job = task->job;
    const lrx_rpca_result *start = job->options.start;
    lrx_factors z;
    a->path.first_penalty =
        job->options.penalty > 0
            ? job->options.penalty
            : start->penalty * sqrt((double)task->data->observed / (double)start->observed);
    if (!(a->path.first_penalty > 0 && isfinite(a->path.first_penalty)))
        return LRX_FAIL(LRX_ERROR_INPUT, "the start is damaged: its penalty is %g", start->penalty);
    LRX_TRY(earlier_point(start, &scratch, &z));
    LRX_TRY(lrx_rpca_place_factors(job, &z, &a->arena, &a->path.best_point));
    lrx_arena_free(&scratch);
    return lrx_certify_best(task, a);
}

/* The posterior's coordinates are in the start's units, so its lines keep them. */
static lrx_error standardise(const lrx_rpca_job *job, int side, lrx_attempt *a)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_rpca_line *lines =
        side == LRX_ROWS ? job->options.start->rows : job->options.start->columns;
    double *units;
    LRX_ALLOC(&scratch, units, a->balance.size[side]);
    for (int64_t i = 0; i < a->balance.size[side]; i++)
        units[i] = job->places[side][i] == LRX_UNKNOWN ? 0 : lines[job->places[side][i]].unit;
    LRX_TRY(lrx_lines_open(&a->lines, &a->data));
    LRX_TRY(lrx_standardise_in_units(&a->lines, side, units, &a->arena, &a->balance));
    lrx_lines_close(&a->lines);
    return LRX_OK;
}

static lrx_error take_posterior(lrx_task *task, const lrx_packed *packed, lrx_attempt *a)
{
    lrx_posterior *p = &a->posterior;
    bool changed = false;
    p->balance = &a->balance;
    LRX_TRY(lrx_unpack(packed, task->job->places, p));
    a->has_posterior = true;
    p->level = p->level == p->base ? task->data->offset : p->level;
    p->base = task->data->offset;
    /* Until its first regression, a new line is as far off as the entries are large. */
    for (int s = 0; s < 2; s++)
        for (int64_t i = 0; i < p->sides[s].size; i++) {
            const int64_t place = task->job->places[s][i];
            if (place == LRX_UNKNOWN || packed->index[s][place].count == 0)
                p->sides[s].messages[i].sharpness *= fmin(p->noise, 1);
        }
    return lrx_limit_rank(p, task->most_rank, &changed);
}

lrx_error lrx_go_on(lrx_task *task, lrx_attempt *a, lrx_arena *arena, lrx_answer *answer)
{
    const lrx_rpca_result *start = task->job->options.start;
    const lrx_packed_block *block;
    lrx_packed packed;
    LRX_TRY(lrx_packed_open(start, &packed));
    LRX_TRY(lrx_packed_single_block(&packed, start, &block));
    answer->choice = (lrx_selection){(double)lrx_saved_count(start->stage, LRX_STAGE_MEANS),
                                     .withheld = (double)start->withheld,
                                     .error = start->withheld_error,
                                     .baseline_error = start->baseline_error,
                                     .learned = packed.head->learned,
                                     .chosen_at = packed.head->chosen_at};
    answer->posterior.error_count = packed.error_count;
    LRX_ALLOC(arena, answer->posterior.errors, packed.error_count);
    memcpy(answer->posterior.errors, packed.errors, (size_t)packed.error_count * sizeof(double));
    lrx_attempt_begin(task, a);
    LRX_TRY(standardise(task->job, (int)block->unit_side, a));
    LRX_TRY(certify(task, a));
    LRX_TRY(lrx_lines_open(&a->lines, &a->data));
    LRX_TRY(take_posterior(task, &packed, a));
    /* The refit, if it is the stage, settles with the answer. */
    if (answer->choice.stage == LRX_STAGE_REFIT)
        return LRX_OK;
    return lrx_posterior_settle(&a->posterior, &a->lines, task->run);
}
