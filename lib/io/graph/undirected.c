/* The one rule for direction, loops and repeats, and the warning that tells what it changed. */
#include "lib/io/graph/formats.h"

#include <math.h>
#include <stdio.h>

typedef struct rows {
    int64_t *offsets;
    int32_t *indices; /* NULL while the entries are only counted */
    double *values;
} rows;

typedef struct tally {
    int64_t entries, loops, one_way, two_way, uneven, cancelled;
} tally;

lrx_error lrx_add_arc(lrx_arena *arena, lrx_entries *arcs, int32_t from, int32_t to, double weight)
{
    if ((size_t)arcs->count == lrx_allocated_bytes(arcs->values) / sizeof(double)) {
        const int64_t room = 2 * arcs->count + 64;
        LRX_RESIZE(arena, arcs->row, room);
        LRX_RESIZE(arena, arcs->col, room);
        LRX_RESIZE(arena, arcs->values, room);
    }
    arcs->row[arcs->count] = from;
    arcs->col[arcs->count] = to;
    arcs->values[arcs->count++] = weight;
    return LRX_OK;
}

lrx_error lrx_keep_arcs(lrx_graph_reader *in, lrx_entries arcs)
{
    lrx_input_options silent = *in->reader->options;
    lrx_reader reader = *in->reader;
    silent.warning = NULL;
    reader.options = &silent;
    if (!arcs.values) {
        LRX_ALLOC(reader.scratch, arcs.row, 0);
        LRX_ALLOC(reader.scratch, arcs.col, 0);
        LRX_ALLOC(reader.scratch, arcs.values, 0);
    }
    arcs.cols = arcs.rows;
    arcs.add_repeats = true;
    LRX_TRY(lrx_keep_entries(&reader, &arcs));
    const int64_t stored = ((const int64_t *)reader.input->matrix.offsets)[arcs.rows];
    in->graph->repeats = arcs.count - (arcs.symmetry == LRX_GENERAL ? stored : stored / 2);
    return LRX_OK;
}

/* The nonzeros of the storage, which may be the transpose: the graph is the same. */
static lrx_error compress(lrx_block dense, lrx_arena *arena, lrx_csr *out)
{
    rows m;
    int64_t count = 0;
    for (int64_t k = 0; k < dense.rows * dense.cols; k++)
        count += dense.data[k] != 0;
    LRX_ZEROS(arena, m.offsets, dense.cols + 1);
    LRX_ALLOC(arena, m.indices, count);
    LRX_ALLOC(arena, m.values, count);
    for (int64_t j = 0, k = 0; j < dense.cols; m.offsets[++j] = k)
        for (int32_t i = 0; i < dense.rows; i++)
            if (*lrx_block_at(dense, i, j) != 0) {
                m.indices[k] = i;
                m.values[k++] = *lrx_block_at(dense, i, j);
            }
    *out = (lrx_csr){LRX_REAL, dense.cols, dense.rows, m.offsets, m.indices, m.values};
    return LRX_OK;
}

/* The edge's weight, from those of its two directions, of which an unlisted one is NaN. */
static double join(double x, double y, bool has_weights)
{
    if (!has_weights)
        return 1;
    if (isnan(x) || isnan(y))
        return isnan(x) ? y : x;
    return x == y ? x : x / 2 + y / 2;
}

static void count_pair(tally *t, double x, double y, bool has_weights)
{
    const bool both = !isnan(x) && !isnan(y);
    t->one_way += !both;
    t->two_way += both;
    t->uneven += both && x != y && has_weights;
}

/* The next value of a sorted row, if it is that of this column. In a matrix, 0 is no edge. */
static double take_value(const lrx_csr *a, int64_t *k, bool is_next, bool is_matrix)
{
    const double value = is_next ? a->values[(*k)++] : NAN;
    return is_matrix && value == 0 ? NAN : value;
}

