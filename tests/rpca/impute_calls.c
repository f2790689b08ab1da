/* lrx_impute: stops, failed allocations and bad arguments. */
#include "tests/support/support.h"

enum {
    ROWS = 40,
    COLS = 3
};

static double truth(int64_t i, int64_t j)
{
    return (double)(i * (j + 1) + 10 * j);
}

/* Ramps with holes, an empty row and a spike. */
static lrx_matrix ramps(void)
{
    const lrx_block values = test_block(LRX_REAL, ROWS, COLS);
    for (int64_t j = 0; j < COLS; j++)
        for (int64_t i = 0; i < ROWS; i++)
            *lrx_block_at(values, i, j) = i == 20 || (i + 3 * j) % 11 == 5 ? NAN : truth(i, j);
    *lrx_block_at(values, 30, 1) = 1e4;
    return matrix_of(values);
}

static const lrx_impute_options BOTH = {.size = sizeof BOTH, .ordered = 1, .repair = 1};

static int count_down(void *context, const lrx_progress *progress)
{
    (void)progress;
    return (*(int64_t *)context)-- == 0;
}

static void a_stop_at_any_step_leaves_no_hole(void **state)
{
    (void)state;
    const lrx_matrix matrix = ramps();
    lrx_status status = LRX_INTERRUPTED;
    for (int64_t steps = 0; status == LRX_INTERRUPTED; steps += 1 + steps / 2) {
        int64_t left = steps;
        const lrx_options options = {
            .size = sizeof options, .monitor = count_down, .context = &left};
        lrx_impute_result *result;
        assert_ok(lrx_impute(&matrix, &BOTH, NULL, &options, &result));
        status = result->status;
        assert_int_equal(status, left < 0 ? LRX_INTERRUPTED : LRX_CONVERGED);
        assert_true(lrx_block_is_finite(lrx_matrix_as_block(&result->table)));
        for (int64_t k = 0; status == LRX_CONVERGED && k < (int64_t)ROWS * COLS; k++)
            assert_close(result->table.values[k], truth(k % ROWS, k / ROWS), 0.1);
        lrx_impute_result_free(result);
    }
}

typedef struct new_rows {
    lrx_matrix matrix;
    lrx_impute_options options;
} new_rows;

static lrx_error fill_new_rows(void *context)
{
    const new_rows *rows = context;
    lrx_impute_result *result;
    LRX_TRY(lrx_impute(&rows->matrix, &rows->options, NULL, NULL, &result));
    assert_int_equal(result->repaired, 1);
    assert_true(result->repairs[0].row == 30 && result->repairs[0].value == 1e4);
    lrx_impute_result_free(result);
    return LRX_OK;
}

static void each_allocation_may_fail(void **state)
{
    (void)state;
    new_rows rows = {ramps(), BOTH};
    lrx_matrix clean = ramps();
    lrx_rpca_result *fit;
    ((double *)clean.values)[30 + ROWS] = NAN;
    assert_ok(lrx_rpca(&clean, NULL, NULL, &fit));
    rows.options.fit = fit;
    assert_survives_allocation_failures(fill_new_rows, &rows);
    lrx_rpca_result_free(fit);
}

static void bad_input_is_named(void **state)
{
    (void)state;
    lrx_matrix matrix = ramps(), weights = ramps();
    const lrx_rpca_options weighted = {.size = sizeof weighted, .weights = &weights};
    lrx_impute_result *result;
    assert_fails(lrx_impute(&matrix, NULL, NULL, NULL, NULL), LRX_ERROR_ARGUMENT, "NULL");
    assert_fails(lrx_impute(NULL, NULL, NULL, NULL, &result), LRX_ERROR_ARGUMENT, "matrix");
    weights.cols--;
    assert_fails(lrx_impute(&matrix, &BOTH, &weighted, NULL, &result), LRX_ERROR_INPUT, "40 x 2");
    ((double *)matrix.values)[7] = INFINITY;
    assert_fails(lrx_impute(&matrix, &BOTH, NULL, NULL, &result), LRX_ERROR_INPUT, "row 7");
    assert_null(result);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(a_stop_at_any_step_leaves_no_hole),
        LEAK_CHECKED_TEST(each_allocation_may_fail),
        LEAK_CHECKED_TEST(bad_input_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
