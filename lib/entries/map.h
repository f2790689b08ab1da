/* The linear map from a matrix to its stored entries, as a solver needs it. It hides their order,
 * which may be that of strips, and the ranks that hold them. */
#ifndef LRX_ENTRIES_MAP_H
#define LRX_ENTRIES_MAP_H

#include "lib/entries/stream.h"

typedef struct lrx_entry_map {
    const lrx_observations *data;
    lrx_operator *adjoint;  /* the matrix with one value, times its gains, on each entry */
    const lrx_split *split; /* of those values */

    lrx_arena arena;
    lrx_operator *plain; /* `adjoint` without the gains */
    lrx_strips strips;
    const double *strip_values;
} lrx_entry_map;

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a declarator */
#define LRX_SCOPED_ENTRY_MAP(name) \
    lrx_entry_map name __attribute__((cleanup(lrx_entry_map_close))) = {0}
/* NOLINTEND(bugprone-macro-parentheses) */

/* The columns that a strip should have, the same on every rank; 0 where strips would not pay. */
int64_t lrx_strip_columns(const lrx_observations *data);

/* With `strip_columns` 0, values are in the order of the input. The map must not move. */
lrx_error lrx_entry_map_open(lrx_entry_map *map, const lrx_observations *data,
                             int64_t strip_columns);
void lrx_entry_map_close(lrx_entry_map *map);

/* Lends `adjoint` its values. */
lrx_error lrx_entry_map_set_values(lrx_entry_map *map, const double *values);

/* The residual of x, whose u and v are this rank's rows. */
lrx_error lrx_entry_map_stream(lrx_entry_map *map, const lrx_factors *x, lrx_residual_sink sink);

static inline bool lrx_entry_map_reorders(const lrx_entry_map *map)
{
    return map->strips.count > 0;
}

/* Copies values from the order of the input to that of a map that reorders, or back. */
void lrx_entry_map_reorder(const lrx_entry_map *map, bool back, const double *from, double *to);

#endif
