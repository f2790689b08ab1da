/* The stages of a solve, from its start to its result. */
#include "lib/base/options.h"
#include "lib/problems/unit_diagonal/stages.h"

#include <math.h>

/* Where the ascent hands over to a solver that the options ask for by name. */
static const double HANDOVER_GAP = 1e-2;

lrx_error lrx_unit_diagonal_begin(const lrx_options *options, lrx_run *run)
{
    lrx_options given;
    LRX_TRY(lrx_run_begin(options, run));
    LRX_TRY(lrx_read_options(options, &given, sizeof given, "lrx_options"));
    if (given.max_iter == 0)
        run->options.max_iter = LRX_DEFAULT_SWEEPS;
    return LRX_OK;
}

double lrx_unit_diagonal_gap(double least_scale, double objective, double bound)
{
    if (!isfinite(objective) || !isfinite(bound))
        return INFINITY;
    const double size = fmax(fmax(fabs(objective), fabs(bound)), least_scale);
    return objective == bound ? 0 : fabs(bound - objective) / size;
}

void lrx_add_counts(const lrx_result *from, lrx_result *to)
{
    to->iterations += from->iterations;
    to->projections += from->projections;
    to->truncated_projections += from->truncated_projections;
    to->matvecs += from->matvecs;
}

bool lrx_iteration_must_stop(const lrx_run *run, lrx_progress progress, lrx_status *status)
{
    if (lrx_run_must_stop(run, progress, status))
        return true;
    if (progress.iteration < run->options.max_iter)
        return false;
    *status = LRX_ITERATION_LIMIT;
    return true;
}

static void release(lrx_stages *s)
{
    lrx_panel_release(&s->panel);
    lrx_cost_release(&s->cost);
}

static lrx_error optimise(lrx_stages *s, bool extragradient_only)
{
    const lrx_options *options = &s->run->options;
    const bool named =
        options->method == LRX_METHOD_PAPER || options->eigensolver == LRX_EIGENSOLVER_ARPACK;
    /* A state of the solver shows that the ascent is over. */
    if (!extragradient_only && (s->panel.rank == 0 || !lrx_stage_exists(&s->run->stage)))
        LRX_TRY(lrx_stages_ascend(s, named ? fmax(HANDOVER_GAP, 2 * options->tol) : options->tol));
    if (s->stopped || lrx_stages_gap_is_met(s))
        return LRX_OK;
    LRX_TRY(lrx_stages_extragradient(s));
    /* The solver's last bound had no time left, so it is worth taking another. */
    s->stopped = s->result.status == LRX_TIME_LIMIT;
    return LRX_OK;
}

static lrx_error run_stages(lrx_stages *s, const lrx_unit_diagonal *problem)
{
    s->stopped = problem->bound_only || s->cost.mass == 0;
    if (s->panel.rank == 0 && (s->stopped || problem->extragradient_only))
        LRX_TRY(lrx_panel_widen(&s->panel, 1, 1, &s->random));
    if (!s->stopped)
        LRX_TRY(optimise(s, problem->extragradient_only));
    if (!s->stopped || lrx_stages_gap_is_met(s))
        return LRX_OK;
    if (s->result.status == LRX_INTERRUPTED && !problem->start && s->resumed_age == 0)
        LRX_TRY(lrx_stages_hurry(s));
    lrx_survey survey;
    double least_gap;
    LRX_TRY(lrx_panel_survey(&s->panel, &survey));
    s->result.objective = survey.objective;
    LRX_TRY(lrx_stages_certify(s, &survey, true, &least_gap));
    if (s->at_rounding && !lrx_stages_gap_is_met(s))
        lrx_warn(
            s->run->options.warning, s->run->options.context,
            "rounding is the limit: with these weights the gap stops falling before it reaches "
            "the tolerance, and more steps will not help; raise the tolerance");
    return LRX_OK;
}

/* The ascent leaves columns that are only dying away. This is how many are plainly not. */
static int64_t plain_rank(const lrx_factors *x)
{
    int64_t rank = 1;
    while (x->s[0] < 0.9 * (double)x->rows && rank < x->rank && x->s[rank] > 1e-4 * x->s[0])
        rank++;
    return rank;
}

/* The factors of the panel, without its weak columns if it is no worse for that. */
static lrx_error take_factors(lrx_stages *s, lrx_arena *arena, lrx_factors *x)
{
    LRX_TRY(lrx_panel_factors(&s->panel, arena, x));
    const int64_t rank = plain_rank(x);
    if (rank == x->rank)
        return LRX_OK;
    LRX_TRY(lrx_panel_load(&s->panel, x, rank));
    const double objective = lrx_panel_objective(&s->panel);
    if (objective < s->result.objective)
        return LRX_OK;
    s->result.objective = objective;
    lrx_arena_release(arena, x->v);
    return lrx_panel_factors(&s->panel, arena, x);
}

static lrx_error take_solution(lrx_stages *s, lrx_solution *solution)
{
    const lrx_cost *cost = &s->cost;
    lrx_result *result = &solution->result;
    LRX_TRY(take_factors(s, &solution->arena, &s->result.x));
    *result = s->result;
    if (lrx_stages_gap_is_met(s) && result->status != LRX_INTERRUPTED)
        result->status = LRX_CONVERGED;
    result->gap = lrx_cost_gap(cost, result->objective, result->bound);
    result->objective *= cost->unit;
    result->bound *= cost->unit;
    result->dual_size = cost->n;
    if (s->run->options.keep_dual) {
        for (int64_t i = 0; i < cost->n; i++)
            s->bound_dual[i] = (s->bound_dual[i] + cost->diagonal[i]) * cost->unit;
        lrx_arena_move(&s->cost.arena, &solution->arena, s->bound_dual);
        result->dual = s->bound_dual;
    }
    result->seconds = lrx_seconds() - s->run->started;
    return LRX_OK;
}

lrx_error lrx_stages_solve(const lrx_unit_diagonal *problem, const lrx_run *run, lrx_solution **out)
{
    lrx_stages s __attribute__((cleanup(release))) = {
        .run = run,
        .panel = {&s.cost},
        .reductions = problem->reductions,
        .random = lrx_random_seeded(run->options.seed),
        .result = {.status = LRX_ITERATION_LIMIT, .objective = -INFINITY, .bound = INFINITY}};
    LRX_SCOPED_SOLUTION(solution);
    LRX_TRY(lrx_cost_prepare(problem, &s.cost));
    LRX_ZEROS(&s.cost.arena, s.bound_dual, s.cost.n);
    if (problem->start)
        LRX_TRY(lrx_panel_load(&s.panel, problem->start, lrx_stages_rank_cap(&s)));
    if (!problem->bound_only)
        LRX_TRY(lrx_stages_resume(&s));
    LRX_TRY(run_stages(&s, problem));
    LRX_ZEROS(&s.cost.arena, solution, 1);
    lrx_arena_move(&s.cost.arena, &solution->arena, solution);
    LRX_TRY(take_solution(&s, solution));
    *out = solution;
    solution = NULL;
    return LRX_OK;
}
