#include "lib/eigen/ritz.h"

#include "lib/base/decompose.h"

enum {
    PRODUCT_COLUMNS = 32, /* bounds the scratch of operators such as A* A with a tall A */
    MOST_PROJECTIONS = 3
};

lrx_error lrx_checked_apply(const lrx_operator *op, lrx_block in, lrx_block out)
{
    for (int64_t first = 0; first < in.cols; first += PRODUCT_COLUMNS) {
        const int64_t count = lrx_min(PRODUCT_COLUMNS, in.cols - first);
        LRX_TRY(lrx_apply(op, LRX_PLAIN, lrx_block_columns(in, first, count),
                          lrx_block_columns(out, first, count)));
    }
    if (!lrx_block_is_finite(out))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "a product with the operator gave NaN or Inf");
    return LRX_OK;
}

lrx_error lrx_square_alloc(lrx_arena *arena, lrx_scalar scalar, int64_t order, lrx_block *out)
{
    LRX_TRY(lrx_block_alloc(arena, scalar, order, order + 1, out));
    out->cols = order;
    return LRX_OK;
}

lrx_error lrx_deflate(lrx_block locked, lrx_block b)
{
    if (locked.cols == 0)
        return LRX_OK;
    double before = lrx_block_norm(b);
    for (int pass = 0; pass < MOST_PROJECTIONS; pass++) {
        LRX_TRY(lrx_block_project_out(locked, b));
        const double after = lrx_block_norm(b);
        if (after >= 0.1 * before)
            break;
        before = after;
    }
    return LRX_OK;
}

lrx_error lrx_orthonormalize_against(lrx_block locked, lrx_block b)
{
    /* Orthonormalising nearly dependent columns magnifies what the projection left behind. */
    for (int pass = 0; pass < (locked.cols > 0 ? 2 : 1); pass++) {
        LRX_TRY(lrx_deflate(locked, b));
        LRX_TRY(lrx_block_orthonormalize(b, NULL));
    }
    return LRX_OK;
}

lrx_error lrx_rayleigh_ritz(const lrx_operator *op, lrx_block locked, lrx_block basis,
                            double *values, lrx_block residuals)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block small;
    LRX_TRY(lrx_square_alloc(&scratch, op->scalar, basis.cols, &small));
    LRX_TRY(lrx_checked_apply(op, basis, residuals));
    LRX_TRY(lrx_deflate(locked, residuals));
    LRX_TRY(lrx_block_inner(basis, residuals, small));
    LRX_TRY(lrx_dense_eigh(small, values));
    LRX_TRY(lrx_block_rotate(basis, small));
    LRX_TRY(lrx_block_rotate(residuals, small));
    lrx_subtract_multiples(basis, values, residuals);
    return LRX_OK;
}

void lrx_subtract_multiples(lrx_block vectors, const double *values, lrx_block images)
{
    for (int64_t j = 0; j < vectors.cols; j++)
        lrx_block_combine(-values[j], lrx_block_columns(vectors, j, 1), 1,
                          lrx_block_columns(images, j, 1));
}

void lrx_pick_leading(lrx_block vectors, const double *values, bool by_magnitude, lrx_block chosen,
                      double *chosen_values)
{
    for (int64_t j = 0, first = 0, last = vectors.cols - 1; j < chosen.cols; j++) {
        const int64_t best = by_magnitude && -values[last] > values[first] ? last-- : first++;
        lrx_block_copy(lrx_block_columns(vectors, best, 1), lrx_block_columns(chosen, j, 1));
        chosen_values[j] = values[best];
    }
}

void lrx_column_norms(lrx_block b, double *norms)
{
    for (int64_t j = 0; j < b.cols; j++)
        norms[j] = lrx_block_norm(lrx_block_columns(b, j, 1));
}
