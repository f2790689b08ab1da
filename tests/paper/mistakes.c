/* What users get wrong in a problem of their own, and what lrx_solve tells them. */
#include "lib/problems/custom/custom.h"
#include "tests/paper/user.h"

static const lrx_options BRIEF = {sizeof BRIEF, .max_iter = 50};

/* Changes one field of a correct problem. */
#define ASSERT_REFUSED(u, field, wrong, code, text)                     \
    do {                                                                \
        lrx_problem spoiled = (u)->problem;                             \
        lrx_result *result;                                             \
        spoiled.field = (wrong);                                        \
        assert_fails(lrx_solve(&spoiled, &BRIEF, &result), code, text); \
        assert_null(result);                                            \
    } while (0)

static void sizes_and_sets_are_checked(void **state)
{
    (void)state;
    user *u = new_user(LRX_REAL, LRX_PSD_TRACE_EQUAL, LRX_DUAL_BOX);
    lrx_result *none;
    assert_fails(lrx_solve(NULL, NULL, &none), LRX_ERROR_ARGUMENT, "problem is NULL");
    assert_fails(lrx_solve(&u->problem, NULL, NULL), LRX_ERROR_ARGUMENT, "result is NULL");
    ASSERT_REFUSED(u, size, 0, LRX_ERROR_ARGUMENT, "sizeof(lrx_problem)");
    ASSERT_REFUSED(u, rows, 0, LRX_ERROR_ARGUMENT, "must have entries");
    ASSERT_REFUSED(u, cols, 5, LRX_ERROR_ARGUMENT, "psd X is square");
    ASSERT_REFUSED(u, scalar, LRX_COMPLEX, LRX_ERROR_ARGUMENT, "cost is real");
    ASSERT_REFUSED(u, trace, 0, LRX_ERROR_ARGUMENT, "positive trace");
    ASSERT_REFUSED(u, trace, -1, LRX_ERROR_ARGUMENT, "trace is -1");
    ASSERT_REFUSED(u, penalty, 1, LRX_ERROR_ARGUMENT, "not both");
    ASSERT_REFUSED(u, radius, NAN, LRX_ERROR_ARGUMENT, "radius is nan");
    ASSERT_REFUSED(u, primal_set, 9, LRX_ERROR_ARGUMENT, "not a primal set");
    ASSERT_REFUSED(u, dual_set, LRX_DUAL_SPACE, LRX_ERROR_ARGUMENT, "no radius");
    ASSERT_REFUSED(u, dual_size, 0, LRX_ERROR_ARGUMENT, "dual_size is 0");
    u->b[4] = INFINITY;
    ASSERT_REFUSED(u, b, u->b, LRX_ERROR_INPUT, "b[4] is inf");
    free_user(u);
}

static void missing_parts_are_named(void **state)
{
    (void)state;
    user *u = new_user(LRX_REAL, LRX_NUCLEAR_PENALTY, LRX_DUAL_CUSTOM);
    ASSERT_REFUSED(u, adjoint, NULL, LRX_ERROR_ARGUMENT, "map and adjoint");
    ASSERT_REFUSED(u, value, NULL, LRX_ERROR_ARGUMENT, "value and gradient");
    ASSERT_REFUSED(u, support, NULL, LRX_ERROR_ARGUMENT, "project and support");
    ASSERT_REFUSED(u, dual_set, LRX_DUAL_BOX, LRX_ERROR_ARGUMENT, "not LRX_DUAL_CUSTOM");
    ASSERT_REFUSED(u, smoothness, 0, LRX_ERROR_ARGUMENT, "smoothness of g");
    ASSERT_REFUSED(u, has_floor, 0, LRX_ERROR_ARGUMENT, "needs a floor");
    free_user(u);
    u = new_user(LRX_REAL, LRX_NUCLEAR_PENALTY, LRX_DUAL_SPACE);
    ASSERT_REFUSED(u, dual_gradient, user_dual_gradient, LRX_ERROR_ARGUMENT, "must be bounded");
    free_user(u);
}

static int affine_map(void *context, const lrx_factors *x, double *out)
{
    user_map(context, x, out);
    out[2] -= 1;
    return 0;
}

static int adding_map(void *context, const lrx_factors *x, double *out)
{
    const double before = out[3];
    user_map(context, x, out);
    out[3] += before;
    return 0;
}

static int failing_map(void *context, const lrx_factors *x, double *out)
{
    return user_map(context, x, out) + 7;
}

static int conjugated_adjoint(void *context, const double *y, const lrx_operator **out)
{
    const user *u = context;
    user_adjoint(context, y, out);
    for (int64_t k = 1; k < doubles_in(u->adjoint); k += 2)
        u->adjoint.data[k] *= -1;
    return 0;
}

static int forgetful_adjoint(void *context, const double *y, const lrx_operator **out)
{
    (void)out;
    const lrx_operator *lost;
    return user_adjoint(context, y, &lost);
}

