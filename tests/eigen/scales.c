/* Graded and pinned matrices, whose small values must be right to their own size, or be warned of.
 */
#include "tests/eigen/answers.h"
#include "tests/eigen/graphs.h"

#include <string.h>

static int64_t below(lrx_random *random, int64_t limit)
{
    return (int64_t)lrx_random_below(random, limit);
}

static void rotate(long double *a, int64_t n, int64_t p, int64_t q)
{
    const long double cotangent = (a[q * n + q] - a[p * n + p]) / (2 * a[p * n + q]);
    const long double t = copysignl(1, cotangent) / (fabsl(cotangent) + hypotl(1, cotangent));
    const long double c = 1 / hypotl(1, t), s = t * c;
    a[p * n + p] -= t * a[p * n + q];
    a[q * n + q] += t * a[p * n + q];
    a[p * n + q] = a[q * n + p] = 0;
    for (int64_t i = 0; i < n; i++) {
        const long double x = a[p * n + i], y = a[q * n + i];
        if (i == p || i == q)
            continue;
        a[p * n + i] = a[i * n + p] = c * x - s * y;
        a[q * n + i] = a[i * n + q] = s * x + c * y;
    }
}

/* Jacobi's method, which is accurate to each value's own size, in long double. Descending. */
static double *exact_spectrum(lrx_block symmetric)
{
    const int64_t n = symmetric.rows;
    long double *a = test_memory(n * n, sizeof *a);
    double *values = test_doubles(n);
    for (int64_t i = 0; i < n * n; i++)
        a[i] = symmetric.data[i];
    for (bool changed = true; changed;) {
        changed = false;
        for (int64_t p = 0; p < n; p++)
            for (int64_t q = p + 1; q < n; q++)
                if (a[p * n + q] * a[p * n + q] > 1e-20L * fabsl(a[p * n + p] * a[q * n + q])) {
                    rotate(a, n, p, q);
                    changed = true;
                }
    }
    for (int64_t i = 0; i < n; i++)
        values[i] = (double)a[i * n + i];
    sort_descending(n, values);
    return values;
}

/* Roots of scales that span up to 1e30: in order, at random, or in two groups. */
static double *grading(int64_t n, double orders, lrx_random *random)
{
    double *roots = test_doubles(n);
    const int64_t kind = below(random, 3);
    for (int64_t i = 0; i < n; i++) {
        const double place = kind == 0 ? (double)i / (double)(n - 1) : lrx_random_uniform(random);
        roots[i] = pow(10, orders / 2 * (kind == 2 ? round(place) : place));
    }
    return roots;
}

/* A string, or a dense matrix that may be indefinite, which is then graded or pinned. */
static lrx_block badly_scaled(int64_t n, lrx_random *random)
{
    const lrx_block a = test_block(LRX_REAL, n, n);
    const int64_t kind = below(random, 3), pins = below(random, 2) * (1 + below(random, n / 3));
    const double orders = 6.0 * (double)(1 + below(random, 5));
    const double *roots = grading(n, pins ? 0 : orders, random);
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j <= i; j++) {
            const double noise = (lrx_random_uniform(random) - 0.5) / sqrt((double)n);
            const double diagonal = kind == 2 && below(random, 2) ? -2 : 2;
            const double entry = i == j ? diagonal : kind > 0 ? noise : -(double)(i == j + 1);
            add_edge(a, i, j, entry * roots[i] * roots[j]);
        }
    for (int64_t pin = 0; pin < pins; pin++) {
        const int64_t i = below(random, n);
        add_edge(a, i, i, pow(10, orders));
    }
    return a;
}

/* D* A D. With phases in a complex D and the mass matrix |D|^2, the values are those of A. */
static lrx_block in_other_units(lrx_block a, lrx_scalar scalar, const double *units)
{
    const lrx_block out = test_block(scalar, a.rows, a.rows);
    for (int64_t i = 0; i < a.rows; i++)
        for (int64_t j = 0; j < a.rows; j++) {
            const double entry = *lrx_block_at(a, i, j) * (units[i] * units[j]);
            double *to = lrx_block_at(out, i, j);
            to[0] = scalar == LRX_REAL ? entry : entry * cos((double)(j - i));
            if (scalar == LRX_COMPLEX)
                to[1] = entry * sin((double)(j - i));
        }
    return out;
}

