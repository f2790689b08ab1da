/* Telling a graph's format. Edge lists, Gset and METIS files are all lines of numbers, so the first
 * line counts as a header only where the rest of the file bears it out. */
#include "lib/base/random.h"
#include "lib/io/graph/formats.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/fields.h"

static const lrx_dialect BLANKS = {.delimiter = ' ', .decimal_mark = '.'};

static const char *foreign_format(lrx_text line)
{
    static const char *const formats[][2] = {
        {"<?xml", "GraphML or GEXF"}, {"<graphml", "GraphML"}, {"*vertices", "Pajek"},
        {"*network", "Pajek"},        {"p edge ", "DIMACS"},   {"p col ", "DIMACS"},
        {"p sp ", "DIMACS"},          {"p max ", "DIMACS"},    {"{\"", "JSON"},
    };
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (lrx_starts_with(line, formats[i][0]))
            return formats[i][1];
    if (lrx_is_word(line, "{"))
        return "JSON";
    const bool names_graph = lrx_starts_with(line, "graph") || lrx_starts_with(line, "digraph") ||
                             lrx_starts_with(line, "strict ");
    return names_graph && line.end[-1] == '{' ? "DOT" : NULL;
}

static bool opens_gml(lrx_text line, lrx_text rest)
{
    if (!lrx_starts_with(line, "graph"))
        return false;
    line = lrx_trim((lrx_text){line.at + strlen("graph"), line.end});
    while (line.at == line.end && rest.at < rest.end)
        line = lrx_trim(lrx_take_line(&rest));
    return lrx_starts_with(line, "[");
}

lrx_error lrx_detect_by_keywords(lrx_scanner *scanner, const char *path, lrx_graph_format *out)
{
    LRX_TRY(lrx_scanner_fill(scanner, LRX_BLOCK_BYTES));
    *out = lrx_has_extension(path, ".mtx")   ? LRX_FORMAT_MTX
           : lrx_has_extension(path, ".gml") ? LRX_FORMAT_GML
           : lrx_has_extension(path, ".g2o") ? LRX_FORMAT_G2O
                                             : LRX_FORMAT_UNKNOWN;
    lrx_text rest = scanner->waiting;
    for (int64_t number = 1, seen = 0; rest.at < rest.end && seen < LRX_MAX_TITLE_LINES; number++) {
        const lrx_text line = lrx_trim(lrx_take_line(&rest));
        if (seen == 0 && lrx_is_mtx_banner(line))
            *out = LRX_FORMAT_MTX;
        if (lrx_is_remark(line, &BLANKS))
            continue;
        if (lrx_is_digit(*line.at))
            break;
        seen++;
        if (foreign_format(line))
            return LRX_FAIL_AT(scanner, number,
                               "this looks like %s, which is not read; save the graph as an edge "
                               "list or as GML, or if it is an edge list, pass --format edges",
                               foreign_format(line));
        if (opens_gml(line, rest) || lrx_starts_with(line, "vertex_se") ||
            lrx_starts_with(line, "edge_se")) {
            *out = lrx_lower(*line.at) == 'g' ? LRX_FORMAT_GML : LRX_FORMAT_G2O;
            break;
        }
    }
    return LRX_OK;
}

typedef struct line_shape {
    int64_t fields;
    int64_t first_two[2]; /* -1 where they are not whole numbers */
    bool is_whole;        /* all of them are */
} line_shape;

static line_shape shape_of(lrx_text line)
{
    line_shape shape = {0, {-1, -1}, true};
    for (line.at = lrx_skip_blanks(line.at, line.end); line.at < line.end && *line.at != '#';) {
        int64_t value;
        const char *stop = lrx_parse_digits(line, &value);
        while (line.at < line.end && !lrx_is_blank(*line.at))
            line.at++;
        if (shape.fields < 2 && stop == line.at)
            shape.first_two[shape.fields] = value;
        shape.is_whole &= stop == line.at;
        shape.fields++;
        line.at = lrx_skip_blanks(line.at, line.end);
    }
    return shape;
}

/* The first line of data, and what has been seen of those after it. */
typedef struct census {
    int64_t surveyed; /* bytes */
    int64_t header_line;
    line_shape header;
    lrx_metis_header metis;
    bool may_be_metis, may_be_gset, may_be_edges;
    int64_t lines, fields;
    int64_t lines_of_three;
    int64_t node;       /* whose line was the latest, if the file is METIS */
    uint64_t imbalance; /* a checksum that is 0 if every neighbour has been named in return */
} census;

static int64_t metis_fields(const lrx_metis_header *h)
{
    return h->nodes * h->node_fields + 2 * h->edges * (1 + h->has_weights);
}

