#include "lib/eigen/block/subspace.h"

#include <math.h>

enum {
    EXTENSION_PASSES = 6
};

static lrx_error reserve(lrx_subspace *space, int64_t count)
{
    LRX_TRY(lrx_block_reserve_like(&space->arena, lrx_subspace_shape(space), count, &space->basis));
    if ((int64_t)(lrx_allocated_bytes(space->values) / sizeof(double)) < count) {
        LRX_RESIZE(&space->arena, space->misfit, count);
        LRX_RESIZE(&space->arena, space->values, count);
    }
    space->count = count;
    space->v = space->basis;
    lrx_subspace_restart(space);
    return LRX_OK;
}

lrx_error lrx_extend_basis(lrx_block basis, lrx_block block, lrx_random *random)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block triangle;
    LRX_TRY(lrx_block_alloc(&scratch, block.scalar, block.cols, block.cols, &triangle));
    for (int pass = 0; pass < EXTENSION_PASSES; pass++) {
        LRX_TRY(lrx_block_project_out(basis, block));
        LRX_TRY(lrx_block_orthonormalize(block, &triangle));
        /* From the second pass on the columns had unit length, so the diagonal is what is left. */
        bool clean = pass > 0;
        for (int64_t j = 0; pass > 0 && j < block.cols; j++) {
            const double left = fabs(*lrx_block_at(triangle, j, j));
            clean = clean && left > 0.5;
            if (left < 1e-8)
                lrx_block_random(lrx_block_columns(block, j, 1), random);
        }
        if (clean)
            return LRX_OK;
    }
    return LRX_FAIL(LRX_ERROR_NUMERICAL, "a block of vectors could not be made orthonormal");
}

lrx_error lrx_subspace_resize(lrx_subspace *space, int64_t count)
{
    const int64_t had = space->count;
    LRX_TRY(reserve(space, count));
    if (count <= had)
        return LRX_OK;
    const lrx_block added = lrx_block_columns(space->v, had, count - had);
    lrx_block_random(added, space->random);
    return lrx_extend_basis(lrx_block_columns(space->v, 0, had), added, space->random);
}

lrx_error lrx_subspace_assign(lrx_subspace *space, lrx_block vectors, const double *values)
{
    LRX_TRY(reserve(space, vectors.cols));
    lrx_block_copy(vectors, space->v);
    for (int64_t j = 0; j < vectors.cols; j++)
        space->values[j] = values[j];
    return LRX_OK;
}

void lrx_subspace_trim(lrx_subspace *space)
{
    lrx_arena_release(&space->arena, space->spare.data);
    space->spare = (lrx_block){0};
}

lrx_error lrx_subspace_sweep(lrx_subspace *space, const lrx_operator *op)
{
    LRX_TRY(space->singular ? lrx_singular_sweep(space, op) : lrx_hermitian_sweep(space, op));
    space->sweeps++;
    return LRX_OK;
}

double lrx_subspace_residual(const lrx_subspace *space, int64_t index, double rest)
{
    return space->misfit[index] * (space->singular ? fmin(space->values[index], rest) : 1);
}

lrx_error lrx_subspace_lanczos(lrx_subspace *space, const lrx_operator *op, int64_t keep,
                               int64_t more, lrx_lanczos_request request, double level)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_OPERATOR(gram);
    /* A search beyond the kept vectors starts afresh: from the spare ones it would find them again,
     * and miss what they have missed. */
    const int64_t known = keep > 0 ? 0 : lrx_min(space->count, more);
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_subspace_shape(space), known, &request.start));
    lrx_block_copy(lrx_block_columns(space->v, keep, known), request.start);
    LRX_TRY(reserve(space, keep + more));
    if (space->singular) {
        LRX_TRY(lrx_operator_gram(op, &gram));
        request.accuracy *= level;
    }
    request.locked = lrx_block_columns(space->v, 0, keep);
    request.random = space->random;
    lrx_eigenpairs pairs = {.vectors = lrx_block_columns(space->v, keep, more),
                            .values = space->values + keep,
                            .residuals = space->misfit + keep};
    LRX_TRY(lrx_lanczos(gram ? gram : op, &request, &pairs));
    space->products += pairs.products * (gram ? 2 : 1);
    /* A search that was cut short must not cost the block the vectors that it came with. */
    if (pairs.found < known) {
        lrx_block_copy(request.start, lrx_block_columns(space->v, 0, known));
        return reserve(space, known);
    }
    for (int64_t j = 0; gram && j < pairs.found; j++)
        pairs.values[j] = sqrt(fmax(pairs.values[j], 0));
    return reserve(space, keep + pairs.found);
}
