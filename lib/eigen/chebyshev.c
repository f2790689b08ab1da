#include "lib/eigen/chebyshev.h"

#include "operators/split.h"

#include <math.h>

typedef struct filtered {
    const lrx_operator *a;
    lrx_chebyshev filter;
    const double *coefficients; /* NULL for the last polynomial alone */
} filtered;

double lrx_chebyshev_rate(double low, double high, double x)
{
    return 2 * asinh(sqrt((x - high) / (high - low)));
}

double lrx_chebyshev_value(lrx_chebyshev filter, double x)
{
    return cosh((double)filter.degree * lrx_chebyshev_rate(filter.low, filter.high, x));
}

static lrx_error apply_chebyshev(const lrx_operator *op, const lrx_product *p)
{
    const filtered *f = op->state;
    const double radius = (f->filter.high - f->filter.low) / 2, centre = f->filter.low + radius;
    const int64_t count = p->in.cols;
    lrx_block both;
    LRX_TRY(lrx_scratch_like(p->scratch, p->in, 2 * count, &both));
    lrx_block newer = lrx_block_columns(both, 0, count);
    lrx_block older = lrx_block_columns(both, count, count);
    lrx_block_copy(p->in, newer);
    if (f->coefficients)
        lrx_block_combine(p->alpha * f->coefficients[0], newer, p->beta, p->out);
    for (int64_t degree = 1; degree <= f->filter.degree; degree++) {
        const double factor = (degree == 1 ? 1 : 2) / radius;
        lrx_block_combine(-factor * centre, newer, degree == 1 ? 0 : -1, older);
        LRX_TRY(lrx_accumulate(factor, f->a, LRX_PLAIN, newer, 1, older));
        const lrx_block newest = older;
        older = newer;
        newer = newest;
        if (f->coefficients)
            lrx_block_combine(p->alpha * f->coefficients[degree], newer, 1, p->out);
    }
    if (!f->coefficients)
        lrx_block_combine(p->alpha, newer, p->beta, p->out);
    return LRX_OK;
}

lrx_error lrx_operator_chebyshev(const lrx_operator *a, lrx_chebyshev filter, lrx_operator **out)
{
    return lrx_operator_chebyshev_series(a, filter, NULL, out);
}

lrx_error lrx_operator_chebyshev_series(const lrx_operator *a, lrx_chebyshev filter,
                                        const double *coefficients, lrx_operator **out)
{
    LRX_TRY(lrx_operator_like(a, apply_chebyshev, sizeof(filtered), out));
    *(filtered *)(*out)->state = (filtered){a, filter, coefficients};
    return LRX_OK;
}
