/* Seeded random spectra of every awkward kind, by every iterative method, against LAPACK. */
#include "tests/eigen/answers.h"

static double uniform(lrx_random *random, double low, double high)
{
    return low + (high - low) * lrx_random_uniform(random);
}

static int64_t below(lrx_random *random, int64_t limit)
{
    return (int64_t)lrx_random_below(random, limit);
}

/* Groups of up to 20 values: equal, clustered, zero, or mirrored in sign. */
static double *awkward_spectrum(int64_t n, double scale, lrx_random *random)
{
    double *values = test_doubles(n), centre = 1;
    const int64_t signs = below(random, 4);
    const bool graded = below(random, 5) == 0;
    for (int64_t i = 0; i < n;) {
        const int64_t kind = below(random, 10), size = kind < 5 ? 1 + below(random, 20) : 1;
        const double spread = kind < 2 ? pow(10, uniform(random, -13, -3)) : 0;
        if (kind == 4 && below(random, 2))
            centre = 0;
        else if (kind == 3 || kind == 5)
            centre = -centre;
        else
            centre = uniform(random, -1, 1) * (graded ? pow(10, uniform(random, -6, 0)) : 1);
        for (const int64_t end = lrx_min(n, i + size); i < end; i++) {
            const double value = scale * (centre + spread * uniform(random, -1, 1));
            values[i] = signs == 0 ? fabs(value) : signs == 1 ? -fabs(value) : value;
        }
    }
    return values;
}

static lrx_eigs_options random_request(const double *spectrum, int64_t n, lrx_random *random)
{
    lrx_eigs_options options = {.which = below(random, 4), .seed = lrx_random_bits(random)};
    options.method = LRX_EIGS_LANCZOS + below(random, options.which == LRX_MAGNITUDE ? 2 : 3);
    if (options.which == LRX_NEAREST) {
        const double weight = below(random, 3) ? uniform(random, -0.2, 1.2) : 1;
        options.sigma =
            weight * spectrum[below(random, n)] + (1 - weight) * spectrum[below(random, n)];
    }
    return options;
}

/* The automatic method has a Lanczos of its own, and takes it only above 100 rows. */
static void check_spectra(void **state, int count, bool automatic)
{
    for (int seed = 0; seed < count; seed++) {
        lrx_random random = lrx_random_seeded(seed);
        const int64_t n = (automatic ? 101 : 60) + below(&random, 50), k = 1 + below(&random, 24);
        const double *planted = awkward_spectrum(n, pow(10, uniform(&random, -30, 30)), &random);
        const lrx_block a = with_spectrum(seed % 2, n, planted, &random);
        const double *spectrum = spectrum_of(a);
        lrx_eigs_options options = random_request(spectrum, n, &random);
        options.method = automatic ? LRX_EIGS_AUTO : options.method;
        lrx_operator *op = operator_of(a);
        const lrx_eigs_result result = assert_eigs(op, k, options, spectrum, 1e-8);
        assert_true(automatic || result.method != LRX_EIGS_DENSE);
        lrx_operator_free(op);
        assert_int_equal(free_test_memory(state), 0);
    }
}

static void eigenpairs_of_500_spectra_match_lapack(void **state)
{
    check_spectra(state, 500, false);
}

static void the_automatic_method_matches_lapack(void **state)
{
    check_spectra(state, 150, true);
}

/* With M = G G*, the pencil of G C G* and M has the spectrum of C. */
static lrx_block congruent(lrx_block g, lrx_block c)
{
    const lrx_block half = test_block(c.scalar, c.rows, c.rows),
                    out = test_block(c.scalar, c.rows, c.rows);
    assert_ok(lrx_multiply(1, LRX_PLAIN, g, LRX_PLAIN, c, 0, half));
    assert_ok(lrx_multiply(1, LRX_PLAIN, half, LRX_ADJOINT, g, 0, out));
    return out;
}

static void generalized_problems_match_their_planted_spectra(void **state)
{
    for (int seed = 0; seed < 60; seed++) {
        lrx_random random = lrx_random_seeded(1000 + seed);
        const int64_t n = 40 + below(&random, 20), k = 1 + below(&random, 10);
        const double root = pow(10, uniform(&random, -10, 10));
        const double *spectrum = awkward_spectrum(n, pow(10, uniform(&random, -10, 10)), &random);
        const lrx_block g = with_spectrum(seed % 2, n, evenly_spaced(n, root, 5 * root), &random);
        lrx_eigs_options options = random_request(spectrum, n, &random);
        lrx_operator *a = operator_of(congruent(g, with_spectrum(seed % 2, n, spectrum, &random)));
        lrx_operator *mass = operator_of(naive_product(LRX_PLAIN, g, LRX_ADJOINT, g));
        options.mass = mass;
        assert_eigs(a, k, options, spectrum, 1e-8);
        lrx_operator_free(a);
        lrx_operator_free(mass);
        assert_int_equal(free_test_memory(state), 0);
    }
}

static void singular_triplets_match_lapack(void **state)
{
    for (int seed = 0; seed < 80; seed++) {
        lrx_random random = lrx_random_seeded(2000 + seed);
        const int64_t n = 40 + below(&random, 30), m = n + below(&random, 30);
        double *planted = awkward_spectrum(n, pow(10, uniform(&random, -30, 30)), &random);
        for (int64_t i = 0; seed % 5 == 0 && i < n; i++)
            planted[i] *= pow(0.1, (double)i);
        const lrx_block q = random_block(seed % 2, m, n, &random);
        assert_ok(lrx_block_orthonormalize(q, NULL));
        const lrx_block core = with_spectrum(seed % 2, n, planted, &random);
        const lrx_block a = seed % 4 < 2 ? naive_product(LRX_PLAIN, q, LRX_PLAIN, core)
                                         : naive_product(LRX_PLAIN, core, LRX_ADJOINT, q);
        lrx_operator *op = operator_of(a);
        assert_svds(op, 1 + below(&random, 24), below(&random, 3), lapack_singular_values(a));
        lrx_operator_free(op);
        assert_int_equal(free_test_memory(state), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(eigenpairs_of_500_spectra_match_lapack),
        LEAK_CHECKED_TEST(the_automatic_method_matches_lapack),
        LEAK_CHECKED_TEST(generalized_problems_match_their_planted_spectra),
        LEAK_CHECKED_TEST(singular_triplets_match_lapack),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
