/* .npz archives: a sparse matrix from scipy.sparse.save_npz, or dense arrays from numpy.savez. */
#include "lib/io/binary/array.h"
#include "lib/io/binary/zip.h"
#include "lib/io/size_limits.h"

enum {
    INDICES,
    ROW,
    COL,
    COORDS,
    INDEX_PARTS,
    INDPTR = INDEX_PARTS,
    SHAPE,
    PARTS
};

static const char *const PART_NAMES[] = {"indices", "row",   "col", "coords",
                                         "indptr",  "shape", NULL};

typedef struct archive {
    const lrx_reader *reader;
    char format[16];
    lrx_array parts[PARTS];
    int32_t *indices[INDEX_PARTS]; /* in place of the values of those parts */
    lrx_array data;                /* the member "data", or the one that was asked for */
    lrx_array matrix;              /* the first other one with several axes */
    int64_t matrices;
    lrx_candidates candidates;
    lrx_candidates opaque; /* members of objects or records, which may be what the user meant */
    lrx_element_type opaque_type;
} archive;

/* Keeps the ASCII letters of a byte or Unicode string. */
static lrx_error read_format(lrx_source *source, const lrx_array *array, archive *a)
{
    char raw[sizeof a->format];
    const size_t bytes = (size_t)lrx_min(array->type.bytes, sizeof raw - 1);
    LRX_TRY(lrx_source_read_exactly(source, raw, bytes, "the name of the format"));
    memset(a->format, 0, sizeof a->format);
    for (size_t i = 0, used = 0; i < bytes; i++)
        if (raw[i] >= 'a' && raw[i] <= 'z')
            a->format[used++] = raw[i];
    return LRX_OK;
}

static lrx_error read_part(lrx_source *source, lrx_array array, int part, archive *a)
{
    lrx_arena *scratch = a->reader->scratch;
    LRX_TRY(lrx_read_npy_values(source, scratch, &array));
    a->parts[part] = array;
    if (part >= INDEX_PARTS)
        return LRX_OK;
    LRX_ALLOC(scratch, a->indices[part], array.count);
    for (int64_t k = 0; k < array.count; k++)
        a->indices[part][k] = (int32_t)(array.values[k] < 0           ? -1
                                        : array.values[k] > INT32_MAX ? INT32_MAX
                                                                      : array.values[k]);
    lrx_arena_release(scratch, array.values);
    a->parts[part].values = NULL;
    return LRX_OK;
}

static bool is_named(lrx_text name, const char *wanted)
{
    return lrx_length(name) == (int64_t)strlen(wanted) &&
           memcmp(name.at, wanted, strlen(wanted)) == 0;
}

static lrx_error skip_array(lrx_source *source, lrx_text name, lrx_array array, archive *a)
{
    const char *wanted = a->reader->options->variable;
    if (wanted)
        return is_named(name, wanted) ? lrx_require_numbers(source->name, array.type) : LRX_OK;
    if (array.type.kind != 'O' && array.type.kind != 'V')
        return lrx_is_word(name, "format") ? read_format(source, &array, a) : LRX_OK;
    if (a->opaque.count == 0)
        a->opaque_type = array.type;
    lrx_add_candidate(&a->opaque, name);
    return LRX_OK;
}

static lrx_error read_array(lrx_source *source, lrx_text name, lrx_array array, archive *a)
{
    const char *wanted = a->reader->options->variable;
    if (!lrx_is_number_type(array.type))
        return skip_array(source, name, array, a);
    lrx_add_candidate(&a->candidates, name);
    const int part = strchr("iu", array.type.kind) ? lrx_find_word(name, PART_NAMES) : -1;
    if (!wanted && part >= 0)
        return read_part(source, array, part, a);
    const bool is_data = is_named(name, wanted ? wanted : "data");
    a->matrices += array.axes > 1;
    if (is_data || (!wanted && a->matrices == 1 && array.axes > 1)) {
        LRX_TRY(lrx_read_npy_values(source, a->reader->scratch, &array));
        *(is_data ? &a->data : &a->matrix) = array;
    }
    return LRX_OK;
}

static lrx_error read_member(const lrx_zip_member *member, archive *a)
{
    lrx_source *source = member->source;
    const lrx_text name = {member->name.at,
                           member->name.end - lrx_min(4, lrx_length(member->name))};
    if (!lrx_is_word((lrx_text){name.end, member->name.end}, ".npy"))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: this zip archive is no .npz file, for it holds \"%s\"; unpack it, or "
                        "if it is a workbook, save the sheet as CSV",
                        a->reader->name, lrx_excerpt_of(member->name).string);
    lrx_array array;
    LRX_TRY(lrx_read_npy_header(source, &array));
    if (member->has_open_end && array.type.bytes == 0)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: this member holds no numbers, and the archive does not give its "
                        "length; leave it out, or use numpy.savez_compressed",
                        source->name);
    if (member->has_open_end) {
        const double bytes =
            (double)array.count * array.type.bytes * (double)lrx_width(lrx_array_scalar(&array));
        source->size = source->produced + (bytes < 0x1p53 ? (int64_t)bytes : 0);
    }
    return read_array(source, name, array, a);
}

