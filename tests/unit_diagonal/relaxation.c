/* The shared semidefinite program. LAPACK checks both ends of every gap, which pins the optimum. */
#include "lib/problems/unit_diagonal/unit_diagonal.h"
#include "tests/unit_diagonal/costs.h"

static lrx_solution *solve(const lrx_unit_diagonal *problem, lrx_options options)
{
    lrx_run run;
    lrx_solution *solution = NULL;
    options.size = sizeof options;
    options.keep_dual = 1;
    assert_ok(lrx_unit_diagonal_begin(&options, &run));
    LRX_SCOPED_THREADS(1);
    assert_ok(lrx_solve_unit_diagonal(problem, &run, &solution));
    return solution;
}

static void assert_holds(lrx_block c, const lrx_result *result)
{
    const lrx_block x = expand_factors(&result->x), slack = test_block(c.scalar, c.rows, c.rows);
    const double rounding = 1e-11 * lrx_block_norm(c) * (double)c.rows;
    double bound = 0;
    lrx_block_copy(c, slack);
    for (int64_t i = 0; i < c.rows; i++) {
        assert_close(*lrx_block_at(x, i, i), 1, 1e-12);
        *lrx_block_at(slack, i, i) -= result->dual[i];
        bound += result->dual[i];
    }
    bound += (double)c.rows * lapack_eigenvalues(slack, NULL)[0];
    assert_at_most(orthonormality_error(lrx_factors_v(&result->x)), 1e-12);
    assert_close(lrx_block_dot(c, x), result->objective, rounding);
    assert_at_most(bound, result->bound + rounding);
    assert_at_most(result->bound - result->objective,
                   result->gap * fmax(fabs(result->bound), fabs(result->objective)) + rounding);
}

static void assert_solves(lrx_block c, const lrx_unit_diagonal *problem, lrx_options options)
{
    LRX_SCOPED_SOLUTION(solution);
    solution = solve(problem, options);
    assert_int_equal(solution->result.status, LRX_CONVERGED);
    assert_at_most(solution->result.gap, options.tol);
    assert_holds(c, &solution->result);
}

static void random_costs_of_every_size_and_scale_are_certified(void **state)
{
    const int64_t sizes[] = {1, 2, 3, 4, 5, 9, 40, 70, 150};
    const double scales[] = {1, 1e-140, 1e140};
    lrx_random random = lrx_random_seeded(1);
    (void)state;
    for (int trial = 0; trial < 36; trial++) {
        const lrx_block c =
            random_cost(trial % 2, sizes[trial / 4], trial % 4 < 2 ? 2 : 12, &random);
        lrx_block_scale(c, scales[trial % 3]);
        assert_solves(c, &(lrx_unit_diagonal){sparse_of(c)},
                      (lrx_options){.tol = trial % 5 ? 1e-4 : 1e-8, .seed = trial});
    }
}

static void low_rank_terms_of_either_sign_are_part_of_the_cost(void **state)
{
    const double weights[] = {-0.3, 0.05};
    lrx_random random = lrx_random_seeded(2);
    (void)state;
    for (int trial = 0; trial < 4; trial++) {
        const lrx_block c = random_cost(trial % 2, 90, 5, &random);
        const lrx_block u = random_block(c.scalar, 90, 1 + trial / 2, &random);
        const lrx_unit_diagonal problem = {sparse_of(c),
                                           {c.scalar, 90, 90, u.cols, u.data, weights, u.data}};
        lrx_block_combine(1, expand_factors(&problem.low_rank), 1, c);
        assert_solves(c, &problem, (lrx_options){.tol = 1e-6});
    }
}

static void the_extragradient_alone_converges_from_a_random_rank_one_start(void **state)
{
    lrx_random random = lrx_random_seeded(3);
    (void)state;
    for (int scalar = LRX_REAL; scalar <= LRX_COMPLEX; scalar++) {
        LRX_SCOPED_SOLUTION(solution);
        const lrx_block c = random_cost(scalar, 80, 10, &random);
        solution = solve(&(lrx_unit_diagonal){sparse_of(c), .extragradient_only = true},
                         (lrx_options){.tol = 1e-4});
        assert_int_equal(solution->result.status, LRX_CONVERGED);
        assert_true(solution->result.projections >= solution->result.iterations);
        assert_holds(c, &solution->result);
    }
}

