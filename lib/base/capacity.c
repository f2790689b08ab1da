#include "lib/base/capacity.h"

#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>

/* The first two numbers of a file. Infinite where it is absent or says "max" or -1. */
static void read_numbers(const char *folder, const char *name, double numbers[2])
{
    char path[3 * PATH_MAX], text[64] = "", *next = text;
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (file && !fgets(text, sizeof text, file))
        *text = '\0';
    if (file)
        fclose(file);
    for (int i = 0; i < 2; i++) {
        const char *start = next;
        const long long number = strtoll(start, &next, 10);
        numbers[i] = next != start && number >= 0 ? (double)number : INFINITY;
    }
}

static double read_number(const char *folder, const char *name)
{
    double numbers[2];
    read_numbers(folder, name, numbers);
    return numbers[0];
}

/* A folder has the files of one version of control groups, and the others set no limit. */
static void apply_limits(const char *folder, lrx_group_limits *limits)
{
    double quota[2];
    read_numbers(folder, "cpu.max", quota);
    if (isinf(quota[0])) {
        quota[0] = read_number(folder, "cpu.cfs_quota_us");
        quota[1] = read_number(folder, "cpu.cfs_period_us");
    }
    if (isfinite(quota[1]))
        limits->processors = fmin(limits->processors, quota[0] / quota[1]);
    limits->memory = fmin(limits->memory, fmin(read_number(folder, "memory.max"),
                                               read_number(folder, "memory.limit_in_bytes")));
    limits->swap = fmin(limits->swap, read_number(folder, "memory.swap.max"));
}

lrx_group_limits lrx_read_group_limits(const char *root)
{
    lrx_group_limits limits = {INFINITY, INFINITY, INFINITY};
    char line[PATH_MAX], folder[2 * PATH_MAX];
    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *file = fopen(line, "re");
    if (!file)
        return limits;
    /* Each line is NUMBER:CONTROLLERS:GROUP, and the groups above limit it too. */
    while (fgets(line, sizeof line, file)) {
        char *controllers = strchr(line, ':');
        char *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
            *end = '\0';
            snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, controllers, group);
            apply_limits(folder, &limits);
        }
    }
    fclose(file);
    return limits;
}

static double capacity = INFINITY;
static int processors = INT_MAX;

static void read_machine(void)
{
    const lrx_group_limits limits = lrx_read_group_limits("");
    struct sysinfo machine;
    processors = (int)fmin(fmax(ceil(limits.processors), 1), INT_MAX);
    if (sysinfo(&machine) == 0)
        capacity = fmin((double)machine.totalram * machine.mem_unit, limits.memory) +
                   fmin((double)machine.totalswap * machine.mem_unit, limits.swap);
}

static pthread_once_t machine_read = PTHREAD_ONCE_INIT;

int lrx_processor_quota(void)
{
    pthread_once(&machine_read, read_machine);
    return processors;
}

double lrx_memory_capacity(void)
{
    pthread_once(&machine_read, read_machine);
    return capacity;
}

double lrx_process_limit(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
               ? (double)limit.rlim_cur
               : INFINITY;
}

double lrx_memory_allowance(void)
{
    return fmin(lrx_memory_capacity(),
                fmin(lrx_process_limit(RLIMIT_AS), lrx_process_limit(RLIMIT_DATA)));
}
