/* The SDP embedding: max <B, X> / (2 volume) over psd X with diag X = 1, for the modularity matrix
 * B. At X = s s' with s = +-1, that is the modularity of the split by sign. */
#include "lib/problems/graph/stages.h"
#include "lib/problems/unit_diagonal/unit_diagonal.h"

#include <math.h>

/* A modularity lies within 1/2 of 0, and one below this shows no split, whatever its digits. */
static const double LEAST_SCALE = 1e-2;

static lrx_error solve(const lrx_graph_job *job, lrx_solution **out)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_network *g = &job->network;
    const int64_t entries = g->edges.offsets[g->n];
    const double scale = 1 / (2 * lrx_network_volume(g));
    double *values, *degrees, factors[2];
    LRX_ALLOC(&scratch, values, entries);
    LRX_ALLOC(&scratch, degrees, 2 * g->n);
    for (int64_t k = 0; k < entries; k++)
        values[k] = scale * g->edges.values[k];
    lrx_unit_diagonal problem = {g->edges, {LRX_REAL, g->n, g->n, 0, degrees, factors, degrees}};
    problem.sparse.values = values;
    problem.least_scale = LEAST_SCALE;
    for (int part = 0; part < 2; part++) {
        if (g->volumes[part] == 0)
            continue;
        const int64_t column = problem.low_rank.rank++;
        for (int64_t i = 0; i < g->n; i++)
            degrees[column * g->n + i] = g->degrees[part][i];
        factors[column] = scale * lrx_null_model_factor(g, part);
    }
    return lrx_solve_unit_diagonal(&problem, &job->run, out);
}

lrx_error lrx_relaxed_columns(lrx_graph_job *job, lrx_owned_embedding *out, lrx_block *columns)
{
    lrx_embedding *e = &out->embedding;
    LRX_TRY(solve(job, &out->relaxation));
    const lrx_result *result = &out->relaxation->result;
    e->status = result->status;
    e->values = result->x.s;
    e->relaxation = result;
    e->iterations = result->iterations;
    e->matvecs = result->matvecs;
    if (e->dimensions == 0)
        e->dimensions = result->x.rank;
    const int64_t found = lrx_min(e->dimensions, result->x.rank);
    LRX_TRY(lrx_block_alloc(&job->arena, LRX_REAL, result->x.rows, found, columns));
    lrx_block_copy(lrx_block_columns(lrx_factors_v(&result->x), 0, found), *columns);
    for (int64_t j = 0; j < found; j++)
        lrx_block_scale(lrx_block_columns(*columns, j, 1), sqrt(result->x.s[j]));
    return LRX_OK;
}
