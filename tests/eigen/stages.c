/* The long stages: their own results, and how a limit skips or stops them. */
#include "lib/eigen/cholesky.h"
#include "lib/eigen/dense.h"
#include "operators/terms.h"
#include "tests/eigen/answers.h"
#include "tests/eigen/graphs.h"

#include <stdio.h>
#include <string.h>

static lrx_error count_down(void *left, const char *stage)
{
    return --*(int *)left == 0 ? LRX_FAIL(LRX_ERROR_CALLBACK, "%s", stage) : LRX_OK;
}

/* Factors op - shift I, which has `negatives` values below zero, and then stops the same work. */
static void assert_stoppable(const lrx_operator *op, double shift, int64_t negatives)
{
    LRX_SCOPED_ARENA(arena);
    const lrx_terms terms = lrx_terms_of(op);
    lrx_random random = lrx_random_seeded(1);
    const lrx_block right = random_block(op->scalar, op->rows, 1, &random);
    const lrx_block x = test_block(op->scalar, op->rows, 1);
    lrx_csr csr;
    lrx_pencil *pencil;
    lrx_cholesky factor = {0};
    int left = -1;
    assert_ok(lrx_terms_assemble(&terms, &arena, &csr));
    assert_ok(lrx_pencil_new(&csr, NULL, &pencil));
    lrx_pencil_watch(pencil, (lrx_poll){count_down, &left});
    assert_true(lrx_pencil_is_stoppable(pencil));
    assert_ok(lrx_cholesky_factor(pencil, 1, -shift, LRX_DEFINITE, &factor));
    assert_int_equal(factor.exists, negatives == 0);
    if (negatives > 0)
        assert_ok(lrx_cholesky_factor(pencil, 1, -shift, LRX_INDEFINITE, &factor));
    assert_int_equal(factor.negatives, negatives);
    assert_ok(lrx_cholesky_solve(&factor, right, x));
    lrx_block_combine(shift, x, 1, right);
    assert_ok(lrx_accumulate(-1, op, LRX_PLAIN, x, 1, right));
    assert_at_most(lrx_block_norm(right), 1e-9 * lrx_block_norm(x));
    left = 3;
    assert_fails(lrx_cholesky_factor(pencil, 1, -shift, LRX_INDEFINITE, &factor),
                 LRX_ERROR_CALLBACK, "sparse factorisation");
    assert_int_equal(left, 0);
    lrx_cholesky_release(&factor);
    lrx_pencil_free(pencil);
}

static void a_long_factorisation_solves_counts_and_stops(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(2);
    lrx_operator *grid = grid_laplacian(150, true, 1);
    lrx_operator *dense =
        operator_of(with_spectrum(LRX_COMPLEX, 680, evenly_spaced(680, 1, 680), &random));
    assert_stoppable(grid, -0.1, 0);
    /* Zero, and then four times 0.00175 and four times twice that. */
    assert_stoppable(grid, 0.005, 9);
    assert_stoppable(dense, 0.5, 0);
    assert_stoppable(dense, 7.5, 7);
    lrx_operator_free(dense);
    lrx_operator_free(grid);
}

static void a_dense_solve_in_steps_matches_its_spectrum_and_stops(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(3);
    for (int i = 0; i < 4; i++) {
        const int64_t n = 288 + i / 2;
        const double unit = i < 2 ? 1e-150 : 1e150, *values = evenly_spaced(n, 2 * unit, -3 * unit);
        LRX_SCOPED_OPERATOR(op);
        op = operator_of(with_spectrum(i % 2, n, values, &random));
        const lrx_eigs_options options = {
            .which = i, .sigma = i == LRX_NEAREST ? unit : 0, .method = LRX_EIGS_DENSE};
        assert_eigs(op, i == 1 ? n : 5, options, values, 1e-13);
        int left = 5;
        lrx_dense_spectrum spectrum = {{count_down, &left}};
        assert_fails(lrx_dense_spectrum_of(op, &spectrum), LRX_ERROR_CALLBACK, "dense");
        lrx_dense_spectrum_release(&spectrum);
    }
}

static void a_dense_svd_in_steps_matches_lapack_and_stops(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(4);
    for (int i = 0; i < 4; i++) {
        const lrx_block a =
            random_block(i % 2, i < 2 ? 330 : 289, i < 2 ? 288 : 289 + i % 2, &random);
        LRX_SCOPED_OPERATOR(op);
        op = operator_of(a);
        assert_svds(op, i == 2 ? 289 : 5, LRX_EIGS_DENSE, lapack_singular_values(a));
        int left = 6;
        if (a.rows >= a.cols)
            assert_fails(lrx_dense_triplets(op, (lrx_poll){count_down, &left},
                                            test_block(a.scalar, a.rows, 1), test_doubles(1),
                                            test_block(a.scalar, a.cols, 1)),
                         LRX_ERROR_CALLBACK, "singular");
    }
}

static void keep_warning(void *text, const char *message)
{
    snprintf(text, 200, "%s", message);
}

static void assert_skipped(const lrx_operator *op, bool singular, lrx_eigs_options options,
                           const char *stage)
{
    char warning[200] = "";
    lrx_eigs_result *result;
    options.size = sizeof options;
    options.time_limit = 1e-3;
    options.warning = keep_warning;
    options.context = warning;
    assert_ok((singular ? lrx_svds : lrx_eigs)(op, 2, &options, &result));
    assert_int_equal(result->status, LRX_TIME_LIMIT);
    assert_int_equal(result->completeness, LRX_COMPLETENESS_NONE);
    assert_non_null(strstr(warning, stage));
    lrx_eigs_result_free(result);
}

static void a_dense_solve_beyond_the_time_limit_is_skipped_aloud(void **state)
{
    (void)state;
    LRX_SCOPED_OPERATOR(op);
    op = grid_laplacian(70, false, 1);
    const lrx_eigs_options options = {.method = LRX_EIGS_DENSE};
    assert_skipped(op, false, options, "dense eigendecomposition was skipped");
    assert_skipped(op, true, options, "singular value decomposition was skipped");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(a_long_factorisation_solves_counts_and_stops),
        LEAK_CHECKED_TEST(a_dense_solve_in_steps_matches_its_spectrum_and_stops),
        LEAK_CHECKED_TEST(a_dense_svd_in_steps_matches_lapack_and_stops),
        LEAK_CHECKED_TEST(a_dense_solve_beyond_the_time_limit_is_skipped_aloud),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
