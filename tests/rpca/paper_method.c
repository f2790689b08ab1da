/* The paper's method against a dense extragradient with full eigendecompositions. */
#include "tests/support/support.h"

enum {
    N = 60,
    STEPS = 40
};

static const double STEP = 0.5;

typedef struct reference {
    lrx_block m;
    double trace;
    lrx_block x;
    lrx_block y;
    int64_t steps;
} reference;

static lrx_block step_from(lrx_block start, double step, lrx_block direction)
{
    const lrx_block moved = test_block(LRX_REAL, N, N);
    lrx_block_copy(start, moved);
    lrx_block_combine(step, direction, 1, moved);
    return moved;
}

static lrx_block onto_spectrahedron(lrx_block p, double trace)
{
    lrx_block vectors;
    double *values = lapack_eigenvalues(p, &vectors), sum = 0, theta = -INFINITY;
    for (int k = 0; k < N; k++) {
        sum += values[k];
        theta = fmax(theta, (sum - trace) / (k + 1));
    }
    for (int k = 0; k < N; k++)
        values[k] = fmax(values[k] - theta, 0);
    return expand_factors(&(lrx_factors){LRX_REAL, N, N, N, vectors.data, values, vectors.data});
}

static lrx_block ascend(const reference *r, lrx_block y, double step, lrx_block x)
{
    const lrx_block moved = step_from(y, step, step_from(x, -1, r->m));
    for (int k = 0; k < N * N; k++)
        moved.data[k] = fmin(fmax(moved.data[k], -1), 1);
    return moved;
}

static int compare_step(void *context, const lrx_progress *progress)
{
    reference *r = context;
    const lrx_block z = onto_spectrahedron(step_from(r->x, -STEP, r->y), r->trace);
    const lrx_block w = ascend(r, r->y, STEP, r->x);
    r->x = onto_spectrahedron(step_from(r->x, -STEP, w), r->trace);
    r->y = ascend(r, r->y, STEP, z);
    assert_int_equal(progress->iteration, ++r->steps);
    assert_at_most(largest_difference(expand_factors(progress->x), r->x), 1e-8);
    assert_at_most(largest_difference(lrx_block_of(LRX_REAL, N, N, progress->dual), w), 1e-8);
    return 0;
}

static void follow(int64_t rank, lrx_eigensolver eigensolver)
{
    lrx_random random = lrx_random_seeded(rank);
    const lrx_block factor = random_block(LRX_REAL, N, rank, &random);
    lrx_block_scale(factor, sqrt((double)rank) / lrx_block_norm(factor));
    reference r = {naive_product(LRX_PLAIN, factor, LRX_ADJOINT, factor), 0.95 * (double)rank};
    for (int k = 0; k < 8 * N; k++) {
        const int64_t i = lrx_random_below(&random, N), j = lrx_random_below(&random, N);
        *lrx_block_at(r.m, i, j) += k % 2 - 0.5;
        *lrx_block_at(r.m, j, i) += k % 2 - 0.5;
    }
    r.x = onto_spectrahedron(r.m, r.trace);
    r.y = ascend(&r, test_block(LRX_REAL, N, N), 1e300, r.x);

    const lrx_matrix matrix = matrix_of(r.m);
    const lrx_rpca_options form = {.size = sizeof form, .psd = 1, .trace = r.trace};
    const lrx_options options = {.size = sizeof options,
                                 .tol = 1e-12,
                                 .max_iter = STEPS,
                                 .method = LRX_METHOD_PAPER,
                                 .eigensolver = eigensolver,
                                 .step = STEP,
                                 .monitor = compare_step,
                                 .context = &r};
    lrx_rpca_result *result;
    assert_ok(lrx_rpca(&matrix, &form, &options, &result));
    assert_int_equal(r.steps, STEPS);
    assert_int_equal(result->convex->projections, 2 * STEPS);
    assert_int_equal(result->convex->truncated_projections, 0);
    lrx_rpca_result_free(result);
}

static void it_follows_the_dense_method_step_by_step(void **state)
{
    (void)state;
    follow(1, LRX_EIGENSOLVER_AUTO);
    follow(1, LRX_EIGENSOLVER_ARPACK);
    follow(3, LRX_EIGENSOLVER_AUTO);
    follow(3, LRX_EIGENSOLVER_ARPACK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {LEAK_CHECKED_TEST(it_follows_the_dense_method_step_by_step)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
