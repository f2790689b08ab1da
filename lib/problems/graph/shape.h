/* What a graph's shape says of how to embed it.
 *
 * In a social graph, small components and dangling trees have lower eigenvalues than the
 * communities, and regularization lifts them out of the way. In a mesh or a neighbour graph, the
 * wanted eigenvalues are tiny and close together. There it does harm: the eigenvectors shrink to
 * the spots where the degrees happen to be highest. */
#ifndef LRX_GRAPH_SHAPE_H
#define LRX_GRAPH_SHAPE_H

#include "lib/problems/graph/network.h"

static inline bool lrx_is_dust(int64_t nodes, int64_t largest)
{
    return nodes * nodes <= largest;
}

typedef struct lrx_shape {
    int64_t large;       /* the components before this one are large, and the others are dust */
    int64_t peers;       /* those of the large ones that are of a size with the largest */
    bool is_long;        /* the largest component is many steps across, and not just at its rim */
    bool is_even;        /* all degrees are near their mean */
    double usual_degree; /* the mean, without the few that a huge weight makes */
} lrx_shape;

lrx_error lrx_find_shape(const lrx_network *g, lrx_shape *out);

lrx_error lrx_measure_length(const lrx_network *g, bool without_hubs, bool *is_long);

/* Whether the plain Laplacian shows this many groups better than a regularized one. */
static inline bool lrx_shape_shows_groups(const lrx_shape *shape, int64_t groups)
{
    return shape->is_long || shape->peers >= groups;
}

#endif
