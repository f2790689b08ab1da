/* lrx_rpca_scores, which the estimator RobustPCA transforms with. */
#include "tests/support/support.h"

enum {
    ROWS = 60,
    NEW_ROWS = 12,
    COLS = 50,
    RANK = 2
};

typedef struct trained {
    lrx_rpca_result *fit;
    lrx_block truth;  /* of the new rows */
    lrx_block spoilt; /* with gaps, gross errors and an empty first row */
    lrx_block scores;
} trained;

static trained train(void)
{
    lrx_random random = lrx_random_seeded(3);
    const lrx_block all =
        naive_product(LRX_PLAIN, random_block(LRX_REAL, ROWS + NEW_ROWS, RANK, &random),
                      LRX_ADJOINT, random_block(LRX_REAL, COLS, RANK, &random));
    trained t = {NULL, lrx_block_rows(all, ROWS, NEW_ROWS), test_block(LRX_REAL, NEW_ROWS, COLS),
                 test_block(LRX_REAL, NEW_ROWS, RANK)};
    const lrx_matrix seen = matrix_of(lrx_block_rows(all, 0, ROWS));
    assert_ok(lrx_rpca(&seen, NULL, NULL, &t.fit));
    assert_int_equal(t.fit->low_rank.rank, RANK);
    for (int j = 0; j < COLS; j++)
        for (int i = 0; i < NEW_ROWS; i++) {
            const double chance = i == 0 ? 0 : lrx_random_uniform(&random);
            const double error = chance < 0.2 ? NAN : chance < 0.35 ? pow(10, i) : 0;
            *lrx_block_at(t.spoilt, i, j) = *lrx_block_at(t.truth, i, j) + error;
            if (i == 0)
                *lrx_block_at(t.truth, i, j) = 0;
        }
    return t;
}

static lrx_error score(void *context)
{
    const trained *t = context;
    const lrx_matrix matrix = matrix_of(t->spoilt);
    return lrx_rpca_scores(&matrix, t->fit, NULL, t->scores.data);
}

static void new_rows_are_recovered_whatever_the_size_of_their_errors(void **state)
{
    (void)state;
    trained t = train();
    assert_survives_allocation_failures(score, &t);
    const lrx_block v = lrx_block_of(LRX_REAL, COLS, RANK, t.fit->low_rank.v);
    assert_at_most(largest_difference(naive_product(LRX_PLAIN, t.scores, LRX_ADJOINT, v), t.truth),
                   1e-5);
    lrx_rpca_result_free(t.fit);
}

static void bad_arguments_are_named(void **state)
{
    (void)state;
    trained t = train();
    const lrx_matrix narrow = matrix_of(lrx_block_columns(t.spoilt, 0, COLS - 1));
    assert_fails(lrx_rpca_scores(&narrow, t.fit, NULL, t.scores.data), LRX_ERROR_ARGUMENT,
                 "49 columns, but the fit has 50");
    assert_fails(lrx_rpca_scores(&narrow, NULL, NULL, t.scores.data), LRX_ERROR_ARGUMENT, "result");
    *lrx_block_at(t.spoilt, 3, 7) = INFINITY;
    assert_fails(score(&t), LRX_ERROR_INPUT, "row 3, column 7 is infinite");
    lrx_rpca_result_free(t.fit);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(new_rows_are_recovered_whatever_the_size_of_their_errors),
        LEAK_CHECKED_TEST(bad_arguments_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
