/* What noise would look like: the same sizes on the same entries, with random signs. */
#ifndef LRX_ENTRIES_SIGNS_H
#define LRX_ENTRIES_SIGNS_H

#include "lib/entries/map.h"

/* Flips the signs of a value for each stored entry, by a hash of its row and column. */
void lrx_scramble_signs(const lrx_observations *data, double *values);

/* The `count` largest singular values of the map's adjoint with these values, by ARPACK from a
 * fixed start. Unless `vectors` is NULL, it receives them with all rows of u and v, in `arena`. */
lrx_error lrx_leading_triplets(lrx_entry_map *map, const double *values, int64_t count, double tol,
                               double *singular, lrx_arena *arena, lrx_factors *vectors);

#endif
