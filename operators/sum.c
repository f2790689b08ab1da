#include "operators/operator.h"

#include <inttypes.h>

typedef struct terms {
    double alpha;
    const lrx_operator *a;
    double beta;
    const lrx_operator *b;
} terms;

static lrx_error apply_sum(const lrx_operator *op, const lrx_product *p)
{
    const terms *sum = op->state;
    LRX_TRY(lrx_accumulate(p->alpha * sum->alpha, sum->a, p->form, p->in, p->beta, p->out));
    return lrx_accumulate(p->alpha * sum->beta, sum->b, p->form, p->in, 1, p->out);
}

lrx_error lrx_operator_sum(double alpha, const lrx_operator *a, double beta, const lrx_operator *b,
                           lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(a && b ? a : NULL, out));
    if (a->rows != b->rows || a->cols != b->cols || a->scalar != b->scalar)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "operators of %" PRId64 " x %" PRId64 " and %" PRId64 " x %" PRId64
                        " differ in shape or scalar kind, and cannot be added",
                        a->rows, a->cols, b->rows, b->cols);
    LRX_TRY(lrx_operator_new(a->scalar, a->rows, a->cols, apply_sum, sizeof(terms), out));
    *(terms *)(*out)->state = (terms){alpha, a, beta, b};
    return LRX_OK;
}
