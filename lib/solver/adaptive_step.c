/* The default step. It leaves the residual of the new x in place. */
#include "lib/solver/state.h"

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
    lrx_survey survey;
    double saddle;
    LRX_TRY(lrx_pull_to_anchor(s));
    lrx_control_settle(s);
    for (;;) {
        s->eta = lrx_control_eta(s);
        LRX_TRY(lrx_project_gradient_step(s, &s->x, s->dual.w));
        LRX_TRY(lrx_projector_survey(&s->projector, &s->x, s->eta, &survey));

        s->dual.preview = lrx_projector_preview(&s->projector);
        LRX_TRY(lrx_dual_advance(&s->dual, &s->x_next.factors, s->control.sigma,
                                 lrx_control_next_sigma(s), &pass));
        LRX_TRY(lrx_appraise(s, &s->x_next, &pass, &saddle));
        if (lrx_control_accepts(s, &pass))
            break;
        LRX_TRY(retreat(s));
    }
    lrx_estimate_bound(s, survey, saddle);
    lrx_swap_iterates(&s->x, &s->x_next);
    lrx_review_epoch(s);
    return lrx_control_balance(s);
}
