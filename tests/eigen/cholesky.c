/* The guards around CHOLMOD, and ceilings that a factorisation proves. */
#include "lib/eigen/cholesky.h"
#include "lib/eigen/ceiling.h"
#include "operators/terms.h"
#include "tests/eigen/graphs.h"

#include <dirent.h>

/* Factors the operator plus beta I. The result has no numbers left, only what they showed. */
static lrx_error factor(const lrx_operator *op, double beta, lrx_definiteness kind,
                        lrx_cholesky *out)
{
    LRX_SCOPED_ARENA(arena);
    const lrx_terms terms = lrx_terms_of(op);
    lrx_csr csr;
    lrx_pencil *pencil;
    lrx_cholesky made = {0};
    assert_ok(lrx_terms_assemble(&terms, &arena, &csr));
    assert_ok(lrx_pencil_new(&csr, NULL, &pencil));
    const lrx_error error = lrx_cholesky_factor(pencil, 1, beta, kind, &made);
    *out = made;
    lrx_cholesky_release(&made);
    lrx_pencil_free(pencil);
    return error;
}

static int thread_count(void)
{
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    while (tasks && readdir(tasks))
        count++;
    if (tasks)
        closedir(tasks);
    return count;
}

/* The small order is factored by columns and the large one by supernodes. */
static void definiteness_and_inertia_match_the_spectrum_on_one_thread(void **state)
{
    (void)state;
    LRX_SCOPED_THREADS(1);
    const int threads = thread_count();
    lrx_random random = lrx_random_seeded(1);
    lrx_cholesky result;
    for (int i = 0; i < 4; i++) {
        const int64_t n = i < 2 ? 6 : 200;
        LRX_SCOPED_OPERATOR(op);
        op = operator_of(with_spectrum(i % 2, n, evenly_spaced(n, 1, (double)n), &random));
        assert_ok(factor(op, -0.999, LRX_DEFINITE, &result));
        assert_true(result.exists);
        assert_ok(factor(op, -1.001, LRX_DEFINITE, &result));
        assert_false(result.exists);
        assert_ok(factor(op, -4.5, LRX_INDEFINITE, &result));
        assert_true(result.exists);
        assert_int_equal(result.negatives, 4);
    }
    assert_int_equal(thread_count(), threads);
}

static void zero_pivots_and_nan_are_caught(void **state)
{
    (void)state;
    const lrx_block a = test_block(LRX_REAL, 2, 2);
    lrx_cholesky result;
    LRX_SCOPED_OPERATOR(op);
    op = operator_of(a);
    add_edge(a, 0, 1, 1);
    assert_ok(factor(op, 0, LRX_INDEFINITE, &result));
    assert_false(result.exists);
    assert_ok(factor(op, 1e-12, LRX_INDEFINITE, &result));
    assert_int_equal(result.negatives, 1);
    assert_at_most(1e-4, result.rounding);
    add_edge(a, 0, 1, NAN);
    assert_fails(factor(op, 3, LRX_DEFINITE, &result), LRX_ERROR_NUMERICAL, "NaN");
}

static void assert_proved(const lrx_operator *op, double top, bool prefer_proof)
{
    lrx_random random = lrx_random_seeded(2);
    const lrx_ceiling_request request = {1e-7, .random = &random, .prefer_proof = prefer_proof};
    lrx_ceiling ceiling;
    assert_ok(lrx_eigenvalue_ceiling(op, &request, &ceiling));
    assert_int_equal(ceiling.check, LRX_BOUND_CHOLESKY);
    assert_at_most(top, ceiling.upper);
    assert_at_most(ceiling.lower, top + 1e-13);
    assert_at_most(ceiling.upper - ceiling.lower, 1e-7);
}

static void a_crowded_top_is_proved_by_factoring(void **state)
{
    (void)state;
    LRX_SCOPED_OPERATOR(op);
    op = grid_laplacian(80, true, 0.25);
    assert_proved(op, 2, false);
}

static void low_rank_terms_of_either_sign_enter_the_proof(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(3);
    const double weights[][2] = {{0.02, 0.1}, {-0.02, -0.1}, {0.03, -0.1}};
    const lrx_block u = random_block(LRX_REAL, 144, 2, &random);
    lrx_operator *grid = grid_laplacian(12, false, -1), *low_rank, *sum;
    for (int i = 0; i < 144; i++)
        u.data[i] = 1;
    for (int i = 0; i < 3; i++) {
        const lrx_factors factors = {LRX_REAL, 144, 144, 2, u.data, weights[i], u.data};
        assert_ok(lrx_operator_low_rank(&factors, &low_rank));
        assert_ok(lrx_operator_sum(1, grid, 1, low_rank, &sum));
        assert_proved(sum, lapack_eigenvalues(expand_operator(sum), NULL)[0], true);
        lrx_operator_free(sum);
        lrx_operator_free(low_rank);
    }
    lrx_operator_free(grid);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(definiteness_and_inertia_match_the_spectrum_on_one_thread),
        LEAK_CHECKED_TEST(zero_pivots_and_nan_are_caught),
        LEAK_CHECKED_TEST(a_crowded_top_is_proved_by_factoring),
        LEAK_CHECKED_TEST(low_rank_terms_of_either_sign_enter_the_proof),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
