/* With few entries a row the convex optimum has the right rank but is shrunk. The refit goes on
 * from it at that rank with no penalty, by robust regression of rows and columns in turn. That is
 * not convex and can overfit, so it is tried on withheld entries first. */
#include "lib/entries/misfits.h"
#include "lib/entries/sample.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"

#include <math.h>
#include <string.h>

enum {
    PREMISES = 4
};

typedef struct refit {
    const lrx_observations *data;
    const lrx_run *run;
    lrx_arena *arena;
    lrx_iterate *fit;
    lrx_iterate previous;
    lrx_block work;
    lrx_observations turned;
    int64_t sweeps;
    double change; /* in the latest sweep, over the norm of the fit */
    lrx_status status;
    lrx_refit_outcome *outcome;
    bool tried;          /* the trial is over, and the sweeps are on all entries */
    int64_t first_sweep; /* of the trial, or of the sweeps after it */
    bool settled;        /* those sweeps are over */
    double premises[PREMISES];
} refit;

/* What a checkpoint holds beside the fit. */
typedef struct record {
    double premises[PREMISES];
    double sweeps, change, tried, first_sweep, settled;
    double kept, withheld_error, constant_error;
} record;

static lrx_error save_state(const refit *r)
{
    record state = {.sweeps = (double)r->sweeps,
                    .change = fmin(r->change, 1),
                    .tried = r->tried,
                    .first_sweep = (double)r->first_sweep,
                    .settled = r->settled,
                    .kept = r->outcome->kept,
                    .withheld_error = r->outcome->withheld_error,
                    .constant_error = r->outcome->constant_error};
    lrx_section sections[4] = {{"state", LRX_RECORD(&state)}};
    memcpy(state.premises, r->premises, sizeof state.premises);
    lrx_split_factor_sections("fit", &r->fit->factors, r->data->line_split, r->data->index_split,
                              sections + 1);
    return lrx_stage_save(&r->run->stage, sections, 4);
}

static lrx_stage rematch_stage(const refit *r)
{
    return lrx_stage_of(r->run->stage.checkpoint, "rematch", 0);
}

/* Takes up a saved refit, unless that went on from another convex answer. */
static lrx_error resume_state(refit *r)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_stage *stage = &r->run->stage, rematch = rematch_stage(r);
    lrx_factors fit = r->fit->factors;
    record state = {0};
    bool fits = lrx_stage_exists(stage);
    if (fits)
        LRX_TRY(lrx_stage_read(stage, "state", LRX_RECORD(&state)));
    for (int i = 0; i < PREMISES; i++)
        fits = fits && state.premises[i] == r->premises[i];
    if (!fits) {
        lrx_stage_drop(&rematch);
        return LRX_OK;
    }
    LRX_TRY(lrx_stage_load_split_factors(stage, "fit", r->data->line_split, r->data->index_split,
                                         &scratch, &fit));
    r->sweeps = lrx_saved_count(state.sweeps, INT32_MAX);
    r->change = state.change;
    r->tried = state.tried != 0;
    r->first_sweep = lrx_saved_count(state.first_sweep, r->sweeps);
    r->settled = state.settled != 0;
    *r->outcome = (lrx_refit_outcome){state.kept != 0, LRX_CONVERGED, state.withheld_error,
                                      state.constant_error};
    return lrx_iterate_set(r->fit, lrx_factors_u(&fit), fit.s, 0, lrx_factors_v(&fit));
}

/* The share of the observations that the fit's parameters use up. */
static double saturation(const lrx_observations *data, int64_t rank)
{
    const double parameters =
        (double)rank * (double)(lrx_line_total(data) + data->lines.cols - rank);
    return parameters / (double)data->observed;
}

/* A fit lies closer to the entries that it has seen than the noise does, and the more so the more
 * parameters it has. Uncorrected, the spread would collapse and the ridge with it. */
static double spread_of(refit *r)
{
    const double median =
        lrx_sample_median_error(r->data->sample, &r->fit->factors, r->data->offset);
    const double freedom = fmax(1 - saturation(r->data, r->fit->factors.rank), LEAST_FREEDOM);
    return fmax(SPREADS_PER_MEDIAN * median / freedom, LEAST_CHANGE * r->data->typical);
}

static double final_accuracy(const refit *r)
{
    return REFIT_ACCURACY * r->run->options.tol;
}

/* Sweeps until the fit changes by `accuracy` of its norm, or by little beside the noise. */
static lrx_error alternate(refit *r, double withheld_share, double accuracy)
{
    const lrx_observations *data = r->data;
    const bool stored_first = data->lines_are_rows == data->taller;
    if (!r->settled && !r->turned.lines.values)
        LRX_TRY(lrx_observations_transpose(data, r->arena, &r->turned));
    const double entries = (double)lrx_line_total(data) * (double)data->lines.cols;
    for (bool stop = false; !stop && !r->settled && r->fit->factors.rank > 0;) {
        double change, spread = 0;
        LRX_TRY(lrx_iterate_copy(r->fit, &r->previous));
        for (int half = 0; half < 2 && r->fit->factors.rank > 0; half++) {
            spread = spread_of(r);
            LRX_TRY(lrx_rpca_fit_lines((half == 0) == stored_first ? data : &r->turned,
                                       withheld_share, spread, r->fit));
        }
        LRX_TRY(lrx_iterate_distance(r->fit, &r->previous, &r->work, &change));
        const lrx_factors *x = &r->fit->factors;
        const lrx_progress progress = {"refit", ++r->sweeps, x->rank, NAN, NAN};
        const double earlier = r->change;
        r->change = change / fmax(lrx_norm(x->rank, x->s), change);
        const double negligible =
            r->change > CREEP * earlier && r->sweeps > 1 ? NEGLIGIBLE_CREEP : NEGLIGIBLE_CHANGE;
        r->settled = r->change <= accuracy || change <= negligible * spread * sqrt(entries) ||
                     r->sweeps - r->first_sweep >= MOST_REFIT_SWEEPS;
        stop = lrx_run_must_stop(r->run, progress, &r->status);
        if (stop || r->settled || lrx_stage_is_due(&r->run->stage))
            LRX_TRY(save_state(r));
    }
    return LRX_OK;
}

