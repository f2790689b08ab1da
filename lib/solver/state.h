/* A run in progress, shared by the solver's files. */
#ifndef LRX_SOLVER_STATE_H
#define LRX_SOLVER_STATE_H

#include "lib/solver/dual.h"
#include "lib/solver/projection.h"
#include "lib/solver/tuning.h"

typedef struct lrx_step_control {
    double step;   /* s */
    double weight; /* omega */
    double sigma;  /* the dual step that w was made with */
    bool limited;  /* the inequality has cut a step short */
    double length; /* of the latest step in X and y together, per unit of s */
    int64_t weight_due;
    double primal_shortfall; /* the gap's two parts, summed since the latest change of weight */
    double dual_shortfall;
    lrx_iterate anchor; /* X at the latest change of weight */
} lrx_step_control;

typedef struct lrx_epoch {
    int64_t first_step; /* 0 before the first epoch */
    double *y;          /* as it was then; X is the step control's anchor */
    double first_length;
    double last_length;
} lrx_epoch;

/* What is known of one primal point. */
typedef struct lrx_value {
    double objective;
    double infeasibility;
    /* How far <w, residual> is from its maximum over K. With constraints, that is by how much
     * infeasibility may flatter the objective. */
    double slack;
} lrx_value;

typedef struct lrx_stopping {
    int64_t last_check;   /* the latest step whose bound fell short */
    double optimism;      /* by what factor its estimate understated the gap */
    int64_t last_advance; /* the latest step that was exact, or improved the objective */
    double advance_mark;
    int64_t last_watch;
    int refusals; /* by the model's `confirm` */
    bool confirmed;
    int64_t last_retuning;
    bool given_up;
    double next_penalty; /* that the hook has asked for, or 0 */
    lrx_status ended;    /* the limit that a bound has met, or that it comes after */
    bool loose_bound;    /* a limit cut the latest bound short */
    double change;       /* |X+ - X| / |X+| of the previous step */
} lrx_stopping;

typedef struct lrx_solver {
    const lrx_model *model;
    const lrx_run *run;
    lrx_primal primal; /* the model's, with the penalty as it now stands */
    lrx_arena arena;
    lrx_random random;
    lrx_projector projector;
    lrx_step_control control;
    lrx_epoch epoch;
    lrx_stopping stopping;

    lrx_iterate x;
    lrx_iterate x_next;
    lrx_iterate z; /* the paper method looks ahead to it */
    lrx_dual dual;
    double eta;             /* of the latest projection */
    lrx_value value;        /* of x */
    double estimated_bound; /* of the latest w, from Ritz values: too good, if anything */

    /* The best points seldom come from the same step. */
    lrx_iterate best_x;
    lrx_value best;
    double bound;
    lrx_bound_check bound_check;
    double *bound_dual; /* with keep_dual */
    /* The paper method's pair whose estimated bound is the best since the latest checked one. */
    lrx_iterate promising_x;
    double *promising_dual;
    double promising_bound;

    int64_t iterations;
    int64_t earlier_iterations; /* those of them that came before the checkpoint */
    int64_t projections;
    int64_t truncated_projections;
    int64_t products; /* beside the projector's */
} lrx_solver;

static inline bool lrx_uses_paper_step(const lrx_solver *s)
{
    return s->run->options.method == LRX_METHOD_PAPER || s->model->curved_in_y;
}

/* gradient_step.c: x_next = proj_S(x - eta grad_X f(at, y)). */
lrx_error lrx_project_gradient_step(lrx_solver *s, const lrx_iterate *at, const double *y);
void lrx_swap_iterates(lrx_iterate *a, lrx_iterate *b);

/* adaptive_step.c and paper_step.c */
lrx_error lrx_step_adaptive(lrx_solver *s);
lrx_error lrx_step_paper(lrx_solver *s);
double lrx_paper_step_size(const lrx_solver *s);
/* Takes the checked bound of the promising pair, if there is one. */
lrx_error lrx_certify_promising(lrx_solver *s);

/* step_control.c */
lrx_error lrx_control_begin(lrx_solver *s);
double lrx_control_eta(const lrx_solver *s);
double lrx_control_next_sigma(const lrx_solver *s);
/* Judges the step from x to x_next and sizes the next one. False if it must be redone. */
bool lrx_control_accepts(lrx_solver *s, const lrx_pass *pass);

void lrx_control_settle(lrx_solver *s);
lrx_error lrx_control_balance(lrx_solver *s);

/* restarts.c: before and after a step. */
lrx_error lrx_pull_to_anchor(lrx_solver *s);
void lrx_review_epoch(lrx_solver *s);

/* bound.c */
double lrx_relative_gap(const lrx_solver *s, double objective, double bound);
void lrx_forget_best(lrx_solver *s);
/* Values x from a pass over its residual and keeps it if it is the best. `saddle` is f(x, w). */
lrx_error lrx_appraise(lrx_solver *s, const lrx_iterate *x, const lrx_pass *pass, double *saddle);
/* The same, with the residual of x in place. */
lrx_error lrx_appraise_stored(lrx_solver *s, const lrx_iterate *x, double *saddle);
/* For the projection from x that has just been made, with `saddle` = f(x_next, w). */
void lrx_estimate_bound(lrx_solver *s, lrx_survey survey, double saddle);
/* Takes the checked bound of (x, w), and keeps it if it is the best; `*found` is its value. Unless
 * it is the last, gives up as soon as it is sure to fall short of the tolerance. */
lrx_error lrx_certify(lrx_solver *s, const double *w, bool last, double *found);

/* stopping.c */
bool lrx_gap_is_met(const lrx_solver *s);
/* Whether the run may end here. `change` is as in lrx_step_review. */
bool lrx_review_step(lrx_solver *s, double change);
lrx_error lrx_decide(lrx_solver *s, bool *stop, lrx_status *status);

/* resume.c. Resuming takes the place of a start, once the vectors are allocated. */
lrx_error lrx_save_state(lrx_solver *s);
lrx_error lrx_resume_state(lrx_solver *s);

/* result.c */
lrx_error lrx_take_solution(lrx_solver *s, lrx_status status, lrx_solution **out);

#endif
