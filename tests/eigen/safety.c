/* Bad input, limits, threads, nested calls and failing allocations. */
#include "tests/eigen/answers.h"
#include "tests/eigen/graphs.h"

#include <pthread.h>

static lrx_error try_eigs(const lrx_operator *op, int64_t k, lrx_eigs_options options)
{
    lrx_eigs_result *result;
    options.size = sizeof options;
    const lrx_error error = lrx_eigs(op, k, &options, &result);
    lrx_eigs_result_free(result);
    return error;
}

static void errors_name_the_entry(void **state)
{
    (void)state;
    const lrx_block a = test_block(LRX_REAL, 5, 5), z = test_block(LRX_COMPLEX, 5, 5);
    lrx_operator *op = operator_of(a), *complex_op = operator_of(z);
    lrx_eigs_result *result;
    for (lrx_eigs_method method = LRX_EIGS_AUTO; method <= LRX_EIGS_SHIFT_INVERT; method += 3) {
        const lrx_eigs_options options = {sizeof options, .method = method, .first_index = 1};
        *lrx_block_at(a, 1, 3) = NAN;
        assert_fails(try_eigs(op, 1, options), LRX_ERROR_INPUT,
                     "entry (2, 4) of the matrix is NaN");
        assert_fails(lrx_svds(op, 1, NULL, &result), LRX_ERROR_INPUT, "entry (1, 3)");
        *lrx_block_at(a, 1, 3) = 2.5;
        assert_fails(try_eigs(op, 1, options), LRX_ERROR_INPUT, "not symmetric: entry ");
        assert_fails(try_eigs(op, 1, options), LRX_ERROR_INPUT, "entry (2, 4) is 2.5");
        lrx_block_at(z, 2, 2)[1] = 1;
        assert_fails(try_eigs(complex_op, 1, options), LRX_ERROR_INPUT, "(3, 3) is 0+1i");
    }
    lrx_operator *callback = hidden(op);
    assert_fails(try_eigs(callback, 1, (lrx_eigs_options){0}), LRX_ERROR_INPUT, "not symmetric");
    lrx_operator_free(callback);
    lrx_operator_free(complex_op);
    lrx_operator_free(op);
}

static void impossible_requests_name_the_cause(void **state)
{
    (void)state;
    double *d = evenly_spaced(144, 1, 2);
    lrx_operator *op = grid_laplacian(12, false, 1), *mass = diagonal_of(LRX_REAL, 144, d);
    lrx_operator *callback = hidden(mass), *wide = operator_of(test_block(LRX_REAL, 2, 3));
    d[7] = -1;
    assert_fails(try_eigs(op, 145, (lrx_eigs_options){0}), LRX_ERROR_ARGUMENT, "k is 145");
    assert_fails(try_eigs(op, 0, (lrx_eigs_options){0}), LRX_ERROR_ARGUMENT, "k is 0");
    assert_fails(try_eigs(op, 1, (lrx_eigs_options){.tol = -1}), LRX_ERROR_ARGUMENT, "tol");
    assert_fails(try_eigs(op, 1, (lrx_eigs_options){.sigma = 1}), LRX_ERROR_ARGUMENT, "NEAREST");
    assert_fails(try_eigs(wide, 1, (lrx_eigs_options){0}), LRX_ERROR_INPUT, "square");
    assert_fails(try_eigs(op, 1, (lrx_eigs_options){.mass = wide}), LRX_ERROR_INPUT, "2 x 3");
    assert_fails(try_eigs(op, 1, (lrx_eigs_options){.mass = mass}), LRX_ERROR_INPUT, "at row 7");
    assert_fails(try_eigs(op, 1, (lrx_eigs_options){.mass = op}), LRX_ERROR_INPUT, "definite");
    assert_fails(try_eigs(op, 1, (lrx_eigs_options){.mass = callback}), LRX_ERROR_INPUT,
                 "definite");
    assert_fails(try_eigs(callback, 1, (lrx_eigs_options){.method = LRX_EIGS_SHIFT_INVERT}),
                 LRX_ERROR_UNSUPPORTED, "entries");
    lrx_operator_free(wide);
    lrx_operator_free(callback);
    lrx_operator_free(mass);
    lrx_operator_free(op);
}