static void compare_holdout_error(const refit *r, lrx_sample *withheld, const lrx_factors *rival,
                                  lrx_refit_outcome *outcome)
{
    const double rival_error = lrx_sample_errors(withheld, rival, r->data->offset);
    const double own_error = lrx_sample_errors(withheld, &r->fit->factors, r->data->offset);
    outcome->kept = own_error < rival_error;
    outcome->withheld_error = fmin(own_error, rival_error);
}

/* The convex fit has seen the withheld entries. If it wins, it must win again without them. */
static lrx_error solve_without_holdout(refit *r, double share, const lrx_rpca_form *form,
                                       const lrx_factors *convex, lrx_sample *withheld,
                                       lrx_refit_outcome *outcome)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_SOLUTION(blind);
    lrx_observations training;
    LRX_TRY(lrx_observations_without(r->data, share, &scratch, &training));
    const lrx_result warm = {.x = *convex};
    lrx_run run = lrx_trial_run(r->run, TRIAL_ACCURACY, TRIAL_STEPS);
    run.stage = rematch_stage(r);
    run.options.warm_start = &warm;
    LRX_TRY(lrx_rpca_solve_convex(&training, &(lrx_rpca_form){form->primal}, &run, &blind));
    if (lrx_ends_run(blind->result.status))
        r->status = blind->result.status;
    compare_holdout_error(r, withheld, &blind->result.x, outcome);
    return LRX_OK;
}

static lrx_error try_on_withheld(refit *r, const lrx_rpca_form *form, const lrx_factors *convex,
                                 lrx_refit_outcome *outcome)
{
    LRX_SCOPED_ARENA(scratch);
    const double share =
        fmin(LARGEST_WITHHELD_SHARE, (double)MOST_WITHHELD / (double)r->data->observed);
    lrx_sample withheld;
    LRX_TRY(lrx_sample_draw(r->data, share, true, &scratch, &withheld));
    if (withheld.count < FEWEST_WITHHELD)
        return LRX_OK;
    LRX_TRY(alternate(r, share, TRIAL_ACCURACY));
    if (r->sweeps == 1 && r->change <= final_accuracy(r))
        return LRX_OK; /* the convex optimum was exact */
    compare_holdout_error(r, &withheld, convex, outcome);
    if (!outcome->kept && r->status == LRX_CONVERGED)
        LRX_TRY(solve_without_holdout(r, share, form, convex, &withheld, outcome));
    outcome->constant_error = lrx_sample_constant_error(&withheld);
    return LRX_OK;
}

static lrx_error conclude_trial(refit *r)
{
    const lrx_stage rematch = rematch_stage(r);
    lrx_stage_drop(&rematch);
    r->tried = true;
    r->settled = false;
    r->first_sweep = r->sweeps;
    return save_state(r);
}

lrx_error lrx_rpca_refit(const lrx_observations *data, const lrx_rpca_form *form,
                         const lrx_factors *convex, bool always, const lrx_run *run,
                         lrx_iterate *fit, lrx_refit_outcome *outcome)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_iterate free_fit =
        lrx_iterate_shaped(lrx_iterate_u(fit), lrx_iterate_v(fit), true, &scratch);
    refit r = {
        data,
        run,
        &scratch,
        &free_fit,
        free_fit,
        .status = LRX_CONVERGED,
        .outcome = outcome,
        .premises = {always, run->options.tol, (double)convex->rank, form->primal.parameter}};
    *outcome = (lrx_refit_outcome){.kept = always};
    LRX_TRY(lrx_iterate_set(r.fit, lrx_factors_u(convex), convex->s, 0, lrx_factors_v(convex)));
    LRX_TRY(resume_state(&r));
    if (!always && !r.tried) {
        bool exact = false;
        if (lrx_observations_are_complete(data))
            LRX_TRY(lrx_matches_every_line(data, &r.fit->factors,
                                           0.5 * final_accuracy(&r) * data->typical, &exact));
        exact = exact && r.sweeps == 0; /* a resumed fit is no longer the convex one */
        if (exact || saturation(data, convex->rank) > LARGEST_SATURATION)
            return LRX_OK;
        LRX_TRY(try_on_withheld(&r, form, convex, outcome));
        if (r.status == LRX_CONVERGED)
            LRX_TRY(conclude_trial(&r));
    }
    if (outcome->kept && r.status == LRX_CONVERGED)
        LRX_TRY(alternate(&r, 0, final_accuracy(&r)));
    outcome->status = r.status;
    lrx_factors *x = &free_fit.factors;
    while (x->rank > 1 && x->s[x->rank - 1] <= final_accuracy(&r) * x->s[0])
        x->rank--;
    const lrx_primal any_trace = {form->primal.rectangular, LRX_TRACE_PENALTY};
    return outcome->kept ? lrx_iterate_assign(fit, x, &any_trace) : LRX_OK;
}
