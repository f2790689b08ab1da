/* The balanced model's answer as the caller's result. */
#include "lib/base/order.h"
#include "lib/problems/rpca/balanced/balanced.h"

#include <inttypes.h>

static double median_noise(const lrx_sample *sample, const lrx_answer *answer)
{
    for (int64_t k = 0; k < sample->count; k++)
        sample->errors[k] = answer->lines[0][sample->entries[k].row].noise *
                            answer->lines[1][sample->entries[k].col].noise;
    return lrx_median(sample->errors, sample->count);
}

static void warn_of_weak_fit(const lrx_rpca_job *job, const lrx_selection *choice,
                             const lrx_rpca_result *result)
{
    const lrx_options *options = &job->run.options;
    if (job->run.ended != LRX_CONVERGED)
        return;
    if (result->withheld < TELLING_WITHHELD && choice->learned == 0)
        lrx_warn(options->warning, options->context,
                 "there are too few entries (%" PRId64
                 ") to show that the fit predicts better than row and column means",
                 result->observed);
    else if (choice->learned == 0)
        lrx_warn(options->warning, options->context,
                 "%s has learned nothing clear beyond the levels of rows and columns: the error on "
                 "%" PRId64 " withheld entries is %.3g, and that of row and column means %.3g",
                 result->blocks > 1 ? "the fit of at least one block" : "the fit", result->withheld,
                 result->withheld_error, result->baseline_error);
}

/* This rank's rows of u, all of v, and s in the caller's unit. */
static lrx_error hand_over(const lrx_rpca_job *job, lrx_arena *owner, lrx_factors *x)
{
    const lrx_block values = lrx_block_of(LRX_REAL, x->rank, 1, x->s);
    const lrx_factors whole = *x;
    lrx_block_scale(values, job->unit);
    if (!lrx_block_is_finite(values))
        return lrx_rpca_out_of_range(job);
    LRX_TRY(lrx_factors_own_rows(&job->data, &whole, owner, x));
    x->cols = whole.cols;
    x->v = whole.v;
    return LRX_OK;
}

lrx_error lrx_rpca_balanced(lrx_rpca_job *job, lrx_arena *owner, lrx_rpca_result *result)
{
    lrx_answer *answer;
    LRX_ZEROS(owner, answer, 1);
    LRX_TRY(lrx_fit_blocks(job, owner, answer, &result->blocks));
    const lrx_selection *choice = &answer->choice;
    result->convex = &answer->convex;
    result->status = job->run.ended != LRX_CONVERGED ? job->run.ended : answer->convex.status;
    result->penalty = answer->penalty;
    result->refit = answer->fit.s != answer->convex.x.s;
    result->stage = (lrx_rpca_stage)choice->stage;
    result->delta = job->loss == LRX_LOSS_HUBER ? HUBER_DELTA : 0;
    result->noise = median_noise(job->data.sample, answer);
    result->outlier_threshold =
        (job->options.threshold > 0 ? job->options.threshold : SPREADS_PER_THRESHOLD) *
        result->noise;
    result->withheld = (int64_t)choice->withheld;
    if (result->withheld > 0) {
        result->withheld_error = job->unit * choice->error;
        result->baseline_error = job->unit * choice->baseline_error;
    }
    result->rows = answer->lines[LRX_ROWS] + lrx_split_first(job->data.line_split);
    result->columns = answer->lines[LRX_COLUMNS];
    answer->convex.seconds = lrx_seconds() - job->run.started;
    LRX_TRY(hand_over(job, owner, &answer->convex.x));
    result->low_rank = result->refit ? answer->fit : answer->convex.x;
    if (result->refit)
        LRX_TRY(hand_over(job, owner, &result->low_rank));
    warn_of_weak_fit(job, choice, result);
    const lrx_packed_head head = {.chosen_at = choice->chosen_at, .learned = choice->learned};
    return lrx_pack_result(&answer->posterior, &job->data, head, owner, result);
}
