/* The one-call functions with the default step: their claims are recomputed on whole matrices. */
#include "tests/paper/five.h"

static const lrx_paper_problem OURS[] = {LRX_PAPER_DENOISE, LRX_PAPER_SYNC, LRX_PAPER_CONSTRAINED};
static const lrx_options TIGHT = {sizeof TIGHT, .tol = 1e-8, .keep_dual = 1};

enum {
    COUNT = sizeof OURS / sizeof *OURS
};

static void assert_certified(const small_case *c, const solved *out)
{
    const double size = fabs(out->result.objective);
    assert_int_equal(out->result.status, LRX_CONVERGED);
    assert_at_most(
        largest_difference(project_dense(out->point.x, c->trace, c->n, NULL), out->point.x),
        1e-10 * c->trace);
    const lrx_block y = out->point.y;
    assert_at_most(c->entrywise ? largest_difference(y, mix(0, y, 0, y)) : matrix_inner(y, y),
                   1 + 1e-12);
    assert_close(objective(c, out->point.x), out->result.objective, 1e-11 * size);
    assert_at_most(out->result.bound, dual_value(c, y) + 1e-11 * size);
    assert_at_most(out->result.objective - out->result.bound, 1.001 * TIGHT.tol * size);
}

static void objective_and_bound_can_be_recomputed(void **state)
{
    (void)state;
    static const int64_t SIZES[] = {2, 7, 70};
    for (int i = 0; i < COUNT; i++)
        for (int k = 0; k < 3; k++) {
            const small_case c = draw_case(OURS[i], SIZES[k], 5);
            const solved out = solve_case(&c, &TIGHT);
            assert_certified(&c, &out);
        }
}

static void measurements_may_be_complex_and_of_any_length(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(1);
    small_case c = draw_case(LRX_PAPER_SYNC, 20, 6);
    c.problem = LRX_PAPER_CONSTRAINED;
    c.rows = random_block(LRX_COMPLEX, c.n, c.n, &random);
    c.lambda = 0.3;
    const solved out = solve_case(&c, &TIGHT);
    assert_certified(&c, &out);
}

/* Drops two thirds of the entries, and lists the rest by columns. */
static lrx_matrix thin_out(lrx_block m)
{
    const int64_t width = lrx_width(m.scalar);
    int32_t *offsets = test_memory(m.cols + 1, sizeof *offsets), count = 0;
    int32_t *indices = test_memory(m.rows * m.cols, sizeof *indices);
    double *values = test_doubles(doubles_in(m));
    for (int32_t j = 0; j < m.cols; offsets[++j] = count)
        for (int32_t i = 0; i < m.rows; i++)
            if ((i + j) % 3 == 1) {
                memcpy(values + count * width, lrx_block_at(m, i, j), width * sizeof *values);
                indices[count++] = i;
            } else {
                memset(lrx_block_at(m, i, j), 0, width * sizeof *values);
            }
    return (lrx_matrix){LRX_CSC, m.scalar, m.rows, m.cols, values, 0, offsets, indices};
}

static void a_sparse_matrix_is_zero_where_it_lists_nothing(void **state)
{
    (void)state;
    for (int i = 0; i < COUNT; i++) {
        const small_case c = draw_case(OURS[i], 24, 7);
        const lrx_matrix sparse = thin_out(c.m);
        solved out = {0};
        assert_ok(solve_matrix(&c, &sparse, &TIGHT, &out));
        assert_certified(&c, &out);
    }
}

static void the_scale_of_the_data_does_not_matter(void **state)
{
    (void)state;
    for (int i = 0; i < COUNT; i++)
        for (int power = -30; power <= 30; power += 60) {
            small_case c = draw_case(OURS[i], 30, 8);
            const int64_t projections = solve_case(&c, &TIGHT).result.projections;
            c.m = mix(ldexp(1, power), c.m, 0, c.m);
            c.lambda = ldexp(c.lambda, power);
            c.trace = c.problem == LRX_PAPER_DENOISE ? ldexp(c.trace, power) : c.trace;
            const solved out = solve_case(&c, &TIGHT);
            assert_certified(&c, &out);
            assert_at_most(out.result.projections, 1.2 * projections + 5);
        }
}

