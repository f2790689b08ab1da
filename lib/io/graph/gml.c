/* GML: nested lists of keys and values. Lists other than nodes and edges are passed over. */
#include "lib/io/graph/formats.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/names.h"

typedef enum token_kind {
    END,
    OPEN,
    CLOSE,
    WORD,
    LONG_STRING /* it spans lines, and its text is not kept */
} token_kind;

typedef enum key {
    OTHER = -1,
    GRAPH,
    DIRECTED,
    MULTIGRAPH,
    NODE,
    EDGE,
    ID,
    LABEL,
    SOURCE,
    TARGET,
    WEIGHT,
    VALUE
} key;

static const char *const KEYS[] = {"graph", "directed", "multigraph", "node",   "edge",  "id",
                                   "label", "source",   "target",     "weight", "value", NULL};

typedef struct node {
    int64_t first_line; /* that mentions it */
    int32_t label;      /* -1 for none */
    bool is_declared;
} node;

typedef struct parser {
    lrx_graph_reader *in;
    lrx_scanner *scanner;
    lrx_text rest; /* of the line */
    key key;       /* of the latest pair, whose value is the latest token */
    token_kind kind;
    lrx_text text;
    lrx_names ids, labels;
    int64_t first_id, consecutive; /* so many leading ids count up by one, and need no search */
    node *nodes;
    lrx_entries arcs;
    bool is_multigraph;
    bool has_weight_key;
    int64_t text_line; /* of the first value that is no number */
    lrx_excerpt text_value;
} parser;

#define FAIL(p, ...) LRX_FAIL_AT((p)->scanner, (p)->scanner->line, __VA_ARGS__)

static lrx_error take_string(parser *p)
{
    const int64_t line = p->scanner->line;
    const char *quote;
    p->rest.at++;
    while (!(quote = memchr(p->rest.at, '"', (size_t)lrx_length(p->rest)))) {
        LRX_TRY(lrx_scanner_line(p->scanner, &p->rest));
        if (!p->rest.at)
            return LRX_FAIL_AT(p->scanner, line, "the quote never closes");
        p->kind = LONG_STRING;
    }
    p->text = (lrx_text){p->rest.at, quote};
    p->rest.at = quote + 1;
    return LRX_OK;
}

static lrx_error take_token(parser *p)
{
    while ((p->rest.at = lrx_skip_blanks(p->rest.at, p->rest.end)) == p->rest.end ||
           *p->rest.at == '#') {
        LRX_TRY(lrx_scanner_line(p->scanner, &p->rest));
        if (!p->rest.at) {
            p->kind = END;
            return LRX_OK;
        }
    }
    const char *at = p->rest.at;
    p->kind = *at == '[' ? OPEN : *at == ']' ? CLOSE : WORD;
    if (*at == '"')
        return take_string(p);
    for (at++; p->kind == WORD && at < p->rest.end && !strchr(" \t[]\"", *at);)
        at++;
    p->text = (lrx_text){p->rest.at, at};
    p->rest.at = at;
    return LRX_OK;
}

/* Takes a key and the first token of its value, unless the list ends in `closer` first. */
static lrx_error take_pair(parser *p, token_kind closer)
{
    LRX_TRY(take_token(p));
    if (p->kind == closer)
        return LRX_OK;
    if (p->kind == END)
        return FAIL(p, "the file ends within a list; a \"]\" is missing");
    const lrx_excerpt name = lrx_excerpt_of(p->text);
    const char first = lrx_lower(name.string[0]);
    if (p->kind != WORD || !((first >= 'a' && first <= 'z') || first == '_'))
        return FAIL(p, "\"%s\" stands where GML has a key", name.string);
    p->key = (key)lrx_find_word(p->text, KEYS);
    LRX_TRY(take_token(p));
    if (p->kind == END || p->kind == CLOSE)
        return FAIL(p, "the key \"%s\" has no value", name.string);
    return LRX_OK;
}

static lrx_error skip_value(parser *p)
{
    for (int64_t depth = p->kind == OPEN; depth > 0;) {
        LRX_TRY(take_token(p));
        if (p->kind == END)
            return FAIL(p, "the file ends within a list; a \"]\" is missing");
        depth += (p->kind == OPEN) - (p->kind == CLOSE);
    }
    return LRX_OK;
}

