/* Arrays from binary files: their elements as doubles, and the checks that text gets as it is read.
 */
#ifndef LRX_IO_BINARY_ARRAY_H
#define LRX_IO_BINARY_ARRAY_H

#include "lib/io/entries.h"

enum {
    LRX_MAX_AXES = 3
};

typedef struct lrx_element_type {
    char kind; /* NumPy's letter: b, i, u, f or c for numbers, S or U for text, O for objects and V
                  for records */
    int bytes; /* of one real number, or of a whole text */
    bool swapped;
} lrx_element_type;

typedef struct lrx_array {
    lrx_element_type type;
    int axes; /* only the first LRX_MAX_AXES have their lengths in `shape` */
    int64_t shape[LRX_MAX_AXES];
    int64_t count;
    bool fortran_order;
    double *values;    /* in the reader's scratch */
    int64_t first_row; /* of a slice, for messages */
} lrx_array;

static inline lrx_scalar lrx_array_scalar(const lrx_array *array)
{
    return array->type.kind == 'c' ? LRX_COMPLEX : LRX_REAL;
}

bool lrx_is_number_type(lrx_element_type type);

/* Converts `count` real numbers of a type that lrx_is_number_type accepts. */
void lrx_convert(lrx_element_type type, const char *raw, int64_t count, double *out);

/* These check the values, turn the missing ones into NaN, and make the reader's matrix. A dense
 * array with three axes is a clip. The entries take their values from the array. */
lrx_error lrx_keep_dense_array(const lrx_reader *reader, const lrx_array *array);
lrx_error lrx_keep_sparse_array(const lrx_reader *reader, const lrx_array *array,
                                lrx_entries entries);

/* The row of each entry of compressed rows, or the column for compressed columns. */
lrx_error lrx_expand_offsets(const lrx_reader *reader, const lrx_array *offsets, int64_t lines,
                             int64_t count, int32_t **out);

/* The two parts of a .npy stream. The header may describe anything; the values must be numbers. */
lrx_error lrx_read_npy_header(lrx_source *source, lrx_array *out);
lrx_error lrx_require_numbers(const char *name, lrx_element_type type);
lrx_error lrx_read_npy_values(lrx_source *source, lrx_arena *arena, lrx_array *array);

/* The names of a file's arrays, for a message that asks the user to choose. */
typedef struct lrx_candidates {
    int64_t count;
    char names[256];
} lrx_candidates;

void lrx_add_candidate(lrx_candidates *candidates, lrx_text name);

/* Sets the error message for a file in which the options single out no array. */
void lrx_explain_candidates(const lrx_reader *reader, const lrx_candidates *candidates);

#endif
