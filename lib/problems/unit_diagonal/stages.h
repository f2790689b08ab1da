/* A solve in progress. Each stage leaves its best point in the panel and its best bound here. */
#ifndef LRX_UNIT_DIAGONAL_STAGES_H
#define LRX_UNIT_DIAGONAL_STAGES_H

#include "lib/problems/unit_diagonal/panel.h"

typedef struct lrx_stages {
    const lrx_run *run;
    lrx_cost cost;
    lrx_panel panel;
    lrx_random random;
    lrx_result result; /* in the cost's unit; x is set at the end */
    double *bound_dual;
    double snapshot_due; /* when the monitor is next shown the point itself */
    int64_t resumed_age; /* of the ascent's momentum */
    int reductions;      /* as in the problem */
    bool stopped;        /* by the limit in result.status */
    bool at_rounding;    /* that limit is the rounding error */
} lrx_stages;

/* unit_diagonal.c. lrx_solve_unit_diagonal without ties, for a start that is checked. */
lrx_error lrx_stages_solve(const lrx_unit_diagonal *problem, const lrx_run *run,
                           lrx_solution **out);

static inline bool lrx_stages_gap_is_met(const lrx_stages *s)
{
    return lrx_cost_gap(&s->cost, s->result.objective, s->result.bound) <= s->run->options.tol;
}

/* certificate.c. Takes the checked bound of cost.dual, which goes with the surveyed panel, and
 * keeps it if it is the best. Unless it is the `last`, gives up once it must miss the tolerance.
 * `*least_gap` is a gap that this dual is sure not to beat. */
lrx_error lrx_stages_certify(lrx_stages *s, const lrx_survey *survey, bool last, double *least_gap);

/* ascent.c. The largest rank that the options and the panel allow. */
int64_t lrx_stages_rank_cap(const lrx_stages *s);

/* Sweeps until the gap is `goal`, a limit ends the run, or progress has become slow. The panel may
 * be empty. A goal above the tolerance is met by an estimate. */
lrx_error lrx_stages_ascend(lrx_stages *s, double goal);

/* Drops the columns that would keep a caller who has interrupted a short run waiting. */
lrx_error lrx_stages_hurry(lrx_stages *s);

/* resume.c */
lrx_stage lrx_ascent_stage(const lrx_run *run, int reductions);
/* Saves the panel `now`, or else if a checkpoint is due. */
lrx_error lrx_stages_save(const lrx_stages *s, int64_t age, bool now);
/* Replaces the panel by the saved one, if there is one. */
lrx_error lrx_stages_resume(lrx_stages *s);

/* extragradient.c. Goes on from the panel and cost.dual. */
lrx_error lrx_stages_extragradient(lrx_stages *s);

#endif
