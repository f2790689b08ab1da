/* lowrex generate graph */
#include "folder.h"
#include "graph_input.h"
#include "instance.h"
#include "run.h"

#include <inttypes.h>
#include <lowrex/graph.h>

static lrx_generate_graph_options wanted = {.size = sizeof wanted, .communities = 4, .mixing = 0.1};

static const option OPTIONS[] = {
    {"--nodes", "N", "default 1000", .integer = &wanted.nodes, .most = INT32_MAX},
    {"--edges", "M", "default 5 for each node", .integer = &wanted.edges},
    {"--communities", "K", "of equal size (default 4); 1 gives a uniformly random graph",
     .integer = &wanted.communities},
    {"--mixing", "SHARE", "the share of edges that join two communities (default 0.1)",
     .real = &wanted.mixing, .range = ZERO_TO_ONE},
    {0},
};

/* Matrix Market, because an edge list would lose the nodes that have no edge. */
static void save_graph(const lrx_planted_graph *planted)
{
    const lrx_matrix *a = &planted->adjacency;
    const int64_t *offsets = a->offsets;
    const int32_t *indices = a->indices;
    FILE *file = folder_open("graph.mtx");
    fprintf(file, "%%%%MatrixMarket matrix coordinate pattern symmetric\n");
    fprintf(file, "%" PRId64 " %" PRId64 " %" PRId64 "\n", a->rows, a->cols, planted->edges);
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = offsets[i]; k < offsets[i + 1] && indices[k] < i; k++)
            fprintf(file, "%" PRId64 " %" PRId32 "\n", i + 1, indices[k] + 1);
    folder_close(file);
}

static int run(const char *const *operands)
{
    (void)operands;
    wanted.seed = common.seed;
    begin_reading();
    begin_computing();
    lrx_planted_graph *planted = NULL;
    check(lrx_generate_graph(&wanted, &planted));
    const int64_t nodes = planted->adjacency.rows;
    begin_writing();
    save_graph(planted);
    save_label_table("truth_labels.csv", (axis_ids){NULL, 1}, nodes, planted->labels);
    report_text("graph", "graph.mtx");
    report_integer("nodes", nodes);
    report_integer("edges", planted->edges);
    report_integer("communities", wanted.communities);
    report_real("mixing", wanted.communities > 1 ? wanted.mixing : 0);
    report_unsigned("seed", common.seed);
    summarize("graph", "%s/graph.mtx: %" PRId64 " nodes, %" PRId64 " edges", common.out, nodes,
              planted->edges);
    lrx_planted_graph_free(planted);
    return finish(LRX_CONVERGED);
}

const command generate_graph_command = {
    .name = "generate graph",
    .job = "a random graph with planted communities",
    .description = "Makes a graph with exactly this many distinct edges, at random within and\n"
                   "between communities. Writes graph.mtx and truth_labels.csv.",
    .example = "lowrex generate graph --nodes 100000 --communities 10 --out planted",
    .tables = {OPTIONS, INSTANCE_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
