/* The paper method against Algorithm 1 with whole eigendecompositions, and against its theorem. */
#include "tests/paper/five.h"

#include <lowrex/problem.h>

enum {
    N = 30,
    STEPS = 64
};

/* Entry t of each is from step t + 1. */
typedef struct trajectory {
    int64_t count;
    int64_t dual_size;
    lrx_block x[STEPS];
    pair ahead[STEPS];
    int64_t highest_rank;
    int64_t truncated;
    double least_gap, least_objective; /* the dense run's */
} trajectory;

static int record(void *context, const lrx_progress *progress)
{
    trajectory *path = context;
    if (!progress->look_ahead)
        return 0;
    path->x[path->count] = expand_factors(progress->x);
    path->ahead[path->count++] =
        (pair){expand_factors(progress->look_ahead), as_column(path->dual_size, progress->dual)};
    path->highest_rank =
        lrx_max(path->highest_rank, lrx_max(progress->rank, progress->look_ahead->rank));
    return 0;
}

static solved run_library(const small_case *c, double step, int64_t max_rank, trajectory *path)
{
    *path = (trajectory){.dual_size = c->entrywise ? c->n * c->n : c->n};
    const lrx_options options = {sizeof options,
                                 .tol = 1e-15,
                                 .max_iter = STEPS,
                                 .max_rank = max_rank,
                                 .method = LRX_METHOD_PAPER,
                                 .step = step,
                                 .monitor = record,
                                 .context = path};
    const solved out = solve_case(c, &options);
    assert_int_equal(path->count, STEPS);
    assert_int_equal(out.result.projections, 2 * STEPS);
    return out;
}

static pair paper_start(const small_case *c)
{
    const int64_t rank = c->problem == LRX_PAPER_RPCA ? c->n : c->rank;
    const lrx_block x = project_dense(c->m, c->trace, rank, NULL);
    return (pair){x, best_reply(c, x)};
}

/* The paper's rules. Robust PCA has none, and gets the theorem's. */
static double default_step(const small_case *c)
{
    return c->problem == LRX_PAPER_DENOISE ? 1 : 1 / (2 * c->lambda);
}

static pair dense_step(const small_case *c, pair from, pair at, double eta, int64_t most,
                       trajectory *path)
{
    int64_t rank;
    const pair to = {
        project_dense(mix(1, from.x, -eta, gradient_in_x(c, at)), c->trace, most, &rank),
        mix(1, from.y, eta, gradient_in_y(c, at.x))};
    const double length = sqrt(matrix_inner(to.y, to.y));
    for (int64_t k = 0; k < to.y.rows; k++)
        to.y.data[k] /= fmax(1, c->entrywise ? fabs(to.y.data[k]) : length);
    path->truncated += rank > most;
    path->highest_rank = lrx_max(path->highest_rank, rank);
    return to;
}

/* The gap of the paper's appendix. */
static void note_gap(const small_case *c, pair at, trajectory *path)
{
    const lrx_block g = gradient_in_x(c, at);
    const double value = objective(c, at.x);
    const double bound =
        saddle(c, at) - matrix_inner(g, at.x) + c->trace * lapack_eigenvalues(g, NULL)[c->n - 1];
    path->least_gap = fmin(path->least_gap, value - bound);
    path->least_objective = fmin(path->least_objective, value);
}

static void run_dense(const small_case *c, double eta, int64_t most, trajectory *path)
{
    *path = (trajectory){.least_gap = INFINITY, .least_objective = INFINITY};
    pair now = paper_start(c);
    for (int t = 0; t < STEPS; t++) {
        if (t > 0)
            note_gap(c, now, path);
        path->ahead[t] = dense_step(c, now, now, eta, most, path);
        note_gap(c, path->ahead[t], path);
        now = dense_step(c, now, path->ahead[t], eta, most, path);
        path->x[t] = now.x;
    }
}

static void assert_same_path(const small_case *c, const trajectory *a, const trajectory *b)
{
    for (int t = 0; t < STEPS; t++) {
        assert_at_most(largest_difference(a->x[t], b->x[t]), 1e-8 * c->trace);
        assert_at_most(largest_difference(a->ahead[t].x, b->ahead[t].x), 1e-8 * c->trace);
        assert_at_most(largest_difference(a->ahead[t].y, b->ahead[t].y), 1e-8);
    }
}

