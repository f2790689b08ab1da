/* The default step on the paper's tables at n = 100, on other draws than the manual's. */
#include "benchmarks/paper_tables.h"
#include "tests/support/support.h"

enum {
    DRAWS = 3,
    FIRST_SEED = 1000
};

static void each_published_gap_takes_a_twentieth_of_the_papers_projections(void **state)
{
    (void)state;
    for (const table *t = PAPER_TABLES; t < PAPER_TABLES + TABLES; t++) {
        const figures *published = &t->cells[0].published;
        double start_error = 0, recovery_error = 0;
        for (int k = 0; k < DRAWS; k++) {
            outcome o;
            assert_ok(
                run_draw(t, &t->cells[0], LRX_METHOD_ADAPTIVE, published->gap, FIRST_SEED + k, &o));
            assert_at_most(o.measured.gap, published->gap);
            assert_at_most(o.projections, 2 * t->steps / 20.0);
            start_error += o.measured.start_error / DRAWS;
            recovery_error += o.measured.recovery_error / DRAWS;
        }
        /* Single draws scatter by a third; the manual has the means of ten. */
        assert_close(start_error / published->start_error, 1, 0.3);
        assert_at_most(recovery_error, 1.6 * published->recovery_error);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(each_published_gap_takes_a_twentieth_of_the_papers_projections),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
