/* Two-sided block iteration. It orthonormalises between A and A*, so it keeps singular values far
 * below the largest, which the Gram operator would round away. */
#include "lib/base/decompose.h"
#include "lib/eigen/block/subspace.h"
#include "operators/split.h"

/* The sine of the angle from each new vector to the old block. The residual of a triplet is
 * (I - u u*) A (I - old old*) v, so it is at most that times what u leaves of A. Uses up the old.
 */
static lrx_error measure_turn(lrx_subspace *space, lrx_block fresh, lrx_block overlap)
{
    const lrx_block work = space->v;
    LRX_TRY(lrx_block_inner(work, fresh, overlap));
    LRX_TRY(lrx_block_rotate(work, overlap));
    lrx_block_combine(1, fresh, -1, work);
    for (int64_t j = 0; j < work.cols; j++)
        space->misfit[j] = lrx_block_norm(lrx_block_columns(work, j, 1));
    return LRX_OK;
}

lrx_error lrx_singular_sweep(lrx_subspace *space, const lrx_operator *op)
{
    const int64_t k = space->count;
    LRX_SCOPED_ARENA(scratch);
    lrx_block triangle, mix_v, mix_u;
    LRX_TRY(lrx_block_alloc(&scratch, space->scalar, k, k, &triangle));
    LRX_TRY(lrx_block_alloc(&scratch, space->scalar, k, k, &mix_v));
    LRX_TRY(lrx_block_alloc(&scratch, space->scalar, k, k, &mix_u));
    LRX_TRY(lrx_block_reserve_like(&space->arena, lrx_outputs_of(op), k, &space->image));
    LRX_TRY(lrx_block_reserve_like(&space->arena, space->v, k, &space->spare));
    const lrx_block fresh = lrx_block_columns(space->spare, 0, k);
    space->u = space->image;

    if (!space->has_image)
        LRX_TRY(lrx_apply(op, LRX_PLAIN, space->v, space->u));
    space->has_image = false;
    LRX_TRY(lrx_block_orthonormalize(space->u, NULL));
    LRX_TRY(lrx_apply(op, LRX_ADJOINT, space->u, fresh));
    LRX_TRY(lrx_block_orthonormalize(fresh, &triangle));
    space->products += 2 * k;

    LRX_TRY(lrx_dense_svd(triangle, mix_v, space->values, mix_u));
    LRX_TRY(lrx_block_rotate(fresh, mix_v));
    LRX_TRY(lrx_block_rotate(space->u, mix_u));
    LRX_TRY(measure_turn(space, fresh, triangle));
    lrx_block_copy(fresh, space->v);
    return LRX_OK;
}
