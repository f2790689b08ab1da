/* The modularity of a partition, and moves of single nodes that raise it. */
#include "lib/problems/graph/stages.h"

#include <math.h>

/* A gain must exceed this share of the node's degree, so that rounding cannot cause a cycle. */
static const double LEAST_GAIN = 1e-10;

enum {
    MOST_SWEEPS = 10000
};

typedef struct partition {
    const lrx_network *g;
    int64_t k;
    int32_t *labels;
    int64_t *sizes;
    double *volumes[2]; /* of each community, as in lrx_network */
    double *links; /* from one node to each community: the weight, less what chance would give */
} partition;

static void add_node(partition *p, int64_t node, int times)
{
    p->sizes[p->labels[node]] += times;
    for (int part = 0; part < 2; part++)
        p->volumes[part][p->labels[node]] += times * p->g->degrees[part][node];
}

static void count_members(partition *p)
{
    for (int64_t c = 0; c < p->k; c++) {
        p->sizes[c] = 0;
        p->volumes[0][c] = p->volumes[1][c] = 0;
    }
    for (int64_t i = 0; i < p->g->n; i++)
        add_node(p, i, 1);
}

static lrx_partition_quality quality_of(const partition *p)
{
    const lrx_csr *a = &p->g->edges;
    double total = 0, cut = 0;
    for (int64_t i = 0; i < a->rows; i++) {
        const int32_t home = p->labels[i];
        double leaving = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            *(p->labels[a->indices[k]] == home ? &total : &leaving) += a->values[k];
        cut += leaving / (p->volumes[0][home] + p->volumes[1][home]);
    }
    for (int part = 0; part < 2; part++)
        total +=
            lrx_null_model_factor(p->g, part) * lrx_dot(p->k, p->volumes[part], p->volumes[part]);
    return (lrx_partition_quality){total / lrx_network_volume(p->g), cut};
}

/* Returns whether the node has moved. */
static bool move_node(partition *p, int64_t node)
{
    const lrx_network *g = p->g;
    const lrx_csr *a = &g->edges;
    const int32_t home = p->labels[node];
    if (p->sizes[home] == 1)
        return false;
    add_node(p, node, -1);
    const double positive = lrx_null_model_factor(g, 0) * g->degrees[0][node];
    const double negative = lrx_null_model_factor(g, 1) * g->degrees[1][node];
    for (int64_t c = 0; c < p->k; c++)
        p->links[c] = positive * p->volumes[0][c] + negative * p->volumes[1][c];
    for (int64_t k = a->offsets[node]; k < a->offsets[node + 1]; k++)
        p->links[p->labels[a->indices[k]]] += a->values[k];
    p->links[home] += LEAST_GAIN * lrx_network_degree(g, node);
    for (int32_t c = 0; c < p->k; c++)
        if (p->links[c] > p->links[p->labels[node]])
            p->labels[node] = c;
    add_node(p, node, 1);
    return p->labels[node] != home;
}

lrx_error lrx_improve_partition(const lrx_run *run, const lrx_network *g, int64_t k,
                                int32_t *labels, lrx_status *status, lrx_partition_quality *out)
{
    LRX_SCOPED_ARENA(scratch);
    partition p = {g, k, labels};
    LRX_ALLOC(&scratch, p.sizes, k);
    LRX_ALLOC(&scratch, p.volumes[0], k);
    LRX_ALLOC(&scratch, p.volumes[1], k);
    LRX_ALLOC(&scratch, p.links, k);
    count_members(&p);
    for (int64_t sweep = 1;; sweep++) {
        bool moved = false;
        for (int64_t i = 0; i < g->n; i++)
            moved |= move_node(&p, i);
        count_members(&p);
        if (!moved || *status == LRX_INTERRUPTED ||
            lrx_run_must_stop(run, (lrx_progress){"improve", sweep, k, NAN, NAN}, status))
            break;
        if (sweep == MOST_SWEEPS) {
            *status = LRX_ITERATION_LIMIT;
            break;
        }
    }
    *out = quality_of(&p);
    return LRX_OK;
}
