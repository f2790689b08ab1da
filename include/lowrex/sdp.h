/* Linear semidefinite programs, in the sign convention of SDPLIB:
 *
 *     max tr(F0 X)  subject to  tr(Fk X) = ck for k = 1 ... m,  X psd and block diagonal */
#ifndef LOWREX_SDP_H
#define LOWREX_SDP_H

#include "io.h"
#include "solver.h"

/* Stands for its mirror image too, which must not be listed. */
typedef struct lrx_sdp_entry {
    int32_t matrix; /* k, with 0 for the objective */
    int32_t block;  /* this, and the row and column within it, count from 0 */
    int32_t row;
    int32_t column;
    double value;
} lrx_sdp_entry;

/* A borrowed view. */
typedef struct lrx_sdp_problem {
    int64_t constraints;
    const double *rhs; /* c1 ... cm */
    int64_t blocks;
    const int64_t *block_sizes; /* negative for a diagonal block */
    int64_t entry_count;
    const lrx_sdp_entry *entries; /* in any order */
} lrx_sdp_problem;

typedef struct lrx_sdp_options {
    size_t size;
    double trace;   /* adds tr X <= trace, for constraints that do not bound the trace themselves */
    double penalty; /* L: no constraints, but max tr(F0 X) - L |(tr(Fk X) - ck)_k|_2 */
} lrx_sdp_options;

typedef struct lrx_sdp_result {
    /* The bound is an upper one. The blocks of X are the diagonal blocks of x, whose other entries
     * mean nothing. The dual is y1 ... ym; docs/sdp.md says how it gives the bound. */
    const lrx_result *convex;
    double trace;     /* the limit on tr X that the run worked with, or infinity */
    int trace_given;  /* the limit is the caller's, so the bound speaks of points within it only */
    int trace_active; /* and x is at that limit, so the problem without it may have a better one */
    int feasible;     /* x meets the constraints, so the optimum is at least its objective */
    /* With LRX_INFEASIBLE: it is the dual that has no feasible point, and x is a direction in which
     * the objective grows without end. */
    int unbounded;
} lrx_sdp_result;

/* Fails with LRX_ERROR_UNSUPPORTED if no limit on the trace is given and none can be found. */
LRX_API lrx_error lrx_sdp(const lrx_sdp_problem *problem, const lrx_sdp_options *sdp_options,
                          const lrx_options *options, lrx_sdp_result **out);
LRX_API void lrx_sdp_result_free(lrx_sdp_result *result);

/* Reads the SDPA sparse format. Of the options, the encoding and the warning function apply. */
LRX_API lrx_error lrx_read_sdpa(const char *path, const lrx_input_options *options,
                                lrx_sdp_problem **out);

/* For a problem that lrx_read_sdpa made. */
LRX_API void lrx_sdp_problem_free(lrx_sdp_problem *problem);

#endif
