#include "lib/base/order.h"

#include "lib/base/random.h"

/* Hoare's selection, with hashed pivots so that no ordinary order makes it quadratic. */
double lrx_select(double *values, int64_t count, int64_t position)
{
    int64_t low = 0, high = count - 1;
    for (uint64_t round = 1; low < high; round++) {
        const double pivot = values[low + (int64_t)(lrx_hash(round) % (high - low + 1))];
        int64_t left = low, right = high;
        while (left <= right) {
            while (values[left] < pivot)
                left++;
            while (values[right] > pivot)
                right--;
            if (left <= right) {
                const double kept = values[left];
                values[left++] = values[right];
                values[right--] = kept;
            }
        }
        if (position <= right)
            high = right;
        else if (position >= left)
            low = left;
        else
            break;
    }
    return values[position];
}

double lrx_median(double *values, int64_t count)
{
    if (count == 0)
        return 0;
    const double upper = lrx_select(values, count, count / 2);
    if (count % 2 == 1)
        return upper;
    double lower = values[0];
    for (int64_t k = 1; k < count / 2; k++)
        lower = values[k] > lower ? values[k] : lower;
    return lower / 2 + upper / 2;
}
