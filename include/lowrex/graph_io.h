/* Reading graphs and pose graphs. docs/graphs.md states the formats; io.h has the conventions. */
#ifndef LOWREX_GRAPH_IO_H
#define LOWREX_GRAPH_IO_H

#include "io.h"

typedef struct lrx_graph_input_options {
    size_t size;
    lrx_choice weights; /* --weights: LRX_NO gives every edge the weight 1, and with LRX_YES an edge
                         * list's third column holds weights even if they look like timestamps */
    int gml_labels;     /* --gml-labels: GML nodes go by their `label`, and not by their `id` */
} lrx_graph_input_options;

typedef struct lrx_graph {
    /* input->matrix is the adjacency matrix: CSR and symmetric, with no diagonal and no zeros.
     * Node i is input->row_names[i], or input->first_index + i where the format has no ids. */
    const lrx_input *input;
    int64_t edges;

    /* What the file held that an undirected, simple graph does not. */
    int64_t loops;   /* dropped */
    int64_t repeats; /* of an edge in the same direction: weights add up, if the file has any */
    int64_t two_way; /* edges listed in both directions, which get the mean of the two weights */
    int64_t uneven;  /* those among them whose two weights differ */
} lrx_graph;

/* The format is "edges", "gset", "metis", "gml", or that of a square matrix. */
LRX_API lrx_error lrx_read_graph(const char *path, const lrx_graph_input_options *graph_options,
                                 const lrx_input_options *options, lrx_graph **out);

/* The input of phase synchronization: a matrix, as lrx_read_matrix gives it with shared ids, or a
 * 2-D pose graph in the format "g2o". That gives a Hermitian CSR matrix whose entry (i, j) is the
 * sum, over the measurements of heading_i - heading_j, of information * exp(i measurement).
 * The counts are set for a pose graph only. */
LRX_API lrx_error lrx_read_measurements(const char *path, const lrx_input_options *options,
                                        lrx_graph **out);

LRX_API void lrx_graph_free(lrx_graph *graph);

#endif
