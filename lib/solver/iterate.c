#include "lib/solver/iterate.h"

#include "lib/base/decompose.h"

#include <math.h>

lrx_iterate lrx_iterate_zero(lrx_scalar scalar, int64_t rows, int64_t cols, bool rectangular,
                             lrx_arena *arena)
{
    return lrx_iterate_shaped(lrx_block_shape(scalar, rows, NULL),
                              lrx_block_shape(scalar, cols, NULL), rectangular, arena);
}

lrx_iterate lrx_iterate_shaped(lrx_block u, lrx_block v, bool rectangular, lrx_arena *arena)
{
    return (lrx_iterate){
        {v.scalar, u.rows, v.rows}, rectangular, arena, .u.split = u.split, .v.split = v.split};
}

lrx_error lrx_iterate_set(lrx_iterate *x, lrx_block u, const double *values, double theta,
                          lrx_block v)
{
    lrx_factors *f = &x->factors;
    LRX_TRY(lrx_block_reserve_like(x->arena, lrx_iterate_v(x), v.cols, &x->v));
    LRX_TRY(lrx_block_reserve(x->arena, LRX_REAL, 1, v.cols, &x->s));
    lrx_block_copy(v, x->v);
    if (x->rectangular) {
        LRX_TRY(lrx_block_reserve_like(x->arena, lrx_iterate_u(x), v.cols, &x->u));
        lrx_block_copy(u, x->u);
    }
    for (int64_t j = 0; j < v.cols; j++)
        x->s.data[j] = values[j] - theta;
    f->rank = v.cols;
    f->u = x->rectangular ? x->u.data : x->v.data;
    f->s = x->s.data;
    f->v = x->v.data;
    return LRX_OK;
}

lrx_error lrx_iterate_copy(const lrx_iterate *from, lrx_iterate *to)
{
    const lrx_factors *f = &from->factors;
    return lrx_iterate_set(to, lrx_factors_u(f), f->s, 0, lrx_factors_v(f));
}

/* An orthonormal basis that spans the columns of a and b. */
static lrx_error basis_of(lrx_block a, lrx_block b, lrx_arena *arena, lrx_block *basis)
{
    const int64_t rows = lrx_block_total_rows(a);
    LRX_TRY(lrx_block_alloc_like(arena, a, lrx_min(rows, a.cols + b.cols), basis));
    if (basis->cols == rows) {
        lrx_block_identity(*basis);
        return LRX_OK;
    }
    lrx_block_copy(a, lrx_block_columns(*basis, 0, a.cols));
    lrx_block_copy(b, lrx_block_columns(*basis, a.cols, b.cols));
    return lrx_block_orthonormalize(*basis, NULL);
}

lrx_error lrx_factors_compress(const lrx_factors *x, lrx_block left, lrx_block right,
                               lrx_arena *arena, lrx_block *core)
{
    lrx_block from_u, from_v;
    LRX_TRY(lrx_block_alloc(arena, x->scalar, left.cols, x->rank, &from_u));
    LRX_TRY(lrx_block_alloc(arena, x->scalar, right.cols, x->rank, &from_v));
    LRX_TRY(lrx_block_alloc(arena, x->scalar, left.cols, right.cols, core));
    LRX_TRY(lrx_block_inner(left, lrx_factors_u(x), from_u));
    LRX_TRY(lrx_block_inner(right, lrx_factors_v(x), from_v));
    lrx_block_scale_columns(from_u, x->s);
    return lrx_multiply(1, LRX_PLAIN, from_u, LRX_ADJOINT, from_v, 0, *core);
}

