/* The low-rank projection against the one from a full LAPACK decomposition. */
#include "lib/solver/projection.h"
#include "tests/support/support.h"

typedef struct scene {
    lrx_primal primal;
    bool always_arpack;
    lrx_random random;
    lrx_arena arena;
    lrx_projector projector;
    lrx_iterate x;
    lrx_iterate out;
} scene;

static void begin(scene *s, lrx_scalar scalar, int64_t rows, int64_t cols)
{
    s->random = lrx_random_seeded(rows);
    s->x = s->out = lrx_iterate_zero(scalar, rows, cols, s->primal.rectangular, &s->arena);
    s->projector = (lrx_projector){.always_arpack = s->always_arpack, .exact = true};
    assert_ok(lrx_projector_init(&s->projector, &s->x, &s->primal, &s->random));
}

static void end(scene *s)
{
    lrx_projector_free(&s->projector);
    lrx_arena_free(&s->arena);
}

static void project(scene *s, lrx_block gradient, double eta, int64_t cap)
{
    LRX_SCOPED_OPERATOR(op);
    const lrx_matrix matrix = matrix_of(gradient);
    assert_ok(lrx_operator_matrix(&matrix, &op));
    assert_ok(lrx_project(&s->projector, &s->x, eta, op, cap, &s->out));
}

static double threshold_by_bisection(const lrx_primal *primal, double eta, const double *values,
                                     int64_t count)
{
    if (primal->rule == LRX_TRACE_PENALTY)
        return eta * primal->parameter;
    double low = primal->rule == LRX_TRACE_EQUAL ? -1e4 : 0, high = 1e4;
    for (int round = 0; round < 80; round++) {
        const double middle = (low + high) / 2;
        double sum = 0;
        for (int64_t k = 0; k < count; k++)
            sum += fmax(values[k] - middle, 0);
        *(sum > primal->parameter ? &low : &high) = middle;
    }
    return low;
}

static lrx_block dense_projection(const lrx_primal *primal, double eta, lrx_block p)
{
    lrx_block vectors;
    double *values = lapack_eigenvalues(
        primal->rectangular ? naive_product(LRX_ADJOINT, p, LRX_PLAIN, p) : p, &vectors);
    for (int64_t k = 0; primal->rectangular && k < p.cols; k++)
        values[k] = sqrt(fmax(values[k], 1e-300));
    const double theta = threshold_by_bisection(primal, eta, values, p.cols);
    for (int64_t k = 0; k < p.cols; k++)
        values[k] = fmax(values[k] - theta, 0) / (primal->rectangular ? values[k] : 1);
    const lrx_block shrunk = expand_factors(
        &(lrx_factors){p.scalar, p.cols, p.cols, p.cols, vectors.data, values, vectors.data});
    return primal->rectangular ? naive_product(LRX_PLAIN, p, LRX_PLAIN, shrunk) : shrunk;
}

/* Noise, less `spikes` strong directions. */
static lrx_block spiked_gradient(scene *s, int64_t spikes)
{
    const lrx_factors *x = &s->x.factors;
    const lrx_block noise = random_block(x->scalar, x->rows, x->cols, &s->random);
    const lrx_block v = random_block(x->scalar, x->cols, spikes, &s->random);
    const lrx_block u =
        s->primal.rectangular ? random_block(x->scalar, x->rows, spikes, &s->random) : v;
    if (!s->primal.rectangular) {
        const lrx_block mirror = test_block(x->scalar, x->rows, x->cols);
        lrx_block_copy_adjoint(noise, mirror);
        lrx_block_combine(0.7, mirror, 0.7, noise);
    }
    lrx_block_combine(-1.0 / 90, naive_product(LRX_PLAIN, u, LRX_ADJOINT, v), 0.01, noise);
    return noise;
}

