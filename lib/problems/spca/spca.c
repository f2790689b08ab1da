/* lrx_spca: its options, and its stages in order. */
#include "lib/base/options.h"
#include "lib/problems/spca/saddle.h"

#include <lowrex/spca.h>

typedef struct owned_result {
    lrx_spca_result result;
    lrx_arena arena;
} owned_result;

lrx_error lrx_spca(const lrx_matrix *matrix, const lrx_spca_options *spca_options,
                   const lrx_options *options, lrx_spca_result **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the result is NULL");
    *out = NULL;
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_SOLUTION(convex);
    lrx_spca_options own;
    lrx_run run;
    lrx_block m;
    owned_result *owned;
    LRX_TRY(lrx_run_begin(options, &run));
    LRX_TRY(lrx_matrix_check(matrix));
    LRX_TRY(lrx_read_options(spca_options, &own, sizeof own, "lrx_spca_options"));
    if (!own.covariance || !(own.lambda > 0) || lrx_matrix_is_sparse(matrix) ||
        matrix->rows != matrix->cols || matrix->scalar != LRX_REAL)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "give a real dense covariance and a lambda");
    LRX_SCOPED_THREADS(run.options.threads);
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, matrix->rows, matrix->rows, &m));
    lrx_block_copy(lrx_matrix_as_block(matrix), m);
    LRX_TRY(lrx_spca_solve_saddle(m, own.lambda, NULL, &run, &convex));
    LRX_ZEROS(&convex->arena, owned, 1);
    owned->result = (lrx_spca_result){convex->result.status, &convex->result, matrix->rows};
    lrx_arena_move_all(&convex->arena, &owned->arena);
    *out = &owned->result;
    return LRX_OK;
}

void lrx_spca_result_free(lrx_spca_result *result)
{
    if (result)
        lrx_arena_free(&((owned_result *)result)->arena);
}
