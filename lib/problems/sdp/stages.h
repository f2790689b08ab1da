/* The ways to solve a program, and what passes between them. All of it is in the program's terms.
 */
#ifndef LRX_PROBLEMS_SDP_STAGES_H
#define LRX_PROBLEMS_SDP_STAGES_H

#include "lib/problems/sdp/program.h"
#include "lib/solver/model.h"

/* tr(D X) is `total`, or at most that, for the positive diagonal D. */
typedef struct lrx_sdp_limit {
    lrx_trace_rule rule;
    double total;         /* 0 if no limit is known */
    double largest_trace; /* that X can have then */
    double *weights;      /* D */
    double *multipliers;  /* if the constraints imply the limit: A*(y) >= D and b'y <= total */
    /* If positive, only A*(y) >= D + objective_share A_0, which limits the points that have a good
     * objective. No total is known then. */
    double objective_share;
    bool is_fitted; /* so that its weights depend on the units that the fit was made in */
} lrx_sdp_limit;

typedef struct lrx_sdp_point {
    lrx_result result; /* but for x, the dual, the gap and the infeasibility */
    lrx_block root;    /* X = root root' */
    bool feasible;
    double gap_floor;
    double *dual;   /* y */
    double leading; /* A_0 - A*(y) <= leading D, so that the bound is b'y + leading total */
} lrx_sdp_point;

typedef struct lrx_sdp_task {
    const lrx_sdp_program *program;
    lrx_sdp_limit limit;
    const double *units;   /* W, of units.c; NULL with a penalty */
    bool units_are_fitted; /* and not all taken from definite constraints */
    bool polish;           /* repair a point to rounding error */
    double near_enough;    /* a point with this violation confirms a bound below 0 */
    double penalty;        /* or 0 */
    lrx_sdp_point start;   /* its root and its dual, either of which may be absent */
    double gap_floor;      /* as a share of the objective's range, or 0 for the default */
    const char *phase;
    const lrx_run *run;
    lrx_arena *arena; /* receives the point */
} lrx_sdp_task;

double lrx_sdp_gap(double objective, double bound, double gap_floor);

/* Iterations stay apart, because max_iter is about one run. */
void lrx_sdp_add_work(const lrx_result *from, lrx_result *to);

/* limit.c */

/* The limit tr X <= total. */
lrx_error lrx_sdp_plain_limit(const lrx_sdp_program *program, double total, lrx_arena *arena,
                              lrx_sdp_limit *out);

/* Looks for a positive diagonal in the span of the constraints; or with `identity`, for that. */
lrx_error lrx_sdp_find_limit(const lrx_sdp_program *program, bool identity, lrx_arena *arena,
                             lrx_sdp_limit *out);

/* Whether the product of the limits on the X_ii is less under `a`. Both have a total. */
bool lrx_sdp_is_tighter(int64_t order, const lrx_sdp_limit *a, const lrx_sdp_limit *b);

/* Looks for one whose weights are near these units, in the span of the equalities. */
lrx_error lrx_sdp_find_limit_near(const lrx_sdp_program *program, const double *units,
                                  lrx_arena *arena, lrx_sdp_limit *out);

/* Adds the limit's multipliers to the dual, if it has any, so that `leading` becomes 0. With
 * LRX_INFEASIBLE, the dual and `leading` first become a certificate: A*(y) + leading D >= 0. */
void lrx_sdp_absorb_limit(const lrx_sdp_task *task, lrx_sdp_point *point);

/* units.c */

/* Sets the task's units. `implied` is what lrx_sdp_find_limit gave, and is replaced if they show a
 * better one. */
lrx_error lrx_sdp_find_units(lrx_sdp_task *task, lrx_sdp_limit *implied);

/* The median size of the objective's cells, in the task's units. */
lrx_error lrx_sdp_typical_coefficient(const lrx_sdp_task *task, double *out);

/* The task's units, but smaller for a variable that the objective charges hugely for. */
lrx_error lrx_sdp_units_near_optimum(const lrx_sdp_task *task, double **out);

/* rescaled.c */

/* The largest ratio of a unit to its weight, over the least. NULL stands for weights of 1. */
double lrx_sdp_spread(int64_t order, const double *units, const double *weights);

/* Whether a limit with these weights would scale the variables poorly. */
bool lrx_sdp_units_differ(int64_t order, const double *units, const double *weights);

