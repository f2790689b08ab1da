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
    double penalty;      /* or 0 */
    lrx_sdp_point start; /* its root and its dual, either of which may be absent */
    double gap_floor;    /* as a share of the objective's range, or 0 for the default */
    const char *phase;
    const lrx_run *run;
    lrx_arena *arena; /* receives the point */
} lrx_sdp_task;

double lrx_sdp_gap(double objective, double bound, double gap_floor);

/* limit.c */

/* The limit tr X <= total. */
lrx_error lrx_sdp_plain_limit(const lrx_sdp_program *program, double total, lrx_arena *arena,
                              lrx_sdp_limit *out);

/* Looks for a positive diagonal in the span of the constraints; or with `identity`, for that. */
lrx_error lrx_sdp_find_limit(const lrx_sdp_program *program, bool identity, lrx_arena *arena,
                             lrx_sdp_limit *out);

/* rays.c */

/* Maximises the objective over the rays of the feasible set: A(X) = 0, or <= 0, with tr X = 1.
 * The status is LRX_INFEASIBLE if there is no ray, and LRX_CONVERGED if the sign of the maximum is
 * settled. The task's limit and start are not used. */
lrx_error lrx_sdp_search_rays(const lrx_sdp_task *task, lrx_sdp_point *out);

/* False if the point's dual already shows that the objective grows along no ray. */
bool lrx_sdp_may_have_ascent(const lrx_sdp_program *program, const lrx_sdp_point *point);

/* Whether a search has shown that the objective grows along a ray. */
bool lrx_sdp_ray_ascends(const lrx_sdp_point *rays);

/* The limit that the certificate of a search without rays gives. */
lrx_error lrx_sdp_limit_without_rays(const lrx_sdp_task *task, const lrx_sdp_point *rays,
                                     lrx_sdp_limit *out);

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