static int stop_at_third(void *context, const lrx_eigs_progress *progress)
{
    (void)context;
    return progress->iteration == 3;
}

static void a_limit_returns_the_pairs_that_converged(void **state)
{
    (void)state;
    double *d = evenly_spaced(3000, 1, 0);
    d[0] = 30;
    d[1] = 20;
    LRX_SCOPED_OPERATOR(op);
    op = diagonal_of(LRX_REAL, 3000, d);
    const lrx_eigs_options limits[] = {
        {.max_iter = 2}, {.time_limit = 1e-9}, {.monitor = stop_at_third}};
    const lrx_status statuses[] = {LRX_ITERATION_LIMIT, LRX_TIME_LIMIT, LRX_INTERRUPTED};
    for (int i = 0; i < 3; i++) {
        lrx_eigs_options options = limits[i];
        lrx_eigs_result *result;
        options.size = sizeof options;
        assert_ok(lrx_eigs(op, 5, &options, &result));
        assert_int_equal(result->status, statuses[i]);
        assert_int_equal(result->completeness, LRX_COMPLETENESS_NONE);
        assert_int_equal(result->pairs.rank, 2);
        assert_close(result->pairs.s[1], 20, 1e-12);
        assert_true_pairs(op, &options, result);
        lrx_eigs_result_free(result);
        assert_ok(lrx_svds(op, 5, &options, &result));
        assert_int_equal(result->status, statuses[i]);
        assert_int_equal(result->pairs.rank, 2);
        lrx_eigs_result_free(result);
    }
}

static void a_tolerance_below_rounding_is_not_called_converged(void **state)
{
    (void)state;
    const lrx_eigs_options options = {sizeof options, .tol = 1e-19, .method = LRX_EIGS_FILTER};
    lrx_eigs_result *result;
    LRX_SCOPED_OPERATOR(op);
    op = grid_laplacian(12, false, 1);
    assert_ok(lrx_eigs(op, 3, &options, &result));
    assert_int_equal(result->status, LRX_ITERATION_LIMIT);
    assert_int_equal(result->pairs.rank, 0);
    lrx_eigs_result_free(result);
}

typedef struct task {
    lrx_operator *op;
    lrx_eigs_options options;
    lrx_eigs_result *result;
    lrx_error error;
} task;

static void *run_task(void *context)
{
    task *t = context;
    t->error = lrx_eigs(t->op, 6, &t->options, &t->result);
    return NULL;
}

static void eight_threads_get_the_bytes_of_serial_runs(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(1);
    task serial[8], parallel[8];
    pthread_t threads[8];
    for (int i = 0; i < 8; i++) {
        serial[i] = parallel[i] = (task){
            i < 6 ? grid_laplacian(14 + i, i % 2, 1)
                  : operator_of(with_spectrum(LRX_COMPLEX, 80, evenly_spaced(80, i, -1), &random)),
            {sizeof(lrx_eigs_options), i % 2, .method = (i + i / 4) % 4, .threads = 1}};
        run_task(serial + i);
        assert_ok(serial[i].error);
    }
    for (int i = 0; i < 8; i++)
        assert_int_equal(pthread_create(threads + i, NULL, run_task, parallel + i), 0);
    for (int i = 0; i < 8; i++)
        pthread_join(threads[i], NULL);
    for (int i = 0; i < 8; i++) {
        assert_ok(parallel[i].error);
        const lrx_factors *a = &serial[i].result->pairs, *b = &parallel[i].result->pairs;
        assert_int_equal(b->rank, 6);
        assert_memory_equal(a->s, b->s, 6 * sizeof(double));
        assert_memory_equal(a->v, b->v, 6 * a->rows * lrx_width(a->scalar) * sizeof(double));
        lrx_eigs_result_free(serial[i].result);
        lrx_eigs_result_free(parallel[i].result);
        lrx_operator_free(serial[i].op);
    }
}

