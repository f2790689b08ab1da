/* Upper bounds on the largest eigenvalue. */
#include "lib/eigen/ceiling.h"
#include "tests/eigen/graphs.h"

#include <float.h>

enum {
    ORDER = 3000
};

/* `count` axes from `first` on, each with an error of about `noise` in norm. */
static lrx_block noisy_axes(lrx_scalar scalar, int64_t first, int64_t count, double noise)
{
    lrx_random random = lrx_random_seeded(5);
    const lrx_block guess = random_block(scalar, ORDER, count, &random);
    lrx_block_scale(guess, noise / sqrt(ORDER));
    for (int64_t j = 0; j < count; j++)
        *lrx_block_at(guess, first + j, j) += 1;
    assert_ok(lrx_block_orthonormalize(guess, NULL));
    return guess;
}

static lrx_ceiling matrix_free_ceiling(const double *d, lrx_ceiling_request request)
{
    lrx_random random = lrx_random_seeded(4);
    LRX_SCOPED_OPERATOR(diagonal);
    LRX_SCOPED_OPERATOR(op);
    lrx_ceiling ceiling;
    diagonal = diagonal_of(request.guess.scalar, ORDER, d);
    op = hidden(diagonal);
    request.random = &random;
    assert_ok(lrx_eigenvalue_ceiling(op, &request, &ceiling));
    assert_int_equal(ceiling.check, LRX_BOUND_LANCZOS);
    assert_at_most(d[0], ceiling.upper);
    assert_at_most(ceiling.lower, d[0] + 1e-13 * fabs(d[ORDER - 1]));
    if (request.deadline == 0)
        assert_at_most(ceiling.upper - ceiling.lower, request.accuracy);
    return ceiling;
}

/* Five values at the top, and a bulk from 0.8 of them down. */
static double *cluster_over_bulk(double scale)
{
    double *d = evenly_spaced(ORDER, 0.8 * scale, -scale);
    for (int i = 0; i < 5; i++)
        d[i] = scale * (1 - 1e-4 * i);
    return d;
}

static void a_good_guess_saves_products(void **state)
{
    (void)state;
    const double scales[] = {1, 1e-30, 1e30};
    for (int i = 0; i < 6; i++) {
        const double *d = cluster_over_bulk(scales[i / 2]);
        const lrx_ceiling_request request = {1e-6 * d[0], noisy_axes(i % 2, 0, 5, 1e-5)};
        assert_at_most(matrix_free_ceiling(d, request).products, 45);
    }
}

static void holds_whatever_the_guess_is(void **state)
{
    (void)state;
    const double *d = cluster_over_bulk(1);
    for (lrx_scalar scalar = LRX_REAL; scalar <= LRX_COMPLEX; scalar++) {
        const lrx_block guesses[] = {{.scalar = scalar},
                                     noisy_axes(scalar, 0, 5, 1e-2),
                                     noisy_axes(scalar, 0, 3, 1e-2),
                                     noisy_axes(scalar, 1, 4, 0),
                                     noisy_axes(scalar, 900, 4, 1e-3),
                                     noisy_axes(scalar, 0, 5, 100)};
        for (int i = 0; i < 6; i++)
            matrix_free_ceiling(d, (lrx_ceiling_request){1e-7, guesses[i]});
    }
}

static void ends_on_a_cluster_of_hundreds(void **state)
{
    (void)state;
    double *d = evenly_spaced(ORDER, 0, -1);
    for (int i = 0; i < ORDER; i++)
        d[i] *= i < 400 ? 1e-4 : -d[i];
    const lrx_ceiling_request request = {1e-5, noisy_axes(LRX_REAL, 0, 10, 1e-3)};
    assert_at_most(matrix_free_ceiling(d, request).products, 4000);
}

static void still_holds_past_the_deadline(void **state)
{
    (void)state;
    const lrx_ceiling ceiling = matrix_free_ceiling(evenly_spaced(ORDER, 1, 0),
                                                    (lrx_ceiling_request){1e-9, .deadline = 1e-9});
    assert_at_most(ceiling.products, 30);
    assert_at_most(ceiling.upper, 1.2);
    assert_true(ceiling.cut_short);
}

