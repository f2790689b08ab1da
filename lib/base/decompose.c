/* The _work interfaces of LAPACKE are used because the others allocate and print on their own. */
#include "lib/base/decompose.h"

#include <inttypes.h>
#include <lapacke.h>

enum {
    PANEL = 64, /* LAPACK's blocked routines want up to this much workspace a column */
    /* LAPACK's threads meet at every column. Below these sizes they gain little, and on busy
     * processors they lose much. */
    SERIAL_ORDER = 256,
    SERIAL_ENTRIES = 1 << 22
};

typedef lapack_complex_double *complex_array;

/* LAPACK prints or exits on NaN, and counts its workspace in 32 bits. */
static lrx_error check_input(lrx_block a, int64_t workspace)
{
    if (workspace > INT32_MAX)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                        "a dense %" PRId64 " x %" PRId64 " decomposition is too large for LAPACK",
                        a.rows, a.cols);
    if (!lrx_block_is_finite(a))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "a product gave NaN or overflowed");
    return LRX_OK;
}

static lrx_error check_info(lapack_int info, const char *routine)
{
    if (info == 0)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_NUMERICAL, "LAPACK's %s failed with info %d", routine, (int)info);
}

int lrx_lapack_threads(lrx_block a)
{
    return lrx_min(a.rows, a.cols) < SERIAL_ORDER || a.rows * a.cols < SERIAL_ENTRIES;
}

static void clear_below_diagonal(lrx_block a)
{
    for (int64_t j = 0; j + 1 < a.rows && j < a.cols; j++)
        lrx_block_zero(lrx_block_rows(lrx_block_columns(a, j, 1), j + 1, a.rows - j - 1));
}

static void swap_doubles(int64_t count, double *a, double *b)
{
    for (int64_t i = 0; i < count; i++) {
        const double kept = a[i];
        a[i] = b[i];
        b[i] = kept;
    }
}

/* The zgemv of OpenBLAS 0.3.21 reads one element past its vector. Inside LAPACK that vector can be
 * a row of the matrix, so a complex matrix is given a spare column. */
static lrx_error with_spare_column(lrx_block a, lrx_arena *arena, lrx_block *out)
{
    *out = a;
    if (a.scalar == LRX_REAL)
        return LRX_OK;
    LRX_TRY(lrx_block_alloc(arena, a.scalar, a.rows, a.cols + 1, out));
    out->cols = a.cols;
    lrx_block_copy(a, *out);
    return LRX_OK;
}

lrx_error lrx_dense_eigh(lrx_block a, double *values)
{
    const int64_t n = a.rows, work_size = 2 * n * n + (PANEL + 6) * n + 1, index_size = 5 * n + 3;
    if (n == 0)
        return LRX_OK;
    clear_below_diagonal(a);
    LRX_TRY(check_input(a, work_size));
    LRX_SCOPED_THREADS(lrx_lapack_threads(a));
    LRX_SCOPED_ARENA(scratch);
    double *work;
    lapack_int *indices, info;
    LRX_ALLOC(&scratch, work, work_size * (a.scalar == LRX_COMPLEX ? 3 : 1));
    LRX_ALLOC(&scratch, indices, index_size);
    lrx_block padded;
    LRX_TRY(with_spare_column(a, &scratch, &padded));
    if (a.scalar == LRX_REAL)
        info = LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'U', n, a.data, a.ld, values, work,
                                   work_size, indices, index_size);
    else
        info = LAPACKE_zheevd_work(LAPACK_COL_MAJOR, 'V', 'U', n, (complex_array)padded.data,
                                   padded.ld, values, (complex_array)work, work_size,
                                   work + 2 * work_size, work_size, indices, index_size);
    LRX_TRY(check_info(info, "eigendecomposition"));
    if (padded.data != a.data)
        lrx_block_copy(padded, a);
    for (int64_t j = 0; j < n / 2; j++) {
        swap_doubles(1, values + j, values + n - 1 - j);
        swap_doubles(n * lrx_width(a.scalar), lrx_block_at(a, 0, j), lrx_block_at(a, 0, n - 1 - j));
    }
    return LRX_OK;
}

