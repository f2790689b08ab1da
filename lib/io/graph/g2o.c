/* The headings of a 2-D pose graph:
 *
 *     VERTEX_SE2 id x y heading
 *     EDGE_SE2 from to dx dy turn, then the upper triangle of the information matrix */
#include "lib/io/graph/formats.h"
#include "lib/io/text/ids.h"

enum {
    FROM,
    TO,
    VALUE,
    KIND
};

typedef enum line_kind {
    OTHER = -1,
    VERTEX,
    EDGE,
    FIX
} line_kind;

static const char *const TAGS[] = {"vertex_se2", "edge_se2", "fix", NULL};

enum {
    VERTEX_NUMBERS = 3,
    EDGE_NUMBERS = 9,
    TURN = 2,
    TURN_INFORMATION = 8
};

static lrx_error check_tag(lrx_text tag)
{
    if (lrx_starts_with(tag, "vertex_se3") || lrx_starts_with(tag, "edge_se3"))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s belongs to a 3-D pose graph; only 2-D ones (EDGE_SE2) are read",
                        lrx_excerpt_of(tag).string);
    if (!lrx_starts_with(tag, "vertex_") && !lrx_starts_with(tag, "edge_") &&
        !lrx_starts_with(tag, "params_") && !lrx_starts_with(tag, "robotlaser"))
        return LRX_FAIL(LRX_ERROR_INPUT, "\"%s\" is not a g2o tag such as EDGE_SE2",
                        lrx_excerpt_of(tag).string);
    return LRX_OK;
}

static lrx_error parse_line(const void *context, lrx_fields *fields, const lrx_record *record)
{
    lrx_names *names = *(lrx_names *const *)context;
    int32_t *from = (int32_t *)record->arrays[FROM] + record->index;
    int32_t *to = (int32_t *)record->arrays[TO] + record->index;
    double *value = (double *)record->arrays[VALUE] + 2 * record->index;
    lrx_field tag;
    LRX_TRY(lrx_take_field(fields, &tag));
    const line_kind kind = (line_kind)lrx_find_word(tag.text, TAGS);
    ((line_kind *)record->arrays[KIND])[record->index] = kind;
    if (kind == OTHER || kind == FIX)
        return kind == FIX ? LRX_OK : check_tag(tag.text);
    lrx_fields again = *fields;
    LRX_TRY(lrx_take_id(fields, record, names, from));
    LRX_TRY(lrx_take_id(kind == EDGE ? fields : &again, record, names, to));
    double numbers[EDGE_NUMBERS] = {0};
    for (int k = 0; k < (kind == EDGE ? EDGE_NUMBERS : VERTEX_NUMBERS); k++)
        LRX_TRY(lrx_take_value(fields, &numbers[k]));
    const double weight = numbers[TURN_INFORMATION];
    if (weight < 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "the heading's information, %g, is negative", weight);
    value[0] = weight * cos(numbers[TURN]);
    value[1] = -weight * sin(numbers[TURN]);
    return lrx_expect_end(fields);
}

/* Keeps the lines that name poses, or only those that join two. */
static void keep_lines(lrx_entries *e, line_kind *kinds, bool edges_only)
{
    const int64_t before = e->count;
    e->count = 0;
    for (int64_t k = 0; k < before; k++) {
        if (edges_only ? e->row[k] == e->col[k] : kinds[k] != VERTEX && kinds[k] != EDGE)
            continue;
        e->row[e->count] = e->row[k];
        e->col[e->count] = e->col[k];
        memmove(e->values + 2 * e->count, e->values + 2 * k, 2 * sizeof(double));
        kinds[e->count++] = kinds[k];
    }
}

static int64_t count_kind(const line_kind *kinds, int64_t count, line_kind kind)
{
    int64_t found = 0;
    for (int64_t k = 0; k < count; k++)
        found += kinds[k] == kind;
    return found;
}

lrx_error lrx_read_g2o(lrx_graph_reader *in)
{
    const lrx_reader *reader = in->reader;
    const lrx_dialect dialect = lrx_dialect_of(reader->options);
    lrx_names names = {reader->scratch}, *const shared_names = &names;
    lrx_records records = {
        .dialect = &dialect,
        .parse = parse_line,
        .context = (const void *)&shared_names,
        .sizes = {sizeof(int32_t), sizeof(int32_t), 2 * sizeof(double), sizeof(line_kind)},
        .least_fields = 1};
    LRX_TRY(lrx_read_records(in->scanner, &records));
    line_kind *kinds = records.arrays[KIND];
    lrx_entries e = {.scalar = LRX_COMPLEX,
                     .count = records.count,
                     .row = records.arrays[FROM],
                     .col = records.arrays[TO],
                     .values = records.arrays[VALUE],
                     .symmetry = LRX_HERMITIAN};
    const int64_t others = count_kind(kinds, e.count, OTHER);
    const int64_t measurements = count_kind(kinds, e.count, EDGE);
    keep_lines(&e, kinds, false);
    if (e.count == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file has no EDGE_SE2 or VERTEX_SE2 line",
                        reader->name);
    lrx_id_list ids;
    LRX_TRY(lrx_number_ids(&names, (int32_t *[]){e.row, e.col}, 2, e.count, reader->kept, &ids));
    keep_lines(&e, kinds, true);
    e.rows = ids.count;
    reader->input->format = "g2o";
    reader->input->row_names = reader->input->column_names = ids.ids;
    LRX_TRY(lrx_keep_arcs(in, e));
    in->graph->edges = e.count - in->graph->repeats;
    in->graph->loops = measurements - e.count;
    if (others > 0)
        LRX_READER_WARN(reader, "%s: passed over %lld line%s of landmarks, priors or sensors",
                        reader->name, (long long)others, others == 1 ? "" : "s");
    if (in->graph->loops > 0)
        LRX_READER_WARN(reader, "%s: dropped %lld measurement%s of a pose against itself",
                        reader->name, (long long)in->graph->loops,
                        in->graph->loops == 1 ? "" : "s");
    return LRX_OK;
}
