/* lrx_solve: the steps and scales that suit a caller's problem, and a last look at its answer. */
#include "lib/eigen/ceiling.h"
#include "lib/problems/custom/custom.h"
#include "lib/problems/custom/result.h"

#include <math.h>

static const double NEGLIGIBLE_OBJECTIVE = 1e-8; /* of the size of the terms */
static const double ROUNDING = 1e-10;

static double positive_or(double value, double otherwise)
{
    return value > 0 && isfinite(value) ? value : otherwise;
}

static double map_norm(const lrx_custom *c)
{
    return positive_or(c->problem.map_norm, c->stretch);
}

static double rhs_norm(const lrx_custom *c)
{
    return c->problem.b ? lrx_norm(c->loss.size, c->problem.b) : 0;
}

/* Under a penalty, X grows until it can meet b, or until g turns. */
static double primal_extent(const lrx_custom *c)
{
    if (c->primal.rule != LRX_TRACE_PENALTY)
        return c->primal.parameter;
    return positive_or(rhs_norm(c) / map_norm(c), positive_or(c->slope / c->problem.smoothness, 1));
}

/* The multipliers of constraints grow until they balance the other terms. */
static double dual_extent(const lrx_custom *c)
{
    if (!lrx_loss_is_constraints(&c->loss))
        return positive_or(c->dual_extent, 1);
    return positive_or((c->slope + c->problem.penalty) / map_norm(c), 1);
}

static double size_of_terms(const lrx_custom *c)
{
    const double x = primal_extent(c);
    return (c->slope + c->problem.penalty) * x +
           dual_extent(c) * positive_or(rhs_norm(c), map_norm(c) * x);
}

/* The main theorem's, with beta_Xy = beta_yX; its other two terms are then never the least. */
static double theorem_step(const lrx_custom *c)
{
    const lrx_problem *p = &c->problem;
    const double cross = map_norm(c) + p->cross_smoothness;
    const double step = 1 / (2 * hypot(fmax(p->smoothness, p->dual_smoothness), cross));
    /* Any step suits a linear objective. */
    return positive_or(step, positive_or(1e3 * primal_extent(c) / c->slope, 1));
}

static lrx_model tuned_model(lrx_custom *c)
{
    const lrx_problem *p = &c->problem;
    const bool feasibility =
        lrx_loss_is_constraints(&c->loss) && !p->cost && !p->value && p->penalty == 0;
    lrx_model model = lrx_custom_model(c);
    model.smoothness = p->smoothness;
    model.map_norm = p->map_norm; /* an estimate is no upper bound */
    model.rhs_norm = rhs_norm(c);
    model.hints.paper_step = theorem_step(c);
    model.hints.first_step = positive_or(1 / map_norm(c), 1);
    /* With no map, the weight is all that keeps eta below 1 / smoothness. */
    model.hints.first_weight = map_norm(c) > 0 ? dual_extent(c) / primal_extent(c)
                                               : 1e-3 * positive_or(c->slope / primal_extent(c), 1);
    model.has_loss_floor = p->has_floor;
    model.loss_floor = p->floor;
    model.gap_floor =
        positive_or(p->objective_scale,
                    feasibility ? 1 : positive_or(NEGLIGIBLE_OBJECTIVE * size_of_terms(c), 1));
    return model;
}

/* On a bounded S, <C, X> stays below the trace times the norm of C. A bound above that proves that
 * no X meets the constraints. */
static lrx_error set_ceiling(lrx_custom *c, double deadline, lrx_model *model)
{
    const lrx_problem *p = &c->problem;
    LRX_SCOPED_OPERATOR(gram);
    lrx_ceiling square = {0};
    if (!lrx_loss_is_constraints(&c->loss) || p->value || p->penalty > 0)
        return LRX_OK;
    if (p->cost) {
        const lrx_ceiling_request request = {
            .accuracy = c->slope * c->slope, .deadline = deadline, .random = &c->random};
        LRX_TRY(lrx_operator_gram(p->cost, &gram));
        LRX_TRY(lrx_eigenvalue_ceiling(gram, &request, &square));
    }
    model->has_ceiling = true;
    model->ceiling = p->trace * sqrt(fmax(square.upper, 0)) + 1e-6 * size_of_terms(c);
    return LRX_OK;
}

/* Weak duality, and the floor, hold for every correct problem. The bound needs the floor only at
 * the optimum, so the answer is the place to test it. */
static lrx_error check_answer(const lrx_custom *c, const lrx_result *result)
{
    const double noise = ROUNDING * (size_of_terms(c) + fabs(result->objective));
    double loss = result->objective;
    for (int64_t j = 0; j < result->x.rank; j++)
        loss -= c->problem.penalty * result->x.s[j];
    if (c->problem.has_floor && loss < c->problem.floor - noise)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "floor is %.9g, but the objective less the penalty reaches %.9g",
                        c->problem.floor, loss);
    if (!lrx_loss_is_constraints(&c->loss) && result->bound > result->objective + noise)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the bound %.12g passed the objective %.12g: the problem is not convex, or "
                        "its callbacks or its floor contradict each other",
                        result->bound, result->objective);
    return LRX_OK;
}

lrx_error lrx_solve(const lrx_problem *problem, const lrx_options *options, lrx_result **out)
{
    lrx_custom c __attribute__((cleanup(lrx_custom_release))) = {0};
    LRX_SCOPED_SOLUTION(solution);
    LRX_SCOPED_CHECKPOINT(checkpoint);
    lrx_identity identity = {0};
    lrx_run run;
    LRX_TRY(lrx_clear_result(out));
    LRX_TRY(lrx_run_begin(options, &run));
    LRX_USE_THREADS_OF(run.options);
    LRX_TRY(lrx_custom_read(&c, problem, &run.options));
    LRX_TRY(lrx_custom_probe(&c));
    if (lrx_run_has_checkpoint(&run))
        LRX_TRY(lrx_custom_identify(&c, &identity));
    LRX_TRY(lrx_run_open_checkpoint(&run, identity, NULL, &checkpoint));
    if (c.problem.map)
        LRX_TRY(lrx_custom_estimate_map_norm(&c));
    lrx_model model = tuned_model(&c);
    LRX_TRY(set_ceiling(&c, run.deadline, &model));
    LRX_TRY(lrx_solve_model(&model, &(lrx_start){0}, &run, &solution));
    LRX_TRY(check_answer(&c, &solution->result));
    *out = &solution->result;
    solution = NULL;
    return LRX_OK;
}
