#include "graph_input.h"

#include "folder.h"
#include "report.h"

#include <inttypes.h>
#include <string.h>

static const char *format, *variable;
static int weights, row_names; /* the words are in the order of lrx_choice */
static int gml_labels;

const option GRAPH_OPTIONS[] = {
    {"--format", "NAME",
     "edges, gset, metis, gml, mtx, npy, npz, mat or table (default: tell from the file)",
     .text = &format},
    {"--weights", "auto|yes|no", "use the file's weights, such as an edge list's third column",
     .choice = &weights},
    {"--gml-labels", NULL, "name GML nodes by their label, not their id", .flag = &gml_labels},
    {"--row-names", "auto|yes|no", "a table's first column holds row names", .choice = &row_names},
    {"--variable", "NAME", "which array of a .mat or .npz file", .text = &variable},
    {0},
};

const option MEASUREMENT_OPTIONS[] = {
    {"--format", "NAME", "g2o, mtx, npy, npz, mat, table or triplets (default: tell from the file)",
     .text = &format},
    {"--row-names", "auto|yes|no", "a table's first column holds row names", .choice = &row_names},
    {"--variable", "NAME", "which array of a .mat or .npz file", .text = &variable},
    {0},
};

static lrx_input_options options_for(const char *path)
{
    lrx_input_options options = input_options();
    options.format = format;
    options.variable = variable;
    options.row_names = (lrx_choice)row_names;
    folder_protect(strcmp(path, "-") == 0 ? "/dev/stdin" : path);
    return options;
}

lrx_graph *read_graph(const char *path)
{
    const lrx_input_options options = options_for(path);
    const lrx_graph_input_options reading = {sizeof reading, (lrx_choice)weights, gml_labels};
    lrx_graph *graph = NULL;
    check(lrx_read_graph(path, &reading, &options, &graph));
    return graph;
}

lrx_graph *read_measurements(const char *path)
{
    const lrx_input_options options = options_for(path);
    lrx_graph *graph = NULL;
    check(lrx_read_measurements(path, &options, &graph));
    return graph;
}

void report_graph(const char *path, const lrx_graph *graph)
{
    const int64_t nodes = graph->input->matrix.rows;
    report_input(path, graph->input);
    report_integer("nodes", nodes);
    report_integer("edges", graph->edges);
    report_integer("dropped_loops", graph->loops);
    report_integer("repeated_edges", graph->repeats);
    report_integer("two_way_edges", graph->two_way);
    report_integer("uneven_edges", graph->uneven);
    summarize("graph", "%" PRId64 " node%s, %" PRId64 " edge%s", nodes, nodes == 1 ? "" : "s",
              graph->edges, graph->edges == 1 ? "" : "s");
}

void save_label_table(const char *name, axis_ids ids, int64_t count, const int32_t *labels)
{
    csv *table = csv_open(name, "node,label");
    for (int64_t i = 0; i < count; i++) {
        csv_id(table, ids, i);
        csv_integer(table, labels[i]);
        csv_end_line(table);
    }
    csv_close(table);
}

void save_labels(const lrx_graph *graph, const int32_t *labels)
{
    save_label_table("labels.csv", row_ids(graph->input), graph->input->matrix.rows, labels);
}

void save_node_values(const char *name, const char *header, const lrx_graph *graph, int64_t count,
                      const double *values)
{
    csv *table = csv_open(name, header);
    for (int64_t i = 0; i < graph->input->matrix.rows; i++) {
        csv_id(table, row_ids(graph->input), i);
        for (int64_t j = 0; j < count; j++)
            csv_real(table, values[i * count + j]);
        csv_end_line(table);
    }
    csv_close(table);
}
