/* A graph as the algorithms take it: without loops, zeros and nodes that have no edge. */
#ifndef LRX_GRAPH_NETWORK_H
#define LRX_GRAPH_NETWORK_H

#include "lib/base/matrix.h"

/* Arrays of two hold the positive weights' part, then the magnitude of the negative ones'. */
typedef struct lrx_network {
    int64_t n;
    lrx_csr edges; /* with the weights divided by `unit`, so that no sum of them overflows */
    double unit;
    double *degrees[2];
    double volumes[2]; /* the sums of the degrees */

    int64_t all_nodes;
    int32_t *origin;    /* each node's number among all, which rises */
    int32_t *component; /* of each node, numbered by falling size */
    int64_t components;
} lrx_network;

/* A graph without edges is an error. */
lrx_error lrx_network_prepare(const lrx_matrix *adjacency, int64_t first_index, lrx_arena *arena,
                              lrx_network *out);

static inline bool lrx_network_is_signed(const lrx_network *g)
{
    return g->volumes[1] > 0;
}

static inline double lrx_network_degree(const lrx_network *g, int64_t node)
{
    return g->degrees[0][node] + g->degrees[1][node];
}

static inline double lrx_network_volume(const lrx_network *g)
{
    return g->volumes[0] + g->volumes[1];
}

/* The modularity matrix is A plus, for each part, this times the outer product of its degrees. */
static inline double lrx_null_model_factor(const lrx_network *g, int part)
{
    return g->volumes[part] > 0 ? (part == 0 ? -1 : 1) / g->volumes[part] : 0;
}

/* Sets the distances from `root`, through nodes whose level is still negative. Returns how many it
 * has reached, which are then in `queue`, nearest first. */
int64_t lrx_breadth_first(const lrx_csr *a, int32_t root, int32_t *levels, int32_t *queue);

/* Renumbers labels from 0 to count - 1 by falling size, then by their first node. `sizes` receives
 * the sizes in that order, unless it is NULL. */
lrx_error lrx_number_by_size(int64_t n, int32_t *labels, int64_t count, int64_t *sizes);

#endif
