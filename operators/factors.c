/* The distance between two factored matrices. */
#include "lib/base/matrix.h"

#include <inttypes.h>

/* [a b] in the coordinates of an orthonormal basis of its columns. */
static lrx_error joint_coordinates(lrx_block a, lrx_block b, lrx_arena *arena, lrx_block *out)
{
    const int64_t cols = a.cols + b.cols;
    lrx_block joint;
    LRX_TRY(lrx_block_alloc(arena, a.scalar, a.rows, cols, &joint));
    lrx_block_copy(a, lrx_block_columns(joint, 0, a.cols));
    lrx_block_copy(b, lrx_block_columns(joint, a.cols, b.cols));
    if (a.rows <= cols) {
        *out = joint;
        return LRX_OK;
    }
    LRX_TRY(lrx_block_alloc(arena, a.scalar, cols, cols, out));
    LRX_TRY(lrx_block_orthonormalize(joint, out));
    lrx_arena_release(arena, joint.data);
    return LRX_OK;
}

/* Expanding |a - b|^2 into inner products would lose every distance below 1e-8 of the norm. */
lrx_error lrx_factors_distance(const lrx_factors *a, const lrx_factors *b, double *distance)
{
    LRX_TRY(lrx_factors_check(a));
    const lrx_factors zero = {.scalar = a->scalar, .rows = a->rows, .cols = a->cols};
    b = b ? b : &zero;
    LRX_TRY(lrx_factors_check(b));
    if (!distance)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the distance is NULL");
    if (a->rows != b->rows || a->cols != b->cols || a->scalar != b->scalar)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "factors of %" PRId64 " x %" PRId64 " and %" PRId64 " x %" PRId64
                        " differ in shape or scalar kind",
                        a->rows, a->cols, b->rows, b->cols);
    LRX_USE_THREADS(0, NULL, NULL);
    LRX_SCOPED_ARENA(scratch);
    lrx_block left, right, core;
    LRX_TRY(joint_coordinates(lrx_factors_u(a), lrx_factors_u(b), &scratch, &left));
    LRX_TRY(joint_coordinates(lrx_factors_v(a), lrx_factors_v(b), &scratch, &right));
    lrx_block_scale_columns(lrx_block_columns(left, 0, a->rank), a->s);
    lrx_block_scale_columns(lrx_block_columns(left, a->rank, b->rank), b->s);
    lrx_block_scale(lrx_block_columns(left, a->rank, b->rank), -1);
    LRX_TRY(lrx_block_alloc(&scratch, a->scalar, left.rows, right.rows, &core));
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, left, LRX_ADJOINT, right, 0, core));
    *distance = lrx_block_norm(core);
    return LRX_OK;
}
