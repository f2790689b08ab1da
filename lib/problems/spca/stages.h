/* The stages of sparse PCA, and what they share. All numbers are in the unit of the scaled M. */
#ifndef LRX_PROBLEMS_SPCA_STAGES_H
#define LRX_PROBLEMS_SPCA_STAGES_H

#include "lib/problems/spca/covariance.h"
#include "lib/solver/model.h"

/* Gaps are relative to at least this, because the optimum can be 0. */
#define LRX_SPCA_GAP_FLOOR 1e-9

enum {
    LRX_SPCA_MOST_PAIRS = 1 << 25 /* in one list: 512 MB */
};

/* An entry off the diagonal of a symmetric matrix, which stands for its mirror image too. */
typedef struct lrx_pair {
    int32_t i;
    int32_t j;
    double value;
} lrx_pair;

typedef struct lrx_pair_list {
    lrx_pair *items;
    int64_t count;
    int64_t room;
} lrx_pair_list;

typedef struct lrx_spca_job {
    lrx_covariance m;
    lrx_run run;
    lrx_checkpoint *checkpoint;
    lrx_random random;
    lrx_arena *arena;
    lrx_status halt;   /* LRX_CONVERGED until the monitor or the time limit ends the run */
    const char *phase; /* what the monitor is told */

    /* Every entry of the undeflated M that is larger in size than the threshold. */
    lrx_pair_list pairs;
    double threshold; /* infinite before the first scan */
    bool pairs_are_full;

    /* Of the component under way. */
    int64_t component;
    bool provisional; /* a limit has cut the search for lambda short */
    lrx_result counts;
    double *leading; /* roughly the leading eigenvector of M */
    double leading_value;
} lrx_spca_job;

/* saddle.c: the solver, on a symmetric packed block of M and a positive lambda. With `start` NULL
 * it has the paper's: the leading eigenvector and its signs. The job's counts and halt are updated.
 */
lrx_error lrx_spca_solve_saddle(lrx_spca_job *job, lrx_block m, double lambda,
                                const lrx_start *start, lrx_options options, lrx_solution **out);

/* Asks the monitor and the clock, in a stage that has no iterate. */
bool lrx_spca_must_stop(lrx_spca_job *job, const char *phase);

/* pairs.c */
lrx_error lrx_pair_append(lrx_pair_list *list, lrx_arena *arena, lrx_pair pair);
/* Brings the threshold down to `needed`, unless the run stops or the list fills up. With `spare` it
 * goes as much lower as a list of modest length allows. */
lrx_error lrx_spca_scan(lrx_spca_job *job, double needed, bool spare);

/* loading.c. A unit vector x of length n, and its value under a rule. */
typedef struct lrx_sparsity {
    int64_t nonzeros; /* if positive, the value is x' M x, for at most this many */
    double lambda;    /* or else it is x' M x - lambda (|x|_1^2 - 1) */
} lrx_sparsity;

typedef struct lrx_loading {
    lrx_sparsity rule;
    double *x;
    double value; /* minus infinity until the first climb */
} lrx_loading;

lrx_error lrx_loading_new(int64_t n, lrx_sparsity rule, lrx_arena *arena, lrx_loading *out);
/* Climbs from a unit vector to a local maximum, which replaces `best` if it is better. */
lrx_error lrx_spca_climb(lrx_spca_job *job, const double *start, lrx_loading *best);
/* The same from single variables, best score first: as many as `most` and the work allow. */
lrx_error lrx_spca_climb_from_variables(lrx_spca_job *job, const double *scores, int64_t most,
                                        lrx_loading *best);
/* Replaces x by the leading eigenvector of M on its support. */
lrx_error lrx_spca_refit(lrx_spca_job *job, double *x);
/* The leading eigenpair, to a residual of `tol` times the operator's norm. `start` may be NULL. */
lrx_error lrx_spca_leading_pair(lrx_spca_job *job, const lrx_operator *op, const double *start,
                                double tol, double *vector, double *value);

/* completion.c: a dual point of the whole problem, from one on a working set. */
typedef struct lrx_completion {
    lrx_spca_job *job;
    double lambda;
    lrx_variables set;
    const double *y;      /* on the set */
    lrx_block inner;      /* M - lambda Y there */
    int32_t *place;       /* each variable's position in the set, or -1 */
    int64_t selected;     /* this many of the job's pairs, shrunk, are entries of M - lambda Y */
    lrx_pair_list border; /* its other entries off the diagonal and outside `inner` */
    bool overflowed;      /* the border is too long, and the completion is of no use */
    lrx_operator *op;     /* M - lambda Y until the next completion; the caller frees it */
} lrx_completion;

/* Takes `inner` as M on the set, and `v` as the orthonormal factor of X there. The job's threshold
 * is at most lambda. */
lrx_error lrx_spca_complete(lrx_completion *c, lrx_block v, lrx_arena *arena);
/* Y on variables that include those of the working set, given M there. `y` may be `m`. */
lrx_error lrx_completion_dual(const lrx_completion *c, lrx_variables set, lrx_block m, lrx_block y);
/* The leading eigenvector of M with its entries off the diagonal shrunk by the job's threshold. */
lrx_error lrx_spca_thresholded_vector(lrx_spca_job *job, double *vector);

/* relaxation.c: the convex problem. */
typedef struct lrx_spca_effort {
    double tol;
    int64_t steps;
    int64_t variables; /* in the working set */
    bool trial;        /* only X and the status are wanted */
} lrx_spca_effort;

/* Starts from a loading under the rule of lambda, and improves that from the solution. */
lrx_error lrx_spca_relax(lrx_spca_job *job, lrx_spca_effort effort, lrx_loading *loading,
                         lrx_solution **out);

/* nonzeros.c: a loading under the rule of `sparse`, and one under a lambda that suits it. */
lrx_error lrx_spca_search(lrx_spca_job *job, lrx_loading *sparse, lrx_loading *penalised);

/* resume.c. A stage of the component under way; its name has four letters at most. */
lrx_stage lrx_spca_stage(const lrx_spca_job *job, const char *name);
/* `deflation` is a probe of what the earlier components have taken out of M. */
lrx_error lrx_spca_enter_component(lrx_spca_job *job, int64_t component, double deflation);
/* Refuses all but a unit vector. */
lrx_error lrx_spca_read_vector(const lrx_spca_job *job, const lrx_stage *stage, const char *name,
                               double *x);
lrx_error lrx_spca_resume_loading(lrx_spca_job *job, const lrx_stage *stage, const char *name,
                                  lrx_loading *loading);
/* The stage "load": where the convex problem starts. */
lrx_error lrx_spca_note_loadings(const lrx_spca_job *job, const lrx_loading *sparse,
                                 const lrx_loading *penalised);
lrx_error lrx_spca_resume_loadings(lrx_spca_job *job, lrx_loading *sparse, lrx_loading *penalised);
/* The stage "set": a working set and its tolerance. Noting one drops the solver's earlier state. */
lrx_error lrx_spca_note_set(const lrx_spca_job *job, lrx_variables set, double tol);
lrx_error lrx_spca_load_set(const lrx_spca_job *job, int64_t most, lrx_arena *arena,
                            lrx_variables *set, double *tol);

#endif
