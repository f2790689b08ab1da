/* Each vector kernel against the portable one. Arrays have their exact size, so that the sanitizer
 * sees a read past the end. */
#include "operators/kernels/kernels.h"
#include "tests/support/support.h"

#include <string.h>

static const int64_t COUNTS[] = {0, 1, 3, 4, 7, 8, 9, 15, 17, 24, 25, 33, 101};
enum {
    COUNT_COUNT = sizeof COUNTS / sizeof *COUNTS,
    ROWS = 107,
    COLS = 37
};

static lrx_random random_source;

#define FOR_EACH_TABLE(table) \
    for (const lrx_kernels *const *(table) = lrx_usable_kernels(); *(table); (table)++)

static double *normals(int64_t count)
{
    return random_block(LRX_REAL, count, 1, &random_source).data;
}

static double *copy_of(int64_t count, const double *values)
{
    return memcpy(test_doubles(count), values, count * sizeof *values);
}

static int32_t *random_indices(int64_t count)
{
    int32_t *indices = test_memory(count, sizeof *indices);
    for (int64_t k = 0; k < count; k++)
        indices[k] = (int32_t)lrx_random_below(&random_source, COLS);
    return indices;
}

static void assert_same(int64_t count, const double *actual, const double *expected)
{
    for (int64_t k = 0; k < count; k++)
        assert_close(actual[k], expected[k], 1e-12 * (1 + fabs(expected[k])));
}

static lrx_csr ragged_matrix(void)
{
    int64_t *offsets = test_memory(ROWS + 1, sizeof *offsets);
    for (int i = 0; i < ROWS; i++)
        offsets[i + 1] = offsets[i] + (i == ROWS / 2 ? 1100 : COUNTS[(i * 5 + 2) % COUNT_COUNT]);
    const int64_t count = offsets[ROWS];
    return (lrx_csr){LRX_REAL, ROWS, COLS, offsets, random_indices(count), normals(count)};
}

static void gather_and_scatter_agree(void **state)
{
    (void)state;
    const lrx_csr a = ragged_matrix();
    const int64_t first = 1, rows = a.rows - first;
    FOR_EACH_TABLE(table)
    for (int64_t width = 1; width <= LRX_WIDEST_PANEL; width = lrx_padded_width(width + 1)) {
        const double *panel = normals(COLS * width);
        double *expected = normals(rows * width), *actual = normals(rows * width);
        lrx_portable_kernels.gather(&a, first, a.rows, width, panel, expected);
        (*table)->gather(&a, first, a.rows, width, panel, actual);
        assert_same(rows * width, actual, expected);

        double *expected_sums = copy_of(COLS * width, panel), *sums = copy_of(COLS * width, panel);
        lrx_portable_kernels.scatter(&a, first, a.rows, width, expected, expected_sums);
        (*table)->scatter(&a, first, a.rows, width, expected, sums);
        assert_same(COLS * width, sums, expected_sums);
    }
}

static void check_dense_products(const lrx_kernels *kernels, lrx_block a, int64_t width)
{
    for (lrx_form form = LRX_PLAIN; form <= LRX_ADJOINT; form++) {
        const int64_t rows = form == LRX_PLAIN ? a.rows : a.cols, inner = a.rows + a.cols - rows;
        const lrx_block in = random_block(LRX_REAL, inner, width, &random_source);
        const lrx_block expected = random_block(LRX_REAL, rows, width, &random_source);
        double *actual = copy_of(rows * width, expected.data);
        assert_ok(lrx_multiply(-0.5, form, a, LRX_PLAIN, in, 1, expected));
        (form == LRX_PLAIN ? kernels->dense_scatter : kernels->dense_gather)(
            -0.5, a, in, lrx_block_of(LRX_REAL, rows, width, actual));
        assert_same(rows * width, actual, expected.data);
    }
}

static void dense_products_agree_with_blas(void **state)
{
    (void)state;
    FOR_EACH_TABLE(table)
    for (int i = 1; (*table)->dense_gather && i < COUNT_COUNT; i++)
        for (int j = 1; j < COUNT_COUNT; j++) {
            const lrx_block whole =
                random_block(LRX_REAL, COUNTS[i] + 2, COUNTS[j], &random_source);
            check_dense_products(*table, lrx_block_rows(whole, 2, COUNTS[i]),
                                 1 + (i * COUNT_COUNT + j) % LRX_WIDEST_PANEL);
        }
}

