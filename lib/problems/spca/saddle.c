/* f(X, Y) = -<M, X> + lambda <Y, X>, with Y in the unit box. */
#include "lib/problems/spca/stages.h"

#include <math.h>

enum {
    TILE_ENTRIES = 1 << 14 /* of the residual, which the dual step takes while they are in cache */
};

typedef struct saddle {
    const lrx_spca_job *job;
    lrx_block m;
    double lambda;
    lrx_arena *arena;
    lrx_block work;
    lrx_block slope; /* lambda Y - M: formed, so that each product reads one matrix and not two */
    lrx_operator *gradient;
} saddle;

/* The residual is R R' for R = V sqrt(lambda s), which keeps it and the dual symmetric. */
static lrx_error stream_residual(void *context, const lrx_factors *x, lrx_residual_sink sink)
{
    saddle *p = context;
    const int64_t n = x->rows, tile_columns = lrx_min(lrx_max(TILE_ENTRIES / n, 1), n);
    const int parts = lrx_parts_for(16.0 * n * n);
    LRX_TRY(lrx_block_reserve(p->arena, LRX_REAL, n, 2 * x->rank + parts * tile_columns, &p->work));
    const lrx_block root = lrx_block_columns(p->work, 0, x->rank);
    const lrx_block adjoint = lrx_block_of(LRX_REAL, x->rank, n, p->work.data + n * x->rank);
    for (int64_t j = 0; j < x->rank; j++)
        lrx_block_combine(sqrt(p->lambda * x->s[j]), lrx_block_columns(lrx_factors_v(x), j, 1), 0,
                          lrx_block_columns(root, j, 1));
    lrx_block_copy_adjoint(root, adjoint);
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        const int64_t end = lrx_part_start(n, parts, part + 1);
        for (int64_t j = lrx_part_start(n, parts, part); j < end; j += tile_columns) {
            const lrx_block tile = lrx_block_columns(p->work, 2 * x->rank + part * tile_columns,
                                                     lrx_min(tile_columns, end - j));
            lrx_multiply_serial(root, lrx_block_columns(adjoint, j, tile.cols), tile);
            sink.take(sink.context, part, j * n, tile.cols * n, tile.data);
        }
    }
    return LRX_OK;
}

static lrx_error gradient(void *context, const lrx_factors *x, const double *y,
                          const lrx_operator **out)
{
    const saddle *p = context;
    const int64_t size = x->rows * x->rows;
    const double lambda = p->lambda, *m = p->m.data;
    double *slope = p->slope.data;
#pragma omp parallel for simd schedule(static) num_threads(lrx_threads_for_work(4.0 * size))
    for (int64_t k = 0; k < size; k++)
        slope[k] = lambda * y[k] - m[k];
    *out = p->gradient;
    return LRX_OK;
}

static lrx_error smooth_value(void *context, const lrx_factors *x, const double *y, double *out)
{
    (void)y;
    saddle *p = context;
    LRX_TRY(lrx_block_reserve(p->arena, LRX_REAL, x->rows, x->rank, &p->work));
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, p->m, LRX_PLAIN, lrx_factors_v(x), 0, p->work));
    lrx_block_scale_columns(p->work, x->s);
    *out = -lrx_block_dot(lrx_factors_v(x), p->work);
    return LRX_OK;
}

/* The caller's monitor sees its own unit, and no point of a working set. */
static int relay_progress(void *context, const lrx_progress *progress)
{
    const lrx_spca_job *job = ((const saddle *)context)->job;
    lrx_progress seen = *progress;
    seen.phase = job->phase;
    seen.iteration += job->counts.iterations;
    seen.objective *= job->m.unit;
    if (seen.x && seen.x->rows < job->m.n) {
        seen.x = NULL;
        seen.dual = NULL;
    }
    return job->run.options.monitor(job->run.options.context, &seen);
}

static void relay_warning(void *context, const char *message)
{
    const lrx_options *options = &((const saddle *)context)->job->run.options;
    lrx_warn(options->warning, options->context, "%s", message);
}

bool lrx_spca_must_stop(lrx_spca_job *job, const char *phase)
{
    const lrx_progress progress = {phase, job->counts.iterations, .objective = NAN, .gap = NAN};
    return job->halt != LRX_CONVERGED || lrx_run_must_stop(&job->run, progress, &job->halt);
}

static void take_note(lrx_spca_job *job, const lrx_result *result)
{
    job->counts.iterations += result->iterations;
    job->counts.projections += result->projections;
    job->counts.truncated_projections += result->truncated_projections;
    job->counts.matvecs += result->matvecs;
    if (result->status == LRX_INTERRUPTED || result->status == LRX_TIME_LIMIT)
        job->halt = result->status;
}

lrx_error lrx_spca_solve_saddle(lrx_spca_job *job, lrx_block m, double lambda,
                                const lrx_start *start, lrx_options options, lrx_solution **out)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_OPERATOR(slope);
    LRX_SCOPED_OPERATOR(target);
    saddle problem = {job, m, lambda, &arena};
    LRX_TRY(lrx_block_alloc(&arena, LRX_REAL, m.rows, m.rows, &problem.slope));
    LRX_TRY(lrx_spca_block_operator(problem.slope, &slope));
    LRX_TRY(lrx_spca_block_operator(m, &target));
    problem.gradient = slope;
    const lrx_model model = {.rows = m.rows,
                             .cols = m.rows,
                             .primal = {false, LRX_TRACE_EQUAL, 1},
                             .loss = {&lrx_l1_loss, m.rows * m.rows, 1},
                             .context = &problem,
                             .stream_residual = stream_residual,
                             .gradient = gradient,
                             .smooth_value = smooth_value,
                             .map_norm = lambda,
                             .hints.paper_step = 1 / (2 * lambda),
                             .hints.first_weight = (double)m.rows,
                             .gap_floor = LRX_SPCA_GAP_FLOOR};
    const lrx_start papers = {.target = target, .rank = 1, .subgradient = true};
    lrx_run run = job->run;
    run.options = options;
    run.options.step *= job->m.unit;
    run.options.monitor = options.monitor ? relay_progress : NULL;
    run.options.warning = relay_warning;
    run.options.context = &problem;
    LRX_TRY(lrx_solve_model(&model, start ? start : &papers, &run, out));
    take_note(job, &(*out)->result);
    return LRX_OK;
}
