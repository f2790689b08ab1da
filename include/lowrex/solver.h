/* The options and the result that every solver call shares. */
#ifndef LOWREX_SOLVER_H
#define LOWREX_SOLVER_H

#include "matrix.h"

typedef enum lrx_method {
    LRX_METHOD_ADAPTIVE = 0, /* one projection a step, with steps that tune themselves */
    LRX_METHOD_PAPER = 1     /* Garber and Kaplan's Algorithm 1: two projections, a fixed step */
} lrx_method;

typedef enum lrx_eigensolver {
    LRX_EIGENSOLVER_AUTO = 0,  /* block refinement between ARPACK calls */
    LRX_EIGENSOLVER_ARPACK = 1 /* ARPACK makes every projection */
} lrx_eigensolver;

/* One step of a run, as the monitor sees it. The pointers live for the call. */
typedef struct lrx_progress {
    const char *phase; /* "solve", or a problem's own stage such as "refit" */
    int64_t iteration;
    int64_t rank;
    double objective;
    double gap; /* a cheap estimate, NaN where there is none; only the result's gap is checked */
    double seconds;
    const lrx_factors *x; /* the iterate, or NULL in a stage that has none */
    const double *dual;   /* the dual vector that goes with it, or NULL, as in large robust PCA */
    /* The point Z that the two-projection step looked ahead to, or NULL. `dual` is its w. */
    const lrx_factors *look_ahead;
} lrx_progress;

/* Returns nonzero to end the run with LRX_INTERRUPTED and the best point so far. */
typedef int (*lrx_monitor_fn)(void *context, const lrx_progress *progress);

typedef struct lrx_result {
    lrx_status status;
    double objective; /* at x */
    double bound;     /* no feasible point is better than this */
    double gap;       /* their distance over the larger magnitude */
    lrx_bound_check bound_check;
    double infeasibility; /* norm of the violated constraints over 1 + norm of b */

    lrx_factors x;      /* orthonormal u and v, with s positive and descending */
    const double *dual; /* the point behind `bound`; NULL without lrx_options.keep_dual */
    int64_t dual_size;

    int64_t iterations;
    int64_t projections;           /* a step that was redone counts again */
    int64_t truncated_projections; /* those that the rank cap kept from being exact */
    int64_t matvecs;               /* products of an operator, or of its adjoint, with one vector */
    double seconds;
} lrx_result;

typedef struct lrx_options {
    size_t size;
    double tol;        /* the relative gap to reach; default 1e-4 */
    int64_t max_iter;  /* default 10,000 */
    double time_limit; /* seconds; default none. The last bound is taken after it */
    int64_t max_rank;  /* default none */
    lrx_method method;
    lrx_eigensolver eigensolver;
    double step; /* the paper method's fixed step (default: the theorem's), or the first one */
    uint64_t seed;
    int threads; /* default: the caller's OpenMP setting, or else the usable processors */
    int keep_dual;
    const lrx_result *warm_start; /* of a problem with the same sizes; its dual is used if kept */
    lrx_monitor_fn monitor;
    lrx_warning_fn warning;
    void *context; /* passed to both */
    /* A file that is replaced, atomically, by the state of the run: now and then, and when it ends.
     * A file that is not a checkpoint is never replaced. */
    const char *checkpoint;
    /* A checkpoint to go on from, which may be the same file. One that is damaged, or belongs to
     * another problem, is LRX_ERROR_INPUT. The tolerance and the limits may differ; they and the
     * result's counts are those of this call alone. */
    const char *resume;
    /* Seconds between checkpoints. Default: a tenth of the time so far, from 1 to 300. */
    double checkpoint_interval;
} lrx_options;

LRX_API void lrx_result_free(lrx_result *result);

#endif
