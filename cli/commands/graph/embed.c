/* embed and communities, which both start from an embedding. */
#include "arrays.h"
#include "graph_input.h"
#include "plot/plot.h"
#include "solver.h"

#include <inttypes.h>
#include <lowrex/graph.h>
#include <math.h>
#include <stdlib.h>

enum {
    MOST_IN_SUMMARY = 8,
    ITEM_BYTES = 24
};

static int64_t wanted;
static int kind; /* the words are in the order of lrx_embedding_kind */
static double regularization = NAN;

static const option EMBED_OPTIONS[] = {
    {"-k", "D", "how many coordinates each node gets", .integer = &wanted, .required = true},
    {"--kind", "auto|laplacian|adjacency|sdp", "which embedding (default laplacian)",
     .choice = &kind},
    {0},
};

static const option COMMUNITY_OPTIONS[] = {
    {"-k", "K", "how many communities", .integer = &wanted, .required = true},
    {"--kind", "auto|laplacian|adjacency|sdp",
     "the embedding to cluster (default: sdp for -k 2 and up to 500,000 edges, else laplacian)",
     .choice = &kind},
    {0},
};

static const option DEGREE_OPTIONS[] = {
    {"--regularization", "R",
     "add R times the mean degree to every degree (default: 1 for the Laplacian, but 0 on a mesh "
     "or a neighbour graph)",
     .real = &regularization, .range = NONNEGATIVE},
    {0},
};

static lrx_embedding_options embedding_options(const lrx_graph *graph)
{
    return (lrx_embedding_options){sizeof(lrx_embedding_options), (lrx_embedding_kind)kind,
                                   isnan(regularization) ? 0
                                   : regularization == 0 ? -1
                                                         : regularization,
                                   graph->input->first_index};
}

static void save_relaxation(const lrx_embedding *e, const lrx_options *options)
{
    if (e->relaxation) {
        save_factors(HERMITIAN_FILES, &e->relaxation->x);
        save_dual(e->relaxation, NULL);
    } else if (options->keep_dual) {
        warn("--save-dual has no effect: only --kind sdp has a dual");
    }
}

static void save_coordinates(const lrx_graph *graph, const lrx_embedding *e)
{
    char *header = allocate((size_t)e->dimensions + 1, ITEM_BYTES), *end = header;
    end += snprintf(end, ITEM_BYTES, "node");
    for (int64_t j = 1; j <= e->dimensions; j++)
        end += snprintf(end, ITEM_BYTES, ",x%" PRId64, j);
    save_node_values("embedding.csv", header, graph, e->dimensions, e->coordinates);
    free(header);
}

static void summarize_numbers(const char *label, int64_t count, const double *numbers)
{
    char text[MOST_IN_SUMMARY * ITEM_BYTES] = "", *end = text;
    for (int64_t j = 0; j < count && j < MOST_IN_SUMMARY; j++)
        end += snprintf(end, ITEM_BYTES, "%s%.7g", j ? " " : "", numbers[j]);
    if (count > 0)
        summarize(label, "%s%s", text, count > MOST_IN_SUMMARY ? " ..." : "");
}

static void report_embedding(const lrx_embedding *e, lrx_status status)
{
    if (e->relaxation) {
        report_solver(e->relaxation, status, e->relaxation->x.rank);
    } else {
        report_status(status);
        report_integer("rank", e->found);
        report_integer("iterations", e->iterations);
        report_integer("matvecs", e->matvecs);
        report_reals("residuals", e->found, e->residuals);
    }
    report_reals("values", e->found, e->values);
    report_text("kind", lrx_embedding_kind_name(e->kind));
    report_real("tol", e->tol);
    report_integer("dimensions", e->dimensions);
    report_real("added_degree", e->added_degree);
    report_flag("signed", e->has_negative_weights);
    report_integer("isolated_nodes", e->isolated);
    report_integer("components", e->components);
    if (e->added_degree > 0)
        summarize("embedding", "%s, with %.6g added to every degree",
                  lrx_embedding_kind_name(e->kind), e->added_degree);
    else
        summarize("embedding", "%s", lrx_embedding_kind_name(e->kind));
}

