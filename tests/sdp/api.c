/* lrx_sdp as a C caller sees it. */
#include "tests/support/support.h"

#include <lowrex/sdp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* max 2 X01 + 9 X22 with tr X = 2, X22 = 0 and X00 + 2 x = 1/2: a face and a slack. */
static const int64_t SIZES[] = {3, -1};
static const double RHS[] = {2, 0, 0.5};
static const lrx_sdp_entry ENTRIES[] = {{3, 1, 0, 0, 2}, {0, 0, 1, 0, 1}, {0, 0, 2, 2, 9},
                                        {1, 0, 0, 0, 1}, {1, 0, 1, 1, 1}, {1, 0, 2, 2, 1},
                                        {2, 0, 2, 2, 1}, {3, 0, 0, 0, 1}};
static const lrx_sdp_problem PROBLEM = {3, RHS, 2, SIZES, 8, ENTRIES};
static const double OPTIMUM = 1.7320508075688772; /* 2 sqrt(1/2 * 3/2) */

/* max 2 X01 with X00 = 2 and X11 = 1/2. */
static const lrx_sdp_problem FIXED_DIAGONAL = {
    2, (const double[]){2, 0.5},
    1, SIZES,
    3, (const lrx_sdp_entry[]){{0, 0, 0, 1, 1}, {1, 0, 0, 0, 1}, {2, 0, 1, 1, 1}}};

/* max 2 X01 with 2 X00 + 2 X01 + 2 X11 = 2: only a search finds the limit on the trace. */
static const lrx_sdp_problem DEFINITE = {
    1, RHS,
    1, SIZES,
    4, (const lrx_sdp_entry[]){{0, 0, 0, 1, 1}, {1, 0, 0, 0, 2}, {1, 0, 0, 1, 1}, {1, 0, 1, 1, 2}}};

/* The same, with the second variable in units of 1e-6. */
static const lrx_sdp_problem SCALED = {
    1,
    RHS,
    1,
    SIZES,
    4,
    (const lrx_sdp_entry[]){
        {0, 0, 0, 1, 1e6}, {1, 0, 0, 0, 2}, {1, 0, 0, 1, 1e6}, {1, 0, 1, 1, 2e12}}};

/* max -X00 - 1e12 X11 with X01 = 1e-6: only the objective holds X back. */
static const lrx_sdp_problem CHARGED = {
    1,     RHS, 1,
    SIZES, 3,   (const lrx_sdp_entry[]){{0, 0, 0, 0, -1}, {0, 0, 1, 1, -1e12}, {1, 0, 0, 1, 1e6}}};

static void solves_with_default_options(void **state)
{
    (void)state;
    const lrx_sdp_problem *problems[] = {&PROBLEM, &FIXED_DIAGONAL, &DEFINITE, &SCALED};
    const double optima[] = {OPTIMUM, 2, 2.0 / 3, 2.0 / 3};
    for (int k = 0; k < 4; k++) {
        lrx_sdp_result *result;
        assert_ok(lrx_sdp(problems[k], NULL, NULL, &result));
        assert_int_equal(result->convex->status, LRX_CONVERGED);
        assert_true(result->feasible);
        assert_null(result->convex->dual);
        assert_close(result->convex->objective, optima[k], 1e-4 * optima[k]);
        assert_at_most(optima[k], result->convex->bound);
        lrx_sdp_result_free(result);
    }
}

static void a_result_warm_starts_another(void **state)
{
    (void)state;
    lrx_options options = {.size = sizeof options, .tol = 1e-7, .keep_dual = 1};
    lrx_sdp_result *cold, *warm;
    assert_ok(lrx_sdp(&PROBLEM, NULL, &options, &cold));
    options.tol = 1e-5;
    options.warm_start = cold->convex;
    assert_ok(lrx_sdp(&PROBLEM, NULL, &options, &warm));
    assert_close(warm->convex->objective, OPTIMUM, 1e-5 * OPTIMUM);
    assert_in_range(warm->convex->iterations, 0, 2);
    lrx_sdp_result_free(warm);
    assert_fails(lrx_sdp(&FIXED_DIAGONAL, NULL, &options, &warm), LRX_ERROR_ARGUMENT, "warm start");
    lrx_sdp_result_free(cold);
}

static void a_warm_start_is_in_the_callers_units(void **state)
{
    (void)state;
    const lrx_sdp_problem *problems[] = {&SCALED, &SCALED, &CHARGED};
    const double traces[] = {0, 5, 5}, optima[] = {2.0 / 3, 2.0 / 3, -2};
    for (int k = 0; k < 3; k++) {
        const lrx_sdp_options limit = {.size = sizeof limit, .trace = traces[k]};
        lrx_options options = {.size = sizeof options, .tol = 1e-8, .keep_dual = 1};
        lrx_sdp_result *cold, *warm;
        assert_ok(lrx_sdp(problems[k], &limit, &options, &cold));
        options.tol = 1e-5;
        options.warm_start = cold->convex;
        assert_ok(lrx_sdp(problems[k], &limit, &options, &warm));
        assert_close(warm->convex->objective, optima[k], 1e-5 * fabs(optima[k]));
        assert_in_range(warm->convex->iterations, 0, 2);
        lrx_sdp_result_free(warm);
        lrx_sdp_result_free(cold);
    }
}

