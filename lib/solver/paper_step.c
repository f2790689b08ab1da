/* The paper's step. It leaves the residual of the new x in place. */
#include "lib/solver/pairing.h"
#include "lib/solver/state.h"

#include <math.h>
#include <string.h>

double lrx_paper_step_size(const lrx_solver *s)
{
    const lrx_model *model = s->model;
    if (s->run->options.step > 0)
        return s->run->options.step;
    if (model->hints.paper_step > 0)
        return model->hints.paper_step;
    /* The theorem's, for beta_X = smoothness, beta_y = 0 and beta_Xy = beta_yX = |A|. */
    return 1 / (2 * hypot(model->smoothness, model->map_norm));
}

/* Estimates the bound of the pair whose gradient has just made x_next, from `saddle` = f(at, y). */
static lrx_error weigh_pair(lrx_solver *s, const lrx_iterate *at, const double *y, double saddle)
{
    const lrx_operator *gradient;
    double before, after;
    LRX_TRY(s->model->gradient(s->model->context, &at->factors, y, &gradient));
    LRX_TRY(lrx_pair_with_factors(gradient, &at->factors, &before));
    LRX_TRY(lrx_pair_with_factors(gradient, &s->x_next.factors, &after));
    s->products += at->factors.rank + s->x_next.factors.rank;
    lrx_survey survey;
    LRX_TRY(lrx_projector_survey(&s->projector, &s->x, s->eta, &survey));
    lrx_estimate_bound(s, survey, saddle + (after - before));
    if (s->estimated_bound <= fmax(s->promising_bound, s->bound))
        return LRX_OK;
    s->promising_bound = s->estimated_bound;
    memcpy(s->promising_dual, y, s->model->loss.size * sizeof *y);
    return lrx_iterate_copy(at, &s->promising_x);
}

/* f(x, y), with the residual of x in place. */
static lrx_error saddle_value(const lrx_solver *s, double *saddle)
{
    const lrx_model *model = s->model;
    *saddle = 0;
    if (model->smooth_value)
        LRX_TRY(model->smooth_value(model->context, &s->x.factors, s->dual.y, saddle));
    *saddle += lrx_loss_coupling(&model->loss, s->dual.y, s->dual.residual);
    return LRX_OK;
}

lrx_error lrx_certify_promising(lrx_solver *s)
{
    double found;
    if (s->promising_bound == -INFINITY || lrx_gap_is_met(s))
        return LRX_OK;
    s->promising_bound = -INFINITY;
    lrx_swap_iterates(&s->x, &s->promising_x);
    LRX_TRY(lrx_dual_evaluate(&s->dual, &s->x.factors, s->promising_dual));
    LRX_TRY(lrx_certify(s, s->promising_dual, true, &found));
    lrx_swap_iterates(&s->x, &s->promising_x);
    return lrx_dual_evaluate(&s->dual, &s->x.factors, s->dual.w);
}

/* An estimate that is too good would hide every later pair, so the promising one is checked now
 * and then: CHECKS_A_DOUBLING times while the count of steps doubles. */
static bool check_is_due(int64_t steps)
{
    int64_t stride = SHORTEST_STRIDE;
    while (stride * 2 * CHECKS_A_DOUBLING <= steps)
        stride *= 2;
    return steps % stride == 0;
}

/* Garber and Kaplan's Algorithm 1.
 *
 *     Z  = proj_S(X - eta grad_X f(X, y))      w  = proj_K(y + eta grad_y f(X, y))
 *     X+ = proj_S(X - eta grad_X f(Z, w))      y+ = proj_K(y + eta grad_y f(Z, w))
 *
 * Both (X, y) and (Z, w) are candidates for the answer. */
lrx_error lrx_step_paper(lrx_solver *s)
{
    lrx_dual *dual = &s->dual;
    double saddle;
    s->eta = lrx_paper_step_size(s);
    if (s->model->curved_in_y)
        LRX_TRY(lrx_dual_evaluate(dual, &s->x.factors, dual->y));

    LRX_TRY(lrx_project_gradient_step(s, &s->x, dual->y));
    LRX_TRY(saddle_value(s, &saddle));
    LRX_TRY(weigh_pair(s, &s->x, dual->y, saddle));
    lrx_swap_iterates(&s->z, &s->x_next);
    LRX_TRY(lrx_dual_look_ahead(dual, s->eta));

    LRX_TRY(lrx_project_gradient_step(s, &s->z, dual->w));
    LRX_TRY(lrx_dual_evaluate(dual, &s->z.factors, dual->w));
    LRX_TRY(lrx_loss_ascend(&s->model->loss, dual->y, s->eta, dual->residual, dual->y));
    LRX_TRY(lrx_appraise_stored(s, &s->z, &saddle));
    LRX_TRY(weigh_pair(s, &s->z, dual->w, saddle));

    lrx_swap_iterates(&s->x, &s->x_next);
    LRX_TRY(lrx_dual_evaluate(dual, &s->x.factors, dual->w));
    LRX_TRY(lrx_appraise_stored(s, &s->x, &saddle));
    return check_is_due(s->iterations + 1) ? lrx_certify_promising(s) : LRX_OK;
}
