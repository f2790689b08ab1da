/* Robust PCA on a table of rank 2 with gaps and gross errors. */
#include <lowrex/lowrex.h>

#include <math.h>
#include <stdio.h>

enum {
    DAYS = 200,
    SENSORS = 60
};

static double readings[DAYS][SENSORS];

static int print_outlier(void *context, int64_t day, int64_t sensor, double value, double fitted)
{
    (void)context;
    printf("day %d, sensor %d: read %.3f, expected %.3f\n", (int)day, (int)sensor, value, fitted);
    return 0;
}

int main(void)
{
    for (int day = 0; day < DAYS; day++)
        for (int sensor = 0; sensor < SENSORS; sensor++) {
            const int missing = (day * 7 + sensor * sensor) % 11 == 0;
            readings[day][sensor] = missing ? NAN : sin(0.3 * day + sensor);
        }
    readings[17][4] = 40;
    readings[120][33] = -25;

    const lrx_matrix matrix = {
        .layout = LRX_ROW_MAJOR, .rows = DAYS, .cols = SENSORS, .values = readings[0]};
    lrx_rpca_result *result;
    if (lrx_rpca(&matrix, NULL, NULL, &result) != LRX_OK) {
        fprintf(stderr, "%s\n", lrx_error_message());
        return 1;
    }
    printf("%s: rank %d, gap %.1e\n", lrx_status_name(result->status), (int)result->low_rank.rank,
           result->convex->gap);
    const lrx_error error = lrx_rpca_outliers(&matrix, result, print_outlier, NULL);
    const int solved = error == LRX_OK && result->status == LRX_CONVERGED;
    lrx_rpca_result_free(result);
    return solved ? 0 : 1;
}
