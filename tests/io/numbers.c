/* Decimal conversion, against the C library's. */
#include "lib/io/text/number.h"
#include "tests/support/support.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

static void assert_reads_as_strtod(const char *string)
{
    const lrx_text text = lrx_text_of(string);
    const double expected = strtod(string, NULL);
    double value = 0;
    assert_ptr_equal(lrx_parse_double(text, '.', &value), text.end);
    if (value != expected || signbit(value) != signbit(expected))
        fail_msg("%s gave %a, not %a", string, value, expected);
}

static double any_double(lrx_random *random)
{
    const uint64_t bits = lrx_random_bits(random);
    double value;
    memcpy(&value, &bits, sizeof value);
    return isfinite(value) ? value : 1;
}

static void hard_cases_round_correctly(void **state)
{
    (void)state;
    const char *const cases[] = {"0",
                                 "-0",
                                 "+.5",
                                 "5.",
                                 "1e23",
                                 "9007199254740993",
                                 "9007199254740995",
                                 "9007199254740993.00000000000000000001",
                                 "18446744073709551616",
                                 "1.7976931348623157e308",
                                 "1.7976931348623159e308",
                                 "1e99999999999",
                                 "2.2250738585072011e-308",
                                 "2.4703282292062327e-324",
                                 "2.4703282292062328e-324",
                                 "1e-99999999999",
                                 "0e999",
                                 "0.000000000000000000000000000001234567890123456789"};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_reads_as_strtod(cases[i]);
}

static void random_numbers_and_near_ties_round_correctly(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(1);
    char string[1024];
    for (int trial = 0; trial < 100000; trial++) {
        const double value = trial % 2 ? any_double(&random) : lrx_random_normal(&random);
        const long double tie = ((long double)value + nextafter(value, 0)) / 2;
        const int digits = trial % 200 == 1 ? 800 : (int)lrx_random_below(&random, 26);
        snprintf(string, sizeof string, trial % 2 ? "%.*Le" : "%.*Lf", digits, tie);
        assert_reads_as_strtod(string);
    }
}

static void fortran_exponents_and_ends_of_numbers(void **state)
{
    (void)state;
    const struct {
        const char *text;
        double value;
        int length;
    } cases[] = {
        {"1.5D3", 1500, 5}, {"1.5-300", 1.5e-300, 7}, {"1.5-3", 1.5, 3}, {"2020-123", 2020, 4},
        {"2e", 2, 1},       {"2e+x", 2, 1},           {"1,5", 1, 1},     {"0x10", 0, 1}};
    double value = 0;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_ptr_equal(lrx_parse_double(lrx_text_of(cases[i].text), '.', &value),
                         cases[i].text + cases[i].length);
        assert_true(value == cases[i].value);
    }
    assert_null(lrx_parse_double(lrx_text_of("-.e5"), '.', &value));
}

static void assert_written_as(double value, const char *expected)
{
    char string[LRX_NUMBER_BYTES + 1];
    *lrx_format_double(value, string) = 0;
    if (strtod(string, NULL) != value)
        fail_msg("%a was written as %s", value, string);
    if (expected)
        assert_string_equal(string, expected);
}

static void written_numbers_read_back_exactly(void **state)
{
    (void)state;
    assert_written_as(0.1, "0.1");
    assert_written_as(-0.0, "-0");
    assert_written_as(1200, "1200");
    assert_written_as(-0.00025, "-0.00025");
    assert_written_as(1e-7, "1e-7");
    assert_written_as(0.1 + 0.2, "0.30000000000000004");
    assert_written_as(DBL_MAX, NULL);
    for (int exponent = -1074; exponent < 1024; exponent++) {
        assert_written_as(ldexp(1, exponent), NULL);
        assert_written_as(nextafter(ldexp(1, exponent), 0), NULL);
    }
    lrx_random random = lrx_random_seeded(2);
    for (int trial = 0; trial < 100000; trial++)
        assert_written_as(trial % 2 ? any_double(&random) : lrx_random_normal(&random), NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hard_cases_round_correctly),
        cmocka_unit_test(random_numbers_and_near_ties_round_correctly),
        cmocka_unit_test(fortran_exponents_and_ends_of_numbers),
        cmocka_unit_test(written_numbers_read_back_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
