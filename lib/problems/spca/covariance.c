#include "lib/problems/spca/covariance.h"

#include <cblas.h>
#include <string.h>

enum {
    SAMPLE_SLICE = 512, /* samples gathered at a time */
    SPARSE_SHARE = 3    /* a vector with one nonzero in this many is applied column by column */
};

typedef struct restriction {
    const lrx_covariance *m;
    lrx_variables set;
} restriction;

lrx_covariance lrx_covariance_original(const lrx_covariance *m)
{
    lrx_covariance original = *m;
    original.left.cols = original.right.cols = m->centring;
    original.diagonal = m->variances;
    return original;
}

/* A product with one vector need not read all of a dense A: loadings are sparse, and a covariance
 * is symmetric. */
static lrx_error apply_stored(const lrx_covariance *m, lrx_block in, lrx_block out)
{
    const lrx_block a = m->dense;
    const bool single = a.data && in.data && in.cols == 1;
    if (single && lrx_count_nonzeros(m->n, in.data) * SPARSE_SHARE <= m->n) {
        LRX_SCOPED_THREADS(1);
        lrx_block_zero(out);
        for (int64_t j = 0; j < m->n; j++)
            if (in.data[j] != 0)
                cblas_daxpy(a.rows, in.data[j], lrx_block_at(a, 0, j), 1, out.data, 1);
        return LRX_OK;
    }
    if (!single || m->factored)
        return lrx_apply(m->stored, LRX_PLAIN, in, out);
    LRX_SCOPED_VECTOR_BLAS(lrx_parts_for(2.0 * m->n * m->n));
    lrx_block_zero(out);
    cblas_dsymv(CblasColMajor, CblasLower, m->n, 1, a.data, a.ld, in.data, 1, 1, out.data, 1);
    return LRX_OK;
}

lrx_error lrx_covariance_multiply(const lrx_covariance *m, lrx_block in, lrx_block out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block scores = out, overlap;
    if (in.cols == 0)
        return LRX_OK;
    if (m->factored)
        LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, m->stored->rows, in.cols, &scores));
    LRX_TRY(apply_stored(m, in, scores));
    if (m->factored)
        LRX_TRY(lrx_apply(m->stored, LRX_ADJOINT, scores, out));
    if (m->left.cols == 0)
        return LRX_OK;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, m->right.cols, in.cols, &overlap));
    LRX_TRY(lrx_block_inner(m->right, in, overlap));
    return lrx_multiply(-1, LRX_PLAIN, m->left, LRX_PLAIN, overlap, 1, out);
}

/* With b = M q - (q' M q / 2) q, the deflated matrix is M - q b' - b q'. */
lrx_error lrx_covariance_deflate(lrx_covariance *m, const double *q, double *removed)
{
    const int64_t n = m->n, terms = m->left.cols;
    LRX_SCOPED_ARENA(scratch);
    double *b;
    LRX_ALLOC(&scratch, b, n);
    LRX_TRY(lrx_covariance_multiply(m, lrx_column(n, q), lrx_column(n, b)));
    *removed = lrx_dot(n, q, b);
    lrx_block_combine(-*removed / 2, lrx_column(n, q), 1, lrx_column(n, b));
    LRX_TRY(lrx_block_reserve(m->arena, LRX_REAL, n, terms + 2, &m->left));
    LRX_TRY(lrx_block_reserve(m->arena, LRX_REAL, n, terms + 2, &m->right));
    for (int64_t j = 0; j < n; j++) {
        *lrx_block_at(m->left, j, terms) = *lrx_block_at(m->right, j, terms + 1) = q[j];
        *lrx_block_at(m->left, j, terms + 1) = *lrx_block_at(m->right, j, terms) = b[j];
        m->diagonal[j] -= 2 * q[j] * b[j];
        m->deflated[j] = m->deflated[j] || q[j] != 0;
    }
    return LRX_OK;
}

static lrx_block gather_columns(lrx_block whole, lrx_variables set, double *room)
{
    for (int64_t k = 0; k < set.count; k++)
        memcpy(room + k * whole.rows, lrx_block_at(whole, 0, set.list[k]),
               whole.rows * sizeof *room);
    return lrx_block_of(LRX_REAL, whole.rows, set.count, room);
}

static lrx_error dense_sample_entries(lrx_block a, lrx_variables rows, lrx_variables cols,
                                      lrx_block out)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t slice = lrx_min(SAMPLE_SLICE, a.rows);
    double *room;
    LRX_ALLOC(&scratch, room, slice * (rows.count + cols.count));
    for (int64_t first = 0; first < a.rows; first += slice) {
        const lrx_block samples = lrx_block_rows(a, first, lrx_min(slice, a.rows - first));
        LRX_TRY(lrx_multiply(1, LRX_ADJOINT, gather_columns(samples, rows, room), LRX_PLAIN,
                             gather_columns(samples, cols, room + slice * rows.count), first > 0,
                             out));
    }
    return LRX_OK;
}

