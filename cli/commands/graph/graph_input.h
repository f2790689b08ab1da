/* What the commands that read a graph share. */
#ifndef LOWREX_CLI_GRAPH_INPUT_H
#define LOWREX_CLI_GRAPH_INPUT_H

#include "input.h"

#include <lowrex/graph_io.h>

/* Each goes with TEXT_OPTIONS, in place of MATRIX_OPTIONS. */
extern const option GRAPH_OPTIONS[];       /* those below, with --weights and --gml-labels */
extern const option MEASUREMENT_OPTIONS[]; /* --format, --row-names, --variable */

lrx_graph *read_graph(const char *path);
lrx_graph *read_measurements(const char *path);

/* report_input, and the numbers of nodes, of edges and of what the reader changed. */
void report_graph(const char *path, const lrx_graph *graph);

/* Each adds a table of nodes and labels to the result folder; the second calls it labels.csv. */
void save_label_table(const char *name, axis_ids ids, int64_t count, const int32_t *labels);
void save_labels(const lrx_graph *graph, const int32_t *labels);

/* Adds a table with a line for each node: its id, then its row of the row-major `values`. */
void save_node_values(const char *name, const char *header, const lrx_graph *graph, int64_t count,
                      const double *values);

#endif
