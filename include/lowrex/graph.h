/* Coordinates and communities for the nodes of a graph. docs/graphs.md states the operators.
 *
 * The adjacency matrix is real and symmetric, with both triangles stored. Weights may be negative,
 * repeated entries add up, and loops count for nothing. Nodes without an edge take no part. */
#ifndef LOWREX_GRAPH_H
#define LOWREX_GRAPH_H

#include "solver.h"

typedef enum lrx_embedding_kind {
    LRX_EMBEDDING_AUTO = 0, /* Laplacian; for two communities, mostly SDP */
    LRX_EMBEDDING_LAPLACIAN = 1,
    LRX_EMBEDDING_ADJACENCY = 2,
    LRX_EMBEDDING_SDP = 3 /* the relaxation of two-way modularity */
} lrx_embedding_kind;

typedef struct lrx_embedding_options {
    size_t size;
    lrx_embedding_kind kind;
    /* The multiple of the mean degree that is added to every degree; negative for none. By default
     * it is 1 for the Laplacian, but none on a mesh, a neighbour graph or several large components,
     * whose tiny components then lie at the origin. */
    double regularization;
    int64_t first_index; /* messages number the nodes from this */
} lrx_embedding_options;

typedef struct lrx_embedding {
    lrx_status status;
    lrx_embedding_kind kind;
    double tol; /* the one that was used */
    int64_t nodes;
    int64_t dimensions;
    /* Row-major, nodes x dimensions. The largest entry of each column is positive. */
    const double *coordinates;

    /* Columns past this many are zero: a limit came first, or the SDP's rank is lower. */
    int64_t found;
    const double *values;    /* `found` eigenvalues: of the operator, or of the SDP's optimum */
    const double *residuals; /* of their unit eigenvectors; NULL for the SDP */
    double added_degree;     /* the regularization times the mean degree */
    int has_negative_weights;
    int64_t isolated;   /* nodes without an edge, which lie at the origin */
    int64_t components; /* among the others */

    /* For the SDP, else NULL. Its rows are the nodes that have an edge. No split in two has a
     * modularity above its bound. */
    const lrx_result *relaxation;
    int64_t iterations;
    int64_t matvecs;
} lrx_embedding;

/* For the spectral kinds, options->tol is the residual over the operator's norm: by default 1e-6,
 * or 1e-4 above a million edges. Iterations are counted as in lrx_eigs. For the SDP they are as in
 * lrx_maxcut. */
LRX_API lrx_error lrx_embed(const lrx_matrix *adjacency, int64_t dimensions,
                            const lrx_embedding_options *embedding_options,
                            const lrx_options *options, lrx_embedding **out);

LRX_API void lrx_embedding_free(lrx_embedding *embedding);

/* The names that reports use, such as "laplacian". */
LRX_API const char *lrx_embedding_kind_name(lrx_embedding_kind kind);

typedef struct lrx_communities_result {
    /* LRX_CONVERGED: the embedding met its tolerance, and no move of one node that leaves k
     * communities raises the modularity. Another partition may still have more. */
    lrx_status status;
    const int32_t *labels; /* from 0 to k - 1 by falling size; nodes without an edge get 0 */
    const int64_t *sizes;  /* k of them, all positive */
    double modularity;
    const lrx_embedding *embedding; /* the one that was clustered */
} lrx_communities_result;

/* options->tol is that of the embedding, and defaults to 1e-4. */
LRX_API lrx_error lrx_communities(const lrx_matrix *adjacency, int64_t k,
                                  const lrx_embedding_options *embedding_options,
                                  const lrx_options *options, lrx_communities_result **out);

LRX_API void lrx_communities_result_free(lrx_communities_result *result);

typedef struct lrx_generate_graph_options {
    size_t size;
    int64_t nodes;       /* default 1000 */
    int64_t edges;       /* default 5 for each node */
    int64_t communities; /* of equal size; the default, 1, gives a uniformly random graph */
    double mixing;       /* the share of the edges that join two communities; default none */
    uint64_t seed;
} lrx_generate_graph_options;

typedef struct lrx_planted_graph {
    lrx_matrix adjacency; /* CSR with 64-bit offsets, sorted 32-bit indices and weights of 1 */
    const int32_t *labels;
    int64_t edges;
} lrx_planted_graph;

/* A planted partition with exactly that many distinct edges, and its nodes in random order. */
LRX_API lrx_error lrx_generate_graph(const lrx_generate_graph_options *options,
                                     lrx_planted_graph **out);

LRX_API void lrx_planted_graph_free(lrx_planted_graph *planted);

#endif
