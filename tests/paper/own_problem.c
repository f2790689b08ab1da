/* lrx_solve on every set. The true dual function, from LAPACK, vouches for each answer. */
#include "tests/paper/user.h"

static const double TOL = 1e-6;
static const lrx_options TIGHT = {sizeof TIGHT, .tol = 1e-6, .keep_dual = 1};

/* The term that K makes of d; for constraints, the norm of their violation. */
static double loss(const user *u, const double *d)
{
    const lrx_problem *p = &u->problem;
    double sum = 0, excess = 0, largest = -INFINITY;
    for (int i = 0; i < p->dual_size; i++) {
        /* Huber's loss, which is the absolute value where there is no curve. */
        const double y = u->curve > 0 ? fmin(fabs(d[i]) / u->curve, p->radius) : p->radius;
        sum += y * fabs(d[i]) - u->curve * y * y / 2;
        excess = hypot(excess, fmax(d[i], 0));
        largest = fmax(largest, d[i]);
    }
    const double length = sqrt(inner(p->dual_size, d, d));
    if (p->dual_set == LRX_DUAL_CUSTOM)
        user_support(NULL, d, &sum);
    const double losses[] = {sum, p->radius * length, p->radius * largest, excess, length, sum};
    return losses[p->dual_set];
}

static bool has_constraints(const user *u)
{
    return u->problem.dual_set == LRX_DUAL_ORTHANT || u->problem.dual_set == LRX_DUAL_SPACE;
}

/* min over X of f(X, y). */
static double dual_function(const user *u, const double *y)
{
    const lrx_problem *p = &u->problem;
    const int64_t count = lrx_min(p->rows, p->cols);
    lrx_block pull = mix(p->cost ? -1 : 0, u->c, u->bend, u->m);
    double value = u->bend * matrix_inner(u->m, u->m) / 2;
    for (int i = 0; i < p->dual_size; i++) {
        pull = mix(1, pull, -y[i], u->a[i]);
        value -= y[i] * u->b[i] + u->curve * y[i] * y[i] / 2;
    }
    const double *values =
        is_psd(u) ? lapack_eigenvalues(hermitian_part(pull), NULL) : lapack_singular_values(pull);
    const bool equal = p->primal_set == LRX_PSD_TRACE_EQUAL;
    if (u->bend == 0)
        return value - p->trace * (equal ? values[0] : fmax(values[0], 0));
    double theta = is_penalised(u) ? p->penalty : water_level(count, values, u->bend * p->trace);
    theta = equal ? theta : fmax(theta, 0);
    for (int64_t k = 0; k < count; k++) {
        const double s = fmax(values[k] - theta, 0) / u->bend;
        value += u->bend * s * s / 2 + (p->penalty - values[k]) * s;
    }
    return value;
}

static void assert_dual_is_in_its_set(const user *u, const double *y)
{
    const lrx_problem *p = &u->problem;
    double d[MEASUREMENTS];
    /* Only points of K keep <y, d> below the loss for every d. */
    for (int i = 0; i < p->dual_size && !has_constraints(u) && u->curve == 0; i++)
        for (int sign = -1; sign <= 1; sign += 2) {
            for (int k = 0; k < MEASUREMENTS; k++)
                d[k] = p->dual_set == LRX_DUAL_BALL ? y[k] : sign * (k == i);
            assert_at_most(inner(MEASUREMENTS, y, d), loss(u, d) + 1e-12);
        }
    for (int i = 0; p->dual_set == LRX_DUAL_ORTHANT && i < MEASUREMENTS; i++)
        assert_at_most(0, y[i]);
}

static void assert_solved(const user *u, const lrx_result *result)
{
    const lrx_problem *p = &u->problem;
    const lrx_block x = expand_factors(&result->x);
    double d[MEASUREMENTS], trace = 0;
    for (int i = 0; i < MEASUREMENTS; i++)
        d[i] = matrix_inner(u->a[i], x) - u->b[i];
    for (int64_t k = 0; k < result->x.rank; k++)
        trace += result->x.s[k];
    const double value = (p->cost ? matrix_inner(u->c, x) : 0) + p->penalty * trace +
                         u->bend * squared_distance(x, u->m) / 2 +
                         (has_constraints(u) ? 0 : loss(u, d));
    const double allowed = TOL * fabs(value), lowest = dual_function(u, result->dual);
    assert_int_equal(result->status, LRX_CONVERGED);
    if (p->primal_set == LRX_PSD_TRACE_EQUAL)
        assert_close(trace, p->trace, 1e-12);
    else if (!is_penalised(u))
        assert_at_most(trace, p->trace + 1e-12);
    if (has_constraints(u))
        assert_at_most(loss(u, d), TOL * (1 + sqrt(inner(MEASUREMENTS, u->b, u->b))));
    assert_dual_is_in_its_set(u, result->dual);
    assert_close(result->objective, value, u->curve > 0 ? allowed : 1e-11 * fabs(value));
    assert_at_most(value, result->objective + 1e-11 * fabs(value));
    assert_close(result->bound, value, 1.001 * allowed);
    /* Under a penalty the bound mixes in the floor, so its y vouches only for the optimum. */
    assert_close(lowest, value, is_penalised(u) ? 10 * allowed : 1.001 * allowed);
    if (!is_penalised(u))
        assert_at_most(result->bound, lowest + 1e-11 * fabs(value));
}

