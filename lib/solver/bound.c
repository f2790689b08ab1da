/* Primal values and dual bounds. With G = grad_X f(X, w), convexity gives for every X'
 *
 *     max over y of f(X', y)  >=  f(X, w) - <G, X> + <G, X'>
 *
 * and the least of <G, X'> over S needs one number: the largest eigenvalue of -G, or its norm. */
#include "lib/base/decompose.h"
#include "lib/eigen/ceiling.h"
#include "lib/solver/state.h"
#include "lib/solver/watch.h"

#include <math.h>

double lrx_relative_gap(const lrx_solver *s, double objective, double bound)
{
    if (!isfinite(objective) || !isfinite(bound))
        return INFINITY;
    if (objective == bound)
        return 0;
    return fabs(objective - bound) / fmax(fmax(fabs(objective), fabs(bound)), s->model->gap_floor);
}

void lrx_forget_best(lrx_solver *s)
{
    s->best = (lrx_value){.objective = INFINITY, .infeasibility = INFINITY};
    s->bound = s->promising_bound = -INFINITY;
}

static lrx_error smooth_value(const lrx_solver *s, const lrx_iterate *x, const double *y,
                              double *value)
{
    *value = 0;
    const lrx_model *model = s->model;
    return model->smooth_value ? model->smooth_value(model->context, &x->factors, y, value)
                               : LRX_OK;
}

/* The steps that settle X are so short that noise in the dual can pass the threshold. */
static bool has_gained_idle_rank(const lrx_solver *s, const lrx_factors *x)
{
    return lrx_gap_is_met(s) && x->rank > s->best_x.factors.rank &&
           x->s[x->rank - 1] < IDLE_SHARE * s->run->options.tol * x->s[0];
}

lrx_error lrx_appraise(lrx_solver *s, const lrx_iterate *x, const lrx_pass *pass, double *saddle)
{
    const lrx_model *model = s->model;
    const bool penalised = s->primal.rule == LRX_TRACE_PENALTY;
    const bool feasible = lrx_iterates_are_feasible(model);
    double smooth;
    LRX_TRY(smooth_value(s, x, s->dual.w, &smooth));
    *saddle = smooth + pass->coupling;
    lrx_value value = {smooth + pass->support +
                       (penalised ? s->primal.parameter * lrx_iterate_trace(x) : 0)};
    if (!isfinite(*saddle + value.objective + pass->violation))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "the objective is NaN or overflowed at step %lld",
                        (long long)s->iterations + 1);
    if (model->repaired_value)
        LRX_TRY(model->repaired_value(model->context, &x->factors, &value.objective));
    value.infeasibility = feasible ? 0 : pass->violation / (1 + model->rhs_norm);
    value.slack = fabs(pass->support - pass->coupling);
    s->value = value;
    /* Of points that break constraints none is plainly the best, so the latest stands. Ties go to
     * the later point too: outliers can be large enough to hide its progress in the rounding. */
    if (feasible && value.objective > s->best.objective + 1e-14 * fabs(value.objective))
        return LRX_OK;
    if (has_gained_idle_rank(s, &x->factors))
        return LRX_OK;
    s->best = value;
    return lrx_iterate_copy(x, &s->best_x);
}

lrx_error lrx_appraise_stored(lrx_solver *s, const lrx_iterate *x, double *saddle)
{
    const lrx_loss *loss = &s->model->loss;
    lrx_pass pass = {.coupling = lrx_loss_coupling(loss, s->dual.w, s->dual.residual)};
    LRX_TRY(lrx_loss_value(loss, s->dual.residual, &pass.support, &pass.violation));
    return lrx_appraise(s, x, &pass, saddle);
}

/* A penalty cannot hold X back against a gradient larger than itself, so that one is scaled down:
 * the minorant is mixed with the constant floor of the loss. */
static double shrinkage(const lrx_solver *s, double leading)
{
    const bool too_large = s->primal.rule == LRX_TRACE_PENALTY && leading > s->primal.parameter;
    return too_large ? s->primal.parameter / leading : 1;
}

static double bound_from(const lrx_solver *s, double intercept, double leading)
{
    if (s->primal.rule == LRX_TRACE_EQUAL)
        return intercept - s->primal.parameter * leading;
    if (s->primal.rule == LRX_TRACE_AT_MOST)
        return intercept - s->primal.parameter * fmax(leading, 0);
    const double share = shrinkage(s, leading);
    if (share == 1)
        return intercept;
    return s->model->has_loss_floor ? share * intercept + (1 - share) * s->model->loss_floor
                                    : -INFINITY;
}

void lrx_estimate_bound(lrx_solver *s, lrx_survey survey, double saddle)
{
    s->estimated_bound = bound_from(s, saddle - survey.inner, survey.leading);
}

/* The bound's two terms, as far as one product with the factors shows them. */
typedef struct minorant {
    const lrx_operator *gradient;
    double intercept; /* f(X, w) - <G, X> */
    double leading;   /* at most the true one */
} minorant;

