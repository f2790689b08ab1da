/* The two steps. Both leave the residual of the new x in place. */
#include "lib/solver/state.h"

#include <math.h>
#include <string.h>

enum {
    /* A long step from a poor point can make the rank leap. Cutting it short is harmless: the
     * final gap holds whatever the path was. */
    RANK_LEAP = 32
};

static int64_t rank_cap(const lrx_solver *s)
{
    const lrx_options *options = &s->run->options;
    int64_t cap = s->projector.exact ? INT32_MAX : 2 * s->x.factors.rank + RANK_LEAP;
    if (options->max_rank > 0)
        cap = lrx_min(cap, options->max_rank);
    return s->model->target_rank > 0 ? lrx_min(cap, s->model->target_rank) : cap;
}

/* x_next = proj_S(x - eta grad_X f(at, y)). */
static lrx_error project_gradient_step(lrx_solver *s, const lrx_iterate *at, const double *y)
{
    const lrx_operator *gradient;
    LRX_TRY(s->model->gradient(s->model->context, &at->factors, y, &gradient));
    LRX_TRY(lrx_project(&s->projector, &s->x, s->eta, gradient, rank_cap(s), &s->x_next));
    s->projections++;
    s->truncated_projections += s->projector.truncated;
    return LRX_OK;
}

static void swap_iterates(lrx_iterate *a, lrx_iterate *b)
{
    const lrx_iterate kept = *a;
    *a = *b;
    *b = kept;
}

static lrx_error retreat(lrx_solver *s)
{
    s->dual.pending = 0;
    LRX_TRY(lrx_dual_evaluate(&s->dual, &s->x.factors, s->dual.y));
    return lrx_dual_look_ahead(&s->dual, s->control.sigma);
}

/* One projection a step: only the dual looks ahead.
 *
 *     w  = proj_K(y + sigma (A(X) - b))        from the previous pass
 *     X+ = proj_S(X - eta grad_X f(X, w))
 *     y+ = proj_K(y + sigma (A(X+) - b))       in one pass with the next w */
lrx_error lrx_step_adaptive(lrx_solver *s)
{
    lrx_pass pass;
    double saddle;
    for (;;) {
        s->eta = lrx_control_eta(s);
        LRX_TRY(project_gradient_step(s, &s->x, s->dual.w));
        LRX_TRY(lrx_dual_advance(&s->dual, &s->x_next.factors, s->control.sigma,
                                 lrx_control_next_sigma(s), &pass));
        LRX_TRY(lrx_appraise(s, &s->x_next, &pass, &saddle));
        if (lrx_control_accepts(s, &pass))
            break;
        LRX_TRY(retreat(s));
    }
    LRX_TRY(lrx_estimate_bound(s, saddle));
    swap_iterates(&s->x, &s->x_next);
    return lrx_control_balance(s);
}

double lrx_paper_step_size(const lrx_solver *s)
{
    const lrx_model *model = s->model;
    if (s->run->options.step > 0)
        return s->run->options.step;
    if (model->paper_step > 0)
        return model->paper_step;
    /* The theorem's, for beta_X = smoothness, beta_y = 0 and beta_Xy = beta_yX = |A|. */
    return 1 / (2 * hypot(model->smoothness, model->map_norm));
}

static void remember_promising_dual(lrx_solver *s)
{
    if (s->estimated_bound <= s->promising_bound)
        return;
    s->promising_bound = s->estimated_bound;
    memcpy(s->promising_dual, s->dual.w, s->model->dual.size * sizeof *s->dual.w);
}

/* Garber and Kaplan's Algorithm 1.
 *
 *     Z  = proj_S(X - eta grad_X f(X, y))      w  = proj_K(y + eta grad_y f(X, y))
 *     X+ = proj_S(X - eta grad_X f(Z, w))      y+ = proj_K(y + eta grad_y f(Z, w)) */
lrx_error lrx_step_paper(lrx_solver *s)
{
    lrx_dual *dual = &s->dual;
    double saddle;
    s->eta = lrx_paper_step_size(s);
    if (s->model->curved_in_y)
        LRX_TRY(lrx_dual_evaluate(dual, &s->x.factors, dual->y));

    LRX_TRY(project_gradient_step(s, &s->x, dual->y));
    swap_iterates(&s->z, &s->x_next);
    LRX_TRY(lrx_dual_look_ahead(dual, s->eta));

    LRX_TRY(project_gradient_step(s, &s->z, dual->w));
    LRX_TRY(lrx_dual_evaluate(dual, &s->z.factors, dual->w));
    LRX_TRY(lrx_dual_ascend(&s->model->dual, dual->y, s->eta, dual->residual, dual->y));

    LRX_TRY(lrx_appraise_stored(s, &s->z, &saddle));
    LRX_TRY(lrx_dual_evaluate(dual, &s->x_next.factors, dual->w));
    LRX_TRY(lrx_appraise_stored(s, &s->x_next, &saddle));
    LRX_TRY(lrx_estimate_bound(s, saddle));
    remember_promising_dual(s);
    swap_iterates(&s->x, &s->x_next);
    return LRX_OK;
}
