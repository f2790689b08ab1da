/* The formats that give their sizes first and number their nodes from 1: Gset and METIS. */
#include "lib/io/graph/formats.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/records.h"

static const int64_t MOST_EDGES = (int64_t)1 << 52;

enum {
    MOST_NODE_WEIGHTS = 1000
};

typedef struct gset_layout {
    int64_t nodes;
    bool has_weights;
} gset_layout;

static lrx_error take_sizes(lrx_fields *fields, int64_t *nodes, int64_t *edges)
{
    LRX_TRY(lrx_take_integer(fields, "number of nodes", 1, LRX_MAX_DIMENSION, nodes));
    return lrx_take_integer(fields, "number of edges", 0, MOST_EDGES, edges);
}

static lrx_error take_header(lrx_scanner *scanner, const lrx_dialect *dialect, lrx_text *line)
{
    do
        LRX_TRY(lrx_scanner_line(scanner, line));
    while (line->at && lrx_is_remark(*line, dialect));
    if (!line->at)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file is empty, or holds only comments",
                        scanner->name);
    return LRX_OK;
}

static lrx_error parse_gset_edge(const void *context, lrx_fields *fields, const lrx_record *record)
{
    const gset_layout *layout = context;
    double *weight = (double *)record->arrays[2] + record->index;
    for (int end = 0; end < 2; end++) {
        int64_t node;
        LRX_TRY(lrx_take_integer(fields, "node", 1, layout->nodes, &node));
        ((int32_t *)record->arrays[end])[record->index] = (int32_t)(node - 1);
    }
    *weight = 1;
    if (layout->has_weights)
        LRX_TRY(lrx_take_value(fields, weight));
    return lrx_expect_end(fields);
}

static lrx_error first_edge_has_weight(lrx_scanner *scanner, const lrx_dialect *dialect, bool *out)
{
    *out = true;
    LRX_TRY(lrx_scanner_fill(scanner, LRX_BLOCK_BYTES));
    for (lrx_text rest = scanner->waiting; rest.at < rest.end;) {
        const lrx_text line = lrx_take_line(&rest);
        if (lrx_is_remark(line, dialect))
            continue;
        lrx_fields fields = lrx_fields_of(line, dialect);
        lrx_field node;
        lrx_next_field(&fields, &node);
        lrx_next_field(&fields, &node);
        *out = !lrx_fields_are_spent(fields);
        break;
    }
    return LRX_OK;
}

static lrx_error parse_gset_header(lrx_fields fields, int64_t *nodes, int64_t *edges)
{
    LRX_TRY(take_sizes(&fields, nodes, edges));
    LRX_TRY(lrx_expect_end(&fields));
    return lrx_check_sparse_size(*nodes, *nodes, *edges);
}

static lrx_error read_gset(lrx_graph_reader *in)
{
    lrx_scanner *scanner = in->scanner;
    const lrx_dialect dialect = lrx_dialect_of(scanner->options);
    lrx_text line;
    int64_t nodes = 0, edges = 0;
    LRX_TRY(take_header(scanner, &dialect, &line));
    LRX_TRY(lrx_at_line(scanner, scanner->line,
                        parse_gset_header(lrx_fields_of(line, &dialect), &nodes, &edges)));
    LRX_TRY(first_edge_has_weight(scanner, &dialect, &in->has_weights));
    const gset_layout layout = {nodes, in->has_weights};
    lrx_records records = {.dialect = &dialect,
                           .parse = parse_gset_edge,
                           .context = &layout,
                           .sizes = {sizeof(int32_t), sizeof(int32_t), sizeof(double)},
                           .least_fields = 2,
                           .has_promise = true,
                           .promised = edges};
    LRX_TRY(lrx_read_records(scanner, &records));
    in->reader->input->first_index = 1;
    return lrx_keep_arcs(in, (lrx_entries){.rows = nodes,
                                           .count = records.count,
                                           .row = records.arrays[0],
                                           .col = records.arrays[1],
                                           .values = records.arrays[2]});
}

