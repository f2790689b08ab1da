/* The guards around ARPACK. */
#include "lib/eigen/lanczos.h"
#include "lib/eigen/arpack.h"
#include "tests/eigen/spectra.h"

#include <arpack.h>
#include <dlfcn.h>
#include <string.h>

static struct {
    int left;
    a_int code;
    a_int basis; /* of the latest call */
} breakdowns;

/* Stands in front of ARPACK's routine, since no input is sure to make that break down. */
void dsaupd_c(a_int *ido, const char *bmat, a_int n, const char *which, a_int nev, double tol,
              double *resid, a_int ncv, double *v, a_int ldv, a_int *iparam, a_int *ipntr,
              double *workd, double *workl, a_int lworkl, a_int *info)
{
    breakdowns.basis = ncv;
    if (breakdowns.left > 0) {
        breakdowns.left--;
        *ido = 99;
        *info = breakdowns.code;
        return;
    }
    __typeof__(dsaupd_c) *real;
    const void *symbol = dlsym(RTLD_NEXT, "dsaupd_c");
    memcpy(&real, &symbol, sizeof real);
    real(ido, bmat, n, which, nev, tol, resid, ncv, v, ldv, iparam, ipntr, workd, workl, lworkl,
         info);
}

static lrx_eigenpairs new_pairs(const lrx_operator *op, int64_t count)
{
    return (lrx_eigenpairs){test_block(op->scalar, op->rows, count), test_doubles(count),
                            test_doubles(count)};
}

static lrx_eigenpairs leading(const lrx_operator *op, int64_t count, lrx_lanczos_request request)
{
    lrx_random random = lrx_random_seeded(1);
    lrx_eigenpairs pairs = new_pairs(op, count);
    request.random = &random;
    assert_ok(lrx_lanczos(op, &request, &pairs));
    assert_at_most(orthonormality_error(pairs.vectors), 1e-12);
    return pairs;
}

static void assert_leading(const lrx_operator *op, int64_t count, lrx_lanczos_request request,
                           const double *expected, double tolerance)
{
    const lrx_eigenpairs pairs = leading(op, count, request);
    assert_int_equal(pairs.found, count);
    for (int64_t j = 0; j < count; j++) {
        assert_close(pairs.values[j], expected[j], tolerance);
        assert_at_most(residual_of(op, pairs.vectors, j, pairs.values[j]), tolerance);
    }
}

static void finds_a_zero_eigenvalue_at_any_scale(void **state)
{
    (void)state;
    const double scales[] = {1, 1e-30, 1e30, 1e-200, 1e200};
    for (int i = 0; i < 10; i++) {
        const double scale = scales[i / 2], *d = evenly_spaced(100, 2 * scale, -97 * scale);
        LRX_SCOPED_OPERATOR(op);
        op = diagonal_of(i % 2, 100, d);
        assert_leading(op, 3, (lrx_lanczos_request){.tol = 1e-10}, d, 97e-10 * scale);
    }
}

static void serves_the_zero_matrix_and_the_identity_without_a_tolerance(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++) {
        const double value = i < 2 ? 0 : 1, *d = evenly_spaced(100, value, value);
        LRX_SCOPED_OPERATOR(op);
        op = diagonal_of(i % 2, 100, d);
        assert_leading(op, 6, (lrx_lanczos_request){0}, d, 1e-13);
    }
}

static void leaves_an_invariant_start(void **state)
{
    (void)state;
    const double *d = evenly_spaced(200, 10, 0);
    const lrx_block axes = test_block(LRX_REAL, 200, 9);
    LRX_SCOPED_OPERATOR(op);
    op = diagonal_of(LRX_REAL, 200, d);
    lrx_block_identity(axes);
    const lrx_lanczos_request request = {1e-10, .start = lrx_block_columns(axes, 1, 8), .basis = 8};
    assert_leading(op, 2, request, d, 1e-9);
}

static void a_breakdown_is_retried_with_a_larger_basis(void **state)
{
    (void)state;
    const a_int codes[] = {3, -9, -9999};
    const double *d = evenly_spaced(1000, 10, 0);
    lrx_random random = lrx_random_seeded(1);
    const lrx_lanczos_request request = {1e-10, .basis = 20, .random = &random};
    LRX_SCOPED_OPERATOR(op);
    op = diagonal_of(LRX_REAL, 1000, d);
    for (int i = 0; i < 3; i++) {
        breakdowns.left = 1;
        breakdowns.code = codes[i];
        assert_leading(op, 2, request, d, 1e-9);
        assert_true(breakdowns.left == 0 && breakdowns.basis >= 40);
    }
    lrx_eigenpairs pairs = new_pairs(op, 2);
    breakdowns.left = 100;
    const lrx_error error = lrx_lanczos(op, &request, &pairs);
    breakdowns.left = 0;
    assert_fails(error, LRX_ERROR_NUMERICAL, "broke down");
}

