/* Step sizes for the one-projection step: 1/eta = omega/s + beta and sigma = s omega. */
#include "lib/solver/state.h"

#include <math.h>

static double first_step(const lrx_solver *s)
{
    const lrx_model *model = s->model;
    if (s->run->options.step > 0)
        return s->run->options.step;
    if (model->hints.first_step > 0)
        return model->hints.first_step;
    return model->map_norm > 0 ? 1 / model->map_norm : 1;
}

/* Up to here the inequality always holds, and a failure could only be rounding. */
static double safe_step(const lrx_solver *s)
{
    return s->model->map_norm > 0 ? 1 / s->model->map_norm : first_step(s) * UNKNOWN_SAFE_STEP;
}

static double longest_step(const lrx_solver *s)
{
    const double given = s->model->hints.longest_step;
    return given > 0 ? given : DEFAULT_STEP_RANGE * first_step(s);
}

static double first_weight(const lrx_solver *s)
{
    return s->model->hints.first_weight > 0 ? s->model->hints.first_weight : 1;
}

static int64_t next_weight_update(int64_t iterations)
{
    return iterations + lrx_max(SHORTEST_WEIGHT_PERIOD, iterations / STEPS_PER_WEIGHT_PERIOD);
}

lrx_error lrx_control_begin(lrx_solver *s)
{
    lrx_step_control *control = &s->control;
    double change;
    control->step = first_step(s);
    control->weight = first_weight(s);
    control->sigma = lrx_control_next_sigma(s);
    control->weight_due = next_weight_update(0);
    LRX_TRY(lrx_iterate_copy(&s->x, &control->anchor));
    LRX_TRY(lrx_dual_change(&s->dual, &change));
    return lrx_dual_look_ahead(&s->dual, control->sigma);
}

/* The pass that makes w must know sigma before its own sums have resized s. The inequality limits
 * only the product of the two steps, so eta takes the whole correction. */
static double proximal_weight(const lrx_step_control *control)
{
    return control->sigma / control->step / control->step;
}

double lrx_control_eta(const lrx_solver *s)
{
    return 1 / (proximal_weight(&s->control) + s->model->smoothness);
}

double lrx_control_next_sigma(const lrx_solver *s)
{
    return s->control.step * s->control.weight;
}

/* A pull towards an anchor works best on a step that stays the same. */
static double growth(const lrx_solver *s)
{
    if (s->epoch.first_step > 0)
        return 1 + EPOCH_GROWTH / (double)s->iterations;
    return s->control.limited ? LATER_GROWTH : FIRST_GROWTH;
}

/* The extragradient proof goes through whenever
 *
 *     <A(X+ - X), y+ - w> <= (1/eta - beta) |X+ - X|^2 / 2 + (|w - y|^2 + |y+ - w|^2) / (2 sigma)
 */
bool lrx_control_accepts(lrx_solver *s, const lrx_pass *pass)
{
    lrx_step_control *control = &s->control;
    const double distance = s->projector.distance;
    const double room =
        (proximal_weight(control) * distance * distance + pass->movement / control->sigma) / 2;
    const double limit = pass->cross > 0 ? control->step * (room / pass->cross) : INFINITY;
    const bool accepted = control->step <= fmax(limit, safe_step(s));
    const double planned = lrx_control_next_sigma(s);
    control->length = sqrt(room / control->step);
    control->limited = control->limited || STEP_SAFETY * limit < control->step;
    const double grown = control->step * growth(s);
    control->step = fmax(fmin(fmin(STEP_SAFETY * limit, grown), longest_step(s)),
                         SAFE_STEP_SHARE * safe_step(s));
    control->sigma = accepted ? planned : lrx_control_next_sigma(s);
    return accepted;
}

/* A larger weight closes the slack sooner, and a smaller one the rest of the gap. This leans
 * towards whichever lags; the balance of movements pulls back, so the lean stays bounded. */
static double lean(lrx_solver *s)
{
    lrx_step_control *control = &s->control;
    const double ratio = control->primal_shortfall / control->dual_shortfall;
    control->primal_shortfall = control->dual_shortfall = 0;
    if (lrx_loss_is_constraints(&s->model->loss) || !(ratio > 0))
        return 1;
    return pow(fmin(fmax(ratio, LEAST_GAP_RATIO), LARGEST_GAP_RATIO), GAP_RATIO_POWER);
}

/* The best weight is the distance that y has to go over the distance that X has to; how far each
 * has lately moved stands in for those. */
static lrx_error balanced_weight(lrx_solver *s, double *weight)
{
    lrx_step_control *control = &s->control;
    const double leaning = lean(s);
    double primal_change, dual_change;
    LRX_TRY(lrx_iterate_distance(&s->x, &control->anchor, &s->projector.work, &primal_change));
    LRX_TRY(lrx_iterate_copy(&s->x, &control->anchor));
    LRX_TRY(lrx_dual_change(&s->dual, &dual_change));
    if (primal_change <= STILL_SHARE * lrx_norm(s->x.factors.rank, s->x.factors.s))
        primal_change = 0;
    if (primal_change == 0 && dual_change == 0)
        return LRX_OK;
    /* One side may rest on the boundary of its set for a while, which says little. */
    double factor = sqrt(dual_change / (*weight * primal_change));
    const weight_limits held = s->epoch.first_step > 0 ? EPOCH_LIMITS : PLAIN_LIMITS;
    if (lrx_loss_is_constraints(&s->model->loss))
        factor = fmin(factor * pow(first_weight(s) / *weight, held.pull), held.largest_rise);
    *weight *= leaning * fmin(fmax(factor, 1 / LARGEST_WEIGHT_FACTOR), LARGEST_WEIGHT_FACTOR);
    return LRX_OK;
}

static void set_weight(lrx_solver *s, double weight)
{
    s->control.weight =
        fmin(fmax(weight, first_weight(s) / WEIGHT_RANGE), first_weight(s) * WEIGHT_RANGE);
}

/* Once the bound is in hand, and where X is recovered exactly, a soaring weight tells the smallest
 * outliers from the rest within a few steps. */
void lrx_control_settle(lrx_solver *s)
{
    if (lrx_gap_is_met(s))
        set_weight(s, SETTLING_FACTOR * s->control.weight);
}

lrx_error lrx_control_balance(lrx_solver *s)
{
    lrx_step_control *control = &s->control;
    const double rest = fabs(s->value.objective - s->estimated_bound - s->value.slack);
    const double before = control->weight;
    double weight = before;
    control->primal_shortfall += s->value.slack;
    control->dual_shortfall += isfinite(rest) ? rest : s->value.slack;
    if (lrx_gap_is_met(s) || s->iterations + 1 < control->weight_due)
        return LRX_OK;
    control->weight_due = next_weight_update(s->iterations + 1);
    LRX_TRY(balanced_weight(s, &weight));
    set_weight(s, weight);
    /* Remaking w costs a pass over the data, so a small change waits for the next step's. */
    if (s->model->stream_residual && fabs(log(control->weight / before)) < log(SMALL_WEIGHT_CHANGE))
        return LRX_OK;

    control->sigma = lrx_control_next_sigma(s);
    return lrx_dual_look_ahead(&s->dual, control->sigma);
}