static void plot_embedding(const lrx_graph *graph, const lrx_embedding *e, const int32_t *labels)
{
    const bool flat = e->found < 2;
    plot_points(&(point_cloud){"Embedding", flat ? "node" : "x1", flat ? "x1" : "x2", e->nodes,
                               flat ? NULL : e->coordinates, e->coordinates + !flat, e->dimensions,
                               labels, row_ids(graph->input)});
}

static int run_embed(const char *const *operands)
{
    const lrx_options options = solver_options();
    begin_reading();
    lrx_graph *graph = read_graph(operands[0]);

    begin_solving();
    const lrx_embedding_options how = embedding_options(graph);
    lrx_embedding *e = NULL;
    check_input(lrx_embed(&graph->input->matrix, wanted, &how, &options, &e), operands[0]);

    if (begin_writing()) {
        save_coordinates(graph, e);
        save_relaxation(e, &options);
    }
    plot_embedding(graph, e, NULL);
    plot_spectrum("Eigenvalues", e->found, e->values);
    report_graph(operands[0], graph);
    report_embedding(e, e->status);
    summarize_numbers("values", e->found, e->values);
    const lrx_status status = e->status;
    lrx_embedding_free(e);
    lrx_graph_free(graph);
    return finish(status);
}

static void report_communities(const lrx_communities_result *result)
{
    double sizes[MOST_IN_SUMMARY] = {0};
    report_integer("communities", wanted);
    report_real("modularity", result->modularity);
    report_open("sizes", '[');
    for (int64_t c = 0; c < wanted; c++) {
        report_integer(NULL, result->sizes[c]);
        if (c < MOST_IN_SUMMARY)
            sizes[c] = (double)result->sizes[c];
    }
    report_close(']');
    summarize_numbers("sizes", wanted, sizes);
    summarize("modularity", "%.6g", result->modularity);
}

static int run_communities(const char *const *operands)
{
    const lrx_options options = solver_options();
    begin_reading();
    lrx_graph *graph = read_graph(operands[0]);

    begin_solving();
    const lrx_embedding_options how = embedding_options(graph);
    lrx_communities_result *result = NULL;
    check_input(lrx_communities(&graph->input->matrix, wanted, &how, &options, &result),
                operands[0]);

    if (begin_writing()) {
        save_labels(graph, result->labels);
        save_relaxation(result->embedding, &options);
    }
    plot_embedding(graph, result->embedding, result->labels);
    plot_label_counts("Communities", wanted, result->sizes);
    report_graph(operands[0], graph);
    report_embedding(result->embedding, result->status);
    report_communities(result);
    const lrx_status status = result->status;
    lrx_communities_result_free(result);
    lrx_graph_free(graph);
    return finish(status);
}

const command embed_command = {
    .name = "embed",
    .operands = {"GRAPH"},
    .job = "coordinates for each node of a graph",
    .description =
        "Places the nodes by eigenvectors of the normalised Laplacian or the adjacency\n"
        "matrix, or by the semidefinite relaxation of modularity. Writes embedding.csv.\n"
        "For eigenvectors, --tol is the residual over the norm: by default 1e-6, or 1e-4\n"
        "above a million edges.",
    .example = "lowrex embed edges.txt -k 16 --out coordinates",
    .tables = {EMBED_OPTIONS, DEGREE_OPTIONS, OUT_OPTIONS, PLOT_OPTIONS, SOLVER_OPTIONS,
               LIMIT_OPTIONS, GRAPH_OPTIONS, TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run_embed,
};

const command communities_command = {
    .name = "communities",
    .operands = {"GRAPH"},
    .job = "a community for each node of a graph",
    .description =
        "Splits the nodes into K communities: k-means on an embedding, then moves of\n"
        "single nodes that raise the modularity. Writes labels.csv, where community 0 is\n"
        "the largest.",
    .example = "lowrex communities edges.txt -k 12 --out groups",
    .tables = {COMMUNITY_OPTIONS, DEGREE_OPTIONS, OUT_OPTIONS, PLOT_OPTIONS, SOLVER_OPTIONS,
               LIMIT_OPTIONS, GRAPH_OPTIONS, TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run_communities,
};
