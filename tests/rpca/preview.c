/* The product that the residual's pass makes on the way, against its definition. */
#include "lib/entries/stream.h"
#include "tests/rpca/lines.h"

enum {
    LINES = 150,
    LENGTH = 2300,
    RANK = 7,
    WIDTH = 10
};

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
        matrix = sparse_of(made_ragged(lines), layout);
    const bool by_rows = lrx_matrix_is_by_rows(&matrix);
    matrix.rows = by_rows ? LINES : LENGTH;
    matrix.cols = by_rows ? LENGTH : LINES;

    lrx_observations data;
    lrx_block work = {0};
    double *dual = test_doubles((int64_t)LINES * LENGTH);
    lrx_preview preview = {by_rows ? LRX_PLAIN : LRX_ADJOINT, block,
                           random_block(LRX_REAL, LINES, WIDTH, &random), dual};
    assert_ok(lrx_observations_view(&matrix, &arena, &data));
    if (!lrx_can_preview(&data, &preview)) {
        assert_false(data.sparse);
        return;
    }
    const lrx_factors oriented = lrx_along_lines(&data, &x);
    assert_ok(lrx_stream_residual(&data, &oriented, &arena, &work,
                                  (lrx_residual_sink){keep_piece, dual, &preview}));
    const lrx_block residual = residual_on_lines(&x, lines);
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