/* False if the line's node could not have these neighbours. */
static bool count_neighbours(census *c, lrx_text line)
{
    const int64_t first = c->metis.node_fields;
    for (int64_t k = 0; (line.at = lrx_skip_blanks(line.at, line.end)) < line.end; k++) {
        int64_t other;
        line.at += *line.at == '-';
        if (!(line.at = lrx_parse_digits(line, &other)))
            return false;
        if (k < first || (c->metis.has_weights && (k - first) % 2 == 1))
            continue;
        if (other < 1 || other > c->metis.nodes || other == c->node)
            return false;
        c->imbalance += lrx_hash((uint64_t)c->node << 32 | (uint64_t)other) -
                        lrx_hash((uint64_t)other << 32 | (uint64_t)c->node);
    }
    return true;
}

static void count_line(census *c, lrx_text line)
{
    const line_shape shape = shape_of(line);
    if (c->header.fields == 0) {
        c->header = shape;
        c->may_be_metis = shape.is_whole && lrx_parse_metis_header(line, &c->metis) == LRX_OK;
        c->may_be_gset = shape.fields == 2 && shape.first_two[0] > 0 && shape.first_two[1] >= 0;
        c->may_be_edges = true;
        return;
    }
    const int64_t nodes = c->header.first_two[0], edges = c->header.first_two[1];
    c->lines++;
    c->fields += shape.fields;
    c->lines_of_three += shape.fields == 3;
    c->may_be_edges &= shape.fields == c->header.fields;
    c->may_be_metis = c->may_be_metis && ++c->node <= nodes &&
                      c->fields <= metis_fields(&c->metis) && count_neighbours(c, line);
    c->may_be_gset &= c->lines <= edges && (shape.fields == 2 || shape.fields == 3) &&
                      lrx_min(shape.first_two[0], shape.first_two[1]) >= 0 &&
                      lrx_max(shape.first_two[0], shape.first_two[1]) <= nodes;
}

/* Reads ahead for as long as more lines can change the verdict. */
static lrx_error take_census(lrx_scanner *scanner, census *c)
{
    for (int64_t number = 1;;) {
        LRX_TRY(lrx_scanner_fill(scanner, lrx_max(2 * c->surveyed, LRX_BLOCK_BYTES)));
        lrx_text rest = {scanner->waiting.at + c->surveyed, scanner->waiting.end};
        for (; rest.at < rest.end; number++) {
            const lrx_text line = lrx_take_line(&rest);
            if (c->header.fields == 0)
                c->header_line = number;
            if (!lrx_is_remark(line, &BLANKS))
                count_line(c, line);
            else
                c->node += c->header.fields > 0 && lrx_length(lrx_trim(line)) == 0;
        }
        c->surveyed = lrx_length(scanner->waiting);
        if (scanner->ended ||
            (c->header.fields > 0 && !c->may_be_metis && !(c->may_be_gset && c->may_be_edges)))
            return LRX_OK;
    }
}

lrx_error lrx_detect_by_counts(lrx_graph_reader *in, lrx_graph_format *out)
{
    lrx_scanner *scanner = in->scanner;
    const char *path = in->reader->path;
    census c = {0};
    *out = LRX_FORMAT_EDGES;
    if (scanner->options->header != LRX_DETECT)
        return LRX_OK;
    LRX_TRY(take_census(scanner, &c));
    in->fits_metis_so_far = c.may_be_metis && !c.may_be_edges;
    if (scanner->ended) {
        c.may_be_metis &= c.fields == metis_fields(&c.metis) && c.imbalance == 0;
        c.may_be_gset &= c.lines == c.header.first_two[1];
    }
    const bool named_metis = lrx_has_extension(path, ".graph") || lrx_has_extension(path, ".metis");
    const bool has_sizes = c.header.fields == 2 && c.header.is_whole;
    const bool is_metis = c.may_be_metis && (named_metis || !(c.may_be_edges || c.may_be_gset));
    if (!is_metis && c.may_be_metis + c.may_be_gset + c.may_be_edges > 1)
        return LRX_FAIL_AT(scanner, c.header_line,
                           "this line can be an edge, or the numbers of nodes and edges; pass "
                           "--format edges for the first, or --format %s for the second",
                           !c.may_be_metis  ? "gset (nodes from 1) or --header yes"
                           : !c.may_be_gset ? "metis"
                                            : "gset or --format metis");
    /* A damaged file goes to the reader that can say best what is wrong with it. */
    if (is_metis || (!c.may_be_edges && named_metis && c.header.is_whole))
        *out = LRX_FORMAT_METIS;
    else if (c.may_be_gset || (has_sizes && 2 * c.lines_of_three > c.lines))
        *out = LRX_FORMAT_GSET;
    return LRX_OK;
}