static void count_warning(void *count, const char *message)
{
    assert_non_null(strstr(message, "not determined"));
    ++*(int *)count;
}

/* The best k of n values, to 1e-6 of their own size. Ties may come in any order. */
static void assert_best(const lrx_eigs_options *options, const lrx_eigs_result *result, int64_t n,
                        double *spectrum)
{
    for (int64_t j = 0; j < result->pairs.rank; j++) {
        const double value = result->pairs.s[j];
        int64_t match = j;
        double best = -INFINITY;
        for (int64_t i = j; i < n; i++) {
            match = fabs(spectrum[i] - value) < fabs(spectrum[match] - value) ? i : match;
            best = fmax(best, merit_of(options, spectrum[i]));
        }
        assert_close(value, spectrum[match], 1e-6 * fabs(spectrum[match]));
        assert_close(merit_of(options, value), best, 1e-6 * fabs(value) + 1e-15 * fabs(best));
        spectrum[match] = spectrum[j];
    }
}

/* Whether the run warned. If it did not, it was right. */
static bool warns(lrx_operator *op, bool singular, int64_t k, lrx_eigs_options options,
                  double *spectrum)
{
    lrx_eigs_result *result;
    int warnings = 0;
    options.size = sizeof options;
    options.warning = count_warning;
    options.context = &warnings;
    assert_ok((singular ? lrx_svds : lrx_eigs)(op, k, &options, &result));
    assert_int_equal(result->status, LRX_CONVERGED);
    assert_int_equal(result->pairs.rank, k);
    assert_int_equal(warnings, result->undetermined > 0);
    for (int64_t j = 0; j < k; j++)
        assert_at_most(result->residuals[j], 1e-10 * result->norm);
    if (warnings == 0) {
        assert_int_not_equal(result->completeness, LRX_COMPLETENESS_NONE);
        assert_best(&options, result, lrx_min(op->rows, op->cols), spectrum);
    }
    lrx_eigs_result_free(result);
    return warnings > 0;
}

static void graded_and_pinned_eigenvalues_are_right_to_their_own_size(void **state)
{
    const int runs = 200;
    int warned = 0;
    for (int seed = 0; seed < runs; seed++) {
        lrx_random random = lrx_random_seeded(seed);
        const int64_t n = seed % 20 == 0 ? 104 : 4 + below(&random, 30);
        const lrx_scalar scalar = below(&random, 3) == 0 ? LRX_COMPLEX : LRX_REAL;
        const bool generalized = below(&random, 3) == 0;
        const lrx_block a = badly_scaled(n, &random);
        double *spectrum = exact_spectrum(a), *masses = test_doubles(n);
        const double *units = grading(n, generalized ? 12 : 0, &random);
        for (int64_t i = 0; i < n; i++)
            masses[i] = units[i] * units[i];
        lrx_operator *op = operator_of(in_other_units(a, scalar, units));
        lrx_operator *mass = generalized ? diagonal_of(scalar, n, masses) : NULL;
        lrx_eigs_options options = {.which = below(&random, 4), .mass = mass, .seed = seed};
        options.method = below(&random, 5);
        if (options.which == LRX_MAGNITUDE && options.method == LRX_EIGS_SHIFT_INVERT)
            options.which = LRX_NEAREST;
        if (options.which == LRX_NEAREST && below(&random, 2))
            options.sigma = 0.97 * spectrum[below(&random, n)];
        warned += warns(op, false, 1 + below(&random, lrx_min(n, 8)), options, spectrum);
        lrx_operator_free(mass);
        lrx_operator_free(op);
        assert_int_equal(free_test_memory(state), 0);
    }
    assert_at_most(warned, 0.03 * runs);
}

