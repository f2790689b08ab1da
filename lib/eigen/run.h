/* One call of lrx_eigs or lrx_svds: its options, limits, counters and result. */
#ifndef LRX_EIGEN_RUN_H
#define LRX_EIGEN_RUN_H

#include "lib/checkpoint/checkpoint.h"
#include "lib/eigen/accuracy.h"
#include "lib/eigen/fill.h"

#include <lowrex/eigs.h>

typedef struct lrx_eigs_run {
    lrx_eigs_options options; /* with the defaults filled in */
    int64_t k;
    struct lrx_eigs_run *parent; /* of a stage, which shares its limits */
    lrx_accuracy accuracy;
    double largest; /* of the values that the result's were computed together with */
    bool judged;    /* the result's `undetermined` is up to date */
    int64_t first_undetermined;
    const char *remedy; /* for undetermined values, if there is one */
    lrx_team *team;
    lrx_random random;
    double started;
    double deadline;       /* the time limit or the monitor's request to stop, or 0 for none */
    double monitored;      /* when the monitor was last called */
    bool finishing;        /* the work in hand is short, and is not to be abandoned */
    const char *skipped;   /* a stage that was left out for lack of time */
    const char *abandoned; /* one that a limit cut short */
    int64_t steps;
    lrx_eigs_progress progress;
    lrx_eigs_result result; /* its arrays lie in `kept`; its status tells of a limit at once */
    lrx_arena kept;
    lrx_checkpoint *checkpoint; /* an enclosing call's, or its own */
    lrx_checkpoint *own_checkpoint;
} lrx_eigs_run;

#define LRX_SCOPED_EIGS_RUN(name) \
    lrx_eigs_run name __attribute__((cleanup(lrx_eigs_run_release))) = {0}

/* Checks the arguments that both calls share, and clears `*out`. */
lrx_error lrx_eigs_run_begin(const lrx_operator *a, int64_t k, const lrx_eigs_options *options,
                             lrx_eigs_result **out, lrx_eigs_run *run);
/* A run on an operator that `parent` has made. It asks for nothing beyond its tolerance. */
void lrx_eigs_run_begin_stage(lrx_eigs_run *parent, const lrx_operator *op, int64_t k,
                              lrx_which which, double tol, lrx_eigs_run *stage);
lrx_error lrx_eigs_run_end(lrx_eigs_run *run, lrx_eigs_result **out);
void lrx_eigs_run_release(lrx_eigs_run *run);

/* resume.c: opens the files that the options name, if any. */
lrx_error lrx_eigs_run_open_checkpoint(lrx_eigs_run *run, const char *problem,
                                       const lrx_operator *a);

/* lrx_eigs as a stage of a call that has opened a checkpoint, or has NULL. Its values are
 * accurate to the norm only. */
lrx_error lrx_eigs_within(lrx_checkpoint *checkpoint, const lrx_operator *a, int64_t k,
                          const lrx_eigs_options *options, lrx_eigs_result **out);

/* Counts a Lanczos step, and tells whether a limit or the monitor has ended the run. */
bool lrx_eigs_run_step(lrx_eigs_run *run);

/* For work between steps. Once a limit is more than the grace ago, this poll sets the status and
 * fails, as counted products do. lrx_eigs_run_catch passes on all errors but that one. */
lrx_poll lrx_eigs_run_poll(lrx_eigs_run *run);
lrx_error lrx_eigs_run_catch(lrx_eigs_run *run, lrx_error error);

/* Whether a stage of this length can end in time. If not, it is noted as skipped. */
bool lrx_eigs_run_affords(lrx_eigs_run *run, const char *stage, double seconds);

/* A plan within the run's limits, and lrx_fill_weigh with a note of what time ruled out. */
lrx_fill_plan lrx_eigs_run_plan(lrx_eigs_run *run, const lrx_csr *a, const lrx_csr *m);
lrx_error lrx_eigs_run_weigh(lrx_eigs_run *run, lrx_fill_plan *plan, lrx_factor_work work,
                             bool *worthwhile);

static inline bool lrx_eigs_run_stopped(const lrx_eigs_run *run)
{
    return run->result.status != LRX_CONVERGED;
}

/* The same operator, with its products counted in the run. */
lrx_error lrx_operator_counted(const lrx_operator *a, lrx_eigs_run *run, lrx_operator **out);

/* Pairs that may enter the result, best first. */
typedef struct lrx_candidates {
    lrx_block u, v; /* `u` is empty for eigenpairs */
    const double *values, *residuals;
    const int64_t *order; /* the columns to take */
    int64_t count;
    const double *errors; /* of the values */
} lrx_candidates;

/* Replaces the pairs of the result by the first k candidates, or by all if there are fewer. */
lrx_error lrx_eigs_run_keep(lrx_eigs_run *run, const lrx_candidates *from);

/* Counts the result's undetermined values, once. Unless `norm` is 0, their errors first gain the
 * rounding of products with an operator of about that norm. */
lrx_error lrx_eigs_run_judge(lrx_eigs_run *run, double norm);

#endif
