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
    MOST_ORDER = 26000 /* LAPACK counts up to three times its square in 32 bits */
};

/* The panel steps of LAPACK's reductions to tridiagonal and bidiagonal form, which LAPACKE does not
 * wrap. */
typedef void tridiagonal_step(const char *triangle, const lapack_int *order,
                              const lapack_int *width, double *a, const lapack_int *a_ld,
                              double *coupling, double *weights, double *w, const lapack_int *w_ld,
                              size_t triangle_length);
tridiagonal_step dlatrd_, zlatrd_;
typedef void bidiagonal_step(const lapack_int *rows, const lapack_int *cols,
                             const lapack_int *width, double *a, const lapack_int *a_ld,
                             double *diagonal, double *coupling, double *left_weights,
                             double *right_weights, double *x, const lapack_int *x_ld, double *y,
                             const lapack_int *y_ld);
bidiagonal_step dlabrd_, zlabrd_;

/* The spare column is for the reason that lrx_square_alloc gives. */
static lrx_error alloc_with_spare(lrx_arena *arena, lrx_scalar scalar, int64_t rows, int64_t cols,
                                  lrx_block *out)
{
    LRX_TRY(lrx_block_alloc(arena, scalar, rows, cols + 1, out));
    out->cols = cols;
    return LRX_OK;
}

/* Scaled by a power of two, since the steps lack the guard that LAPACK's drivers have. */
static lrx_error expand(const lrx_operator *op, lrx_poll poll, const char *stage, lrx_arena *arena,
                        lrx_block *out, int *exponent)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t n = op->cols;
    lrx_block units;
    if (n > MOST_ORDER)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "%s of order %" PRId64 " is too large for LAPACK",
                        stage, n);
    LRX_TRY(alloc_with_spare(arena, op->scalar, op->rows, n, out));
    LRX_TRY(lrx_block_alloc(&scratch, op->scalar, n, BATCH, &units));
    for (int64_t first = 0; first < n; first += BATCH) {
        units.cols = lrx_min(BATCH, n - first);
        lrx_block_zero(units);
        lrx_block_identity(lrx_block_rows(units, first, units.cols));
        LRX_TRY(lrx_poll_ask(poll, stage));
        LRX_TRY(lrx_checked_apply(op, units, lrx_block_columns(*out, first, units.cols)));
    }
    frexp(fmin(fmax(lrx_block_norm(*out), 1e-300), 1e300), exponent);
    lrx_block_scale(*out, ldexp(1, -*exponent));
    return LRX_OK;
}

/* What lies below and to the right of entry (row, col). */
static lrx_block corner(lrx_block a, int64_t row, int64_t col)
{
    return lrx_block_rows(lrx_block_columns(a, col, a.cols - col), row, a.rows - row);
}

/* b = form(Q) b, for the Q of a QR factorisation. */
static lrx_error reflect(lrx_poll poll, const char *stage, lrx_block q, double *weights,
                         lrx_form form, lrx_block b)
{
    LRX_SCOPED_ARENA(scratch);
    double *work;
    LRX_ALLOC(&scratch, work, 2 * (int64_t)WORK);
    for (int64_t first = 0; first < b.cols; first += BATCH) {
        const lrx_block c = lrx_block_columns(b, first, lrx_min(BATCH, b.cols - first));
        LRX_TRY(lrx_poll_ask(poll, stage));
        LRX_SCOPED_THREADS(lrx_lapack_threads(q));
        if (q.scalar == LRX_REAL)
            LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', form == LRX_PLAIN ? 'N' : 'T', c.rows,
                                c.cols, q.cols, q.data, q.ld, weights, c.data, c.ld, work, WORK);
        else
            LAPACKE_zunmqr_work(LAPACK_COL_MAJOR, 'L', form == LRX_PLAIN ? 'N' : 'C', c.rows,
                                c.cols, q.cols, (void *)q.data, q.ld, (void *)weights,
                                (void *)c.data, c.ld, (void *)work, WORK);
    }
    return LRX_OK;
}

/* A panel multiplies the rest of the matrix by one vector after another. */
static int parts_of_panel(lrx_block a)
{
    return lrx_lapack_threads(a) == 1 ? 1 : lrx_parts_for(2.0 * (double)(a.rows * a.cols));
}

