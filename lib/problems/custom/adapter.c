/* A caller's functions, as the model that the solver takes. */
#include "lib/problems/custom/custom.h"
#include "lib/solver/pairing.h"

#include <inttypes.h>

static const char *scalar_name(lrx_scalar scalar)
{
    return scalar == LRX_REAL ? "real" : "complex";
}

lrx_error lrx_custom_check_shape(const lrx_custom *c, const lrx_operator *op, const char *name)
{
    const lrx_problem *p = &c->problem;
    if (!op)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%s handed out no operator", name);
    if (op->rows != p->rows || op->cols != p->cols || op->scalar != p->scalar)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the operator of %s is %s and %" PRId64 " x %" PRId64
                        ", but X is %s and %" PRId64 " x %" PRId64,
                        name, scalar_name(op->scalar), op->rows, op->cols, scalar_name(p->scalar),
                        p->rows, p->cols);
    return LRX_OK;
}

lrx_error lrx_custom_map(const lrx_custom *c, const lrx_factors *x, double *out)
{
    return lrx_callback_error(c->problem.map(c->problem.context, x, out), "map");
}

lrx_error lrx_custom_adjoint(const lrx_custom *c, const double *y, const lrx_operator **out)
{
    *out = NULL;
    LRX_TRY(lrx_callback_error(c->problem.adjoint(c->problem.context, y, out), "adjoint"));
    return lrx_custom_check_shape(c, *out, "adjoint");
}

lrx_error lrx_custom_value(const lrx_custom *c, const lrx_factors *x, const double *y, double *out)
{
    return lrx_callback_error(c->problem.value(c->problem.context, x, y, out), "value");
}

lrx_error lrx_custom_gradient(const lrx_custom *c, const lrx_factors *x, const double *y,
                              const lrx_operator **out)
{
    *out = NULL;
    LRX_TRY(lrx_callback_error(c->problem.gradient(c->problem.context, x, y, out), "gradient"));
    return lrx_custom_check_shape(c, *out, "gradient");
}

lrx_error lrx_custom_dual_gradient(const lrx_custom *c, const lrx_factors *x, const double *y,
                                   double *out)
{
    return lrx_callback_error(c->problem.dual_gradient(c->problem.context, x, y, out),
                              "dual_gradient");
}

static lrx_error project(void *context, double *y)
{
    const lrx_problem *p = context;
    return lrx_callback_error(p->project(p->context, y), "project");
}

static lrx_error support(void *context, const double *d, double *out)
{
    const lrx_problem *p = context;
    return lrx_callback_error(p->support(p->context, d, out), "support");
}

lrx_loss lrx_custom_loss_of(lrx_custom *c)
{
    static const lrx_loss_kind *const KINDS[] = {
        [LRX_DUAL_BOX] = &lrx_l1_loss,      [LRX_DUAL_BALL] = &lrx_l2_loss,
        [LRX_DUAL_SIMPLEX] = &lrx_max_loss, [LRX_DUAL_ORTHANT] = &lrx_inequalities,
        [LRX_DUAL_SPACE] = &lrx_equalities, [LRX_DUAL_CUSTOM] = &lrx_custom_loss};
    lrx_problem *p = &c->problem;
    return (lrx_loss){.kind = KINDS[p->dual_set],
                      .size = p->dual_size,
                      .radius = p->radius,
                      .project = project,
                      .support = support,
                      .context = p};
}

static lrx_error residual(void *context, const lrx_factors *x, const double *y, double *out)
{
    const lrx_custom *c = context;
    const lrx_problem *p = &c->problem;
    if (!p->map)
        return p->dual_gradient ? lrx_custom_dual_gradient(c, x, y, out) : LRX_OK;
    LRX_TRY(lrx_custom_map(c, x, out));
    for (int64_t i = 0; p->b && i < p->dual_size; i++)
        out[i] -= p->b[i];
    if (!p->dual_gradient)
        return LRX_OK;
    LRX_TRY(lrx_custom_dual_gradient(c, x, y, c->spare));
    for (int64_t i = 0; i < p->dual_size; i++)
        out[i] += c->spare[i];
    return LRX_OK;
}

static void release_gradient(lrx_custom *c)
{
    lrx_operator_release(&c->hermitian);
    lrx_operator_release(&c->adjoint);
    for (int i = 0; i < LRX_PROBLEM_TERMS - 1; i++)
        lrx_operator_release(&c->sums[i]);
}

static lrx_error gradient(void *context, const lrx_factors *x, const double *y,
                          const lrx_operator **out)
{
    lrx_custom *c = context;
    const lrx_operator *terms[LRX_PROBLEM_TERMS] = {c->problem.cost};
    int count = c->problem.cost ? 1 : 0;
    release_gradient(c);
    if (c->problem.adjoint)
        LRX_TRY(lrx_custom_adjoint(c, y, &terms[count++]));
    if (c->problem.gradient)
        LRX_TRY(lrx_custom_gradient(c, x, y, &terms[count++]));
    *out = terms[0];
    for (int i = 1; i < count; i++) {
        LRX_TRY(lrx_operator_sum(1, *out, 1, terms[i], &c->sums[i - 1]));
        *out = c->sums[i - 1];
    }
    if (!c->lopsided)
        return LRX_OK;
    LRX_TRY(lrx_operator_adjoint(*out, &c->adjoint));
    LRX_TRY(lrx_operator_sum(0.5, *out, 0.5, c->adjoint, &c->hermitian));
    *out = c->hermitian;
    return LRX_OK;
}

/* The solver adds the most that <y, residual> can be, and concavity makes the sum an upper bound
 * on the objective even where g is curved in y. */
static lrx_error smooth_value(void *context, const lrx_factors *x, const double *y, double *out)
{
    const lrx_custom *c = context;
    const lrx_problem *p = &c->problem;
    double linear = 0;
    *out = 0;
    if (p->cost)
        LRX_TRY(lrx_pair_with_factors(p->cost, x, &linear));
    if (p->value)
        LRX_TRY(lrx_custom_value(c, x, y, out));
    if (p->dual_gradient) {
        LRX_TRY(lrx_custom_dual_gradient(c, x, y, c->spare));
        *out -= lrx_dot(p->dual_size, y, c->spare);
    }
    *out += linear;
    return LRX_OK;
}

lrx_model lrx_custom_model(lrx_custom *c)
{
    const lrx_problem *p = &c->problem;
    return (lrx_model){.scalar = p->scalar,
                       .rows = p->rows,
                       .cols = p->cols,
                       .primal = c->primal,
                       .loss = c->loss,
                       .context = c,
                       .residual = residual,
                       .gradient = gradient,
                       .smooth_value = p->cost || p->value ? smooth_value : NULL,
                       .curved_in_y = p->dual_gradient != NULL};
}

void lrx_custom_release(lrx_custom *c)
{
    release_gradient(c);
    lrx_arena_free(&c->arena);
}
