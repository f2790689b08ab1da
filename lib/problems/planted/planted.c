#include "lib/problems/planted/planted.h"

#include "lib/base/decompose.h"

#include <math.h>

typedef struct owned_planted {
    lrx_planted planted;
    lrx_arena arena;
} owned_planted;

lrx_error lrx_planted_publish(const lrx_planted *planted, lrx_arena *arena, lrx_planted **out)
{
    owned_planted *owned;
    LRX_ZEROS(arena, owned, 1);
    owned->planted = *planted;
    lrx_arena_move_all(arena, &owned->arena);
    *out = &owned->planted;
    return LRX_OK;
}

void lrx_planted_free(lrx_planted *planted)
{
    if (planted)
        lrx_arena_free(&((owned_planted *)planted)->arena);
}

lrx_error lrx_log_normals(int64_t count, double spread, lrx_random *random, lrx_arena *arena,
                          double **out)
{
    *out = NULL;
    if (spread == 0)
        return LRX_OK;
    double *values;
    LRX_ALLOC(arena, values, count);
    lrx_random_normals(random, count, values);
    for (int64_t k = 0; k < count; k++)
        values[k] = exp(spread * values[k]);
    *out = values;
    return LRX_OK;
}

/* wide* = basis triangle. */
static lrx_error factor_adjoint(lrx_block wide, lrx_arena *arena, lrx_block *basis,
                                lrx_block triangle)
{
    LRX_TRY(lrx_block_alloc(arena, wide.scalar, wide.cols, wide.rows, basis));
    lrx_block_copy_adjoint(wide, *basis);
    return lrx_block_orthonormalize(*basis, &triangle);
}

lrx_error lrx_planted_truth(lrx_block left, lrx_block right, lrx_arena *arena, lrx_factors *out)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t rank = left.rows;
    lrx_block u, v, left_mix, right_mix, core;
    double *values;
    LRX_ALLOC(arena, values, rank);
    LRX_TRY(lrx_block_alloc(&scratch, left.scalar, rank, rank, &left_mix));
    LRX_TRY(lrx_block_alloc(&scratch, left.scalar, rank, rank, &right_mix));
    LRX_TRY(lrx_block_alloc(&scratch, left.scalar, rank, rank, &core));
    LRX_TRY(factor_adjoint(left, arena, &u, left_mix));
    LRX_TRY(factor_adjoint(right, arena, &v, right_mix));
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, left_mix, LRX_ADJOINT, right_mix, 0, core));
    LRX_TRY(lrx_dense_svd(core, left_mix, values, right_mix));
    LRX_TRY(lrx_block_rotate(u, left_mix));
    LRX_TRY(lrx_block_rotate(v, right_mix));
    *out = (lrx_factors){left.scalar, u.rows, v.rows, rank, u.data, values, v.data};
    return LRX_OK;
}
