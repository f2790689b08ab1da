#include "operators/kernels/sparse_product.h"

#include <string.h>

enum {
    SLICE_ROWS = 64 /* rows that change layout at a time, inside the first-level cache */
};

static void pack_slice(lrx_block from, int64_t width, double *restrict panel)
{
    if (from.cols < width)
        memset(panel, 0, from.rows * width * sizeof *panel);
    for (int64_t c = 0; c < from.cols; c++) {
        const double *column = lrx_block_at(from, 0, c);
        for (int64_t i = 0; i < from.rows; i++)
            panel[i * width + c] = column[i];
    }
}

/* to = alpha panel + beta to. */
static void unpack_slice(double alpha, const double *panel, int64_t width, double beta,
                         lrx_block to)
{
    for (int64_t c = 0; c < to.cols; c++) {
        double *restrict column = lrx_block_at(to, 0, c);
        if (beta == 0)
            for (int64_t i = 0; i < to.rows; i++)
                column[i] = alpha * panel[i * width + c];
        else
            for (int64_t i = 0; i < to.rows; i++)
                column[i] = alpha * panel[i * width + c] + beta * column[i];
    }
}

static lrx_block slice_of(lrx_block b, int64_t row, int64_t end)
{
    return lrx_block_rows(b, row, lrx_min(SLICE_ROWS, end - row));
}

void lrx_pack_panel(lrx_block from, int64_t width, double *panel)
{
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for_work(4.0 * from.rows * width))
    for (int64_t row = 0; row < from.rows; row += SLICE_ROWS)
        pack_slice(slice_of(from, row, from.rows), width, panel + row * width);
}

void lrx_unpack_panels(double alpha, const double *panels, int64_t width, int count, int64_t stride,
                       double beta, lrx_block to)
{
#pragma omp parallel for schedule(static) \
    num_threads(lrx_threads_for_work(4.0 * to.rows * width * count))
    for (int64_t row = 0; row < to.rows; row += SLICE_ROWS)
        for (int i = 0; i < count; i++)
            unpack_slice(alpha, panels + i * stride + row * width, width, i ? 1 : beta,
                         slice_of(to, row, to.rows));
}

static int parts_for(const lrx_csr *a, int width)
{
    return lrx_parts_for((8.0 + width) * (double)(a->offsets[a->rows] + a->rows));
}

static lrx_error gather_panel(const lrx_csr *a, int width, const lrx_product *p)
{
    const lrx_kernels *kernels = lrx_active_kernels();
    const int parts = parts_for(a, width);
    lrx_block panel = p->in;
    if (width > 1) {
        LRX_TRY(lrx_scratch_block(p->scratch, LRX_REAL, width, a->cols, &panel));
        lrx_pack_panel(p->in, width, panel.data);
    }
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        _Alignas(64) double sums[SLICE_ROWS * LRX_WIDEST_PANEL];
        const int64_t end = lrx_csr_part_start(a, parts, part + 1);
        for (int64_t row = lrx_csr_part_start(a, parts, part); row < end; row += SLICE_ROWS) {
            const lrx_block out = slice_of(p->out, row, end);
            kernels->gather(a, row, row + out.rows, width, panel.data, sums);
            unpack_slice(p->alpha, sums, width, p->beta, out);
        }
    }
    return LRX_OK;
}

/* Each part adds into a panel of its own, which spares a second, transposed copy of the matrix. */
static lrx_error scatter_panel(const lrx_csr *a, int width, const lrx_product *p)
{
    const lrx_kernels *kernels = lrx_active_kernels();
    const int64_t panel_size = lrx_padded_width(a->cols * width);
    const int64_t affordable = lrx_max(2, a->offsets[a->rows] / panel_size);
    const int parts = (int)lrx_min(parts_for(a, width), affordable);
    lrx_block panels;
    LRX_TRY(lrx_scratch_block(p->scratch, LRX_REAL, panel_size, parts, &panels));
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        _Alignas(64) double rows[SLICE_ROWS * LRX_WIDEST_PANEL];
        const int64_t end = lrx_csr_part_start(a, parts, part + 1);
        lrx_block_zero(lrx_block_columns(panels, part, 1));
        for (int64_t row = lrx_csr_part_start(a, parts, part); row < end; row += SLICE_ROWS) {
            const lrx_block in = slice_of(p->in, row, end);
            pack_slice(in, width, rows);
            kernels->scatter(a, row, row + in.rows, width, rows, lrx_block_at(panels, 0, part));
        }
    }
    lrx_unpack_panels(p->alpha, panels.data, width, parts, panels.ld, p->beta, p->out);
    return LRX_OK;
}

/* to += (real + i imaginary) from. */
static inline void add_product(double real, double imaginary, const double *from, double *to)
{
    const double first = from[0], second = from[1];
    to[0] += real * first - imaginary * second;
    to[1] += real * second + imaginary * first;
}

static void complex_product(const lrx_csr *a, bool transposed, const lrx_product *p)
{
    const double imaginary_scale = p->form == LRX_ADJOINT ? -p->alpha : p->alpha;
    lrx_block_scale(p->out, p->beta);
#pragma omp parallel for schedule(static) \
    num_threads(lrx_threads_for(lrx_min(parts_for(a, p->in.cols), p->in.cols)))
    for (int64_t c = 0; c < p->in.cols; c++) {
        const double *in = lrx_block_at(p->in, 0, c);
        double *out = lrx_block_at(p->out, 0, c);
        for (int64_t i = 0; i < a->rows; i++)
            for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
                const int64_t j = a->indices[k];
                add_product(p->alpha * a->values[2 * k], imaginary_scale * a->values[2 * k + 1],
                            in + 2 * (transposed ? i : j), out + 2 * (transposed ? j : i));
            }
    }
}

lrx_error lrx_sparse_product(const lrx_csr *a, bool transposed, const lrx_product *product)
{
    if (a->scalar == LRX_COMPLEX) {
        complex_product(a, transposed, product);
        return LRX_OK;
    }
    for (int64_t first = 0; first < product->in.cols; first += LRX_WIDEST_PANEL) {
        const lrx_product panel = lrx_product_panel(product, first);
        const int width = lrx_product_width(panel.in.cols);
        LRX_TRY(transposed ? scatter_panel(a, width, &panel) : gather_panel(a, width, &panel));
    }
    return LRX_OK;
}