static lrx_error take_name(parser *p, lrx_names *names, int32_t *number)
{
    if (p->kind != WORD || lrx_length(p->text) == 0)
        return FAIL(p, "the %s must be a number, or a string on one line", KEYS[p->key]);
    char room[LRX_MAX_NAME_BYTES];
    const bool fits = lrx_length(p->text) <= LRX_MAX_NAME_BYTES;
    const lrx_field name = {fits ? lrx_decode_entities(p->text, room) : p->text};
    return lrx_at_line(p->scanner, p->scanner->line, lrx_names_add(names, name, number));
}

/* The value of a token that prints back the same, or -1. */
static int64_t plain_number(const parser *p)
{
    int64_t value;
    const bool is_plain = p->kind == WORD && lrx_parse_digits(p->text, &value) == p->text.end &&
                          (*p->text.at != '0' || lrx_length(p->text) == 1);
    return is_plain ? value : -1;
}

static lrx_error take_node(parser *p, int32_t *number)
{
    const int64_t known = p->ids.count, id = plain_number(p);
    if (known == 0)
        p->first_id = id;
    const int64_t place = id < 0 || p->first_id < 0 ? -1 : id - p->first_id;
    if (place >= 0 && place < p->consecutive) {
        *number = (int32_t)place;
        return LRX_OK;
    }
    LRX_TRY(take_name(p, &p->ids, number));
    p->consecutive += place == p->consecutive && place == *number;
    if ((size_t)known == lrx_allocated_bytes(p->nodes) / sizeof(node))
        LRX_RESIZE(p->ids.arena, p->nodes, 2 * known + 64);
    if (*number == known)
        p->nodes[known] = (node){p->scanner->line, -1, false};
    return LRX_OK;
}

static lrx_error read_node(parser *p)
{
    const int64_t labels = p->labels.count;
    int32_t id = -1, label = -1;
    for (;;) {
        LRX_TRY(take_pair(p, CLOSE));
        if (p->kind == CLOSE)
            break;
        if (p->key == ID)
            LRX_TRY(take_node(p, &id));
        else if (p->key == LABEL && p->in->options.gml_labels)
            LRX_TRY(take_name(p, &p->labels, &label));
        else
            LRX_TRY(skip_value(p));
    }
    if (id < 0)
        return FAIL(p, "the node has no id");
    if (p->nodes[id].is_declared)
        return FAIL(p, "a second node has the id %s", lrx_excerpt_of(lrx_name(&p->ids, id)).string);
    if (p->in->options.gml_labels && label < labels)
        return FAIL(p, "--gml-labels needs a label of its own for every node");
    p->nodes[id].is_declared = true;
    p->nodes[id].label = label;
    return LRX_OK;
}

/* The token's number, or NaN. Under NumPy 2, NetworkX writes one as NP.FLOAT64(2.0). */
static double finite_number(const parser *p)
{
    lrx_text text = p->text;
    double value;
    if (p->kind != WORD)
        return NAN;
    if (lrx_starts_with(text, "np.") && text.end[-1] == ')') {
        const char *open = memchr(text.at, '(', (size_t)lrx_length(text));
        text = open ? (lrx_text){open + 1, text.end - 1} : text;
    }
    return lrx_parse_double(text, '.', &value) == text.end && isfinite(value) ? value : NAN;
}

static lrx_error refuse_weight(const parser *p, int64_t line, key name, lrx_excerpt text)
{
    return LRX_FAIL_AT(p->scanner, line,
                       "the %s \"%s\" is not a finite number; --weights no ignores it", KEYS[name],
                       text.string);
}

