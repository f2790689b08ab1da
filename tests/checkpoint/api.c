/* Checkpoints through the C calls: damage, failing allocations, and problems that are code. */
#include "lib/checkpoint/archive.h"
#include "lib/checkpoint/checkpoint.h"
#include "tests/paper/user.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char first[64], second[64];

static lrx_options files(const char *checkpoint, const char *resume, int64_t max_iter)
{
    return (lrx_options){sizeof(lrx_options), .max_iter = max_iter, .checkpoint = checkpoint,
                         .resume = resume};
}

static lrx_matrix symmetric_matrix(int64_t n)
{
    lrx_random random = lrx_random_seeded(3);
    const lrx_block root = random_block(LRX_REAL, n, 2, &random);
    const lrx_block m = naive_product(LRX_PLAIN, root, LRX_ADJOINT, root);
    for (int64_t i = 0; i < n; i++)
        *lrx_block_at(m, i, i) += lrx_random_uniform(&random);
    return matrix_of(m);
}

static void saved_stages_read_back_and_outlive_each_other(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(1);
    for (int trial = 0; trial < 20; trial++) {
        LRX_SCOPED_CHECKPOINT(writing);
        LRX_SCOPED_CHECKPOINT(reading);
        const lrx_identity identity = {"test", lrx_random_bits(&random)};
        lrx_block latest[3] = {0};
        assert_ok(lrx_checkpoint_open(&(lrx_checkpoint_options){first}, &identity, &writing));
        for (int turn = 0; turn < 6; turn++) {
            const int64_t k = turn < 3 ? turn : (int64_t)lrx_random_below(&random, 3);
            const int64_t rows = (int64_t)lrx_random_below(&random, trial == 0 ? 30000 : 9);
            const lrx_stage stage = lrx_stage_of(writing, "part", k + 1);
            const lrx_block padded = random_block((lrx_scalar)(turn % 2), rows + trial % 2,
                                                  (int64_t)lrx_random_below(&random, 4), &random);
            latest[k] = lrx_block_rows(padded, 0, rows);
            assert_ok((turn % 3 == 1 ? lrx_stage_note : lrx_stage_save)(
                &stage, &(lrx_section){"numbers", latest[k]}, 1));
        }
        assert_ok(lrx_checkpoint_open(&(lrx_checkpoint_options){NULL, first}, &identity, &reading));
        for (int k = 0; k < 3; k++) {
            const lrx_stage stage = lrx_stage_of(reading, "part", k + 1);
            const lrx_block back = test_block(latest[k].scalar, latest[k].rows, latest[k].cols);
            assert_ok(lrx_stage_read(&stage, "numbers", back));
            assert_close(largest_difference(back, latest[k]), 0, 0);
            assert_fails(lrx_stage_read(&stage, "absent", back), LRX_ERROR_INPUT, "damaged");
        }
    }
}

static lrx_error run_rpca(const lrx_matrix *m, const lrx_options *options)
{
    const lrx_rpca_options form = {sizeof form, .refit = LRX_REFIT_ALWAYS};
    lrx_rpca_result *result;
    LRX_TRY(lrx_rpca(m, &form, options, &result));
    lrx_rpca_result_free(result);
    return LRX_OK;
}

static void every_damaged_byte_and_every_wrong_length_is_refused(void **state)
{
    (void)state;
    const lrx_matrix m = symmetric_matrix(5);
    const lrx_options saving = files(first, NULL, 0), resuming = files(NULL, first, 0);
    assert_ok(run_rpca(&m, &saving));
    assert_ok(run_rpca(&m, &resuming));
    const int file = open(first, O_RDWR);
    const off_t size = lseek(file, 0, SEEK_END);
    for (off_t at = 0; at < size; at++) {
        unsigned char byte;
        assert_int_equal(pread(file, &byte, 1, at), 1);
        assert_int_equal(pwrite(file, &(unsigned char){byte ^ 1U << at % 7}, 1, at), 1);
        assert_fails(run_rpca(&m, &resuming), LRX_ERROR_INPUT, first);
        assert_int_equal(pwrite(file, &byte, 1, at), 1);
    }
    for (off_t length = size + 1; length >= 0; length -= 7) {
        assert_int_equal(ftruncate(file, length), 0);
        assert_fails(run_rpca(&m, &resuming), LRX_ERROR_INPUT, "damaged");
    }
    close(file);
    unlink(first);
}

/* Rewrites a file with good checksums, and with other numbers in each section of this name. */
static void forge(const char *name, double factor)
{
    LRX_SCOPED_ARENA(arena);
    lrx_archive archive = {open(first, O_RDWR)};
    assert_ok(lrx_archive_read(&archive, &arena));
    for (lrx_archive_entry *e = archive.entries; e < archive.entries + archive.count; e++) {
        const lrx_block numbers = test_block(LRX_REAL, e->rows, e->cols);
        assert_ok(lrx_archive_read_slice(archive.file, e, 0, numbers));
        lrx_block_scale(numbers, strcmp(e->name, name) == 0 ? factor : 1);
        e->checksum = 0;
        for (int64_t i = e->rows - 1; i >= 0; i--)
            assert_ok(lrx_archive_write_slice(archive.file, e, i, lrx_block_rows(numbers, i, 1)));
    }
    assert_ok(lrx_archive_write_table(&archive));
    close(archive.file);
}

static lrx_result solve_user(const user *u, lrx_options options)
{
    lrx_result *result;
    assert_ok(lrx_solve(&u->problem, &options, &result));
    const lrx_result numbers = *result;
    lrx_result_free(result);
    return numbers;
}

