/* A bound is only as true as the callbacks, so they are tried against each other first. Each test
 * is an identity or an inequality that every correct problem obeys. */
#include "lib/problems/custom/custom.h"
#include "lib/solver/pairing.h"

#include <inttypes.h>
#include <math.h>

enum {
    PROBE_RANK = 3
};

static const double MISMATCH = 1e-6; /* relative; single precision passes */
static const double ASYMMETRY = 1e-11;
static const double ROUNDING = 1e-9;
static const double CHORD = 0.05; /* the share of the way to a second point that a chord covers */

/* Two nearby points of S on the same vectors, and two of K. */
typedef struct probe {
    lrx_custom *c;
    lrx_factors x[2];
    double *y[2];
    double *noise; /* standard normal */
    double *image;
} probe;

/* A function along the chord between two points, with derivatives towards the second. */
typedef struct chord {
    double value[2];
    double slope[2];
    double length;
} chord;

static void draw_values(lrx_custom *c, int64_t rank, double *values)
{
    const double total = c->primal.rule == LRX_TRACE_PENALTY ? 1 : c->primal.parameter;
    double sum = 0;
    for (int64_t j = 0; j < rank; j++)
        sum += values[j] = 0.1 + lrx_random_uniform(&c->random);
    for (int64_t j = 0; j < rank; j++)
        values[j] *= total / sum;
}

static lrx_error draw_vectors(lrx_custom *c, int64_t rows, int64_t rank, lrx_arena *arena,
                              const double **out)
{
    lrx_block vectors;
    LRX_TRY(lrx_block_alloc(arena, c->problem.scalar, rows, rank, &vectors));
    lrx_block_random(vectors, &c->random);
    *out = vectors.data;
    return lrx_block_orthonormalize(vectors, NULL);
}

static void draw_near(int64_t count, const double *first, double *second)
{
    for (int64_t i = 0; i < count; i++)
        second[i] = first[i] + CHORD * (second[i] - first[i]);
}

static lrx_error draw_primal_points(probe *p, lrx_arena *arena)
{
    const lrx_problem *problem = &p->c->problem;
    const int64_t rank = lrx_min(PROBE_RANK, lrx_min(problem->rows, problem->cols));
    lrx_factors x = {problem->scalar, problem->rows, problem->cols, rank};
    double *values;
    LRX_TRY(draw_vectors(p->c, x.cols, rank, arena, &x.v));
    x.u = x.v;
    if (p->c->primal.rectangular)
        LRX_TRY(draw_vectors(p->c, x.rows, rank, arena, &x.u));
    LRX_ALLOC(arena, values, 2 * rank);
    for (int k = 0; k < 2; k++) {
        draw_values(p->c, rank, values + k * rank);
        p->x[k] = x;
        p->x[k].s = values + k * rank;
    }
    draw_near(rank, values, values + rank);
    return LRX_OK;
}

/* The point of K nearest to `reach` times the noise. */
static lrx_error project_noise(const probe *p, double reach, double *y)
{
    return lrx_loss_ascend(&p->c->loss, p->noise, reach - 1, p->noise, y);
}

static lrx_error draw_dual_points(probe *p, lrx_arena *arena)
{
    const int64_t size = p->c->loss.size;
    LRX_ALLOC(arena, p->noise, size);
    LRX_ALLOC(arena, p->image, size);
    for (int k = 0; k < 2; k++) {
        LRX_ALLOC(arena, p->y[k], size);
        lrx_random_normals(&p->c->random, size, p->noise);
        LRX_TRY(project_noise(p, p->c->loss.radius, p->y[k]));
    }
    draw_near(size, p->y[0], p->y[1]);
    return LRX_OK;
}

