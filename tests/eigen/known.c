/* Inputs that broke other eigensolvers, and closed forms, by every method. */
#include "tests/eigen/answers.h"
#include "tests/eigen/graphs.h"

/* `leading` are the k wanted values, and the rest of the spectrum is taken from LAPACK. */
static void assert_by_every_method(lrx_operator *op, int64_t k, lrx_which which,
                                   const double *leading)
{
    const double *spectrum = spectrum_of(expand_operator(op));
    for (lrx_eigs_method method = LRX_EIGS_AUTO; method <= LRX_EIGS_DENSE; method++) {
        const lrx_eigs_options options = {sizeof options, which, .method = method};
        lrx_eigs_result *result;
        assert_eigs(op, k, options, spectrum, 1e-10);
        assert_ok(lrx_eigs(op, k, &options, &result));
        for (int64_t j = 0; j < k; j++)
            assert_close(result->pairs.s[j], leading[j], 1e-13 + 1e-10 * fabs(leading[j]));
        if (method != LRX_EIGS_AUTO && method != LRX_EIGS_DENSE)
            assert_int_not_equal(result->method, LRX_EIGS_DENSE);
        lrx_eigs_result_free(result);
    }
    lrx_operator_free(op);
}

static void assert_laplacian(lrx_block adjacency, int normalised, int64_t k, lrx_which which,
                             const double *leading)
{
    lrx_operator *graph = operator_of(adjacency), *laplacian;
    assert_ok(lrx_operator_laplacian(graph, normalised, &laplacian));
    assert_by_every_method(laplacian, k, which, leading);
    lrx_operator_free(graph);
}

static void a_cycle_has_double_values(void **state)
{
    (void)state;
    const lrx_block cycle = test_block(LRX_REAL, 20, 20);
    const double second = 1 + cos(M_PI / 10), third = 1 + cos(M_PI / 5);
    for (int i = 0; i < 20; i++)
        add_edge(cycle, i, (i + 1) % 20, 1);
    assert_laplacian(cycle, 1, 5, LRX_LARGEST, (double[]){2, second, second, third, third});
}

static void five_paths_have_five_zeros(void **state)
{
    (void)state;
    const lrx_block paths = test_block(LRX_REAL, 200, 200);
    for (int i = 0; i < 200; i++)
        if (i % 40 != 39)
            add_edge(paths, i, i + 1, 1);
    assert_laplacian(paths, 0, 6, LRX_SMALLEST, (double[]){0, 0, 0, 0, 0, 2 - 2 * cos(M_PI / 40)});
}

/* The order in which each was reported, and one with room for a full Lanczos basis. */
static void matrices_of_low_rank_and_near_the_identity(void **state)
{
    (void)state;
    for (int64_t padding = 0; padding <= 110; padding += 110) {
        const lrx_block outer = test_block(LRX_REAL, 5 + padding, 5 + padding);
        const lrx_block edge = test_block(LRX_REAL, 10 + padding, 10 + padding);
        const lrx_block near = test_block(LRX_REAL, 10 + padding, 10 + padding);
        const lrx_block clique = test_block(LRX_REAL, 5 + padding, 5 + padding);
        for (int i = 0; i < 5; i++)
            for (int j = 0; j < 5; j++)
                add_edge(outer, i, j, (i + 1) * (j + 1) / 7.0);
        assert_by_every_method(operator_of(outer), 1, LRX_LARGEST, (double[]){55.0 / 7});
        add_edge(edge, 2, 7, 1);
        assert_by_every_method(operator_of(edge), 1, LRX_LARGEST, (double[]){1});
        lrx_block_identity(near);
        add_edge(near, 0, 1, 1 - 1e-12);
        assert_by_every_method(operator_of(near), 3, LRX_NEAREST, (double[]){1e-12, 1, 1});
        for (int64_t i = 0; i < 4 + padding; i++)
            for (int64_t j = 0; j < i; j++)
                add_edge(clique, i, j, (double)(1 + (i + 2 * j) % 5) / (double)(4 + padding));
        assert_laplacian(clique, 0, 2, LRX_SMALLEST, (double[]){0, 0});
    }
}

static void the_zero_matrix_and_the_identity(void **state)
{
    (void)state;
    for (int value = 0; value <= 1; value++)
        for (lrx_which which = LRX_LARGEST; which <= LRX_NEAREST; which++) {
            const double *d = evenly_spaced(100, value, value);
            LRX_SCOPED_OPERATOR(op);
            op = diagonal_of(LRX_REAL, 100, d);
            assert_eigs(op, 6, (lrx_eigs_options){.which = which, .method = LRX_EIGS_LANCZOS}, d,
                        1e-14);
            assert_svds(op, 6, LRX_EIGS_LANCZOS, d);
            if (which != LRX_MAGNITUDE)
                assert_by_every_method(diagonal_of(LRX_REAL, 100, d), 6, which, d);
        }
}

static void a_hermitian_triple_top_value(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(1);
    double *d = evenly_spaced(110, 2, -2);
    d[0] = d[1] = d[2] = 3;
    assert_by_every_method(operator_of(with_spectrum(LRX_COMPLEX, 110, d, &random)), 3, LRX_LARGEST,
                           d);
}

