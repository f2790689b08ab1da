/* A list of symmetric matrices M_k, as the map X -> (<M_k, X>)_k and its adjoint. */
#ifndef LRX_PROBLEMS_SDP_MAP_H
#define LRX_PROBLEMS_SDP_MAP_H

#include "lib/problems/sdp/program.h"
#include "operators/operator.h"

/* The matrix `owner` is weight v v', for a unit vector v. */
typedef struct lrx_sdp_dyad {
    int64_t owner;
    double weight;
} lrx_sdp_dyad;

typedef struct lrx_sdp_map {
    /* Set by the caller. A matrix has cells, or is a dyad. */
    int64_t order;
    int64_t count;
    const int64_t *starts;
    const lrx_sdp_cell *cells;
    const lrx_sdp_dyad *dyads;
    lrx_block vectors; /* of the dyads */

    lrx_arena *arena;
    lrx_csr upper;       /* the joint pattern of the cells, whose places are called slots */
    int64_t *cell_slots; /* of each cell */
    lrx_csr both;        /* the same with its mirror image */
    int64_t *both_slots;
    double *slot_values;
    double *both_values;
    double *dyad_values;
    lrx_block panels[2];
    lrx_operator *sum;
    lrx_operator *parts[2];
} lrx_sdp_map;

/* Builds the rest. Release the map even if this fails. */
lrx_error lrx_sdp_map_index(lrx_sdp_map *map, lrx_arena *arena);
void lrx_sdp_map_release(lrx_sdp_map *map);

/* out[k] = <M_k, left right'>. With `symmetric`, the caller vouches that this product is so. */
lrx_error lrx_sdp_measure(lrx_sdp_map *map, lrx_block left, lrx_block right, bool symmetric,
                          double *out);

/* Makes `sum`, and the values behind it, the sum of coefficients[k] M_k. */
void lrx_sdp_combine(lrx_sdp_map *map, const double *coefficients);

/* An upper bound on the norm of `sum`. */
double lrx_sdp_sum_norm(const lrx_sdp_map *map);

/* out[k] = the inner product of M_k with the matrix in slot_values, dyads aside. */
void lrx_sdp_measure_slots(const lrx_sdp_map *map, double *out);

#endif