static void solve_and_check(user *u, const lrx_options *options)
{
    lrx_result *result;
    assert_ok(lrx_solve(&u->problem, options, &result));
    assert_solved(u, result);
    lrx_result_free(result);
    free_user(u);
}

static void every_pair_of_sets_is_solved_over_both_kinds_of_scalar(void **state)
{
    (void)state;
    for (int scalar = LRX_REAL; scalar <= LRX_COMPLEX; scalar++)
        for (int primal = 0; primal <= LRX_NUCLEAR_PENALTY; primal++)
            for (int dual = 0; dual <= LRX_DUAL_CUSTOM; dual++)
                solve_and_check(new_user(scalar, primal, dual), &TIGHT);
}

static void add_smooth_part(user *u, double curve)
{
    u->problem.value = user_value;
    u->problem.gradient = user_gradient;
    u->problem.smoothness = u->bend = 1;
    u->problem.dual_gradient = curve > 0 ? user_dual_gradient : NULL;
    u->problem.dual_smoothness = u->curve = curve;
}

static void the_paper_method_needs_no_step_and_no_norm(void **state)
{
    (void)state;
    lrx_options options = TIGHT;
    options.method = LRX_METHOD_PAPER;
    for (int primal = 0; primal <= LRX_NUCLEAR_PENALTY; primal++) {
        user *u = new_user(primal % 2, primal, primal);
        add_smooth_part(u, 0);
        solve_and_check(u, &options);
    }
}

static void a_smooth_problem_needs_no_dual(void **state)
{
    (void)state;
    for (int primal = 0; primal <= LRX_NUCLEAR_PENALTY; primal++)
        for (int bent = 0; bent < 2; bent++) {
            user *u = new_user(LRX_REAL, primal, LRX_DUAL_BOX);
            u->problem.dual_size = 0;
            u->problem.map = NULL;
            u->problem.adjoint = NULL;
            u->problem.b = NULL;
            if (bent)
                add_smooth_part(u, 0);
            lrx_options options = TIGHT;
            options.max_iter = 10;
            solve_and_check(u, &options);
        }
}

static void a_function_that_is_curved_in_y_gives_hubers_loss(void **state)
{
    (void)state;
    for (int primal = 0; primal <= LRX_NUCLEAR_PENALTY; primal++) {
        user *u = new_user(primal % 2, primal, LRX_DUAL_BOX);
        add_smooth_part(u, 3);
        solve_and_check(u, &TIGHT);
    }
}

/* The same function with no map: all of it goes through the two gradients. */
static int whole_value(void *context, const lrx_factors *x, const double *y, double *out)
{
    const user *u = context;
    double image[MEASUREMENTS];
    user_map(context, x, image);
    user_value(context, x, y, out);
    *out += inner(MEASUREMENTS, y, image) - inner(MEASUREMENTS, y, u->b);
    return 0;
}

static int whole_gradient(void *context, const lrx_factors *x, const double *y,
                          const lrx_operator **out)
{
    const user *u = context;
    user_adjoint(context, y, out);
    user_gradient(context, x, y, out);
    lrx_block_combine(1, u->adjoint, 1, u->gradient);
    return 0;
}

static int whole_dual_gradient(void *context, const lrx_factors *x, const double *y, double *out)
{
    const user *u = context;
    user_map(context, x, out);
    for (int i = 0; i < MEASUREMENTS; i++)
        out[i] -= u->b[i] + u->curve * y[i];
    return 0;
}

static void two_gradients_are_enough_with_constants_or_with_a_step(void **state)
{
    (void)state;
    for (int with_step = 0; with_step < 2; with_step++) {
        user *u = new_user(LRX_REAL, LRX_PSD_TRACE_EQUAL, LRX_DUAL_BOX);
        lrx_options options = TIGHT;
        u->bend = 1;
        u->curve = 3;
        u->problem = (lrx_problem){sizeof u->problem,
                                   u,
                                   .rows = 8,
                                   .cols = 8,
                                   .trace = 2,
                                   .dual_size = MEASUREMENTS,
                                   .radius = 0.7,
                                   .value = whole_value,
                                   .gradient = whole_gradient,
                                   .dual_gradient = whole_dual_gradient};
        if (with_step) {
            options.step = 0.05;
        } else {
            u->problem.smoothness = 1;
            u->problem.dual_smoothness = 3;
            u->problem.cross_smoothness = 10;
        }
        solve_and_check(u, &options);
    }
}