lrx_error lrx_dense_svd(lrx_block a, lrx_block u, double *values, lrx_block v)
{
    const int64_t k = lrx_min(a.rows, a.cols), longer = lrx_max(a.rows, a.cols);
    const int64_t work_size = 4 * k * k + (2 * PANEL + 7) * k + longer;
    if (k == 0)
        return LRX_OK;
    LRX_TRY(check_input(a, work_size));
    LRX_SCOPED_THREADS(lrx_lapack_threads(a));
    LRX_SCOPED_ARENA(scratch);
    lrx_block v_adjoint;
    double *work;
    lapack_int *indices, info;
    LRX_TRY(with_spare_column(a, &scratch, &a));
    LRX_TRY(lrx_block_alloc(&scratch, a.scalar, k, a.cols + 1, &v_adjoint));
    v_adjoint.cols = a.cols;
    LRX_ALLOC(&scratch, work, (work_size + longer) * lrx_width(a.scalar));
    LRX_ALLOC(&scratch, indices, 8 * k);
    if (a.scalar == LRX_REAL) {
        info = LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, 'S', a.rows, a.cols, a.data, a.ld, values,
                                   u.data, u.ld, v_adjoint.data, k, work, work_size, indices);
    } else {
        double *real_work;
        LRX_ALLOC(&scratch, real_work, k * (5 * k + 2 * longer + 7));
        info =
            LAPACKE_zgesdd_work(LAPACK_COL_MAJOR, 'S', a.rows, a.cols, (complex_array)a.data, a.ld,
                                values, (complex_array)u.data, u.ld, (complex_array)v_adjoint.data,
                                k, (complex_array)work, work_size, real_work, indices);
    }
    LRX_TRY(check_info(info, "singular value decomposition"));
    lrx_block_copy_adjoint(v_adjoint, v);
    return LRX_OK;
}

lrx_error lrx_dense_jacobi_svd(lrx_block a, double *values)
{
    const int64_t work_size = a.rows + a.cols + 6;
    LRX_TRY(check_input(a, work_size));
    LRX_SCOPED_THREADS(1);
    LRX_SCOPED_ARENA(scratch);
    double *work, unused = 0;
    LRX_ZEROS(&scratch, work, work_size);
    const lapack_int info =
        LAPACKE_dgesvj_work(LAPACK_COL_MAJOR, 'G', 'U', 'N', a.rows, a.cols, a.data, a.ld, values,
                            0, &unused, 1, work, work_size);
    for (int64_t j = 0; j < a.cols; j++)
        values[j] *= work[0];
    /* A positive info says that columns of rounding noise were still shrinking. */
    return check_info(info < 0 ? info : 0, "Jacobi singular value decomposition");
}

lrx_error lrx_dense_qr(lrx_block a, const lrx_block *triangle)
{
    const int64_t m = a.rows, k = a.cols, work_size = PANEL * k;
    if (k == 0)
        return LRX_OK;
    LRX_TRY(check_input(a, work_size));
    LRX_SCOPED_THREADS(lrx_lapack_threads(a));
    LRX_SCOPED_ARENA(scratch);
    const bool real = a.scalar == LRX_REAL;
    double *tau, *work;
    LRX_ALLOC(&scratch, tau, 2 * k);
    LRX_ALLOC(&scratch, work, 2 * work_size);
    lapack_int info =
        real ? LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, m, k, a.data, a.ld, tau, work, work_size)
             : LAPACKE_zgeqrf_work(LAPACK_COL_MAJOR, m, k, (complex_array)a.data, a.ld,
                                   (complex_array)tau, (complex_array)work, work_size);
    LRX_TRY(check_info(info, "QR factorisation"));
    if (triangle) {
        lrx_block_copy(lrx_block_rows(a, 0, k), *triangle);
        clear_below_diagonal(*triangle);
    }
    info = real ? LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, m, k, k, a.data, a.ld, tau, work, work_size)
                : LAPACKE_zungqr_work(LAPACK_COL_MAJOR, m, k, k, (complex_array)a.data, a.ld,
                                      (complex_array)tau, (complex_array)work, work_size);
    return check_info(info, "QR factorisation");
}

bool lrx_dense_cholesky(lrx_block a)
{
    LRX_SCOPED_THREADS(lrx_lapack_threads(a));
    clear_below_diagonal(a);
    if (!lrx_block_is_finite(a))
        return false;
    if (a.scalar == LRX_REAL)
        return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', a.rows, a.data, a.ld) == 0;
    return LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'U', a.rows, (complex_array)a.data, a.ld) == 0;
}

bool lrx_dense_invert_triangle(lrx_block a)
{
    LRX_SCOPED_THREADS(lrx_lapack_threads(a));
    if (a.scalar == LRX_REAL)
        return LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', a.rows, a.data, a.ld) == 0;
    return LAPACKE_ztrtri_work(LAPACK_COL_MAJOR, 'U', 'N', a.rows, (complex_array)a.data, a.ld) ==
           0;
}
