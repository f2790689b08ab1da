/* A user's problem on whole random matrices, in which each part can be left out or spoiled:
 *
 *     <C, X> + <y, A(X) - b> + bend |X - M|^2 / 2 - curve |y|^2 / 2,   with A(X)_i = <A_i, X> */
#ifndef LRX_TESTS_PAPER_USER_H
#define LRX_TESTS_PAPER_USER_H

#include "tests/paper/dense.h"

#include <lowrex/problem.h>

enum {
    MEASUREMENTS = 9
};

typedef struct user {
    lrx_problem problem;
    lrx_block a[MEASUREMENTS]; /* not Hermitian, even where X is */
    double b[MEASUREMENTS];
    lrx_block c, m;
    double bend, curve;
    lrx_block x, adjoint, gradient; /* workspaces */
    lrx_operator *cost_operator, *adjoint_operator, *gradient_operator;
} user;

static inline bool is_psd(const user *u)
{
    return u->problem.primal_set <= LRX_PSD_TRACE_PENALTY;
}

static inline bool is_penalised(const user *u)
{
    return u->problem.penalty > 0;
}

/* Also holds the library to what it promises of x. */
static inline void expand_into(const user *u, const lrx_factors *x)
{
    const bool complex_entries = x->scalar == LRX_COMPLEX;
    assert_true(!is_psd(u) || x->u == x->v);
    memset(u->x.data, 0, doubles_in(u->x) * sizeof(double));
    for (int64_t k = 0; k < x->rank; k++) {
        assert_true(x->s[k] > 0);
        for (int64_t j = 0; j < x->cols; j++)
            for (int64_t i = 0; i < x->rows; i++) {
                const double *left = lrx_block_at(lrx_factors_u(x), i, k);
                const double *right = lrx_block_at(lrx_factors_v(x), j, k);
                double *entry = lrx_block_at(u->x, i, j);
                entry[0] += x->s[k] * inner(lrx_width(x->scalar), left, right);
                if (complex_entries)
                    entry[1] += x->s[k] * (left[1] * right[0] - left[0] * right[1]);
            }
    }
    assert_close(matrix_inner(u->x, u->x), inner(x->rank, x->s, x->s),
                 1e-9 * matrix_inner(u->x, u->x));
}

static inline int user_map(void *context, const lrx_factors *x, double *out)
{
    const user *u = context;
    expand_into(u, x);
    for (int i = 0; i < MEASUREMENTS; i++)
        out[i] = matrix_inner(u->a[i], u->x);
    return 0;
}

static inline int user_adjoint(void *context, const double *y, const lrx_operator **out)
{
    const user *u = context;
    for (int64_t k = 0; k < doubles_in(u->adjoint); k++) {
        u->adjoint.data[k] = 0;
        for (int i = 0; i < MEASUREMENTS; i++)
            u->adjoint.data[k] += y[i] * u->a[i].data[k];
    }
    *out = u->adjoint_operator;
    return 0;
}

static inline int user_value(void *context, const lrx_factors *x, const double *y, double *out)
{
    const user *u = context;
    expand_into(u, x);
    *out = -u->curve * inner(u->problem.dual_size, y, y) / 2;
    for (int64_t k = 0; k < doubles_in(u->x); k++)
        *out += u->bend * pow(u->x.data[k] - u->m.data[k], 2) / 2;
    return 0;
}

static inline int user_gradient(void *context, const lrx_factors *x, const double *y,
                                const lrx_operator **out)
{
    (void)y;
    const user *u = context;
    expand_into(u, x);
    for (int64_t k = 0; k < doubles_in(u->x); k++)
        u->gradient.data[k] = u->bend * (u->x.data[k] - u->m.data[k]);
    *out = u->gradient_operator;
    return 0;
}

static inline int user_dual_gradient(void *context, const lrx_factors *x, const double *y,
                                     double *out)
{
    (void)x;
    const user *u = context;
    for (int i = 0; i < MEASUREMENTS; i++)
        out[i] = -u->curve * y[i];
    return 0;
}

/* The box [-0.2, 0.8] makes the loss of a quantile. */
static inline int user_project(void *context, double *y)
{
    (void)context;
    for (int i = 0; i < MEASUREMENTS; i++)
        y[i] = fmin(fmax(y[i], -0.2), 0.8);
    return 0;
}

static inline int user_support(void *context, const double *d, double *out)
{
    (void)context;
    *out = 0;
    for (int i = 0; i < MEASUREMENTS; i++)
        *out += fmax(-0.2 * d[i], 0.8 * d[i]);
    return 0;
}

static inline lrx_operator *operator_of(lrx_block block)
{
    const lrx_matrix matrix = matrix_of(block);
    lrx_operator *op;
    assert_ok(lrx_operator_matrix(&matrix, &op));
    return op;
}

/* b measures a point of full rank in every set, so that constraints have an interior. */
static inline void draw_data(user *u, lrx_random *random)
{
    const lrx_problem *p = &u->problem;
    lrx_block *blocks[] = {&u->c, &u->m, &u->x, &u->adjoint, &u->gradient};
    for (int k = 0; k < 5; k++)
        *blocks[k] = random_block(p->scalar, p->rows, p->cols, random);
    for (int i = 0; i < MEASUREMENTS; i++) {
        u->a[i] = random_block(p->scalar, p->rows, p->cols, random);
        for (int64_t j = 0; j < p->rows; j++)
            u->b[i] += *lrx_block_at(u->a[i], j, j) * 2 / (double)p->rows;
    }
    u->cost_operator = operator_of(u->c);
    u->adjoint_operator = operator_of(u->adjoint);
    u->gradient_operator = operator_of(u->gradient);
}

/* A set gets the term C, and a penalty gets g, which has a floor. */
static inline user *new_user(lrx_scalar scalar, lrx_primal_set primal, lrx_dual_set dual)
{
    lrx_random random = lrx_random_seeded(100 * scalar + 10 * primal + dual);
    user *u = test_memory(1, sizeof *u);
    lrx_problem *p = &u->problem;
    *p = (lrx_problem){sizeof *p,
                       u,
                       scalar,
                       .rows = 8,
                       .primal_set = primal,
                       .dual_set = dual,
                       .dual_size = MEASUREMENTS,
                       .map = user_map,
                       .adjoint = user_adjoint,
                       .b = u->b};
    p->cols = is_psd(u) ? 8 : 11;
    p->radius = dual <= LRX_DUAL_SIMPLEX ? 0.7 : 0;
    draw_data(u, &random);
    if (dual == LRX_DUAL_CUSTOM) {
        p->project = user_project;
        p->support = user_support;
    }
    if (primal != LRX_PSD_TRACE_PENALTY && primal != LRX_NUCLEAR_PENALTY) {
        p->trace = primal == LRX_PSD_TRACE_EQUAL ? 2 : 3;
        p->cost = u->cost_operator;
        return u;
    }
    p->penalty = 1.5;
    p->value = user_value;
    p->gradient = user_gradient;
    p->smoothness = u->bend = 1;
    p->has_floor = 1;
    p->floor = dual == LRX_DUAL_SIMPLEX ? -100 : 0;
    return u;
}

static inline void free_user(user *u)
{
    lrx_operator_free(u->cost_operator);
    lrx_operator_free(u->adjoint_operator);
    lrx_operator_free(u->gradient_operator);
}

#endif
