/* The paper's instances, with the readings that reproduce its tables: see docs/paper.md. */
#include "lib/base/decompose.h"
#include "lib/base/matrix.h"
#include "lib/base/options.h"

#include <inttypes.h>
#include <lowrex/generate_paper.h>
#include <math.h>

enum {
    DEFAULT_N = 100,
    LARGEST_SPARSE_ENTRY = 10
};

static const double SUPPORT_SHARE = 0.1;
static const double SYNC_NOISE = 0.18; /* times the root of n */

typedef struct owned_instance {
    lrx_paper_instance instance;
    lrx_arena arena;
} owned_instance;

typedef struct draw {
    lrx_generate_paper_options options;
    lrx_random random;
    lrx_arena *arena;
    lrx_block factor; /* the truth is factor factor* */
    lrx_block noise;
} draw;

static double default_snr(const lrx_generate_paper_options *options)
{
    if (options->problem == LRX_PAPER_SPCA)
        return 1;
    if (options->problem == LRX_PAPER_DENOISE)
        return 0.48 * (double)options->rank;
    return options->problem == LRX_PAPER_CONSTRAINED ? 15 / (double)options->n : 0;
}

static lrx_error read_options(const lrx_generate_paper_options *given,
                              lrx_generate_paper_options *o)
{
    LRX_TRY(lrx_read_options(given, o, sizeof *o, "lrx_generate_paper_options"));
    LRX_TRY(lrx_check_nonnegative((double)o->n, "n"));
    LRX_TRY(lrx_check_nonnegative((double)o->rank, "rank"));
    LRX_TRY(lrx_check_nonnegative(o->snr, "snr"));
    LRX_TRY(lrx_check_nonnegative((double)o->measurements, "measurements"));
    if ((unsigned)o->problem > LRX_PAPER_CONSTRAINED)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not one of the paper's problems",
                        (int)o->problem);
    const bool any_rank = o->problem == LRX_PAPER_DENOISE || o->problem == LRX_PAPER_RPCA;
    const char *foreign = o->rank > 1 && !any_rank                                 ? "rank above 1"
                          : o->snr > 0 && o->problem == LRX_PAPER_RPCA             ? "snr to set"
                          : o->uniform_noise && o->problem > LRX_PAPER_DENOISE     ? "uniform noise"
                          : o->measurements && o->problem != LRX_PAPER_CONSTRAINED ? "measurements"
                                                                                   : NULL;
    if (foreign)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "this problem's instances have no %s", foreign);
    o->n = o->n > 0 ? o->n : DEFAULT_N;
    o->rank = lrx_max(o->rank, 1);
    o->measurements = o->measurements > 0 ? o->measurements : o->n;
    o->snr = o->snr > 0 ? o->snr : default_snr(o);
    if (lrx_max(o->n, o->measurements) > INT32_MAX)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "n and measurements must be below 2^31");
    if (o->rank > o->n)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "rank %" PRId64 " is more than n = %" PRId64, o->rank,
                        o->n);
    return LRX_OK;
}

/* A column that comes out empty, as it may for a small n, is drawn again. */
static void draw_sparse_column(draw *d, double *column)
{
    do {
        for (int64_t i = 0; i < d->options.n; i++)
            column[i] = lrx_random_uniform(&d->random) < SUPPORT_SHARE
                            ? 1 + (double)lrx_random_below(&d->random, LARGEST_SPARSE_ENTRY)
                            : 0;
    } while (lrx_norm(d->options.n, column) == 0);
}

static void draw_factor(draw *d)
{
    const lrx_paper_problem problem = d->options.problem;
    if (problem == LRX_PAPER_SYNC) {
        for (int64_t i = 0; i < d->options.n; i++) {
            const double angle = 2 * M_PI * lrx_random_uniform(&d->random);
            d->factor.data[2 * i] = cos(angle);
            d->factor.data[2 * i + 1] = sin(angle);
        }
        return;
    }
    if (problem == LRX_PAPER_SPCA || problem == LRX_PAPER_DENOISE)
        for (int64_t j = 0; j < d->factor.cols; j++)
            draw_sparse_column(d, lrx_block_at(d->factor, 0, j));
    else
        lrx_block_random(d->factor, &d->random);
    const double trace = problem == LRX_PAPER_RPCA ? (double)d->options.rank : 1;
    lrx_block_scale(d->factor, sqrt(trace) / lrx_block_norm(d->factor));
}

static double draw_real_entry(draw *d)
{
    if (d->options.problem == LRX_PAPER_RPCA) {
        const bool gross = lrx_random_uniform(&d->random) < 1 / sqrt((double)d->options.n);
        return gross ? 2 * (double)lrx_random_below(&d->random, 2) - 1 : 0;
    }
    if (d->options.uniform_noise)
        return lrx_random_uniform(&d->random);
    return lrx_random_normal(&d->random) + (d->options.problem == LRX_PAPER_CONSTRAINED ? 0 : 0.5);
}

/* Of the upper triangle: (N + N') / 2 if real; the phases' noise has a zero diagonal. */
static void draw_noise_entry(draw *d, bool diagonal, double *entry)
{
    if (d->noise.scalar == LRX_REAL) {
        entry[0] = draw_real_entry(d);
        entry[0] = diagonal ? entry[0] : (entry[0] + draw_real_entry(d)) / 2;
        return;
    }
    const double level = diagonal ? 0 : SYNC_NOISE * sqrt((double)d->options.n);
    entry[0] = level * lrx_random_normal(&d->random);
    entry[1] = level * lrx_random_normal(&d->random);
}

