/* Opening a graph, and handing it to the reader of its format. */
#include "lib/base/options.h"
#include "lib/io/delimited/sheet.h"
#include "lib/io/graph/formats.h"

static const char *const FORMAT_NAMES[] = {"edges", "gset", "metis", "gml",   "g2o",      "mtx",
                                           "npy",   "npz",  "mat",   "table", "triplets", NULL};

typedef struct owned_graph {
    lrx_graph graph;
    lrx_input input;
    lrx_arena arena;
} owned_graph;

typedef lrx_error (*reading)(lrx_graph_reader *in, lrx_graph_format format);

static bool is_binary(lrx_graph_format format)
{
    return format == LRX_FORMAT_NPY || format == LRX_FORMAT_NPZ || format == LRX_FORMAT_MAT;
}

static lrx_error read_matrix(const lrx_graph_reader *in, lrx_graph_format format)
{
    const lrx_reader *reader = in->reader;
    if (is_binary(format))
        return format == LRX_FORMAT_NPY   ? lrx_read_npy(reader)
               : format == LRX_FORMAT_NPZ ? lrx_read_npz(reader)
                                          : lrx_read_mat(reader);
    if (format == LRX_FORMAT_MTX)
        return lrx_read_mtx(reader, in->scanner);
    const lrx_sheet_kind kind = format == LRX_FORMAT_TABLE      ? LRX_SHEET_TABLE
                                : format == LRX_FORMAT_TRIPLETS ? LRX_SHEET_TRIPLETS
                                                                : LRX_SHEET_MATRIX;
    return lrx_read_sheet(reader, in->scanner, kind);
}

static lrx_error read_adjacency_matrix(lrx_graph_reader *in, lrx_graph_format format)
{
    LRX_TRY(read_matrix(in, format));
    lrx_input *input = in->reader->input;
    if (input->matrix.rows != input->matrix.cols || input->frame_height > 0)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: an adjacency matrix is square, but this one is %lld x %lld; if its "
                        "rows are edges, save them as text",
                        in->reader->name, (long long)input->matrix.rows,
                        (long long)input->matrix.cols);
    if (input->matrix.scalar != LRX_REAL)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: the matrix is complex, and a graph's weights are real",
                        in->reader->name);
    for (int64_t i = 0; input->row_names && input->column_names && i < input->matrix.rows; i++)
        if (strcmp(input->row_names[i], input->column_names[i]) != 0)
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "%s: row %lld is \"%s\" but that column is \"%s\"; an adjacency matrix "
                            "has its nodes in one order",
                            in->reader->name, (long long)i + 1,
                            lrx_excerpt_of(lrx_text_of(input->row_names[i])).string,
                            lrx_excerpt_of(lrx_text_of(input->column_names[i])).string);
    if (!input->row_names)
        input->row_names = input->column_names;
    in->has_weights = in->lists_both_ways = true;
    return LRX_OK;
}

static lrx_error read_listed_edges(lrx_graph_reader *in, lrx_graph_format format)
{
    switch (format) {
    case LRX_FORMAT_EDGES:
        return lrx_read_edge_list(in);
    case LRX_FORMAT_GSET:
        return lrx_read_gset(in);
    case LRX_FORMAT_METIS:
        return lrx_read_metis(in);
    case LRX_FORMAT_GML:
        return lrx_read_gml(in);
    case LRX_FORMAT_G2O:
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: this is a g2o pose graph, which is input for sync",
                        in->reader->name);
    default:
        return read_adjacency_matrix(in, format);
    }
}

static lrx_error read_graph(lrx_graph_reader *in, lrx_graph_format format)
{
    if (format == LRX_FORMAT_UNKNOWN)
        LRX_TRY(lrx_detect_by_counts(in, &format));
    LRX_TRY(read_listed_edges(in, format));
    lrx_input *input = in->reader->input;
    input->format = FORMAT_NAMES[format];
    input->column_names = input->row_names;
    return lrx_make_undirected(in);
}

