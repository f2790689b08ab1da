#include "operators/terms.h"

lrx_error lrx_factors_accumulate(double alpha, const lrx_factors *factors, lrx_form form,
                                 lrx_block in, double beta, lrx_block out)
{
    const lrx_factors x = form == LRX_PLAIN ? *factors : lrx_factors_adjoint(factors);
    LRX_SCOPED_ARENA(scratch);
    lrx_block weights;
    LRX_TRY(lrx_block_alloc(&scratch, x.scalar, x.rank, in.cols, &weights));
    LRX_TRY(lrx_block_inner(lrx_factors_v(&x), in, weights));
    lrx_block_scale_rows(weights, x.s);
    return lrx_multiply(alpha, LRX_PLAIN, lrx_factors_u(&x), LRX_PLAIN, weights, beta, out);
}

static lrx_error apply_low_rank(const lrx_operator *op, const lrx_product *p)
{
    return lrx_factors_accumulate(p->alpha, op->state, p->form, p->in, p->beta, p->out);
}

static void describe_low_rank(const lrx_operator *op, double weight, lrx_terms *terms)
{
    lrx_terms_add(
        terms, (lrx_term){LRX_TERM_LOW_RANK, weight, .factors = *(const lrx_factors *)op->state});
}

lrx_error lrx_operator_low_rank(const lrx_factors *factors, lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(factors, out));
    LRX_TRY(lrx_factors_check(factors));
    LRX_TRY(lrx_operator_new(factors->scalar, factors->rows, factors->cols, apply_low_rank,
                             sizeof *factors, out));
    *(lrx_factors *)(*out)->state = *factors;
    (*out)->describe = describe_low_rank;
    return LRX_OK;
}