static void a_zero_matrix_has_its_closed_form(void **state)
{
    (void)state;
    small_case c = draw_case(LRX_PAPER_DENOISE, 6, 1);
    c.m = mix(0, c.m, 0, c.m);
    /* X = I trace / n. */
    assert_close(solve_case(&c, &TIGHT).result.objective,
                 c.trace * c.trace / 12 + c.lambda * c.trace, 1e-8);
    c = draw_case(LRX_PAPER_SYNC, 6, 1);
    c.m = mix(0, c.m, 0, c.m);
    const solved out = solve_case(&c, &(lrx_options){sizeof(lrx_options)});
    assert_int_equal(out.result.status, LRX_CONVERGED);
    assert_close(out.result.objective, 0, 1e-8);
}

static void bad_input_is_named(void **state)
{
    (void)state;
    solved out;
    for (int i = 0; i < COUNT; i++) {
        small_case c = draw_case(OURS[i], 5, 1);
        lrx_matrix m = matrix_of(c.m);
        assert_fails(solve_matrix(&c, NULL, NULL, &out), LRX_ERROR_ARGUMENT, "NULL");
        c.lambda = -1;
        assert_fails(solve_matrix(&c, &m, NULL, &out), LRX_ERROR_ARGUMENT, "is -1");
        c.lambda = 1;
        *lrx_block_at(c.m, 1, 2) += 1;
        assert_fails(solve_matrix(&c, &m, NULL, &out), LRX_ERROR_INPUT, "entry (1, 2)");
        *lrx_block_at(c.m, 1, 2) = NAN;
        assert_fails(solve_matrix(&c, &m, NULL, &out), LRX_ERROR_INPUT, "NaN");
        m.cols = 4;
        assert_fails(solve_matrix(&c, &m, NULL, &out), LRX_ERROR_INPUT, "square");
    }
    small_case c = draw_case(LRX_PAPER_CONSTRAINED, 5, 1);
    const lrx_matrix m = matrix_of(c.m);
    c.trace = -2;
    assert_fails(solve_matrix(&c, &m, NULL, &out), LRX_ERROR_ARGUMENT, "trace is -2");
    c.trace = 1;
    *lrx_block_at(c.rows, 3, 0) = INFINITY;
    assert_fails(solve_matrix(&c, &m, NULL, &out), LRX_ERROR_INPUT, "vector of measurement 3");
    c.rows.cols = 4;
    assert_fails(solve_matrix(&c, &m, NULL, &out), LRX_ERROR_ARGUMENT, "4 columns");
}

static lrx_error solve_briefly(void *context)
{
    const small_case *c = context;
    const lrx_matrix m = matrix_of(c->m);
    const lrx_method method = c->problem == LRX_PAPER_SYNC ? LRX_METHOD_PAPER : LRX_METHOD_ADAPTIVE;
    return solve_matrix(c, &m, &(lrx_options){sizeof(lrx_options), .max_iter = 1, .method = method},
                        NULL);
}

static lrx_error generate(void *context)
{
    lrx_paper_instance *instance;
    LRX_TRY(lrx_generate_paper(context, &instance));
    lrx_paper_instance_free(instance);
    return LRX_OK;
}

static void running_out_of_memory_leaks_nothing(void **state)
{
    (void)state;
    for (int i = 0; i < COUNT; i++) {
        small_case c = draw_case(OURS[i], 5, 1);
        assert_survives_allocation_failures(solve_briefly, &c);
        lrx_generate_paper_options options = {sizeof options, OURS[i], 5};
        assert_survives_allocation_failures(generate, &options);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(objective_and_bound_can_be_recomputed),
        LEAK_CHECKED_TEST(measurements_may_be_complex_and_of_any_length),
        LEAK_CHECKED_TEST(a_sparse_matrix_is_zero_where_it_lists_nothing),
        LEAK_CHECKED_TEST(the_scale_of_the_data_does_not_matter),
        LEAK_CHECKED_TEST(a_zero_matrix_has_its_closed_form),
        LEAK_CHECKED_TEST(bad_input_is_named),
        LEAK_CHECKED_TEST(running_out_of_memory_leaks_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