static void a_resumed_run_takes_its_own_bound(void **state)
{
    (void)state;
    const char *const names[] = {"dual", "x.s", "x.v"};
    user *u = new_user(LRX_REAL, LRX_NUCLEAR_AT_MOST, LRX_DUAL_BOX);
    for (int i = 0; i < 3; i++) {
        const lrx_result whole = solve_user(u, files(first, NULL, 0));
        forge(names[i], -3);
        const lrx_result hurried = solve_user(u, files(NULL, first, 1));
        assert_at_most(hurried.bound, whole.objective);
        assert_at_most(whole.bound, hurried.objective);
        const lrx_result resumed = solve_user(u, files(NULL, first, 0));
        assert_int_equal(resumed.status, LRX_CONVERGED);
        assert_close(resumed.objective, whole.objective, 1e-4 * fabs(whole.objective));
    }
    free_user(u);
}

static void a_callers_problem_resumes_and_no_other(void **state)
{
    (void)state;
    user *u = new_user(LRX_COMPLEX, LRX_PSD_TRACE_EQUAL, LRX_DUAL_BALL);
    const lrx_result whole = solve_user(u, files(NULL, NULL, 0));
    assert_int_equal(solve_user(u, files(first, NULL, 3)).status, LRX_ITERATION_LIMIT);
    const lrx_result resumed = solve_user(u, files(second, first, 0));
    assert_close(resumed.objective, whole.objective, 1e-4 * fabs(whole.objective));
    assert_at_most((double)solve_user(u, files(NULL, second, 0)).iterations, 2);
    const lrx_options resuming = files(NULL, second, 0);
    double *data[] = {u->a[4].data, u->b, u->c.data};
    for (int i = 0; i < 3; i++) {
        lrx_result *result;
        const double before = *data[i];
        *data[i] += 0.01;
        assert_fails(lrx_solve(&u->problem, &resuming, &result), LRX_ERROR_INPUT, "another input");
        *data[i] = before;
    }
    free_user(u);
}

static lrx_error run_spca(const lrx_matrix *m, const lrx_options *options)
{
    const lrx_spca_options form = {sizeof form, .nonzeros = 3, .covariance = 1};
    lrx_spca_result *result;
    LRX_TRY(lrx_spca(m, &form, options, &result));
    lrx_spca_result_free(result);
    return LRX_OK;
}

static lrx_error run_sync(const lrx_matrix *m, const lrx_options *options)
{
    lrx_sync_result *result;
    LRX_TRY(lrx_sync(m, NULL, options, &result));
    lrx_sync_result_free(result);
    return LRX_OK;
}

static lrx_error run_maxcut(const lrx_matrix *m, const lrx_options *options)
{
    lrx_maxcut_result *result;
    LRX_TRY(lrx_maxcut(m, NULL, options, &result));
    lrx_maxcut_result_free(result);
    return LRX_OK;
}

static lrx_error run_eigs(const lrx_matrix *m, const lrx_options *options)
{
    LRX_SCOPED_OPERATOR(op);
    const lrx_eigs_options own = {sizeof own, .method = LRX_EIGS_LANCZOS,
                                  .checkpoint = options->checkpoint, .resume = options->resume};
    lrx_eigs_result *result;
    LRX_TRY(lrx_operator_matrix(m, &op));
    LRX_TRY(lrx_eigs(op, 1, &own, &result));
    lrx_eigs_result_free(result);
    return LRX_OK;
}

typedef struct call {
    lrx_error (*run)(const lrx_matrix *m, const lrx_options *options);
    lrx_matrix m;
    lrx_options options;
} call;

static int lowest_free_descriptor(void)
{
    const int file = dup(STDERR_FILENO);
    close(file);
    return file;
}

static lrx_error make_call(void *context)
{
    const call *c = context;
    const int before = lowest_free_descriptor();
    const lrx_error error = c->run(&c->m, &c->options);
    assert_int_equal(lowest_free_descriptor(), before);
    return error;
}

static void each_allocation_may_fail(void **state)
{
    (void)state;
    call calls[] = {{run_rpca}, {run_spca}, {run_sync}, {run_maxcut}, {run_eigs}};
    for (call *c = calls; c < calls + sizeof calls / sizeof *calls; c++) {
        c->m = symmetric_matrix(6);
        c->options = files(first, NULL, 0);
        c->options.tol = 0.03;
        assert_ok(make_call(c));
        c->options.resume = first;
        c->options.checkpoint = second;
        assert_survives_allocation_failures(make_call, c);
    }
}

int main(void)
{
    /* Thousands of syncs are quick in memory. */
    char in_memory[] = "/dev/shm/lowrex-XXXXXX", on_disk[] = "/tmp/lowrex-XXXXXX";
    const char *folder = mkdtemp(in_memory) ? in_memory : mkdtemp(on_disk);
    if (!folder)
        return 1;
    snprintf(first, sizeof first, "%s/first", folder);
    snprintf(second, sizeof second, "%s/second", folder);
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(saved_stages_read_back_and_outlive_each_other),
        LEAK_CHECKED_TEST(every_damaged_byte_and_every_wrong_length_is_refused),
        LEAK_CHECKED_TEST(a_resumed_run_takes_its_own_bound),
        LEAK_CHECKED_TEST(a_callers_problem_resumes_and_no_other),
        LEAK_CHECKED_TEST(each_allocation_may_fail),
    };
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    unlink(first);
    unlink(second);
    return rmdir(folder) != 0 || failures > 0; /* no partial file is left */
}
