/* Every operator against the definition of its product. */
#include "operators/terms.h"
#include "tests/eigen/graphs.h"

#include <cholmod.h>
#include <string.h>

enum {
    ROWS = 13,
    COLS = 9,
    MOST_OPERATORS = 16
};

static lrx_random random_numbers;

static lrx_block any_block(lrx_scalar scalar, int64_t rows, int64_t cols)
{
    return random_block(scalar, rows, cols, &random_numbers);
}

static lrx_block mix(double alpha, lrx_block a, double beta, lrx_block b)
{
    const lrx_block sum = test_block(a.scalar, a.rows, a.cols);
    for (int64_t j = 0; j < a.cols; j++)
        for (int64_t i = 0; i < a.rows * lrx_width(a.scalar); i++)
            lrx_block_at(sum, 0, j)[i] =
                alpha * lrx_block_at(a, 0, j)[i] + beta * lrx_block_at(b, 0, j)[i];
    return sum;
}

static lrx_block times(lrx_block a, lrx_block b)
{
    return naive_product(LRX_PLAIN, a, LRX_PLAIN, b);
}

static lrx_block diagonal_block(lrx_scalar scalar, int64_t n, const double *d)
{
    const lrx_block a = test_block(scalar, n, n);
    for (int64_t i = 0; i < n; i++)
        *lrx_block_at(a, i, i) = d ? d[i] : 1;
    return a;
}

static void assert_terms_add_up(const lrx_terms *terms, lrx_block expected)
{
    LRX_SCOPED_ARENA(arena);
    lrx_csr csr;
    const int64_t width = lrx_width(expected.scalar);
    lrx_block sum = test_block(expected.scalar, expected.rows, expected.cols);
    assert_ok(lrx_terms_assemble(terms, &arena, &csr));
    for (int64_t i = 0; i < csr.rows; i++)
        for (int64_t k = csr.offsets[i]; k < csr.offsets[i + 1]; k++)
            memcpy(lrx_block_at(sum, i, csr.indices[k]), csr.values + k * width,
                   width * sizeof(double));
    for (const lrx_term *term = terms->list; term < terms->list + terms->count; term++)
        if (term->kind == LRX_TERM_LOW_RANK)
            sum = mix(1, sum, term->weight, expand_factors(&term->factors));
    assert_at_most(largest_difference(sum, expected), 1e-12);
}

/* Both forms, with and without accumulation, on blocks that have a leading dimension. */
static void assert_acts_as(const lrx_operator *op, lrx_block expected, bool has_terms)
{
    const int64_t counts[] = {1, 3, 35};
    for (int i = 0; i < 12; i++) {
        const lrx_form form = i % 2;
        const int64_t from = form ? op->rows : op->cols, to = form ? op->cols : op->rows;
        const double beta = i % 4 < 2 ? 0 : -0.5;
        const lrx_block in =
            lrx_block_rows(any_block(op->scalar, from + 2, counts[i / 4]), 1, from);
        const lrx_block out = lrx_block_rows(any_block(op->scalar, to + 3, in.cols), 2, to);
        const lrx_block wanted = mix(2, naive_product(form, expected, LRX_PLAIN, in), beta, out);
        if (beta == 0)
            out.data[0] = NAN;
        assert_ok(lrx_accumulate(2, op, form, in, beta, out));
        assert_at_most(largest_difference(out, wanted), 1e-11);
    }
    assert_ok(lrx_operator_check(op, 0));
    const lrx_terms terms = lrx_terms_of(op);
    assert_int_equal(terms.opaque, !has_terms);
    if (has_terms)
        assert_terms_add_up(&terms, expected);
}

static void large_dense_products_are_split_among_threads(void **state)
{
    (void)state;
    const int64_t shapes[][2] = {{11003, 17}, {67, 2101}};
    LRX_SCOPED_THREADS(3);
    for (int i = 0; i < 2; i++) {
        LRX_SCOPED_OPERATOR(op);
        const lrx_block a = any_block(LRX_REAL, shapes[i][0], shapes[i][1]);
        assert_ok(lrx_operator_matrix(
            &(lrx_matrix){LRX_COLUMN_MAJOR, LRX_REAL, a.rows, a.cols, a.data}, &op));
        assert_acts_as(op, a, true);
    }
}

