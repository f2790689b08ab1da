/* A low-rank matrix, partly observed, with noise and gross errors. */
#include "lib/base/options.h"
#include "lib/problems/planted/planted.h"

#include <inttypes.h>
#include <math.h>

enum {
    DEFAULT_ROWS = 200,
    DEFAULT_RANK = 5,
    DEFAULT_OUTLIER_SIZE = 10,
    PREFETCH_DISTANCE = 16
};

/* These keep the squares of the truth's entries far from overflow. */
static const double LARGEST_SPREAD = 10;
static const double LARGEST_LEVEL = 1e15;

/* The observed entries, row by row. Dense ones have no offsets and no indices. */
typedef struct entries {
    int64_t rows;
    int64_t cols;
    const int64_t *offsets;
    const int32_t *indices;
    double *values;
} entries;

static int64_t row_start(const entries *e, int64_t row)
{
    return e->offsets ? e->offsets[row] : row * e->cols;
}

static int64_t column_of(const entries *e, int64_t row, int64_t p)
{
    return e->indices ? e->indices[p] : p - row * e->cols;
}

static bool is_dense(const lrx_generate_rpca_options *o)
{
    return o->per_row == 0 || o->per_row >= o->cols;
}

static lrx_error check_spread(double spread, const char *name)
{
    if (spread >= 0 && spread <= LARGEST_SPREAD)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_ARGUMENT, "%s is %g; it must be from 0 to %g", name, spread,
                    LARGEST_SPREAD);
}

static lrx_error check_unevenness(const lrx_generate_rpca_options *o)
{
    LRX_TRY(check_spread(o->skew, "skew"));
    LRX_TRY(check_spread(o->row_scale, "row_scale"));
    LRX_TRY(check_spread(o->column_scale, "column_scale"));
    if (o->skew > 0 && is_dense(o))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "skew needs a partly observed matrix: give per_row, below the %" PRId64
                        " columns",
                        o->cols);
    if (!(fabs(o->level) <= LARGEST_LEVEL))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "level is %g; it must be from %g to %g", o->level,
                        -LARGEST_LEVEL, LARGEST_LEVEL);
    if (o->level != 0 && o->rank == lrx_min(o->rows, o->cols))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "a level adds one to the rank, and a %" PRId64 " x %" PRId64
                        " matrix cannot have rank %" PRId64,
                        o->rows, o->cols, o->rank + 1);
    return LRX_OK;
}

static lrx_error settle_options(const lrx_generate_rpca_options *given,
                                lrx_generate_rpca_options *o)
{
    LRX_TRY(lrx_read_options(given, o, sizeof *o, "lrx_generate_rpca_options"));
    o->rows = o->rows ? o->rows : DEFAULT_ROWS;
    o->cols = o->cols ? o->cols : o->rows;
    const int64_t shorter = lrx_min(o->rows, o->cols);
    o->rank = o->rank ? o->rank : lrx_min(DEFAULT_RANK, shorter);
    o->outlier_size = o->outlier_size != 0 ? o->outlier_size : DEFAULT_OUTLIER_SIZE;
    o->condition = o->condition != 0 ? o->condition : 1;
    if (shorter < 1 || lrx_max(o->rows, o->cols) > INT32_MAX)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the size is %" PRId64 " x %" PRId64 "; each side must be from 1 to %d",
                        o->rows, o->cols, INT32_MAX);
    if (o->rank < 1 || o->rank > shorter)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "a %" PRId64 " x %" PRId64 " matrix cannot have rank %" PRId64, o->rows,
                        o->cols, o->rank);
    if (!(o->outlier_share >= 0 && o->outlier_share <= 1))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "outlier_share is %g; it must be from 0 to 1",
                        o->outlier_share);
    if (!(o->condition >= 1 && isfinite(o->condition)))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "condition is %g; it must be finite and at least 1",
                        o->condition);
    LRX_TRY(lrx_check_nonnegative((double)o->per_row, "per_row"));
    LRX_TRY(lrx_check_nonnegative(o->threads, "threads"));
    LRX_TRY(lrx_check_nonnegative(o->outlier_size, "outlier_size"));
    LRX_TRY(lrx_check_nonnegative(o->noise, "noise"));
    return check_unevenness(o);
}

