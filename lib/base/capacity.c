#include "lib/base/capacity.h"

#include <limits.h>
#include <math.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>

/* Infinite where the file is absent or says "max". */
static double read_limit(const char *path)
{
    char text[32] = "";
    FILE *file = fopen(path, "re");
    if (!file)
        return INFINITY;
    const double bytes = fgets(text, sizeof text, file) ? (double)strtoull(text, NULL, 10) : 0;
    fclose(file);
    return bytes > 0 ? bytes : INFINITY;
}

/* The least limit of the group and of those above it. */
static double limit_along(const char *mount, char *group, const char *name)
{
    double least = INFINITY;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        char path[2 * PATH_MAX];
        *end = '\0';
        snprintf(path, sizeof path, "%s%s/%s", mount, group, name);
        least = fmin(least, read_limit(path));
    }
    return least;
}

static double control_group_limit(void)
{
    double least = INFINITY;
    char line[PATH_MAX];
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return least;
    while (fgets(line, sizeof line, file)) {
        char *old = strstr(line, ":memory:");
        if (strncmp(line, "0::", 3) == 0)
            least = fmin(least, limit_along("/sys/fs/cgroup", line + 3, "memory.max"));
        else if (old)
            least = fmin(least, limit_along("/sys/fs/cgroup/memory", old + strlen(":memory:"),
                                            "memory.limit_in_bytes"));
    }
    fclose(file);
    return least;
}

double lrx_memory_capacity(void)
{
    static atomic_int_fast64_t known;
    struct sysinfo machine;
    if (known == 0 && sysinfo(&machine) == 0) {
        const double unit = machine.mem_unit;
        known = (int64_t)(fmin((double)machine.totalram * unit, control_group_limit()) +
                          (double)machine.totalswap * unit);
    }
    return known > 0 ? (double)known : INFINITY;
}

double lrx_memory_allowance(void)
{
    const int kinds[] = {RLIMIT_AS, RLIMIT_DATA};
    double least = lrx_memory_capacity();
    for (int i = 0; i < 2; i++) {
        struct rlimit limit;
        if (getrlimit(kinds[i], &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
            least = fmin(least, (double)limit.rlim_cur);
    }
    return least;
}