lrx_error lrx_covariance_sparse_rows(const lrx_covariance *m, lrx_variables set, lrx_arena *arena,
                                     lrx_csr *out)
{
    const lrx_csr *columns = &m->sparse;
    int64_t *offsets;
    int32_t *indices;
    double *values;
    LRX_ZEROS(arena, offsets, set.count + 1);
    for (int64_t k = 0; k < set.count; k++)
        offsets[k + 1] =
            offsets[k] + columns->offsets[set.list[k] + 1] - columns->offsets[set.list[k]];
    LRX_ALLOC(arena, indices, offsets[set.count]);
    LRX_ALLOC(arena, values, offsets[set.count]);
    for (int64_t k = 0; k < set.count; k++) {
        const int64_t from = columns->offsets[set.list[k]], count = offsets[k + 1] - offsets[k];
        memcpy(indices + offsets[k], columns->indices + from, count * sizeof *indices);
        memcpy(values + offsets[k], columns->values + from, count * sizeof *values);
    }
    const lrx_csr chosen = {LRX_REAL, set.count, columns->cols, offsets, indices, values};
    return lrx_csr_transpose(&chosen, arena, out);
}

static void add_row(const lrx_csr *csr, int64_t row, double factor, double *out)
{
    for (int64_t e = csr->offsets[row]; e < csr->offsets[row + 1]; e++)
        out[csr->indices[e]] += factor * csr->values[e];
}

static lrx_error sparse_entries(const lrx_covariance *m, lrx_variables rows, lrx_variables cols,
                                lrx_block out)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_csr *a = &m->sparse;
    lrx_csr chosen;
    LRX_TRY(lrx_covariance_sparse_rows(m, rows, &scratch, &chosen));
#pragma omp parallel for schedule(dynamic, 16) \
    num_threads(lrx_threads_for_work(4.0 * out.rows * out.cols))
    for (int64_t k = 0; k < cols.count; k++) {
        const int64_t j = cols.list[k];
        double *column = lrx_block_at(out, 0, k);
        memset(column, 0, out.rows * sizeof *column);
        if (!m->factored)
            add_row(&chosen, j, 1, column);
        else
            for (int64_t e = a->offsets[j]; e < a->offsets[j + 1]; e++)
                add_row(&chosen, a->indices[e], a->values[e], column);
    }
    return LRX_OK;
}

lrx_error lrx_covariance_entries(const lrx_covariance *m, lrx_variables rows, lrx_variables cols,
                                 lrx_block out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block left, right;
    if (!m->dense.data)
        LRX_TRY(sparse_entries(m, rows, cols, out));
    else if (m->factored)
        LRX_TRY(dense_sample_entries(m->dense, rows, cols, out));
    else
        for (int64_t k = 0; k < cols.count; k++)
            lrx_gather_rows(lrx_block_columns(m->dense, cols.list[k], 1), rows,
                            lrx_block_columns(out, k, 1));
    if (m->left.cols == 0)
        return LRX_OK;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, rows.count, m->left.cols, &left));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, cols.count, m->left.cols, &right));
    lrx_gather_rows(m->left, rows, left);
    lrx_gather_rows(m->right, cols, right);
    return lrx_multiply(-1, LRX_PLAIN, left, LRX_ADJOINT, right, 1, out);
}

void lrx_mirror_upper(lrx_block square)
{
    for (int64_t j = 0; j < square.cols; j++)
        for (int64_t i = 0; i < j; i++)
            *lrx_block_at(square, j, i) = *lrx_block_at(square, i, j);
}

lrx_error lrx_covariance_submatrix(const lrx_covariance *m, lrx_variables set, lrx_arena *arena,
                                   lrx_block *out)
{
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, set.count, set.count, out));
    LRX_TRY(lrx_covariance_entries(m, set, set, *out));
    if (m->factored || m->left.cols > 0)
        lrx_mirror_upper(*out);
    return LRX_OK;
}

static lrx_error apply_restriction(const lrx_operator *op, const lrx_product *p)
{
    const restriction *r = op->state;
    const int64_t cols = p->in.cols;
    lrx_block room;
    LRX_TRY(lrx_scratch_block(p->scratch, LRX_REAL, r->m->n, 2 * cols, &room));
    const lrx_block spread = lrx_block_columns(room, 0, cols);
    lrx_block image = lrx_block_columns(room, cols, cols);
    if (r->set.list)
        lrx_scatter_rows(p->in, r->set, spread);
    LRX_TRY(lrx_covariance_multiply(r->m, r->set.list ? spread : p->in, image));
    if (r->set.list) {
        lrx_gather_rows(image, r->set, spread);
        image = lrx_block_rows(spread, 0, r->set.count);
    }
    lrx_block_combine(p->alpha, image, p->beta, p->out);
    return LRX_OK;
}

lrx_error lrx_covariance_operator(const lrx_covariance *m, lrx_variables set, lrx_operator **out)
{
    const int64_t size = set.list ? set.count : m->n;
    LRX_TRY(lrx_operator_new(LRX_REAL, size, size, apply_restriction, sizeof(restriction), out));
    *(restriction *)(*out)->state = (restriction){m, set};
    return LRX_OK;
}

lrx_error lrx_spca_block_operator(lrx_block block, lrx_operator **out)
{
    const lrx_matrix view = {LRX_COLUMN_MAJOR, LRX_REAL, block.rows, block.cols, block.data};
    return lrx_operator_matrix(&view, out);
}