static void check_sample_and_moments(const lrx_kernels *kernels, int64_t count, int64_t width)
{
    const int32_t *indices = random_indices(count);
    const double *row = normals(width), *panel = normals(COLS * width);
    double *expected = normals(count), *actual = normals(count);
    lrx_portable_kernels.sample(count, indices, count, width, row, panel, expected);
    kernels->sample(count, indices, count, width, row, panel, actual);
    assert_same(count, actual, expected);

    const double *rows = normals(count * width), *weights = normals(count);
    expected = normals(width * width);
    actual = normals(width * width);
    lrx_portable_kernels.moments(count, width, rows, weights, expected);
    kernels->moments(count, width, rows, weights, actual);
    for (int64_t a = 0; a < width; a++)
        assert_same(a + 1, actual + a * width, expected + a * width);
}

static void samples_and_moments_agree(void **state)
{
    (void)state;
    FOR_EACH_TABLE(table)
    for (int i = 0; i < COUNT_COUNT; i++)
        for (int64_t width = LRX_LINE; width <= 40; width += LRX_LINE)
            check_sample_and_moments(*table, COUNTS[i], width);
}

static void check_pairs(const lrx_kernels *kernels, int64_t count, int64_t width)
{
    uint8_t *rows = test_memory(count, sizeof *rows);
    uint16_t *columns = test_memory(count + LRX_PAIRS_AHEAD, sizeof *columns);
    const lrx_tile pairs = {count, rows, columns};
    const double *values = normals(count);
    const double *along = normals(ROWS * width), *across = normals(COLS * width);
    double *gathered = copy_of(ROWS * width, along), *scattered = copy_of(COLS * width, across);
    double *sampled = test_doubles(count);
    for (int64_t k = 0; k < count; k++) {
        const int64_t i = rows[k] = (uint8_t)(k / 3);
        const int64_t j = columns[k] = (uint16_t)lrx_random_below(&random_source, COLS);
        for (int64_t c = 0; c < width; c++) {
            gathered[i * width + c] += values[k] * across[j * width + c];
            scattered[j * width + c] += values[k] * along[i * width + c];
            sampled[k] += along[i * width + c] * across[j * width + c];
        }
    }
    double *actual = copy_of(ROWS * width, along);
    kernels->add_pairs(pairs, values, (int)width, false, across, actual);
    assert_same(ROWS * width, actual, gathered);
    actual = copy_of(COLS * width, across);
    kernels->add_pairs(pairs, values, (int)width, true, along, actual);
    assert_same(COLS * width, actual, scattered);
    if (width == 1)
        return;
    actual = normals(count);
    kernels->sample_pairs(pairs, width, along, across, actual);
    assert_same(count, actual, sampled);
}

static void pairs_follow_their_definitions(void **state)
{
    (void)state;
    FOR_EACH_TABLE(table)
    for (int i = 0; i < COUNT_COUNT; i++)
        for (int64_t width = 1; width <= 40; width = lrx_padded_width(width + 1))
            check_pairs(*table, COUNTS[i], width);
}

static void unobserved_entries_have_no_residual(void **state)
{
    (void)state;
    FOR_EACH_TABLE(table)
    for (int i = 0; i < COUNT_COUNT; i++) {
        const int64_t count = COUNTS[i];
        double *observed = normals(count), *fit = normals(count), *expected = normals(count);
        for (int64_t k = 0; k < count; k++) {
            expected[k] = k % 3 ? fit[k] + 2.5 - observed[k] : 0;
            observed[k] = k % 3 ? observed[k] : NAN;
        }
        (*table)->subtract_observed(count, 2.5, observed, fit);
        assert_same(count, fit, expected);
    }
}

static void check_ascent(const lrx_kernels *kernels, int64_t count, double lower, double upper,
                         double curvature)
{
    const int64_t first = 3, size = first + count;
    const lrx_ascent expected = {lower,         upper,         0.3,           0.7,      0.9,
                                 normals(size), normals(size), normals(size), curvature};
    lrx_ascent actual = expected;
    actual.y = copy_of(size, expected.y);
    actual.residual = copy_of(size, expected.residual);
    actual.look_ahead = copy_of(size, expected.look_ahead);
    const double *fresh = normals(count);
    lrx_ascent_sums expected_sums = {1, 2, 3, 4}, sums = expected_sums;
    lrx_portable_kernels.ascend(&expected, first, count, fresh, &expected_sums);
    kernels->ascend(&actual, first, count, fresh, &sums);
    assert_same(size, actual.y, expected.y);
    assert_same(size, actual.residual, expected.residual);
    assert_same(size, actual.look_ahead, expected.look_ahead);
    assert_close(sums.cross, expected_sums.cross, 1e-11);
    assert_close(sums.movement, expected_sums.movement, 1e-11);
    assert_close(sums.absolute, expected_sums.absolute, 1e-11);
    assert_close(sums.coupling, expected_sums.coupling, 1e-11);
}

