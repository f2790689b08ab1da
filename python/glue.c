/* Callbacks that would be too slow in Python, where each call has to take the interpreter's lock.
 */
#include <lowrex/rpca.h>
#include <time.h>

/* The context of a run's monitor and warning function. */
typedef struct lrx_python_watch {
    int (*monitor)(const void *progress);
    double interval; /* seconds that pass between two calls, at least */
    double latest;
} lrx_python_watch;

typedef struct lrx_python_outlier {
    int64_t row;
    int64_t column;
    double value;
    double fitted;
} lrx_python_outlier;

typedef struct lrx_python_outliers {
    lrx_python_outlier *entries;
    int64_t capacity;
    int64_t count; /* goes on past the capacity */
} lrx_python_outliers;

LRX_API int lrx_python_monitor(void *context, const void *progress);
LRX_API lrx_error lrx_python_collect_outliers(const lrx_matrix *matrix,
                                              const lrx_rpca_result *result,
                                              lrx_python_outliers *outliers);

int lrx_python_monitor(void *context, const void *progress)
{
    lrx_python_watch *watch = context;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    if (now - watch->latest < watch->interval)
        return 0;
    const int stop = watch->monitor(progress);
    watch->latest = now;
    if (stop)
        watch->interval = 0; /* a later stage must not miss it */
    return stop;
}

static int collect(void *context, int64_t row, int64_t column, double value, double fitted)
{
    lrx_python_outliers *outliers = context;
    if (outliers->count < outliers->capacity)
        outliers->entries[outliers->count] = (lrx_python_outlier){row, column, value, fitted};
    outliers->count++;
    return 0;
}

lrx_error lrx_python_collect_outliers(const lrx_matrix *matrix, const lrx_rpca_result *result,
                                      lrx_python_outliers *outliers)
{
    outliers->count = 0;
    return lrx_rpca_outliers(matrix, result, collect, outliers);
}
