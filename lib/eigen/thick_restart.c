/* Thick-restart Lanczos, which is ARPACK's method without its static state. */
#include "lib/base/decompose.h"
#include "lib/eigen/arpack.h"
#include "lib/eigen/ritz.h"

#include <float.h>
#include <math.h>

typedef struct krylov {
    lrx_krylov_job *job;
    lrx_block basis;     /* one column more than the projected matrix has */
    lrx_block projected; /* its upper triangle */
    lrx_block chosen;
    double *values, *chosen_values;
    double coupling; /* to the last column of the basis */
    bool finish;
} krylov;

static lrx_error extend(krylov *k, int64_t j)
{
    const lrx_krylov_job *job = k->job;
    const lrx_block known = lrx_block_columns(k->basis, 0, j + 1);
    const lrx_block next = lrx_block_columns(k->basis, j + 1, 1);
    const lrx_block overlap = lrx_block_rows(lrx_block_columns(k->projected, j, 1), 0, j + 1);
    LRX_TRY(job->product(job->context, lrx_block_columns(k->basis, j, 1), next, &k->finish));
    LRX_TRY(lrx_block_inner(known, next, overlap));
    LRX_TRY(lrx_multiply(-1, LRX_PLAIN, known, LRX_PLAIN, overlap, 1, next));
    LRX_TRY(lrx_deflate(known, next));
    double length = k->coupling = lrx_block_norm(next);
    if (length <= DBL_EPSILON * lrx_block_norm(overlap)) {
        LRX_TRY(job->direction(job->context, next));
        LRX_TRY(lrx_deflate(known, next));
        length = lrx_block_norm(next);
    }
    lrx_block_scale(next, 1 / length);
    return LRX_OK;
}

/* Puts the best Ritz vectors first in the basis, and tells whether the wanted ones are done. */
static lrx_error contract(krylov *k, bool *converged)
{
    const lrx_krylov_job *job = k->job;
    const int64_t size = k->projected.cols;
    LRX_TRY(lrx_dense_eigh(k->projected, k->values));
    lrx_pick_leading(k->projected, k->values, job->by_magnitude, k->chosen, k->chosen_values);
    *converged = true;
    for (int64_t j = 0; j < job->vectors.cols; j++) {
        const lrx_block last = lrx_block_rows(lrx_block_columns(k->chosen, j, 1), size - 1, 1);
        job->values[j] = k->chosen_values[j];
        job->residuals[j] = k->coupling * lrx_block_norm(last);
        *converged = *converged && job->residuals[j] <= job->tol * fabs(job->values[j]);
    }
    LRX_TRY(lrx_block_rotate(lrx_block_columns(k->basis, 0, size), k->chosen));
    lrx_block_copy(lrx_block_columns(k->basis, size, 1),
                   lrx_block_columns(k->basis, k->chosen.cols, 1));
    lrx_block_zero(k->projected);
    for (int64_t j = 0; j < k->chosen.cols; j++)
        *lrx_block_at(k->projected, j, j) = k->chosen_values[j];
    return LRX_OK;
}

lrx_error lrx_thick_restart(lrx_krylov_job *job)
{
    LRX_SCOPED_ARENA(arena);
    const lrx_scalar scalar = job->start.scalar;
    const int64_t size = job->basis, count = job->vectors.cols, kept = count + (size - count) / 3;
    krylov k = {job};
    LRX_TRY(lrx_block_alloc(&arena, scalar, job->start.rows, size + 1, &k.basis));
    LRX_TRY(lrx_block_alloc(&arena, scalar, size, size, &k.projected));
    LRX_TRY(lrx_block_alloc(&arena, scalar, size, kept, &k.chosen));
    LRX_ALLOC(&arena, k.values, size);
    LRX_ALLOC(&arena, k.chosen_values, kept);
    lrx_block_combine(1 / lrx_block_norm(job->start), job->start, 0,
                      lrx_block_columns(k.basis, 0, 1));
    bool converged = false;
    for (int64_t first = 0; !converged && !k.finish; first = kept) {
        for (int64_t j = first; j < size; j++)
            LRX_TRY(extend(&k, j));
        LRX_TRY(contract(&k, &converged));
    }
    lrx_block_copy(lrx_block_columns(k.basis, 0, count), job->vectors);
    job->broke_down = false;
    return LRX_OK;
}
