/* Thick-restart Lanczos, which is ARPACK's method without its static state, and with fewer
 * passes over the basis. */
#include "lib/base/decompose.h"
#include "lib/eigen/arpack.h"
#include "lib/eigen/ritz.h"

#include <float.h>
#include <math.h>

typedef struct krylov {
    lrx_krylov_job *job;
    lrx_block basis;     /* one column more than the projected matrix has */
    lrx_block projected; /* its upper triangle */
    lrx_block rotation, chosen;
    double *values, *chosen_values;
    double coupling; /* to the newest column of the basis */
    bool finish;
} krylov;

/* Subtracts from column j + 1 its parts along columns `first` to j, and records them. */
static lrx_error orthogonalise(krylov *k, int64_t first, int64_t j)
{
    const int64_t count = j + 1 - first;
    const lrx_block known = lrx_block_columns(k->basis, first, count);
    const lrx_block next = lrx_block_columns(k->basis, j + 1, 1);
    const lrx_block parts = lrx_block_rows(lrx_block_columns(k->rotation, 0, 1), 0, count);
    LRX_TRY(lrx_block_inner(known, next, parts));
    lrx_block_combine(1, parts, 1,
                      lrx_block_rows(lrx_block_columns(k->projected, j, 1), first, count));
    return lrx_multiply(-1, LRX_PLAIN, known, LRX_PLAIN, parts, 1, next);
}

/* The three-term recurrence goes first, so that one pass over the whole basis is enough. */
static lrx_error extend(krylov *k, int64_t j)
{
    const lrx_krylov_job *job = k->job;
    const lrx_block next = lrx_block_columns(k->basis, j + 1, 1);
    LRX_TRY(job->product(job->context, lrx_block_columns(k->basis, j, 1), next, &k->finish));
    LRX_TRY(orthogonalise(k, lrx_max(j - 1, 0), j));
    double length = lrx_block_norm(next), before = INFINITY;
    for (int pass = 0; pass < 3 && length < before / 2; pass++) {
        LRX_TRY(orthogonalise(k, 0, j));
        before = length;
        length = lrx_block_norm(next);
    }
    k->coupling = length;
    if (length <= DBL_EPSILON * lrx_block_norm(lrx_block_columns(k->projected, j, 1))) {
        LRX_TRY(job->direction(job->context, next));
        LRX_TRY(lrx_deflate(lrx_block_columns(k->basis, 0, j + 1), next));
        length = lrx_block_norm(next);
    }
    lrx_block_scale(next, 1 / length);
    return LRX_OK;
}

/* The best Ritz pairs of the first `size` columns, and whether the wanted ones have converged. */
static lrx_error assess(krylov *k, int64_t size, bool *converged)
{
    const lrx_krylov_job *job = k->job;
    const lrx_block rotation = lrx_block_rows(lrx_block_columns(k->rotation, 0, size), 0, size);
    lrx_block_copy(lrx_block_rows(lrx_block_columns(k->projected, 0, size), 0, size), rotation);
    LRX_TRY(lrx_dense_eigh(rotation, k->values));
    k->chosen.rows = size;
    lrx_pick_leading(rotation, k->values, job->by_magnitude, k->chosen, k->chosen_values);
    *converged = true;
    for (int64_t j = 0; j < job->vectors.cols; j++) {
        const lrx_block last = lrx_block_rows(lrx_block_columns(k->chosen, j, 1), size - 1, 1);
        job->values[j] = k->chosen_values[j];
        job->residuals[j] = k->coupling * lrx_block_norm(last);
        *converged = *converged && job->residuals[j] <= job->tol * fabs(job->values[j]);
    }
    return LRX_OK;
}

static lrx_error restart(krylov *k)
{
    const int64_t size = k->projected.cols, kept = k->chosen.cols;
    LRX_TRY(lrx_block_rotate(lrx_block_columns(k->basis, 0, size), k->chosen));
    lrx_block_copy(lrx_block_columns(k->basis, size, 1), lrx_block_columns(k->basis, kept, 1));
    lrx_block_zero(k->projected);
    for (int64_t j = 0; j < kept; j++)
        *lrx_block_at(k->projected, j, j) = k->chosen_values[j];
    return LRX_OK;
}

static lrx_error iterate(krylov *k)
{
    const int64_t most = k->projected.cols, kept = k->chosen.cols;
    /* Looking after each step saves products, where the small problem is cheap beside one. */
    const bool look_often = lrx_block_total_rows(k->basis) > 20 * most * most;
    for (int64_t size = 1;; size++) {
        bool converged = false;
        LRX_TRY(extend(k, size - 1));
        if (size == most || (size > kept && (look_often || k->finish))) {
            LRX_TRY(assess(k, size, &converged));
            if (converged || k->finish)
                return LRX_OK;
        }
        if (size == most) {
            LRX_TRY(restart(k));
            size = kept;
        }
    }
}

lrx_error lrx_thick_restart(lrx_krylov_job *job)
{
    LRX_SCOPED_ARENA(arena);
    const lrx_scalar scalar = job->start.scalar;
    const int64_t size = job->basis, count = job->vectors.cols, kept = count + (size - count) / 3;
    krylov k = {job};
    LRX_TRY(lrx_block_alloc_like(&arena, job->start, size + 1, &k.basis));
    LRX_TRY(lrx_block_alloc(&arena, scalar, size, size, &k.projected));
    LRX_TRY(lrx_square_alloc(&arena, scalar, size, &k.rotation));
    LRX_TRY(lrx_block_alloc(&arena, scalar, size, kept, &k.chosen));
    LRX_ALLOC(&arena, k.values, size);
    LRX_ALLOC(&arena, k.chosen_values, kept);
    lrx_block_zero(k.projected);
    lrx_block_combine(1 / lrx_block_norm(job->start), job->start, 0,
                      lrx_block_columns(k.basis, 0, 1));
    LRX_TRY(iterate(&k));
    job->broke_down = false;
    return lrx_multiply(1, LRX_PLAIN, lrx_block_columns(k.basis, 0, k.chosen.rows), LRX_PLAIN,
                        lrx_block_columns(k.chosen, 0, count), 0, job->vectors);
}
