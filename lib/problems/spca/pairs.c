/* The large entries of M, found without holding it. One scan serves every component, and every
 * lambda down to its threshold. */
#include "lib/base/order.h"
#include "lib/problems/spca/stages.h"

#include <cblas.h>
#include <float.h>
#include <math.h>

enum {
    TILE_ROWS = 2048,
    TILE_COLUMNS = 1024,
    VARIABLES_A_CHECK = 256,
    FIRST_ROOM = 1024,
    MEDIAN_SAMPLE = 1023,
    PAIRS_A_VARIABLE = 64, /* that a first scan keeps beyond those that it must */
    LEAST_SPARE_PAIRS = 1 << 18,
    SPARE_GROWTH = 6,
    SCREENING_RATIO = 32 /* entries of a tile for each that passes, if screening is to pay */
};

typedef struct scan {
    lrx_spca_job *job;
    lrx_covariance m;
    double threshold;
    double needed; /* the threshold goes above this only when the list is full */
    int64_t most;
    lrx_variables order;
    lrx_arena *scratch;
    void *tile;
    float *singles; /* dense samples in single precision and in `order`, once they are needed */
    int64_t passed; /* of the latest tile */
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

/* Raises the threshold to about the median of the list, or else lets the list grow. */
static void make_room(scan *s)
{
    lrx_pair_list *list = &s->job->pairs;
    const bool may_grow = s->most < LRX_SPCA_MOST_PAIRS;
    double sizes[MEDIAN_SAMPLE];
    for (int k = 0; k < MEDIAN_SAMPLE; k++)
        sizes[k] = fabs(list->items[lrx_hash(k) % list->count].value);
    s->threshold = lrx_median(sizes, MEDIAN_SAMPLE);
    if (may_grow && s->threshold > s->needed) {
        s->threshold = s->needed;
        s->most = LRX_SPCA_MOST_PAIRS;
    }
    int64_t kept = 0;
    for (int64_t k = 0; k < list->count; k++)
        if (fabs(list->items[k].value) > s->threshold)
            list->items[kept++] = list->items[k];
    list->count = kept;
}

static lrx_error keep_pair(scan *s, lrx_pair pair)
{
    LRX_TRY(lrx_pair_append(&s->job->pairs, s->job->arena, pair));
    s->passed++;
    if (s->job->pairs.count >= s->most)
        make_room(s);
    return LRX_OK;
}

/* A scan that is cut short vouches for no threshold. */
static bool is_stopped(scan *s)
{
    if (lrx_spca_must_stop(s->job, "scan"))
        s->threshold = INFINITY;
    return s->job->halt != LRX_CONVERGED;
}

static lrx_error scan_stored_entries(scan *s, const lrx_csr *m)
{
    for (int32_t j = 0; j < m->rows; j++)
        for (int64_t e = m->offsets[j]; e < m->offsets[j + 1]; e++)
            if (m->indices[e] < j && fabs(m->values[e]) > s->threshold)
                LRX_TRY(keep_pair(s, (lrx_pair){m->indices[e], j, m->values[e]}));
    return LRX_OK;
}

/* The pairs of variable k of the order with those before it. `sums` is zero on entry and exit. */
static lrx_error scan_sparse_variable(scan *s, const lrx_csr *samples, int32_t k, double *sums,
                                      bool *listed, int32_t *met)
{
    const lrx_csr *a = &s->m.sparse;
    const int32_t *order = s->order.list, j = order[k];
    const double *mean = s->m.left.data;
    int64_t count = 0;
    for (int32_t i = 0; i < k && fabs(mean[order[i]] * mean[j]) > s->threshold; i++) {
        listed[i] = true;
        met[count++] = i;
    }
    for (int64_t e = a->offsets[j]; e < a->offsets[j + 1]; e++)
        for (int64_t f = samples->offsets[a->indices[e]]; samples->indices[f] < k; f++) {
            const int32_t i = samples->indices[f];
            met[count] = i;
            count += !listed[i];
            listed[i] = true;
            sums[i] += a->values[e] * samples->values[f];
        }
    for (int64_t q = 0; q < count; q++) {
        const int32_t i = met[q];
        const double value = sums[i] - mean[order[i]] * mean[j];
        sums[i] = 0;
        listed[i] = false;
        if (fabs(value) > s->threshold)
            LRX_TRY(keep_pair(s, (lrx_pair){order[i], j, value}));
    }
    return LRX_OK;
}

/* Variables that share no sample have only the product of their means for a covariance. They come
 * by descending mean, so that most such pairs are never visited. */
static lrx_error scan_sparse_samples(scan *s)
{
    const int64_t n = s->m.n;
    lrx_csr samples;
    double *sums;
    bool *listed;
    int32_t *met;
    LRX_ALLOC(s->scratch, sums, n);
    LRX_ZEROS(s->scratch, listed, n);
    LRX_ALLOC(s->scratch, met, n);
    for (int64_t j = 0; j < n; j++)
        sums[j] = fabs(s->m.left.data[j]);
    LRX_TRY(lrx_best_variables(n, sums, n, s->scratch, &s->order));
    LRX_TRY(lrx_covariance_sparse_rows(&s->m, s->order, s->scratch, &samples));
    lrx_block_zero(lrx_column(n, sums));
    for (int32_t k = 0; k < n && (k % VARIABLES_A_CHECK > 0 || !is_stopped(s)); k++)
        LRX_TRY(scan_sparse_variable(s, &samples, k, sums, listed, met));
    return LRX_OK;
}

/* A tile's rows and columns are stretches of the order, and only what is above the diagonal of M
 * counts. */
static int64_t rows_above_diagonal(lrx_variables rows, lrx_variables cols, int64_t j)
{
    return lrx_min(rows.count, cols.list + j - rows.list);
}

static lrx_error scan_tile(scan *s, lrx_variables rows, lrx_variables cols)
{
    const lrx_block tile = lrx_block_of(LRX_REAL, rows.count, cols.count, s->tile);
    LRX_TRY(lrx_covariance_entries(&s->m, rows, cols, tile));
    for (int64_t j = 0; j < cols.count; j++) {
        const double *column = lrx_block_at(tile, 0, j);
        for (int64_t i = 0, end = rows_above_diagonal(rows, cols, j); i < end; i++)
            if (fabs(column[i]) > s->threshold)
                LRX_TRY(keep_pair(s, (lrx_pair){rows.list[i], cols.list[j], column[i]}));
    }
    return LRX_OK;
}

/* A covariance of samples has |M_ij| <= sqrt(M_ii M_jj), and they come by descending variance. */
static double largest_possible(const scan *s, lrx_variables rows, lrx_variables cols)
{
    const double *variances = s->m.variances;
    return s->m.factored ? sqrt(variances[rows.list[0]]) * sqrt(variances[cols.list[0]]) : INFINITY;
}

/* Twice the worst error of a product in single precision, and what underflow can lose. */
static double screening_error(const scan *s, lrx_variables rows, lrx_variables cols)
{
    return (double)(s->m.dense.rows + 2) *
           (FLT_EPSILON * largest_possible(s, rows, cols) + 8 * (double)FLT_MIN);
}

static lrx_error make_singles(scan *s)
{
    const lrx_block a = s->m.dense;
    LRX_ALLOC(s->scratch, s->singles, a.rows * a.cols);
    for (int64_t k = 0; k < a.cols; k++)
        for (int64_t i = 0; i < a.rows; i++)
            s->singles[i + k * a.rows] = (float)a.data[i + s->order.list[k] * a.ld];
    return LRX_OK;
}

static void multiply_singles(const scan *s, lrx_variables rows, lrx_variables cols, float *tile)
{
    const int64_t length = s->m.dense.rows;
    const float *left = s->singles + (rows.list - s->order.list) * length;
    const float *right = s->singles + (cols.list - s->order.list) * length;
    const int parts = lrx_parts_for((double)(rows.count * cols.count * length));
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        const int64_t first = lrx_part_start(cols.count, parts, part);
        LRX_SCOPED_THREADS(1);
        cblas_sgemm(CblasColMajor, CblasTrans, CblasNoTrans, rows.count,
                    lrx_part_start(cols.count, parts, part + 1) - first, length, 1, left, length,
                    right + first * length, length, 0, tile + first * rows.count, rows.count);
    }
}

