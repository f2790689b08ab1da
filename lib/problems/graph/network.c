#include "lib/problems/graph/network.h"

#include "lib/problems/unit_diagonal/entries.h"

#include <math.h>
#include <stdlib.h>

/* Beside the heaviest weight, a lighter one than this would underflow in products. */
static const double LEAST_WEIGHT = 1e-150;

typedef struct group {
    int64_t size, first;
    int32_t label;
} group;

static int compare_groups(const void *first, const void *second)
{
    const group *a = first, *b = second;
    if (a->size != b->size)
        return a->size > b->size ? -1 : 1;
    return (a->first > b->first) - (a->first < b->first);
}

lrx_error lrx_number_by_size(int64_t n, int32_t *labels, int64_t count, int64_t *sizes)
{
    LRX_SCOPED_ARENA(scratch);
    group *groups;
    int32_t *places;
    LRX_ZEROS(&scratch, groups, count);
    LRX_ALLOC(&scratch, places, count);
    for (int32_t label = 0; label < count; label++)
        groups[label].label = label;
    for (int64_t i = n - 1; i >= 0; i--) {
        groups[labels[i]].size++;
        groups[labels[i]].first = i;
    }
    qsort(groups, (size_t)count, sizeof *groups, compare_groups);
    for (int32_t place = 0; place < count; place++) {
        places[groups[place].label] = place;
        if (sizes)
            sizes[place] = groups[place].size;
    }
    for (int64_t i = 0; i < n; i++)
        labels[i] = places[labels[i]];
    return LRX_OK;
}

static bool is_edge(const lrx_csr *a, int64_t row, int64_t k)
{
    return a->indices[k] != row && a->values[k] != 0;
}

/* Gives each node its place, or -1. Both ends are marked, in case rounding left one entry of 0. */
static lrx_error place_nodes(const lrx_csr *a, int32_t *places, lrx_network *g)
{
    double lightest = INFINITY, heaviest = 0;
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            if (is_edge(a, i, k)) {
                places[i] = places[a->indices[k]] = 1;
                lightest = fmin(lightest, fabs(a->values[k]));
                heaviest = fmax(heaviest, fabs(a->values[k]));
            }
    if (heaviest == 0)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the graph has no edges, so nothing tells its nodes apart");
    if (lightest / heaviest < LEAST_WEIGHT)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the weights run from %g to %g in magnitude; drop the edges that are over "
                        "%g times lighter than the heaviest",
                        lightest, heaviest, 1 / LEAST_WEIGHT);
    g->unit = ldexp(1, ilogb(heaviest));
    for (int64_t i = 0; i < a->rows; i++)
        places[i] = places[i] ? (int32_t)g->n++ : -1;
    return LRX_OK;
}

static lrx_error copy_edges(const lrx_csr *a, const int32_t *places, lrx_arena *arena,
                            lrx_network *g)
{
    int64_t *offsets, count = 0;
    int32_t *indices;
    double *values;
    LRX_ZEROS(arena, offsets, g->n + 1);
    LRX_ALLOC(arena, indices, a->offsets[a->rows]);
    LRX_ALLOC(arena, values, a->offsets[a->rows]);
    LRX_ALLOC(arena, g->origin, g->n);
    LRX_ZEROS(arena, g->degrees[0], g->n);
    LRX_ZEROS(arena, g->degrees[1], g->n);
    for (int32_t i = 0; i < a->rows; i++) {
        const int32_t node = places[i];
        if (node < 0)
            continue;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            if (is_edge(a, i, k)) {
                indices[count] = places[a->indices[k]];
                values[count] = a->values[k] / g->unit;
                g->degrees[values[count] < 0][node] += fabs(values[count]);
                count++;
            }
        if (count == offsets[node])
            return LRX_FAIL(LRX_ERROR_INPUT, "the adjacency matrix is not symmetric: an edge leads "
                                             "to a node whose row is empty");
        offsets[node + 1] = count;
        g->origin[node] = i;
        g->volumes[0] += g->degrees[0][node];
        g->volumes[1] += g->degrees[1][node];
    }
    g->edges = (lrx_csr){LRX_REAL, g->n, g->n, offsets, indices, values};
    return LRX_OK;
}

int64_t lrx_breadth_first(const lrx_csr *a, int32_t root, int32_t *levels, int32_t *queue)
{
    int64_t tail = 1;
    levels[queue[0] = root] = 0;
    for (int64_t head = 0; head < tail && tail < a->rows; head++) {
        /* The nodes come in no order, so each would wait for memory twice. */
        __builtin_prefetch(a->offsets + queue[lrx_min(head + 16, tail - 1)]);
        __builtin_prefetch(a->indices + a->offsets[queue[lrx_min(head + 8, tail - 1)]]);
        for (int64_t k = a->offsets[queue[head]]; k < a->offsets[queue[head] + 1]; k++)
            if (levels[a->indices[k]] < 0)
                levels[queue[tail++] = a->indices[k]] = levels[queue[head]] + 1;
    }
    return tail;
}

static lrx_error find_components(lrx_network *g, int32_t *queue)
{
    for (int64_t i = 0; i < g->n; i++)
        g->component[i] = -1;
    for (int32_t root = 0; root < g->n; root++) {
        if (g->component[root] >= 0)
            continue;
        for (int64_t at = lrx_breadth_first(&g->edges, root, g->component, queue); at > 0; at--)
            g->component[queue[at - 1]] = (int32_t)g->components;
        g->components++;
    }
    return lrx_number_by_size(g->n, g->component, g->components, NULL);
}

lrx_error lrx_network_prepare(const lrx_matrix *adjacency, int64_t first_index, lrx_arena *arena,
                              lrx_network *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_csr entries;
    int32_t *places;
    LRX_TRY(
        lrx_hermitian_entries(adjacency, "the adjacency matrix", first_index, &scratch, &entries));
    if (entries.scalar != LRX_REAL)
        return LRX_FAIL(LRX_ERROR_INPUT, "the adjacency matrix is complex; weights must be real");
    *out = (lrx_network){.all_nodes = entries.rows};
    LRX_ZEROS(&scratch, places, entries.rows);
    LRX_TRY(place_nodes(&entries, places, out));
    LRX_TRY(copy_edges(&entries, places, arena, out));
    LRX_ALLOC(arena, out->component, out->n);
    return find_components(out, places);
}