static void low_rank_iterates_are_the_dense_ones_while_the_certificate_holds(void **state)
{
    (void)state;
    for (int problem = 0; problem < PROBLEMS; problem++) {
        const small_case c = draw_case(problem, N, 1);
        /* A long step keeps robust PCA's rank down, as in the paper. */
        const double step = problem == LRX_PAPER_RPCA ? N / 10.0 : 0;
        trajectory dense, ours;
        run_dense(&c, step > 0 ? step : default_step(&c), N, &dense);
        assert_at_most(dense.highest_rank, 2);
        const int64_t rank = dense.highest_rank;
        const solved out = run_library(&c, step, rank, &ours);
        assert_int_equal(out.result.truncated_projections, 0);
        assert_same_path(&c, &ours, &dense);
        assert_at_most(objective(&c, out.point.x), dense.least_objective + 1e-9);
        assert_at_most(out.result.objective - out.result.bound, 1.001 * dense.least_gap + 1e-9);
    }
}

static void every_failure_of_the_certificate_is_counted(void **state)
{
    (void)state;
    small_case cases[] = {draw_case(LRX_PAPER_DENOISE, N, 1),
                          draw_case(LRX_PAPER_CONSTRAINED, N, 1)};
    cases[0].rank = 1;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const small_case *c = &cases[i];
        trajectory dense, ours;
        run_dense(c, default_step(c), 1, &dense);
        const solved out = run_library(c, 0, 1, &ours);
        assert_true(dense.truncated > 0);
        assert_int_equal(out.result.truncated_projections, dense.truncated);
        assert_int_equal(ours.highest_rank, 1);
        assert_int_equal(out.result.x.rank, 1);
        assert_same_path(c, &ours, &dense);
    }
}

static double theorem_step(const small_case *c)
{
    double norm = 1;
    if (!c->entrywise) {
        const lrx_block gram = naive_product(LRX_PLAIN, c->rows, LRX_ADJOINT, c->rows);
        for (int64_t k = 0; k < doubles_in(gram); k++)
            gram.data[k] *= gram.data[k]; /* <A_i, A_j>, since the vectors are real */
        norm = sqrt(lapack_eigenvalues(gram, NULL)[0]);
    }
    return 1 / (2 * hypot(c->problem == LRX_PAPER_DENOISE, c->lambda * norm));
}

/* The theorem has the diameter D of S x K. Its proof gives the same with the distance from the
 * start to the two best replies, which is smaller. */
static void averaged_iterates_obey_the_theorem(void **state)
{
    (void)state;
    for (int problem = 0; problem < PROBLEMS; problem++) {
        const small_case c = draw_case(problem, N, 3);
        const double eta = theorem_step(&c);
        const pair start = paper_start(&c);
        trajectory ours;
        assert_int_equal(run_library(&c, eta, problem == LRX_PAPER_DENOISE ? c.rank : 0, &ours)
                             .result.truncated_projections,
                         0);
        pair mean = start;
        for (int steps = 1; steps <= STEPS; steps++) {
            const pair latest = ours.ahead[steps - 1];
            mean = (pair){mix(1 - 1.0 / steps, mean.x, 1.0 / steps, latest.x),
                          mix(1 - 1.0 / steps, mean.y, 1.0 / steps, latest.y)};
            const double gap = objective(&c, mean.x) - dual_value(&c, mean.y);
            const double reach = squared_distance(start.x, primal_reply(&c, mean.y)) +
                                 squared_distance(start.y, best_reply(&c, mean.x));
            assert_at_most(reach, 2 * c.trace * c.trace + 4 * (c.entrywise ? N * N : 1));
            assert_at_most(gap, reach / (2 * eta * steps));
            assert_at_most(0, gap);
        }
    }
}

/* The paper's example: M = z z' + p p', with z constant on the first k entries and p on the rest.
 */
enum {
    SUPPORT = 10,
    ORDER = 80
};