static void a_map_must_be_linear_and_match_its_adjoint(void **state)
{
    (void)state;
    for (int primal = LRX_PSD_TRACE_EQUAL; primal <= LRX_NUCLEAR_AT_MOST; primal += 3) {
        user *u = new_user(LRX_COMPLEX, primal, LRX_DUAL_BALL);
        ASSERT_REFUSED(u, map, affine_map, LRX_ERROR_INPUT, "belongs in b");
        ASSERT_REFUSED(u, map, adding_map, LRX_ERROR_INPUT, "out[3] unset");
        ASSERT_REFUSED(u, map, failing_map, LRX_ERROR_CALLBACK, "map");
        ASSERT_REFUSED(u, adjoint, conjugated_adjoint, LRX_ERROR_INPUT, "does not match map");
        ASSERT_REFUSED(u, adjoint, forgetful_adjoint, LRX_ERROR_ARGUMENT, "no operator");
        free_user(u);
    }
}

static void the_norm_of_the_map_is_found_to_a_tenth(void **state)
{
    (void)state;
    for (int primal = LRX_PSD_TRACE_EQUAL; primal <= LRX_NUCLEAR_AT_MOST; primal += 3) {
        user *u = new_user(LRX_COMPLEX, primal, LRX_DUAL_BALL);
        const lrx_block gram = test_block(LRX_REAL, MEASUREMENTS, MEASUREMENTS);
        for (int i = 0; i < MEASUREMENTS; i++)
            for (int j = 0; j < MEASUREMENTS; j++)
                *lrx_block_at(gram, i, j) =
                    matrix_inner(is_psd(u) ? hermitian_part(u->a[i]) : u->a[i], u->a[j]);
        const double norm = sqrt(lapack_eigenvalues(gram, NULL)[0]);
        lrx_custom c = {0};
        assert_ok(lrx_custom_read(&c, &u->problem, &(lrx_options){0}));
        assert_ok(lrx_custom_probe(&c));
        assert_ok(lrx_custom_estimate_map_norm(&c));
        assert_close(c.stretch, 0.95 * norm, 0.0500001 * norm);
        lrx_custom_release(&c);
        ASSERT_REFUSED(u, map_norm, norm / 2, LRX_ERROR_INPUT, "map lengthens");
        free_user(u);
    }
}

static int doubled_value(void *context, const lrx_factors *x, const double *y, double *out)
{
    user_value(context, x, y, out);
    *out *= 2;
    return 0;
}

static int halved_support(void *context, const double *d, double *out)
{
    user_support(context, d, out);
    *out /= 2;
    return 0;
}

static int flipped_dual_gradient(void *context, const lrx_factors *x, const double *y, double *out)
{
    user_dual_gradient(context, x, y, out);
    for (int i = 0; i < MEASUREMENTS; i++)
        out[i] *= -1;
    return 0;
}

static void gradients_must_match_the_value_and_the_constants(void **state)
{
    (void)state;
    user *u = new_user(LRX_REAL, LRX_PSD_TRACE_PENALTY, LRX_DUAL_CUSTOM);
    ASSERT_REFUSED(u, value, doubled_value, LRX_ERROR_INPUT, "gradient does not match value");
    ASSERT_REFUSED(u, smoothness, 0.5, LRX_ERROR_INPUT, "changes at a rate of 1");
    ASSERT_REFUSED(u, support, halved_support, LRX_ERROR_INPUT, "support gives");
    u->curve = 1;
    ASSERT_REFUSED(u, dual_gradient, NULL, LRX_ERROR_INPUT, "value depends on y");
    ASSERT_REFUSED(u, dual_gradient, flipped_dual_gradient, LRX_ERROR_INPUT, "dual_gradient does");
    u->curve = -1;
    ASSERT_REFUSED(u, dual_gradient, user_dual_gradient, LRX_ERROR_INPUT, "not concave");
    u->curve = 0;
    u->bend = -1;
    ASSERT_REFUSED(u, smoothness, 1, LRX_ERROR_INPUT, "not convex");
    free_user(u);
}

static void a_false_floor_certifies_nothing(void **state)
{
    (void)state;
    for (int dual = 0; dual <= LRX_DUAL_CUSTOM; dual++) {
        user *u = new_user(LRX_REAL, LRX_NUCLEAR_PENALTY, dual);
        ASSERT_REFUSED(u, floor, 1000, LRX_ERROR_INPUT, "floor is 1000");
        free_user(u);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(sizes_and_sets_are_checked),
        LEAK_CHECKED_TEST(missing_parts_are_named),
        LEAK_CHECKED_TEST(a_map_must_be_linear_and_match_its_adjoint),
        LEAK_CHECKED_TEST(the_norm_of_the_map_is_found_to_a_tenth),
        LEAK_CHECKED_TEST(gradients_must_match_the_value_and_the_constants),
        LEAK_CHECKED_TEST(a_false_floor_certifies_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
