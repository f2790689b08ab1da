/* lrx_embed, and what lrx_communities shares with it. */
#include "lib/base/options.h"
#include "lib/problems/graph/stages.h"
#include "lib/problems/unit_diagonal/unit_diagonal.h"

#include <inttypes.h>
#include <math.h>

/* On a larger graph, eigenvalues crowd so closely that a finer residual takes many more products.
 */
static const int64_t MOST_EDGES_FOR_FINE_RESIDUAL = 1000000;
static const double FINE_RESIDUAL = 1e-6;

static const double MOST_REGULARIZATION = 1e3; /* beyond it, the edges drown in the tolerance */

/* Entries this close to a column's largest are tied with it, as mirror images in a path are. */
static const double TIE = 1e-4;

lrx_error lrx_graph_job_begin(const lrx_embedding_options *wanted, const lrx_options *options,
                              lrx_graph_job *job)
{
    LRX_TRY(lrx_unit_diagonal_begin(options, &job->run));
    LRX_TRY(lrx_read_options(options, &job->given, sizeof job->given, "lrx_options"));
    LRX_TRY(lrx_read_options(wanted, &job->wanted, sizeof job->wanted, "lrx_embedding_options"));
    if ((unsigned)job->wanted.kind > LRX_EMBEDDING_SDP)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not a kind of embedding", (int)job->wanted.kind);
    if (!(job->wanted.regularization <= MOST_REGULARIZATION))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the regularization is %g; it can be at most %g",
                        job->wanted.regularization, MOST_REGULARIZATION);
    if (job->wanted.kind == LRX_EMBEDDING_SDP && job->wanted.regularization > 0)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the SDP takes no regularization: it gives every node a unit vector, "
                        "whatever its degree");
    return LRX_OK;
}

lrx_error lrx_graph_job_load(const lrx_matrix *adjacency, lrx_graph_job *job)
{
    LRX_TRY(lrx_network_prepare(adjacency, job->wanted.first_index, &job->arena, &job->network));
    job->embedded = job->network.components;
    return lrx_find_shape(&job->network, &job->shape);
}

void lrx_graph_job_release(lrx_graph_job *job)
{
    lrx_checkpoint_release(&job->checkpoint);
    lrx_arena_free(&job->arena);
}

static double sign_of_largest(int64_t n, const double *column)
{
    double largest = 0;
    for (int64_t i = 0; i < n; i++)
        largest = fmax(largest, fabs(column[i]));
    for (int64_t i = 0; i < n; i++)
        if (fabs(column[i]) >= (1 - TIE) * largest)
            return column[i] < 0 ? -1 : 1;
    return 1;
}

static lrx_error spread_columns(const lrx_network *g, lrx_block columns, lrx_owned_embedding *out)
{
    const int64_t width = out->embedding.dimensions;
    double *coordinates;
    LRX_ZEROS(&out->arena, coordinates, g->all_nodes * width);
    for (int64_t j = 0; j < columns.cols; j++) {
        const double *column = lrx_block_at(columns, 0, j);
        const double sign = sign_of_largest(g->n, column);
        for (int64_t i = 0; i < g->n; i++)
            coordinates[g->origin[i] * width + j] = column[i] == 0 ? 0 : sign * column[i];
    }
    out->embedding.coordinates = coordinates;
    out->embedding.found = columns.cols;
    return LRX_OK;
}

/* The SDP is the same whatever the count of dimensions. */
static lrx_error open_checkpoint(lrx_graph_job *job, int64_t dimensions)
{
    const lrx_embedding_kind kind = job->wanted.kind;
    const lrx_matrix edges = lrx_csr_as_matrix(&job->network.edges);
    const lrx_identity identity = {
        "embedding", lrx_number_bits(job->network.unit),
        .settings = {kind, job->wanted.regularization,
                     kind == LRX_EMBEDDING_SDP ? 0 : (double)dimensions}};
    return lrx_run_open_checkpoint(&job->run, identity, &edges, &job->checkpoint);
}

