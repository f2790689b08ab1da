/* MATLAB files, through libmatio. */
#include "lib/io/binary/array.h"
#include "lib/io/binary/matio_loader.h"
#include "lib/io/size_limits.h"

#include <stdio.h>
#include <zlib.h>

enum {
    TEXT_HEADER_BYTES = 128,
    ZLIB_HEADER_BYTES = 2,
    MOST_DEFLATE_RATIO = 1032,
    PATH_BYTES = 256
};

static void close_file(mat_t *const *file)
{
    if (*file)
        lrx_matio.Close(*file);
}

static lrx_error refuse_as_damaged(const lrx_reader *reader)
{
    return LRX_FAIL(LRX_ERROR_INPUT, "%s: the MATLAB file is damaged or cut short", reader->name);
}

static lrx_error check_compressed(const lrx_reader *reader)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_source *stream;
    Bytef bytes[1 << 14];
    uLong checksum = adler32(0, NULL, 0);
    LRX_TRY(lrx_source_read_exactly(reader->source, bytes, ZLIB_HEADER_BYTES, "a variable"));
    LRX_TRY(lrx_source_member(reader->source, reader->name, true, -1, &scratch, &stream));
    for (size_t got = 1; got > 0; checksum = adler32(checksum, bytes, (uInt)got))
        LRX_TRY(lrx_source_read(stream, bytes, sizeof bytes, &got));
    LRX_TRY(lrx_source_read_exactly(reader->source, bytes, 4, "a variable"));
    const uint32_t expected = __builtin_bswap32((uint32_t)lrx_little_endian(bytes, 4));
    return checksum == expected ? LRX_OK : refuse_as_damaged(reader);
}

/* libmatio compares no checksum, and can hand back a variable whose end the file lacks. */
static lrx_error check_variables(const lrx_reader *reader)
{
    lrx_source *file = reader->source;
    char header[TEXT_HEADER_BYTES], tag[8];
    LRX_TRY(lrx_source_read_exactly(file, header, sizeof header, "its header"));
    const bool is_little_endian = header[TEXT_HEADER_BYTES - 2] == 'I';
    for (int64_t at = TEXT_HEADER_BYTES; at < file->size;) {
        LRX_TRY(lrx_source_read_exactly(file, tag, sizeof tag, "a variable"));
        const uint32_t length = (uint32_t)lrx_little_endian(tag + 4, 4);
        at += (int64_t)sizeof tag + (is_little_endian ? length : __builtin_bswap32(length));
        if (at > file->size)
            return refuse_as_damaged(reader);
        if (tag[is_little_endian ? 0 : 3] == MAT_T_COMPRESSED)
            LRX_TRY(check_compressed(reader));
        LRX_TRY(lrx_source_seek(file, at));
    }
    return LRX_OK;
}

/* How well a matrix answers the options. One of the best must stand alone. */
typedef enum merit {
    UNWANTED,
    SMALL_FIELD, /* a number or a vector */
    SMALL_VARIABLE,
    FIELD,
    PROBLEM_MATRIX, /* Problem.A of the SuiteSparse collection, which has others beside it */
    VARIABLE,
    NAMED
} merit;

typedef struct choice {
    const char *wanted;
    lrx_candidates candidates;
    merit best;
    int64_t ties;
    matvar_t *matrix;
    matvar_t *owner; /* the variable that is the matrix, or holds it */
} choice;

/* A struct's name selects its fields, and a field's own name selects it. */
static bool is_part_of_path(const char *wanted, const char *path)
{
    const size_t length = strlen(wanted);
    const char *field = strrchr(path, '.');
    return (strncmp(path, wanted, length) == 0 && path[length] == '.') ||
           (field && strcmp(field + 1, wanted) == 0);
}

static merit merit_of(const char *wanted, const char *path, const matvar_t *matrix)
{
    const bool is_field = strchr(path, '.') != NULL;
    if (wanted && strcmp(path, wanted) == 0)
        return NAMED;
    if (wanted && !is_part_of_path(wanted, path))
        return UNWANTED;
    if (matrix->dims[0] <= 1 || matrix->dims[1] <= 1)
        return is_field ? SMALL_FIELD : SMALL_VARIABLE;
    return !is_field ? VARIABLE : strcmp(path, "Problem.A") == 0 ? PROBLEM_MATRIX : FIELD;
}