static int stop_near_optimum(void *context, const lrx_progress *progress)
{
    (void)context;
    return fabs(progress->objective - OPTIMUM) < 1e-2;
}

static void the_monitor_sees_the_objective_and_can_stop(void **state)
{
    (void)state;
    const lrx_options options = {.size = sizeof options, .tol = 1e-9, .monitor = stop_near_optimum};
    lrx_sdp_result *result;
    assert_ok(lrx_sdp(&PROBLEM, NULL, &options, &result));
    assert_int_equal(result->convex->status, LRX_INTERRUPTED);
    assert_at_most(OPTIMUM, result->convex->bound);
    lrx_sdp_result_free(result);
}

static void refuses_flawed_problems(void **state)
{
    (void)state;
    const struct {
        lrx_sdp_entry entry;
        const char *message;
    } flaws[] = {{{4, 0, 0, 0, 1}, "names a matrix"},  {{0, 2, 0, 0, 1}, "names a block"},
                 {{0, 0, -1, 0, 1}, "outside its"},    {{0, 1, 0, 1, 1}, "outside its"},
                 {{0, 0, 0, 0, NAN}, "is not finite"}, {{0, 0, 0, 0, 0}, "are zero"}};
    lrx_sdp_problem problem = PROBLEM;
    lrx_sdp_result *result;
    problem.entry_count = 1;
    for (size_t k = 0; k < sizeof flaws / sizeof *flaws; k++) {
        problem.entries = &flaws[k].entry;
        assert_fails(lrx_sdp(&problem, NULL, NULL, &result), LRX_ERROR_INPUT, flaws[k].message);
        assert_null(result);
    }
    problem.block_sizes = (const int64_t[]){3, INT64_MIN};
    assert_fails(lrx_sdp(&problem, NULL, NULL, &result), LRX_ERROR_INPUT, "block_sizes[1]");
    problem.rhs = NULL;
    assert_fails(lrx_sdp(&problem, NULL, NULL, &result), LRX_ERROR_ARGUMENT, "NULL");
    const lrx_sdp_options negative = {.size = sizeof negative, .trace = -1};
    assert_fails(lrx_sdp(&PROBLEM, &negative, NULL, &result), LRX_ERROR_ARGUMENT, "trace");
}

static lrx_error solve_briefly(void *problem)
{
    const lrx_options options = {.size = sizeof options, .max_iter = 2, .keep_dual = 1};
    lrx_sdp_result *result;
    LRX_TRY(lrx_sdp(problem, NULL, &options, &result));
    lrx_sdp_result_free(result);
    return LRX_OK;
}

static lrx_error solve_within_a_trace(void *problem)
{
    const lrx_sdp_options limit = {.size = sizeof limit, .trace = 5};
    const lrx_options options = {.size = sizeof options, .max_iter = 2, .keep_dual = 1};
    lrx_sdp_result *result;
    LRX_TRY(lrx_sdp(problem, &limit, &options, &result));
    lrx_sdp_result_free(result);
    return LRX_OK;
}

static lrx_error read_file(void *path)
{
    lrx_sdp_problem *problem;
    LRX_TRY(lrx_read_sdpa(path, NULL, &problem));
    assert_int_equal(problem->entries[0].column, 1);
    lrx_sdp_problem_free(problem);
    return LRX_OK;
}

static void survives_allocation_failures(void **state)
{
    (void)state;
    assert_survives_allocation_failures(solve_briefly, (void *)&PROBLEM);
    assert_survives_allocation_failures(solve_briefly, (void *)&FIXED_DIAGONAL);
    assert_survives_allocation_failures(solve_briefly, (void *)&DEFINITE);
    assert_survives_allocation_failures(solve_within_a_trace, (void *)&CHARGED);
    char path[] = "sdpa-XXXXXX";
    const int file = mkstemp(path);
    assert_true(dprintf(file, "1\n1\n2\n1\n0 1 1 2 1\n") > 0);
    close(file);
    assert_survives_allocation_failures(read_file, path);
    unlink(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(solves_with_default_options),
        LEAK_CHECKED_TEST(a_result_warm_starts_another),
        LEAK_CHECKED_TEST(a_warm_start_is_in_the_callers_units),
        LEAK_CHECKED_TEST(the_monitor_sees_the_objective_and_can_stop),
        LEAK_CHECKED_TEST(refuses_flawed_problems),
        LEAK_CHECKED_TEST(survives_allocation_failures),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
