/* Every bound on a working set rests on the scan having missed no entry. */
#include "lib/problems/spca/stages.h"
#include "tests/spca/samples.h"

enum {
    SAMPLES = 9,
    VARIABLES = 3200 /* several tiles each way */
};

typedef struct fixture {
    lrx_matrix matrix;
    lrx_block centred; /* its inner products are the covariances */
} fixture;

/* A third of the variables are so small that their tiles are skipped. The sparse ones are positive,
 * so that two which share no sample can still have a large covariance. */
static fixture make_samples(bool sparse)
{
    lrx_random random = lrx_random_seeded(1);
    const lrx_block samples = random_block(LRX_REAL, SAMPLES, VARIABLES, &random);
    for (int64_t k = 0; k < (int64_t)SAMPLES * VARIABLES; k++) {
        if (sparse)
            samples.data[k] = samples.data[k] > 0.3 ? 2 + samples.data[k] / 10 : 0;
        samples.data[k] *= k / SAMPLES % 3 == 0 ? 1e-3 : 1;
    }
    return (fixture){sparse ? untidy_columns(samples) : matrix_of(samples), centred(samples)};
}

static double entry(const fixture *f, int64_t i, int64_t j)
{
    double sum = 0;
    for (int64_t k = 0; k < SAMPLES; k++)
        sum += f->centred.data[k + i * SAMPLES] * f->centred.data[k + j * SAMPLES];
    return sum;
}

/* Returns the threshold that the scan vouches for. */
static double check_scan(const fixture *f, double needed, bool spare)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_OPERATOR(stored);
    lrx_spca_job job = {.arena = &arena, .threshold = INFINITY};
    assert_ok(lrx_run_begin(NULL, &job.run));
    assert_ok(lrx_covariance_prepare(&f->matrix, &(lrx_spca_options){0}, &job.run.options, &arena,
                                     &job.m, &stored));
    assert_ok(lrx_spca_scan(&job, needed / job.m.unit, spare));
    const double threshold = job.threshold * job.m.unit, clear = threshold * (1 + 1e-13);
    int64_t expected = 0, found = 0;
    for (int64_t j = 0; j < VARIABLES; j++)
        for (int64_t i = 0; i < j; i++)
            expected += fabs(entry(f, i, j)) > clear;
    for (int64_t k = 0; k < job.pairs.count; k++) {
        const lrx_pair p = job.pairs.items[k];
        assert_close(p.value * job.m.unit, entry(f, p.i, p.j), 1e-13);
        found += fabs(entry(f, p.i, p.j)) > clear;
    }
    assert_true(expected > 100);
    assert_int_equal(found, expected);
    return threshold;
}

static void dense_samples(void **state)
{
    (void)state;
    const fixture f = make_samples(false);
    /* Thresholds that single precision cannot tell from an entry. */
    for (int64_t j = VARIABLES - 1, tried = 0; tried < 6; j--)
        if (fabs(entry(&f, j - 1, j)) > 0.9) {
            const double needed = fabs(entry(&f, j - 1, j)) * (1 - 1e-11);
            assert_close(check_scan(&f, needed, false), needed, 0);
            tried++;
        }
    assert_at_most(check_scan(&f, INFINITY, true), 0.9);
    assert_at_most(check_scan(&f, 0.3, true), 0.3);
}

static void sparse_samples(void **state)
{
    (void)state;
    const fixture f = make_samples(true);
    assert_close(check_scan(&f, 0.7, false), 0.7, 0);
    assert_at_most(check_scan(&f, INFINITY, true), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(dense_samples),
        LEAK_CHECKED_TEST(sparse_samples),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
