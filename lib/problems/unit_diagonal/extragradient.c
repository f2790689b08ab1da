/* The problem as a saddle for the solver, which minimises: h(X) = -<C, X>, tr X = n, and the
 * constraints diag X = 1. Normalising the rows of a factor repairs any iterate. */
#include "lib/problems/unit_diagonal/stages.h"

#include <math.h>

enum {
    MOST_DEFAULT_STEPS = 10000
};

typedef struct saddle {
    lrx_stages *stages;
    double scale; /* of the solver's objective and dual, over the cost's */
    lrx_operator *gradient;
    lrx_panel repaired;
    lrx_block image;
    lrx_arena arena;
} saddle;

static void release(saddle *p)
{
    lrx_operator_release(&p->gradient);
    lrx_panel_release(&p->repaired);
    lrx_arena_free(&p->arena);
}

static void scale_vector(double factor, int64_t n, const double *from, double *to)
{
    lrx_block_combine(factor, lrx_block_of(LRX_REAL, n, 1, from), 0,
                      lrx_block_of(LRX_REAL, n, 1, to));
}

static lrx_error residual(void *context, const lrx_factors *x, const double *y, double *out)
{
    const int64_t parts = lrx_width(x->scalar);
    (void)context, (void)y;
    for (int64_t i = 0; i < x->rows; i++)
        out[i] = -1;
    for (int64_t j = 0; j < x->rank; j++) {
        const double *column = lrx_block_at(lrx_factors_v(x), 0, j);
        for (int64_t at = 0; at < x->rows * parts; at++)
            out[at >> (parts - 1)] += x->s[j] * column[at] * column[at];
    }
    return LRX_OK;
}

static lrx_error gradient(void *context, const lrx_factors *x, const double *y,
                          const lrx_operator **out)
{
    const saddle *p = context;
    scale_vector(1 / p->scale, x->rows, y, p->stages->cost.dual);
    *out = p->gradient;
    return LRX_OK;
}

static lrx_error smooth_value(void *context, const lrx_factors *x, const double *y, double *out)
{
    saddle *p = context;
    const lrx_block v = lrx_factors_v(x);
    (void)y;
    LRX_TRY(lrx_block_reserve(&p->arena, x->scalar, x->rows, x->rank, &p->image));
    LRX_TRY(lrx_apply(p->stages->cost.matrix, LRX_PLAIN, v, p->image));
    lrx_block_scale_columns(p->image, x->s);
    p->stages->result.matvecs += x->rank;
    *out = -p->scale * (p->stages->cost.constant + lrx_block_dot(v, p->image));
    return LRX_OK;
}

static lrx_error repaired_value(void *context, const lrx_factors *x, double *out)
{
    saddle *p = context;
    /* The gradient may still be in use, so the panel's dual goes to a copy of the cost. */
    lrx_cost cost = p->stages->cost;
    LRX_TRY(lrx_block_reserve(&p->arena, LRX_REAL, cost.n, 1, &p->image));
    cost.dual = p->image.data;
    p->repaired.cost = &cost;
    const lrx_error error = lrx_panel_load(&p->repaired, x, lrx_stages_rank_cap(p->stages));
    if (error == LRX_OK)
        *out = -p->scale * lrx_panel_objective(&p->repaired);
    p->repaired.cost = NULL;
    p->stages->result.matvecs += x->rank;
    return error;
}

/* The caller's monitor sees the caller's sign and unit, and one count of iterations. */
static int relay_progress(void *context, const lrx_progress *progress)
{
    const saddle *p = context;
    const lrx_stages *s = p->stages;
    lrx_progress own = *progress;
    own.iteration += s->result.iterations;
    own.objective *= -s->cost.unit / p->scale;
    own.dual = NULL;
    return s->run->options.monitor(s->run->options.context, &own);
}

static double dual_over_primal(const lrx_cost *cost)
{
    return 0.5 * cost->mass / pow((double)cost->n, 1.5);
}

/* The paper method takes one step length for X and y, which suits only when they are of a size.
 * A step that the caller gives is meant for the caller's own C. */
static double choose_scale(const lrx_stages *s)
{
    const lrx_options *options = &s->run->options;
    if (options->method != LRX_METHOD_PAPER)
        return 1;
    return options->step > 0 ? s->cost.unit : 1 / dual_over_primal(&s->cost);
}

static lrx_run remaining_run(saddle *p)
{
    const lrx_stages *s = p->stages;
    lrx_run run = *s->run;
    run.options.max_iter -= s->result.iterations;
    if (s->run->options.max_iter == LRX_DEFAULT_SWEEPS)
        run.options.max_iter = lrx_min(run.options.max_iter, MOST_DEFAULT_STEPS);
    run.options.keep_dual = 1;
    run.options.warm_start = NULL;
    run.options.monitor = run.options.monitor ? relay_progress : NULL;
    run.options.warning = NULL;
    run.options.context = p;
    return run;
}

static lrx_error adopt(const saddle *p, const lrx_result *found)
{
    lrx_stages *s = p->stages;
    lrx_result *result = &s->result;
    const double objective = -found->objective / p->scale, bound = -found->bound / p->scale;
    if (objective > result->objective) {
        LRX_TRY(lrx_panel_load(&s->panel, &found->x, lrx_stages_rank_cap(s)));
        result->objective = objective;
    }
    if (found->dual && bound < result->bound) {
        result->bound = bound;
        result->bound_check = found->bound_check;
        scale_vector(1 / p->scale, s->cost.n, found->dual, s->bound_dual);
    }
    result->status = found->status;
    lrx_add_counts(found, result);
    return LRX_OK;
}

lrx_error lrx_stages_extragradient(lrx_stages *s)
{
    LRX_SCOPED_SOLUTION(solution);
    saddle p __attribute__((cleanup(release))) = {s, choose_scale(s)};
    const lrx_cost *cost = &s->cost;
    const lrx_run run = remaining_run(&p);
    const double n = (double)cost->n;
    lrx_factors x;
    double *y;
    LRX_TRY(lrx_operator_scale(-p.scale, cost->slack, &p.gradient));
    LRX_TRY(lrx_panel_factors(&s->panel, &p.arena, &x));
    s->result.objective = lrx_panel_objective(&s->panel);
    LRX_ALLOC(&p.arena, y, cost->n);
    scale_vector(p.scale, cost->n, cost->dual, y);
    const lrx_model model = {.scalar = cost->scalar,
                             .rows = cost->n,
                             .cols = cost->n,
                             .primal = {.rule = LRX_TRACE_EQUAL, .parameter = n},
                             .loss = {&lrx_equalities, cost->n},
                             .context = &p,
                             .residual = residual,
                             .gradient = gradient,
                             .smooth_value = smooth_value,
                             .repaired_value = repaired_value,
                             .map_norm = 1,
                             .rhs_norm = sqrt(n),
                             .hints.first_weight = dual_over_primal(cost),
                             .gap_floor = p.scale * cost->least_scale,
                             .hints.prefer_proof = true};
    LRX_TRY(lrx_solve_model(&model, &(lrx_start){.x = &x, .y = y}, &run, &solution));
    return adopt(&p, &solution->result);
}