/* Far along the noise, the projection tends to the point that attains the support. */
static lrx_error check_dual_set(const probe *p)
{
    static const double REACHES[] = {1e-3, 1, 1e3, 1e6};
    lrx_custom *c = p->c;
    double support, violation;
    if (lrx_loss_is_constraints(&c->loss))
        return LRX_OK;
    LRX_TRY(lrx_loss_value(&c->loss, p->noise, &support, &violation));
    for (size_t i = 0; i < sizeof REACHES / sizeof *REACHES; i++) {
        LRX_TRY(project_noise(p, REACHES[i] * c->loss.radius, p->image));
        c->dual_extent = lrx_norm(c->loss.size, p->image);
        const double reached = lrx_dot(c->loss.size, p->image, p->noise);
        if (c->loss.kind == &lrx_custom_loss &&
            !(isfinite(support) && reached <= support + MISMATCH * c->dual_extent))
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "support gives %.9g for a d at which a point from project has <y, d> "
                            "= %.9g; it must give the largest over a bounded set",
                            support, reached);
    }
    return LRX_OK;
}

static lrx_error check_operator(lrx_custom *c, const lrx_operator *op, const char *name)
{
    LRX_TRY(lrx_operator_check_within(op, false, 10 * MISMATCH, name));
    if (c->primal.rectangular)
        return LRX_OK;
    const lrx_error error = lrx_operator_check_within(op, true, ASYMMETRY, name);
    c->lopsided = c->lopsided || error == LRX_ERROR_INPUT;
    return error == LRX_ERROR_INPUT ? LRX_OK : error;
}

/* A callback that adds to its output, or leaves some of it unset, keeps these. */
static double *poisoned_image(const probe *p)
{
    for (int64_t i = 0; i < p->c->loss.size; i++)
        p->image[i] = NAN;
    return p->image;
}

static lrx_error check_image(const probe *p, const char *name)
{
    for (int64_t i = 0; i < p->c->loss.size; i++)
        if (!isfinite(p->image[i]))
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "%s left out[%" PRId64 "] unset or not finite; it must overwrite all "
                            "dual_size numbers",
                            name, i);
    return LRX_OK;
}

static lrx_error check_map(const probe *p)
{
    lrx_custom *c = p->c;
    const lrx_factors zero = {p->x->scalar, p->x->rows, p->x->cols};
    const lrx_operator *adjoint;
    double through_adjoint;
    LRX_TRY(lrx_custom_map(c, &zero, poisoned_image(p)));
    LRX_TRY(check_image(p, "map"));
    if (lrx_norm(c->loss.size, p->image) != 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "map is not 0 at X = 0; a constant belongs in b");
    LRX_TRY(lrx_custom_map(c, p->x, poisoned_image(p)));
    LRX_TRY(check_image(p, "map"));
    LRX_TRY(lrx_custom_adjoint(c, p->noise, &adjoint));
    LRX_TRY(check_operator(c, adjoint, "the operator of adjoint"));
    LRX_TRY(lrx_pair_with_factors(adjoint, p->x, &through_adjoint));
    const double through_map = lrx_dot(c->loss.size, p->noise, p->image);
    const double allowed = 10 * MISMATCH * lrx_norm(c->loss.size, p->image);
    if (!(fabs(through_map - through_adjoint) <= allowed))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "adjoint does not match map: at a random X and y, <y, A(X)> is %.9g but "
                        "<A*(y), X> is %.9g",
                        through_map, through_adjoint);
    return LRX_OK;
}

/* A convex function's rise lies between its slopes at the two ends. */
static lrx_error check_chord(const chord *k, double sign, const char *gradient, const char *shape)
{
    const double rise = k->value[1] - k->value[0];
    const double noise = ROUNDING * fabs(k->value[0]) + 10 * MISMATCH * fabs(k->slope[0]);
    if (sign * (rise - k->slope[0]) >= -noise && sign * (k->slope[1] - rise) >= -noise)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_INPUT,
                    "%s does not match value, or g is not %s: between two near points g changes "
                    "by %.6g, where the gradients there predict %.6g and %.6g",
                    gradient, shape, rise, k->slope[0], k->slope[1]);
}

static lrx_error check_constant(const chord *k, double constant, const char *name)
{
    const double seen = fabs(k->slope[1] - k->slope[0]), square = k->length * k->length;
    const double noise = MISMATCH * fabs(k->slope[0]) + ROUNDING * fabs(k->value[0]);
    if (constant == 0 || seen <= 1.01 * constant * square + noise)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_INPUT, "%s is %g, but the gradient changes at a rate of %g", name,
                    constant, seen / square);
}