static void follow_rank_up_and_down(scene *s)
{
    static const int64_t spikes[] = {2, 11, 1, 0};
    int64_t ranks[4];
    for (int step = 0; step < 4; step++) {
        const double eta = step == 2 ? 40 : 1;
        const lrx_block gradient = spiked_gradient(s, spikes[step]);
        const lrx_block before = expand_factors(&s->x.factors), p = expand_factors(&s->x.factors);
        lrx_block_combine(-eta, gradient, 1, p);
        project(s, gradient, eta, INT32_MAX);
        const lrx_block expected = dense_projection(&s->primal, eta, p);
        assert_at_most(largest_difference(expand_factors(&s->out.factors), expected), 1e-9);
        assert_false(s->projector.truncated);
        lrx_block_combine(-1, expected, 1, before);
        assert_close(s->projector.distance, lrx_block_norm(before), 1e-8);
        assert_ok(lrx_iterate_copy(&s->out, &s->x));
        ranks[step] = s->x.factors.rank;
    }
    assert_true(ranks[1] > ranks[2]);
}

static void every_set_gets_the_exact_projection(void **state)
{
    (void)state;
    static const lrx_primal sets[] = {{false, LRX_TRACE_EQUAL, 4},
                                      {false, LRX_TRACE_AT_MOST, 4},
                                      {false, LRX_TRACE_PENALTY, 0.35},
                                      {true, LRX_TRACE_AT_MOST, 4},
                                      {true, LRX_TRACE_PENALTY, 0.35}};
    for (int set = 0; set < 5; set++)
        for (int variant = 0; variant < 4; variant++) {
            scene s = {sets[set], .always_arpack = variant & 1};
            const int64_t rows = !s.primal.rectangular ? 90 : set == 3 ? 110 : 70;
            begin(&s, variant & 2 ? LRX_COMPLEX : LRX_REAL, rows, 90);
            follow_rank_up_and_down(&s);
            end(&s);
        }
}

static lrx_block negated_diagonal(int64_t n, int64_t copies)
{
    const lrx_block gradient = test_block(LRX_REAL, n, n);
    for (int64_t i = 0; i < n; i++)
        *lrx_block_at(gradient, i, i) = i < copies ? -2 : -(double)i / (double)n;
    return gradient;
}

static void repeated_values_are_all_kept(void **state)
{
    (void)state;
    for (int variant = 0; variant < 4; variant++) {
        scene s = {{variant & 1, LRX_TRACE_PENALTY, 1.5}, .always_arpack = variant & 2};
        begin(&s, LRX_REAL, 200, 200);
        project(&s, negated_diagonal(200, 17), 1, INT32_MAX);
        assert_int_equal(s.out.factors.rank, 17);
        assert_close(lrx_iterate_trace(&s.out), 8.5, 1e-9);
        end(&s);
    }
}

static void a_cap_that_cuts_is_reported_and_the_trace_still_holds(void **state)
{
    (void)state;
    scene s = {{false, LRX_TRACE_EQUAL, 1}};
    begin(&s, LRX_REAL, 200, 200);
    project(&s, negated_diagonal(200, 5), 1, 3);
    assert_true(s.projector.truncated);
    assert_int_equal(s.out.factors.rank, 3);
    assert_close(lrx_iterate_trace(&s.out), 1, 1e-12);
    project(&s, negated_diagonal(200, 5), 1, 5);
    assert_false(s.projector.truncated);
    end(&s);
}

static void a_search_past_the_deadline_leaves_the_block_its_vectors(void **state)
{
    lrx_random random = lrx_random_seeded(9);
    lrx_subspace space = {false, 2000, 2000, LRX_REAL, &random};
    double *d = test_doubles(2000);
    LRX_SCOPED_OPERATOR(op);
    (void)state;
    for (int i = 0; i < 2000; i++)
        d[i] = i;
    assert_ok(lrx_operator_diagonal(LRX_REAL, 2000, d, &op));
    assert_ok(lrx_subspace_resize(&space, 6));
    assert_ok(lrx_subspace_lanczos(&space, op, 0, 6,
                                   (lrx_lanczos_request){.tol = 1e-14, .deadline = 1e-9}, 0));
    assert_int_equal(space.count, 6);
    assert_at_most(orthonormality_error(space.v), 1e-13);
    lrx_arena_free(&space.arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(every_set_gets_the_exact_projection),
        LEAK_CHECKED_TEST(repeated_values_are_all_kept),
        LEAK_CHECKED_TEST(a_cap_that_cuts_is_reported_and_the_trace_still_holds),
        LEAK_CHECKED_TEST(a_search_past_the_deadline_leaves_the_block_its_vectors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
