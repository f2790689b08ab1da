#include "tests/support/support.h"

enum {
    ROWS = 70,
    COLS = 50,
    LD = ROWS + 5
};

typedef struct instance {
    lrx_block truth;
    lrx_block observed; /* with NaN, and a leading dimension */
} instance;

static instance planted(void)
{
    lrx_random random = lrx_random_seeded(5);
    const instance p = {naive_product(LRX_PLAIN, random_block(LRX_REAL, ROWS, 2, &random),
                                      LRX_ADJOINT, random_block(LRX_REAL, COLS, 2, &random)),
                        lrx_block_rows(test_block(LRX_REAL, LD, COLS), 0, ROWS)};
    lrx_block_copy(p.truth, p.observed);
    for (int j = 0; j < COLS; j++)
        for (int i = 0; i < ROWS; i++) {
            const double chance = lrx_random_uniform(&random);
            *lrx_block_at(p.observed, i, j) += chance < 0.2 ? NAN : chance < 0.23 ? 9 : 0;
        }
    return p;
}

/* CSC with 64-bit indices in descending order, which lists some of the NaN. */
static lrx_matrix compressed(lrx_block dense)
{
    int64_t *offsets = test_memory(COLS + 1, sizeof *offsets), count = 0;
    int64_t *indices = test_memory((int64_t)ROWS * COLS, sizeof *indices);
    double *values = test_doubles((int64_t)ROWS * COLS);
    for (int j = 0; j < COLS; offsets[++j] = count)
        for (int i = ROWS - 1; i >= 0; i--)
            if (!isnan(*lrx_block_at(dense, i, j)) || i % 2) {
                indices[count] = i;
                values[count++] = *lrx_block_at(dense, i, j);
            }
    return (lrx_matrix){LRX_CSC, LRX_REAL, ROWS,    COLS,      values,
                        0,       offsets,  indices, LRX_INT64, LRX_INT64};
}

static int mend(void *context, int64_t row, int64_t col, double value, double fitted)
{
    double *entry = lrx_block_at(*(lrx_block *)context, row, col);
    assert_close(value, *entry, 0);
    assert_close(value - fitted, 9, 1e-4);
    *entry = fitted;
    return 0;
}

static void every_layout_gives_the_truth_and_its_outliers(void **state)
{
    (void)state;
    for (int layout = 0; layout < 3; layout++) {
        instance p = planted();
        const lrx_block rows = test_block(LRX_REAL, COLS, ROWS);
        lrx_block_copy_adjoint(p.observed, rows);
        const lrx_matrix matrices[] = {matrix_of(planted().observed),
                                       compressed(p.observed),
                                       {LRX_ROW_MAJOR, LRX_REAL, ROWS, COLS, rows.data}};
        lrx_rpca_result *result;
        assert_ok(lrx_rpca(&matrices[layout], NULL, NULL, &result));
        assert_int_equal(result->status, LRX_CONVERGED);
        assert_int_equal(result->low_rank.rank, 2);
        assert_at_most(largest_difference(expand_factors(&result->low_rank), p.truth), 1e-4);
        assert_ok(lrx_rpca_outliers(&matrices[layout], result, mend, &p.observed));
        for (int j = 0; j < COLS; j++)
            for (int i = 0; i < ROWS; i++)
                assert_false(fabs(*lrx_block_at(p.observed, i, j) - *lrx_block_at(p.truth, i, j)) >
                             1e-4);
        lrx_rpca_result_free(result);
    }
}

static void a_warm_start_saves_most_steps(void **state)
{
    (void)state;
    const lrx_matrix matrix = matrix_of(planted().observed);
    const lrx_rpca_options form = {.size = sizeof form, .penalty = 25};
    lrx_options options = {.size = sizeof options, .tol = 1e-6, .keep_dual = 1};
    lrx_rpca_result *cold, *warm;
    assert_ok(lrx_rpca(&matrix, &form, &options, &cold));
    options.warm_start = cold->convex;
    assert_ok(lrx_rpca(&matrix, &form, &options, &warm));
    assert_int_equal(warm->status, LRX_CONVERGED);
    assert_at_most(4.0 * warm->convex->iterations, cold->convex->iterations);
    lrx_rpca_result_free(warm);

    const lrx_matrix other = matrix_of(lrx_block_columns(planted().observed, 0, 9));
    assert_fails(lrx_rpca(&other, &form, &options, &warm), LRX_ERROR_ARGUMENT, "warm start");
    lrx_rpca_result_free(cold);
}

