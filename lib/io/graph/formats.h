/* The readers of the graph formats. Each leaves the edges, as the file lists them, in the reader's
 * matrix; lrx_make_undirected then applies the one rule for direction, loops and repeats. */
#ifndef LRX_IO_GRAPH_FORMATS_H
#define LRX_IO_GRAPH_FORMATS_H

#include "lib/io/entries.h"

#include <lowrex/graph_io.h>

typedef enum lrx_graph_format {
    LRX_FORMAT_UNKNOWN = -1,
    LRX_FORMAT_EDGES,
    LRX_FORMAT_GSET,
    LRX_FORMAT_METIS,
    LRX_FORMAT_GML,
    LRX_FORMAT_G2O,
    LRX_FORMAT_MTX,
    LRX_FORMAT_NPY,
    LRX_FORMAT_NPZ,
    LRX_FORMAT_MAT,
    LRX_FORMAT_TABLE,
    LRX_FORMAT_TRIPLETS
} lrx_graph_format;

typedef struct lrx_graph_reader {
    const lrx_reader *reader;
    lrx_scanner *scanner;
    lrx_graph_input_options options;
    lrx_graph *graph;
    bool fits_metis_so_far; /* though it is not a whole METIS file */
    bool has_weights;
    bool is_directed;     /* the file says so */
    bool lists_both_ways; /* the format expects each edge twice, as a matrix does */
} lrx_graph_reader;

/* These take nothing from the input. The first tells the formats that have keywords, and
 * refuses those that we do not read. */
lrx_error lrx_detect_by_keywords(lrx_scanner *scanner, const char *path, lrx_graph_format *out);
lrx_error lrx_detect_by_counts(lrx_graph_reader *in, lrx_graph_format *out);

lrx_error lrx_read_edge_list(lrx_graph_reader *in);
lrx_error lrx_read_gset(lrx_graph_reader *in);
lrx_error lrx_read_metis(lrx_graph_reader *in);
lrx_error lrx_read_gml(lrx_graph_reader *in);
lrx_error lrx_read_g2o(lrx_graph_reader *in);

/* A GML string with "&#233;" and "&amp;" decoded, in `room`, which is as long as the string. */
lrx_text lrx_decode_entities(lrx_text text, char *room);

/* The first line of a METIS file. */
typedef struct lrx_metis_header {
    int64_t nodes, edges;
    int64_t node_fields; /* sizes and weights, which start each line */
    bool has_weights;
} lrx_metis_header;

/* An error gives the cause alone. */
lrx_error lrx_parse_metis_header(lrx_text line, lrx_metis_header *out);

/* Appends to entries whose arrays lie in `arena`. */
lrx_error lrx_add_arc(lrx_arena *arena, lrx_entries *arcs, int32_t from, int32_t to, double weight);

/* lrx_keep_entries, which adds repeats up and counts them, with no warning. */
lrx_error lrx_keep_arcs(lrx_graph_reader *in, lrx_entries arcs);

lrx_error lrx_make_undirected(lrx_graph_reader *in);

#endif
