/* When to pay for a checked bound, and when to stop. */
#include "lib/solver/state.h"

#include <math.h>

static bool is_feasible_enough(const lrx_solver *s, double tol)
{
    return lrx_iterates_are_feasible(s->model) ||
           (s->best.infeasibility <= tol &&
            s->best.slack <= tol * fmax(fabs(s->best.objective), s->model->gap_floor));
}

static bool seems_solved(const lrx_solver *s)
{
    const double tol = s->run->options.tol;
    return lrx_relative_gap(s, s->best.objective, s->bound) <= tol && is_feasible_enough(s, tol);
}

bool lrx_gap_is_met(const lrx_solver *s)
{
    return seems_solved(s) && (!s->model->confirm || s->stopping.confirmed);
}

static bool is_proved_infeasible(const lrx_solver *s)
{
    return s->model->has_ceiling && s->bound > s->model->ceiling;
}

/* Each refusal halves the aim, until so many steps have passed that another try costs little. */
static double aim(const lrx_solver *s)
{
    const bool overdue = s->iterations > 2 * s->stopping.last_check;
    return ldexp(s->run->options.tol, overdue ? 0 : -s->stopping.refusals);
}

static double estimated_gap(const lrx_solver *s)
{
    return lrx_relative_gap(s, s->best.objective, s->estimated_bound);
}

static bool bound_is_due(const lrx_solver *s)
{
    const lrx_stopping *stopping = &s->stopping;
    const int64_t waited = s->iterations - stopping->last_check;
    const double gap = s->estimated_bound >= s->best.objective ? 0 : estimated_gap(s);
    if (gap > aim(s) || !is_feasible_enough(s, aim(s)))
        return false;
    if (s->model->hints.robust_objective > 0 &&
        s->value.slack > s->run->options.tol * s->model->hints.robust_objective)
        return false;
    if (s->model->hints.searched_rank > 0 &&
        s->iterations - stopping->last_retuning < RETUNING_PAUSE)
        return false;
    if (stopping->last_check == 0 || waited > s->iterations / STEPS_PER_CHECK + 2)
        return true;
    return gap * stopping->optimism <= s->run->options.tol &&
           waited > s->iterations / STEPS_PER_HOPEFUL_CHECK;
}

static lrx_error check_bound(lrx_solver *s)
{
    double found;
    LRX_TRY(lrx_certify(s, s->dual.w, false, &found));
    s->stopping.last_check = s->iterations;
    s->stopping.optimism =
        lrx_relative_gap(s, s->best.objective, found) / fmax(estimated_gap(s), 1e-300);
    if (!s->model->confirm || !seems_solved(s))
        return LRX_OK;
    LRX_TRY(
        s->model->confirm(s->model->context, &s->best_x.factors, s->bound, &s->stopping.confirmed));
    s->stopping.refusals += !s->stopping.confirmed;
    return LRX_OK;
}

/* With constraints, y is unbounded. On a hard problem it strays, so that the last bound need not be
 * the best; where no X meets them, it runs off along a certificate and takes the bound with it. */
static lrx_error watch_bound(lrx_solver *s)
{
    const lrx_model *model = s->model;
    const int64_t waited = s->iterations - s->stopping.last_watch;
    const bool suspect = model->has_ceiling && s->estimated_bound > model->ceiling;
    const bool due = suspect ? waited > s->iterations / STEPS_PER_WATCH
                             : waited > WATCH_PERIOD + s->iterations / STEPS_PER_WATCH;
    double found;
    if (lrx_iterates_are_feasible(model) || !due || !(s->estimated_bound > s->bound))
        return LRX_OK;
    s->stopping.last_watch = s->iterations;
    return lrx_certify(s, s->dual.w, true, &found);
}

bool lrx_review_step(lrx_solver *s, double change)
{
    const lrx_model *model = s->model;
    const lrx_subspace *space = &s->projector.space;
    const int64_t rank = model->hints.searched_rank;
    lrx_step_review review = {.steps = s->iterations,
                              .gap_is_met = lrx_gap_is_met(s),
                              .estimated_gap = estimated_gap(s),
                              .x = &s->x.factors,
                              .change = change,
                              .earlier_change = s->stopping.change,
                              .penalty = s->primal.parameter};
    if (rank < space->count && !isnan(change))
        review.next_value = space->values[rank] / s->eta;
    if (model->after_step)
        model->after_step(model->context, &review);
    s->stopping.next_penalty = review.penalty != s->primal.parameter ? review.penalty : 0;
    s->stopping.given_up = review.give_up;
    return review.give_up || (review.gap_is_met && !review.go_on);
}

/* The objective of iterates that break the constraints never comes to rest, and says little. */
static bool has_advanced(const lrx_solver *s, double *mark)
{
    const double before = s->stopping.advance_mark;
    if (!lrx_iterates_are_feasible(s->model)) {
        *mark = s->best.infeasibility;
        return *mark < (1 - ADVANCE_SHARE) * before || s->stopping.last_advance == 0;
    }
    *mark = s->best.objective;
    return fabs(*mark - before) > ADVANCE_SHARE * s->run->options.tol * fabs(*mark);
}

static bool is_stuck_at_rank_cap(lrx_solver *s)
{
    lrx_stopping *stopping = &s->stopping;
    const bool capped = s->projector.truncated && s->x.factors.rank == s->run->options.max_rank;
    double mark;
    if (has_advanced(s, &mark) || !capped) {
        stopping->last_advance = s->iterations;
        stopping->advance_mark = mark;
    }
    return s->iterations - stopping->last_advance >= RANK_PATIENCE;
}

lrx_error lrx_decide(lrx_solver *s, bool *stop, lrx_status *status)
{
    const lrx_factors *x = &s->x.factors;
    const double change = s->projector.distance / fmax(lrx_norm(x->rank, x->s), 1e-300);
    if (!lrx_gap_is_met(s) && bound_is_due(s))
        LRX_TRY(check_bound(s));
    LRX_TRY(watch_bound(s));
    const lrx_progress progress = {
        .phase = "solve",
        .iteration = s->iterations,
        .rank = x->rank,
        .objective = s->value.objective,
        .gap = fmin(estimated_gap(s), lrx_relative_gap(s, s->best.objective, s->bound)),
        .x = x,
        .dual = s->model->reorder_dual ? NULL : s->dual.w,
        .look_ahead = lrx_uses_paper_step(s) ? &s->z.factors : NULL};
    *stop = true;
    const bool done = lrx_review_step(s, change);
    /* Giving up goes before the clock, or a run that is resumed in short turns might never end. */
    const bool interrupted = s->stopping.ended == LRX_INTERRUPTED;
    if (interrupted)
        *status = LRX_INTERRUPTED;
    if ((interrupted || lrx_run_must_stop(s->run, progress, status)) &&
        (!s->stopping.given_up || *status == LRX_INTERRUPTED)) {
        s->stopping.given_up = false;
        return LRX_OK;
    }
    if (done)
        *status = lrx_gap_is_met(s) ? LRX_CONVERGED : LRX_ITERATION_LIMIT;
    else if (is_proved_infeasible(s))
        *status = LRX_INFEASIBLE;
    else if (is_stuck_at_rank_cap(s))
        *status = LRX_RANK_LIMIT;
    else if (s->iterations >= s->run->options.max_iter)
        *status = LRX_ITERATION_LIMIT;
    else
        *stop = false;
    s->stopping.change = change;
    return LRX_OK;
}