static lrx_error check_gradient(const probe *p)
{
    double change[PROBE_RANK];
    lrx_factors direction = p->x[0];
    chord k = {.value = {NAN, NAN}};
    for (int64_t j = 0; j < direction.rank; j++)
        change[j] = p->x[1].s[j] - p->x[0].s[j];
    direction.s = change;
    k.length = lrx_norm(direction.rank, change);
    for (int end = 0; end < 2; end++) {
        const lrx_operator *gradient;
        LRX_TRY(lrx_custom_value(p->c, &p->x[end], p->y[0], &k.value[end]));
        if (!isfinite(k.value[end]))
            return LRX_FAIL(LRX_ERROR_INPUT, "value left its output unset or not finite");
        LRX_TRY(lrx_custom_gradient(p->c, &p->x[end], p->y[0], &gradient));
        LRX_TRY(check_operator(p->c, gradient, "the operator of gradient"));
        LRX_TRY(lrx_pair_with_factors(gradient, &direction, &k.slope[end]));
    }
    if (direction.rank < 2)
        return LRX_OK; /* the two points have the same trace, so they are one */
    LRX_TRY(check_chord(&k, 1, "gradient", "convex in X"));
    return check_constant(&k, p->c->problem.smoothness, "smoothness");
}

static lrx_error check_dual_gradient(const probe *p)
{
    const lrx_custom *c = p->c;
    chord k = {0};
    for (int end = 0; end < 2; end++)
        LRX_TRY(lrx_custom_value(c, p->x, p->y[end], &k.value[end]));
    if (!c->problem.dual_gradient)
        return fabs(k.value[1] - k.value[0]) <= ROUNDING * fabs(k.value[0])
                   ? LRX_OK
                   : LRX_FAIL(LRX_ERROR_INPUT, "value depends on y, but dual_gradient is not set");
    for (int64_t i = 0; i < c->loss.size; i++)
        c->spare[i] = p->y[1][i] - p->y[0][i];
    k.length = lrx_norm(c->loss.size, c->spare);
    for (int end = 0; end < 2; end++) {
        LRX_TRY(lrx_custom_dual_gradient(c, p->x, p->y[end], poisoned_image(p)));
        LRX_TRY(check_image(p, "dual_gradient"));
        k.slope[end] = lrx_dot(c->loss.size, c->spare, p->image);
    }
    LRX_TRY(check_chord(&k, -1, "dual_gradient", "concave in y"));
    return check_constant(&k, c->problem.dual_smoothness, "dual_smoothness");
}

/* A random unit vector sees the Frobenius norm over the root of the number of columns. */
static lrx_error add_to_slope(const probe *p, const lrx_operator *op)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block image;
    LRX_TRY(lrx_block_alloc(&scratch, op->scalar, op->rows, p->x->rank, &image));
    LRX_TRY(lrx_apply(op, LRX_PLAIN, lrx_factors_v(p->x), image));
    p->c->slope += lrx_block_norm(image) * sqrt((double)op->cols / (double)p->x->rank);
    return LRX_OK;
}

lrx_error lrx_custom_probe(lrx_custom *c)
{
    LRX_SCOPED_ARENA(scratch);
    probe p = {c};
    LRX_TRY(draw_primal_points(&p, &scratch));
    LRX_TRY(draw_dual_points(&p, &scratch));
    LRX_TRY(check_dual_set(&p));
    if (c->problem.cost) {
        LRX_TRY(check_operator(c, c->problem.cost, "cost"));
        LRX_TRY(add_to_slope(&p, c->problem.cost));
    }
    if (c->problem.map)
        LRX_TRY(check_map(&p));
    if (!c->problem.value)
        return LRX_OK;
    const lrx_operator *gradient;
    LRX_TRY(check_gradient(&p));
    LRX_TRY(check_dual_gradient(&p));
    LRX_TRY(lrx_custom_gradient(c, p.x, p.y[0], &gradient));
    return add_to_slope(&p, gradient);
}