static void serves_every_count_up_to_the_order(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(2);
    const int64_t orders[] = {1, 2, 3, 50};
    for (int i = 0; i < 8; i++) {
        const int64_t n = orders[i / 2];
        const double *d = evenly_spaced(n + 1, 1, -1);
        LRX_SCOPED_OPERATOR(op);
        op = operator_of(with_spectrum(i % 2, n, d, &random));
        for (int64_t count = 1; count <= n; count += count < 44 && n > 3 ? 4 : 1)
            assert_leading(op, count, (lrx_lanczos_request){.tol = 1e-10}, d, 1e-10);
    }
}

static void residual_estimates_are_true_and_meet_an_absolute_accuracy(void **state)
{
    (void)state;
    for (lrx_scalar scalar = LRX_REAL; scalar <= LRX_COMPLEX; scalar++) {
        LRX_SCOPED_OPERATOR(op);
        op = diagonal_of(scalar, 500, evenly_spaced(500, 1000, -300));
        const lrx_eigenpairs pairs = leading(op, 5, (lrx_lanczos_request){.accuracy = 0.1});
        assert_int_equal(pairs.found, 5);
        for (int64_t j = 0; j < 5; j++) {
            assert_at_most(pairs.residuals[j], 0.1);
            assert_close(pairs.residuals[j], residual_of(op, pairs.vectors, j, pairs.values[j]),
                         1e-9);
        }
    }
}

static void sees_past_locked_values_of_any_size(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++) {
        double *d = i < 2 ? evenly_spaced(150, 1, 0) : evenly_spaced(150, -1, -2);
        const lrx_block locked = test_block(i % 2, 150, 2);
        d[0] = d[1] = 1e14;
        lrx_block_identity(locked);
        LRX_SCOPED_OPERATOR(op);
        op = diagonal_of(i % 2, 150, d);
        assert_leading(op, 3, (lrx_lanczos_request){1e-10, .locked = locked}, d + 2, 2e-10);
        assert_leading(op, 148, (lrx_lanczos_request){1e-10, .locked = locked}, d + 2, 2e-10);
    }
}

static void a_passed_deadline_gives_unconverged_approximations(void **state)
{
    (void)state;
    for (lrx_scalar scalar = LRX_REAL; scalar <= LRX_COMPLEX; scalar++) {
        LRX_SCOPED_OPERATOR(op);
        op = diagonal_of(scalar, 2000, evenly_spaced(2000, 1, 0));
        const lrx_eigenpairs pairs = leading(op, 3, (lrx_lanczos_request){1e-10, .deadline = 1e-9});
        assert_int_equal(pairs.found, 0);
        assert_at_most(pairs.products, 25);
        assert_close(pairs.values[0], 1, 0.05);
    }
}

static void an_infinite_product_is_an_error(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(3);
    double *d = evenly_spaced(100, 1, 0);
    d[40] = INFINITY;
    LRX_SCOPED_OPERATOR(op);
    op = diagonal_of(LRX_REAL, 100, d);
    lrx_eigenpairs pairs = new_pairs(op, 2);
    assert_fails(lrx_lanczos(op, &(lrx_lanczos_request){.random = &random}, &pairs),
                 LRX_ERROR_NUMERICAL, "NaN or Inf");
}

static void sizes_beyond_32_bits_are_refused(void **state)
{
    (void)state;
    lrx_krylov_job job = {.basis = 20, .start = {.rows = 1000000000}};
    assert_fails(lrx_arpack(&job), LRX_ERROR_UNSUPPORTED, "32-bit");
    job = (lrx_krylov_job){.basis = 50000, .start = {.rows = 100000}};
    assert_fails(lrx_arpack(&job), LRX_ERROR_UNSUPPORTED, "32-bit");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(finds_a_zero_eigenvalue_at_any_scale),
        LEAK_CHECKED_TEST(serves_the_zero_matrix_and_the_identity_without_a_tolerance),
        LEAK_CHECKED_TEST(leaves_an_invariant_start),
        LEAK_CHECKED_TEST(a_breakdown_is_retried_with_a_larger_basis),
        LEAK_CHECKED_TEST(serves_every_count_up_to_the_order),
        LEAK_CHECKED_TEST(residual_estimates_are_true_and_meet_an_absolute_accuracy),
        LEAK_CHECKED_TEST(sees_past_locked_values_of_any_size),
        LEAK_CHECKED_TEST(a_passed_deadline_gives_unconverged_approximations),
        LEAK_CHECKED_TEST(an_infinite_product_is_an_error),
        LEAK_CHECKED_TEST(sizes_beyond_32_bits_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