/* Makes the matrix Hermitian to the bit, from its upper triangle. */
static void mirror(lrx_block a)
{
    for (int64_t j = 0; j < a.cols; j++)
        for (int64_t i = 0; i <= j; i++) {
            const double *upper = lrx_block_at(a, i, j);
            double *lower = lrx_block_at(a, j, i);
            lower[0] = upper[0];
            if (a.scalar == LRX_COMPLEX)
                lower[1] = i == j ? 0 : -upper[1];
        }
}

static lrx_error decompose_truth(const draw *d, lrx_factors *truth)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_block z = d->factor;
    lrx_block copy, left, right;
    double *values;
    LRX_TRY(lrx_block_alloc(&scratch, z.scalar, z.rows, z.cols, &copy));
    LRX_TRY(lrx_block_alloc(&scratch, z.scalar, z.cols, z.cols, &right));
    LRX_TRY(lrx_block_alloc(d->arena, z.scalar, z.rows, z.cols, &left));
    LRX_ALLOC(d->arena, values, z.cols);
    lrx_block_copy(z, copy);
    LRX_TRY(lrx_dense_svd(copy, left, values, right));
    /* The same vectors as z times the right ones, which keeps z's zero rows exactly zero. */
    for (int64_t j = 0; j < z.cols; j++) {
        if (values[j] > 1e-3 * values[0])
            LRX_TRY(lrx_multiply(1 / values[j], LRX_PLAIN, z, LRX_PLAIN,
                                 lrx_block_columns(right, j, 1), 0, lrx_block_columns(left, j, 1)));
        values[j] *= values[j];
    }
    *truth = (lrx_factors){z.scalar, z.rows, z.rows, z.cols, left.data, values, left.data};
    return LRX_OK;
}

static lrx_error draw_matrix(draw *d, lrx_paper_instance *instance)
{
    const int64_t n = d->options.n;
    const double signal = lrx_norm(instance->truth.rank, instance->truth.s);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i <= j; i++)
            draw_noise_entry(d, i == j, lrx_block_at(d->noise, i, j));
    mirror(d->noise);
    for (int64_t k = 0; d->options.problem == LRX_PAPER_RPCA && k < n * n; k++)
        instance->outliers += d->noise.data[k] != 0;
    const double drawn = lrx_block_norm(d->noise);
    const double level =
        d->options.snr > 0 && drawn > 0 ? signal / sqrt(d->options.snr) / drawn : 1;
    instance->snr = pow(signal / (level * drawn), 2);
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, d->factor, LRX_ADJOINT, d->factor, level, d->noise));
    mirror(d->noise);
    instance->matrix = (lrx_matrix){LRX_COLUMN_MAJOR, d->noise.scalar, n, n, d->noise.data};
    return LRX_OK;
}

static lrx_error draw_measurements(draw *d, lrx_paper_instance *instance)
{
    const int64_t count = d->options.measurements;
    lrx_block vectors, values;
    LRX_TRY(lrx_block_alloc(d->arena, LRX_REAL, count, d->options.n, &vectors));
    LRX_TRY(lrx_block_alloc(d->arena, LRX_REAL, count, 1, &values));
    lrx_block_random(vectors, &d->random);
    for (int64_t i = 0; i < count; i++) {
        const lrx_block row = lrx_block_rows(vectors, i, 1);
        lrx_block_scale(row, 1 / lrx_block_norm(row));
    }
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, vectors, LRX_PLAIN, d->factor, 0, values));
    for (int64_t i = 0; i < count; i++)
        values.data[i] *= values.data[i];
    instance->vectors = (lrx_matrix){LRX_COLUMN_MAJOR, LRX_REAL, count, vectors.cols, vectors.data};
    instance->values = values.data;
    return LRX_OK;
}

/* Less than the truth's keeps the solution from fitting the noise. */
static double paper_trace(const lrx_generate_paper_options *options)
{
    switch (options->problem) {
    case LRX_PAPER_DENOISE:
        return 0.7;
    case LRX_PAPER_RPCA:
        return 0.95 * (double)options->rank;
    case LRX_PAPER_SYNC:
        return (double)options->n;
    default:
        return 1;
    }
}

lrx_error lrx_generate_paper(const lrx_generate_paper_options *options, lrx_paper_instance **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the instance is NULL");
    *out = NULL;
    LRX_SCOPED_ARENA(arena);
    draw d = {.arena = &arena};
    owned_instance *owned;
    LRX_TRY(read_options(options, &d.options));
    LRX_USE_THREADS(0, NULL, NULL);
    const lrx_scalar scalar = d.options.problem == LRX_PAPER_SYNC ? LRX_COMPLEX : LRX_REAL;
    d.random = lrx_random_seeded(d.options.seed);
    LRX_ZEROS(&arena, owned, 1);
    LRX_TRY(lrx_block_alloc(&arena, scalar, d.options.n, d.options.n, &d.noise));
    LRX_TRY(lrx_block_alloc(&arena, scalar, d.options.n, d.options.rank, &d.factor));
    draw_factor(&d);
    LRX_TRY(decompose_truth(&d, &owned->instance.truth));
    LRX_TRY(draw_matrix(&d, &owned->instance));
    if (d.options.problem == LRX_PAPER_CONSTRAINED)
        LRX_TRY(draw_measurements(&d, &owned->instance));
    owned->instance.trace = paper_trace(&d.options);
    lrx_arena_move_all(&arena, &owned->arena);
    *out = &owned->instance;
    return LRX_OK;
}

void lrx_paper_instance_free(lrx_paper_instance *instance)
{
    if (instance)
        lrx_arena_free(&((owned_instance *)instance)->arena);
}