static lrx_error choose_entries(const lrx_generate_rpca_options *o, lrx_random *random,
                                lrx_arena *arena, entries *e, lrx_matrix *matrix)
{
    *e = (entries){.rows = o->rows, .cols = o->cols};
    if (is_dense(o)) {
        LRX_ALLOC(arena, e->values, o->rows * o->cols);
        *matrix = (lrx_matrix){LRX_ROW_MAJOR, LRX_REAL, o->rows, o->cols, e->values};
        return LRX_OK;
    }
    lrx_csr csr;
    LRX_TRY(
        lrx_random_pattern(o->rows, o->cols, o->rows * o->per_row, o->skew, random, arena, &csr));
    *e = (entries){o->rows, o->cols, csr.offsets, csr.indices, (double *)csr.values};
    *matrix = lrx_csr_as_matrix(&csr);
    return LRX_OK;
}

/* A factor is stored wide, so that the numbers behind one entry lie together. */
static lrx_error draw_factor(int64_t rank, int64_t length, double condition, lrx_random *random,
                             lrx_arena *arena, lrx_block *factor)
{
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, rank, length, factor));
    lrx_block_random(*factor, random);
    for (int64_t k = 1; k < rank; k++)
        lrx_block_scale(lrx_block_rows(*factor, k, 1),
                        pow(condition, -(double)k / (double)(rank - 1)));
    return LRX_OK;
}

static int threads_for_drawing(const entries *e)
{
    return lrx_threads_for_work(16.0 * (double)row_start(e, e->rows));
}

static void sample_product(lrx_block left, lrx_block right, const entries *e)
{
    const int64_t total = row_start(e, e->rows);
#pragma omp parallel for schedule(static) num_threads(threads_for_drawing(e))
    for (int64_t i = 0; i < e->rows; i++) {
        const double *u = lrx_block_at(left, 0, i);
        const int64_t start = row_start(e, i), end = row_start(e, i + 1);
        for (int64_t p = start; p < end; p++) {
            if (e->indices && p + PREFETCH_DISTANCE < total) {
                const double *ahead = lrx_block_at(right, 0, e->indices[p + PREFETCH_DISTANCE]);
                __builtin_prefetch(ahead);
                __builtin_prefetch(ahead + right.rows - 1);
            }
            const double *v = lrx_block_at(right, 0, column_of(e, i, p));
            double sum = 0;
            for (int64_t k = 0; k < left.rows; k++)
                sum += u[k] * v[k];
            e->values[p] = sum;
        }
    }
}

/* Summed on one thread, so that the matrix is the same for every thread count. */
static double standard_deviation(int64_t count, const double *values)
{
    double mean = 0, squares = 0;
    for (int64_t p = 0; p < count; p++)
        mean += values[p];
    mean /= (double)count;
    for (int64_t p = 0; p < count; p++)
        squares += (values[p] - mean) * (values[p] - mean);
    return sqrt(squares / (double)count);
}

/* Returns the number of gross errors. Each row has random streams of its own, and the errors do
 * not move when only the noise changes. */
static int64_t corrupt(const lrx_generate_rpca_options *o, double unit, uint64_t seed,
                       const entries *e)
{
    int64_t outliers = 0;
#pragma omp parallel for schedule(static) num_threads(threads_for_drawing(e)) reduction(+ : outliers)
    for (int64_t i = 0; i < e->rows; i++) {
        lrx_random noise = lrx_random_seeded(seed + 2 * (uint64_t)i);
        lrx_random errors = lrx_random_seeded(seed + 2 * (uint64_t)i + 1);
        for (int64_t p = row_start(e, i); p < row_start(e, i + 1); p++) {
            if (o->noise > 0)
                e->values[p] += o->noise * unit * lrx_random_normal(&noise);
            if (lrx_random_uniform(&errors) < o->outlier_share) {
                e->values[p] += o->outlier_size * unit * (2 * lrx_random_uniform(&errors) - 1);
                outliers++;
            }
        }
    }
    return outliers;
}

