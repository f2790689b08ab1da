/* Groups that only a few stray edges join. Eigenvectors miss them where the groups are long, since
 * it costs less to vary slowly along a group than to jump at those edges. But in a neighbour graph
 * the ends of an edge have most neighbours in common, and the ends of a bridge have next to none.
 */
#include "lib/problems/graph/stages.h"

/* A bridge's ends share less than this part of the neighbours of the one that has fewer. */
static const double BRIDGE_OVERLAP = 0.25;

static int64_t neighbours_of(const lrx_csr *a, int64_t node)
{
    return a->offsets[node + 1] - a->offsets[node];
}

static int32_t root_of(int32_t *parents, int32_t node)
{
    while (parents[node] != node)
        node = parents[node] = parents[parents[node]];
    return node;
}

/* The components that are left without the bridges, each named by one of its nodes. */
static void find_pieces(const lrx_csr *a, int32_t *next_to, int32_t *pieces)
{
    for (int32_t i = 0; i < a->rows; i++)
        next_to[pieces[i] = i] = -1;
    for (int32_t i = 0; i < a->rows; i++) {
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            next_to[a->indices[k]] = i;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const int32_t j = a->indices[k], own = root_of(pieces, i), other = root_of(pieces, j);
            int64_t shared = 0;
            if (own == other || neighbours_of(a, j) > neighbours_of(a, i))
                continue;
            for (int64_t at = a->offsets[j]; at < a->offsets[j + 1]; at++)
                shared += next_to[a->indices[at]] == i;
            if ((double)shared >= BRIDGE_OVERLAP * (double)neighbours_of(a, j))
                pieces[own] = other;
        }
    }
    for (int32_t i = 0; i < a->rows; i++)
        pieces[i] = root_of(pieces, i);
}

/* Each node without one of the first k labels takes that of the nearest node with one, or -1. */
static void spread_labels(const lrx_csr *a, int64_t k, int32_t *queue, int32_t *labels)
{
    int64_t tail = 0;
    for (int32_t i = 0; i < a->rows; i++)
        if (labels[i] < k)
            queue[tail++] = i;
        else
            labels[i] = -1;
    for (int64_t head = 0; head < tail; head++)
        for (int64_t at = a->offsets[queue[head]]; at < a->offsets[queue[head] + 1]; at++)
            if (labels[a->indices[at]] < 0)
                labels[queue[tail++] = a->indices[at]] = labels[queue[head]];
}

lrx_error lrx_split_at_bridges(const lrx_network *g, int64_t k, int32_t *labels, bool *found)
{
    LRX_SCOPED_ARENA(scratch);
    int32_t *work;
    int64_t *sizes;
    LRX_ALLOC(&scratch, work, g->n);
    LRX_ALLOC(&scratch, sizes, g->n);
    find_pieces(&g->edges, work, labels);
    LRX_TRY(lrx_number_by_size(g->n, labels, g->n, sizes));
    *found = !lrx_is_dust(sizes[k - 1], sizes[0]) && !lrx_is_dust(sizes[0], g->n);
    if (*found)
        spread_labels(&g->edges, k, work, labels);
    return LRX_OK;
}