/* Solves in the units of `inner`, which may lack a total, and if the task has a limit, multipliers.
 * The dual comes with its limit absorbed. Without `solved`, the task's own limit is as good. */
lrx_error lrx_sdp_solve_rescaled(const lrx_sdp_task *task, const lrx_sdp_limit *inner,
                                 lrx_sdp_point *out, bool *solved);

/* claims.c */

typedef struct lrx_sdp_values {
    double *values;  /* <A_k, X> */
    double *terms;   /* the sum of |A_k,ij| sqrt(X_ii X_jj) */
    double *lengths; /* sqrt(X_ii) */
} lrx_sdp_values;

lrx_error lrx_sdp_evaluate(const lrx_sdp_program *program, lrx_block root, lrx_arena *arena,
                           lrx_sdp_values *out);

lrx_error lrx_sdp_check_point(const lrx_sdp_task *task, lrx_block root, bool *feasible);

/* The task's program has b = 0. */
lrx_error lrx_sdp_check_ray(const lrx_sdp_task *task, lrx_block root, bool *ascends);

/* Whether the sum of y_k A_k from k = 0, plus shift I, is psd. It is scaled to a diagonal whose
 * terms add up to 1, and may then have an eigenvalue down to -tolerance. */
lrx_error lrx_sdp_check_semidefinite(const lrx_sdp_task *task, const double *y, double shift,
                                     double tolerance, bool *semidefinite);

/* For a dual whose limit is absorbed; `leading` goes with a given limit on tr X. */
lrx_error lrx_sdp_check_certificate(const lrx_sdp_task *task, const lrx_sdp_point *point,
                                    bool *infeasible);

/* rays.c */

typedef struct lrx_sdp_search {
    const double *weights; /* W, or NULL for the identity */
    bool brief;            /* for a task that can do without the answer */
    int64_t most_steps;    /* or 0 for the default */
} lrx_sdp_search;

/* Maximises the objective over the rays of the feasible set: A(X) = 0, or <= 0, with tr(W X) = 1.
 * The status is LRX_INFEASIBLE if there is no ray, and LRX_CONVERGED if the sign of the maximum is
 * settled. The task's limit and start are not used.
 *
 * `limit` is optional, and receives what the dual proves of tr(W X): a limit on all feasible points
 * if there is no ray, on the good ones if the objective falls along every ray, and else none. */
lrx_error lrx_sdp_search_rays(const lrx_sdp_task *task, lrx_sdp_search search, lrx_sdp_point *out,
                              lrx_sdp_limit *limit);

/* False if the point's dual already shows that the objective grows along no ray. */
bool lrx_sdp_may_have_ascent(const lrx_sdp_program *program, const lrx_sdp_point *point);

/* Whether a search has shown that the objective grows along a ray. */
bool lrx_sdp_ray_ascends(const lrx_sdp_point *rays);

/* general.c */
lrx_error lrx_sdp_solve_general(const lrx_sdp_task *task, lrx_sdp_point *out);

/* fixed_diagonal.c. Whether the constraints do nothing but fix the diagonal. */
lrx_error lrx_sdp_has_fixed_diagonal(const lrx_sdp_program *program, bool *out);
lrx_error lrx_sdp_solve_fixed_diagonal(const lrx_sdp_task *task, lrx_sdp_point *out);

/* relay.c */

/* A run whose monitor hears of `factor` times the objective, and not of points in other terms. */
typedef struct lrx_sdp_relay {
    lrx_run run;
    const lrx_sdp_task *task;
    double factor;
} lrx_sdp_relay;

void lrx_sdp_relay_begin(const lrx_sdp_task *task, double factor, lrx_sdp_relay *relay);

/* out = V diag(sqrt s). */
lrx_error lrx_sdp_root_of(const lrx_factors *x, lrx_arena *arena, lrx_block *out);

/* Orthonormal factors of root root'. Destroys the root. */
lrx_error lrx_sdp_factors_of(lrx_block root, lrx_arena *arena, lrx_factors *out);

/* answer.c */

/* The caller's warm start as task->start. */
lrx_error lrx_sdp_read_start(const lrx_result *warm, lrx_sdp_task *task);

/* The result in the caller's terms. With `ray`, the point is one, and has no constraints' b. */
lrx_error lrx_sdp_answer(const lrx_sdp_task *task, const lrx_sdp_point *point, bool ray,
                         lrx_result *out);

#endif
