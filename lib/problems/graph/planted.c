/* Planted partitions. Node v of the hidden order belongs to community v mod k. */
#include "lib/base/matrix.h"
#include "lib/base/options.h"

#include <inttypes.h>
#include <lowrex/graph.h>
#include <math.h>

enum {
    DEFAULT_NODES = 1000,
    DEFAULT_EDGES_PER_NODE = 5
};

static const int64_t MOST_EDGES = (int64_t)1 << 40;

typedef struct owned_graph {
    lrx_planted_graph planted;
    lrx_arena arena;
} owned_graph;

typedef struct planting {
    int64_t n, k;
    int64_t edges[2]; /* within communities, and between them */
    lrx_random random;
    int32_t *names;  /* of the hidden nodes */
    uint64_t *slots; /* a hash set of the edges: the larger end above, the smaller below; or 0 */
    int64_t slot_count;
} planting;

static lrx_error plan(const lrx_generate_graph_options *o, planting *p)
{
    const int64_t n = o->nodes ? o->nodes : DEFAULT_NODES, k = o->communities ? o->communities : 1;
    if (n < 2 || n > INT32_MAX || k < 1 || k > n)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "a graph needs from 2 to %d nodes, and no more communities than nodes",
                        INT32_MAX);
    const int64_t edges = o->edges ? o->edges : DEFAULT_EDGES_PER_NODE * n;
    if (edges < 0 || edges > MOST_EDGES || !(o->mixing >= 0 && o->mixing <= 1))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "edges must be from 1 to %" PRId64 ", and mixing from 0 to 1", MOST_EDGES);
    const int64_t between = k > 1 ? llround(o->mixing * (double)edges) : 0, size = n / k;
    const int64_t pairs_within = k * (size * (size - 1) / 2) + n % k * size;
    const int64_t pairs[] = {pairs_within, n * (n - 1) / 2 - pairs_within};
    *p = (planting){n, k, {edges - between, between}, lrx_random_seeded(o->seed)};
    for (int kind = 0; kind < 2; kind++)
        if (p->edges[kind] > pairs[kind])
            return LRX_FAIL(LRX_ERROR_ARGUMENT,
                            "%" PRId64 " edges are to lie %s communities, where only %" PRId64
                            " fit; ask for fewer edges",
                            p->edges[kind], kind ? "between" : "within", pairs[kind]);
    p->slot_count = edges + edges / 2 + 1;
    return LRX_OK;
}

static int64_t draw(planting *p, int64_t limit)
{
    return (int64_t)lrx_random_below(&p->random, (uint64_t)limit);
}

/* False if the draw is a loop, of the other kind, or there already. */
static bool try_edge(planting *p, bool between)
{
    const int64_t u = draw(p, p->n);
    const int64_t v = between ? draw(p, p->n) : u % p->k + p->k * draw(p, (p->n - 1) / p->k + 1);
    if (u == v || v >= p->n || (between && u % p->k == v % p->k))
        return false;
    const int64_t a = p->names[u], b = p->names[v];
    const uint64_t edge = (uint64_t)lrx_max(a, b) << 32 | (uint64_t)lrx_min(a, b);
    uint64_t slot = lrx_hash(edge) % (uint64_t)p->slot_count;
    while (p->slots[slot] && p->slots[slot] != edge)
        slot = (slot + 1) % (uint64_t)p->slot_count;
    const bool is_new = !p->slots[slot];
    p->slots[slot] = edge;
    return is_new;
}

/* The rows come out in the order of the hash set, and their transpose is sorted. */
static lrx_error assemble(const planting *p, lrx_arena *arena, lrx_csr *out)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t entries = 2 * (p->edges[0] + p->edges[1]);
    int64_t *offsets;
    int32_t *indices;
    double *ones;
    LRX_ZEROS(&scratch, offsets, p->n + 1);
    LRX_ALLOC(&scratch, indices, entries);
    LRX_ALLOC(&scratch, ones, entries);
    for (const uint64_t *edge = p->slots; edge < p->slots + p->slot_count; edge++)
        if (*edge) {
            offsets[*edge >> 32]++;
            offsets[(uint32_t)*edge]++;
        }
    for (int64_t i = 0; i < p->n; i++)
        offsets[i + 1] += offsets[i];
    for (const uint64_t *edge = p->slots; edge < p->slots + p->slot_count; edge++)
        if (*edge) {
            indices[--offsets[*edge >> 32]] = (int32_t)(uint32_t)*edge;
            indices[--offsets[(uint32_t)*edge]] = (int32_t)(*edge >> 32);
        }
    for (int64_t k = 0; k < entries; k++)
        ones[k] = 1;
    return lrx_csr_transpose(&(lrx_csr){LRX_REAL, p->n, p->n, offsets, indices, ones}, arena, out);
}

lrx_error lrx_generate_graph(const lrx_generate_graph_options *options, lrx_planted_graph **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "lrx_generate_graph needs a place for the result");
    *out = NULL;
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(kept);
    lrx_generate_graph_options checked;
    planting p;
    owned_graph *owned;
    int32_t *labels;
    lrx_csr adjacency;
    LRX_TRY(lrx_read_options(options, &checked, sizeof checked, "lrx_generate_graph_options"));
    LRX_TRY(plan(&checked, &p));
    LRX_ZEROS(&scratch, p.slots, p.slot_count);
    LRX_ZEROS(&scratch, p.names, p.n);
    LRX_ALLOC(&kept, labels, p.n);
    LRX_ZEROS(&kept, owned, 1);
    for (int32_t v = 0; v < p.n; v++) {
        const int64_t other = draw(&p, v + 1);
        p.names[v] = p.names[other];
        p.names[other] = v;
    }
    for (int64_t v = 0; v < p.n; v++)
        labels[p.names[v]] = (int32_t)(v % p.k);
    for (int kind = 0; kind < 2; kind++)
        for (int64_t made = 0; made < p.edges[kind];)
            made += try_edge(&p, kind);
    LRX_TRY(assemble(&p, &kept, &adjacency));
    owned->planted =
        (lrx_planted_graph){lrx_csr_as_matrix(&adjacency), labels, p.edges[0] + p.edges[1]};
    lrx_arena_move_all(&kept, &owned->arena);
    *out = &owned->planted;
    return LRX_OK;
}

void lrx_planted_graph_free(lrx_planted_graph *planted)
{
    if (planted)
        lrx_arena_free(&((owned_graph *)planted)->arena);
}