static void ascents_agree(void **state)
{
    (void)state;
    FOR_EACH_TABLE(table)
    for (int i = 0; i < COUNT_COUNT; i++) {
        check_ascent(*table, COUNTS[i], -1, 1, 0);
        check_ascent(*table, COUNTS[i], -1, 1, 1.5);
        check_ascent(*table, COUNTS[i], -INFINITY, INFINITY, 1);
        check_ascent(*table, COUNTS[i], 0, INFINITY, 0);
        check_ascent(*table, COUNTS[i], -INFINITY, INFINITY, 0);
    }
}

static void check_small(const lrx_kernels *kernels, int64_t order)
{
    const int64_t width = lrx_padded_width(order + 1), count = order + 6;
    const double *panel = normals(count * width), *weights = normals(count);
    double *matrix = test_doubles(order * width), *forms = normals(count);
    double *sums = normals(width), *expected = copy_of(width, sums), trace = 0;
    int32_t *indices = test_memory(count, sizeof *indices);
    for (int64_t k = 0; k < count; k++) {
        indices[k] = (int32_t)(k * k % count);
        for (int64_t a = 0; a < width; a++)
            expected[a] += weights[k] * panel[indices[k] * width + a];
        for (int64_t a = 0; a < order; a++)
            for (int64_t b = 0; b < order; b++)
                matrix[a * width + b] += panel[k * width + a] * panel[k * width + b];
    }
    kernels->add_rows(count, indices, weights, width, panel, sums);
    assert_same(width, sums, expected);

    double *inverse = copy_of(order * width, matrix);
    kernels->invert(order, width, inverse);
    for (int64_t a = 0; a < order; a++)
        for (int64_t b = 0; b < order; b++)
            assert_close(lrx_dot(width, inverse + a * width, matrix + b * width), a == b, 1e-10);
    /* The leverages of a regression add up to its order. */
    kernels->quadratic_forms(count, order, width, inverse, panel, forms);
    for (int64_t k = 0; k < count; k++)
        trace += forms[k];
    assert_close(trace, (double)order, 1e-10);
}

static void small_matrices_follow_their_definitions(void **state)
{
    (void)state;
    FOR_EACH_TABLE(table)
    for (int64_t order = 1; order < 27; order++)
        check_small(*table, order);
}

static void inliers_are_weighed_by_their_distance(void **state)
{
    (void)state;
    enum {
        COUNT = 37
    };
    double *residuals = normals(COUNT), *sharpness = normals(COUNT), chances[COUNT], weights[COUNT];
    residuals[3] = residuals[COUNT - 1] = 1e60;
    FOR_EACH_TABLE(table)
    {
        (*table)->weigh_inliers(COUNT, &(lrx_inlier_rule){0.01, 3, 8}, residuals, sharpness,
                                chances, weights);
        for (int k = 0; k < COUNT; k++) {
            const double precision = pow(3 * sharpness[k], 2);
            const double chance =
                1 / (1 + 0.01 * pow(1 + precision * pow(residuals[k], 2) / 32, 16));
            assert_close(chances[k], chance, chance > 0 ? 1e-13 : 0);
            assert_close(weights[k], chance * fmin(precision, 8), 1e-12);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(gather_and_scatter_agree),
        LEAK_CHECKED_TEST(dense_products_agree_with_blas),
        LEAK_CHECKED_TEST(samples_and_moments_agree),
        LEAK_CHECKED_TEST(pairs_follow_their_definitions),
        LEAK_CHECKED_TEST(unobserved_entries_have_no_residual),
        LEAK_CHECKED_TEST(ascents_agree),
        LEAK_CHECKED_TEST(inliers_are_weighed_by_their_distance),
        LEAK_CHECKED_TEST(small_matrices_follow_their_definitions),
    };
    FOR_EACH_TABLE(table)
    print_message("kernels: %s\n", (*table)->name);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
