/* The stages of lrx_embed and lrx_communities. */
#ifndef LRX_GRAPH_STAGES_H
#define LRX_GRAPH_STAGES_H

#include "lib/problems/graph/shape.h"
#include "lib/solver/model.h"

#include <lowrex/graph.h>

/* What both calls start from. All zeros is an empty one. */
typedef struct lrx_graph_job {
    lrx_embedding_options wanted;
    lrx_options given; /* without the defaults, which depend on the kind */
    lrx_run run;
    lrx_checkpoint *checkpoint;
    lrx_network network;
    lrx_shape shape;
    int64_t embedded; /* components; the later ones are dust, which lies at the origin */
    lrx_arena arena;
} lrx_graph_job;

#define LRX_SCOPED_GRAPH_JOB(name) \
    lrx_graph_job name __attribute__((cleanup(lrx_graph_job_release))) = {0}

/* Reads the options, so that the caller can set the thread count before loading the graph. */
lrx_error lrx_graph_job_begin(const lrx_embedding_options *wanted, const lrx_options *options,
                              lrx_graph_job *job);
lrx_error lrx_graph_job_load(const lrx_matrix *adjacency, lrx_graph_job *job);
void lrx_graph_job_release(lrx_graph_job *job);

#define LRX_JOB_WARN(job, ...) lrx_warn((job)->given.warning, (job)->given.context, __VA_ARGS__)

/* An embedding with all that it owns. lrx_embedding_free takes the first member. */
typedef struct lrx_owned_embedding {
    lrx_embedding embedding;
    lrx_solution *relaxation;
    lrx_arena arena;
} lrx_owned_embedding;

/* Embeds the job's network by its kind, which is not LRX_EMBEDDING_AUTO. The caller frees `*out`
 * even after an error. With `dimensions` 0, the SDP gives as many as its rank. */
lrx_error lrx_embed_network(lrx_graph_job *job, int64_t dimensions, lrx_embedding **out);

/* Each kind sets the status, the values and the counts, and puts the columns that it found, with a
 * row for each node of the network, into the job's arena. */
lrx_error lrx_spectral_columns(lrx_graph_job *job, lrx_owned_embedding *out, lrx_block *columns);
lrx_error lrx_relaxed_columns(lrx_graph_job *job, lrx_owned_embedding *out, lrx_block *columns);

/* Clusters the columns of `points` into k groups, none of them empty. A limit cuts it short, and
 * then changes `*status`; if that shows a limit already, it does the least that gives labels. */
lrx_error lrx_kmeans(const lrx_run *run, lrx_block points, int64_t k, int32_t *labels,
                     lrx_status *status);

/* Labels the k largest pieces that bridges join, if they are `*found` to be large, and the nodes
 * that hang on them. Other components get -1. */
lrx_error lrx_split_at_bridges(const lrx_network *g, int64_t k, int32_t *labels, bool *found);

typedef struct lrx_partition_quality {
    double modularity;
    double normalized_cut; /* the sum over communities of the share of their weight that leaves */
} lrx_partition_quality;

/* Moves single nodes while that raises the modularity and empties no community. */
lrx_error lrx_improve_partition(const lrx_run *run, const lrx_network *g, int64_t k,
                                int32_t *labels, lrx_status *status, lrx_partition_quality *out);

#endif
