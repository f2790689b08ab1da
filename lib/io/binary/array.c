#include "lib/io/binary/array.h"

#include "lib/io/size_limits.h"
#include "lib/io/text/fields.h"

#include <float.h>
#include <stdio.h>

bool lrx_is_number_type(lrx_element_type type)
{
    const bool is_usual = type.bytes == 2 || type.bytes == 4 || type.bytes == 8;
    if (type.kind == 'f' || type.kind == 'c')
        return is_usual || type.bytes == (int)sizeof(long double);
    if (type.kind == 'i' || type.kind == 'u')
        return is_usual || type.bytes == 1;
    return type.kind == 'b' && type.bytes == 1;
}

static double from_half(uint16_t bits)
{
    const int exponent = bits >> 10 & 31, fraction = bits & 1023;
    const double size = exponent == 31  ? (fraction ? NAN : INFINITY)
                        : exponent == 0 ? ldexp(fraction, -24)
                                        : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

static inline void load(const char *raw, bool swapped, size_t bytes, void *out)
{
    if (!swapped)
        memcpy(out, raw, bytes);
    else
        for (size_t i = 0; i < bytes; i++)
            ((char *)out)[i] = raw[bytes - 1 - i];
}

#define CONVERT(element, expression)                                   \
    for (int64_t k = 0; k < count; k++) {                              \
        element x;                                                     \
        load(raw + k * (int64_t)sizeof x, type.swapped, sizeof x, &x); \
        out[k] = (double)(expression);                                 \
    }                                                                  \
    return

void lrx_convert(lrx_element_type type, const char *raw, int64_t count, double *out)
{
    switch ((type.kind == 'c' ? 'f' : type.kind) << 8 | type.bytes) {
    case 'b' << 8 | 1:
        CONVERT(uint8_t, x != 0);
    case 'u' << 8 | 1:
        CONVERT(uint8_t, x);
    case 'u' << 8 | 2:
        CONVERT(uint16_t, x);
    case 'u' << 8 | 4:
        CONVERT(uint32_t, x);
    case 'u' << 8 | 8:
        CONVERT(uint64_t, x);
    case 'i' << 8 | 1:
        CONVERT(int8_t, x);
    case 'i' << 8 | 2:
        CONVERT(int16_t, x);
    case 'i' << 8 | 4:
        CONVERT(int32_t, x);
    case 'i' << 8 | 8:
        CONVERT(int64_t, x);
    case 'f' << 8 | 2:
        CONVERT(uint16_t, from_half(x));
    case 'f' << 8 | 4:
        CONVERT(float, x);
    case 'f' << 8 | 8:
        CONVERT(double, x);
    default:
        CONVERT(long double, x);
    }
}

/* Returns the first entry that is not allowed, or -1. */
static int64_t screen(const lrx_reader *reader, const lrx_array *array, int64_t count)
{
    const int64_t width = lrx_width(lrx_array_scalar(array));
    double missing = lrx_dialect_of(reader->options).missing_number;
    /* The file holds the marker as its own type rounds it. */
    if (strchr("fc", array->type.kind) && array->type.bytes == 4 && fabs(missing) <= FLT_MAX)
        missing = (float)missing;
    for (int64_t k = 0; k < count; k++) {
        double *value = array->values + k * width;
        const double imaginary = width == 2 ? value[1] : 0;
        const bool is_marker = value[0] == missing && imaginary == 0;
        if (isfinite(value[0]) && isfinite(imaginary) && !is_marker)
            continue;
        if (!reader->options->allow_missing ||
            (!is_marker && (isinf(value[0]) || isinf(imaginary))))
            return k;
        value[0] = NAN;
    }
    return -1;
}

static lrx_error refuse_entry(const lrx_reader *reader, const lrx_array *array, int64_t k,
                              int64_t row, int64_t col)
{
    const int64_t width = lrx_width(lrx_array_scalar(array)), first = reader->input->first_index;
    const double *value = array->values + k * width;
    return LRX_FAIL(LRX_ERROR_INPUT,
                    "%s: the entry at row %lld, column %lld (counting from %d) is %s", reader->name,
                    (long long)(array->first_row + row + first), (long long)(col + first),
                    (int)first,
                    isinf(value[0]) || isinf(value[width - 1])
                        ? "infinite; values must be finite"
                        : "missing (NaN), and this problem needs every value");
}

/* In Fortran order the pixels of a clip run down its frames; put them line after line. */
static lrx_error transpose_frames(const lrx_array *clip)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t height = clip->shape[1], width = clip->shape[2];
    const int64_t length = clip->shape[0] * lrx_width(lrx_array_scalar(clip));
    const size_t bytes = (size_t)length * sizeof(double);
    bool *placed;
    double *held;
    LRX_ZEROS(&scratch, placed, height * width);
    LRX_ALLOC(&scratch, held, length);
    for (int64_t start = 0; start < height * width; start++) {
        if (!placed[start])
            memcpy(held, clip->values + start * length, bytes);
        for (int64_t to = start; !placed[to];) {
            const int64_t from = to / width + to % width * height;
            memcpy(clip->values + to * length, from == start ? held : clip->values + from * length,
                   bytes);
            placed[to] = true;
            to = from;
        }
    }
    return LRX_OK;
}

