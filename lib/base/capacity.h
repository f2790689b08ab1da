/* The memory and the processors that the machine grants this process.
 *
 * Linux grants more memory than it has, and kills the process that then uses it. So the library
 * refuses by itself what can never fit. */
#ifndef LRX_BASE_CAPACITY_H
#define LRX_BASE_CAPACITY_H

/* Infinite where the process's control groups set none. */
typedef struct lrx_group_limits {
    double memory, swap; /* bytes */
    double processors;   /* CPU seconds a second */
} lrx_group_limits;

/* From /proc and /sys below `root`, which is "" for the machine's own. */
lrx_group_limits lrx_read_group_limits(const char *root);

/* The control group's CPU quota, rounded up, or INT_MAX. */
int lrx_processor_quota(void);

/* Bytes: the machine's memory and swap space, or the control group's limits if those are less. */
double lrx_memory_capacity(void);

/* The same, or the process's own limit on its address space or data if that is less. */
double lrx_memory_allowance(void);

/* That of getrlimit, or infinity. */
double lrx_process_limit(int resource);

#endif