/* Reduces the first columns of `a`, and updates the lower triangle of the rest. */
static void reduce_panel(lrx_block a, lrx_block w, double *coupling, double *weights)
{
    const lapack_int order = a.rows, width = lrx_min(PANEL, order), a_ld = a.ld, w_ld = w.ld;
    const double minus_one[2] = {-1, 0};
    {
        LRX_SCOPED_VECTOR_BLAS(parts_of_panel(a));
        (a.scalar == LRX_REAL ? dlatrd_ : zlatrd_)("L", &order, &width, a.data, &a_ld, coupling,
                                                   weights, w.data, &w_ld, 1);
    }
    if (width == order)
        return;
    LRX_SCOPED_THREADS(lrx_lapack_threads(a));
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
    LRX_TRY(expand(op, s->poll, LRX_DENSE_EIGH, &s->arena, &s->reflectors, &exponent));
    LRX_ALLOC(&s->arena, diagonal, n);
    LRX_ALLOC(&s->arena, coupling, n);
    LRX_ALLOC(&s->arena, s->values, n);
    LRX_ALLOC(&s->arena, s->weights, 2 * n);
    LRX_TRY(alloc_with_spare(&s->arena, op->scalar, n, PANEL, &w));
    for (int64_t j = 0; j < n; j += PANEL) {
        LRX_TRY(lrx_poll_ask(s->poll, LRX_DENSE_EIGH));
        reduce_panel(corner(s->reflectors, j, j), w, coupling + j,
                     s->weights + j * lrx_width(op->scalar));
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
    lrx_block_zero(out);
    for (int64_t j = 0; j < out.cols; j++)
        for (int64_t i = 0; i < n; i++)
            *lrx_block_at(out, i, j) = *lrx_block_at(s->vectors, i, n - 1 - places[j]);
    return reflect(s->poll, LRX_DENSE_EIGH, lrx_block_columns(corner(q, 1, 0), 0, n - 1),
                   s->weights, LRX_PLAIN, corner(out, 1, 0));
}

void lrx_dense_spectrum_release(lrx_dense_spectrum *spectrum)
{
    lrx_arena_free(&spectrum->arena);
}

/* A = Q R and R = Q' B P*, for a real bidiagonal B. */
typedef struct reduction {
    lrx_arena arena;
    lrx_poll poll;
    lrx_block a, r; /* hold the reflectors */
    double *weights, *left_weights, *right_weights;
    double *diagonal, *coupling;
    double *work;
} reduction;

static void release(reduction *r)
{
    lrx_arena_free(&r->arena);
}

static lrx_error triangularize(reduction *r)
{
    const int64_t n = r->a.cols;
    for (int64_t j = 0; j < n; j += BATCH) {
        const lrx_block panel = lrx_block_columns(corner(r->a, j, j), 0, lrx_min(BATCH, n - j));
        double *weights = r->weights + j * lrx_width(panel.scalar);
        {
            LRX_SCOPED_THREADS(lrx_lapack_threads(panel));
            if (panel.scalar == LRX_REAL)
                LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, panel.rows, panel.cols, panel.data, panel.ld,
                                    weights, r->work, WORK);
            else
                LAPACKE_zgeqrf_work(LAPACK_COL_MAJOR, panel.rows, panel.cols, (void *)panel.data,
                                    panel.ld, (void *)weights, (void *)r->work, WORK);
        }
        LRX_TRY(reflect(r->poll, LRX_DENSE_SVD, panel, weights, LRX_ADJOINT,
                        corner(r->a, j, j + panel.cols)));
    }
    LRX_TRY(alloc_with_spare(&r->arena, r->a.scalar, n, n, &r->r));
    lrx_block_zero(r->r);
    for (int64_t j = 0; j < n; j++)
        lrx_block_copy(lrx_block_rows(lrx_block_columns(r->a, j, 1), 0, j + 1),
                       lrx_block_rows(lrx_block_columns(r->r, j, 1), 0, j + 1));
    return LRX_OK;
}

