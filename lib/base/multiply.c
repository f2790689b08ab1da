/* Block products through BLAS. The threads are ours: OpenBLAS does not split the long inner
 * dimension of a product of two thin blocks, and splits products that are too small to gain. */
#include "lib/base/block.h"

#include <cblas.h>

enum {
    /* Thin products go in slices that stay in cache, where OpenBLAS also skips its packing. */
    SLICE_ROWS = 512,
    THIN_COLUMNS = 44
};

typedef struct product {
    double alpha;
    lrx_form form_a;
    lrx_block a;
    lrx_form form_b;
    lrx_block b;
    double beta;
    lrx_block c;
} product;

static int64_t inner_size(const product *p)
{
    return p->form_a == LRX_PLAIN ? p->a.cols : p->a.rows;
}

static enum CBLAS_TRANSPOSE blas_form(lrx_form form, lrx_scalar scalar)
{
    if (form == LRX_PLAIN)
        return CblasNoTrans;
    return scalar == LRX_COMPLEX ? CblasConjTrans : CblasTrans;
}

static void call_blas(const product *p)
{
    const lrx_block a = p->a, b = p->b, c = p->c;
    const enum CBLAS_TRANSPOSE form_a = blas_form(p->form_a, c.scalar);
    const enum CBLAS_TRANSPOSE form_b = blas_form(p->form_b, c.scalar);
    const double alpha[2] = {p->alpha, 0}, beta[2] = {p->beta, 0};
    const bool vector = c.cols == 1 && p->form_b == LRX_PLAIN;
    if (c.rows == 0 || c.cols == 0)
        return;
    /* Cleared here, so that a NaN in the old entries cannot survive a multiplication by 0. */
    if (inner_size(p) == 0 || (vector && p->beta == 0))
        lrx_block_scale(c, p->beta);
    if (inner_size(p) == 0)
        return;
    LRX_SCOPED_THREADS(1);
    if (vector && c.scalar == LRX_REAL)
        cblas_dgemv(CblasColMajor, form_a, a.rows, a.cols, p->alpha, a.data, a.ld, b.data, 1,
                    p->beta, c.data, 1);
    else if (c.scalar == LRX_REAL)
        cblas_dgemm(CblasColMajor, form_a, form_b, c.rows, c.cols, inner_size(p), p->alpha, a.data,
                    a.ld, b.data, b.ld, p->beta, c.data, c.ld);
    else
        cblas_zgemm(CblasColMajor, form_a, form_b, c.rows, c.cols, inner_size(p), alpha, a.data,
                    a.ld, b.data, b.ld, beta, c.data, c.ld);
}

static product output_rows(product p, int64_t first, int64_t count)
{
    p.a = (p.form_a == LRX_PLAIN ? lrx_block_rows : lrx_block_columns)(p.a, first, count);
    p.c = lrx_block_rows(p.c, first, count);
    return p;
}

static product inner_range(product p, int64_t first, int64_t count)
{
    p.a = (p.form_a == LRX_PLAIN ? lrx_block_columns : lrx_block_rows)(p.a, first, count);
    p.b = (p.form_b == LRX_PLAIN ? lrx_block_rows : lrx_block_columns)(p.b, first, count);
    return p;
}

static void multiply_rows(const product *p, int64_t first, int64_t end)
{
    const bool thin = inner_size(p) <= THIN_COLUMNS && p->c.cols <= THIN_COLUMNS && p->c.cols > 1;
    const int64_t slice = thin ? SLICE_ROWS : end - first;
    for (int64_t row = first; row < end; row += slice) {
        const product piece = output_rows(*p, row, lrx_min(slice, end - row));
        call_blas(&piece);
    }
}

static void multiply_inner(product p, int64_t first, int64_t end)
{
    const bool thin = p.c.rows <= THIN_COLUMNS && p.c.cols <= THIN_COLUMNS && p.c.cols > 1;
    const int64_t slice = thin ? SLICE_ROWS : end - first;
    for (int64_t at = first; at < end; at += slice) {
        const product piece = inner_range(p, at, lrx_min(slice, end - at));
        call_blas(&piece);
        p.beta = 1;
    }
}

