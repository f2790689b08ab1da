/* The library side of `generate`. The distribution is tested through the command. */
#include "tests/support/support.h"

static void the_truth_is_the_svd_of_the_clean_matrix(void **state)
{
    (void)state;
    const lrx_generate_rpca_options options = {
        .size = sizeof options, .rows = 23, .cols = 17, .rank = 4, .condition = 30};
    lrx_planted *planted;
    assert_ok(lrx_generate_rpca(&options, &planted));
    const lrx_block transposed = lrx_block_of(LRX_REAL, 17, 23, planted->matrix.values);
    const lrx_factors truth = lrx_factors_adjoint(&planted->truth);
    assert_int_equal(planted->outliers, 0);
    assert_at_most(largest_difference(transposed, expand_factors(&truth)), 1e-13);
    const double *expected = lapack_singular_values(transposed);
    for (int k = 0; k < 4; k++)
        assert_close(truth.s[k], expected[k], 1e-12);
    assert_at_most(orthonormality_error(lrx_factors_u(&truth)), 1e-14);
    assert_at_most(orthonormality_error(lrx_factors_v(&truth)), 1e-14);
    lrx_planted_free(planted);
}

static void impossible_options_are_refused(void **state)
{
    (void)state;
    const size_t size = sizeof(lrx_generate_rpca_options);
    const struct {
        lrx_generate_rpca_options options;
        const char *text;
    } cases[] = {
        {{size, .rows = -1}, "each side"},
        {{size, .cols = INT64_C(1) << 31}, "each side"},
        {{size, .rows = 4, .rank = 5}, "rank 5"},
        {{size, .per_row = -1}, "per_row"},
        {{size, .outlier_share = 1.5}, "outlier_share"},
        {{size, .outlier_size = INFINITY}, "outlier_size"},
        {{size, .noise = NAN}, "noise"},
        {{size, .noise = 1e308}, "overflow"},
        {{size, .condition = 0.5}, "condition"},
        {{size, .per_row = 9, .skew = -1}, "skew is -1"},
        {{size, .skew = 1}, "per_row"},
        {{size, .per_row = 200, .skew = 1}, "per_row"},
        {{size, .row_scale = NAN}, "row_scale"},
        {{size, .column_scale = 11}, "column_scale is 11"},
        {{size, .level = NAN}, "level"},
        {{size, .level = -1e16}, "level"},
        {{size, .rows = 4, .level = 1}, "adds one to the rank"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        lrx_planted *planted;
        assert_fails(lrx_generate_rpca(&cases[i].options, &planted), LRX_ERROR_ARGUMENT,
                     cases[i].text);
        assert_null(planted);
    }
}

static lrx_error generate_and_free(void *options)
{
    lrx_planted *planted;
    const lrx_error error = lrx_generate_rpca(options, &planted);
    lrx_planted_free(planted);
    return error;
}

static void every_allocation_may_fail(void **state)
{
    (void)state;
    lrx_generate_rpca_options sparse = {.size = sizeof sparse, .rows = 30, .per_row = 4};
    assert_survives_allocation_failures(generate_and_free, &sparse);
    assert_survives_allocation_failures(generate_and_free, NULL);
    sparse.skew = sparse.row_scale = sparse.column_scale = sparse.level = 1;
    assert_survives_allocation_failures(generate_and_free, &sparse);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(the_truth_is_the_svd_of_the_clean_matrix),
        LEAK_CHECKED_TEST(impossible_options_are_refused),
        LEAK_CHECKED_TEST(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