/* Gives a wide factor one more component, which is `value` everywhere. */
static lrx_error append_constant(double value, lrx_arena *arena, lrx_block *factor)
{
    const lrx_block old = *factor;
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, old.rows + 1, old.cols, factor));
    lrx_block_copy(old, lrx_block_rows(*factor, 0, old.rows));
    for (int64_t j = 0; j < old.cols; j++)
        *lrx_block_at(*factor, old.rows, j) = value;
    lrx_arena_release(arena, old.data);
    return LRX_OK;
}

static lrx_error add_level(double level, lrx_arena *arena, lrx_block *left, lrx_block *right,
                           const entries *e)
{
    const int64_t total = row_start(e, e->rows);
    for (int64_t p = 0; p < total; p++)
        e->values[p] += level;
    LRX_TRY(append_constant(level, arena, left));
    return append_constant(1, arena, right);
}

static void scale_columns(const double *scales, lrx_block right, const entries *e)
{
    lrx_block_scale_columns(right, scales);
#pragma omp parallel for schedule(static) num_threads(threads_for_drawing(e))
    for (int64_t i = 0; i < e->rows; i++)
        for (int64_t p = row_start(e, i); p < row_start(e, i + 1); p++)
            e->values[p] *= scales[column_of(e, i, p)];
}

static bool all_finite(int64_t count, const double *values)
{
    return lrx_block_is_finite(lrx_block_of(LRX_REAL, count, 1, values));
}

lrx_error lrx_generate_rpca(const lrx_generate_rpca_options *options, lrx_planted **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the instance is NULL");
    *out = NULL;
    lrx_generate_rpca_options o;
    LRX_TRY(settle_options(options, &o));
    LRX_USE_THREADS(o.threads, NULL, NULL);
    LRX_SCOPED_ARENA(kept);
    LRX_SCOPED_ARENA(scratch);
    lrx_random random = lrx_random_seeded(o.seed);
    /* The solvers draw from the seed's own stream; their start must know nothing of the truth. */
    random = lrx_random_seeded(lrx_random_bits(&random));
    lrx_random pattern_random = lrx_random_seeded(lrx_random_bits(&random));
    lrx_planted planted = {0};
    lrx_block left, right;
    entries e;
    LRX_TRY(choose_entries(&o, &pattern_random, &kept, &e, &planted.matrix));
    LRX_TRY(draw_factor(o.rank, o.rows, o.condition, &random, &scratch, &left));
    LRX_TRY(draw_factor(o.rank, o.cols, 1, &random, &scratch, &right));
    /* A stream for each kind of scale, so that one option does not move what the others draw. */
    const uint64_t error_seed = lrx_random_bits(&random);
    lrx_random row_random = lrx_random_seeded(lrx_random_bits(&random));
    lrx_random column_random = lrx_random_seeded(lrx_random_bits(&random));
    double *row_scales, *column_scales;
    LRX_TRY(lrx_log_normals(o.rows, o.row_scale, &row_random, &scratch, &row_scales));
    LRX_TRY(lrx_log_normals(o.cols, o.column_scale, &column_random, &scratch, &column_scales));
    if (row_scales)
        lrx_block_scale_columns(left, row_scales);
    sample_product(left, right, &e);
    planted.entries = row_start(&e, e.rows);
    const double unit = standard_deviation(planted.entries, e.values);
    if (o.level != 0)
        LRX_TRY(add_level(o.level * unit, &scratch, &left, &right, &e));
    planted.outliers = corrupt(&o, unit, error_seed, &e);
    if (column_scales)
        scale_columns(column_scales, right, &e);
    if (!all_finite(planted.entries, e.values))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "noise of %g and errors of size %g overflow", o.noise,
                        o.outlier_size);
    LRX_TRY(lrx_planted_truth(left, right, &kept, &planted.truth));
    return lrx_planted_publish(&planted, &kept, out);
}
