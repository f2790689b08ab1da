/* What only a C caller can reach: layouts, the monitor, warm starts and failed allocations. */
#include "tests/spca/samples.h"

#include <lowrex/spca.h>
#include <string.h>

typedef struct request {
    lrx_matrix matrix;
    lrx_spca_options spca;
    lrx_options options;
} request;

static lrx_block noise(int64_t rows, int64_t cols)
{
    lrx_random random = lrx_random_seeded(rows + cols);
    return random_block(LRX_REAL, rows, cols, &random);
}

static request request_for(lrx_matrix matrix, double lambda, int64_t nonzeros)
{
    return (request){matrix,
                     {.size = sizeof(lrx_spca_options), .lambda = lambda, .nonzeros = nonzeros},
                     {.size = sizeof(lrx_options), .threads = 1}};
}

static lrx_spca_result *solve(const request *r)
{
    lrx_spca_result *result;
    assert_ok(lrx_spca(&r->matrix, &r->spca, &r->options, &result));
    return result;
}

static lrx_block covariance_of(lrx_block samples)
{
    const lrx_block a = centred(samples);
    return naive_product(LRX_ADJOINT, a, LRX_PLAIN, a);
}

static void every_layout_gives_the_leading_eigenvalue(void **state)
{
    (void)state;
    const lrx_block samples = lrx_block_rows(noise(15, 20), 0, 12);
    const lrx_block transposed = lrx_block_rows(noise(23, 12), 0, 20);
    for (int64_t j = 0; j < samples.cols; j++)
        for (int64_t i = 0; i < j / 2; i++)
            *lrx_block_at(samples, i, j) = 0;
    lrx_block_copy_adjoint(samples, transposed);
    const lrx_block m = covariance_of(samples);
    const lrx_matrix views[] = {{LRX_COLUMN_MAJOR, LRX_REAL, 12, 20, samples.data, samples.ld},
                                {LRX_ROW_MAJOR, LRX_REAL, 12, 20, transposed.data, transposed.ld},
                                untidy_columns(samples),
                                untidy_columns(m),
                                matrix_of(m)};
    for (size_t k = 0; k < sizeof views / sizeof *views; k++) {
        request r = request_for(views[k], 0, 20);
        r.spca.covariance = views[k].rows == 20;
        lrx_spca_result *result = solve(&r);
        assert_close(result->components[0]->explained_variance, lapack_eigenvalues(m, NULL)[0],
                     1e-10);
        lrx_spca_result_free(result);
    }
}

static void bad_requests_name_their_cause(void **state)
{
    (void)state;
    const lrx_block b = noise(4, 4);
    lrx_spca_result *result;
    request r = request_for(matrix_of(b), -1, 0);
    assert_fails(lrx_spca(&r.matrix, &r.spca, NULL, &result), LRX_ERROR_ARGUMENT, "lambda");
    r = request_for(untidy_columns(b), 1, 2);
    assert_fails(lrx_spca(&r.matrix, &r.spca, NULL, &result), LRX_ERROR_ARGUMENT, "at most one");
    r.spca.nonzeros = 0;
    r.spca.covariance = 1;
    assert_fails(lrx_spca(&r.matrix, &r.spca, NULL, &result), LRX_ERROR_INPUT, "symmetric");
    *lrx_block_at(b, 2, 1) = NAN;
    const lrx_matrix views[] = {matrix_of(b), untidy_columns(b)};
    for (int k = 0; k < 2; k++)
        assert_fails(lrx_spca(&views[k], NULL, NULL, &result), LRX_ERROR_INPUT,
                     "row 2 and column 1 is NaN");
    assert_null(result);
}

static int stop_in_phase(void *phase, const lrx_progress *progress)
{
    return strcmp(progress->phase, phase) == 0;
}

static void the_monitor_can_stop_each_phase(void **state)
{
    (void)state;
    const lrx_block samples = noise(20, 80), m = covariance_of(samples);
    char *phases[] = {"scan", "search", "solve"};
    for (int k = 0; k < 3; k++) {
        request r = request_for(matrix_of(samples), 0, 10);
        r.spca.components = 2;
        r.options.monitor = stop_in_phase;
        r.options.context = phases[k];
        r.options.keep_dual = 1;
        lrx_spca_result *result = solve(&r);
        assert_int_equal(result->status, LRX_INTERRUPTED);
        assert_int_equal(result->count, 1);
        assert_int_equal(result->components[0]->nonzeros, 10);
        const lrx_block rest = test_block(LRX_REAL, 80, 80);
        lrx_block_copy(m, rest);
        lrx_block_combine(-result->components[0]->lambda,
                          lrx_block_of(LRX_REAL, 80, 80, result->convex->dual), 1, rest);
        assert_at_most(result->convex->bound, 1e-12 - lapack_eigenvalues(rest, NULL)[0]);
        lrx_spca_result_free(result);
    }
}

static void a_warm_start_saves_the_steps(void **state)
{
    (void)state;
    request r = request_for(matrix_of(noise(20, 40)), 0.2, 0);
    r.options.keep_dual = 1;
    lrx_spca_result *cold = solve(&r);
    r.options.warm_start = cold->convex;
    lrx_spca_result *warm = solve(&r), *refused;
    assert_int_equal(warm->status, LRX_CONVERGED);
    assert_at_most(5 * warm->convex->iterations + 1, cold->convex->iterations);
    r.matrix.cols--;
    assert_fails(lrx_spca(&r.matrix, &r.spca, &r.options, &refused), LRX_ERROR_ARGUMENT, "39 x 39");
    lrx_spca_result_free(cold);
    lrx_spca_result_free(warm);
}

static lrx_error run_request(void *context)
{
    const request *r = context;
    lrx_spca_result *result;
    LRX_TRY(lrx_spca(&r->matrix, &r->spca, &r->options, &result));
    lrx_spca_result_free(result);
    return LRX_OK;
}

static lrx_error run_generator(void *context)
{
    lrx_planted *planted;
    LRX_TRY(lrx_generate_spike(context, &planted));
    lrx_planted_free(planted);
    return LRX_OK;
}

static void each_allocation_may_fail(void **state)
{
    (void)state;
    const lrx_block wide = noise(5, 7), tall = noise(6, 3);
    request requests[] = {request_for(matrix_of(wide), 0, 4),
                          request_for(untidy_columns(tall), 0, 2),
                          request_for(matrix_of(tall), 0.2, 0),
                          request_for(untidy_columns(covariance_of(tall)), 0, 2)};
    requests[1].spca.components = 2;
    requests[3].spca.covariance = 1;
    for (int k = 0; k < 4; k++) {
        requests[k].options.keep_dual = 1;
        requests[k].options.max_iter = 2;
        assert_survives_allocation_failures(run_request, &requests[k]);
    }
    lrx_generate_spike_options spike = {sizeof spike, 3, 4};
    assert_survives_allocation_failures(run_generator, &spike);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(every_layout_gives_the_leading_eigenvalue),
        LEAK_CHECKED_TEST(bad_requests_name_their_cause),
        LEAK_CHECKED_TEST(the_monitor_can_stop_each_phase),
        LEAK_CHECKED_TEST(a_warm_start_saves_the_steps),
        LEAK_CHECKED_TEST(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