/* Whether the best so far is now this variable, or a field within it. The room for the path limits
 * the depth. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static bool consider(choice *c, const char *path, matvar_t *variable)
{
    if (!variable || !variable->dims || variable->rank < 2)
        return false;
    if (variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64) {
        const merit found = merit_of(c->wanted, path, variable);
        lrx_add_candidate(&c->candidates, lrx_text_of(path));
        c->ties += found == c->best;
        if (found <= c->best)
            return false;
        c->best = found;
        c->ties = 0;
        c->matrix = variable;
        return true;
    }
    if (variable->class_type != MAT_C_STRUCT || !variable->data || variable->rank > 2 ||
        variable->dims[0] != 1 || variable->dims[1] != 1)
        return false;
    char *const *names = lrx_matio.VarGetStructFieldnames(variable);
    bool holds_best = false;
    for (size_t j = 0; names && j < lrx_matio.VarGetNumberOfFields(variable); j++) {
        char longer[PATH_BYTES];
        if (names[j] && snprintf(longer, sizeof longer, "%s.%s", path, names[j]) < PATH_BYTES)
            holds_best |= consider(c, longer, lrx_matio.VarGetStructFieldByIndex(variable, j, 0));
    }
    return holds_best;
}

static void free_choice(const choice *c)
{
    lrx_matio.VarFree(c->owner);
}

static lrx_error choose_matrix(const lrx_reader *reader, mat_t *file, choice *c)
{
    for (matvar_t *next; (next = lrx_matio.VarReadNextInfo(file));) {
        const bool holds_best = next->name && consider(c, next->name, next);
        lrx_matio.VarFree(holds_best ? c->owner : next);
        if (holds_best)
            c->owner = next;
    }
    if (c->matrix && c->ties == 0)
        return LRX_OK;
    if (c->matrix && c->wanted)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: --variable %s fits several of %s; give the whole name", reader->name,
                        c->wanted, c->candidates.names);
    lrx_explain_candidates(reader, &c->candidates);
    return LRX_ERROR_INPUT;
}

static lrx_element_type type_of(enum matio_types type)
{
    const bool is_signed =
        type == MAT_T_INT8 || type == MAT_T_INT16 || type == MAT_T_INT32 || type == MAT_T_INT64;
    const bool is_float = type == MAT_T_SINGLE || type == MAT_T_DOUBLE;
    return (lrx_element_type){(char)(is_float    ? 'f'
                                     : is_signed ? 'i'
                                                 : 'u'),
                              (int)lrx_matio.SizeOf(type)};
}

/* Fills in the type and the values of an array whose count is set. */
static lrx_error convert(const lrx_reader *reader, const matvar_t *variable, const void *data,
                         lrx_array *array)
{
    const lrx_element_type type = type_of(variable->data_type);
    const mat_complex_split_t *split = variable->isComplex ? data : NULL;
    if (!lrx_is_number_type(type) ||
        (array->count > 0 && (!data || (split && (!split->Re || !split->Im)))))
        return refuse_as_damaged(reader);
    array->type = type;
    LRX_ALLOC(reader->scratch, array->values, array->count * (split ? 2 : 1));
    if (!split) {
        lrx_convert(type, data, array->count, array->values);
        return LRX_OK;
    }
    array->type.kind = 'c';
    for (int64_t k = 0; k < array->count; k++) {
        lrx_convert(type, (const char *)split->Re + k * type.bytes, 1, array->values + 2 * k);
        lrx_convert(type, (const char *)split->Im + k * type.bytes, 1, array->values + 2 * k + 1);
    }
    return LRX_OK;
}

static lrx_error keep_sparse(const lrx_reader *reader, const matvar_t *variable)
{
    const mat_sparse_t *sparse = variable->data;
    lrx_entries e = {.rows = (int64_t)variable->dims[0], .cols = (int64_t)variable->dims[1]};
    if (!sparse || !sparse->jc || sparse->njc != e.cols + 1)
        return refuse_as_damaged(reader);
    e.count = sparse->jc[e.cols];
    if (e.count > sparse->nir || e.count > sparse->ndata || (e.count > 0 && !sparse->ir))
        return refuse_as_damaged(reader);
    lrx_array offsets = {.count = e.cols + 1}, values = {.count = e.count};
    LRX_ALLOC(reader->scratch, offsets.values, offsets.count);
    lrx_convert(type_of(MAT_T_UINT32), (const char *)sparse->jc, offsets.count, offsets.values);
    LRX_TRY(lrx_expand_offsets(reader, &offsets, e.cols, e.count, &e.col));
    LRX_ALLOC(reader->scratch, e.row, e.count);
    for (int64_t k = 0; k < e.count; k++)
        e.row[k] = (int32_t)sparse->ir[k];
    LRX_TRY(convert(reader, variable, sparse->data, &values));
    return lrx_keep_sparse_array(reader, &values, e);
}

static lrx_error check_shape(const lrx_reader *reader, const matvar_t *variable)
{
    const double rows = (double)variable->dims[0], cols = (double)variable->dims[1];
    if (variable->rank > 2)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: the variable has %d axes; reshape it to a matrix, with one row for "
                        "each frame of a clip",
                        reader->name, variable->rank);
    if (rows > LRX_MAX_DIMENSION || cols > LRX_MAX_DIMENSION ||
        (variable->class_type != MAT_C_SPARSE &&
         rows * cols > (double)reader->source->size * MOST_DEFLATE_RATIO))
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: %.0f x %.0f is more than the file can hold",
                        reader->name, rows, cols);
    return LRX_OK;
}

lrx_error lrx_read_mat(const lrx_reader *reader)
{
    const lrx_source *source = reader->source;
    if (source->parent || source->is_stdin || source->size < 0)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "%s: a MATLAB file cannot be gzipped or piped",
                        reader->name);
    LRX_TRY(lrx_load_matio(reader->name));
    mat_t *file __attribute__((cleanup(close_file))) = lrx_matio.Open(reader->path, MAT_ACC_RDONLY);
    if (!file)
        return refuse_as_damaged(reader);
    if (lrx_matio.GetVersion(file) == MAT_FT_MAT5)
        LRX_TRY(check_variables(reader));
    choice chosen __attribute__((cleanup(free_choice))) = {reader->options->variable};
    LRX_TRY(choose_matrix(reader, file, &chosen));
    matvar_t *variable = chosen.matrix;
    LRX_TRY(check_shape(reader, variable));
    if (lrx_matio.VarReadDataAll(file, variable) != 0)
        return refuse_as_damaged(reader);
    reader->input->format = "mat";
    reader->input->first_index = 1;
    if (variable->class_type == MAT_C_SPARSE)
        return keep_sparse(reader, variable);
    const int64_t rows = (int64_t)variable->dims[0], cols = (int64_t)variable->dims[1];
    lrx_array array = {
        .axes = 2, .shape = {rows, cols}, .count = rows * cols, .fortran_order = true};
    if (variable->nbytes < (size_t)array.count * lrx_matio.SizeOf(variable->data_type))
        return refuse_as_damaged(reader);
    LRX_TRY(convert(reader, variable, variable->data, &array));
    return lrx_keep_dense_array(reader, &array);
}
