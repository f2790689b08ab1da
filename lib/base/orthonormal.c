/* Cholesky QR: two passes over a long block, where Householder makes two for each column. */
#include "lib/base/decompose.h"

#include <math.h>

/* A pass loses orthogonality with the square of the condition number. */
static const double CONDITION_FOR_LAST_PASS = 8;
static const double CONDITION_FOR_ANY_PASS = 1e6;

/* The largest column norm of the inverse of R with unit columns; 1 for orthogonal columns. */
static double condition_estimate(lrx_block triangle, lrx_block inverse, double *lengths,
                                 lrx_block work)
{
    double worst = 0;
    for (int64_t j = 0; j < triangle.cols; j++) {
        lengths[j] = lrx_block_norm(lrx_block_columns(triangle, j, 1));
        if (lengths[j] < 1e-140)
            return INFINITY;
    }
    lrx_block_copy(inverse, work);
    lrx_block_scale_rows(work, lengths);
    for (int64_t j = 0; j < work.cols; j++)
        worst = fmax(worst, lrx_block_norm(lrx_block_columns(work, j, 1)));
    return lrx_block_is_finite(work) ? worst : INFINITY;
}

/* Householder QR of a split block: each rank reduces its rows to at most a triangle, and all of
 * them factor the stack of those. */
static lrx_error split_qr(lrx_block b, lrx_block factor)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_split *tops;
    lrx_block stack;
    const lrx_block own = lrx_block_rows(b, 0, b.rows);
    LRX_TRY(lrx_split_by_counts(b.split->team, lrx_min(b.rows, b.cols), &scratch, &tops));
    LRX_TRY(lrx_block_alloc(&scratch, b.scalar, tops->total, b.cols, &stack));
    const lrx_block top = lrx_block_rows(stack, tops->first, tops->count);
    lrx_block_zero(stack);
    if (b.rows > b.cols)
        LRX_TRY(lrx_dense_qr(own, &top));
    else
        lrx_block_copy(own, top);
    LRX_TRY(lrx_team_reduce(tops->team, LRX_SUM, stack.rows * stack.cols * lrx_width(b.scalar),
                            stack.data));
    LRX_TRY(lrx_dense_qr(stack, &factor));
    if (b.rows > b.cols)
        return lrx_block_rotate(own, top);
    lrx_block_copy(top, own);
    return LRX_OK;
}

/* Divides b by a triangle, which `factor` receives. `*done` says whether b is orthonormal now. */
static lrx_error orthonormalize_pass(lrx_block b, lrx_block factor, bool may_repeat, bool *done)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block inverse, work;
    double *lengths, condition = INFINITY;
    LRX_TRY(lrx_block_alloc(&scratch, b.scalar, b.cols, b.cols, &inverse));
    LRX_TRY(lrx_block_alloc(&scratch, b.scalar, b.cols, b.cols, &work));
    LRX_ALLOC(&scratch, lengths, b.cols);
    LRX_TRY(lrx_block_inner(b, b, factor));
    if (lrx_dense_cholesky(factor)) {
        lrx_block_copy(factor, inverse);
        if (lrx_dense_invert_triangle(inverse))
            condition = condition_estimate(factor, inverse, lengths, work);
    }
    *done = true;
    if (condition > (may_repeat ? CONDITION_FOR_ANY_PASS : CONDITION_FOR_LAST_PASS))
        return b.split ? split_qr(b, factor) : lrx_dense_qr(b, &factor);
    *done = condition <= CONDITION_FOR_LAST_PASS;
    return lrx_block_rotate(b, inverse);
}

lrx_error lrx_block_orthonormalize(lrx_block b, const lrx_block *triangle)
{
    if (b.cols == 0)
        return LRX_OK;
    LRX_SCOPED_ARENA(scratch);
    lrx_block first, second;
    bool done;
    LRX_TRY(lrx_block_alloc(&scratch, b.scalar, b.cols, b.cols, &first));
    LRX_TRY(orthonormalize_pass(b, first, true, &done));
    if (done) {
        if (triangle)
            lrx_block_copy(first, *triangle);
        return LRX_OK;
    }
    LRX_TRY(lrx_block_alloc(&scratch, b.scalar, b.cols, b.cols, &second));
    LRX_TRY(orthonormalize_pass(b, second, false, &done));
    return triangle ? lrx_multiply(1, LRX_PLAIN, second, LRX_PLAIN, first, 0, *triangle) : LRX_OK;
}