static void put_index(void *array, lrx_index_type type, int64_t position, int64_t value)
{
    if (type == LRX_INT64)
        ((int64_t *)array)[position] = value;
    else
        ((int32_t *)array)[position] = (int32_t)value;
}

/* Sparse layouts list each line backwards, and each entry as two halves. */
static lrx_matrix stored_as(lrx_block a, lrx_layout layout, lrx_index_type offset_type,
                            lrx_index_type index_type)
{
    const int64_t width = lrx_width(a.scalar), room = 2 * (a.rows + 1) * (a.cols + 1);
    double *values = test_doubles(room * width);
    void *offsets = test_doubles(room), *indices = test_doubles(room);
    lrx_matrix m = {layout, a.scalar, a.rows,  a.cols,      values,
                    0,      offsets,  indices, offset_type, index_type};
    const bool by_rows = lrx_matrix_is_by_rows(&m), sparse = lrx_matrix_is_sparse(&m);
    const int64_t length = by_rows ? a.cols : a.rows;
    m.ld = sparse ? 0 : length + 1;
    for (int64_t line = 0, count = 0; line < (by_rows ? a.rows : a.cols); line++) {
        for (int64_t step = 2 * length - 1; step >= 0; step--) {
            const int64_t at = step % length, slot = sparse ? count++ : line * m.ld + at;
            const double *entry = by_rows ? lrx_block_at(a, line, at) : lrx_block_at(a, at, line);
            put_index(indices, index_type, slot, at);
            for (int64_t part = 0; part < width; part++)
                values[slot * width + part] += entry[part] / 2;
        }
        put_index(offsets, offset_type, line + 1, count);
    }
    return m;
}

static void matrices_in_every_layout(void **state)
{
    (void)state;
    for (int i = 0; i < 32; i++) {
        const lrx_block a = any_block(i % 2, ROWS, COLS), b = any_block(i % 2, ROWS, COLS);
        const lrx_matrix matrix = stored_as(a, i / 8, i / 2 % 2, i / 4 % 2);
        LRX_SCOPED_OPERATOR(op);
        LRX_SCOPED_OPERATOR(adjoint);
        assert_ok(lrx_operator_matrix(&matrix, &op));
        assert_acts_as(op, a, true);
        assert_ok(lrx_operator_set_values(op, stored_as(b, i / 8, 0, 0).values));
        assert_ok(lrx_operator_adjoint(op, &adjoint));
        assert_acts_as(adjoint,
                       naive_product(LRX_ADJOINT, b, LRX_PLAIN, diagonal_block(i % 2, ROWS, NULL)),
                       true);
    }
}

static int backward_product(void *op, int64_t count, const double *in, int64_t ld_in, double *out,
                            int64_t ld_out)
{
    return lrx_operator_apply(op, 1, count, in, ld_in, out, ld_out);
}

static void free_all(lrx_operator **ops)
{
    for (int i = 0; i < MOST_OPERATORS; i++)
        lrx_operator_free(ops[i]);
}

