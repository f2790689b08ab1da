/* The stages of robust PCA that both models have, and those of the plain one. */
#ifndef LRX_PROBLEMS_RPCA_STAGES_H
#define LRX_PROBLEMS_RPCA_STAGES_H

#include "lib/entries/observations.h"
#include "lib/solver/iterate.h"
#include "lib/solver/model.h"

#include <lowrex/rpca.h>

typedef struct lrx_owned_rpca_result {
    lrx_rpca_result result;
    lrx_arena arena;
} lrx_owned_rpca_result;

/* rpca.c: lrx_rpca, or with a team the same on this rank's rows. The factors of a warm start and
 * of the result have those rows of u, and all of v. The caller has the team agree on the error. */
lrx_error lrx_rpca_on_team(lrx_team *team, const lrx_matrix *matrix,
                           const lrx_rpca_options *rpca_options, const lrx_options *options,
                           lrx_rpca_result **out);

/* statistics.c: refuses infinite entries, warns of empty rows and columns, and fills in the counts,
 * the offset, the scale and the sample. */
lrx_error lrx_rpca_entry_statistics(lrx_observations *data, const lrx_rpca_options *options,
                                    const lrx_run *run, lrx_arena *arena);

/* The same for a part of entries that have passed, with the offset that it has. */
lrx_error lrx_rpca_measure_entries(lrx_observations *data, lrx_arena *arena);

/* For a message: "row a, column b" for this rank's line i. */
typedef struct lrx_entry_text {
    char text[128];
} lrx_entry_text;
lrx_entry_text lrx_entry_name(const lrx_observations *data, const lrx_rpca_options *options,
                              int64_t i, int64_t j);

/* penalty.c */
lrx_error lrx_rpca_automatic_penalty(const lrx_observations *data, lrx_rpca_loss kind,
                                     double *penalty);

/* convex.c */
typedef struct lrx_rpca_form {
    lrx_primal primal;
    int64_t target_rank;
    double least_penalty;
    bool settle;
    int64_t strip_columns; /* 0 to keep the entries in lines; not for the paper's method */
    lrx_rpca_loss loss;    /* l1 by default */
    const lrx_factors *start;
    lrx_arena *start_owner; /* if set, it is freed once the solver has read the start */
    double rough_gap;    /* if positive, give up at this estimate of the gap, and spare the bound */
    bool only_if_exact;  /* give up once the residuals stop falling */
    bool only_below_cap; /* give up once a step has the largest rank that is allowed */
} lrx_rpca_form;

lrx_loss lrx_rpca_loss_on(const lrx_observations *data, lrx_rpca_loss kind);

/* A rough solve for withheld entries to judge, which the monitor sees as the phase "validate". */
lrx_run lrx_trial_run(const lrx_run *run, double tol, int64_t steps);

/* Whether a solve's status ends the stages after it too. */
static inline bool lrx_ends_run(lrx_status status)
{
    return status == LRX_INTERRUPTED || status == LRX_TIME_LIMIT;
}

/* One call of lrx_rpca. */
typedef struct lrx_rpca_job {
    lrx_rpca_options options;
    lrx_rpca_loss loss;
    double bounds[2];
    lrx_run run;
    lrx_arena *scratch;
    lrx_observations data;
    double unit; /* the data that is solved, times this, is the caller's */
    lrx_rpca_form form;
    lrx_result warm_start;
    const int64_t *places[2]; /* of each row and column in the start, or LRX_UNKNOWN */
} lrx_rpca_job;

static inline bool lrx_rpca_is_plain_l1(const lrx_rpca_job *job)
{
    return job->loss == LRX_LOSS_L1 && !job->data.weights;
}

lrx_error lrx_rpca_out_of_range(const lrx_rpca_job *job);

/* weights.c: sets the data's weights from the options'. Entries of weight 0 become unobserved. */
lrx_error lrx_rpca_take_weights(lrx_rpca_job *job, const lrx_matrix *matrix);

/* start.c: checks options.start against the entries, and sets the places. */
lrx_error lrx_rpca_open_start(lrx_rpca_job *job);

/* Goes on without the start, if there is one, and says why. */
void lrx_rpca_drop_start(lrx_rpca_job *job, const char *reason);

/* Factors with the start's lines as orthonormal ones with this matrix's. New lines are 0. */
lrx_error lrx_rpca_place_factors(const lrx_rpca_job *job, const lrx_factors *x, lrx_arena *arena,
                                 lrx_factors *out);

/* plain.c and balanced/ fill in what depends on the model. Unless its optimum is exact, a plain
 * model that is wanted only then leaves the result as it is. */
lrx_error lrx_rpca_plain(lrx_rpca_job *job, bool only_if_exact, lrx_arena *owner,
                         lrx_rpca_result *result);
lrx_error lrx_rpca_balanced(lrx_rpca_job *job, lrx_arena *owner, lrx_rpca_result *result);

/* Drops the balanced model's stages from a checkpoint. */
void lrx_rpca_forget_choices(lrx_checkpoint *checkpoint);

/* policy.c: the search for a rank, and the settling, as the solver's hook. */
typedef struct lrx_rpca_policy {
    const lrx_rpca_form *form;
    const lrx_options *options;
    const lrx_observations *data;
    int64_t settling_steps;
    double residual; /* the median one, when it was last looked at */
} lrx_rpca_policy;

/* A residual below this share of the entries' size is exact. */
double lrx_rpca_exact_tolerance(const lrx_options *options);

void lrx_rpca_review_step(lrx_rpca_policy *policy, lrx_step_review *review);

lrx_error lrx_rpca_solve_convex(const lrx_observations *data, const lrx_rpca_form *form,
                                const lrx_run *run, lrx_solution **out);

/* predict.c */
double lrx_rpca_within_bounds(const lrx_rpca_result *result, double value);
double lrx_rpca_noise(const lrx_rpca_result *result);
double lrx_rpca_noise_at(const lrx_rpca_result *result, int64_t row, int64_t col);
lrx_error lrx_rpca_check_pairs(const lrx_rpca_result *result, int64_t count, const int64_t *rows,
                               const int64_t *cols, bool has_output);

/* refit.c: of the plain model. */
typedef struct lrx_refit_outcome {
    bool kept;
    lrx_status status;
    /* Mean absolute errors on withheld entries, of the fit chosen and of their median; 0 if none
     * were withheld. */
    double withheld_error;
    double constant_error;
} lrx_refit_outcome;

/* `fit` receives the refit, which is to be used only if it is kept. */
lrx_error lrx_rpca_refit(const lrx_observations *data, const lrx_rpca_form *form,
                         const lrx_factors *convex, bool always, const lrx_run *run,
                         lrx_iterate *fit, lrx_refit_outcome *outcome);

/* regression.c: with the factor across the lines fixed, fits each line by robust regression for
 * residuals of about `spread`, leaving out a withheld share. `fit` is rectangular and in the
 * matrix's orientation. */
lrx_error lrx_rpca_fit_lines(const lrx_observations *data, double withheld_share, double spread,
                             lrx_iterate *fit);

typedef struct lrx_regression_plan {
    int64_t observed; /* the entries that x was fitted to */
    double withheld_share;
    double spread;
    int reweightings; /* at most, for each line */
} lrx_regression_plan;

/* The regressions alone: improves `lines`, the coefficients on x->v of each line of `data`. These
 * need not be the lines that x was fitted to. */
lrx_error lrx_rpca_regress(const lrx_observations *data, const lrx_factors *x,
                           lrx_regression_plan plan, lrx_block lines);

#endif
