/* The calls of rpca_strangeness.h. tests/rpca/strange.py has what the scores must find. */
#include "tests/support/support.h"

#include <string.h>

enum {
    ROWS = 120,
    COLS = 12,
    GROSS_ROW = 3,
    GROSS_COLUMN = 5,
    FAR_ROW = 7,
    EMPTY_ROW = 9
};

static lrx_block planted(void)
{
    lrx_random random = lrx_random_seeded(2);
    const lrx_block u = random_block(LRX_REAL, ROWS, 2, &random);
    *lrx_block_at(u, FAR_ROW, 0) = 8;
    const lrx_block table =
        naive_product(LRX_PLAIN, u, LRX_ADJOINT, random_block(LRX_REAL, COLS, 2, &random));
    lrx_block_combine(0.1, random_block(LRX_REAL, ROWS, COLS, &random), 1, table);
    *lrx_block_at(table, GROSS_ROW, GROSS_COLUMN) += 5;
    for (int j = 0; j < COLS; j++)
        *lrx_block_at(table, EMPTY_ROW, j) = *lrx_block_at(table, 20 + j, j) = NAN;
    return table;
}

static lrx_rpca_result *fit_of(const lrx_matrix *matrix, lrx_rpca_model model)
{
    lrx_rpca_result *fit;
    assert_ok(lrx_rpca(matrix, &(lrx_rpca_options){sizeof(lrx_rpca_options), .model = model}, NULL,
                       &fit));
    return fit;
}

static void assert_finds_the_planted_rows(const lrx_strangeness *s)
{
    assert_at_most(10, s->row_scores[GROSS_ROW].residual);
    assert_at_most(5, s->row_scores[FAR_ROW].leverage);
    assert_close(s->row_scores[EMPTY_ROW].score, 0, 0);
    assert_int_equal(s->blame[(int64_t)GROSS_ROW * LRX_MOST_BLAMED], GROSS_COLUMN);
    for (int i = EMPTY_ROW; i < s->rows; i++)
        assert_at_most(s->row_scores[i].score, 5);
}

static void the_layout_changes_nothing(void **state)
{
    (void)state;
    const lrx_block table = planted(), by_rows = test_block(LRX_REAL, COLS, ROWS);
    lrx_block_copy_adjoint(table, by_rows);
    const lrx_matrix matrix = matrix_of(table);
    const lrx_matrix other = {LRX_ROW_MAJOR, LRX_REAL, ROWS, COLS, by_rows.data};
    lrx_rpca_result *fit = fit_of(&matrix, LRX_MODEL_AUTO);
    lrx_strangeness *a, *b;
    assert_ok(lrx_rpca_strangeness(&matrix, fit, NULL, &a));
    assert_ok(lrx_rpca_strangeness(&other, fit, NULL, &b));
    assert_finds_the_planted_rows(a);
    for (int i = 0; i < ROWS; i++)
        assert_close(a->row_scores[i].score, b->row_scores[i].score, 1e-9);
    for (int j = 0; j < COLS; j++)
        assert_close(a->column_scores[j].score, b->column_scores[j].score, 1e-9);
    assert_memory_equal(a->blame, b->blame, sizeof *a->blame * ROWS * LRX_MOST_BLAMED);
    lrx_strangeness_free(a);
    lrx_strangeness_free(b);
    lrx_rpca_result_free(fit);
}

