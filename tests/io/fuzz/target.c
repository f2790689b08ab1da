/* The libFuzzer target for the matrix readers. Each input meets every parser that FORMATS lists at
 * compile time. Beyond memory errors, it checks what the readers promise of their results. */
#include "lib/base/matrix.h"
#include "lib/io/text/number.h"
#include "tests/support/fuzz.h"

#include <assert.h>
#include <lowrex/io.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#ifndef FORMATS
#define FORMATS "detect"
#endif

static void check_names(const char *const *names, int64_t count)
{
    for (int64_t i = 0; names && i < count; i++)
        assert(!strchr(names[i], '\n'));
}

static void fuzz_matrix(const char *path, const lrx_input_options *options)
{
    lrx_input *input;
    if (lrx_read_matrix(path, options, &input) != LRX_OK) {
        assert(strstr(lrx_error_message(), path));
        return;
    }
    const lrx_matrix *m = &input->matrix;
    const int64_t *offsets = m->offsets;
    const int32_t *indices = m->indices;
    assert(lrx_matrix_check(m) == LRX_OK);
    const int64_t count = offsets ? offsets[m->rows] : m->rows * m->cols;
    for (int64_t k = 0; k < count * lrx_width(m->scalar); k++)
        assert(isfinite(m->values[k]) ||
               (isnan(m->values[k]) && options->allow_missing && !offsets));
    for (int64_t i = 0; offsets && i < m->rows; i++)
        for (int64_t k = offsets[i] + 1; k < offsets[i + 1]; k++)
            assert(indices[k - 1] < indices[k]);
    check_names(&input->description, 1);
    check_names(input->row_names, m->rows);
    check_names(input->column_names, m->cols);
    lrx_input_free(input);
}

static void fuzz_pairs(const char *path, const lrx_input_options *options)
{
    lrx_pairs *pairs;
    if (lrx_read_pairs(path, options, &pairs) != LRX_OK)
        return;
    for (int64_t k = 0; k < pairs->count; k++)
        assert(*pairs->row_ids[pairs->rows[k]] && *pairs->column_ids[pairs->columns[k]]);
    lrx_pairs_free(pairs);
}

static void fuzz_number(lrx_text text)
{
    char copy[2048], *stop;
    double value;
    const char *end = lrx_parse_double(text, '.', &value);
    if (!end || end - text.at >= (int64_t)sizeof copy)
        return;
    snprintf(copy, sizeof copy, "%.*s", (int)(end - text.at), text.at);
    const double expected = strtod(copy, &stop);
    assert(*stop || value == expected); /* strtod stops at a Fortran exponent */
    *lrx_format_double(value, copy) = 0;
    assert(strtod(copy, NULL) == value);
}

/* The length picks the options, so that an input stays a file as users have them. */
static lrx_input_options options_for(const char *format, size_t size)
{
    return (lrx_input_options){
        .size = sizeof(lrx_input_options),
        .format = strcmp(format, "detect") == 0 ? NULL : format,
        .allow_missing = size % 2 == 0,
        .shared_ids = size % 3 == 0,
        .missing = size % 5 == 0 ? "0" : NULL,
        .header = size % 7 < 3 ? size % 7 : LRX_DETECT,
        .row_names = size % 11 < 3 ? size % 11 : LRX_DETECT,
        .decimal_mark = size % 13 == 0 ? ',' : 0,
        .variable = size % 17 == 0 ? "data" : NULL,
        .row_heading = size % 4 == 0 ? "store" : NULL,
        .column_heading = size % 8 == 0 ? "year" : NULL,
        .threads = 1,
    };
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const formats[] = {FORMATS};
    const char *path = as_file(data, size);
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        const lrx_input_options options = options_for(formats[i], size);
        if (strcmp(formats[i], "number") == 0)
            fuzz_number((lrx_text){(const char *)data, (const char *)data + size});
        else if (strcmp(formats[i], "pairs") == 0)
            fuzz_pairs(path, &options);
        else
            fuzz_matrix(path, &options);
    }
    assert(lrx_live_allocations() == 0);
    return 0;
}
