#include "operators/operator.h"

#include <inttypes.h>

static const double ORTHONORMAL_WITHIN = 1e-6;

typedef struct deflation {
    const lrx_operator *a;
    lrx_block q;
} deflation;

static lrx_error apply_deflation(const lrx_operator *op, const lrx_product *p)
{
    const deflation *of = op->state;
    lrx_block both;
    LRX_TRY(lrx_scratch_block(p->scratch, op->scalar, op->rows, 2 * p->in.cols, &both));
    const lrx_block in = lrx_block_columns(both, 0, p->in.cols);
    const lrx_block image = lrx_block_columns(both, in.cols, in.cols);
    lrx_block_copy(p->in, in);
    LRX_TRY(lrx_block_project_out(of->q, in));
    LRX_TRY(lrx_apply(of->a, p->form, in, image));
    LRX_TRY(lrx_block_project_out(of->q, image));
    lrx_block_combine(p->alpha, image, p->beta, p->out);
    return LRX_OK;
}

static lrx_error check_orthonormal(lrx_block q)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block error;
    LRX_TRY(lrx_block_alloc(&scratch, q.scalar, q.cols, q.cols, &error));
    lrx_block_identity(error);
    LRX_TRY(lrx_multiply(1, LRX_ADJOINT, q, LRX_PLAIN, q, -1, error));
    if (!(lrx_block_norm(error) <= ORTHONORMAL_WITHIN))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the vectors to deflate are not orthonormal: |Q*Q - I| is %g",
                        lrx_block_norm(error));
    return LRX_OK;
}

lrx_error lrx_operator_deflation(const lrx_operator *a, int64_t count, const double *q,
                                 lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(q || count == 0 ? a : NULL, out));
    LRX_TRY(lrx_require_square(a, "deflation"));
    if (count < 0 || count > a->rows)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "cannot deflate %" PRId64 " vectors of length %" PRId64,
                        count, a->rows);
    const deflation state = {a, lrx_block_of(a->scalar, a->rows, count, q)};
    LRX_TRY(check_orthonormal(state.q));
    LRX_TRY(lrx_operator_new(a->scalar, a->rows, a->cols, apply_deflation, sizeof state, out));
    *(deflation *)(*out)->state = state;
    return LRX_OK;
}