static void an_optimum_of_zero_converges(void **state)
{
    (void)state;
    static const lrx_dual_set SETS[] = {LRX_DUAL_BOX, LRX_DUAL_BALL, LRX_DUAL_SPACE};
    for (int k = 0; k < 3; k++) {
        user *u = new_user(LRX_REAL, LRX_PSD_TRACE_EQUAL, SETS[k]);
        lrx_result *result;
        double image[MEASUREMENTS];
        u->problem.cost = NULL;
        assert_ok(lrx_solve(&u->problem, NULL, &result));
        assert_int_equal(result->status, LRX_CONVERGED);
        user_map(u, &result->x, image);
        for (int i = 0; i < MEASUREMENTS; i++)
            assert_close(image[i], u->b[i], has_constraints(u) ? 1e-3 : 1e-9);
        lrx_result_free(result);
        free_user(u);
    }
}

static void constraints_that_no_point_meets_are_reported(void **state)
{
    (void)state;
    for (int with_cost = 0; with_cost < 2; with_cost++) {
        user *u = new_user(LRX_REAL, with_cost ? LRX_NUCLEAR_AT_MOST : LRX_PSD_TRACE_EQUAL,
                           with_cost ? LRX_DUAL_ORTHANT : LRX_DUAL_SPACE);
        lrx_result *result;
        u->problem.cost = with_cost ? u->problem.cost : NULL;
        u->b[0] = -1.1 * u->problem.trace * lapack_singular_values(u->a[0])[0];
        assert_ok(lrx_solve(&u->problem, NULL, &result));
        assert_int_equal(result->status, LRX_INFEASIBLE);
        lrx_result_free(result);
        free_user(u);
    }
}

static int stop_at_step_five(void *context, const lrx_progress *progress)
{
    assert_int_equal(progress->iteration, ++*(int64_t *)context);
    return progress->iteration == 5;
}

static void a_stopped_run_has_a_true_bound_and_can_be_resumed(void **state)
{
    (void)state;
    user *u = new_user(LRX_COMPLEX, LRX_PSD_TRACE_EQUAL, LRX_DUAL_BOX);
    lrx_result *stopped, *finished, *again;
    int64_t calls = 0;
    lrx_options options = TIGHT;
    options.monitor = stop_at_step_five;
    options.context = &calls;
    assert_ok(lrx_solve(&u->problem, &options, &stopped));
    assert_int_equal(stopped->status, LRX_INTERRUPTED);
    assert_int_equal(calls, 5);
    assert_at_most(stopped->bound, dual_function(u, stopped->dual) + 1e-11);
    options = TIGHT;
    options.warm_start = stopped;
    assert_ok(lrx_solve(&u->problem, &options, &finished));
    assert_solved(u, finished);
    options.warm_start = finished;
    assert_ok(lrx_solve(&u->problem, &options, &again));
    assert_solved(u, again);
    assert_at_most(again->projections, 1);
    lrx_result_free(stopped);
    lrx_result_free(finished);
    lrx_result_free(again);
    free_user(u);
}

static lrx_error solve_briefly(void *context)
{
    const user *u = context;
    lrx_result *result;
    LRX_TRY(lrx_solve(&u->problem, &(lrx_options){sizeof(lrx_options), .max_iter = 1}, &result));
    lrx_result_free(result);
    return LRX_OK;
}

static void running_out_of_memory_leaks_nothing(void **state)
{
    (void)state;
    user *u = new_user(LRX_REAL, LRX_PSD_TRACE_EQUAL, LRX_DUAL_SIMPLEX);
    add_smooth_part(u, 3);
    assert_survives_allocation_failures(solve_briefly, u);
    free_user(u);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(every_pair_of_sets_is_solved_over_both_kinds_of_scalar),
        LEAK_CHECKED_TEST(the_paper_method_needs_no_step_and_no_norm),
        LEAK_CHECKED_TEST(a_smooth_problem_needs_no_dual),
        LEAK_CHECKED_TEST(a_function_that_is_curved_in_y_gives_hubers_loss),
        LEAK_CHECKED_TEST(two_gradients_are_enough_with_constants_or_with_a_step),
        LEAK_CHECKED_TEST(an_optimum_of_zero_converges),
        LEAK_CHECKED_TEST(constraints_that_no_point_meets_are_reported),
        LEAK_CHECKED_TEST(a_stopped_run_has_a_true_bound_and_can_be_resumed),
        LEAK_CHECKED_TEST(running_out_of_memory_leaks_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
