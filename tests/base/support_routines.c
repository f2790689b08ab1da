#include "lib/base/options.h"
#include "lib/base/order.h"
#include "tests/support/support.h"

static void selection_finds_each_position_among_ties(void **state)
{
    (void)state;
    enum {
        COUNT = 60
    };
    double values[COUNT];
    for (int position = 0; position < COUNT; position++) {
        for (int k = 0; k < COUNT; k++)
            values[k] = floor(k * 37 % COUNT / 4.0);
        assert_close(lrx_select(values, COUNT, position), floor(position / 4.0), 0);
    }
    assert_close(lrx_median((double[]){4, 1, 9, 2}, 4), 3, 0);
    assert_close(lrx_median((double[]){4, 1, 9}, 3), 4, 0);
}

static void older_and_newer_option_structs_are_read(void **state)
{
    (void)state;
    struct {
        size_t size;
        double first;
        double second;
    } newer = {sizeof newer, 1, 2}, copy;
    const size_t older_size = sizeof newer - sizeof(double);
    assert_fails(lrx_read_options(&newer, &copy, older_size, "example"), LRX_ERROR_UNSUPPORTED,
                 "lacks");
    newer.size = older_size;
    assert_ok(lrx_read_options(&newer, &copy, sizeof copy, "example"));
    assert_true(copy.first == 1 && copy.second == 0);
    newer.size = 0;
    assert_fails(lrx_read_options(&newer, &copy, sizeof copy, "example"), LRX_ERROR_ARGUMENT,
                 "sizeof(example)");
}

static void absurd_sizes_are_errors(void **state)
{
    (void)state;
    LRX_SCOPED_ARENA(arena);
    assert_null(lrx_arena_alloc(&arena, INT64_MAX / 2, 64));
    assert_null(lrx_arena_alloc(&arena, -1, 8));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(selection_finds_each_position_among_ties),
        LEAK_CHECKED_TEST(older_and_newer_option_structs_are_read),
        LEAK_CHECKED_TEST(absurd_sizes_are_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
