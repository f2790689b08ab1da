#include "lib/base/options.h"
#include "lib/problems/unit_diagonal/entries.h"
#include "lib/problems/unit_diagonal/rounding.h"
#include "lib/problems/unit_diagonal/unit_diagonal.h"

#include <lowrex/maxcut.h>
#include <math.h>

typedef struct owned_result {
    lrx_maxcut_result result;
    lrx_arena arena;
} owned_result;

/* Without its diagonal. */
static lrx_error quarter_laplacian(const lrx_csr *a, lrx_arena *arena, lrx_csr *out)
{
    double *values;
    LRX_ALLOC(arena, values, a->offsets[a->rows]);
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            values[k] = a->indices[k] == i ? 0 : -a->values[k] / 4;
    *out = *a;
    out->values = values;
    return LRX_OK;
}

static lrx_error relax(const lrx_csr *graph, const lrx_run *run, lrx_solution **out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_unit_diagonal problem = {.is_laplacian = true};
    LRX_TRY(quarter_laplacian(graph, &scratch, &problem.sparse));
    return lrx_solve_unit_diagonal(&problem, run, out);
}

/* With whole weights every cut is whole, so the bound rounds down. */
static double unbeatable_cut(const lrx_csr *graph, double bound)
{
    const double margin = 1e-12 * fabs(bound);
    bool whole = true;
    for (int64_t k = 0; whole && k < graph->offsets[graph->rows]; k++)
        whole = graph->values[k] == rint(graph->values[k]);
    return whole ? fmin(floor(bound + margin), bound - margin) : bound - margin;
}

/* A cut is a feasible point too, and where the relaxation is exact it is the better one. */
static void adopt_cut(const lrx_rounding *rounding, lrx_result *relaxation)
{
    lrx_factors *x = &relaxation->x;
    double *v = lrx_factors_v(x).data, *s = (double *)x->s;
    for (int64_t i = 0; i < x->rows; i++)
        v[i] = (rounding->labels[i] ? -1 : 1) / sqrt((double)x->rows);
    s[0] = (double)x->rows;
    x->rank = 1;
    /* The gap keeps its scale, which may be the least one. */
    const double distance = relaxation->bound - relaxation->objective;
    const double scale = relaxation->gap > 0 ? distance / relaxation->gap : INFINITY;
    relaxation->objective = rounding->cut;
    relaxation->bound = fmax(relaxation->bound, rounding->cut);
    relaxation->gap = (relaxation->bound - rounding->cut) / fmax(scale, relaxation->bound);
}

static lrx_error solve(const lrx_csr *graph, double effort, const lrx_run *run, lrx_arena *owner,
                       lrx_maxcut_result *result)
{
    LRX_SCOPED_SOLUTION(solution);
    LRX_TRY(relax(graph, run, &solution));
    lrx_result *relaxation = &solution->result;
    lrx_rounding rounding = {graph,  &relaxation->x,
                             effort, unbeatable_cut(graph, relaxation->bound),
                             run,    relaxation->status};
    LRX_ALLOC(owner, rounding.labels, graph->rows);
    LRX_TRY(lrx_round_to_cut(&rounding));
    if (rounding.cut > relaxation->objective)
        adopt_cut(&rounding, relaxation);
    if (rounding.status == LRX_INTERRUPTED)
        relaxation->status = LRX_INTERRUPTED;
    else if (relaxation->gap <= run->options.tol)
        relaxation->status = LRX_CONVERGED;
    *result = (lrx_maxcut_result){relaxation, rounding.labels, rounding.cut,
                                  rounding.cut >= rounding.unbeatable};
    lrx_arena_move_all(&solution->arena, owner);
    return LRX_OK;
}

lrx_error lrx_maxcut(const lrx_matrix *adjacency, const lrx_maxcut_options *maxcut_options,
                     const lrx_options *options, lrx_maxcut_result **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the result is NULL");
    *out = NULL;
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(owner);
    LRX_SCOPED_CHECKPOINT(checkpoint);
    lrx_maxcut_options own;
    lrx_run run;
    lrx_csr graph;
    owned_result *owned;
    LRX_TRY(lrx_unit_diagonal_begin(options, &run));
    LRX_TRY(lrx_read_options(maxcut_options, &own, sizeof own, "lrx_maxcut_options"));
    LRX_TRY(lrx_check_nonnegative(own.effort, "effort"));
    LRX_USE_THREADS_OF(run.options);
    LRX_TRY(lrx_hermitian_entries(adjacency, "the adjacency matrix", own.first_index, &scratch,
                                  &graph));
    if (graph.scalar != LRX_REAL)
        return LRX_FAIL(LRX_ERROR_INPUT, "the weights are complex, and a cut needs real ones");
    LRX_TRY(lrx_run_open_checkpoint(&run, (lrx_identity){"maxcut"}, adjacency, &checkpoint));
    LRX_ZEROS(&owner, owned, 1);
    LRX_TRY(solve(&graph, own.effort > 0 ? own.effort : 1, &run, &owner, &owned->result));
    lrx_arena_move_all(&owner, &owned->arena);
    *out = &owned->result;
    return LRX_OK;
}

void lrx_maxcut_result_free(lrx_maxcut_result *result)
{
    if (result)
        lrx_arena_free(&((owned_result *)result)->arena);
}
