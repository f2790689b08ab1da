#include "operators/operator.h"

#include <inttypes.h>

lrx_error lrx_operator_begin(const void *operand, lrx_operator **out)
{
    if (out)
        *out = NULL;
    if (!operand || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "an operator's %s is NULL", out ? "operand" : "output");
    return LRX_OK;
}

lrx_error lrx_operator_new(lrx_scalar scalar, int64_t rows, int64_t cols, lrx_apply_fn apply,
                           size_t state_size, lrx_operator **out)
{
    LRX_TRY(lrx_factors_check(&(lrx_factors){.scalar = scalar, .rows = rows, .cols = cols}));
    LRX_SCOPED_ARENA(arena);
    lrx_operator *op;
    LRX_ZEROS(&arena, op, 1);
    LRX_ASSIGN_OR_FAIL(op->state, lrx_arena_zeros(&arena, 1, state_size));
    op->scalar = scalar;
    op->rows = rows;
    op->cols = cols;
    op->apply = apply;
    atomic_flag_clear(&op->scratch_taken);
    lrx_arena_move_all(&arena, &op->arena);
    *out = op;
    return LRX_OK;
}

lrx_error lrx_require_square(const lrx_operator *op, const char *purpose)
{
    if (op->rows == op->cols)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_INPUT,
                    "the matrix is %" PRId64 " x %" PRId64 ", but %s needs a square one", op->rows,
                    op->cols, purpose);
}

lrx_error lrx_accumulate(double alpha, const lrx_operator *op, lrx_form form, lrx_block in,
                         double beta, lrx_block out)
{
    if (in.cols == 0)
        return LRX_OK;
    /* The scratch is a cache. A second thread that finds it taken uses one of its own. */
    lrx_operator *cache = (lrx_operator *)op;
    const bool taken = atomic_flag_test_and_set(&cache->scratch_taken);
    lrx_scratch own = {0};
    const lrx_product product = {alpha, form, in, beta, out, taken ? &own : &cache->scratch};
    const lrx_error error = op->apply(op, &product);
    if (taken)
        lrx_arena_free(&own.arena);
    else
        atomic_flag_clear(&cache->scratch_taken);
    return error;
}

lrx_error lrx_operator_apply(const lrx_operator *op, int adjoint, int64_t count, const double *in,
                             int64_t ld_in, double *out, int64_t ld_out)
{
    if (!op || !in || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the operator or one of its blocks is NULL");
    const lrx_block from = {(double *)in, adjoint ? op->rows : op->cols, count, ld_in, op->scalar};
    const lrx_block to = {out, adjoint ? op->cols : op->rows, count, ld_out, op->scalar};
    if (count < 0 || ld_in < from.rows || ld_out < to.rows ||
        lrx_max(count, lrx_max(ld_in, ld_out)) > INT32_MAX)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "%" PRId64 " columns with leading dimensions %" PRId64 " and %" PRId64
                        " do not fit blocks of %" PRId64 " and %" PRId64 " rows",
                        count, ld_in, ld_out, from.rows, to.rows);
    LRX_USE_THREADS(0, NULL, NULL);
    return lrx_apply(op, adjoint ? LRX_ADJOINT : LRX_PLAIN, from, to);
}

int64_t lrx_operator_rows(const lrx_operator *op)
{
    return op ? op->rows : 0;
}

int64_t lrx_operator_cols(const lrx_operator *op)
{
    return op ? op->cols : 0;
}

lrx_scalar lrx_operator_scalar(const lrx_operator *op)
{
    return op ? op->scalar : LRX_REAL;
}

void lrx_operator_free(lrx_operator *op)
{
    if (!op)
        return;
    lrx_arena_free(&op->scratch.arena);
    lrx_arena_free(&op->arena);
}

void lrx_operator_release(lrx_operator **op)
{
    lrx_operator_free(*op);
    *op = NULL;
}
