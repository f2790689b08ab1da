/* Every public call that makes or uses an operator, with each of its allocations failing. */
#include "tests/support/support.h"

#include <cholmod.h>

enum {
    N = 3,
    OPERATORS = 14
};

static const double TRIANGLE[N * N] = {0, 1, 2, 1, 0, 3, 2, 3, 0};
static const double UNIT[N] = {1, 0, 0};

static int copy_block(void *context, int64_t count, const double *in, int64_t ld_in, double *out,
                      int64_t ld_out)
{
    (void)context;
    lrx_block_copy((lrx_block){(double *)in, N, count, ld_in}, (lrx_block){out, N, count, ld_out});
    return 0;
}

static lrx_error make_all(lrx_operator **ops)
{
    /* One triangle is stored, so that the view must copy. */
    static int starts[] = {0, 0, 1, 3}, rows[] = {0, 0, 1};
    static double values[] = {1, 2, 3};
    static const cholmod_sparse upper = {N,
                                         N,
                                         3,
                                         starts,
                                         rows,
                                         .x = values,
                                         .stype = 1,
                                         .itype = CHOLMOD_INT,
                                         .xtype = CHOLMOD_REAL,
                                         .dtype = CHOLMOD_DOUBLE,
                                         .sorted = 1,
                                         .packed = 1};
    static const lrx_factors factors = {LRX_REAL, N, N, 1, UNIT, UNIT, UNIT};
    double distance;
    LRX_TRY(lrx_operator_matrix(&(lrx_matrix){LRX_ROW_MAJOR, LRX_REAL, N, N, TRIANGLE}, ops));
    LRX_TRY(lrx_operator_set_values(ops[0], TRIANGLE));
    LRX_TRY(lrx_operator_cholmod(&upper, ops + 1));
    LRX_TRY(lrx_operator_callback(LRX_REAL, N, N, copy_block, copy_block, NULL, ops + 2));
    LRX_TRY(lrx_operator_low_rank(&factors, ops + 3));
    LRX_TRY(lrx_operator_diagonal(LRX_REAL, N, UNIT, ops + 4));
    LRX_TRY(lrx_operator_sum(1, ops[2], 2, ops[3], ops + 5));
    LRX_TRY(lrx_operator_scale(2, ops[2], ops + 6));
    LRX_TRY(lrx_operator_shift(ops[2], 1, ops + 7));
    LRX_TRY(lrx_operator_product(ops[0], ops[1], ops + 8));
    LRX_TRY(lrx_operator_deflation(ops[1], 1, UNIT, ops + 9));
    LRX_TRY(lrx_operator_adjoint(ops[8], ops + 10));
    LRX_TRY(lrx_operator_gram(ops[1], ops + 11));
    LRX_TRY(lrx_operator_laplacian(ops[1], 1, ops + 12));
    LRX_TRY(lrx_operator_modularity(ops[0], 1, ops + 13));
    for (int i = 0; i < OPERATORS; i++) {
        double image[N * N];
        LRX_TRY(lrx_operator_apply(ops[i], i % 2, N, TRIANGLE, N, image, N));
        LRX_TRY(lrx_operator_check(ops[i], 1));
    }
    return lrx_factors_distance(&factors, &factors, &distance);
}

static lrx_error make_and_free(void *context)
{
    (void)context;
    lrx_operator *ops[OPERATORS] = {0};
    const lrx_error error = make_all(ops);
    for (int i = OPERATORS - 1; i >= 0; i--)
        lrx_operator_free(ops[i]);
    return error;
}

static void each_allocation_may_fail(void **state)
{
    (void)state;
    assert_survives_allocation_failures(make_and_free, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {LEAK_CHECKED_TEST(each_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
