/* LOBPCG on the orthonormal basis [vectors, directions, residuals]. Plain block iteration would be
 * drawn to the large negative eigenvalues that a long gradient step brings. */
#include "lib/base/decompose.h"
#include "lib/eigen/block/subspace.h"

/* The columns of the basis that the sweeps so far have filled, residuals aside. */
static int64_t settled_columns(const lrx_subspace *space, int64_t sweeps)
{
    return space->count * (sweeps < 2 ? 1 : 2);
}

/* Replaces the first `size` columns by the Ritz vectors, then by the directions they moved in. */
static lrx_error rayleigh_ritz(lrx_subspace *space, int64_t size, bool with_directions)
{
    const int64_t k = space->count;
    const lrx_block basis = lrx_block_columns(space->basis, 0, size);
    const lrx_block image = lrx_block_columns(space->image, 0, size);
    LRX_SCOPED_ARENA(scratch);
    lrx_block small;
    double *values;
    LRX_TRY(lrx_block_alloc(&scratch, space->scalar, size, size, &small));
    LRX_ALLOC(&scratch, values, size);
    LRX_TRY(lrx_block_inner(basis, image, small));
    LRX_TRY(lrx_dense_eigh(small, values));
    for (int64_t j = 0; j < k; j++)
        space->values[j] = values[j];
    if (with_directions) {
        const lrx_block ritz = lrx_block_columns(small, 0, k);
        const lrx_block directions = lrx_block_columns(small, k, k);
        lrx_block_copy(ritz, directions);
        lrx_block_zero(lrx_block_rows(directions, 0, k));
        LRX_TRY(lrx_extend_basis(ritz, directions, space->random));
    }
    const lrx_block mix = lrx_block_columns(small, 0, with_directions ? 2 * k : k);
    LRX_TRY(lrx_block_rotate(basis, mix));
    return lrx_block_rotate(image, mix);
}

static void take_residuals(lrx_subspace *space, lrx_block residuals)
{
    for (int64_t j = 0; j < space->count; j++) {
        const lrx_block residual = lrx_block_columns(residuals, j, 1);
        lrx_block_copy(lrx_block_columns(space->image, j, 1), residual);
        lrx_block_combine(-space->values[j], lrx_block_columns(space->v, j, 1), 1, residual);
        space->misfit[j] = lrx_block_norm(residual);
    }
}

/* With a third of the space in the block, the whole of it costs no more. */
static lrx_error decompose_whole(lrx_subspace *space, const lrx_operator *op)
{
    lrx_block_identity(space->basis);
    LRX_TRY(lrx_apply(op, LRX_PLAIN, space->basis, space->image));
    space->products += space->cols;
    for (int64_t j = 0; j < space->count; j++)
        space->misfit[j] = 0;
    return rayleigh_ritz(space, space->cols, false);
}

lrx_error lrx_hermitian_sweep(lrx_subspace *space, const lrx_operator *op)
{
    const int64_t k = space->count, n = space->cols, columns = lrx_min(3 * k, n);
    LRX_TRY(
        lrx_block_reserve_like(&space->arena, lrx_subspace_shape(space), columns, &space->basis));
    LRX_TRY(
        lrx_block_reserve_like(&space->arena, lrx_subspace_shape(space), columns, &space->image));
    space->u = space->v = lrx_block_columns(space->basis, 0, k);
    if (columns == n)
        return decompose_whole(space, op);

    const int64_t first = space->sweeps == 0 ? 0 : settled_columns(space, space->sweeps);
    const lrx_block fresh = lrx_block_columns(space->basis, first, k);
    /* The vectors too: over many steps, rounding would wear their orthogonality away. */
    LRX_TRY(first == 0 ? lrx_block_orthonormalize(fresh, NULL)
                       : lrx_extend_basis(lrx_block_columns(space->basis, 0, first), fresh,
                                          space->random));
    LRX_TRY(lrx_apply(op, LRX_PLAIN, fresh, lrx_block_columns(space->image, first, k)));
    space->products += k;
    LRX_TRY(rayleigh_ritz(space, first + k, first > 0));
    take_residuals(space,
                   lrx_block_columns(space->basis, settled_columns(space, space->sweeps + 1), k));
    return LRX_OK;
}
