/* The large entries of M, found tile by tile. One scan serves every component, and every lambda
 * down to its threshold. */
#include "lib/base/order.h"
#include "lib/problems/spca/stages.h"

#include <math.h>

enum {
    TILE_ROWS = 2048,
    TILE_COLUMNS = 1024,
    FIRST_ROOM = 1024,
    MEDIAN_SAMPLE = 1023
};

typedef struct scan {
    lrx_spca_job *job;
    double threshold;
    int64_t most;
} scan;

lrx_error lrx_pair_append(lrx_pair_list *list, lrx_arena *arena, lrx_pair pair)
{
    if (list->count == list->room) {
        list->room = lrx_max(2 * list->room, FIRST_ROOM);
        LRX_RESIZE(arena, list->items, list->room);
    }
    list->items[list->count++] = pair;
    return LRX_OK;
}

/* Raises the threshold to about the median of the list. */
static void thin_out(scan *s)
{
    lrx_pair_list *list = &s->job->pairs;
    double sizes[MEDIAN_SAMPLE];
    for (int k = 0; k < MEDIAN_SAMPLE; k++)
        sizes[k] = fabs(list->items[lrx_hash(k) % list->count].value);
    s->threshold = lrx_median(sizes, MEDIAN_SAMPLE);
    int64_t kept = 0;
    for (int64_t k = 0; k < list->count; k++)
        if (fabs(list->items[k].value) > s->threshold)
            list->items[kept++] = list->items[k];
    list->count = kept;
}

static lrx_error keep_pair(scan *s, lrx_pair pair)
{
    LRX_TRY(lrx_pair_append(&s->job->pairs, s->job->arena, pair));
    if (s->job->pairs.count >= s->most)
        thin_out(s);
    return LRX_OK;
}

static lrx_error scan_stored_entries(scan *s, const lrx_csr *m)
{
    for (int32_t j = 0; j < m->rows; j++)
        for (int64_t e = m->offsets[j]; e < m->offsets[j + 1]; e++)
            if (m->indices[e] < j && fabs(m->values[e]) > s->threshold)
                LRX_TRY(keep_pair(s, (lrx_pair){m->indices[e], j, m->values[e]}));
    return LRX_OK;
}

/* Entry (i, j) of the tile is above the diagonal of M if i < j + lead. */
static lrx_error scan_tile(scan *s, lrx_variables rows, lrx_variables cols, int64_t lead,
                           lrx_block tile)
{
    for (int64_t j = 0; j < cols.count; j++) {
        const double *column = lrx_block_at(tile, 0, j);
        const int64_t end = lrx_min(rows.count, j + lead);
        for (int64_t i = 0; i < end; i++)
            if (fabs(column[i]) > s->threshold)
                LRX_TRY(keep_pair(s, (lrx_pair){rows.list[i], cols.list[j], column[i]}));
    }
    return LRX_OK;
}

/* A covariance of samples has |M_ij| <= sqrt(M_ii M_jj). They come by descending variance, so
 * that this rules out the end of each row of tiles. */
static bool may_pass(const scan *s, int32_t i, int32_t j)
{
    const lrx_covariance *m = &s->job->m;
    return !m->factored || sqrt(m->variances[i]) * sqrt(m->variances[j]) > s->threshold;
}

static lrx_error scan_tiles(scan *s)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_covariance m = lrx_covariance_original(&s->job->m);
    lrx_variables order;
    double *room;
    LRX_TRY(m.factored ? lrx_best_variables(m.n, m.variances, m.n, &scratch, &order)
                       : lrx_all_variables(m.n, &scratch, &order));
    LRX_ALLOC(&scratch, room, lrx_min(TILE_ROWS, m.n) * lrx_min(TILE_COLUMNS, m.n));
    for (int64_t j = 0; j < m.n; j += TILE_COLUMNS) {
        const lrx_variables cols = {order.list + j, lrx_min(TILE_COLUMNS, m.n - j)};
        for (int64_t i = 0; i < j + cols.count && may_pass(s, order.list[i], cols.list[0]);
             i += TILE_ROWS) {
            const lrx_variables rows = {order.list + i, lrx_min(TILE_ROWS, j + cols.count - i)};
            const lrx_block tile = lrx_block_of(LRX_REAL, rows.count, cols.count, room);
            if (lrx_spca_must_stop(s->job, "scan")) {
                s->threshold = INFINITY;
                return LRX_OK;
            }
            LRX_TRY(lrx_covariance_entries(&m, rows, cols, tile));
            LRX_TRY(scan_tile(s, rows, cols, j - i, tile));
        }
    }
    return LRX_OK;
}

lrx_error lrx_spca_scan(lrx_spca_job *job, double floor, int64_t most)
{
    scan s = {job, floor, lrx_min(most, LRX_SPCA_MOST_PAIRS)};
    const bool listed = !job->m.factored && !job->m.dense.data;
    job->pairs.count = 0;
    LRX_TRY(listed ? scan_stored_entries(&s, &job->m.sparse) : scan_tiles(&s));
    job->threshold = s.threshold;
    job->pairs_are_full = s.most == LRX_SPCA_MOST_PAIRS && s.threshold > floor;
    return LRX_OK;
}

lrx_error lrx_spca_cover(lrx_spca_job *job, double lambda, double floor)
{
    if (job->threshold <= lambda || job->pairs_are_full || job->halt != LRX_CONVERGED)
        return LRX_OK;
    return lrx_spca_scan(job, floor, LRX_SPCA_MOST_PAIRS);
}