static lrx_error bidiagonalize(reduction *r)
{
    const int64_t n = r->r.cols, at = lrx_width(r->r.scalar);
    lrx_block x, y;
    LRX_TRY(alloc_with_spare(&r->arena, r->r.scalar, n, PANEL, &x));
    LRX_TRY(alloc_with_spare(&r->arena, r->r.scalar, n, PANEL, &y));
    for (int64_t j = 0; j < n; j += PANEL) {
        const lrx_block a = corner(r->r, j, j);
        const lapack_int order = a.rows, width = lrx_min(PANEL, order), ld = a.ld;
        LRX_TRY(lrx_poll_ask(r->poll, LRX_DENSE_SVD));
        {
            LRX_SCOPED_VECTOR_BLAS(parts_of_panel(a));
            (a.scalar == LRX_REAL ? dlabrd_ : zlabrd_)(
                &order, &order, &width, a.data, &ld, r->diagonal + j, r->coupling + j,
                r->left_weights + j * at, r->right_weights + j * at, x.data, &ld, y.data, &ld);
        }
        if (width == order)
            break;
        const lrx_block rest = corner(a, width, width);
        LRX_TRY(lrx_multiply(-1, LRX_PLAIN, lrx_block_columns(corner(a, width, 0), 0, width),
                             LRX_ADJOINT, lrx_block_rows(y, width, rest.rows), 1, rest));
        LRX_TRY(lrx_multiply(-1, LRX_PLAIN, lrx_block_rows(x, width, rest.rows), LRX_PLAIN,
                             lrx_block_rows(corner(a, 0, width), 0, width), 1, rest));
    }
    return LRX_OK;
}

/* Puts the leading vectors of B into the top rows of u and v, and its values on its diagonal. */
static lrx_error solve_bidiagonal(reduction *r, lrx_block u, lrx_block v)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t n = r->r.cols;
    double *left, *right, *work;
    lapack_int *indices;
    LRX_ALLOC(&scratch, left, n * n);
    LRX_ALLOC(&scratch, right, n * n);
    LRX_ALLOC(&scratch, work, 3 * n * n + 4 * n);
    LRX_ALLOC(&scratch, indices, 8 * n);
    LRX_SCOPED_THREADS(lrx_lapack_threads(r->r));
    if (LAPACKE_dbdsdc_work(LAPACK_COL_MAJOR, 'U', 'I', n, r->diagonal, r->coupling, left, n, right,
                            n, NULL, NULL, work, indices) != 0)
        return LRX_FAIL(LRX_ERROR_NUMERICAL,
                        "LAPACK's singular value decomposition did not converge");
    lrx_block_zero(u);
    lrx_block_zero(v);
    for (int64_t j = 0; j < v.cols; j++)
        for (int64_t i = 0; i < n; i++) {
            *lrx_block_at(u, i, j) = left[i + j * n];
            *lrx_block_at(v, i, j) = right[j + i * n];
        }
    return LRX_OK;
}

lrx_error lrx_dense_triplets(const lrx_operator *tall, lrx_poll poll, lrx_block u, double *values,
                             lrx_block v)
{
    reduction r __attribute__((cleanup(release))) = {.poll = poll};
    const int64_t n = tall->cols;
    lrx_block turned;
    int exponent;
    LRX_TRY(expand(tall, poll, LRX_DENSE_SVD, &r.arena, &r.a, &exponent));
    LRX_ZEROS(&r.arena, r.weights, 2 * n);
    LRX_ZEROS(&r.arena, r.left_weights, 2 * n);
    LRX_ZEROS(&r.arena, r.right_weights, 2 * n);
    LRX_ALLOC(&r.arena, r.diagonal, n);
    LRX_ALLOC(&r.arena, r.coupling, n);
    LRX_ALLOC(&r.arena, r.work, 2 * (int64_t)WORK);
    LRX_TRY(triangularize(&r));
    LRX_TRY(bidiagonalize(&r));
    LRX_TRY(solve_bidiagonal(&r, u, v));
    for (int64_t j = 0; j < v.cols; j++)
        values[j] = ldexp(r.diagonal[j], exponent);
    LRX_TRY(reflect(poll, LRX_DENSE_SVD, r.r, r.left_weights, LRX_PLAIN, lrx_block_rows(u, 0, n)));
    LRX_TRY(reflect(poll, LRX_DENSE_SVD, r.a, r.weights, LRX_PLAIN, u));
    /* The reflectors of P lie in the rows, to the right of the diagonal. */
    LRX_TRY(alloc_with_spare(&r.arena, v.scalar, n - 1, n - 1, &turned));
    lrx_block_copy_adjoint(lrx_block_rows(corner(r.r, 0, 1), 0, n - 1), turned);
    return reflect(poll, LRX_DENSE_SVD, turned, r.right_weights, LRX_PLAIN, corner(v, 1, 0));
}
