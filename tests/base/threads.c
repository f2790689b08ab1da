/* The thread count, the host's settings, and busy processors. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp)
#include "lib/base/capacity.h"
#include "lib/base/crowding.h"
#include "lib/base/runtime.h"
#include "tests/support/support.h"

#include <cblas.h>
#include <ftw.h>
#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* These stand in for the pthread build of OpenBLAS, whose count OpenMP does not set. */
static int blas_count = 8;

int openblas_get_parallel(void)
{
    return OPENBLAS_THREAD;
}

int openblas_get_num_threads(void)
{
    return blas_count;
}

void openblas_set_num_threads(int num_threads)
{
    blas_count = num_threads;
}

static int active_levels_with(int parts)
{
    LRX_SCOPED_VECTOR_BLAS(parts);
    return omp_get_max_active_levels();
}

static void the_hosts_settings_come_back(void **state)
{
    (void)state;
    const int count = omp_get_max_threads(), levels = omp_get_max_active_levels();
    {
        LRX_SCOPED_THREADS(count + 3);
        assert_int_equal(omp_get_max_threads(), count + 3);
        assert_int_equal(active_levels_with(count + 4), 0); /* more parts than threads */
    }
    assert_int_equal(omp_get_max_threads(), count);
    assert_int_equal(omp_get_max_active_levels(), levels);
    assert_int_equal(blas_count, 8);
}

static void *ask_for_five(void *seen)
{
    LRX_SCOPED_THREADS(5);
    *(int *)seen = blas_count;
    return NULL;
}

static void ask_for_one_beside_another_thread(void)
{
    LRX_SCOPED_THREADS(1);
    pthread_t other;
    int seen = 0;
    pthread_create(&other, NULL, ask_for_five, &seen);
    pthread_join(other, NULL);
    assert_int_equal(seen, 1);
    assert_int_equal(blas_count, 1);
}

static void the_pthread_blas_gets_the_least_count_in_use(void **state)
{
    (void)state;
    LRX_SCOPED_THREADS(16);
    assert_int_equal(blas_count, 8);
    ask_for_one_beside_another_thread();
    assert_int_equal(blas_count, 8);
}

static void the_default_follows_an_affinity_that_is_set_late(void **state)
{
    (void)state;
    if (getenv("OMP_NUM_THREADS") || omp_get_proc_bind() != omp_proc_bind_false)
        skip();
    cpu_set_t all, one;
    const int count = omp_get_max_threads();
    sched_getaffinity(0, sizeof all, &all);
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    const int by_default = lrx_thread_count();
    omp_set_num_threads(count + 1);
    const int as_set = lrx_thread_count();
    omp_set_num_threads(count);
    sched_setaffinity(0, sizeof all, &all);
    assert_int_equal(by_default, 1);
    assert_int_equal(as_set, count + 1);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

/* `files` alternates paths and contents, and ends with NULL. */
static lrx_group_limits limits_with(const char *const *files)
{
    char root[] = "/tmp/lowrex-XXXXXX", path[256];
    assert_non_null(mkdtemp(root));
    for (; *files; files += 2) {
        snprintf(path, sizeof path, "%s/%s", root, files[0]);
        for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
            *slash = '\0';
            mkdir(path, 0700);
            *slash = '/';
        }
        FILE *file = fopen(path, "we");
        assert_non_null(file);
        fputs(files[1], file);
        fclose(file);
    }
    const lrx_group_limits limits = lrx_read_group_limits(root);
    nftw(root, remove_entry, 8, FTW_DEPTH);
    return limits;
}

static void control_groups_of_both_versions_limit_their_children(void **state)
{
    (void)state;
    // clang-format off
    lrx_group_limits limits = limits_with((const char *[]){
        "proc/self/cgroup", "0::/pod/job\n",
        "sys/fs/cgroup/pod/job/cpu.max", "max 100000\n",
        "sys/fs/cgroup/pod/job/memory.max", "4000\n",
        "sys/fs/cgroup/pod/job/memory.swap.max", "0\n",
        "sys/fs/cgroup/pod/cpu.max", "150000 100000\n",
        "sys/fs/cgroup/pod/memory.max", "max\n", NULL});
    assert_true(limits.processors == 1.5 && limits.memory == 4000 && limits.swap == 0);
    /* A container that sees its own group as the root. */
    limits = limits_with((const char *[]){
        "proc/self/cgroup", "5:memory:/docker/a\n4:cpu,cpuacct:/docker/a\n0::/\n",
        "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "200000\n",
        "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "50000\n",
        "sys/fs/cgroup/memory/memory.limit_in_bytes", "9000\n", NULL});
    assert_true(limits.processors == 4 && limits.memory == 9000 && isinf(limits.swap));
    limits = limits_with((const char *[]){
        "proc/self/cgroup", "1:cpu:/\n",
        "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n",
        "sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n", NULL});
    // clang-format on
    assert_true(isinf(limits.processors) && isinf(limits.memory));
}

/* Runs regions of 0.1 ms on up to 16 threads, which wait a time slice if they outnumber the free
 * processors. Returns the share of the time that went into regions on the most threads that fit. */
static double well_spent(lrx_crowding *crowding, double *now, double seconds, int processors)
{
    double spent = 0;
    for (const double end = *now + seconds; *now < end;) {
        const int threads = 16 >> crowding->halvings;
        const double delay = threads > processors ? 4e-3 : 2e-6;
        lrx_crowding_record(crowding, 16, *now += delay, delay);
        *now += 1e-4;
        spent += threads <= processors && 2 * threads > processors ? 1e-4 : 0;
    }
    return spent / seconds;
}

static void threads_follow_the_free_processors(void **state)
{
    (void)state;
    lrx_crowding crowding = {0};
    double now = 1000;
    assert_true(well_spent(&crowding, &now, 1, 16) > 0.95);
    lrx_crowding_record(&crowding, 16, now += 8e-3, 8e-3); /* another program's short job */
    assert_int_equal(crowding.halvings, 0);
    assert_true(well_spent(&crowding, &now, 10, 5) > 0.95);
    assert_true(well_spent(&crowding, &now, 10, 1) > 0.95);
    assert_true(well_spent(&crowding, &now, 10, 16) > 0.7);
    assert_int_equal(crowding.halvings, 0);
}

static void work_inside_a_region_of_one_thread_is_not_split_again(void **state)
{
    (void)state;
    LRX_SCOPED_THREADS(4);
    int parts = lrx_parts_for(1e9);
    assert_int_equal(parts, 4);
#pragma omp parallel num_threads(1)
    parts = lrx_parts_for(1e9);
    assert_int_equal(parts, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_hosts_settings_come_back),
        cmocka_unit_test(the_pthread_blas_gets_the_least_count_in_use),
        cmocka_unit_test(the_default_follows_an_affinity_that_is_set_late),
        cmocka_unit_test(control_groups_of_both_versions_limit_their_children),
        cmocka_unit_test(threads_follow_the_free_processors),
        cmocka_unit_test(work_inside_a_region_of_one_thread_is_not_split_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
