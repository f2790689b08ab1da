#include "tests/support/support.h"

#include <complex.h>
#include <lapacke.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static lrx_arena test_arena;

void check_ok(lrx_error error, const char *file, int line)
{
    if (error == LRX_OK)
        return;
    print_error("error %d: %s\n", (int)error, lrx_error_message());
    _fail(file, line);
}

void check_close(double actual, double expected, double tolerance, const char *file, int line)
{
    if (fabs(actual - expected) <= tolerance)
        return;
    print_error("%.17g is not within %g of %.17g\n", actual, tolerance, expected);
    _fail(file, line);
}

void check_at_most(double actual, double limit, const char *file, int line)
{
    if (actual <= limit)
        return;
    print_error("%.17g is above %.17g\n", actual, limit);
    _fail(file, line);
}

void check_fails(lrx_error error, lrx_error code, const char *text, const char *file, int line)
{
    if (error == code && strstr(lrx_error_message(), text))
        return;
    print_error("expected error %d with \"%s\", got %d: %s\n", (int)code, text, (int)error,
                error == LRX_OK ? "" : lrx_error_message());
    _fail(file, line);
}

int free_test_memory(void **state)
{
    (void)state;
    static int64_t leaked_earlier;
    lrx_arena_free(&test_arena);
    const int64_t leaked = lrx_live_allocations() - leaked_earlier;
    leaked_earlier += leaked;
    if (leaked != 0)
        print_error("%d allocations leaked\n", (int)leaked);
    return leaked == 0 ? 0 : -1;
}

void *test_memory(int64_t count, size_t size)
{
    void *memory = lrx_arena_zeros(&test_arena, count, size);
    if (!memory)
        abort();
    return memory;
}

double *test_doubles(int64_t count)
{
    return test_memory(count, sizeof(double));
}

lrx_block test_block(lrx_scalar scalar, int64_t rows, int64_t cols)
{
    return lrx_block_of(scalar, rows, cols, test_doubles(rows * cols * lrx_width(scalar)));
}

lrx_block random_block(lrx_scalar scalar, int64_t rows, int64_t cols, lrx_random *random)
{
    const lrx_block block = test_block(scalar, rows, cols);
    lrx_block_random(block, random);
    return block;
}

lrx_matrix matrix_of(lrx_block block)
{
    return (lrx_matrix){LRX_COLUMN_MAJOR, block.scalar, block.rows,
                        block.cols,       block.data,   block.ld};
}

static double complex entry(lrx_form form, lrx_block b, int64_t row, int64_t col)
{
    const double *at = form == LRX_PLAIN ? lrx_block_at(b, row, col) : lrx_block_at(b, col, row);
    const double imaginary = b.scalar == LRX_COMPLEX ? at[1] : 0;
    return at[0] + (form == LRX_PLAIN ? imaginary : -imaginary) * I;
}

lrx_block naive_product(lrx_form form_a, lrx_block a, lrx_form form_b, lrx_block b)
{
    const int64_t inner = form_a == LRX_PLAIN ? a.cols : a.rows;
    const lrx_block c = test_block(a.scalar, form_a == LRX_PLAIN ? a.rows : a.cols,
                                   form_b == LRX_PLAIN ? b.cols : b.rows);
    for (int64_t j = 0; j < c.cols; j++)
        for (int64_t i = 0; i < c.rows; i++) {
            double complex sum = 0;
            for (int64_t k = 0; k < inner; k++)
                sum += entry(form_a, a, i, k) * entry(form_b, b, k, j);
            memcpy(lrx_block_at(c, i, j), &sum, lrx_width(c.scalar) * sizeof(double));
        }
    return c;
}

/* With a spare column, for the reason given in lib/base/decompose.c. */
static lrx_block copy_of(lrx_block b)
{
    const lrx_block copy = lrx_block_columns(test_block(b.scalar, b.rows, b.cols + 1), 0, b.cols);
    lrx_block_copy(b, copy);
    return copy;
}

