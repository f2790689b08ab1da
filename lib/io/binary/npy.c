/* NumPy's .npy: a Python dictionary that describes the array, then its elements. */
#include "lib/io/binary/array.h"
#include "lib/io/parts/part.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/number.h"

enum {
    MAGIC_BYTES = 6,
    STAGE_BYTES = 1 << 15,
    FIRST_CAPACITY = 1 << 16
};

static const int64_t MOST_ELEMENTS = INT64_C(1) << 48;

/* What follows 'key': in the dictionary, or an empty text. */
static lrx_text value_of(lrx_text header, const char *key)
{
    const int64_t length = (int64_t)strlen(key);
    for (; lrx_length(header) > length + 2; header.at++) {
        const char quote = *header.at;
        if ((quote != '\'' && quote != '"') || header.at[length + 1] != quote ||
            memcmp(header.at + 1, key, (size_t)length) != 0)
            continue;
        const char *colon = lrx_skip_blanks(header.at + length + 2, header.end);
        if (colon < header.end && *colon == ':')
            return (lrx_text){lrx_skip_blanks(colon + 1, header.end), header.end};
    }
    return (lrx_text){header.end, header.end};
}

static lrx_error parse_type(lrx_text text, lrx_element_type *out)
{
    if (lrx_starts_with(text, "[")) {
        *out = (lrx_element_type){'V'};
        return LRX_OK;
    }
    if (lrx_length(text) < 4)
        return LRX_FAIL(LRX_ERROR_INPUT, "the header gives no element type");
    const char quote = *text.at++, order = (char)(strchr("<>|=", *text.at) ? *text.at++ : '=');
    const char kind = *text.at++;
    int64_t bytes;
    const char *stop = lrx_parse_digits(text, &bytes);
    if (kind == 'O' || !stop || stop == text.end || *stop != quote || bytes > INT32_MAX / 4)
        bytes = 0;
    const bool little = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    *out = (lrx_element_type){kind, (int)bytes, order == (little ? '>' : '<')};
    if (kind == 'c')
        out->bytes = bytes % 2 ? 0 : out->bytes / 2;
    if (kind == 'U')
        out->bytes *= 4;
    return LRX_OK;
}

static lrx_error parse_shape(lrx_text text, lrx_array *out)
{
    if (!lrx_starts_with(text, "("))
        return LRX_FAIL(LRX_ERROR_INPUT, "the header gives no shape");
    out->count = 1;
    for (text.at++;; out->axes++) {
        text.at = lrx_skip_blanks(text.at, text.end);
        if (lrx_starts_with(text, ")"))
            return LRX_OK;
        int64_t length;
        text.at = lrx_parse_digits(text, &length);
        if (!text.at)
            return LRX_FAIL(LRX_ERROR_INPUT, "the header's shape is not a list of sizes");
        if (length > 0 && out->count > MOST_ELEMENTS / length)
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "the header promises more elements than any file holds");
        if (out->axes < LRX_MAX_AXES)
            out->shape[out->axes] = length;
        out->count *= length;
        text.at += lrx_starts_with(text, "l"); /* Python 2's long integers */
        text.at = lrx_skip_blanks(text.at, text.end);
        text.at += lrx_starts_with(text, ",");
    }
}

static lrx_error parse_header(lrx_text header, lrx_array *out)
{
    const lrx_text order = value_of(header, "fortran_order");
    *out = (lrx_array){.fortran_order = lrx_starts_with(order, "true")};
    LRX_TRY(parse_type(value_of(header, "descr"), &out->type));
    if (!out->fortran_order && !lrx_starts_with(order, "false"))
        return LRX_FAIL(LRX_ERROR_INPUT, "the header gives no fortran_order");
    return parse_shape(value_of(header, "shape"), out);
}