static lrx_error reduce_over_parts(const product *p, int parts)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t cols = p->c.cols, inner = inner_size(p);
    lrx_block partial;
    LRX_TRY(lrx_block_alloc(&scratch, p->c.scalar, p->c.rows, cols * parts, &partial));
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        product own = *p;
        own.beta = 0;
        own.c = lrx_block_columns(partial, part * cols, cols);
        multiply_inner(own, lrx_part_start(inner, parts, part),
                       lrx_part_start(inner, parts, part + 1));
    }
    for (int part = 0; part < parts; part++)
        lrx_block_combine(1, lrx_block_columns(partial, part * cols, cols), part ? 1 : p->beta,
                          p->c);
    return LRX_OK;
}

lrx_error lrx_multiply(double alpha, lrx_form form_a, lrx_block a, lrx_form form_b, lrx_block b,
                       double beta, lrx_block c)
{
    const product p = {alpha, form_a, a, form_b, b, beta, c};
    const int64_t inner = inner_size(&p);
    const bool long_inner = inner > 4 * c.rows;
    const int parts = lrx_min(lrx_parts_for(2.0 * c.rows * c.cols * inner), lrx_max(inner, c.rows));
    if (c.rows == 0 || c.cols == 0)
        return LRX_OK;
    if (long_inner && parts > 1)
        return reduce_over_parts(&p, parts);
    if (long_inner) {
        multiply_inner(p, 0, inner);
    } else if (parts == 1) {
        multiply_rows(&p, 0, c.rows);
    } else {
#pragma omp parallel for num_threads(lrx_threads_for(parts))
        for (int part = 0; part < parts; part++)
            multiply_rows(&p, lrx_part_start(c.rows, parts, part),
                          lrx_part_start(c.rows, parts, part + 1));
    }
    return LRX_OK;
}

void lrx_multiply_serial(lrx_block a, lrx_block b, lrx_block c)
{
    multiply_rows(&(product){1, LRX_PLAIN, a, LRX_PLAIN, b, 0, c}, 0, c.rows);
}

lrx_error lrx_block_rotate(lrx_block b, lrx_block mix)
{
    LRX_SCOPED_ARENA(scratch);
    const int parts = lrx_parts_for(2.0 * b.rows * b.cols * mix.cols);
    const int64_t slice = lrx_min(SLICE_ROWS, b.rows);
    lrx_block buffers;
    LRX_TRY(lrx_block_alloc(&scratch, b.scalar, slice, mix.cols * parts, &buffers));
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        const lrx_block buffer = lrx_block_columns(buffers, part * mix.cols, mix.cols);
        const int64_t end = lrx_part_start(b.rows, parts, part + 1);
        for (int64_t row = lrx_part_start(b.rows, parts, part); row < end; row += slice) {
            const lrx_block rows = lrx_block_rows(b, row, lrx_min(slice, end - row));
            const product p = {
                1, LRX_PLAIN, rows, LRX_PLAIN, mix, 0, lrx_block_rows(buffer, 0, rows.rows)};
            call_blas(&p);
            lrx_block_copy(p.c, lrx_block_columns(rows, 0, mix.cols));
        }
    }
    return LRX_OK;
}

lrx_error lrx_block_project_out(lrx_block basis, lrx_block b)
{
    if (basis.cols == 0)
        return LRX_OK;
    LRX_SCOPED_ARENA(scratch);
    lrx_block overlap;
    LRX_TRY(lrx_block_alloc(&scratch, b.scalar, basis.cols, b.cols, &overlap));
    LRX_TRY(lrx_block_inner(basis, b, overlap));
    return lrx_multiply(-1, LRX_PLAIN, basis, LRX_PLAIN, overlap, 1, b);
}