lrx_error lrx_embed_network(lrx_graph_job *job, int64_t dimensions, lrx_embedding **out)
{
    const lrx_network *g = &job->network;
    lrx_owned_embedding *owned;
    lrx_block columns;
    LRX_ZEROS(&job->arena, owned, 1);
    lrx_arena_move(&job->arena, &owned->arena, owned);
    *out = &owned->embedding;
    **out = (lrx_embedding){.kind = job->wanted.kind,
                            .tol = job->run.options.tol,
                            .nodes = g->all_nodes,
                            .dimensions = dimensions,
                            .has_negative_weights = lrx_network_is_signed(g),
                            .isolated = g->all_nodes - g->n,
                            .components = g->components};
    LRX_TRY(open_checkpoint(job, dimensions));
    LRX_TRY(job->wanted.kind == LRX_EMBEDDING_SDP ? lrx_relaxed_columns(job, owned, &columns)
                                                  : lrx_spectral_columns(job, owned, &columns));
    LRX_TRY(spread_columns(g, columns, owned));
    lrx_arena_release(&job->arena, columns.data);
    return LRX_OK;
}

static void warn_of_empty_parts(const lrx_graph_job *job, const lrx_embedding *e)
{
    if (e->isolated > 0)
        LRX_JOB_WARN(job, "%" PRId64 " %s no edge and %s at the origin", e->isolated,
                     e->isolated == 1 ? "node has" : "nodes have",
                     e->isolated == 1 ? "lies" : "lie");
    if (e->found < e->dimensions)
        LRX_JOB_WARN(job, "%s %" PRId64 ", so the coordinates after that many are zero",
                     e->relaxation ? "the SDP's solution has rank"
                                   : "the run was stopped when the eigenvectors found numbered",
                     e->found);
    const int64_t dust = e->components - job->embedded;
    if (dust > 0)
        LRX_JOB_WARN(job,
                     "%" PRId64 " tiny %s at the origin; with a regularization of 0, each "
                     "component takes a coordinate",
                     dust, dust == 1 ? "component lies" : "components lie");
    if (e->kind == LRX_EMBEDDING_LAPLACIAN && job->wanted.regularization < 0 && e->components > 1 &&
        !e->has_negative_weights)
        LRX_JOB_WARN(job,
                     "the graph has %" PRId64 " components and no regularization, so up to %" PRId64
                     " coordinates only tell them apart",
                     e->components, e->components - 1);
}

static lrx_error embed(const lrx_matrix *adjacency, int64_t dimensions, lrx_graph_job *job,
                       lrx_embedding **out)
{
    const lrx_network *g = &job->network;
    LRX_TRY(lrx_graph_job_load(adjacency, job));
    if (job->wanted.kind == LRX_EMBEDDING_AUTO)
        job->wanted.kind = LRX_EMBEDDING_LAPLACIAN;
    if (job->wanted.kind != LRX_EMBEDDING_SDP && job->given.tol == 0 &&
        g->edges.offsets[g->n] <= 2 * MOST_EDGES_FOR_FINE_RESIDUAL)
        job->run.options.tol = FINE_RESIDUAL;
    const int64_t most =
        g->n - (job->wanted.kind == LRX_EMBEDDING_LAPLACIAN && !lrx_network_is_signed(g));
    if (dimensions < 1 || dimensions > most)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "%" PRId64 " dimensions were asked for, but the %" PRId64
                        " nodes that have an edge allow from 1 to %" PRId64,
                        dimensions, g->n, most);
    LRX_TRY(lrx_embed_network(job, dimensions, out));
    warn_of_empty_parts(job, *out);
    return LRX_OK;
}

lrx_error lrx_embed(const lrx_matrix *adjacency, int64_t dimensions,
                    const lrx_embedding_options *embedding_options, const lrx_options *options,
                    lrx_embedding **out)
{
    if (!adjacency || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "lrx_embed needs a matrix and a place for the result");
    *out = NULL;
    LRX_SCOPED_GRAPH_JOB(job);
    LRX_TRY(lrx_graph_job_begin(embedding_options, options, &job));
    LRX_USE_THREADS_OF(job.run.options);
    const lrx_error error = embed(adjacency, dimensions, &job, out);
    if (error != LRX_OK) {
        lrx_embedding_free(*out);
        *out = NULL;
    }
    return error;
}

void lrx_embedding_free(lrx_embedding *embedding)
{
    lrx_owned_embedding *owned = (lrx_owned_embedding *)embedding;
    if (!owned)
        return;
    lrx_solution_release(&owned->relaxation);
    lrx_arena_free(&owned->arena);
}

const char *lrx_embedding_kind_name(lrx_embedding_kind kind)
{
    static const char *const names[] = {"auto", "laplacian", "adjacency", "sdp"};
    return (unsigned)kind <= LRX_EMBEDDING_SDP ? names[kind] : "unknown";
}