static void graded_singular_values_are_right_to_their_own_size(void **state)
{
    for (int seed = 0; seed < 40; seed++) {
        lrx_random random = lrx_random_seeded(1000 + seed);
        const int64_t n = 4 + below(&random, 30);
        const lrx_block tall = random_block(LRX_REAL, 2 * n, n, &random);
        const lrx_block wide = test_block(LRX_REAL, n, 2 * n);
        lrx_block_scale_columns(tall, grading(n, 12.0 * (1 + seed % 5), &random));
        lrx_block_copy_adjoint(tall, wide);
        double *spectrum = exact_spectrum(naive_product(LRX_ADJOINT, tall, LRX_PLAIN, tall));
        for (int64_t i = 0; i < n; i++)
            spectrum[i] = sqrt(spectrum[i]);
        lrx_operator *op = operator_of(seed % 2 ? tall : wide);
        const lrx_eigs_options options = {.method = below(&random, 3)};
        assert_false(warns(op, true, 1 + below(&random, n), options, spectrum));
        lrx_operator_free(op);
        assert_int_equal(free_test_memory(state), 0);
    }
}

/* Held at both ends, so that its values are 4 sin^2(j pi / (2 n - 2)). */
static lrx_operator *pinned_string(int64_t n, double penalty, double *spectrum)
{
    const lrx_block a = test_block(LRX_REAL, n, n);
    for (int64_t i = 0; i < n; i++) {
        const bool end = i == 0 || i == n - 1;
        add_edge(a, i, i, end ? penalty : 2);
        if (i > 0)
            add_edge(a, i, i - 1, -1);
        spectrum[i] = end ? penalty : 4 * pow(sin((double)i * M_PI / (double)(2 * n - 2)), 2);
    }
    return operator_of(a);
}

static void a_pinned_string_by_every_method(void **state)
{
    (void)state;
    double spectrum[300];
    for (int i = 0; i < 10; i++) {
        LRX_SCOPED_OPERATOR(op);
        op = pinned_string(300, i < 5 ? 1e12 : 1e30, spectrum);
        const lrx_eigs_options options = {.which = LRX_NEAREST, .method = i % 5};
        assert_false(warns(op, false, 2, options, spectrum));
    }
}

static void a_pinned_callback_is_warned_of_and_not_called_complete(void **state)
{
    (void)state;
    double spectrum[300];
    lrx_eigs_result *result;
    lrx_operator *op = pinned_string(300, 1e30, spectrum), *callback = hidden(op);
    const lrx_eigs_options options = {sizeof options, LRX_SMALLEST};
    assert_true(warns(callback, false, 2, options, spectrum));
    assert_ok(lrx_eigs(callback, 2, &options, &result));
    assert_int_equal(result->undetermined, 2);
    assert_int_equal(result->completeness, LRX_COMPLETENESS_NONE);
    assert_at_most(fabs(result->pairs.s[0] - spectrum[1]), result->errors[0]);
    lrx_eigs_result_free(result);
    assert_false(warns(callback, false, 4, (lrx_eigs_options){0}, spectrum));
    lrx_operator_free(callback);
    lrx_operator_free(op);
}

typedef struct request {
    const lrx_operator *op;
    lrx_eigs_options options;
    bool singular;
} request;

static lrx_error solve(void *context)
{
    const request *r = context;
    lrx_eigs_result *result;
    const lrx_error error = (r->singular ? lrx_svds : lrx_eigs)(r->op, 3, &r->options, &result);
    lrx_eigs_result_free(result);
    return error;
}

static void failing_allocations_leak_nothing(void **state)
{
    (void)state;
    double spectrum[4];
    LRX_SCOPED_OPERATOR(op);
    op = pinned_string(4, 1e30, spectrum);
    for (int singular = 0; singular <= 1; singular++) {
        request r = {op, {sizeof r.options, singular ? LRX_LARGEST : LRX_SMALLEST}, singular};
        assert_ok(solve(&r));
        assert_survives_allocation_failures(solve, &r);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(graded_and_pinned_eigenvalues_are_right_to_their_own_size),
        LEAK_CHECKED_TEST(graded_singular_values_are_right_to_their_own_size),
        LEAK_CHECKED_TEST(a_pinned_string_by_every_method),
        LEAK_CHECKED_TEST(a_pinned_callback_is_warned_of_and_not_called_complete),
        LEAK_CHECKED_TEST(failing_allocations_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
