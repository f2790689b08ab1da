/* Products with a matrix in strips. The block that goes with the rows is a panel as a whole, and
 * the other one a strip at a time. */
#include "operators/kernels/sparse_product.h"
#include "operators/strips.h"

#include <string.h>

typedef struct strip_matrix {
    const lrx_strips *strips;
    bool transposed;
    const double *const *values;
} strip_matrix;

typedef struct panels {
    const lrx_strips *strips;
    const double *values;
    int width;
    int parts;
    double *along;
    double *across; /* to scatter into, one for each part */
    int64_t across_size;
} panels;

static void gather_piece(const void *context, int part, const lrx_strip_piece *piece)
{
    (void)part;
    const panels *p = context;
    lrx_active_kernels()->add_pairs(piece->pairs, p->values + piece->first, p->width, false,
                                    p->across, p->along + piece->row * p->width);
}

static void scatter_piece(const void *context, int part, const lrx_strip_piece *piece)
{
    const panels *p = context;
    lrx_active_kernels()->add_pairs(piece->pairs, p->values + piece->first, p->width, true,
                                    p->along + piece->row * p->width,
                                    p->across + part * p->across_size);
}

static void gather_strips(const panels *p, const lrx_product *product)
{
    lrx_block_zero(lrx_block_of(LRX_REAL, product->out.rows, p->width, p->along));
    for (int64_t strip = 0; strip < p->strips->count; strip++) {
        lrx_pack_panel(lrx_strip_of(p->strips, strip, product->in), p->width, p->across);
        lrx_strip_visit(p->strips, strip, p->parts, gather_piece, p);
    }
    lrx_unpack_panels(product->alpha, p->along, p->width, 1, 0, product->beta, product->out);
}

static void scatter_strips(const panels *p, const lrx_product *product)
{
    lrx_pack_panel(product->in, p->width, p->along);
    for (int64_t strip = 0; strip < p->strips->count; strip++) {
#pragma omp parallel for num_threads(lrx_threads_for(p->parts))
        for (int part = 0; part < p->parts; part++)
            memset(p->across + part * p->across_size, 0, p->across_size * sizeof *p->across);
        lrx_strip_visit(p->strips, strip, p->parts, scatter_piece, p);
        lrx_unpack_panels(product->alpha, p->across, p->width, p->parts, p->across_size,
                          product->beta, lrx_strip_of(p->strips, strip, product->out));
    }
}

static lrx_error apply_panel(const strip_matrix *m, const lrx_product *product)
{
    const lrx_csr *a = &m->strips->rows;
    const bool scatters = m->transposed != (product->form == LRX_ADJOINT);
    panels p = {m->strips, *m->values, lrx_product_width(product->in.cols)};
    const int64_t along_size = lrx_padded_width(a->rows * p.width);
    const int64_t per_strip = a->offsets[a->rows] / m->strips->count;
    p.across_size = lrx_padded_width(m->strips->columns * p.width);
    p.parts = lrx_parts_for((8.0 + p.width) * (double)per_strip);
    if (scatters) /* Clearing and adding the parts' panels must not outweigh the product. */
        p.parts = (int)lrx_min(p.parts, lrx_max(2, per_strip / m->strips->columns));
    lrx_block room;
    LRX_TRY(lrx_scratch_block(product->scratch, LRX_REAL,
                              along_size + (scatters ? p.parts : 1) * p.across_size, 1, &room));
    p.along = room.data;
    p.across = room.data + along_size;
    (scatters ? scatter_strips : gather_strips)(&p, product);
    return LRX_OK;
}

static lrx_error apply_strips(const lrx_operator *op, const lrx_product *product)
{
    for (int64_t first = 0; first < product->in.cols; first += LRX_WIDEST_PANEL) {
        const lrx_product panel = lrx_product_panel(product, first);
        LRX_TRY(apply_panel(op->state, &panel));
    }
    return LRX_OK;
}

lrx_error lrx_operator_strips(const lrx_strips *strips, bool transposed,
                              const double *const *values, lrx_operator **out)
{
    const lrx_csr *a = &strips->rows;
    LRX_TRY(lrx_operator_new(LRX_REAL, transposed ? a->cols : a->rows,
                             transposed ? a->rows : a->cols, apply_strips, sizeof(strip_matrix),
                             out));
    *(strip_matrix *)(*out)->state = (strip_matrix){strips, transposed, values};
    return LRX_OK;
}