/* The monitor's first call comes from inside ARPACK's loop. */
static int solve_inside(void *context, const lrx_eigs_progress *progress)
{
    task *inner = context;
    pthread_t thread;
    if (progress->iteration == 1)
        run_task(inner);
    if (progress->iteration == 2 && pthread_create(&thread, NULL, run_task, inner + 1) == 0)
        pthread_join(thread, NULL);
    return 0;
}

static void a_callback_may_solve_or_wait_for_a_thread_that_does(void **state)
{
    (void)state;
    double *spectrum = grid_spectrum(20, true);
    LRX_SCOPED_OPERATOR(op);
    op = grid_laplacian(20, true, 1);
    const task each = {
        op, {sizeof(lrx_eigs_options), .method = LRX_EIGS_LANCZOS}, .error = LRX_ERROR_CALLBACK};
    task inner[2] = {each, each};
    const lrx_eigs_options options = {
        .method = LRX_EIGS_LANCZOS, .monitor = solve_inside, .context = inner};
    assert_eigs(op, 6, options, spectrum, 1e-10);
    sort_descending(400, spectrum);
    for (int i = 0; i < 2; i++) {
        assert_ok(inner[i].error);
        for (int j = 0; j < 6; j++)
            assert_close(inner[i].result->pairs.s[j], spectrum[j], 1e-10);
        lrx_eigs_result_free(inner[i].result);
    }
}

static lrx_error solve_task(void *context)
{
    const task *t = context;
    return try_eigs(t->op, 2, t->options);
}

static lrx_error decompose_task(void *context)
{
    const task *t = context;
    lrx_eigs_result *result;
    const lrx_error error = lrx_svds(t->op, 2, &t->options, &result);
    lrx_eigs_result_free(result);
    return error;
}

static void failing_allocations_leak_nothing(void **state)
{
    (void)state;
    lrx_operator *op = grid_laplacian(4, false, 1),
                 *mass = diagonal_of(LRX_REAL, 16, evenly_spaced(16, 1, 2));
    const lrx_eigs_options requests[] = {
        {.method = LRX_EIGS_FILTER},
        {.method = LRX_EIGS_DENSE},
        {.which = LRX_MAGNITUDE, .method = LRX_EIGS_LANCZOS},
        {.which = LRX_NEAREST, .sigma = 3, .method = LRX_EIGS_SHIFT_INVERT},
        {.which = LRX_SMALLEST, .mass = mass, .method = LRX_EIGS_SHIFT_INVERT},
        {.mass = mass, .factor_bytes = 1}};
    /* Operators keep their scratch between calls, so it is made before the counting starts. */
    for (int i = 0; i < 6; i++) {
        task t = {op, requests[i]};
        t.options.size = sizeof t.options;
        assert_ok(solve_task(&t));
        assert_survives_allocation_failures(solve_task, &t);
        if (i >= 2)
            continue;
        assert_ok(decompose_task(&t));
        assert_survives_allocation_failures(decompose_task, &t);
    }
    lrx_operator_free(mass);
    lrx_operator_free(op);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(errors_name_the_entry),
        LEAK_CHECKED_TEST(impossible_requests_name_the_cause),
        LEAK_CHECKED_TEST(a_limit_returns_the_pairs_that_converged),
        LEAK_CHECKED_TEST(a_tolerance_below_rounding_is_not_called_converged),
        LEAK_CHECKED_TEST(eight_threads_get_the_bytes_of_serial_runs),
        LEAK_CHECKED_TEST(a_callback_may_solve_or_wait_for_a_thread_that_does),
        LEAK_CHECKED_TEST(failing_allocations_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
