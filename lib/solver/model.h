/* A saddle problem as the solver sees it:
 *
 *     min over X in S, max over y in K, of  f(X, y) = h(X) + <y, A(X) - b> - conjugate(y)
 *
 * where K and the conjugate are those of the loss. Every problem is a model and a start; the solver
 * knows none by name.
 */
#ifndef LRX_SOLVER_MODEL_H
#define LRX_SOLVER_MODEL_H

#include "lib/checkpoint/checkpoint.h"
#include "lib/solver/losses/loss.h"
#include "lib/solver/primal_set.h"
#include "operators/operator.h"

#include <lowrex/solver.h>

/* The first product of the next projection: image = form(gradient at w) block. The block begins
 * with x's vectors, so a model that reads their rows for the residual has it almost for nothing.
 * It may then make the product, from each piece of w that the sink has left, and set `made`. */
typedef struct lrx_preview {
    lrx_form form;
    lrx_block block;
    lrx_block image;
    const double *w;
    bool made;
} lrx_preview;

/* Takes the residual in pieces while they are in cache. A part, below LRX_MAX_PARTS, is fed by one
 * thread at a time, and in the same order on every run. */
typedef struct lrx_residual_sink {
    void (*take)(void *context, int part, int64_t first, int64_t count, const double *residual);
    void *context;
    lrx_preview *preview; /* or NULL */
} lrx_residual_sink;

/* What makes a run faster, but is no part of the problem. All zeros are the defaults. */
typedef struct lrx_hints {
    double paper_step;   /* the paper method's default; 0 for the theorem's */
    double first_step;   /* the adaptive s; default 1 / map_norm */
    double longest_step; /* default 1000 first steps */
    double first_weight; /* omega: about the size of y over the size of X */
    /* If positive, what the objective would be without a few huge terms. The run goes on until
     * the slack is small beside it too, because those terms can hide a poor X in the gap. */
    double robust_objective;
    bool prefer_proof; /* of a bound, by a sparse factorisation, even where products are quicker */
    bool start_has_all_values; /* so the first projection need not look for more; the bound does */
    /* If positive, the hook moves the penalty, and projections keep at most this rank. */
    int64_t searched_rank;
} lrx_hints;

/* What the hook sees of a step, and what it may decide. */
typedef struct lrx_step_review {
    int64_t steps;
    bool gap_is_met;
    double estimated_gap; /* too good, if anything */
    const lrx_factors *x;
    double change;         /* |X+ - X| / |X+|; NaN before this call's first step */
    double earlier_change; /* the same for the step before */
    double next_value;     /* the gradient's value number searched_rank + 1 */
    double penalty;        /* may be changed while the gap is not met */
    bool go_on;            /* may be set, for another step although it is met */
    bool give_up;          /* may be set, to end at once with this point and no new bound */
} lrx_step_review;

typedef struct lrx_model {
    lrx_scalar scalar;
    int64_t rows;
    int64_t cols;
    lrx_primal primal;
    lrx_loss loss;
    void *context;

    /* The gradient in y, which is A(X) - b. Give one of the two. */
    lrx_error (*residual)(void *context, const lrx_factors *x, const double *y, double *out);
    lrx_error (*stream_residual)(void *context, const lrx_factors *x, lrx_residual_sink sink);

    /* The gradient in X. The model owns the operator, which may borrow x and y: it is used only
     * while they stay as they are, and until the next call. */
    lrx_error (*gradient)(void *context, const lrx_factors *x, const double *y,
                          const lrx_operator **out);

    /* For a model that orders y in a way of its own, under the adaptive step: copies a y from the
     * order of starts, results and checkpoints, or back to it. With a team, on all ranks or none.
     */
    void (*reorder_dual)(void *context, bool back, const double *from, double *to);

    /* The rest of f(X, y), which is h(X). NULL for zero. */
    lrx_error (*smooth_value)(void *context, const lrx_factors *x, const double *y, double *out);

    /* With constraints, optional: the objective at a feasible point made from x. The result then
     * holds x, which the problem repairs in the same way. */
    lrx_error (*repaired_value)(void *context, const lrx_factors *x, double *out);

    /* With constraints, optional: a dearer test of an x whose gap to `bound` is met. A small
     * infeasibility can flatter the objective by any amount, and only a feasible point near x
     * shows that it does not. Until x is confirmed, the run goes on to smaller gaps. */
    lrx_error (*confirm)(void *context, const lrx_factors *x, double bound, bool *confirmed);

    /* With constraints: h is below the ceiling on all of S, so a bound above it proves that no X
     * meets them, and ends the run with LRX_INFEASIBLE. */
    bool has_ceiling;
    double ceiling;

    bool curved_in_y;  /* the residual depends on y, which only the two-projection step allows */
    double smoothness; /* beta: a Lipschitz constant of the gradient of h */
    double map_norm;   /* an upper bound on the norm of A, or 0 if none is known */
    double rhs_norm;   /* of b, to measure infeasibility against */

    bool has_loss_floor; /* max over y of f is at least loss_floor, for every X */
    double loss_floor;
    double gap_floor; /* gaps are relative to at least this, for an optimum of 0 */

    /* With a team: how the rows of u and of v are split. The factors that the callbacks get, and
     * those of the start and the result, are this rank's rows. */
    const lrx_split *row_split, *col_split;

    /* Apart from the mathematics: hints, and an optional hook for the problem's own policy. */
    lrx_hints hints;
    void (*after_step)(void *context, lrx_step_review *review);
} lrx_model;

