/* Sums, multiples and shifts. */
#include "operators/split.h"
#include "operators/terms.h"

#include <inttypes.h>
#include <math.h>

/* alpha A + beta B, where a NULL B is the identity. */
typedef struct combination {
    double alpha;
    const lrx_operator *a;
    double beta;
    const lrx_operator *b;
} combination;

static lrx_error apply_sum(const lrx_operator *op, const lrx_product *p)
{
    const combination *sum = op->state;
    LRX_TRY(lrx_accumulate(p->alpha * sum->alpha, sum->a, p->form, p->in, p->beta, p->out));
    if (sum->b)
        return lrx_accumulate(p->alpha * sum->beta, sum->b, p->form, p->in, 1, p->out);
    if (sum->beta != 0)
        lrx_block_combine(p->alpha * sum->beta, p->in, 1, p->out);
    return LRX_OK;
}

static void describe_sum(const lrx_operator *op, double weight, lrx_terms *terms)
{
    const combination *sum = op->state;
    lrx_describe(sum->a, weight * sum->alpha, terms);
    if (sum->b)
        lrx_describe(sum->b, weight * sum->beta, terms);
    else if (sum->beta != 0)
        lrx_terms_add(terms, (lrx_term){LRX_TERM_DIAGONAL, weight * sum->beta});
}

static lrx_error combine(combination sum, lrx_operator **out)
{
    if (!isfinite(sum.alpha) || !isfinite(sum.beta))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "an operator's factor or shift is %g; it must be finite",
                        isfinite(sum.alpha) ? sum.beta : sum.alpha);
    LRX_TRY(lrx_operator_like(sum.a, apply_sum, sizeof sum, out));
    *(combination *)(*out)->state = sum;
    (*out)->describe = describe_sum;
    return LRX_OK;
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
    return combine((combination){alpha, a, beta, b}, out);
}

lrx_error lrx_operator_scale(double alpha, const lrx_operator *a, lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(a, out));
    return combine((combination){alpha, a}, out);
}

lrx_error lrx_operator_shift(const lrx_operator *a, double sigma, lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(a, out));
    LRX_TRY(lrx_require_square(a, "a shift"));
    return combine((combination){1, a, sigma}, out);
}
