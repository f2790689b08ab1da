#include "operators/terms.h"

static lrx_error apply_diagonal(const lrx_operator *op, const lrx_product *p)
{
    const double *d = *(const double *const *)op->state;
    const int shift = op->scalar == LRX_COMPLEX;
    const int64_t height = op->rows << shift;
    lrx_block_scale(p->out, p->beta);
    for (int64_t j = 0; j < p->in.cols; j++) {
        const double *in = lrx_block_at(p->in, 0, j);
        double *out = lrx_block_at(p->out, 0, j);
        for (int64_t i = 0; i < height; i++)
            out[i] += p->alpha * d[i >> shift] * in[i];
    }
    return LRX_OK;
}

static void describe_diagonal(const lrx_operator *op, double weight, lrx_terms *terms)
{
    lrx_terms_add(terms, (lrx_term){LRX_TERM_DIAGONAL, weight,
                                    .diagonal = *(const double *const *)op->state});
}

lrx_error lrx_operator_diagonal(lrx_scalar scalar, int64_t n, const double *d, lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(d, out));
    LRX_TRY(lrx_operator_new(scalar, n, n, apply_diagonal, sizeof d, out));
    *(const double **)(*out)->state = d;
    (*out)->describe = describe_diagonal;
    return LRX_OK;
}