/* A few rows alone, most of them strange, so that they could not be their own peers. */
static void new_rows_are_on_the_scale_of_the_fit(void **state)
{
    (void)state;
    const lrx_block table = planted();
    const lrx_matrix matrix = matrix_of(table);
    const lrx_matrix few = matrix_of(lrx_block_rows(table, 0, EMPTY_ROW + 3));
    for (lrx_rpca_model model = LRX_MODEL_PLAIN; model <= LRX_MODEL_BALANCED; model++) {
        lrx_rpca_result *fit = fit_of(&matrix, model), *applied;
        lrx_strangeness *own, *fresh, *guessed;
        assert_ok(lrx_rpca_strangeness(&matrix, fit, NULL, &own));
        assert_ok(lrx_rpca_apply(&few, fit, NULL, &applied));
        assert_ok(lrx_rpca_new_strangeness(&few, applied, NULL, own->reference_size, own->reference,
                                           NULL, &fresh));
        assert_ok(lrx_rpca_new_strangeness(&few, applied, fit, 0, NULL, NULL, &guessed));
        assert_null(fresh->column_scores);
        assert_finds_the_planted_rows(fresh);
        assert_finds_the_planted_rows(guessed);
        for (int i = 0; i < few.rows; i++)
            assert_close(fresh->row_scores[i].score, own->row_scores[i].score,
                         0.1 + 0.05 * own->row_scores[i].score);
        lrx_strangeness_free(own);
        lrx_strangeness_free(fresh);
        lrx_strangeness_free(guessed);
        lrx_rpca_result_free(applied);
        lrx_rpca_result_free(fit);
    }
}

static void what_does_not_belong_to_the_fit_is_refused(void **state)
{
    (void)state;
    const lrx_block table = planted();
    const lrx_matrix matrix = matrix_of(table), fewer = matrix_of(lrx_block_rows(table, 0, 5));
    lrx_rpca_result *fit = fit_of(&matrix, LRX_MODEL_PLAIN);
    lrx_strangeness *own, *out;
    assert_fails(lrx_rpca_strangeness(&fewer, fit, NULL, &out), LRX_ERROR_ARGUMENT, "120 x 12");
    assert_fails(lrx_rpca_strangeness(&matrix, NULL, NULL, &out), LRX_ERROR_ARGUMENT, "a result");
    assert_fails(lrx_rpca_strangeness(&matrix, fit, NULL, NULL), LRX_ERROR_ARGUMENT, "NULL");
    assert_fails(lrx_rpca_new_strangeness(&matrix, fit, NULL, 0, NULL, NULL, &out),
                 LRX_ERROR_ARGUMENT, "a result");
    assert_ok(lrx_rpca_strangeness(&matrix, fit, NULL, &own));
    const int64_t size = own->reference_size;
    double *copy = memcpy(test_doubles(size), own->reference, size * sizeof *copy);
    assert_fails(lrx_rpca_new_strangeness(&matrix, fit, NULL, size - 1, copy, NULL, &out),
                 LRX_ERROR_INPUT, "not that of this fit");
    /* A saved file may be damaged anywhere. */
    for (int64_t k = 0; k < size; k++) {
        static const double DAMAGE[] = {NAN, -1e300, 0, 1e300};
        for (int d = 0; d < 4; d++) {
            copy[k] = DAMAGE[d];
            const lrx_error error =
                lrx_rpca_new_strangeness(&matrix, fit, NULL, size, copy, NULL, &out);
            assert_true(error == LRX_ERROR_INPUT || (error == LRX_OK && d > 0));
            lrx_strangeness_free(out);
        }
        copy[k] = own->reference[k];
    }
    lrx_strangeness_free(own);
    lrx_rpca_result_free(fit);
}

typedef struct solved {
    lrx_matrix matrix;
    lrx_rpca_result *fit;
} solved;

static lrx_error score_twice(void *context)
{
    const solved *s = context;
    lrx_strangeness *scores;
    LRX_TRY(lrx_rpca_strangeness(&s->matrix, s->fit, NULL, &scores));
    lrx_strangeness_free(scores);
    LRX_TRY(lrx_rpca_new_strangeness(&s->matrix, s->fit, s->fit, 0, NULL, NULL, &scores));
    lrx_strangeness_free(scores);
    return LRX_OK;
}

static void each_allocation_may_fail(void **state)
{
    (void)state;
    solved s = {matrix_of(lrx_block_rows(planted(), 0, 30))};
    s.fit = fit_of(&s.matrix, LRX_MODEL_BALANCED);
    assert_survives_allocation_failures(score_twice, &s);
    lrx_rpca_result_free(s.fit);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(the_layout_changes_nothing),
        LEAK_CHECKED_TEST(new_rows_are_on_the_scale_of_the_fit),
        LEAK_CHECKED_TEST(what_does_not_belong_to_the_fit_is_refused),
        LEAK_CHECKED_TEST(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