lrx_error lrx_parse_metis_header(lrx_text line, lrx_metis_header *out)
{
    const lrx_dialect blanks = lrx_dialect_of(&(lrx_input_options){0});
    lrx_fields fields = lrx_fields_of(line, &blanks);
    int64_t flags = 0, node_weights = 1;
    LRX_TRY(take_sizes(&fields, &out->nodes, &out->edges));
    if (fields.more)
        LRX_TRY(lrx_take_integer(&fields, "format code", 0, 111, &flags));
    if (flags % 10 > 1 || flags / 10 % 10 > 1)
        return LRX_FAIL(LRX_ERROR_INPUT, "the format code %lld has a digit other than 0 and 1",
                        (long long)flags);
    if (fields.more)
        LRX_TRY(lrx_take_integer(&fields, "number of node weights", 0, MOST_NODE_WEIGHTS,
                                 &node_weights));
    out->node_fields = flags / 100 + flags / 10 % 10 * lrx_max(node_weights, 1);
    out->has_weights = flags % 10;
    LRX_TRY(lrx_expect_end(&fields));
    return lrx_check_sparse_size(out->nodes, out->nodes, out->edges);
}

static lrx_error parse_neighbours(lrx_fields fields, const lrx_metis_header *header, int32_t node,
                                  lrx_arena *arena, lrx_entries *arcs)
{
    double weight;
    for (int64_t k = 0; k < header->node_fields; k++)
        LRX_TRY(lrx_take_value(&fields, &weight));
    for (weight = 1; fields.more;) {
        int64_t neighbour;
        LRX_TRY(lrx_take_integer(&fields, "neighbour", 1, header->nodes, &neighbour));
        if (header->has_weights)
            LRX_TRY(lrx_take_value(&fields, &weight));
        LRX_TRY(lrx_add_arc(arena, arcs, node, (int32_t)(neighbour - 1), weight));
    }
    return LRX_OK;
}

static lrx_error read_metis(lrx_graph_reader *in)
{
    lrx_scanner *scanner = in->scanner;
    const lrx_dialect dialect = lrx_dialect_of(scanner->options);
    lrx_metis_header header = {0};
    lrx_text line;
    LRX_TRY(take_header(scanner, &dialect, &line));
    const int64_t header_line = scanner->line;
    LRX_TRY(lrx_at_line(scanner, header_line, lrx_parse_metis_header(line, &header)));
    lrx_entries arcs = {.rows = header.nodes};
    /* A blank line is a node without edges. Editors trim those at the end, so they may be absent.
     */
    for (int64_t node = 0;;) {
        LRX_TRY(lrx_scanner_line(scanner, &line));
        if (!line.at)
            break;
        line = lrx_trim(line);
        if (lrx_is_remark(line, &dialect) && (line.at < line.end || node == header.nodes))
            continue;
        if (node == header.nodes)
            return LRX_FAIL_AT(scanner, scanner->line,
                               "more lines than the %lld nodes that the header promises",
                               (long long)header.nodes);
        LRX_TRY(lrx_at_line(scanner, scanner->line,
                            parse_neighbours(lrx_fields_of(line, &dialect), &header,
                                             (int32_t)node++, in->reader->scratch, &arcs)));
    }
    if (arcs.count != 2 * header.edges)
        return LRX_FAIL_AT(scanner, header_line,
                           "the header promises %lld edges, each listed at both ends, but the "
                           "lines hold %lld neighbours",
                           (long long)header.edges, (long long)arcs.count);
    in->has_weights = header.has_weights;
    in->lists_both_ways = true;
    in->reader->input->first_index = 1;
    return lrx_keep_arcs(in, arcs);
}

/* The user may not know that the file was taken for this format. */
static lrx_error name_the_guess(const lrx_graph_reader *in, const char *format, lrx_error error)
{
    if (error == LRX_ERROR_INPUT && !in->reader->options->format)
        lrx_set_error_message("%s (read as %s; see --format)", lrx_error_message(), format);
    return error;
}

lrx_error lrx_read_gset(lrx_graph_reader *in)
{
    return name_the_guess(in, "Gset: a line \"nodes edges\", then the edges", read_gset(in));
}

lrx_error lrx_read_metis(lrx_graph_reader *in)
{
    return name_the_guess(in, "METIS", read_metis(in));
}