/* Joins the rows of the edges that leave each node and of those that come back. */
static tally merge(const lrx_graph_reader *in, const lrx_csr *out, const lrx_csr *back, rows merged)
{
    tally t = {0};
    for (int64_t i = 0; i < out->rows; merged.offsets[++i] = t.entries) {
        int64_t a = out->offsets[i], b = back->offsets[i];
        while (a < out->offsets[i + 1] || b < back->offsets[i + 1]) {
            const int32_t next_out = a < out->offsets[i + 1] ? out->indices[a] : INT32_MAX;
            const int32_t next_back = b < back->offsets[i + 1] ? back->indices[b] : INT32_MAX;
            const int32_t j = next_out < next_back ? next_out : next_back;
            const double x = take_value(out, &a, next_out == j, in->lists_both_ways);
            const double y = take_value(back, &b, next_back == j, in->lists_both_ways);
            if (isnan(x) && isnan(y))
                continue;
            t.loops += j == i;
            if (j > i)
                count_pair(&t, x, y, in->has_weights);
            const double weight = join(x, y, in->has_weights);
            t.cancelled += j > i && weight == 0;
            if (j == i || weight == 0)
                continue;
            if (merged.indices) {
                merged.indices[t.entries] = j;
                merged.values[t.entries] = weight;
            }
            t.entries++;
        }
    }
    return t;
}

typedef struct changes {
    char text[512];
    int length;
} changes;

static void note(changes *c, int64_t count, const char *before, const char *noun, const char *after)
{
    if (count > 0)
        c->length += snprintf(c->text + c->length, sizeof c->text - (size_t)c->length,
                              "%s%s %lld %s%s%s", c->length > 0 ? "; " : "", before,
                              (long long)count, noun, count == 1 ? "" : "s", after);
}

static void warn_of_changes(const lrx_graph_reader *in, tally t)
{
    changes c = {0};
    note(&c, t.loops, "dropped", "self-loop", "");
    note(&c, in->graph->repeats, "merged", "repeated edge",
         in->has_weights ? ", adding up the weights" : "");
    note(&c, in->lists_both_ways ? 0 : t.two_way, "merged the two directions of", "edge", "");
    note(&c, t.uneven, "took the mean weight of", "edge", " whose directions differ");
    note(&c, in->lists_both_ways || in->is_directed || t.two_way > 0 ? t.one_way : 0, "made",
         "one-way edge", " undirected");
    note(&c, t.cancelled, "dropped", "edge", " of weight 0");
    if (c.length > 0)
        LRX_READER_WARN(in->reader, "%s: %s", in->reader->name, c.text);
}

lrx_error lrx_make_undirected(lrx_graph_reader *in)
{
    const lrx_reader *reader = in->reader;
    lrx_matrix *matrix = &reader->input->matrix;
    lrx_csr out, back;
    rows merged = {0};
    if (lrx_matrix_is_sparse(matrix))
        LRX_TRY(lrx_matrix_as_csr(matrix, reader->scratch, &out));
    else
        LRX_TRY(compress(lrx_matrix_as_block(matrix), reader->scratch, &out));
    LRX_TRY(lrx_csr_transpose(&out, reader->scratch, &back));
    LRX_ZEROS(reader->kept, merged.offsets, out.rows + 1);
    in->has_weights &= in->options.weights != LRX_NO;
    const tally t = merge(in, &out, &back, merged);
    LRX_ALLOC(reader->kept, merged.indices, t.entries);
    LRX_ALLOC(reader->kept, merged.values, t.entries);
    merge(in, &out, &back, merged);
    lrx_arena_release(reader->kept, matrix->values);
    lrx_arena_release(reader->kept, matrix->indices);
    lrx_arena_release(reader->kept, matrix->offsets);
    *matrix = lrx_csr_as_matrix(
        &(lrx_csr){LRX_REAL, out.rows, out.rows, merged.offsets, merged.indices, merged.values});
    in->graph->edges = t.entries / 2;
    in->graph->loops = t.loops;
    in->graph->two_way = t.two_way;
    in->graph->uneven = t.uneven;
    warn_of_changes(in, t);
    return LRX_OK;
}
