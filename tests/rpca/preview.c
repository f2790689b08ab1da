/* The product that the residual's pass makes on the way, against its definition. */
#include "lib/problems/rpca/stages.h"
#include "tests/support/support.h"

#include <string.h>

enum {
    LINES = 150,
    LENGTH = 2300,
    RANK = 7,
    WIDTH = 10
};

static void keep_piece(void *context, int part, int64_t first, int64_t count, const double *values)
{
    (void)part;
    memcpy((double *)context + first, values, count * sizeof *values);
}

/* Lines of every length, from none to more than a piece. */
static lrx_matrix sparse_lines(lrx_block lines, lrx_layout layout)
{
    int32_t *offsets = test_memory(LINES + 1, sizeof *offsets), count = 0;
    int32_t *indices = test_memory((int64_t)LINES * LENGTH, sizeof *indices);
    double *values = test_doubles((int64_t)LINES * LENGTH);
    for (int32_t i = 0; i < LINES; i++) {
        for (int32_t j = 0; j < LENGTH; j++) {
            double *entry = lrx_block_at(lines, j, i);
            if (i % 7 == 2 || j % (1 + i * i % 61) != 0) {
                *entry = NAN;
                continue;
            }
            indices[count] = j;
            values[count++] = *entry;
        }
        offsets[i + 1] = count;
    }
    return (lrx_matrix){layout, LRX_REAL, .values = values, .offsets = offsets, .indices = indices};
}

static void check_preview(lrx_layout layout)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_THREADS(3);
    lrx_random random = lrx_random_seeded(layout);
    const lrx_block lines = random_block(LRX_REAL, LENGTH, LINES, &random);
    const lrx_block block = random_block(LRX_REAL, LENGTH, WIDTH, &random);
    const lrx_block u = random_block(LRX_REAL, LINES, RANK + 1, &random);
    const lrx_factors x = {LRX_REAL,  LINES, LENGTH, RANK, u.data, lrx_block_at(u, 0, RANK),
                           block.data};
    lrx_matrix matrix = {layout, LRX_REAL, .values = lines.data};
    if (lrx_matrix_is_sparse(&matrix))
        matrix = sparse_lines(lines, layout);
    const bool by_rows = lrx_matrix_is_by_rows(&matrix);
    matrix.rows = by_rows ? LINES : LENGTH;
    matrix.cols = by_rows ? LENGTH : LINES;

    lrx_observations data;
    lrx_block work = {0};
    double *dual = test_doubles((int64_t)LINES * LENGTH);
    lrx_preview preview = {by_rows ? LRX_PLAIN : LRX_ADJOINT, block,
                           random_block(LRX_REAL, LINES, WIDTH, &random), dual};
    assert_ok(lrx_observations_view(&matrix, &arena, &data));
    if (!lrx_rpca_can_preview(&data, &preview)) {
        assert_false(data.sparse);
        return;
    }
    const lrx_factors oriented = lrx_along_lines(&data, &x), turned = lrx_factors_adjoint(&x);
    assert_ok(lrx_rpca_stream_residual(&data, &oriented, &arena, &work,
                                       (lrx_residual_sink){keep_piece, dual, &preview}));
    const lrx_block residual = expand_factors(&turned);
    for (int64_t k = 0; k < (int64_t)LINES * LENGTH; k++)
        residual.data[k] = isnan(lines.data[k]) ? 0 : residual.data[k] - lines.data[k];
    assert_true(preview.made);
    assert_at_most(
        largest_difference(preview.image, naive_product(LRX_ADJOINT, residual, LRX_PLAIN, block)),
        1e-9);
}

static void the_pass_multiplies_what_the_sink_has_left(void **state)
{
    (void)state;
    const lrx_layout layouts[] = {LRX_ROW_MAJOR, LRX_COLUMN_MAJOR, LRX_CSR, LRX_CSC};
    for (int i = 0; i < 4; i++)
        check_preview(layouts[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(the_pass_multiplies_what_the_sink_has_left),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