static int stop_at_third_step(void *context, const lrx_progress *progress)
{
    (void)context;
    return progress->iteration == 3;
}

static void the_monitor_stops_a_run_with_a_bound_that_holds(void **state)
{
    (void)state;
    const lrx_matrix matrix = matrix_of(planted().observed);
    const lrx_options options = {.size = sizeof options, .monitor = stop_at_third_step};
    const lrx_rpca_options plain = {.size = sizeof plain, .model = LRX_MODEL_PLAIN};
    lrx_rpca_result *early, *full;
    assert_ok(lrx_rpca(&matrix, NULL, &options, &early));
    assert_int_equal(early->status, LRX_INTERRUPTED);
    assert_int_equal(early->convex->iterations, 3);
    assert_at_most(early->convex->bound, early->convex->objective);
    lrx_rpca_result_free(early);
    assert_ok(lrx_rpca(&matrix, &plain, &options, &early));
    assert_ok(lrx_rpca(&matrix, &plain, NULL, &full));
    assert_int_equal(early->status, LRX_INTERRUPTED);
    assert_int_equal(early->convex->iterations, 3);
    assert_at_most(early->convex->bound, full->convex->objective);
    assert_at_most(full->convex->bound, early->convex->objective);
    lrx_rpca_result_free(early);
    lrx_rpca_result_free(full);
}

static void bad_input_is_named(void **state)
{
    (void)state;
    const instance p = planted();
    lrx_matrix matrix = matrix_of(p.observed);
    lrx_rpca_result *result;
    lrx_rpca_options form = {.size = sizeof form, .penalty = -1};
    assert_fails(lrx_rpca(&matrix, &form, NULL, &result), LRX_ERROR_ARGUMENT, "penalty is -1");
    form = (lrx_rpca_options){.size = sizeof form, .penalty = 1, .rank = 2};
    assert_fails(lrx_rpca(&matrix, &form, NULL, &result), LRX_ERROR_ARGUMENT, "at most one");
    form = (lrx_rpca_options){.size = sizeof form, .psd = 1};
    assert_fails(lrx_rpca(&matrix, &form, NULL, &result), LRX_ERROR_ARGUMENT, "70 x 50");
    const lrx_options options = {.size = sizeof options, .tol = NAN};
    assert_fails(lrx_rpca(&matrix, NULL, &options, &result), LRX_ERROR_ARGUMENT, "tol");

    *lrx_block_at(p.observed, 6, 4) = -INFINITY;
    assert_fails(lrx_rpca(&matrix, NULL, NULL, &result), LRX_ERROR_INPUT, "column 4, row 6");
    lrx_block_combine(NAN, p.observed, 0, p.observed);
    assert_fails(lrx_rpca(&matrix, NULL, NULL, &result), LRX_ERROR_INPUT, "no observed entry");
    matrix = compressed(p.truth);
    ((int64_t *)matrix.indices)[3] = ROWS;
    assert_fails(lrx_rpca(&matrix, NULL, NULL, &result), LRX_ERROR_INPUT, "indices[3] is 70");
    assert_null(result);
}

static int ignore(void *context, int64_t row, int64_t col, double value, double fitted)
{
    (void)context, (void)row, (void)col, (void)value, (void)fitted;
    return 0;
}

static lrx_error short_run(void *context)
{
    const lrx_options options = {.size = sizeof options, .tol = 0.1, .max_iter = 4, .keep_dual = 1};
    const lrx_rpca_options form = {.size = sizeof form, .center = 1};
    lrx_rpca_result *result;
    LRX_TRY(lrx_rpca(context, &form, &options, &result));
    const lrx_error error = lrx_rpca_outliers(context, result, ignore, NULL);
    lrx_rpca_result_free(result);
    return error;
}

static void each_allocation_may_fail(void **state)
{
    (void)state;
    lrx_matrix matrix = compressed(planted().observed);
    matrix.cols = 12;
    assert_survives_allocation_failures(short_run, &matrix);
}

typedef struct fitted {
    lrx_matrix matrix;
    lrx_rpca_result *fit;
} fitted;

