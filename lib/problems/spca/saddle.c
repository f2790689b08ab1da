/* f(X, Y) = -<M, X> + lambda <Y, X>, with Y in the unit box. */
#include "lib/problems/spca/saddle.h"

#include <math.h>

enum {
    TILE_ENTRIES = 1 << 14 /* of the residual, which the dual step takes while they are in cache */
};

typedef struct saddle {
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
#pragma omp parallel for if (parts > 1)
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
#pragma omp parallel for simd schedule(static) if (parallel : lrx_parts_for(4.0 * size) > 1)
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

static lrx_error operator_of(lrx_block square, lrx_operator **out)
{
    const lrx_matrix view = {LRX_COLUMN_MAJOR, LRX_REAL, square.rows, square.cols, square.data};
    return lrx_operator_matrix(&view, out);
}

lrx_error lrx_spca_solve_saddle(lrx_block m, double lambda, const lrx_start *start,
                                const lrx_run *run, lrx_solution **out)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_OPERATOR(slope);
    LRX_SCOPED_OPERATOR(target);
    saddle problem = {m, lambda, &arena};
    LRX_TRY(lrx_block_alloc(&arena, LRX_REAL, m.rows, m.rows, &problem.slope));
    LRX_TRY(operator_of(problem.slope, &slope));
    LRX_TRY(operator_of(m, &target));
    problem.gradient = slope;
    const lrx_model model = {.rows = m.rows,
                             .cols = m.rows,
                             .primal = {false, LRX_TRACE_EQUAL, 1},
                             .dual = {LRX_SHAPE_BOX, m.rows * m.rows, 1},
                             .context = &problem,
                             .stream_residual = stream_residual,
                             .gradient = gradient,
                             .smooth_value = smooth_value,
                             .map_norm = lambda,
                             .paper_step = 1 / (2 * lambda),
                             .first_weight = (double)m.rows,
                             .gap_floor = LRX_SPCA_GAP_FLOOR};
    const lrx_start papers = {.target = target, .rank = 1, .subgradient = true};
    return lrx_solve_model(&model, start ? start : &papers, run, out);
}
