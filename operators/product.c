#include "operators/split.h"

#include <inttypes.h>

typedef struct operands {
    const lrx_operator *left;
    const lrx_operator *right;
} operands;

static lrx_error apply_product(const lrx_operator *op, const lrx_product *p)
{
    const operands *of = op->state;
    const bool plain = p->form == LRX_PLAIN;
    lrx_block middle;
    LRX_TRY(lrx_scratch_like(p->scratch, lrx_outputs_of(of->right), p->in.cols, &middle));
    LRX_TRY(lrx_apply(plain ? of->right : of->left, p->form, p->in, middle));
    return lrx_accumulate(p->alpha, plain ? of->left : of->right, p->form, middle, p->beta, p->out);
}

lrx_error lrx_operator_product(const lrx_operator *a, const lrx_operator *b, lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(a && b ? a : NULL, out));
    if (a->cols != b->rows || a->scalar != b->scalar)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "operators of %" PRId64 " x %" PRId64 " and %" PRId64 " x %" PRId64
                        " differ in inner size or scalar kind, and cannot be multiplied",
                        a->rows, a->cols, b->rows, b->cols);
    LRX_TRY(lrx_operator_between(lrx_outputs_of(a), lrx_inputs_of(b), apply_product,
                                 sizeof(operands), out));
    *(operands *)(*out)->state = (operands){a, b};
    return LRX_OK;
}