static void operators_made_of_others(void **state)
{
    (void)state;
    for (lrx_scalar scalar = LRX_REAL; scalar <= LRX_COMPLEX; scalar++) {
        const lrx_block a = any_block(scalar, ROWS, COLS), q = any_block(scalar, COLS, 2);
        const double *d = any_block(LRX_REAL, COLS, 1).data;
        const lrx_factors f = {scalar,
                               ROWS,
                               COLS,
                               3,
                               any_block(scalar, ROWS, 3).data,
                               d,
                               any_block(scalar, COLS, 3).data};
        const lrx_block identity = diagonal_block(scalar, COLS, NULL),
                        diagonal = diagonal_block(scalar, COLS, d);
        lrx_operator *op[MOST_OPERATORS] = {operator_of(a), diagonal_of(scalar, COLS, d)};
        assert_acts_as(op[1], diagonal, true);
        assert_ok(lrx_operator_low_rank(&f, op + 2));
        assert_acts_as(op[2], expand_factors(&f), true);
        assert_ok(lrx_operator_sum(2, op[0], -3, op[2], op + 3));
        assert_acts_as(op[3], mix(2, a, -3, expand_factors(&f)), true);
        assert_ok(lrx_operator_scale(-4, op[0], op + 4));
        assert_acts_as(op[4], mix(-4, a, 0, a), true);
        assert_ok(lrx_operator_shift(op[1], 5, op + 5));
        assert_acts_as(op[5], mix(1, diagonal, 5, identity), true);
        assert_ok(lrx_operator_product(op[0], op[1], op + 6));
        assert_acts_as(op[6], times(a, diagonal), false);
        assert_ok(lrx_operator_gram(op[0], op + 7));
        assert_acts_as(op[7], naive_product(LRX_ADJOINT, a, LRX_PLAIN, a), false);
        assert_ok(lrx_operator_callback(scalar, ROWS, COLS, forward_product, backward_product,
                                        op[0], op + 8));
        assert_acts_as(op[8], a, false);
        assert_fails(lrx_operator_deflation(op[1], 2, q.data, op + 9), LRX_ERROR_INPUT,
                     "orthonormal");
        assert_ok(lrx_block_orthonormalize(q, NULL));
        assert_ok(lrx_operator_deflation(op[1], 2, q.data, op + 9));
        const lrx_block projector =
            mix(1, identity, -1, naive_product(LRX_PLAIN, q, LRX_ADJOINT, q));
        assert_acts_as(op[9], times(projector, times(diagonal, projector)), false);
        assert_fails(lrx_operator_product(op[0], op[0], op + 10), LRX_ERROR_ARGUMENT, "13 x 9");
        assert_fails(lrx_operator_shift(op[0], 1, op + 10), LRX_ERROR_INPUT, "square");
        free_all(op);
    }
}

static void graph_operators_with_a_loop_and_an_isolated_node(void **state)
{
    (void)state;
    const lrx_block a = test_block(LRX_REAL, 4, 4);
    const double degrees[] = {4, 9, 7, 0}, roots[] = {0.5, 1.0 / 3, 1 / sqrt(7), 0};
    const lrx_block d = lrx_block_of(LRX_REAL, 4, 1, degrees),
                    scaling = diagonal_block(LRX_REAL, 4, roots);
    add_edge(a, 0, 1, 4);
    add_edge(a, 1, 2, 5);
    add_edge(a, 2, 2, 2);
    const lrx_block laplacian = mix(1, diagonal_block(LRX_REAL, 4, degrees), -1, a);
    lrx_operator *op[MOST_OPERATORS] = {operator_of(a)};
    assert_ok(lrx_operator_laplacian(op[0], 0, op + 1));
    assert_acts_as(op[1], laplacian, true);
    assert_ok(lrx_operator_laplacian(op[0], 1, op + 2));
    assert_acts_as(op[2], times(scaling, times(laplacian, scaling)), true);
    assert_ok(lrx_operator_modularity(op[0], 2, op + 3));
    assert_acts_as(op[3], mix(1, a, -0.1, naive_product(LRX_PLAIN, d, LRX_ADJOINT, d)), true);
    add_edge(a, 3, 3, -1);
    assert_fails(lrx_operator_laplacian(op[0], 1, op + 4), LRX_ERROR_INPUT, "node 3");
    free_all(op);
}

static void cholmod_matrices_with_one_triangle_or_both(void **state)
{
    (void)state;
    for (int i = 0; i < 12; i++) {
        const lrx_block half = any_block(i % 2, COLS, COLS);
        const lrx_block a = naive_product(LRX_PLAIN, half, LRX_ADJOINT, half);
        const lrx_matrix m = stored_as(a, LRX_CSC, i / 6, i / 6);
        const cholmod_sparse sparse = {COLS,
                                       COLS,
                                       (size_t)2 * COLS * COLS,
                                       (void *)m.offsets,
                                       (void *)m.indices,
                                       .x = (void *)m.values,
                                       .stype = i / 2 % 3 - 1,
                                       .itype = i / 6 ? CHOLMOD_LONG : CHOLMOD_INT,
                                       .xtype = i % 2 ? CHOLMOD_COMPLEX : CHOLMOD_REAL,
                                       .dtype = CHOLMOD_DOUBLE,
                                       .packed = 1};
        LRX_SCOPED_OPERATOR(op);
        assert_ok(lrx_operator_cholmod(&sparse, &op));
        assert_acts_as(op, a, true);
    }
}

