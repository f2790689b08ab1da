/* Row, column and node ids. While a file is read, a plain number stands for itself, and any other
 * id has a negative code from a set of names. Afterwards the codes become 0, 1, 2, ... */
#ifndef LRX_IO_TEXT_IDS_H
#define LRX_IO_TEXT_IDS_H

#include "lib/io/text/records.h"

/* For a parser of records: the next field's code goes to `place`. */
lrx_error lrx_take_id(lrx_fields *fields, const lrx_record *record, lrx_names *names,
                      int32_t *place);

typedef struct lrx_id_list {
    const char *const *ids;
    int64_t count;
} lrx_id_list;

/* Replaces the `count` codes in each of `arrays` by their places in a list of the distinct ids,
 * made in `arena`: integers by value, then names by their bytes. Where all ids are whole numbers,
 * 12.0 and 1.2e+01 are 12. */
lrx_error lrx_number_ids(lrx_names *names, int32_t *const *arrays, int array_count, int64_t count,
                         lrx_arena *arena, lrx_id_list *out);

#endif
