/* lrx_maxcut and lrx_sync as a C caller sees them. */
#include "tests/unit_diagonal/costs.h"

#include <lowrex/maxcut.h>
#include <lowrex/sync.h>

static const lrx_options SERIAL = {.size = sizeof SERIAL, .threads = 1};

static double weight_of_cut(lrx_block a, const int32_t *labels)
{
    double cut = 0;
    for (int64_t j = 0; j < a.rows; j++)
        for (int64_t i = 0; i < j; i++)
            cut += labels[i] != labels[j] ? *lrx_block_at(a, i, j) : 0;
    return cut;
}

static void small_graphs_get_the_cut_that_enumeration_finds(void **state)
{
    enum {
        N = 13
    };
    lrx_random random = lrx_random_seeded(1);
    (void)state;
    for (int trial = 0; trial < 12; trial++) {
        const lrx_block a = random_cost(LRX_REAL, N, 6, &random);
        const lrx_matrix matrix = matrix_of(a);
        lrx_maxcut_result *result;
        double best = 0;
        for (int32_t mask = 0, labels[N]; mask < 1 << (N - 3); mask++) {
            for (int i = 0; i < N; i++)
                labels[i] = mask >> i & 1;
            best = fmax(best, weight_of_cut(a, labels));
        }
        assert_ok(lrx_maxcut(&matrix, NULL, &SERIAL, &result));
        assert_close(weight_of_cut(a, result->labels), best, 1e-12);
        assert_close(result->cut, best, 1e-12);
        assert_at_most(best, result->relaxation->bound + 1e-12);
        lrx_maxcut_result_free(result);
    }
}

static void either_index_width_and_repeats_give_the_five_cycle(void **state)
{
    const int64_t wide_offsets[] = {0, 2, 4, 6, 8, 10}, wide[] = {1, 4, 0, 2, 1, 3, 2, 4, 0, 3};
    const int32_t offsets[] = {0, 4, 6, 8, 10, 12},
                  indices[] = {4, 1, 0, 1, 0, 2, 1, 3, 2, 4, 3, 0};
    const double ones[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    const double split[] = {1, 0.25, 9, 0.75, 1, 1, 1, 1, 1, 1, 1, 1};
    const lrx_matrix views[] = {
        {LRX_CSR, LRX_REAL, 5, 5, ones, 0, wide_offsets, wide, LRX_INT64, LRX_INT64},
        {LRX_CSC, LRX_REAL, 5, 5, split, 0, offsets, indices, LRX_INT32, LRX_INT32}};
    (void)state;
    for (int i = 0; i < 2; i++) {
        lrx_maxcut_result *result;
        assert_ok(lrx_maxcut(&views[i], NULL, NULL, &result));
        assert_close(result->relaxation->bound, (25 + 5 * sqrt(5)) / 8, 5e-4);
        assert_close(result->cut, 4, 0);
        lrx_maxcut_result_free(result);
    }
}

static void the_layout_of_a_complex_matrix_does_not_mirror_its_angles(void **state)
{
    const double by_rows[] = {0, 0, 0, -1, 0, 1, 0, 0}, by_columns[] = {0, 0, 0, 1, 0, -1, 0, 0};
    const int32_t offsets[] = {0, 1, 2}, indices[] = {1, 0};
    const lrx_matrix views[] = {{LRX_ROW_MAJOR, LRX_COMPLEX, 2, 2, by_rows},
                                {LRX_COLUMN_MAJOR, LRX_COMPLEX, 2, 2, by_columns},
                                {LRX_CSR, LRX_COMPLEX, 2, 2, by_rows + 2, 0, offsets, indices},
                                {LRX_CSC, LRX_COMPLEX, 2, 2, by_columns + 2, 0, offsets, indices}};
    (void)state;
    for (int i = 0; i < 4; i++) {
        lrx_sync_result *result;
        assert_ok(lrx_sync(&views[i], NULL, NULL, &result));
        assert_close(result->angles[1], M_PI / 2, 1e-12);
        assert_close(result->value, -2, 1e-12);
        lrx_sync_result_free(result);
    }
}

static void bad_arguments_are_named(void **state)
{
    const double lopsided[] = {0, 1, 2, 0}, huge[] = {0, 1e308, 1e308, 0}, nan[] = {0, NAN, NAN, 0};
    const lrx_maxcut_options lazy = {sizeof lazy, -1};
    lrx_matrix a = {LRX_ROW_MAJOR, LRX_REAL, 2, 2, lopsided};
    lrx_maxcut_result *cut;
    lrx_sync_result *phases;
    (void)state;
    assert_fails(lrx_maxcut(&a, NULL, NULL, &cut), LRX_ERROR_INPUT, "entry (0, 1) is 1");
    assert_fails(lrx_sync(&a, NULL, NULL, &phases), LRX_ERROR_INPUT, "not symmetric");
    assert_fails(lrx_maxcut(&a, &lazy, NULL, &cut), LRX_ERROR_ARGUMENT, "effort");
    assert_fails(lrx_maxcut(NULL, NULL, NULL, &cut), LRX_ERROR_ARGUMENT, "NULL");
    assert_fails(lrx_sync(&a, NULL, NULL, NULL), LRX_ERROR_ARGUMENT, "NULL");
    a.values = huge;
    assert_fails(lrx_maxcut(&a, NULL, NULL, &cut), LRX_ERROR_INPUT, "overflows");
    a.values = nan;
    assert_fails(lrx_sync(&a, NULL, NULL, &phases), LRX_ERROR_INPUT, "NaN");
    a.rows = 1;
    assert_fails(lrx_maxcut(&a, NULL, NULL, &cut), LRX_ERROR_INPUT, "square");
    assert_null(cut);
    assert_null(phases);
}

static lrx_error cut_once(void *matrix)
{
    lrx_maxcut_result *result;
    const lrx_error error = lrx_maxcut(matrix, NULL, &SERIAL, &result);
    lrx_maxcut_result_free(result);
    return error;
}

static lrx_error synchronise_once(void *matrix)
{
    lrx_sync_result *result;
    const lrx_error error = lrx_sync(matrix, NULL, &SERIAL, &result);
    lrx_sync_result_free(result);
    return error;
}

static void running_out_of_memory_leaks_nothing(void **state)
{
    lrx_random random = lrx_random_seeded(2);
    lrx_matrix graph = matrix_of(random_cost(LRX_REAL, 70, 4, &random));
    const lrx_block stiff = random_cost(LRX_REAL, 12, 6, &random);
    *lrx_block_at(stiff, 0, 1) = *lrx_block_at(stiff, 1, 0) = -1e9;
    lrx_matrix tied = matrix_of(stiff);
    lrx_matrix measurements = matrix_of(random_cost(LRX_COMPLEX, 16, 8, &random));
    (void)state;
    assert_survives_allocation_failures(cut_once, &graph);
    assert_survives_allocation_failures(cut_once, &tied);
    assert_survives_allocation_failures(synchronise_once, &measurements);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(small_graphs_get_the_cut_that_enumeration_finds),
        LEAK_CHECKED_TEST(either_index_width_and_repeats_give_the_five_cycle),
        LEAK_CHECKED_TEST(the_layout_of_a_complex_matrix_does_not_mirror_its_angles),
        LEAK_CHECKED_TEST(bad_arguments_are_named),
        LEAK_CHECKED_TEST(running_out_of_memory_leaks_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