static int faulty_product(void *fault, int64_t count, const double *in, int64_t ld_in, double *out,
                          int64_t ld_out)
{
    const int kind = *(const int *)fault;
    for (int64_t j = 0; j < count; j++)
        for (int64_t i = 0; i < COLS; i++) {
            const double *x = in + j * ld_in;
            double *y = out + j * ld_out + i;
            *y = kind == 0 ? fabs(x[i]) : kind == 1 ? x[(i + 1) % COLS] : *y + x[i];
        }
    return kind == 3 ? 7 : 0;
}

static void the_check_names_what_is_wrong_with_a_callback(void **state)
{
    (void)state;
    int fault = 0;
    LRX_SCOPED_OPERATOR(op);
    assert_ok(lrx_operator_callback(LRX_REAL, COLS, COLS, faulty_product, NULL, &fault, &op));
    assert_fails(lrx_operator_check(op, 1), LRX_ERROR_INPUT, "not linear");
    fault = 1;
    assert_fails(lrx_operator_check(op, 1), LRX_ERROR_INPUT, "not symmetric");
    assert_fails(lrx_operator_check(op, 0), LRX_ERROR_INPUT, "adjoint");
    fault = 2;
    assert_fails(lrx_operator_check(op, 1), LRX_ERROR_INPUT, "did not set");
    fault = 3;
    assert_fails(lrx_operator_check(op, 1), LRX_ERROR_CALLBACK, "returned 7");
}

static void the_distance_of_factors_keeps_tiny_differences(void **state)
{
    (void)state;
    for (lrx_scalar scalar = LRX_REAL; scalar <= LRX_COMPLEX; scalar++) {
        const double s[] = {3, 2, 1e-11};
        const lrx_block u = any_block(scalar, ROWS, 3), v = any_block(scalar, COLS, 3);
        const lrx_factors a = {scalar, ROWS, COLS, 3, u.data, s, v.data},
                          b = {scalar, ROWS, COLS, 2, u.data, s, v.data};
        double distance;
        assert_ok(lrx_factors_distance(&a, NULL, &distance));
        assert_close(distance, lrx_block_norm(expand_factors(&a)), 1e-12);
        assert_ok(lrx_factors_distance(&a, &b, &distance));
        assert_close(distance,
                     s[2] * lrx_block_norm(lrx_block_columns(u, 2, 1)) *
                         lrx_block_norm(lrx_block_columns(v, 2, 1)),
                     1e-12);
    }
}

static lrx_error build_and_check(void *matrix)
{
    LRX_SCOPED_OPERATOR(a);
    LRX_SCOPED_OPERATOR(laplacian);
    LRX_SCOPED_OPERATOR(modularity);
    LRX_SCOPED_OPERATOR(product);
    LRX_SCOPED_OPERATOR(gram);
    LRX_TRY(lrx_operator_matrix(matrix, &a));
    LRX_TRY(lrx_operator_laplacian(a, 1, &laplacian));
    LRX_TRY(lrx_operator_modularity(a, 1, &modularity));
    LRX_TRY(lrx_operator_product(laplacian, modularity, &product));
    LRX_TRY(lrx_operator_gram(product, &gram));
    return lrx_operator_check(gram, 1);
}

static void failing_allocations_leak_nothing(void **state)
{
    (void)state;
    const lrx_block a = test_block(LRX_REAL, 3, 3);
    add_edge(a, 0, 1, 1);
    add_edge(a, 1, 2, 2);
    lrx_matrix matrix = stored_as(a, LRX_CSC, LRX_INT32, LRX_INT64);
    assert_survives_allocation_failures(build_and_check, &matrix);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(large_dense_products_are_split_among_threads),
        LEAK_CHECKED_TEST(matrices_in_every_layout),
        LEAK_CHECKED_TEST(operators_made_of_others),
        LEAK_CHECKED_TEST(graph_operators_with_a_loop_and_an_isolated_node),
        LEAK_CHECKED_TEST(cholmod_matrices_with_one_triangle_or_both),
        LEAK_CHECKED_TEST(the_check_names_what_is_wrong_with_a_callback),
        LEAK_CHECKED_TEST(the_distance_of_factors_keeps_tiny_differences),
        LEAK_CHECKED_TEST(failing_allocations_leak_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