static void tiny_matrices_and_all_pairs(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(2);
    for (int64_t n = 1; n <= 5; n++)
        for (int64_t k = 1; k <= n; k++) {
            const double *d = evenly_spaced(n + 1, 2, -3);
            const lrx_block a = with_spectrum((n + k) % 2, n, d, &random);
            lrx_operator *op = operator_of(a);
            assert_svds(op, k, LRX_EIGS_AUTO, lapack_singular_values(a));
            assert_svds(op, k, LRX_EIGS_LANCZOS, lapack_singular_values(a));
            assert_by_every_method(op, k, LRX_LARGEST, d);
        }
}

static void opposite_values_of_huge_multiplicity_are_parted(void **state)
{
    (void)state;
    double *d = test_doubles(4000);
    for (int i = 0; i < 4000; i++)
        d[i] = i % 2 ? 1 : -1;
    lrx_operator *op = diagonal_of(LRX_REAL, 4000, d), *callback = hidden(op);
    assert_eigs(op, 5, (lrx_eigs_options){.which = LRX_MAGNITUDE}, d, 1e-12);
    assert_eigs(op, 5, (lrx_eigs_options){.which = LRX_NEAREST}, d, 1e-12);
    assert_eigs(callback, 5, (lrx_eigs_options){.which = LRX_NEAREST}, d, 1e-12);
    lrx_operator_free(callback);
    lrx_operator_free(op);
}

static void the_method_follows_from_the_fill(void **state)
{
    (void)state;
    const double *spectrum = grid_spectrum(40, true);
    lrx_operator *op = grid_laplacian(40, true, 1), *callback = hidden(op);
    lrx_eigs_options options = {.which = LRX_SMALLEST};
    lrx_eigs_result result = assert_eigs(op, 22, options, spectrum, 1e-12);
    assert_int_equal(result.method, LRX_EIGS_SHIFT_INVERT);
    assert_int_equal(result.completeness, LRX_COMPLETENESS_INERTIA);
    result = assert_eigs(callback, 22, options, spectrum, 1e-12);
    assert_int_equal(result.method, LRX_EIGS_FILTER);
    assert_int_equal(result.completeness, LRX_COMPLETENESS_DEFLATION);
    options.factor_bytes = 1000;
    assert_int_equal(assert_eigs(op, 22, options, spectrum, 1e-12).method, LRX_EIGS_FILTER);
    lrx_operator_free(callback);
    lrx_operator_free(op);
}

/* At 4 the shifted diagonal is zero, and the value repeats. */
static void interior_values_of_a_grid(void **state)
{
    (void)state;
    const double *spectrum = grid_spectrum(26, false), sigmas[] = {4, 0, 0.02, 1.2345, 9};
    lrx_operator *op = grid_laplacian(26, false, 1), *callback = hidden(op);
    for (int i = 0; i < 5; i++) {
        const lrx_eigs_options options = {.which = LRX_NEAREST, .sigma = sigmas[i]};
        assert_eigs(op, i == 0 ? 30 : 6, options, spectrum, 1e-10);
        assert_eigs(callback, 6, options, spectrum, 1e-10);
    }
    lrx_operator_free(callback);
    lrx_operator_free(op);
}

/* With M = I + A / 8, the values are those of A over 1 + value / 8. */
static void a_mass_matrix_with_or_without_entries(void **state)
{
    (void)state;
    double *spectrum = grid_spectrum(14, false);
    lrx_operator *a = grid_laplacian(14, false, 1), *part = grid_laplacian(14, false, 0.125), *mass;
    assert_ok(lrx_operator_shift(part, 1, &mass));
    lrx_operator *callback = hidden(mass);
    for (int i = 0; i < 14 * 14; i++)
        spectrum[i] /= 1 + spectrum[i] / 8;
    for (int i = 0; i < 8; i++) {
        const lrx_eigs_options options = {.which = i / 2,
                                          .sigma = i / 2 == LRX_NEAREST ? 1.5 : 0,
                                          .mass = i % 2 ? callback : mass,
                                          .method = i % 2 ? LRX_EIGS_FILTER : LRX_EIGS_AUTO};
        assert_eigs(a, 6, options, spectrum, 1e-10);
    }
    lrx_operator_free(callback);
    lrx_operator_free(mass);
    lrx_operator_free(part);
    lrx_operator_free(a);
}

static void the_bottom_of_a_500_by_500_grid(void **state)
{
    (void)state;
    LRX_SCOPED_OPERATOR(op);
    op = grid_laplacian(500, false, 1);
    assert_eigs(op, 20, (lrx_eigs_options){.which = LRX_SMALLEST}, grid_spectrum(500, false),
                1e-13);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(a_cycle_has_double_values),
        LEAK_CHECKED_TEST(five_paths_have_five_zeros),
        LEAK_CHECKED_TEST(matrices_of_low_rank_and_near_the_identity),
        LEAK_CHECKED_TEST(the_zero_matrix_and_the_identity),
        LEAK_CHECKED_TEST(a_hermitian_triple_top_value),
        LEAK_CHECKED_TEST(tiny_matrices_and_all_pairs),
        LEAK_CHECKED_TEST(opposite_values_of_huge_multiplicity_are_parted),
        LEAK_CHECKED_TEST(the_method_follows_from_the_fill),
        LEAK_CHECKED_TEST(interior_values_of_a_grid),
        LEAK_CHECKED_TEST(a_mass_matrix_with_or_without_entries),
        LEAK_CHECKED_TEST(the_bottom_of_a_500_by_500_grid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