lrx_error lrx_keep_dense_array(const lrx_reader *reader, const lrx_array *array)
{
    if (array->axes < 1 || array->axes > LRX_MAX_AXES)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: the array has %d axes; a matrix has 2, and a grey clip has 3",
                        reader->name, array->axes);
    if (array->count == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the array is empty", reader->name);
    const int64_t rows = array->shape[0], cols = array->count / rows;
    if (lrx_max(rows, cols) > LRX_MAX_DIMENSION)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the matrix is %lld x %lld; a side can be at most %d",
                        reader->name, (long long)rows, (long long)cols, LRX_MAX_DIMENSION);
    const bool by_columns = array->fortran_order;
    if (array->axes == 3) {
        reader->input->frame_height = array->shape[1];
        reader->input->frame_width = array->shape[2];
        if (by_columns)
            LRX_TRY(transpose_frames(array));
    }
    const int64_t k = screen(reader, array, array->count);
    if (k >= 0)
        return refuse_entry(reader, array, k, by_columns ? k % rows : k / cols,
                            by_columns ? k / rows : k % cols);
    lrx_arena_move(reader->scratch, reader->kept, array->values);
    reader->input->matrix = (lrx_matrix){by_columns ? LRX_COLUMN_MAJOR : LRX_ROW_MAJOR,
                                         lrx_array_scalar(array), rows, cols, array->values};
    return LRX_OK;
}

lrx_error lrx_keep_sparse_array(const lrx_reader *reader, const lrx_array *array,
                                lrx_entries entries)
{
    if (lrx_check_sparse_size(entries.rows, entries.cols, entries.count) != LRX_OK)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: %s", reader->name, lrx_error_message());
    for (int64_t k = 0; k < entries.count; k++)
        if (entries.row[k] < 0 || entries.row[k] >= entries.rows || entries.col[k] < 0 ||
            entries.col[k] >= entries.cols)
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "%s: the index (%d, %d) is out of range for a %lld x %lld matrix",
                            reader->name, entries.row[k], entries.col[k], (long long)entries.rows,
                            (long long)entries.cols);
    const int64_t k = screen(reader, array, entries.count);
    if (k >= 0)
        return refuse_entry(reader, array, k, entries.row[k], entries.col[k]);
    entries.scalar = lrx_array_scalar(array);
    entries.values = array->values;
    entries.add_repeats = !reader->options->allow_missing && array->type.kind != 'b';
    return lrx_keep_entries(reader, &entries);
}

lrx_error lrx_expand_offsets(const lrx_reader *reader, const lrx_array *offsets, int64_t lines,
                             int64_t count, int32_t **out)
{
    const double *starts = offsets->values;
    bool valid = offsets->count == lines + 1 && starts[0] == 0 && starts[lines] == (double)count;
    for (int64_t i = 0; i < lines && valid; i++)
        valid = starts[i] <= starts[i + 1];
    if (!valid)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the offsets do not rise from 0 to %lld in %lld steps",
                        reader->name, (long long)count, (long long)lines);
    LRX_ALLOC(reader->scratch, *out, count);
    for (int64_t i = 0, k = 0; i < lines; i++)
        for (; (double)k < starts[i + 1]; k++)
            (*out)[k] = (int32_t)i;
    return LRX_OK;
}

void lrx_add_candidate(lrx_candidates *candidates, lrx_text name)
{
    const size_t used = strlen(candidates->names);
    snprintf(candidates->names + used, sizeof candidates->names - used, "%s%s",
             candidates->count++ ? ", " : "", lrx_excerpt_of(name).string);
}

void lrx_explain_candidates(const lrx_reader *reader, const lrx_candidates *candidates)
{
    if (candidates->count == 0)
        lrx_set_error_message("%s: the file holds no matrix of numbers", reader->name);
    else if (reader->options->variable)
        lrx_set_error_message("%s: no matrix is named \"%s\"; the file holds %s", reader->name,
                              reader->options->variable, candidates->names);
    else
        lrx_set_error_message("%s: the file holds %s; choose one with --variable", reader->name,
                              candidates->names);
}