static small_case two_blocks(void)
{
    const small_case c = {
        LRX_PAPER_SPCA, ORDER, 1, 0.5 / SUPPORT, 1, true, test_block(LRX_REAL, ORDER, ORDER)};
    for (int j = 0; j < ORDER; j++)
        for (int i = 0; i < ORDER; i++)
            if ((i < SUPPORT) == (j < SUPPORT))
                *lrx_block_at(c.m, i, j) = 1.0 / (i < SUPPORT ? SUPPORT : ORDER - SUPPORT);
    return c;
}

/* v v' for a unit v on z's support, about this far from z. */
static lrx_factors near_the_optimum(double distance)
{
    static const double ONE = 1;
    double *v = test_doubles(ORDER);
    for (int i = 0; i < SUPPORT; i++)
        v[i] = (1 + (i % 2 ? distance : -distance)) / sqrt(SUPPORT * (1 + distance * distance));
    return (lrx_factors){LRX_REAL, ORDER, ORDER, 1, v, &ONE, v};
}

static int note_rank(void *context, const lrx_progress *progress)
{
    *(int64_t *)context = progress->look_ahead->rank;
    return 0;
}

/* With the subgradient as a constant cost, the first projection is the subgradient step. */
static int64_t truncated_subgradient_steps(const small_case *c, const lrx_factors *from, double eta,
                                           int64_t max_rank, int64_t *rank)
{
    const lrx_block x = expand_factors(from);
    const lrx_matrix subgradient = matrix_of(gradient_in_x(c, (pair){x, best_reply(c, x)}));
    lrx_operator *cost;
    lrx_result *result;
    assert_ok(lrx_operator_matrix(&subgradient, &cost));
    const lrx_problem problem = {sizeof problem, .rows = ORDER, .trace = 1, .cost = cost};
    const lrx_options options = {sizeof options,       .max_iter = 1,
                                 .max_rank = max_rank, .method = LRX_METHOD_PAPER,
                                 .step = eta,          .warm_start = &(lrx_result){.x = *from},
                                 .monitor = note_rank, .context = rank};
    assert_ok(lrx_solve(&problem, &options, &result));
    const int64_t truncated = result->truncated_projections;
    lrx_result_free(result);
    lrx_operator_free(cost);
    return truncated;
}

static void the_certificate_detects_that_subgradient_steps_leave_rank_one(void **state)
{
    (void)state;
    static const double STEP_SIZES[] = {0.6, 1e-2, 1e-6}, DISTANCES[] = {1e-2, 1e-8, 0};
    const small_case c = two_blocks();
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            const lrx_factors from = near_the_optimum(DISTANCES[j]);
            int64_t rank;
            assert_int_equal(truncated_subgradient_steps(&c, &from, STEP_SIZES[i], 1, &rank), 2);
            assert_int_equal(rank, 1);
            assert_int_equal(truncated_subgradient_steps(&c, &from, STEP_SIZES[i], 0, &rank), 0);
            assert_int_equal(rank, 2);
        }
}

static void extragradient_steps_from_the_same_point_keep_rank_one(void **state)
{
    (void)state;
    const small_case c = two_blocks();
    double *y = test_doubles((int64_t)ORDER * ORDER); /* near the saddle point's k zz' + 2k pp' */
    for (int k = 0; k < ORDER * ORDER; k++)
        y[k] = fmin(1.9 * SUPPORT * c.m.data[k], 0.95);
    const lrx_result start = {
        .x = near_the_optimum(1e-2), .dual = y, .dual_size = (int64_t)ORDER * ORDER};
    const lrx_options options = {sizeof options, .tol = 1e-9, .max_rank = 1,
                                 .method = LRX_METHOD_PAPER, .warm_start = &start};
    const solved out = solve_case(&c, &options);
    assert_int_equal(out.result.status, LRX_CONVERGED);
    assert_true(out.result.projections > 2);
    assert_int_equal(out.result.truncated_projections, 0);
    assert_close(out.result.objective, -0.5, 1e-8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(low_rank_iterates_are_the_dense_ones_while_the_certificate_holds),
        LEAK_CHECKED_TEST(every_failure_of_the_certificate_is_counted),
        LEAK_CHECKED_TEST(averaged_iterates_obey_the_theorem),
        LEAK_CHECKED_TEST(the_certificate_detects_that_subgradient_steps_leave_rank_one),
        LEAK_CHECKED_TEST(extragradient_steps_from_the_same_point_keep_rank_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
