#include "lib/eigen/dense.h"

#include "lib/base/decompose.h"
#include "lib/eigen/ritz.h"

#include <cblas.h>
#include <inttypes.h>
#include <lapacke.h>
#include <math.h>

enum {
    PANEL = 32,
    BATCH = 256, /* vectors between polls */
    WORK = 64 * (BATCH + 65),
    MOST_ORDER = 46000 /* LAPACK counts its square in 32 bits */
};

static const char STAGE[] = "the dense eigendecomposition";

/* The panel step of LAPACK's reduction to tridiagonal form, which LAPACKE does not wrap. */
typedef void panel_step(const char *triangle, const lapack_int *order, const lapack_int *width,
                        double *a, const lapack_int *a_ld, double *coupling, double *weights,
                        double *w, const lapack_int *w_ld, size_t triangle_length);
panel_step dlatrd_, zlatrd_;

/* Scaled by a power of two, since the steps lack the guard that LAPACK's drivers have. */
static lrx_error expand(const lrx_operator *op, lrx_dense_spectrum *s, int *exponent)
{
    const int64_t n = op->rows;
    lrx_block units;
    LRX_TRY(lrx_square_alloc(&s->arena, op->scalar, n, &s->reflectors));
    LRX_TRY(lrx_block_alloc(&s->arena, op->scalar, n, BATCH, &units));
    for (int64_t first = 0; first < n; first += BATCH) {
        units.cols = lrx_min(BATCH, n - first);
        lrx_block_zero(units);
        lrx_block_identity(lrx_block_rows(units, first, units.cols));
        LRX_TRY(lrx_poll_ask(s->poll, STAGE));
        LRX_TRY(lrx_checked_apply(op, units, lrx_block_columns(s->reflectors, first, units.cols)));
    }
    frexp(fmin(fmax(lrx_block_norm(s->reflectors), 1e-300), 1e300), exponent);
    lrx_block_scale(s->reflectors, ldexp(1, -*exponent));
    return LRX_OK;
}

/* Reduces the first columns of `a`, and updates the lower triangle of the rest. */
static void reduce_panel(lrx_block a, lrx_block w, double *coupling, double *weights)
{
    const lapack_int order = a.rows, width = lrx_min(PANEL, order), a_ld = a.ld, w_ld = w.ld;
    const double minus_one[2] = {-1, 0};
    LRX_SCOPED_THREADS(lrx_lapack_threads(a));
    (a.scalar == LRX_REAL ? dlatrd_ : zlatrd_)("L", &order, &width, a.data, &a_ld, coupling,
                                               weights, w.data, &w_ld, 1);
    if (width == order)
        return;
    const double *v = lrx_block_at(a, width, 0), *image = lrx_block_at(w, width, 0);
    double *rest = lrx_block_at(a, width, width);
    if (a.scalar == LRX_REAL)
        cblas_dsyr2k(CblasColMajor, CblasLower, CblasNoTrans, order - width, width, -1, v, a_ld,
                     image, w_ld, 1, rest, a_ld);
    else
        cblas_zher2k(CblasColMajor, CblasLower, CblasNoTrans, order - width, width, minus_one, v,
                     a_ld, image, w_ld, 1, rest, a_ld);
}

static lrx_error solve_tridiagonal(lrx_dense_spectrum *s, double *diagonal, double *coupling)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t n = s->reflectors.rows, work_size = n * n + 4 * n + 1, index_size = 5 * n + 3;
    double *work;
    lapack_int *indices;
    LRX_TRY(lrx_block_alloc(&s->arena, LRX_REAL, n, n, &s->vectors));
    LRX_ALLOC(&scratch, work, work_size);
    LRX_ALLOC(&scratch, indices, index_size);
    LRX_SCOPED_THREADS(lrx_lapack_threads(s->vectors));
    if (LAPACKE_dstedc_work(LAPACK_COL_MAJOR, 'I', n, diagonal, coupling, s->vectors.data,
                            s->vectors.ld, work, work_size, indices, index_size) != 0)
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "LAPACK's eigendecomposition did not converge");
    return LRX_OK;
}

lrx_error lrx_dense_spectrum_of(const lrx_operator *op, lrx_dense_spectrum *s)
{
    const int64_t n = op->rows;
    double *diagonal, *coupling;
    lrx_block w;
    int exponent;
    if (n > MOST_ORDER)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                        "a dense decomposition of order %" PRId64 " is too large for LAPACK", n);
    LRX_TRY(expand(op, s, &exponent));
    LRX_ALLOC(&s->arena, diagonal, n);
    LRX_ALLOC(&s->arena, coupling, n);
    LRX_ALLOC(&s->arena, s->values, n);
    LRX_ALLOC(&s->arena, s->weights, 2 * n);
    /* The spare column is for the reason that lrx_square_alloc gives. */
    LRX_TRY(lrx_block_alloc(&s->arena, op->scalar, n, PANEL + 1, &w));
    for (int64_t j = 0; j < n; j += PANEL) {
        LRX_TRY(lrx_poll_ask(s->poll, STAGE));
        reduce_panel(lrx_block_rows(lrx_block_columns(s->reflectors, j, n - j), j, n - j), w,
                     coupling + j, s->weights + j * lrx_width(op->scalar));
    }
    for (int64_t j = 0; j < n; j++)
        diagonal[j] = *lrx_block_at(s->reflectors, j, j);
    LRX_TRY(solve_tridiagonal(s, diagonal, coupling));
    for (int64_t j = 0; j < n; j++)
        s->values[j] = ldexp(diagonal[n - 1 - j], exponent);
    return LRX_OK;
}

lrx_error lrx_dense_spectrum_vectors(lrx_dense_spectrum *s, const int64_t *places, lrx_block out)
{
    const lrx_block q = s->reflectors;
    const int64_t n = q.rows;
    double *work;
    LRX_ALLOC(&s->arena, work, 2 * (int64_t)WORK);
    lrx_block_zero(out);
    for (int64_t j = 0; j < out.cols; j++)
        for (int64_t i = 0; i < n; i++)
            *lrx_block_at(out, i, j) = *lrx_block_at(s->vectors, i, n - 1 - places[j]);
    for (int64_t first = 0; first < out.cols; first += BATCH) {
        const lrx_block b = lrx_block_columns(out, first, lrx_min(BATCH, out.cols - first));
        LRX_TRY(lrx_poll_ask(s->poll, STAGE));
        LRX_SCOPED_THREADS(lrx_lapack_threads(q));
        if (q.scalar == LRX_REAL)
            LAPACKE_dormtr_work(LAPACK_COL_MAJOR, 'L', 'L', 'N', n, b.cols, q.data, q.ld,
                                s->weights, b.data, b.ld, work, WORK);
        else
            LAPACKE_zunmtr_work(LAPACK_COL_MAJOR, 'L', 'L', 'N', n, b.cols, (void *)q.data, q.ld,
                                (void *)s->weights, (void *)b.data, b.ld, (void *)work, WORK);
    }
    return LRX_OK;
}

void lrx_dense_spectrum_release(lrx_dense_spectrum *spectrum)
{
    lrx_arena_free(&spectrum->arena);
}
