/* The stages of robust PCA, in the order in which lrx_rpca runs them. */
#ifndef LRX_PROBLEMS_RPCA_STAGES_H
#define LRX_PROBLEMS_RPCA_STAGES_H

#include "lib/entries/observations.h"
#include "lib/solver/iterate.h"
#include "lib/solver/model.h"

#include <lowrex/rpca.h>

/* rpca.c: lrx_rpca, or with a team the same on this rank's rows. The factors of a warm start and
 * of the result have those rows of u, and all of v. The caller has the team agree on the error. */
lrx_error lrx_rpca_on_team(lrx_team *team, const lrx_matrix *matrix,
                           const lrx_rpca_options *rpca_options, const lrx_options *options,
                           lrx_rpca_result **out);

/* statistics.c: refuses infinite entries, warns of empty rows and columns, and fills in the counts,
 * the offset, the scale and the sample. */
lrx_error lrx_rpca_entry_statistics(lrx_observations *data, const lrx_rpca_options *options,
                                    const lrx_run *run, lrx_arena *arena);

/* penalty.c */
lrx_error lrx_rpca_automatic_penalty(const lrx_observations *data, double *penalty);

/* convex.c */
typedef struct lrx_rpca_form {
    lrx_primal primal;
    int64_t target_rank;
    double least_penalty;
    bool settle;
    int64_t strip_columns; /* 0 to keep the entries in lines; not for the paper's method */
} lrx_rpca_form;

/* policy.c: the search for a rank, and the settling, as the solver's hook. */
typedef struct lrx_rpca_policy {
    const lrx_rpca_form *form;
    const lrx_options *options;
    int64_t settling_steps;
} lrx_rpca_policy;

void lrx_rpca_review_step(lrx_rpca_policy *policy, lrx_step_review *review);

lrx_error lrx_rpca_solve_convex(const lrx_observations *data, const lrx_rpca_form *form,
                                const lrx_run *run, lrx_solution **out);

/* refit.c */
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
