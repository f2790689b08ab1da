/* Matrix Market, in coordinate and array form. A vector is read as one column. */
#include "lib/io/entries.h"
#include "lib/io/parts/part.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/records.h"

typedef struct mtx_header {
    bool is_vector, is_sparse, is_pattern;
    lrx_scalar scalar;
    lrx_symmetry symmetry;
    int64_t rows, cols, count;
} mtx_header;

/* What follows "%%MatrixMarket"; `at` is NULL if the line does not start so. */
static lrx_text after_banner(lrx_text line)
{
    static const char word[] = "matrixmarket";
    line = lrx_trim(line);
    const char *const start = line.at;
    while (line.at < line.end && *line.at == '%')
        line.at++;
    if (line.at == start || !lrx_starts_with(line, word))
        return (lrx_text){NULL, NULL};
    return (lrx_text){line.at + strlen(word), line.end};
}

bool lrx_is_mtx_banner(lrx_text line)
{
    /* A damaged banner must not pass for a comment above triplets. */
    line = lrx_trim(line);
    for (lrx_text rest = line; rest.at < rest.end && *line.at == '%'; rest.at++)
        if (lrx_starts_with(rest, "matrix coordinate") || lrx_starts_with(rest, "matrix array"))
            return true;
    return after_banner(line).at || lrx_starts_with(line, "%%matrix");
}

static lrx_error take_word(lrx_fields *fields, const char *const *words, const char *choices,
                           int *out)
{
    lrx_field field;
    lrx_next_field(fields, &field);
    *out = lrx_find_word(field.text, words);
    if (*out >= 0)
        return LRX_OK;
    if (lrx_length(field.text) == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "the banner ends where it must say %s", choices);
    return LRX_FAIL(LRX_ERROR_INPUT, "the banner says \"%s\" where it must say %s",
                    lrx_excerpt_of(field.text).string, choices);
}

static lrx_error parse_banner(lrx_text line, const lrx_dialect *dialect, mtx_header *out)
{
    static const char *const objects[] = {"matrix", "vector", NULL};
    static const char *const forms[] = {"array", "coordinate", NULL};
    static const char *const kinds[] = {"complex", "pattern",          "real", "integer",
                                        "double",  "unsigned-integer", NULL};
    static const char *const symmetries[] = {"general", "symmetric", "skew-symmetric", "hermitian",
                                             NULL};
    const lrx_text words = after_banner(line);
    if (!words.at)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "\"%s\" is not a Matrix Market banner, which starts %%%%MatrixMarket; for "
                        "another format, pass --format",
                        lrx_excerpt_of(line).string);
    lrx_fields fields = lrx_fields_of(words, dialect);
    int object, form, kind, symmetry;
    LRX_TRY(take_word(&fields, objects, "matrix or vector", &object));
    LRX_TRY(take_word(&fields, forms, "coordinate or array", &form));
    LRX_TRY(take_word(&fields, kinds, "real, integer, complex or pattern", &kind));
    LRX_TRY(take_word(&fields, symmetries, "general, symmetric, skew-symmetric or hermitian",
                      &symmetry));
    *out = (mtx_header){object == 1, form == 1, kind == 1, kind == 0 ? LRX_COMPLEX : LRX_REAL,
                        (lrx_symmetry)symmetry};
    if (out->is_pattern && !out->is_sparse)
        return LRX_FAIL(LRX_ERROR_INPUT, "an array cannot be a pattern");
    if (out->is_vector && out->symmetry != LRX_GENERAL)
        return LRX_FAIL(LRX_ERROR_INPUT, "a vector cannot be %s", symmetries[symmetry]);
    return LRX_OK;
}

static lrx_error parse_sizes(lrx_text line, const lrx_dialect *dialect, mtx_header *h)
{
    lrx_fields fields = lrx_fields_of(line, dialect);
    h->cols = 1;
    LRX_TRY(lrx_take_integer(&fields, "number of rows", 1, LRX_MAX_DIMENSION, &h->rows));
    if (!h->is_vector)
        LRX_TRY(lrx_take_integer(&fields, "number of columns", 1, LRX_MAX_DIMENSION, &h->cols));
    if (h->symmetry != LRX_GENERAL && h->rows != h->cols)
        return LRX_FAIL(LRX_ERROR_INPUT, "a matrix with a symmetry must be square, not %lld x %lld",
                        (long long)h->rows, (long long)h->cols);
    if (h->is_sparse) {
        LRX_TRY(lrx_take_integer(&fields, "number of entries", 0, INT64_C(1) << 53, &h->count));
        LRX_TRY(lrx_check_sparse_size(h->rows, h->cols, h->count));
    } else if (h->symmetry == LRX_GENERAL) {
        h->count = h->rows * h->cols;
    } else {
        h->count = h->rows * (h->rows + (h->symmetry == LRX_SKEW_SYMMETRIC ? -1 : 1)) / 2;
    }
    return lrx_expect_end(&fields);
}

static lrx_error read_header(lrx_scanner *scanner, const lrx_dialect *dialect, mtx_header *out)
{
    lrx_text line;
    do
        LRX_TRY(lrx_scanner_line(scanner, &line));
    while (line.at && lrx_is_remark(line, dialect) && *lrx_skip_blanks(line.at, line.end) != '%');
    if (!line.at)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file is empty", scanner->name);
    LRX_TRY(lrx_at_line(scanner, scanner->line, parse_banner(line, dialect, out)));
    do
        LRX_TRY(lrx_scanner_line(scanner, &line));
    while (line.at && lrx_is_remark(line, dialect));
    if (!line.at)
        return LRX_FAIL_AT(scanner, scanner->line, "the file ends before the line with the sizes");
    return lrx_at_line(scanner, scanner->line, parse_sizes(line, dialect, out));
}

