/* What the CMocka programs share. Expected values come from LAPACK directly, not through lowrex. */
#ifndef LRX_TESTS_SUPPORT_H
#define LRX_TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "operators/operator.h"

#include <lowrex/lowrex.h>
#include <math.h>

enum {
    TEST_SKIPPED = 77 /* the exit code that meson reports as a skip */
};

#define assert_ok(call) check_ok(call, __FILE__, __LINE__)
#define assert_close(actual, expected, tolerance) \
    check_close(actual, expected, tolerance, __FILE__, __LINE__)
#define assert_at_most(actual, limit) check_at_most(actual, limit, __FILE__, __LINE__)
/* The call fails with this code, and its message holds this text. */
#define assert_fails(call, code, text) check_fails(call, code, text, __FILE__, __LINE__)

void check_ok(lrx_error error, const char *file, int line);
void check_close(double actual, double expected, double tolerance, const char *file, int line);
void check_at_most(double actual, double limit, const char *file, int line);
void check_fails(lrx_error error, lrx_error code, const char *text, const char *file, int line);

/* A test that gets memory from test_doubles and its kin, and must leak none of the library's. */
#define LEAK_CHECKED_TEST(function) cmocka_unit_test_teardown(function, free_test_memory)
int free_test_memory(void **state);

/* Zeroed, and freed when the test ends. */
void *test_memory(int64_t count, size_t size);
double *test_doubles(int64_t count);
lrx_block test_block(lrx_scalar scalar, int64_t rows, int64_t cols);
lrx_block random_block(lrx_scalar scalar, int64_t rows, int64_t cols, lrx_random *random);
lrx_matrix matrix_of(lrx_block block);

/* form(a) form(b), by the definition. */
lrx_block naive_product(lrx_form form_a, lrx_block a, lrx_form form_b, lrx_block b);
lrx_block expand_factors(const lrx_factors *factors);
double largest_difference(lrx_block a, lrx_block b);
double orthonormality_error(lrx_block q);

/* Descending. `vectors` may be NULL. */
double *lapack_eigenvalues(lrx_block hermitian, lrx_block *vectors);
double *lapack_singular_values(lrx_block a);

/* Fails the first allocation of `run`, then the second, and so on until it succeeds. Each failure
 * must come back as LRX_ERROR_MEMORY and leak nothing. `run` frees what it made. */
void assert_survives_allocation_failures(lrx_error (*run)(void *context), void *context);

/* The path of a public data file, or NULL when the data is absent. */
const char *data_path(const char *relative);

#endif