static inline bool lrx_iterates_are_feasible(const lrx_model *model)
{
    return !lrx_loss_is_constraints(&model->loss) || model->repaired_value;
}

/* Where a run starts, unless the options have a warm start. All zeros is the default: X = 0, or
 * for a fixed trace the leading eigenvector of minus the gradient there, and y nearest 0. */
typedef struct lrx_start {
    const lrx_factors *x;       /* any factors; they are brought into S */
    const lrx_operator *target; /* or project this matrix onto S, */
    int64_t rank;               /* with this rank at most, if positive */
    const double *y;
    bool subgradient; /* y maximises <y, residual> at the first X */
} lrx_start;

/* Options with their defaults filled in, and the clock, which a problem's stages share. */
typedef struct lrx_run {
    lrx_options options;
    double started;
    double deadline; /* 0 for none */
    lrx_stage stage; /* where the next solve keeps its state; each needs its own, or none */
    lrx_team *team;
    /* Unless LRX_CONVERGED, an earlier stage has ended the run so: a solve only bounds its start.
     */
    lrx_status ended;
} lrx_run;

/* The least that the solver's dual vectors take. */
static inline double lrx_dual_bytes(int64_t dual_size, const lrx_options *options)
{
    const int vectors = 3 + (options->method == LRX_METHOD_PAPER) + (options->keep_dual != 0);
    return (double)dual_size * vectors * sizeof(double);
}

lrx_error lrx_run_begin(const lrx_options *options, lrx_run *run);

static inline bool lrx_run_has_checkpoint(const lrx_run *run)
{
    return run->options.checkpoint || run->options.resume;
}

/* Opens the files that the options name, if any, and sets the stage to "solve". The fingerprint of
 * `input`, which is checked or NULL, joins the identity. The caller releases `*checkpoint`. */
lrx_error lrx_run_open_checkpoint(lrx_run *run, lrx_identity identity, const lrx_matrix *input,
                                  lrx_checkpoint **checkpoint);

/* Tells the monitor of a step. True if it, or the time limit, ends the run, with `*status` why. */
bool lrx_run_must_stop(const lrx_run *run, lrx_progress progress, lrx_status *status);

/* A result with the arena that owns it. lrx_result_free takes the first member. */
typedef struct lrx_solution {
    lrx_result result;
    double primal_parameter; /* as the search for a penalty left it */
    lrx_arena arena;
} lrx_solution;

/* Declares a solution pointer that is freed on every way out of the scope. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a declarator */
#define LRX_SCOPED_SOLUTION(name) \
    lrx_solution *name __attribute__((cleanup(lrx_solution_release))) = NULL
/* NOLINTEND(bugprone-macro-parentheses) */
void lrx_solution_release(lrx_solution **solution);

/* The caller sets the thread count, with LRX_USE_THREADS. */
lrx_error lrx_solve_model(const lrx_model *model, const lrx_start *start, const lrx_run *run,
                          lrx_solution **out);

#endif