lrx_block expand_factors(const lrx_factors *factors)
{
    const lrx_block scaled = copy_of(lrx_factors_u(factors));
    lrx_block_scale_columns(scaled, factors->s);
    return naive_product(LRX_PLAIN, scaled, LRX_ADJOINT, lrx_factors_v(factors));
}

double largest_difference(lrx_block a, lrx_block b)
{
    assert_int_equal(a.rows, b.rows);
    assert_int_equal(a.cols, b.cols);
    double largest = 0;
    for (int64_t j = 0; j < a.cols; j++)
        for (int64_t i = 0; i < a.rows; i++) {
            const double difference = cabs(entry(LRX_PLAIN, a, i, j) - entry(LRX_PLAIN, b, i, j));
            largest = isnan(difference) ? INFINITY : fmax(largest, difference);
        }
    return largest;
}

double orthonormality_error(lrx_block q)
{
    const lrx_block identity = test_block(q.scalar, q.cols, q.cols);
    lrx_block_identity(identity);
    return largest_difference(naive_product(LRX_ADJOINT, q, LRX_PLAIN, q), identity);
}

double *lapack_eigenvalues(lrx_block hermitian, lrx_block *vectors)
{
    const int64_t n = hermitian.rows;
    const lrx_block a = copy_of(hermitian);
    const char job = vectors ? 'V' : 'N';
    double *values = test_doubles(n);
    lrx_block_scale(a, -1);
    /* On the upper triangle, the zgemv of OpenBLAS 0.3.21 reads past LAPACKE's own workspace. */
    assert_int_equal(a.scalar == LRX_REAL
                         ? LAPACKE_dsyevd(LAPACK_COL_MAJOR, job, 'L', n, a.data, n, values)
                         : LAPACKE_zheevd(LAPACK_COL_MAJOR, job, 'L', n,
                                          (lapack_complex_double *)a.data, n, values),
                     0);
    for (int64_t i = 0; i < n; i++)
        values[i] = -values[i];
    if (vectors)
        *vectors = a;
    return values;
}

double *lapack_singular_values(lrx_block a)
{
    a = copy_of(a);
    double *values = test_doubles(lrx_min(a.rows, a.cols));
    if (a.scalar == LRX_REAL) {
        assert_int_equal(LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'N', a.rows, a.cols, a.data, a.ld, values,
                                        NULL, 1, NULL, 1),
                         0);
        return values;
    }
    /* For the same reason LAPACK is told of only half its workspace. */
    const int64_t room = 3 * (a.rows + a.cols);
    assert_int_equal(LAPACKE_zgesvd_work(LAPACK_COL_MAJOR, 'N', 'N', a.rows, a.cols,
                                         (lapack_complex_double *)a.data, a.ld, values, NULL, 1,
                                         NULL, 1, (lapack_complex_double *)test_doubles(4 * room),
                                         room, test_doubles(2 * room)),
                     0);
    return values;
}

void assert_survives_allocation_failures(lrx_error (*run)(void *context), void *context)
{
    const int64_t live = lrx_live_allocations();
    for (int64_t allowed = 0;; allowed++) {
        lrx_fail_allocation_after(allowed);
        const lrx_error error = run(context);
        lrx_fail_allocation_after(-1);
        assert_int_equal(lrx_live_allocations(), live);
        if (error == LRX_OK)
            return;
        assert_fails(error, LRX_ERROR_MEMORY, "out of memory");
    }
}

const char *data_path(const char *relative)
{
    enum {
        PATH_BYTES = 4096
    };
    const char *root = getenv("LOWREX_DATA");
    if (!root || access(root, R_OK) != 0)
        return NULL;
    char *path = test_memory(PATH_BYTES, 1);
    snprintf(path, PATH_BYTES, "%s/%s", root, relative);
    return path;
}