static bool stop_after(void *calls)
{
    return --*(int *)calls < 0;
}

static void still_holds_wherever_it_is_stopped(void **state)
{
    (void)state;
    const double *d = cluster_over_bulk(1);
    for (int allowed = 0; allowed < 40; allowed += 3) {
        int calls = allowed;
        const lrx_ceiling_request request = {1e-12, noisy_axes(LRX_REAL, 0, 5, 1e-2), DBL_MAX,
                                             .stop = stop_after, .context = &calls};
        assert_at_most(matrix_free_ceiling(d, request).products, 60 + 5 * allowed);
    }
}

static void bounds_multiples_of_the_identity(void **state)
{
    (void)state;
    for (int value = -1; value <= 1; value++)
        for (int count = 0; count <= 2; count += 2)
            matrix_free_ceiling(evenly_spaced(ORDER, value, value),
                                (lrx_ceiling_request){1e-10, noisy_axes(LRX_REAL, 0, count, 1)});
}

static void tiny_operators_go_to_lapack(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(6);
    lrx_ceiling ceiling;
    LRX_SCOPED_OPERATOR(op);
    op = operator_of(with_spectrum(LRX_COMPLEX, 20, evenly_spaced(20, -3, -5), &random));
    assert_ok(lrx_eigenvalue_ceiling(op, &(lrx_ceiling_request){.random = &random}, &ceiling));
    assert_int_equal(ceiling.check, LRX_BOUND_DENSE);
    assert_at_most(-3, ceiling.upper);
    assert_close(ceiling.upper, -3, 1e-12);
}

static void stakes_shorten_the_search_and_the_bound_still_holds(void **state)
{
    const lrx_ceiling_stakes cases[] = {{1 - 1e-9, 1.001, 1.001, true},
                                        {0.9995, 1.001, 1.001, true},
                                        {0.9995, 1.001, 1.001},
                                        {-INFINITY, 1.001, INFINITY},
                                        {0.5, 0.9, 0.9},
                                        {0.5, 0.9999, 0.9999}};
    LRX_SCOPED_OPERATOR(sparse);
    LRX_SCOPED_OPERATOR(opaque);
    lrx_random random = lrx_random_seeded(7);
    (void)state;
    sparse = diagonal_of(LRX_REAL, ORDER, evenly_spaced(ORDER, 1, 0));
    opaque = hidden(sparse);
    for (int i = 0; i < 12; i++) {
        const lrx_ceiling_stakes *stakes = &cases[i / 2];
        const lrx_ceiling_request request = {1e-7, .random = &random, .prefer_proof = true,
                                             .stakes = stakes};
        lrx_ceiling ceiling;
        assert_ok(lrx_eigenvalue_ceiling(i % 2 ? opaque : sparse, &request, &ceiling));
        assert_at_most(1, ceiling.upper);
        assert_at_most(ceiling.lower, 1 + 1e-13);
        assert_at_most(ceiling.products, 400);
        if (stakes->useless < 1)
            assert_at_most(stakes->useless, ceiling.lower);
        else
            assert_at_most(ceiling.upper, i % 2 ? stakes->enough : 1 + request.accuracy);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(a_good_guess_saves_products),
        LEAK_CHECKED_TEST(holds_whatever_the_guess_is),
        LEAK_CHECKED_TEST(ends_on_a_cluster_of_hundreds),
        LEAK_CHECKED_TEST(still_holds_past_the_deadline),
        LEAK_CHECKED_TEST(stakes_shorten_the_search_and_the_bound_still_holds),
        LEAK_CHECKED_TEST(still_holds_wherever_it_is_stopped),
        LEAK_CHECKED_TEST(bounds_multiples_of_the_identity),
        LEAK_CHECKED_TEST(tiny_operators_go_to_lapack),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
