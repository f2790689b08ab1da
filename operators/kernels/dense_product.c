#include "operators/kernels/dense_product.h"

#include "operators/kernels/kernels.h"

enum {
    BAND_ENTRIES = 1 << 15, /* of the thin block, which then stay in the second-level cache */
    SHORTEST_LINE = 64
};

static void add_product(double alpha, lrx_block a, lrx_form form, lrx_block in, lrx_block out)
{
    const lrx_kernels *kernels = lrx_active_kernels();
    const int64_t band = lrx_padded_width(BAND_ENTRIES / in.cols);
    for (int64_t row = 0; row < a.rows; row += band) {
        const int64_t rows = lrx_min(band, a.rows - row);
        const lrx_block piece = lrx_block_rows(a, row, rows);
        if (form == LRX_PLAIN)
            kernels->dense_scatter(alpha, piece, in, lrx_block_rows(out, row, rows));
        else
            kernels->dense_gather(alpha, piece, lrx_block_rows(in, row, rows), out);
    }
}

/* The longer side is split. Where that is the side summed over, each part has its own output. */
static lrx_error thin_product(lrx_block a, lrx_form form, const lrx_product *p)
{
    const bool by_columns = a.cols >= a.rows, summed = by_columns == (form == LRX_PLAIN);
    const int64_t side = by_columns ? a.cols : a.rows, width = p->in.cols;
    const int parts = lrx_parts_for((4.0 + width) * (double)a.rows * (double)a.cols);
    lrx_block partial;
    LRX_TRY(lrx_scratch_block(p->scratch, LRX_REAL, p->out.rows, summed ? width * (parts - 1) : 0,
                              &partial));
    lrx_block_zero(partial);
    lrx_block_scale(p->out, p->beta);
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        const int64_t first = lrx_part_start(side, parts, part);
        const int64_t count = lrx_part_start(side, parts, part + 1) - first;
        const lrx_block piece = (by_columns ? lrx_block_columns : lrx_block_rows)(a, first, count);
        if (summed)
            add_product(p->alpha, piece, form, lrx_block_rows(p->in, first, count),
                        part ? lrx_block_columns(partial, (part - 1) * width, width) : p->out);
        else
            add_product(p->alpha, piece, form, p->in, lrx_block_rows(p->out, first, count));
    }
    for (int64_t first = 0; first < partial.cols; first += width)
        lrx_block_combine(1, lrx_block_columns(partial, first, width), 1, p->out);
    return LRX_OK;
}

lrx_error lrx_dense_product(lrx_block a, lrx_form form, const lrx_product *product)
{
    const lrx_product *p = product;
    if (a.scalar == LRX_REAL && lrx_active_kernels()->dense_gather && p->in.cols > 1 &&
        p->in.cols <= LRX_WIDEST_PANEL && a.rows >= SHORTEST_LINE)
        return thin_product(a, form, p);
    return lrx_multiply(p->alpha, form, a, LRX_PLAIN, p->in, p->beta, p->out);
}
