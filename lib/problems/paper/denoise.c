/* Low-rank and sparse estimation: f(X, Y) = |X - M|^2 / 2 + lambda <Y, X>, with Y in the unit box.
 * The gradient in X is X + (lambda Y - M). */
#include "lib/base/options.h"
#include "lib/problems/custom/result.h"
#include "lib/problems/paper/observed.h"
#include "lib/solver/model.h"
#include "lib/solver/pairing.h"
#include "operators/kernels/kernels.h"

#include <lowrex/denoise.h>
#include <math.h>

enum {
    TILE = 32
};

typedef struct denoising {
    lrx_observed m;
    lrx_denoise_options options;
    lrx_arena arena;
    lrx_block entries; /* of M */
    lrx_block shifted; /* lambda Y - M, summed once so that a product reads one array */
    lrx_block work;
    lrx_operator *dense, *negated, *low_rank, *gradient;
} denoising;

static void release(denoising *p)
{
    lrx_operator_free(p->gradient);
    lrx_operator_free(p->low_rank);
    lrx_operator_free(p->negated);
    lrx_operator_free(p->dense);
    lrx_arena_free(&p->arena);
    lrx_observed_release(&p->m);
}

/* lambda X, a few columns at a time. */
static lrx_error stream_residual(void *context, const lrx_factors *x, lrx_residual_sink sink)
{
    denoising *p = context;
    const int64_t n = x->rows, rank = x->rank;
    const int parts = lrx_parts_for((double)n * n * (16.0 + rank));
    LRX_TRY(lrx_block_reserve(&p->arena, LRX_REAL, (n + rank) * TILE, parts, &p->work));
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        double *tile = lrx_block_at(p->work, 0, part), *weights = tile + n * TILE;
        const int64_t end = lrx_part_start(n, parts, part + 1);
        for (int64_t first = lrx_part_start(n, parts, part); first < end; first += TILE) {
            const int64_t count = lrx_min(TILE, end - first);
            for (int64_t j = 0; j < count; j++)
                for (int64_t k = 0; k < rank; k++)
                    weights[k + j * rank] = p->options.lambda * x->s[k] * x->v[first + j + k * n];
            lrx_multiply_serial(lrx_factors_v(x), lrx_block_of(LRX_REAL, rank, count, weights),
                                lrx_block_of(LRX_REAL, n, count, tile));
            sink.take(sink.context, part, first * n, count * n, tile);
        }
    }
    return LRX_OK;
}

/* Rounding, or a warm start, can leave Y short of symmetric; only its symmetric part acts on X. */
static void shift_by_dual(const denoising *p, const double *y)
{
    const int64_t n = p->entries.rows;
    const double half = p->options.lambda / 2;
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for_work(8.0 * n * n))
    for (int64_t left = 0; left < n; left += TILE)
        for (int64_t top = 0; top < n; top += TILE)
            for (int64_t j = left; j < lrx_min(left + TILE, n); j++) {
                const double *m = lrx_block_at(p->entries, 0, j);
                double *out = lrx_block_at(p->shifted, 0, j);
                for (int64_t i = top; i < lrx_min(top + TILE, n); i++)
                    out[i] = half * (y[i + j * n] + y[j + i * n]) - m[i];
            }
}

static lrx_error gradient(void *context, const lrx_factors *x, const double *y,
                          const lrx_operator **out)
{
    denoising *p = context;
    shift_by_dual(p, y);
    lrx_operator_release(&p->gradient);
    lrx_operator_release(&p->low_rank);
    LRX_TRY(lrx_operator_low_rank(x, &p->low_rank));
    LRX_TRY(lrx_operator_sum(1, p->dense, 1, p->low_rank, &p->gradient));
    *out = p->gradient;
    return LRX_OK;
}

static lrx_error smooth_value(void *context, const lrx_factors *x, const double *y, double *out)
{
    (void)y;
    const denoising *p = context;
    double inner;
    LRX_TRY(lrx_pair_with_factors(p->m.op, x, &inner));
    *out = fmax((lrx_dot(x->rank, x->s, x->s) + p->m.norm * p->m.norm) / 2 - inner, 0);
    return LRX_OK;
}

static lrx_error lay_out(denoising *p, const lrx_matrix *matrix)
{
    const int64_t n = matrix->rows;
    LRX_TRY(lrx_block_alloc(&p->arena, LRX_REAL, n, n, &p->shifted));
    if (lrx_matrix_is_sparse(matrix)) {
        const lrx_csr *sparse = &p->m.checked.entries;
        LRX_TRY(lrx_block_alloc(&p->arena, LRX_REAL, n, n, &p->entries));
        lrx_block_zero(p->entries);
        for (int64_t j = 0; j < n; j++)
            for (int64_t k = sparse->offsets[j]; k < sparse->offsets[j + 1]; k++)
                *lrx_block_at(p->entries, sparse->indices[k], j) = sparse->values[k];
    } else {
        p->entries = lrx_matrix_as_block(matrix);
    }
    const lrx_matrix shifted = {LRX_COLUMN_MAJOR, LRX_REAL, n, n, p->shifted.data};
    return lrx_operator_matrix(&shifted, &p->dense);
}

