/* The adjoint of an operator, and its Gram operator. */
#include "operators/split.h"
#include "operators/terms.h"

typedef struct operand {
    const lrx_operator *a;
} operand;

static lrx_error apply_adjoint(const lrx_operator *op, const lrx_product *p)
{
    const operand *of = op->state;
    return lrx_accumulate(p->alpha, of->a, lrx_other_form(p->form), p->in, p->beta, p->out);
}

static void describe_adjoint(const lrx_operator *op, double weight, lrx_terms *terms)
{
    const int first = terms->count;
    lrx_describe(((const operand *)op->state)->a, weight, terms);
    for (lrx_term *term = terms->list + first; term < terms->list + terms->count; term++) {
        term->transposed = !term->transposed;
        term->conjugated = !term->conjugated;
        term->factors = lrx_factors_adjoint(&term->factors);
    }
}

static lrx_error apply_gram(const lrx_operator *op, const lrx_product *p)
{
    const operand *of = op->state;
    lrx_block image;
    LRX_TRY(lrx_scratch_like(p->scratch, lrx_outputs_of(of->a), p->in.cols, &image));
    LRX_TRY(lrx_apply(of->a, LRX_PLAIN, p->in, image));
    return lrx_accumulate(p->alpha, of->a, LRX_ADJOINT, image, p->beta, p->out);
}

lrx_error lrx_operator_adjoint(const lrx_operator *a, lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(a, out));
    LRX_TRY(lrx_operator_between(lrx_inputs_of(a), lrx_outputs_of(a), apply_adjoint,
                                 sizeof(operand), out));
    *(operand *)(*out)->state = (operand){a};
    (*out)->describe = describe_adjoint;
    return LRX_OK;
}

lrx_error lrx_operator_gram(const lrx_operator *a, lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(a, out));
    LRX_TRY(
        lrx_operator_between(lrx_inputs_of(a), lrx_inputs_of(a), apply_gram, sizeof(operand), out));
    *(operand *)(*out)->state = (operand){a};
    return LRX_OK;
}