static lrx_error diagonalise(const lrx_factors *f, const lrx_iterate *like, lrx_arena *arena,
                             lrx_block *left, double **values, lrx_block *right)
{
    const bool rectangular = like->rectangular;
    lrx_block u = lrx_factors_u(f), v = lrx_factors_v(f), core, mix_left, mix_right;
    const lrx_block none = lrx_block_columns(v, 0, 0);
    u.split = like->u.split;
    v.split = like->v.split;
    /* A rank with no rows may have no arrays to tell by. */
    const bool hermitian = !lrx_team_any(lrx_split_team(v.split), v.rows > 0 && f->u != f->v);
    LRX_TRY(basis_of(v, rectangular || hermitian ? none : u, arena, right));
    *left = *right;
    if (rectangular)
        LRX_TRY(basis_of(u, lrx_block_columns(u, 0, 0), arena, left));
    LRX_TRY(lrx_factors_compress(f, *left, *right, arena, &core));
    const int64_t count = lrx_min(core.rows, core.cols);
    LRX_ALLOC(arena, *values, count);
    LRX_TRY(lrx_block_alloc(arena, f->scalar, core.rows, count, &mix_left));
    LRX_TRY(lrx_block_alloc(arena, f->scalar, core.cols, count, &mix_right));
    if (rectangular) {
        LRX_TRY(lrx_dense_svd(core, mix_left, *values, mix_right));
        LRX_TRY(lrx_block_rotate(*left, mix_left));
    } else {
        lrx_block_copy_adjoint(core, mix_right);
        lrx_block_combine(0.5, core, 0.5, mix_right);
        LRX_TRY(lrx_dense_eigh(mix_right, *values));
    }
    LRX_TRY(lrx_block_rotate(*right, mix_right));
    left->cols = right->cols = count;
    return LRX_OK;
}

lrx_error lrx_iterate_assign(lrx_iterate *x, const lrx_factors *factors, const lrx_primal *primal)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block left, right;
    double *values;
    LRX_TRY(diagonalise(factors, x, &scratch, &left, &values, &right));
    int64_t count = lrx_min(right.cols, factors->rank), rank = 0;
    /* Values at the level of rounding would count as rank. */
    while (count > 1 && values[count - 1] < 1e-14 * values[0])
        count--;
    const double theta = lrx_primal_threshold(primal, 0, values, count);
    while (rank < count && values[rank] > theta)
        rank++;
    return lrx_iterate_set(x, lrx_block_columns(left, 0, rank), values, theta,
                           lrx_block_columns(right, 0, rank));
}

double lrx_iterate_trace(const lrx_iterate *x)
{
    double trace = 0;
    for (int64_t j = 0; j < x->factors.rank; j++)
        trace += x->factors.s[j];
    return trace;
}

/* Split along a's right vectors: a - b = (U S - b V) V* - b (I - V V*), with orthogonal terms. */
lrx_error lrx_iterate_distance(const lrx_iterate *a, const lrx_iterate *b, lrx_block *work,
                               double *distance)
{
    const lrx_factors *x = &a->factors, *y = &b->factors;
    LRX_SCOPED_ARENA(scratch);
    lrx_block overlap, weights;
    LRX_TRY(lrx_block_alloc(&scratch, x->scalar, x->rank, y->rank, &overlap));
    LRX_TRY(lrx_block_alloc(&scratch, x->scalar, y->rank, x->rank, &weights));
    LRX_TRY(lrx_block_inner(lrx_iterate_v(a), lrx_iterate_v(b), overlap));
    lrx_block_copy_adjoint(overlap, weights);
    lrx_block_scale_rows(weights, y->s);

    LRX_TRY(lrx_block_reserve_like(a->arena, lrx_iterate_u(a), x->rank, work));
    for (int64_t j = 0; j < x->rank; j++)
        lrx_block_combine(x->s[j], lrx_block_columns(lrx_factors_u(x), j, 1), 0,
                          lrx_block_columns(*work, j, 1));
    LRX_TRY(lrx_multiply(-1, LRX_PLAIN, lrx_factors_u(y), LRX_PLAIN, weights, 1, *work));
    *distance = lrx_block_norm(*work);

    LRX_TRY(lrx_block_reserve_like(a->arena, lrx_iterate_v(a), y->rank, work));
    lrx_block_copy(lrx_factors_v(y), *work);
    LRX_TRY(lrx_multiply(-1, LRX_PLAIN, lrx_factors_v(x), LRX_PLAIN, overlap, 1, *work));
    for (int64_t j = 0; j < y->rank; j++)
        *distance = hypot(*distance, y->s[j] * lrx_block_norm(lrx_block_columns(*work, j, 1)));
    return LRX_OK;
}
