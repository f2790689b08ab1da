/* What robust PCA decides after each step of the solver. */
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

void lrx_rpca_review_step(lrx_rpca_policy *policy, lrx_step_review *review)
{
    if (review->gap_is_met)
        review->go_on = policy->form->settle && !has_settled(policy, review);
    else if (policy->form->target_rank > 0 && !isnan(review->change))
        search_rank(policy->form, review);
}
