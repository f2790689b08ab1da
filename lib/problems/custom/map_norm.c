/* The norm of A, by the power iteration X <- A*(A(X)) cut to a low rank. The whole matrix A*(y)
 * cannot be fed to `map`, and steps only ever apply A to differences of low-rank points. */
#include "lib/base/decompose.h"
#include "lib/problems/custom/custom.h"

#include <math.h>

enum {
    POWER_RANK = 12,
    MOST_ROUNDS = 20,
    CHECKING_ROUNDS = 3 /* to catch a given norm that is far too small */
};

typedef struct power {
    lrx_custom *c;
    lrx_block u, v, image, core, mix;
    double *values;
    double *y;
} power;

/* The iterate becomes g on the right vectors g* g v. */
static lrx_error cut_rectangular(power *p, const lrx_operator *g)
{
    LRX_TRY(lrx_apply(g, LRX_PLAIN, p->v, p->image));
    LRX_TRY(lrx_block_orthonormalize(p->image, NULL));
    LRX_TRY(lrx_apply(g, LRX_ADJOINT, p->image, p->v));
    LRX_TRY(lrx_block_orthonormalize(p->v, NULL));
    LRX_TRY(lrx_apply(g, LRX_PLAIN, p->v, p->image));
    LRX_TRY(lrx_dense_svd(p->image, p->u, p->values, p->mix));
    return lrx_block_rotate(p->v, p->mix);
}

/* The iterate becomes the Hermitian part of g, compressed to the span of its product with v. */
static lrx_error cut_hermitian(power *p, const lrx_operator *g)
{
    LRX_TRY(lrx_apply(g, LRX_PLAIN, p->v, p->image));
    if (p->c->lopsided)
        LRX_TRY(lrx_accumulate(1, g, LRX_ADJOINT, p->v, 1, p->image));
    lrx_block_copy(p->image, p->v);
    LRX_TRY(lrx_block_orthonormalize(p->v, NULL));
    LRX_TRY(lrx_apply(g, LRX_PLAIN, p->v, p->image));
    LRX_TRY(lrx_block_inner(p->v, p->image, p->core));
    lrx_block_copy_adjoint(p->core, p->mix);
    lrx_block_combine(0.5, p->core, 0.5, p->mix);
    LRX_TRY(lrx_dense_eigh(p->mix, p->values));
    return lrx_block_rotate(p->v, p->mix);
}

/* y += A of the columns whose values have this sign, because `map` takes positive values only. */
static lrx_error map_columns(power *p, double sign, double length)
{
    lrx_custom *c = p->c;
    double sizes[POWER_RANK];
    int64_t first = 0, count = 0;
    for (int64_t j = 0; j < p->v.cols; j++)
        if (sign * p->values[j] > 0) {
            first = j - count;
            sizes[count++] = fabs(p->values[j]) / length;
        }
    if (count == 0)
        return LRX_OK;
    const lrx_factors x = {p->v.scalar,
                           p->u.rows,
                           p->v.rows,
                           count,
                           lrx_block_at(p->u, 0, first),
                           sizes,
                           lrx_block_at(p->v, 0, first)};
    LRX_TRY(lrx_custom_map(c, &x, c->spare));
    for (int64_t i = 0; i < c->loss.size; i++)
        p->y[i] += sign * c->spare[i];
    return LRX_OK;
}

static lrx_error allocate(power *p, lrx_arena *arena)
{
    const lrx_problem *problem = &p->c->problem;
    const int64_t rank = lrx_min(POWER_RANK, lrx_min(problem->rows, problem->cols));
    LRX_TRY(lrx_block_alloc(arena, problem->scalar, problem->cols, rank, &p->v));
    p->u = p->v;
    if (p->c->primal.rectangular)
        LRX_TRY(lrx_block_alloc(arena, problem->scalar, problem->rows, rank, &p->u));
    LRX_TRY(lrx_block_alloc(arena, problem->scalar, problem->rows, rank, &p->image));
    LRX_TRY(lrx_block_alloc(arena, problem->scalar, rank, rank, &p->core));
    LRX_TRY(lrx_block_alloc(arena, problem->scalar, rank, rank, &p->mix));
    LRX_ALLOC(arena, p->values, rank);
    LRX_ALLOC(arena, p->y, problem->dual_size);
    return LRX_OK;
}

lrx_error lrx_custom_estimate_map_norm(lrx_custom *c)
{
    LRX_SCOPED_ARENA(scratch);
    const double given = c->problem.map_norm;
    power p = {c};
    LRX_TRY(allocate(&p, &scratch));
    const lrx_block y = lrx_block_of(LRX_REAL, c->loss.size, 1, p.y);
    lrx_block_random(p.v, &c->random);
    lrx_block_random(y, &c->random);
    for (int round = 0; round < (given > 0 ? CHECKING_ROUNDS : MOST_ROUNDS); round++) {
        const lrx_operator *g;
        LRX_TRY(lrx_custom_adjoint(c, p.y, &g));
        LRX_TRY(c->primal.rectangular ? cut_rectangular(&p, g) : cut_hermitian(&p, g));
        const double length = lrx_norm(p.v.cols, p.values), before = c->stretch;
        lrx_block_zero(y);
        LRX_TRY(map_columns(&p, 1, length));
        LRX_TRY(map_columns(&p, -1, length));
        c->stretch = fmax(before, lrx_block_norm(y));
        if (c->stretch <= 1.002 * before)
            break;
        lrx_block_scale(y, 1 / c->stretch);
    }
    if (given > 0 && c->stretch > given * (1 + 1e-5))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "map_norm is %g, but map lengthens a matrix by %g; leave it 0 to have it "
                        "estimated",
                        given, c->stretch);
    return LRX_OK;
}