static lrx_error use_fit(void *context)
{
    const fitted *given = context;
    const lrx_options options = {.size = sizeof options, .tol = 0.1};
    const lrx_rpca_options form = {.size = sizeof form, .start = given->fit};
    const int64_t place = 1;
    double low, high;
    lrx_rpca_result *result;
    LRX_TRY(lrx_rpca_intervals(given->fit, 1, &place, &place, 0.9, NULL, &low, &high));
    LRX_TRY(lrx_rpca_apply(&given->matrix, given->fit, NULL, &result));
    lrx_rpca_result_free(result);
    LRX_TRY(lrx_rpca(&given->matrix, &form, &options, &result));
    assert_true(result->started);
    lrx_rpca_result_free(result);
    return LRX_OK;
}

static void each_allocation_may_fail_in_the_uses_of_a_fit(void **state)
{
    (void)state;
    fitted given = {compressed(planted().observed)};
    const lrx_rpca_options form = {.size = sizeof form, .model = LRX_MODEL_BALANCED};
    given.matrix.cols = 12;
    assert_ok(lrx_rpca(&given.matrix, &form, NULL, &given.fit));
    assert_survives_allocation_failures(use_fit, &given);
    lrx_rpca_result_free(given.fit);
}

static lrx_error balanced_run(void *context)
{
    const lrx_matrix *matrix = context;
    const lrx_options options = {.size = sizeof options, .tol = 0.1, .keep_dual = 1};
    const lrx_rpca_options form = {
        .size = sizeof form, .rank = 1, .model = LRX_MODEL_BALANCED, .weights = matrix};
    const int64_t row = LRX_UNKNOWN, col = 0;
    double value;
    lrx_rpca_result *result;
    LRX_TRY(lrx_rpca(matrix, &form, &options, &result));
    const lrx_error error = lrx_rpca_predict(result, 1, &row, &col, &value);
    lrx_rpca_result_free(result);
    return error;
}

/* Two blocks of 5 x 5. The run allocates thousands of times, so the failures thin out. */
static void the_balanced_model_survives_failed_allocations(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(1);
    const lrx_block values = test_block(LRX_REAL, 10, 10);
    for (int k = 0; k < 100; k++)
        values.data[k] = k % 2 == k / 10 % 2 ? 1 + lrx_random_uniform(&random) : NAN;
    lrx_matrix matrix = matrix_of(values);
    const int64_t live = lrx_live_allocations();
    int failures = 0;
    for (int64_t count = 0;; count += 1 + count / 50, failures++) {
        lrx_fail_allocation_after(count);
        const lrx_error error = balanced_run(&matrix);
        lrx_fail_allocation_after(-1);
        assert_int_equal(lrx_live_allocations(), live);
        if (error == LRX_OK)
            break;
        assert_int_equal(error, LRX_ERROR_MEMORY);
    }
    assert_at_most(200, failures);
}

static void predictions_are_held_to_the_bounds_and_the_sizes(void **state)
{
    (void)state;
    const instance p = planted();
    const lrx_matrix matrix = matrix_of(p.observed);
    lrx_rpca_options form = {.size = sizeof form, .bounds = (const double[]){-0.5, INFINITY}};
    lrx_rpca_result *result;
    assert_ok(lrx_rpca(&matrix, &form, NULL, &result));
    double value;
    for (int64_t k = 0; k < COLS; k++) {
        assert_ok(lrx_rpca_predict(result, 1, &k, &k, &value));
        assert_close(value, fmax(*lrx_block_at(p.truth, k, k), -0.5), 1e-4);
    }
    assert_fails(lrx_rpca_predict(result, 1, &(int64_t){0}, &(int64_t){COLS}, &value),
                 LRX_ERROR_ARGUMENT, "column 50");
    lrx_rpca_result_free(result);
    form.bounds = (const double[]){2, 1};
    assert_fails(lrx_rpca(&matrix, &form, NULL, &result), LRX_ERROR_ARGUMENT, "bounds are 2 and 1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(every_layout_gives_the_truth_and_its_outliers),
        LEAK_CHECKED_TEST(a_warm_start_saves_most_steps),
        LEAK_CHECKED_TEST(the_monitor_stops_a_run_with_a_bound_that_holds),
        LEAK_CHECKED_TEST(bad_input_is_named),
        LEAK_CHECKED_TEST(each_allocation_may_fail),
        LEAK_CHECKED_TEST(each_allocation_may_fail_in_the_uses_of_a_fit),
        LEAK_CHECKED_TEST(the_balanced_model_survives_failed_allocations),
        LEAK_CHECKED_TEST(predictions_are_held_to_the_bounds_and_the_sizes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
