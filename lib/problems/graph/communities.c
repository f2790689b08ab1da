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

/* The best partition so far, and room for the next. */
typedef struct candidates {
    const lrx_graph_job *job;
    int64_t k;
    lrx_status *status;
    int32_t *best, *trial;
    lrx_partition_quality quality; /* of the best */
} candidates;

static lrx_embedding_kind choose_kind(const lrx_graph_job *job, int64_t k)
{
    const lrx_network *g = &job->network;
    if (job->wanted.kind != LRX_EMBEDDING_AUTO)
        return job->wanted.kind;
    return k == 2 && job->wanted.regularization == 0 &&
                   g->edges.offsets[g->n] <= 2 * MOST_EDGES_FOR_SDP
               ? LRX_EMBEDDING_SDP
               : LRX_EMBEDDING_LAPLACIAN;
}

/* The components that k-means takes. Dust has no place of its own in the embedding, and nor have
 * those after the first k where the coordinates only tell components apart. */
static int64_t clustered_components(const lrx_graph_job *job, const lrx_embedding *e, int64_t k)
{
    const bool contrasts =
        e->kind == LRX_EMBEDDING_LAPLACIAN && e->added_degree == 0 && !e->has_negative_weights;
    return contrasts ? lrx_min(job->embedded, k) : job->embedded;
}

/* A node's distance from the origin tells of its degree, and its direction of its community.
 * `constant` puts back the coordinate that a Laplacian embedding leaves out. */
static lrx_error find_directions(const lrx_network *g, const lrx_embedding *e, int64_t components,
                                 bool constant, lrx_arena *arena, lrx_block *out)
{
    int64_t count = 0;
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, e->found + 1, g->n, out));
    for (int64_t i = 0; i < g->n; i++) {
        if (g->component[i] >= components)
            continue;
        double *point = lrx_block_at(*out, 0, count++);
        for (int64_t j = 0; j < e->found; j++)
            point[j] = e->coordinates[g->origin[i] * e->dimensions + j];
        point[e->found] = constant;
        const double length = lrx_norm(out->rows, point);
        for (int64_t j = 0; j < out->rows && length > 0; j++)
            point[j] /= length;
    }
    out->cols = count;
    return LRX_OK;
}

/* Each component that has the label -1, from the largest down, joins the community of least volume,
 * which is best for the modularity. */
static lrx_error label_other_components(const lrx_network *g, int64_t k, int32_t *labels)
{
    LRX_SCOPED_ARENA(scratch);
    double *volumes, *own_volumes;
    int32_t *homes;
    LRX_ZEROS(&scratch, volumes, k);
    LRX_ZEROS(&scratch, own_volumes, g->components);
    LRX_ZEROS(&scratch, homes, g->components);
    for (int64_t i = 0; i < g->n; i++)
        *(labels[i] < 0 ? &own_volumes[g->component[i]] : &volumes[labels[i]]) +=
            lrx_network_degree(g, i);
    for (int64_t c = 0; c < g->components; c++) {
        for (int32_t label = 1; label < k; label++)
            homes[c] = volumes[label] < volumes[homes[c]] ? label : homes[c];
        volumes[homes[c]] += own_volumes[c];
    }
    for (int64_t i = 0; i < g->n; i++)
        labels[i] = labels[i] < 0 ? homes[g->component[i]] : labels[i];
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

/* Completes and improves the trial, and keeps it if it is the best by modularity or `by_cut`. */
static lrx_error judge_trial(candidates *c, bool by_cut)
{
    const lrx_network *g = &c->job->network;
    lrx_partition_quality quality;
    LRX_TRY(label_other_components(g, c->k, c->trial));
    LRX_TRY(lrx_improve_partition(&c->job->run, g, c->k, c->trial, c->status, &quality));
    if (by_cut ? quality.normalized_cut < c->quality.normalized_cut
               : quality.modularity > c->quality.modularity) {
        c->quality = quality;
        memcpy(c->best, c->trial, (size_t)g->n * sizeof *c->best);
    }
    return LRX_OK;
}

static lrx_error try_kmeans(candidates *c, const lrx_embedding *e, bool constant)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_network *g = &c->job->network;
    const int64_t clustered = clustered_components(c->job, e, c->k);
    lrx_block points;
    LRX_TRY(find_directions(g, e, clustered, constant, &scratch, &points));
    LRX_TRY(lrx_kmeans(&c->job->run, points, c->k, c->trial, c->status));
    for (int64_t i = g->n - 1, point = points.cols; i >= 0; i--)
        c->trial[i] = g->component[i] < clustered ? c->trial[--point] : -1;
    return judge_trial(c, false);
}

/* The SDP would rather halve the larger of two components than part them. Its bound still holds. */
static bool components_overrule(const lrx_graph_job *job, int64_t k)
{
    return job->wanted.kind == LRX_EMBEDDING_SDP && job->shape.large > 1 &&
           lrx_shape_shows_groups(&job->shape, k) && !lrx_network_is_signed(&job->network);
}

static lrx_error try_components(candidates *c)
{
    const lrx_network *g = &c->job->network;
    for (int64_t i = 0; i < g->n; i++)
        c->trial[i] = g->component[i] < c->k ? g->component[i] : -1;
    return judge_trial(c, false);
}

/* On a long graph the modularity mostly rewards equal sizes, so the cut decides. */
static lrx_error try_bridges(candidates *c)
{
    bool found;
    LRX_TRY(lrx_split_at_bridges(&c->job->network, c->k, c->trial, &found));
    return found ? judge_trial(c, true) : LRX_OK;
}

static lrx_error partition(lrx_graph_job *job, int64_t k, owned_communities *out)
{
    const lrx_network *g = &job->network;
    const bool automatic = job->wanted.kind == LRX_EMBEDDING_AUTO;
    const lrx_embedding_kind kind = job->wanted.kind = choose_kind(job, k);
    const bool constant = kind == LRX_EMBEDDING_LAPLACIAN && !lrx_network_is_signed(g);
    candidates c = {job, k, &out->result.status, .quality = {-INFINITY}};
    LRX_ALLOC(&job->arena, c.best, g->n);
    LRX_ALLOC(&job->arena, c.trial, g->n);
    LRX_TRY(lrx_embed_network(job, kind == LRX_EMBEDDING_SDP ? 0 : k - constant, &out->embedding));
    out->result = (lrx_communities_result){out->embedding->status, .embedding = out->embedding};
    LRX_TRY(automatic && components_overrule(job, k) ? try_components(&c)
                                                     : try_kmeans(&c, out->embedding, constant));
    /* The constant holds together a large community near the origin, but also lumps the nodes of
     * several that lie there. */
    if (constant && out->result.status == LRX_CONVERGED)
        LRX_TRY(try_kmeans(&c, out->embedding, false));
    if (automatic && job->shape.is_long && !lrx_network_is_signed(g) &&
        c.quality.normalized_cut > 0 && out->result.status == LRX_CONVERGED)
        LRX_TRY(try_bridges(&c));
    out->result.modularity = c.quality.modularity;
    const int64_t isolated = out->embedding->isolated;
    if (isolated > 0)
        LRX_JOB_WARN(job, "%" PRId64 " %s no edge, and the label 0 only for want of a better one",
                     isolated, isolated == 1 ? "node has" : "nodes have");
    return publish_labels(g, k, c.best, out);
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
    LRX_TRY(lrx_graph_job_load(adjacency, &job));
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