/* scan_tile in half the time: single precision rules most entries out, and the rest are redone. */
static lrx_error screen_tile(scan *s, lrx_variables rows, lrx_variables cols)
{
    const lrx_block a = s->m.dense;
    const float limit = nextafterf((float)(s->threshold - screening_error(s, rows, cols)), 0);
    float *tile = s->tile;
    if (!s->singles)
        LRX_TRY(make_singles(s));
    multiply_singles(s, rows, cols, tile);
    LRX_SCOPED_THREADS(1);
    for (int64_t j = 0; j < cols.count; j++) {
        const float *column = tile + j * rows.count;
        for (int64_t i = 0, end = rows_above_diagonal(rows, cols, j); i < end; i++) {
            if (fabsf(column[i]) <= limit)
                continue;
            const double value = cblas_ddot(a.rows, lrx_block_at(a, 0, rows.list[i]), 1,
                                            lrx_block_at(a, 0, cols.list[j]), 1);
            if (fabs(value) > s->threshold)
                LRX_TRY(keep_pair(s, (lrx_pair){rows.list[i], cols.list[j], value}));
        }
    }
    return LRX_OK;
}

static lrx_error scan_tiles(scan *s)
{
    const lrx_covariance *m = &s->m;
    bool few_pass = false;
    LRX_TRY(m->factored ? lrx_best_variables(m->n, m->variances, m->n, s->scratch, &s->order)
                        : lrx_all_variables(m->n, s->scratch, &s->order));
    const int64_t entries = lrx_min(TILE_ROWS, m->n) * lrx_min(TILE_COLUMNS, m->n);
    LRX_ASSIGN_OR_FAIL(s->tile, lrx_arena_alloc(s->scratch, entries, sizeof(double)));
    for (int64_t j = 0; j < m->n; j += TILE_COLUMNS) {
        const lrx_variables cols = {s->order.list + j, lrx_min(TILE_COLUMNS, m->n - j)};
        for (int64_t i = 0; i < j + cols.count; i += TILE_ROWS) {
            const lrx_variables rows = {s->order.list + i, lrx_min(TILE_ROWS, j + cols.count - i)};
            if (largest_possible(s, rows, cols) <= s->threshold)
                break;
            if (is_stopped(s))
                return LRX_OK;
            const bool screen =
                few_pass && m->factored && screening_error(s, rows, cols) < 0.05 * s->threshold;
            s->passed = 0;
            LRX_TRY(screen ? screen_tile(s, rows, cols) : scan_tile(s, rows, cols));
            few_pass = s->passed * SCREENING_RATIO < rows.count * cols.count;
        }
    }
    return LRX_OK;
}

lrx_error lrx_spca_scan(lrx_spca_job *job, double needed, bool spare)
{
    LRX_SCOPED_ARENA(scratch);
    const bool done = isfinite(job->threshold) && job->threshold <= needed;
    if (done || job->pairs_are_full || job->halt != LRX_CONVERGED)
        return LRX_OK;
    const int64_t most = lrx_max(lrx_max(PAIRS_A_VARIABLE * job->m.n, LEAST_SPARE_PAIRS),
                                 SPARE_GROWTH * job->pairs.count);
    scan s = {.job = job,
              .m = lrx_covariance_original(&job->m),
              .threshold = spare ? 0 : needed,
              .needed = needed,
              .most = lrx_min(most, LRX_SPCA_MOST_PAIRS),
              .scratch = &scratch};
    job->pairs.count = 0;
    if (s.m.dense.data)
        LRX_TRY(scan_tiles(&s));
    else
        LRX_TRY(s.m.factored ? scan_sparse_samples(&s) : scan_stored_entries(&s, &s.m.sparse));
    job->threshold = s.threshold;
    job->pairs_are_full = s.threshold > needed;
    return LRX_OK;
}
