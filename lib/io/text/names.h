/* A set of strings, numbered in the order of their first appearance. */
#ifndef LRX_IO_TEXT_NAMES_H
#define LRX_IO_TEXT_NAMES_H

#include "lib/base/memory.h"
#include "lib/io/text/fields.h"

/* Set `arena`, and leave the rest zero. */
typedef struct lrx_names {
    lrx_arena *arena;
    bool are_partial; /* other ranks have more, so these cannot tell whether all are numbers */
    int64_t count;
    char *text;      /* the names, each with its terminator */
    int64_t *starts; /* of each name in `text`, then the end */
    uint64_t *slots; /* a hash table: half a hash above, 1 + the name's number below */
    uint64_t slot_count;
    int64_t new_in_a_row; /* of the latest additions */
} lrx_names;

/* The number of a field's text, which is added if it is new. Errors give the cause alone. */
lrx_error lrx_names_add(lrx_names *names, lrx_field field, int32_t *number);

/* The number of a field's text, or -1. Several threads may look at once. */
int32_t lrx_names_find(const lrx_names *names, lrx_field field);

/* Starts to load what adding this field will read. */
void lrx_names_prefetch(const lrx_names *names, lrx_field field);

static inline lrx_text lrx_name(const lrx_names *names, int64_t number)
{
    return (lrx_text){names->text + names->starts[number],
                      names->text + names->starts[number + 1] - 1};
}

/* Copies the names with these numbers into a list in `arena`. */
lrx_error lrx_names_list(const lrx_names *names, const int32_t *numbers, int64_t count,
                         lrx_arena *arena, const char *const **out);

#endif