static inline lrx_error parse_value(const void *context, lrx_fields *fields,
                                    const lrx_record *record)
{
    const mtx_header *h = context;
    double *value = (double *)record->arrays[0] + record->index * lrx_width(h->scalar);
    if (h->is_pattern)
        *value = 1;
    else
        LRX_TRY(lrx_take_value(fields, value));
    if (h->scalar == LRX_COMPLEX)
        LRX_TRY(lrx_take_value(fields, value + 1));
    return lrx_expect_end(fields);
}

static lrx_error parse_entry(const void *context, lrx_fields *fields, const lrx_record *record)
{
    const mtx_header *h = context;
    int64_t row, col = 1;
    LRX_TRY(lrx_take_integer(fields, "row index", 1, h->rows, &row));
    if (!h->is_vector)
        LRX_TRY(lrx_take_integer(fields, "column index", 1, h->cols, &col));
    ((int32_t *)record->arrays[1])[record->index] = (int32_t)(row - 1);
    ((int32_t *)record->arrays[2])[record->index] = (int32_t)(col - 1);
    return parse_value(context, fields, record);
}

static bool lists_both_triangles(const lrx_entries *e)
{
    int below = 0, above = 0;
    for (int64_t k = 0; k < e->count; k++) {
        below |= e->row[k] > e->col[k];
        above |= e->row[k] < e->col[k];
    }
    return below && above;
}

static void check_diagonal(const lrx_reader *reader, const lrx_entries *e)
{
    const int64_t width = lrx_width(e->scalar);
    for (int64_t k = 0; k < e->count; k++) {
        const double *value = e->values + k * width;
        double image[2];
        if (e->row[k] != e->col[k])
            continue;
        lrx_mirror(e->symmetry, width, value, image);
        if (fabs(image[0] - value[0]) > 0 || (width == 2 && fabs(image[1] - value[1]) > 0)) {
            LRX_READER_WARN(reader,
                            "%s: the diagonal entry (%d, %d) breaks the banner's symmetry; it is "
                            "kept as it is",
                            reader->name, e->row[k] + 1, e->row[k] + 1);
            return;
        }
    }
}

static lrx_error keep_sparse(const lrx_reader *reader, const mtx_header *h, void *const *arrays)
{
    lrx_entries entries = {h->scalar, h->rows,   h->cols,   h->count,
                           arrays[1], arrays[2], arrays[0], h->symmetry};
    /* Sums suit an assembled matrix, but not observations, nor a triangle that is given twice. */
    entries.add_repeats = !reader->options->allow_missing && !h->is_pattern &&
                          (h->symmetry == LRX_GENERAL || !lists_both_triangles(&entries));
    if (h->symmetry != LRX_GENERAL)
        check_diagonal(reader, &entries);
    return lrx_keep_entries(reader, &entries);
}

static void expand_triangle(const mtx_header *h, const double *stored, double *full)
{
    const int64_t n = h->rows, width = lrx_width(h->scalar);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = j + (h->symmetry == LRX_SKEW_SYMMETRIC); i < n; i++, stored += width) {
            lrx_mirror(h->symmetry, width, stored, full + (j + i * n) * width);
            memcpy(full + (i + j * n) * width, stored, (size_t)width * sizeof *stored);
        }
}

static lrx_error keep_dense(const lrx_reader *reader, const mtx_header *h, double *stored)
{
    double *values = stored;
    if (lrx_is_sliced(reader->part))
        return lrx_keep_array_slice(reader, (lrx_entries){h->scalar, h->rows, h->cols, h->count,
                                                          .values = stored, h->symmetry});
    if (h->symmetry == LRX_GENERAL) {
        lrx_arena_move(reader->scratch, reader->kept, stored);
    } else {
        LRX_ZEROS(reader->kept, values, h->rows * h->cols * lrx_width(h->scalar));
        expand_triangle(h, stored, values);
    }
    reader->input->matrix = (lrx_matrix){LRX_COLUMN_MAJOR, h->scalar, h->rows, h->cols, values};
    return LRX_OK;
}

lrx_error lrx_read_mtx(const lrx_reader *reader, lrx_scanner *scanner)
{
    lrx_dialect dialect = lrx_dialect_of(reader->options);
    dialect.delimiter = ' ';
    mtx_header h = {0};
    LRX_TRY(read_header(scanner, &dialect, &h));
    const int64_t width = lrx_width(h.scalar), index_bytes = h.is_sparse ? sizeof(int32_t) : 0;
    lrx_records records = {
        .dialect = &dialect,
        .parse = h.is_sparse ? parse_entry : parse_value,
        .context = &h,
        .sizes = {width * (int64_t)sizeof(double), index_bytes, index_bytes},
        .least_fields = (h.is_sparse ? 2 - h.is_vector : 0) + (h.is_pattern ? 0 : width),
        .has_promise = true,
        .promised = h.count,
    };
    LRX_TRY(lrx_read_records(scanner, &records));
    h.count = records.count; /* of a slice, fewer */
    reader->input->format = "mtx";
    reader->input->first_index = 1;
    return h.is_sparse ? keep_sparse(reader, &h, records.arrays)
                       : keep_dense(reader, &h, records.arrays[0]);
}
