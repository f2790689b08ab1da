/* What can be wrong with a problem before any of its functions is called. */
#include "lib/base/options.h"
#include "lib/problems/custom/custom.h"

#include <inttypes.h>
#include <math.h>

#define REQUIRE(condition, ...) \
    LRX_TRY((condition) ? LRX_OK : LRX_FAIL(LRX_ERROR_ARGUMENT, __VA_ARGS__))

static lrx_error check_numbers(const lrx_problem *p)
{
    const struct {
        double value;
        const char *name;
    } numbers[] = {{p->trace, "trace"},
                   {p->penalty, "penalty"},
                   {(double)p->dual_size, "dual_size"},
                   {p->radius, "radius"},
                   {p->map_norm, "map_norm"},
                   {p->smoothness, "smoothness"},
                   {p->dual_smoothness, "dual_smoothness"},
                   {p->cross_smoothness, "cross_smoothness"},
                   {p->objective_scale, "objective_scale"}};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        LRX_TRY(lrx_check_nonnegative(numbers[i].value, numbers[i].name));
    REQUIRE(isfinite(p->floor), "floor is %g; it must be finite", p->floor);
    REQUIRE(p->has_floor || p->floor == 0, "floor is set, but has_floor is not");
    for (int64_t i = 0; p->b && i < p->dual_size; i++)
        if (!isfinite(p->b[i]))
            return LRX_FAIL(LRX_ERROR_INPUT, "b[%" PRId64 "] is %g", i, p->b[i]);
    return LRX_OK;
}

static lrx_error read_primal_set(lrx_problem *p, lrx_primal *primal)
{
    static const lrx_primal SETS[] = {[LRX_PSD_TRACE_EQUAL] = {false, LRX_TRACE_EQUAL},
                                      [LRX_PSD_TRACE_AT_MOST] = {false, LRX_TRACE_AT_MOST},
                                      [LRX_PSD_TRACE_PENALTY] = {false, LRX_TRACE_PENALTY},
                                      [LRX_NUCLEAR_AT_MOST] = {true, LRX_TRACE_AT_MOST},
                                      [LRX_NUCLEAR_PENALTY] = {true, LRX_TRACE_PENALTY}};
    REQUIRE((unsigned)p->primal_set <= LRX_NUCLEAR_PENALTY, "%d is not a primal set",
            (int)p->primal_set);
    *primal = SETS[p->primal_set];
    p->cols = p->cols != 0 ? p->cols : p->rows;
    REQUIRE(p->rows > 0 && p->cols > 0, "X is %" PRId64 " x %" PRId64 "; it must have entries",
            p->rows, p->cols);
    LRX_TRY(lrx_factors_check(&(lrx_factors){p->scalar, p->rows, p->cols}));
    REQUIRE(primal->rectangular || p->rows == p->cols,
            "a psd X is square, and this one is %" PRId64 " x %" PRId64, p->rows, p->cols);
    const bool penalised = primal->rule == LRX_TRACE_PENALTY;
    primal->parameter = penalised ? p->penalty : p->trace;
    REQUIRE(primal->parameter > 0, "this primal set needs a positive %s",
            penalised ? "penalty" : "trace");
    REQUIRE(p->penalty == 0 || p->trace == 0, "give trace or penalty, and not both");
    return LRX_OK;
}

static lrx_error read_dual_set(lrx_problem *p)
{
    const bool custom = p->dual_set == LRX_DUAL_CUSTOM;
    const bool unbounded = p->dual_set == LRX_DUAL_ORTHANT || p->dual_set == LRX_DUAL_SPACE;
    REQUIRE((unsigned)p->dual_set <= LRX_DUAL_CUSTOM, "%d is not a dual set", (int)p->dual_set);
    REQUIRE(!custom || (p->project && p->support), "a custom dual set needs project and support");
    REQUIRE(custom || !(p->project || p->support),
            "project or support is set, but dual_set is not LRX_DUAL_CUSTOM");
    REQUIRE(p->radius == 0 || !(custom || unbounded), "this dual set has no radius");
    REQUIRE(!unbounded || !p->dual_gradient,
            "with dual_gradient the dual set must be bounded; take a box or a ball that holds the "
            "solution");
    p->radius = p->radius > 0 ? p->radius : 1;
    if (p->dual_size == 0)
        p->dual_set = LRX_DUAL_BOX;
    return LRX_OK;
}

static lrx_error check_terms(const lrx_problem *p, const lrx_options *options)
{
    REQUIRE(!p->map == !p->adjoint, "give both map and adjoint, or neither");
    REQUIRE(!p->value == !p->gradient, "give both value and gradient, or neither");
    REQUIRE(p->value || !p->dual_gradient, "dual_gradient needs value and gradient");
    REQUIRE(p->cost || p->map || p->value, "the problem has no cost, no map and no value");
    REQUIRE(p->map || !p->b, "b is set, but map is not");
    REQUIRE(p->dual_size > 0 || !(p->map || p->dual_gradient),
            "dual_size is 0, but map or dual_gradient is set");
    REQUIRE(p->dual_size == 0 || p->map || p->dual_gradient,
            "dual_size is %" PRId64 ", but neither map nor dual_gradient is set", p->dual_size);
    const bool fixed_step =
        options->step > 0 && (options->method == LRX_METHOD_PAPER || p->dual_gradient);
    if (p->dual_gradient)
        REQUIRE(fixed_step || p->smoothness + p->dual_smoothness + p->cross_smoothness > 0,
                "give the smoothness constants of g, or a step in the options");
    else if (p->value)
        REQUIRE(fixed_step || p->smoothness > 0,
                "give the smoothness of g; a linear term belongs in cost");
    return LRX_OK;
}

static lrx_error read_floor(lrx_problem *p, const lrx_primal *primal)
{
    const bool holds_zero = p->dual_set != LRX_DUAL_SIMPLEX && p->dual_set != LRX_DUAL_CUSTOM;
    p->has_floor = p->has_floor || (holds_zero && !p->cost && !p->value);
    REQUIRE(p->has_floor || primal->rule != LRX_TRACE_PENALTY,
            "a penalty's bound needs a floor under the rest of the objective: set has_floor and "
            "floor, or limit the trace in place of the penalty");
    return LRX_OK;
}

lrx_error lrx_custom_read(lrx_custom *c, const lrx_problem *problem, const lrx_options *options)
{
    lrx_problem *p = &c->problem;
    REQUIRE(problem, "the problem is NULL");
    LRX_TRY(lrx_read_options(problem, p, sizeof *p, "lrx_problem"));
    LRX_TRY(check_numbers(p));
    LRX_TRY(read_primal_set(p, &c->primal));
    LRX_TRY(read_dual_set(p));
    LRX_TRY(check_terms(p, options));
    LRX_TRY(read_floor(p, &c->primal));
    if (p->cost)
        LRX_TRY(lrx_custom_check_shape(c, p->cost, "cost"));
    c->loss = lrx_custom_loss_of(c);
    c->random = lrx_random_seeded(~options->seed);
    LRX_ALLOC(&c->arena, c->spare, p->dual_size);
    return LRX_OK;
}
