#include "lib/base/decompose.h"
#include "tests/support/support.h"

static const lrx_scalar SCALARS[] = {LRX_REAL, LRX_COMPLEX};

static void check_product(lrx_scalar scalar, const int64_t size[3], int forms, lrx_random *random)
{
    const lrx_form form_a = forms & 1 ? LRX_ADJOINT : LRX_PLAIN;
    const lrx_form form_b = forms & 2 ? LRX_ADJOINT : LRX_PLAIN;
    const int64_t m = size[0], k = size[1], n = size[2];
    const lrx_block a = random_block(scalar, forms & 1 ? k : m, forms & 1 ? m : k, random);
    const lrx_block b = random_block(scalar, forms & 2 ? n : k, forms & 2 ? k : n, random);
    const lrx_block c = lrx_block_rows(random_block(scalar, m + 3, n, random), 2, m);
    const lrx_block expected = naive_product(form_a, a, form_b, b);
    lrx_block_combine(-0.5, c, 2, expected);
    assert_ok(lrx_multiply(2, form_a, a, form_b, b, -0.5, c));
    assert_at_most(largest_difference(c, expected), 1e-10);

    lrx_block_combine(NAN, c, 0, c);
    assert_ok(lrx_multiply(1, form_a, a, form_b, b, 0, c));
    assert_at_most(largest_difference(c, naive_product(form_a, a, form_b, b)), 1e-10);
}

static void products_match_the_definition_however_they_are_split(void **state)
{
    (void)state;
    LRX_SCOPED_THREADS(3);
    static const int64_t sizes[][3] = {{1, 1, 1},     {5, 0, 3},     {7, 4001, 9}, {4001, 7, 9},
                                       {3001, 90, 1}, {90, 3001, 1}, {61, 67, 71}};
    lrx_random random = lrx_random_seeded(1);
    for (int s = 0; s < 2; s++)
        for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
            for (int forms = 0; forms < 4; forms++)
                check_product(SCALARS[s], sizes[i], forms, &random);
}

static void check_qr(lrx_block a)
{
    const lrx_block q = test_block(a.scalar, a.rows, a.cols),
                    r = test_block(a.scalar, a.cols, a.cols);
    lrx_block_copy(a, q);
    assert_ok(lrx_block_orthonormalize(q, &r));
    assert_at_most(orthonormality_error(q), 1e-13);
    assert_at_most(largest_difference(naive_product(LRX_PLAIN, q, LRX_PLAIN, r), a),
                   1e-13 * lrx_block_norm(a));
}

static void orthonormalising_copes_with_any_condition_and_scale(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(2);
    for (int s = 0; s < 2; s++)
        for (int digits = 0; digits <= 18; digits += 2) {
            const lrx_block a = random_block(SCALARS[s], 700, 6, &random);
            lrx_block_combine(1, lrx_block_columns(a, 0, 1), pow(10, -digits),
                              lrx_block_columns(a, 4, 1));
            check_qr(a);
            lrx_block_scale(a, digits % 4 ? 1e200 : 1e-200);
            check_qr(a);
        }
    check_qr(test_block(LRX_REAL, 9, 3));
}

static void decompositions_rebuild_their_matrix(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(3);
    for (int s = 0; s < 2; s++) {
        const lrx_block a = random_block(SCALARS[s], 7, 12, &random);
        const lrx_block gram = naive_product(LRX_PLAIN, a, LRX_ADJOINT, a);
        const lrx_block u = test_block(a.scalar, 7, 7), v = test_block(a.scalar, 12, 7);
        const lrx_block work = test_block(a.scalar, 7, 12);
        double *values = test_doubles(7);
        lrx_block_copy(a, work);
        assert_ok(lrx_dense_svd(work, u, values, v));
        lrx_factors factors = {a.scalar, 7, 12, 7, u.data, values, v.data};
        assert_at_most(largest_difference(expand_factors(&factors), a), 1e-13);

        lrx_block_copy(gram, u);
        assert_ok(lrx_dense_eigh(u, values));
        factors = (lrx_factors){a.scalar, 7, 7, 7, u.data, values, u.data};
        assert_at_most(largest_difference(expand_factors(&factors), gram), 1e-12);
        assert_close(values[0], lapack_eigenvalues(gram, NULL)[0], 1e-12);

        u.data[0] = NAN;
        assert_fails(lrx_dense_eigh(u, values), LRX_ERROR_NUMERICAL, "NaN");
    }
}

static void norms_neither_overflow_nor_vanish(void **state)
{
    (void)state;
    assert_close(lrx_norm(2, (double[]){3e300, 4e300}), 5e300, 1e286);
    assert_close(lrx_norm(2, (double[]){3e-300, 4e-300}), 5e-300, 1e-314);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(products_match_the_definition_however_they_are_split),
        LEAK_CHECKED_TEST(orthonormalising_copes_with_any_condition_and_scale),
        LEAK_CHECKED_TEST(decompositions_rebuild_their_matrix),
        LEAK_CHECKED_TEST(norms_neither_overflow_nor_vanish),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