/* A `value` is the weight only for want of a `weight`. In a file that has those, it may be text. */
static lrx_error read_edge(parser *p)
{
    int32_t ends[2] = {-1, -1};
    double weight = NAN, value = NAN;
    for (;;) {
        LRX_TRY(take_pair(p, CLOSE));
        if (p->kind == CLOSE)
            break;
        if (p->key == SOURCE || p->key == TARGET) {
            LRX_TRY(take_node(p, &ends[p->key == TARGET]));
            continue;
        }
        if (p->key == WEIGHT && p->in->options.weights != LRX_NO) {
            weight = finite_number(p);
            p->has_weight_key = true;
            if (isnan(weight))
                return refuse_weight(p, p->scanner->line, WEIGHT, lrx_excerpt_of(p->text));
        } else if (p->key == VALUE && p->in->options.weights != LRX_NO) {
            value = finite_number(p);
            if (isnan(value) && p->text_line == 0) {
                p->text_line = p->scanner->line;
                p->text_value = lrx_excerpt_of(p->text);
            }
        }
        LRX_TRY(skip_value(p));
    }
    if (ends[0] < 0 || ends[1] < 0)
        return FAIL(p, "the edge has no %s", ends[0] < 0 ? "source" : "target");
    weight = isnan(weight) ? value : weight;
    p->in->has_weights |= !isnan(weight);
    return lrx_add_arc(p->in->reader->scratch, &p->arcs, ends[0], ends[1],
                       isnan(weight) ? 1 : weight);
}

static lrx_error read_graph(parser *p)
{
    for (;;) {
        LRX_TRY(take_pair(p, CLOSE));
        if (p->kind == CLOSE)
            return LRX_OK;
        if (p->key == DIRECTED)
            p->in->is_directed = lrx_is_word(p->text, "1");
        if (p->key == MULTIGRAPH)
            p->is_multigraph = lrx_is_word(p->text, "1");
        if (p->key != NODE && p->key != EDGE)
            LRX_TRY(skip_value(p));
        else if (p->kind != OPEN)
            return FAIL(p, "a \"[\" must follow \"%s\"", KEYS[p->key]);
        else
            LRX_TRY(p->key == NODE ? read_node(p) : read_edge(p));
    }
}

static lrx_error list_nodes(parser *p)
{
    const lrx_reader *reader = p->in->reader;
    const bool by_label = p->in->options.gml_labels;
    int32_t *order;
    LRX_ALLOC(reader->scratch, order, p->ids.count);
    for (int32_t i = 0; i < p->ids.count; i++) {
        if (!p->nodes[i].is_declared)
            return LRX_FAIL_AT(p->scanner, p->nodes[i].first_line, "no node has the id %s",
                               lrx_excerpt_of(lrx_name(&p->ids, i)).string);
        order[i] = by_label ? p->nodes[i].label : i;
    }
    return lrx_names_list(by_label ? &p->labels : &p->ids, order, p->ids.count, reader->kept,
                          &reader->input->row_names);
}

/* In an undirected multigraph, 1-2 and 2-1 are two edges, and not the two directions of one. */
static void orient_edges(lrx_entries *arcs)
{
    for (int64_t k = 0; k < arcs->count; k++) {
        const int32_t from = arcs->row[k], to = arcs->col[k];
        arcs->row[k] = from < to ? from : to;
        arcs->col[k] = from < to ? to : from;
    }
}

lrx_error lrx_read_gml(lrx_graph_reader *in)
{
    parser p = {in, in->scanner, lrx_text_of(""), .ids = {in->reader->scratch},
                .labels = {in->reader->scratch}};
    for (bool has_graph = false;;) {
        LRX_TRY(take_pair(&p, END));
        if (p.kind == END)
            break;
        const bool opens_graph = p.key == GRAPH && p.kind == OPEN;
        if (opens_graph && has_graph)
            return FAIL(&p, "a second graph starts here; a file must hold one");
        has_graph |= opens_graph;
        LRX_TRY(opens_graph ? read_graph(&p) : skip_value(&p));
    }
    if (p.ids.count == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file has no \"graph [\" with a node in it",
                        in->reader->name);
    if (p.text_line > 0 && !p.has_weight_key)
        return refuse_weight(&p, p.text_line, VALUE, p.text_value);
    if (p.is_multigraph && !in->is_directed)
        orient_edges(&p.arcs);
    LRX_TRY(list_nodes(&p));
    p.arcs.rows = p.ids.count;
    return lrx_keep_arcs(in, p.arcs);
}
