/* The paper's step. It leaves the residual of the new x in place. */
#include "lib/solver/state.h"

#include <math.h>
#include <string.h>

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

    LRX_TRY(lrx_project_gradient_step(s, &s->x, dual->y));
    lrx_swap_iterates(&s->z, &s->x_next);
    LRX_TRY(lrx_dual_look_ahead(dual, s->eta));

    LRX_TRY(lrx_project_gradient_step(s, &s->z, dual->w));
    LRX_TRY(lrx_dual_evaluate(dual, &s->z.factors, dual->w));
    LRX_TRY(lrx_dual_ascend(&s->model->dual, dual->y, s->eta, dual->residual, dual->y));

    LRX_TRY(lrx_appraise_stored(s, &s->z, &saddle));
    LRX_TRY(lrx_dual_evaluate(dual, &s->x_next.factors, dual->w));
    LRX_TRY(lrx_appraise_stored(s, &s->x_next, &saddle));
    LRX_TRY(lrx_estimate_bound(s, saddle));
    remember_promising_dual(s);
    lrx_swap_iterates(&s->x, &s->x_next);
    return LRX_OK;
}