/* Y = clip(M / lambda) makes M - lambda Y the soft threshold of M, whose projection is already
 * nearly sparse. */
static lrx_error start_from_threshold(denoising *p, lrx_start *start)
{
    const int64_t n = p->entries.rows;
    const double lambda = p->options.lambda;
    double *y;
    LRX_ALLOC(&p->arena, y, n * n);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            y[i + j * n] =
                lambda > 0 ? lrx_clip(*lrx_block_at(p->entries, i, j) / lambda, -1, 1) : 0;
    shift_by_dual(p, y);
    LRX_TRY(lrx_operator_scale(-1, p->dense, &p->negated));
    *start = (lrx_start){.target = p->negated, .y = y};
    return LRX_OK;
}

static lrx_model model_of(denoising *p)
{
    const int64_t n = p->entries.rows;
    const double lambda = p->options.lambda, trace = p->options.trace;
    return (lrx_model){.rows = n,
                       .cols = n,
                       .primal = {false, LRX_TRACE_EQUAL, trace},
                       .loss = {&lrx_l1_loss, n * n, 1},
                       .context = p,
                       .stream_residual = stream_residual,
                       .gradient = gradient,
                       .smooth_value = smooth_value,
                       .smoothness = 1,
                       .map_norm = lambda,
                       .hints.paper_step = 1,
                       /* Without the l1 term, nothing should hold the step back. */
                       .hints.first_weight = lambda > 0 ? (double)n / trace : 1e-9,
                       .gap_floor = 1e-7 * (p->m.norm * p->m.norm + trace * trace)};
}

static lrx_error read_problem(denoising *p, const lrx_matrix *matrix,
                              const lrx_denoise_options *given)
{
    lrx_denoise_options *options = &p->options;
    LRX_TRY(lrx_read_options(given, options, sizeof *options, "lrx_denoise_options"));
    LRX_TRY(lrx_check_nonnegative(options->lambda, "lambda"));
    LRX_TRY(lrx_check_nonnegative(options->trace, "trace"));
    LRX_TRY(lrx_observed_init(&p->m, matrix, options->first_index, "denoising"));
    if (matrix->scalar != LRX_REAL)
        return LRX_FAIL(LRX_ERROR_INPUT, "the matrix is complex, and denoising needs a real one");
    if (options->trace == 0 && p->m.trace <= 0)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the matrix has trace %g, which cannot be the estimate's; give a positive "
                        "trace",
                        p->m.trace);
    options->trace = options->trace > 0 ? options->trace : p->m.trace;
    return LRX_OK;
}

lrx_error lrx_denoise(const lrx_matrix *matrix, const lrx_denoise_options *denoise_options,
                      const lrx_options *options, lrx_result **out)
{
    denoising p __attribute__((cleanup(release))) = {0};
    LRX_SCOPED_CHECKPOINT(checkpoint);
    lrx_run run;
    lrx_solution *solution;
    LRX_TRY(lrx_clear_result(out));
    LRX_TRY(lrx_run_begin(options, &run));
    LRX_USE_THREADS_OF(run.options);
    LRX_TRY(read_problem(&p, matrix, denoise_options));
    /* The default trace is a sum, whose rounding need not be the same everywhere. */
    const lrx_identity identity = {"denoise", .settings = {p.options.lambda},
                                   .probes = {p.options.trace}};
    LRX_TRY(lrx_run_open_checkpoint(&run, identity, matrix, &checkpoint));
    const bool starts_from_threshold =
        run.options.method != LRX_METHOD_PAPER && !run.options.warm_start;
    const int64_t entries = matrix->rows * matrix->rows;
    const int arrays = 1 + lrx_matrix_is_sparse(matrix) + starts_from_threshold;
    LRX_TRY(
        lrx_require_memory(8.0 * (double)entries * arrays + lrx_dual_bytes(entries, &run.options)));
    LRX_TRY(lay_out(&p, matrix));
    lrx_start start = {.target = p.m.op, .rank = run.options.max_rank, .subgradient = true};
    if (starts_from_threshold)
        LRX_TRY(start_from_threshold(&p, &start));
    const lrx_model model = model_of(&p);
    LRX_TRY(lrx_solve_model(&model, &start, &run, &solution));
    *out = &solution->result;
    return LRX_OK;
}