lrx_error lrx_read_npy_header(lrx_source *source, lrx_array *out)
{
    LRX_SCOPED_ARENA(scratch);
    char start[MAGIC_BYTES + 2], length_bytes[4], *header;
    LRX_TRY(lrx_source_read_exactly(source, start, sizeof start, "the .npy header"));
    const int version = (unsigned char)start[MAGIC_BYTES], width = version == 1 ? 2 : 4;
    if (memcmp(start, "\x93NUMPY", MAGIC_BYTES) != 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: this does not start as a .npy file does",
                        source->name);
    if (version < 1 || version > 3)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: .npy version %d is unknown", source->name, version);
    LRX_TRY(lrx_source_read_exactly(source, length_bytes, (size_t)width, "the .npy header"));
    const int64_t length = (int64_t)lrx_little_endian(length_bytes, width);
    if (length > LRX_MAX_NPY_HEADER_BYTES)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the header is longer than the limit of %d bytes",
                        source->name, LRX_MAX_NPY_HEADER_BYTES);
    LRX_ALLOC(&scratch, header, length);
    LRX_TRY(lrx_source_read_exactly(source, header, (size_t)length, "the .npy header"));
    if (parse_header((lrx_text){header, header + length}, out) != LRX_OK)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: %s", source->name, lrx_error_message());
    return LRX_OK;
}

static lrx_error read_numbers(lrx_source *source, lrx_element_type type, int64_t count, double *out)
{
    static const char part[] = "the elements that its header promises";
    if (strchr("fc", type.kind) && type.bytes == sizeof *out && !type.swapped)
        return lrx_source_read_exactly(source, out, (size_t)count * sizeof *out, part);
    char stage[STAGE_BYTES];
    for (int64_t done = 0, step; done < count; done += step) {
        step = lrx_min(count - done, STAGE_BYTES / type.bytes);
        LRX_TRY(lrx_source_read_exactly(source, stage, (size_t)(step * type.bytes), part));
        lrx_convert(type, stage, step, out + done);
    }
    return LRX_OK;
}

lrx_error lrx_require_numbers(const char *name, lrx_element_type type)
{
    if (type.bytes > 0 && lrx_is_number_type(type))
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_INPUT, "%s: %s", name,
                    type.kind == 'O'   ? "the array holds pickled Python objects, which are never "
                                         "loaded; save numbers, or use scipy.sparse.save_npz"
                    : type.kind == 'V' ? "the array holds records; save a plain array of numbers"
                                       : "the elements are not numbers of a known type");
}

lrx_error lrx_read_npy_values(lrx_source *source, lrx_arena *arena, lrx_array *array)
{
    LRX_TRY(lrx_require_numbers(source->name, array->type));
    const int64_t total = array->count * lrx_width(lrx_array_scalar(array));
    if (source->size >= 0 && total > source->size / array->type.bytes)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: the file is cut short: the header promises %lld elements, more than "
                        "%lld bytes can hold",
                        source->name, (long long)array->count, (long long)source->size);
    const bool is_vouched_for = source->size >= 0 && !source->parent;
    int64_t done = 0;
    array->values = NULL;
    do {
        const int64_t least = lrx_min(total, lrx_max(done + 1, FIRST_CAPACITY));
        const int64_t capacity = is_vouched_for ? total : lrx_capacity_toward(least, total);
        array->values = lrx_arena_resize(arena, array->values, capacity, sizeof(double));
        if (!array->values)
            return LRX_FAIL(LRX_ERROR_MEMORY, "%s: out of memory: the array needs %.3g MB",
                            source->name, 8e-6 * (double)total);
        LRX_TRY(read_numbers(source, array->type, capacity - done, array->values + done));
        done = capacity;
    } while (done < total);
    return LRX_OK;
}

lrx_error lrx_read_npy(const lrx_reader *reader)
{
    lrx_array array;
    int64_t left;
    LRX_TRY(lrx_read_npy_header(reader->source, &array));
    LRX_TRY(lrx_require_numbers(reader->name, array.type));
    if (lrx_is_sliced(reader->part))
        return lrx_read_slice_npy(reader, array);
    if (array.axes <= LRX_MAX_AXES) {
        LRX_TRY(lrx_read_npy_values(reader->source, reader->scratch, &array));
        LRX_TRY(lrx_source_drain(reader->source, &left));
        if (left > 0)
            LRX_READER_WARN(reader, "%s: %lld bytes follow the array and are ignored", reader->name,
                            (long long)left);
    }
    reader->input->format = "npy";
    return lrx_keep_dense_array(reader, &array);
}
