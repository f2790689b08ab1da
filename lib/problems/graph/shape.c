#include "lib/problems/graph/shape.h"

#include "lib/base/order.h"
#include "lib/eigen/resolvent.h"

static const double EVEN_DEGREES = 4; /* the factor within which they lie of their mean */
static const int64_t PEER_RATIO = 10; /* of the largest component's nodes to a peer's, at most */
static const int64_t LEAST_PEER = 20; /* nodes */

/* Steps between the quartiles of distance. Social and sparse random graphs have 0.5 to 3 at any
 * size, and the neighbour graph of a curve has more from about 50 points. */
static const double LONG_SPREAD = 4;

static lrx_error weigh_components(const lrx_network *g, lrx_shape *shape)
{
    LRX_SCOPED_ARENA(scratch);
    int64_t *sizes;
    LRX_ZEROS(&scratch, sizes, g->components);
    for (int64_t i = 0; i < g->n; i++)
        sizes[g->component[i]]++;
    for (int64_t c = 0; c < g->components && !lrx_is_dust(sizes[c], sizes[0]); c++) {
        shape->large++;
        shape->peers += sizes[c] >= LEAST_PEER && PEER_RATIO * sizes[c] >= sizes[0];
    }
    return LRX_OK;
}

static lrx_error weigh_degrees(const lrx_network *g, lrx_shape *shape)
{
    LRX_SCOPED_ARENA(scratch);
    const double mean = lrx_network_volume(g) / (double)g->n;
    double *degrees, sum = 0, count = 0;
    LRX_ALLOC(&scratch, degrees, g->n);
    for (int64_t i = 0; i < g->n; i++)
        degrees[i] = lrx_network_degree(g, i);
    /* With equal weights, no degree is this high. */
    const double huge = (double)g->n * lrx_median(degrees, g->n);
    shape->is_even = true;
    for (int64_t i = 0; i < g->n; i++) {
        const double degree = lrx_network_degree(g, i);
        shape->is_even &= degree <= EVEN_DEGREES * mean && EVEN_DEGREES * degree >= mean;
        sum += degree <= huge ? degree : 0;
        count += degree <= huge;
    }
    shape->usual_degree = count < (double)g->n ? sum / count : mean;
    return LRX_OK;
}

/* The distance within which this share of the total lies, interpolated. */
static double quantile(const double *amounts, double total, double share)
{
    double left = share * total;
    int64_t level = 0;
    while (left > amounts[level])
        left -= amounts[level++];
    return (double)level + left / amounts[level];
}

/* Distances from a far node of the largest component. Counting them by edges and taking quartiles
 * keeps a dangling path from making a graph long. */
lrx_error lrx_measure_length(const lrx_network *g, bool without_hubs, bool *is_long)
{
    LRX_SCOPED_ARENA(scratch);
    int32_t *levels, *queue, root = 0;
    int64_t reached = 0;
    double *edges, total = 0;
    LRX_ALLOC(&scratch, levels, g->n);
    LRX_ALLOC(&scratch, queue, g->n);
    for (int32_t i = 0; i < g->n; i++)
        if (g->component[i] == 0 && (g->component[root] != 0 || lrx_is_hub(&g->edges, root)))
            root = i;
    for (int pass = 0; pass < 2; pass++) {
        for (int64_t i = 0; i < g->n; i++)
            levels[i] = without_hubs && lrx_is_hub(&g->edges, i) ? 0 : -1;
        reached = lrx_breadth_first(&g->edges, root, levels, queue);
        root = queue[reached - 1];
    }
    LRX_ZEROS(&scratch, edges, levels[root] + 1);
    for (const int32_t *i = queue; i < queue + reached; i++) {
        const double count = (double)(g->edges.offsets[*i + 1] - g->edges.offsets[*i]);
        edges[levels[*i]] += count;
        total += count;
    }
    *is_long = quantile(edges, total, 0.75) - quantile(edges, total, 0.25) >= LONG_SPREAD;
    return LRX_OK;
}

lrx_error lrx_find_shape(const lrx_network *g, lrx_shape *out)
{
    *out = (lrx_shape){0};
    LRX_TRY(weigh_components(g, out));
    LRX_TRY(weigh_degrees(g, out));
    return lrx_measure_length(g, false, &out->is_long);
}
