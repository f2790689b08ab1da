#include "operators/operator.h"

#include <inttypes.h>

typedef struct callbacks {
    lrx_product_fn product;
    lrx_product_fn adjoint_product;
    void *context;
} callbacks;

static lrx_error apply_callback(const lrx_operator *op, const lrx_product *p)
{
    const callbacks *user = op->state;
    const lrx_product_fn product = p->form == LRX_PLAIN ? user->product : user->adjoint_product;
    lrx_block target = p->out;
    if (p->beta != 0)
        LRX_TRY(lrx_scratch_block(p->scratch, op->scalar, p->out.rows, p->out.cols, &target));
    LRX_TRY(lrx_callback_error(
        product(user->context, p->in.cols, p->in.data, p->in.ld, target.data, target.ld),
        "product"));
    if (p->alpha != 1 || p->beta != 0)
        lrx_block_combine(p->alpha, target, p->beta, p->out);
    return LRX_OK;
}

lrx_error lrx_operator_callback(lrx_scalar scalar, int64_t rows, int64_t cols,
                                lrx_product_fn product, lrx_product_fn adjoint_product,
                                void *context, lrx_operator **out)
{
    const callbacks user = {product, adjoint_product ? adjoint_product : product, context};
    LRX_TRY(lrx_operator_begin(product ? &user : NULL, out));
    if (!adjoint_product && rows != cols)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "a %" PRId64 " x %" PRId64 " operator needs an adjoint product", rows,
                        cols);
    LRX_TRY(lrx_operator_new(scalar, rows, cols, apply_callback, sizeof user, out));
    *(callbacks *)(*out)->state = user;
    return LRX_OK;
}
