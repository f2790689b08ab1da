/* Sets of variables. */
#include "lib/base/order.h"
#include "lib/problems/spca/covariance.h"

#include <stdlib.h>
#include <string.h>

typedef struct scored {
    double score;
    int32_t variable;
} scored;

void lrx_gather_rows(lrx_block whole, lrx_variables set, lrx_block part)
{
    for (int64_t j = 0; j < whole.cols; j++)
        for (int64_t k = 0; k < set.count; k++)
            part.data[k + j * part.ld] = whole.data[set.list[k] + j * whole.ld];
}

void lrx_scatter_rows(lrx_block part, lrx_variables set, lrx_block whole)
{
    lrx_block_zero(whole);
    for (int64_t j = 0; j < whole.cols; j++)
        for (int64_t k = 0; k < set.count; k++)
            whole.data[set.list[k] + j * whole.ld] = part.data[k + j * part.ld];
}

int64_t lrx_count_nonzeros(int64_t n, const double *x)
{
    int64_t count = 0;
    for (int64_t j = 0; j < n; j++)
        count += x[j] != 0;
    return count;
}

lrx_error lrx_support_of(int64_t n, const double *x, lrx_arena *arena, lrx_variables *out)
{
    int32_t *list;
    LRX_ALLOC(arena, list, n);
    *out = (lrx_variables){list, 0};
    for (int64_t j = 0; j < n; j++)
        if (x[j] != 0)
            list[out->count++] = (int32_t)j;
    return LRX_OK;
}

lrx_error lrx_all_variables(int64_t n, lrx_arena *arena, lrx_variables *out)
{
    int32_t *list;
    LRX_ALLOC(arena, list, n);
    for (int64_t j = 0; j < n; j++)
        list[j] = (int32_t)j;
    *out = (lrx_variables){list, n};
    return LRX_OK;
}

static int best_first(const void *first, const void *second)
{
    const scored *a = first, *b = second;
    if (a->score != b->score)
        return a->score > b->score ? -1 : 1;
    return (a->variable > b->variable) - (a->variable < b->variable);
}

lrx_error lrx_best_variables(int64_t n, const double *scores, int64_t count, lrx_arena *arena,
                             lrx_variables *out)
{
    LRX_SCOPED_ARENA(scratch);
    double *copy;
    scored *ranked;
    int32_t *list;
    count = lrx_min(count, n);
    LRX_ALLOC(&scratch, copy, n);
    LRX_ALLOC(&scratch, ranked, count);
    LRX_ALLOC(arena, list, count);
    memcpy(copy, scores, n * sizeof *copy);
    const double cut = lrx_select(copy, n, n - lrx_max(count, 1));
    int64_t found = 0;
    for (int ties = 0; ties < 2; ties++)
        for (int64_t j = 0; j < n && found < count; j++)
            if (ties ? scores[j] == cut : scores[j] > cut)
                ranked[found++] = (scored){scores[j], (int32_t)j};
    qsort(ranked, found, sizeof *ranked, best_first);
    for (int64_t k = 0; k < found; k++)
        list[k] = ranked[k].variable;
    *out = (lrx_variables){list, found};
    return LRX_OK;
}
