/* What robust PCA decides after each step of the solver. */
#include "lib/entries/sample.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"

#include <math.h>

/* Finds a small penalty whose optimum has rank at most R. At an optimum the gradient has R values
 * equal to the penalty and the next one below it, so the penalty is kept just above that one. */
static void search_rank(const lrx_rpca_form *form, lrx_step_review *review)
{
    const double next = review->next_value, penalty = review->penalty;
    const bool raise = penalty < SEARCH_TOO_LOW * next;
    const bool lower = penalty > SEARCH_TOO_HIGH * next && review->steps <= LAST_LOWERING;
    if (raise || lower)
        review->penalty =
            fmax(fmax(SEARCH_MARGIN * next, form->least_penalty), penalty / LARGEST_LOWERING);
}

/* Outliers dominate the objective, so a few more steps still gain digits of X. */
static bool has_settled(lrx_rpca_policy *policy, const lrx_step_review *review)
{
    if (isnan(review->change))
        return false;
    const double enough = fmax(SETTLED_SHARE * policy->options->tol, LEAST_CHANGE);
    return policy->options->method == LRX_METHOD_PAPER ||
           fmax(review->change, review->earlier_change) <= enough ||
           policy->settling_steps++ == MOST_SETTLING_STEPS;
}

double lrx_rpca_exact_tolerance(const lrx_options *options)
{
    return fmin(fmax(options->tol, TIGHTEST_EXACTNESS), LOOSEST_TOL);
}

/* Towards an exact optimum the residuals fall geometrically. With noise they level off. */
static bool has_levelled_off(lrx_rpca_policy *policy, const lrx_step_review *review)
{
    const lrx_observations *data = policy->data;
    if (review->steps % EXACTNESS_PERIOD != 0 || isnan(review->change))
        return false;
    const double before = policy->residual;
    policy->residual = lrx_sample_nonzero_error(data->sample, review->x, data->offset);
    return review->steps > 2 * EXACTNESS_PERIOD && before > 0 &&
           policy->residual > EXACT_DECAY * before &&
           policy->residual > lrx_rpca_exact_tolerance(policy->options) * data->typical;
}

void lrx_rpca_review_step(lrx_rpca_policy *policy, lrx_step_review *review)
{
    if (policy->form->start_owner)
        lrx_arena_free(policy->form->start_owner);
    const bool at_cap = !isnan(review->change) && review->x->rank == policy->options->max_rank;
    review->give_up = (!isnan(review->change) && review->estimated_gap < policy->form->rough_gap) ||
                      (policy->form->only_if_exact && has_levelled_off(policy, review)) ||
                      (policy->form->only_below_cap && at_cap);
    if (review->gap_is_met)
        review->go_on = policy->form->settle && !has_settled(policy, review);
    else if (policy->form->target_rank > 0 && !isnan(review->change))
        search_rank(policy->form, review);
}