static lrx_error read_measurements(lrx_graph_reader *in, lrx_graph_format format)
{
    if (format == LRX_FORMAT_G2O)
        return lrx_read_g2o(in);
    if (format == LRX_FORMAT_UNKNOWN || format > LRX_FORMAT_G2O)
        return read_matrix(in, format);
    return LRX_FAIL(LRX_ERROR_INPUT,
                    "%s: the format %s holds no angles; measurements are a matrix or a g2o file",
                    in->reader->name, FORMAT_NAMES[format]);
}

static lrx_error read_source(lrx_graph_reader *in, reading read, lrx_graph_format format)
{
    const lrx_reader *reader = in->reader;
    LRX_TRY(lrx_refuse_foreign_format(reader->source));
    if (format == LRX_FORMAT_UNKNOWN) {
        const char *binary;
        LRX_TRY(lrx_find_binary_format(reader, &binary));
        format = (lrx_graph_format)lrx_find_word(lrx_text_of(binary), FORMAT_NAMES);
    }
    if (is_binary(format))
        return read(in, format);
    LRX_TRY(lrx_scanner_start(reader->source, reader->options, reader->scratch, in->scanner));
    in->scanner->notes = reader->notes;
    if (format == LRX_FORMAT_UNKNOWN)
        LRX_TRY(lrx_detect_by_keywords(in->scanner, reader->path, &format));
    return read(in, format);
}

static lrx_error read_path(const char *path, const lrx_graph_input_options *graph_options,
                           const lrx_input_options *options, reading read, lrx_graph **out)
{
    if (!path || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "reading needs a path and a place for the result");
    *out = NULL;
    lrx_scanner scanner;
    lrx_graph_reader in = {.scanner = &scanner};
    lrx_input_options checked;
    LRX_TRY(lrx_read_input_options(options, &checked));
    LRX_TRY(
        lrx_read_options(graph_options, &in.options, sizeof in.options, "lrx_graph_input_options"));
    if ((unsigned)in.options.weights > LRX_NO)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "weights must be a value of lrx_choice");
    checked.shared_ids = 1;
    checked.allow_missing = 0;
    const int format = checked.format ? lrx_find_word(lrx_text_of(checked.format), FORMAT_NAMES)
                                      : LRX_FORMAT_UNKNOWN;
    if (checked.format && format == LRX_FORMAT_UNKNOWN)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "--format is \"%s\"; it must be %s, mtx, npy, npz, mat, table or triplets",
                        checked.format, read == read_graph ? "edges, gset, metis, gml" : "g2o");
    LRX_USE_THREADS(checked.threads, NULL, NULL);
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(kept);
    lrx_source *source LRX_CLOSED_WITH_SCOPE = NULL;
    owned_graph *owned;
    LRX_ZEROS(&kept, owned, 1);
    LRX_TRY(lrx_source_open(path, &scratch, &source));
    lrx_notes notes = {0};
    const lrx_reader reader = {path,  source->name,  &checked, source, &scratch,
                               &kept, &owned->input, NULL,     &notes};
    in.reader = &reader;
    in.graph = &owned->graph;
    LRX_TRY(read_source(&in, read, (lrx_graph_format)format));
    LRX_TRY(lrx_describe_input(&owned->input, owned->input.matrix.rows, &notes, &kept));
    owned->graph.input = &owned->input;
    lrx_arena_move_all(&kept, &owned->arena);
    *out = &owned->graph;
    return LRX_OK;
}

lrx_error lrx_read_graph(const char *path, const lrx_graph_input_options *graph_options,
                         const lrx_input_options *options, lrx_graph **out)
{
    return read_path(path, graph_options, options, read_graph, out);
}

lrx_error lrx_read_measurements(const char *path, const lrx_input_options *options, lrx_graph **out)
{
    return read_path(path, NULL, options, read_measurements, out);
}

void lrx_graph_free(lrx_graph *graph)
{
    if (graph)
        lrx_arena_free(&((owned_graph *)graph)->arena);
}