static lrx_error read_members(archive *a)
{
    lrx_source *source = a->reader->source;
    for (int count = 0; count <= LRX_MAX_ARCHIVE_MEMBERS; count++) {
        LRX_SCOPED_ARENA(scratch);
        lrx_zip_member member;
        LRX_TRY(lrx_zip_next(source, &scratch, &member));
        if (!member.source)
            return LRX_OK;
        LRX_TRY(read_member(&member, a));
        LRX_TRY(lrx_zip_finish(source, &member));
    }
    return LRX_FAIL(LRX_ERROR_INPUT, "%s: the archive has more members than the limit of %d",
                    a->reader->name, LRX_MAX_ARCHIVE_MEMBERS);
}

static lrx_error find_indices(const archive *a, int part, int64_t count, int32_t **out)
{
    *out = a->indices[part];
    if (!*out || a->parts[part].count != count)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: \"%s\" is absent, or its length does not fit \"data\"",
                        a->reader->name, PART_NAMES[part]);
    return LRX_OK;
}

static lrx_error find_coordinates(const archive *a, lrx_entries *e)
{
    if (!a->indices[COORDS]) {
        LRX_TRY(find_indices(a, ROW, e->count, &e->row));
        return find_indices(a, COL, e->count, &e->col);
    }
    int32_t *both;
    LRX_TRY(find_indices(a, COORDS, 2 * e->count, &both));
    LRX_ALLOC(a->reader->scratch, e->row, e->count);
    LRX_ALLOC(a->reader->scratch, e->col, e->count);
    const bool interleaved = a->parts[COORDS].fortran_order;
    for (int64_t k = 0; k < e->count; k++) {
        e->row[k] = both[interleaved ? 2 * k : k];
        e->col[k] = both[interleaved ? 2 * k + 1 : e->count + k];
    }
    lrx_arena_release(a->reader->scratch, both);
    return LRX_OK;
}

static lrx_error keep_sparse(const archive *a)
{
    const lrx_reader *reader = a->reader;
    const bool by_rows = strcmp(a->format, "csr") == 0, is_coo = strcmp(a->format, "coo") == 0;
    if (!by_rows && !is_coo && strcmp(a->format, "csc") != 0)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: the sparse format is \"%s\"; save it as csr, csc or coo, with tocsr()",
                        reader->name, a->format);
    const double *shape = a->parts[SHAPE].values;
    if (!a->data.values || !shape || a->parts[SHAPE].count != 2 || shape[0] < 0 || shape[1] < 0 ||
        shape[0] > LRX_MAX_DIMENSION || shape[1] > LRX_MAX_DIMENSION)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: a sparse matrix needs \"data\" and a \"shape\" of two sizes up to %d",
                        reader->name, LRX_MAX_DIMENSION);
    lrx_entries e = {.rows = (int64_t)shape[0], .cols = (int64_t)shape[1], .count = a->data.count};
    if (is_coo) {
        LRX_TRY(find_coordinates(a, &e));
    } else {
        LRX_TRY(find_indices(a, INDICES, e.count, by_rows ? &e.col : &e.row));
        LRX_TRY(lrx_expand_offsets(reader, &a->parts[INDPTR], by_rows ? e.rows : e.cols, e.count,
                                   by_rows ? &e.row : &e.col));
    }
    return lrx_keep_sparse_array(reader, &a->data, e);
}

lrx_error lrx_read_npz(const lrx_reader *reader)
{
    archive a = {reader};
    int64_t left;
    LRX_TRY(read_members(&a));
    LRX_TRY(lrx_source_drain(reader->source, &left));
    reader->input->format = "npz";
    if (a.opaque.count > 0 && a.candidates.count == 0)
        return lrx_require_numbers(reader->name, a.opaque_type);
    if (a.opaque.count > 0)
        LRX_READER_WARN(reader, "%s: skipped %s, for Python objects and records are never loaded",
                        reader->name, a.opaque.names);
    if (a.format[0])
        return keep_sparse(&a);
    if (a.matrices == 1 && a.matrix.values)
        return lrx_keep_dense_array(reader, &a.matrix);
    if (a.data.values && (reader->options->variable || (a.matrices == 1 && a.data.axes > 1)))
        return lrx_keep_dense_array(reader, &a.data);
    lrx_explain_candidates(reader, &a.candidates);
    return LRX_ERROR_INPUT;
}
