#include "lib/solver/primal_set.h"

#include <math.h>
#include <stdlib.h>

double lrx_simplex_threshold(const double *values, int64_t count, double total)
{
    double sum = 0, theta = -INFINITY;
    for (int64_t k = 0; k < count && values[k] > theta; k++) {
        sum += values[k];
        theta = (sum - total) / (double)(k + 1);
    }
    return theta;
}

double lrx_primal_threshold(const lrx_primal *primal, double eta, const double *values,
                            int64_t count)
{
    if (primal->rule == LRX_TRACE_PENALTY)
        return eta * primal->parameter;
    const double theta = lrx_simplex_threshold(values, count, primal->parameter);
    return primal->rule == LRX_TRACE_AT_MOST ? fmax(theta, 0) : theta;
}

static int compare_descending(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x < y) - (x > y);
}

void lrx_sort_descending(double *values, int64_t count)
{
    if (count > 1)
        qsort(values, count, sizeof *values, compare_descending);
}
