/* lrx_communities: embed, cluster the directions of the nodes, and improve the modularity. */
#include "lib/problems/graph/stages.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* The SDP finds the better split, but takes about ten times as long as an eigenvector. */
static const int64_t MOST_EDGES_FOR_SDP = 500000;

typedef struct owned_communities {
    lrx_communities_result result;
    lrx_embedding *embedding;
    lrx_arena arena;
} owned_communities;

static lrx_embedding_kind choose_kind(const lrx_graph_job *job, int64_t k)
{
    const lrx_csr *a = &job->network.edges;
    if (job->wanted.kind != LRX_EMBEDDING_AUTO)
        return job->wanted.kind;
    return k == 2 && job->wanted.regularization == 0 &&
                   a->offsets[a->rows] <= 2 * MOST_EDGES_FOR_SDP
               ? LRX_EMBEDDING_SDP
               : LRX_EMBEDDING_LAPLACIAN;
}

/* A node's distance from the origin tells of its degree, and its direction of its community.
 * `constant` puts back the coordinate that a Laplacian embedding leaves out. */
static lrx_error find_directions(const lrx_network *g, const lrx_embedding *e, bool constant,
                                 lrx_arena *arena, lrx_block *out)
{
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, e->found + 1, g->n, out));
    for (int64_t i = 0; i < g->n; i++) {
        double *point = lrx_block_at(*out, 0, i);
        for (int64_t j = 0; j < e->found; j++)
            point[j] = e->coordinates[g->origin[i] * e->dimensions + j];
        point[e->found] = constant;
        const double length = lrx_norm(out->rows, point);
        for (int64_t j = 0; j < out->rows && length > 0; j++)
            point[j] /= length;
    }
    return LRX_OK;
}

static lrx_error publish_labels(const lrx_network *g, int64_t k, int32_t *labels,
                                owned_communities *out)
{
    int32_t *all_labels;
    int64_t *sizes;
    LRX_ZEROS(&out->arena, all_labels, g->all_nodes);
    LRX_ALLOC(&out->arena, sizes, k);
    LRX_TRY(lrx_number_by_size(g->n, labels, k, sizes));
    for (int64_t i = 0; i < g->n; i++)
        all_labels[g->origin[i]] = labels[i];
    sizes[0] += g->all_nodes - g->n;
    out->result.labels = all_labels;
    out->result.sizes = sizes;
    return LRX_OK;
}

/* Replaces `best` if it finds a partition of higher modularity. */
static lrx_error try_partition(const lrx_graph_job *job, int64_t k, bool constant, int32_t *best,
                               lrx_communities_result *result)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_network *g = &job->network;
    lrx_block points;
    int32_t *labels;
    double modularity;
    LRX_ALLOC(&scratch, labels, g->n);
    LRX_TRY(find_directions(g, result->embedding, constant, &scratch, &points));
    LRX_TRY(lrx_kmeans(&job->run, points, k, labels, &result->status));
    LRX_TRY(lrx_improve_partition(&job->run, g, k, labels, &result->status, &modularity));
    if (modularity > result->modularity) {
        result->modularity = modularity;
        memcpy(best, labels, (size_t)g->n * sizeof *best);
    }
    return LRX_OK;
}

static lrx_error partition(lrx_graph_job *job, int64_t k, owned_communities *out)
{
    const lrx_network *g = &job->network;
    const lrx_embedding_kind kind = job->wanted.kind = choose_kind(job, k);
    const bool constant = kind == LRX_EMBEDDING_LAPLACIAN && !lrx_network_is_signed(g);
    int32_t *labels;
    LRX_ALLOC(&job->arena, labels, g->n);
    LRX_TRY(lrx_embed_network(job, kind == LRX_EMBEDDING_SDP ? 0 : k - constant, &out->embedding));
    out->result = (lrx_communities_result){out->embedding->status, .modularity = -INFINITY,
                                           .embedding = out->embedding};
    LRX_TRY(try_partition(job, k, constant, labels, &out->result));
    /* The constant holds together a large community near the origin, but also lumps the nodes of
     * several that lie there. */
    if (constant && out->result.status == LRX_CONVERGED)
        LRX_TRY(try_partition(job, k, false, labels, &out->result));
    const int64_t isolated = out->embedding->isolated;
    if (isolated > 0)
        LRX_JOB_WARN(job, "%" PRId64 " %s no edge, and the label 0 only for want of a better one",
                     isolated, isolated == 1 ? "node has" : "nodes have");
    return publish_labels(g, k, labels, out);
}

lrx_error lrx_communities(const lrx_matrix *adjacency, int64_t k,
                          const lrx_embedding_options *embedding_options,
                          const lrx_options *options, lrx_communities_result **out)
{
    if (!adjacency || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "lrx_communities needs a matrix and a place for the result");
    *out = NULL;
    LRX_SCOPED_GRAPH_JOB(job);
    LRX_TRY(lrx_graph_job_begin(embedding_options, options, &job));
    LRX_USE_THREADS_OF(job.run.options);
    LRX_TRY(lrx_network_prepare(adjacency, job.wanted.first_index, &job.arena, &job.network));
    if (k < 1 || k > job.network.n)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "%" PRId64 " communities were asked for, but the number must be from 1 to "
                        "that of the nodes with an edge, %" PRId64,
                        k, job.network.n);
    owned_communities *owned;
    LRX_ZEROS(&job.arena, owned, 1);
    lrx_arena_move(&job.arena, &owned->arena, owned);
    const lrx_error error = partition(&job, k, owned);
    if (error == LRX_OK)
        *out = &owned->result;
    else
        lrx_communities_result_free(&owned->result);
    return error;
}

void lrx_communities_result_free(lrx_communities_result *result)
{
    owned_communities *owned = (owned_communities *)result;
    if (!owned)
        return;
    lrx_embedding_free(owned->embedding);
    lrx_arena_free(&owned->arena);
}