static lrx_error linearise(lrx_solver *s, const double *w, minorant *m)
{
    const lrx_factors *x = &s->x.factors;
    LRX_SCOPED_ARENA(scratch);
    lrx_block *image = &s->projector.work, small;
    double *values;
    if (s->model->curved_in_y)
        LRX_TRY(lrx_dual_evaluate(&s->dual, x, w));
    LRX_TRY(smooth_value(s, &s->x, w, &m->intercept));
    m->intercept += lrx_loss_coupling(&s->model->loss, w, s->dual.residual);
    LRX_TRY(s->model->gradient(s->model->context, x, w, &m->gradient));
    LRX_TRY(lrx_block_reserve_like(&s->arena, lrx_iterate_u(&s->x), x->rank, image));
    LRX_TRY(lrx_accumulate(-1, m->gradient, LRX_PLAIN, lrx_iterate_v(&s->x), 0, *image));
    s->products += x->rank;
    for (int64_t j = 0; j < x->rank; j++)
        m->intercept += x->s[j] * lrx_block_dot(lrx_block_columns(lrx_factors_u(x), j, 1),
                                                lrx_block_columns(*image, j, 1));
    m->leading = s->primal.rectangular ? 0 : -INFINITY;
    if (x->rank == 0)
        return LRX_OK;
    LRX_TRY(lrx_block_alloc(&scratch, x->scalar, x->rank, x->rank, &small));
    LRX_ALLOC(&scratch, values, x->rank);
    LRX_TRY(lrx_block_inner(s->primal.rectangular ? *image : lrx_factors_v(x), *image, small));
    LRX_TRY(lrx_dense_eigh(small, values));
    m->leading = s->primal.rectangular ? sqrt(fmax(values[0], 0)) : values[0];
    return LRX_OK;
}

/* How far the leading value may be overstated. */
static double affordable_error(const lrx_solver *s, const minorant *m)
{
    const double magnitude = fmax(fabs(s->best.objective), s->model->gap_floor);
    const double shortfall = s->best.objective - bound_from(s, m->intercept, m->leading);
    const double known_loss = isfinite(shortfall) ? shortfall : 0;
    const double loss = EIGENVALUE_SHARE * fmax(s->run->options.tol * magnitude, 1e-2 * known_loss);
    const double parameter = s->primal.parameter;
    if (s->primal.rule != LRX_TRACE_PENALTY)
        return loss / parameter;
    return parameter * loss / fmax(fabs(m->intercept - s->model->loss_floor), fmax(loss, 1e-300));
}

static lrx_error checked_leading_value(lrx_solver *s, const minorant *m, lrx_ceiling *ceiling)
{
    const lrx_factors *x = &s->x.factors;
    const bool flipped = s->projector.flipped;
    LRX_SCOPED_OPERATOR(inner);
    LRX_SCOPED_OPERATOR(outer);
    const lrx_progress progress = {.iteration = s->iterations,
                                   .rank = x->rank,
                                   .objective = s->value.objective,
                                   .gap = NAN,
                                   .x = x};
    lrx_bound_watch watch = lrx_watch_bound(s->run, progress, &s->stopping.ended);
    lrx_ceiling_request request = {.accuracy = affordable_error(s, m),
                                   .guess = flipped ? lrx_factors_u(x) : lrx_factors_v(x),
                                   .deadline = s->run->deadline,
                                   .random = &s->random,
                                   .prefer_proof = s->model->hints.prefer_proof,
                                   .stop = lrx_bound_must_stop,
                                   .context = &watch};
    if (!s->primal.rectangular) {
        LRX_TRY(lrx_operator_sum(-1, m->gradient, 0, m->gradient, &outer));
        LRX_TRY(lrx_eigenvalue_ceiling(outer, &request, ceiling));
        s->products += ceiling->products;
        return LRX_OK;
    }
    if (flipped)
        LRX_TRY(lrx_operator_adjoint(m->gradient, &inner));
    LRX_TRY(lrx_operator_gram(flipped ? inner : m->gradient, &outer));
    const bool penalised = s->primal.rule == LRX_TRACE_PENALTY;
    request.accuracy *= 2 * fmax(m->leading, penalised ? s->primal.parameter : request.accuracy);
    LRX_TRY(lrx_eigenvalue_ceiling(outer, &request, ceiling));
    s->products += 2 * ceiling->products;
    ceiling->upper = sqrt(fmax(ceiling->upper, 0));
    ceiling->lower = sqrt(fmax(ceiling->lower, 0));
    return LRX_OK;
}

static lrx_error keep_bound(lrx_solver *s, double bound, const lrx_ceiling *ceiling,
                            const double *w)
{
    const int64_t size = s->model->loss.size;
    s->bound = bound;
    s->bound_check = ceiling->check;
    if (!s->run->options.keep_dual)
        return LRX_OK;
    if (!s->bound_dual)
        LRX_ALLOC(&s->arena, s->bound_dual, size);
    /* Where w alone makes the gradient, the scaled w has this bound as it stands. */
    const bool scalable = !s->model->smooth_value && s->model->loss.kind->holds_zero;
    lrx_block_combine(scalable ? shrinkage(s, ceiling->upper) : 1,
                      lrx_block_of(LRX_REAL, size, 1, w), 0,
                      lrx_block_of(LRX_REAL, size, 1, s->bound_dual));
    return LRX_OK;
}

lrx_error lrx_certify(lrx_solver *s, const double *w, bool last, double *found)
{
    minorant m;
    lrx_ceiling ceiling;
    LRX_TRY(linearise(s, w, &m));
    *found = bound_from(s, m.intercept, m.leading);
    if (!last && *found < s->best.objective &&
        lrx_relative_gap(s, s->best.objective, *found) > s->run->options.tol)
        return LRX_OK;
    lrx_subspace_trim(&s->projector.space);
    LRX_TRY(checked_leading_value(s, &m, &ceiling));
    s->stopping.loose_bound = ceiling.cut_short;
    /* A value that the iterate's vectors do not show may be one that the block has lost. */
    s->projector.distrusted =
        ceiling.lower > m.leading + affordable_error(s, &m) / EIGENVALUE_SHARE;
    *found = bound_from(s, m.intercept, ceiling.upper);
    return *found >= s->bound ? keep_bound(s, *found, &ceiling, w) : LRX_OK;
}