static void a_named_method_or_eigensolver_finishes_the_solve(void **state)
{
    const lrx_options named[] = {{.tol = 1e-4, .method = LRX_METHOD_PAPER},
                                 {.tol = 1e-4, .eigensolver = LRX_EIGENSOLVER_ARPACK}};
    lrx_random random = lrx_random_seeded(4);
    const lrx_block c = random_cost(LRX_REAL, 40, 10, &random);
    (void)state;
    for (int i = 0; i < 2; i++) {
        LRX_SCOPED_SOLUTION(solution);
        solution = solve(&(lrx_unit_diagonal){sparse_of(c)}, named[i]);
        assert_int_equal(solution->result.status, LRX_CONVERGED);
        assert_true(solution->result.projections > 0);
        assert_holds(c, &solution->result);
    }
}

static int stop_at_the_third(void *context, const lrx_progress *progress)
{
    (void)context;
    return progress->iteration >= 3;
}

static void every_limit_gives_a_feasible_point_and_a_bound(void **state)
{
    const struct {
        lrx_options options;
        lrx_status status;
    } cases[] = {{{.max_iter = 3}, LRX_ITERATION_LIMIT},
                 {{.time_limit = 1e-9}, LRX_TIME_LIMIT},
                 {{.monitor = stop_at_the_third}, LRX_INTERRUPTED},
                 {{.max_rank = 1}, LRX_RANK_LIMIT},
                 {{.max_rank = 2}, LRX_RANK_LIMIT}};
    lrx_random random = lrx_random_seeded(5);
    const lrx_block c = random_cost(LRX_REAL, 120, 10, &random);
    (void)state;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        LRX_SCOPED_SOLUTION(solution);
        solution = solve(&(lrx_unit_diagonal){sparse_of(c)}, cases[i].options);
        const lrx_result *result = &solution->result;
        assert_int_equal(result->status, cases[i].status);
        assert_true(result->gap > 1e-4 && isfinite(result->gap));
        if (cases[i].options.max_rank > 0)
            assert_true(result->x.rank <= cases[i].options.max_rank);
        else
            assert_true(result->iterations <= 3);
        assert_holds(c, result);
    }
}

static void a_warm_start_goes_on_or_is_done_at_once(void **state)
{
    LRX_SCOPED_SOLUTION(rough);
    LRX_SCOPED_SOLUTION(fine);
    LRX_SCOPED_SOLUTION(again);
    lrx_random random = lrx_random_seeded(6);
    const lrx_block c = random_cost(LRX_REAL, 100, 10, &random);
    const lrx_unit_diagonal problem = {sparse_of(c)};
    (void)state;
    rough = solve(&problem, (lrx_options){.max_rank = 2});
    fine = solve(&problem, (lrx_options){.tol = 1e-7, .warm_start = &rough->result});
    again = solve(&problem, (lrx_options){.warm_start = &fine->result});
    assert_int_equal(fine->result.status, LRX_CONVERGED);
    assert_int_equal(again->result.status, LRX_CONVERGED);
    assert_int_equal(again->result.iterations, 0);
    assert_holds(c, &fine->result);
    assert_holds(c, &again->result);
}

static void heavy_links_are_tied_and_the_whole_dual_holds(void **state)
{
    lrx_random random = lrx_random_seeded(7);
    (void)state;
    for (int trial = 0; trial < 8; trial++) {
        const lrx_block c = random_cost(trial % 2, 40, 8, &random);
        for (int64_t i = 0; i < 12; i += 1 + i % 2) {
            const double size = pow(10, 3 + (double)(trial >> 1));
            double *above = lrx_block_at(c, i, i + 1), *below = lrx_block_at(c, i + 1, i);
            if (i % 4 == 3)
                continue;
            above[0] = below[0] = i % 3 ? size : -size;
            if (c.scalar == LRX_COMPLEX)
                below[1] = -(above[1] = size / 2);
            /* With this, the heavy links add nothing to the objective. */
            *lrx_block_at(c, i, i) -= 2 * (c.scalar == LRX_COMPLEX ? hypot(size, size / 2) : size);
        }
        assert_solves(c, &(lrx_unit_diagonal){sparse_of(c)}, (lrx_options){.tol = 1e-4});
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(random_costs_of_every_size_and_scale_are_certified),
        LEAK_CHECKED_TEST(low_rank_terms_of_either_sign_are_part_of_the_cost),
        LEAK_CHECKED_TEST(the_extragradient_alone_converges_from_a_random_rank_one_start),
        LEAK_CHECKED_TEST(a_named_method_or_eigensolver_finishes_the_solve),
        LEAK_CHECKED_TEST(every_limit_gives_a_feasible_point_and_a_bound),
        LEAK_CHECKED_TEST(heavy_links_are_tied_and_the_whole_dual_holds),
        LEAK_CHECKED_TEST(a_warm_start_goes_on_or_is_done_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
