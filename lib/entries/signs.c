#include "lib/entries/signs.h"

#include "lib/eigen/lanczos.h"
#include "operators/split.h"

#include <math.h>

void lrx_scramble_signs(const lrx_observations *data, double *values)
{
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for_work(8.0 * data->stored))
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        for (int64_t k = 0; k < line.count; k++) {
            const uint64_t hash =
                lrx_entry_hash(lrx_line_number(data, i), lrx_line_index(&line, k));
            values[line.first + k] = fabs(values[line.first + k]) * ((int)(hash & 2) - 1);
        }
    }
}

lrx_error lrx_leading_triplets(lrx_entry_map *map, const double *values, int64_t count, double tol,
                               double *singular, lrx_arena *arena, lrx_factors *vectors)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_OPERATOR(transposed);
    LRX_SCOPED_OPERATOR(gram);
    const bool taller = map->data->taller;
    LRX_TRY(lrx_entry_map_set_values(map, values));
    LRX_TRY(lrx_operator_adjoint(map->adjoint, &transposed));
    const lrx_operator *tall = taller ? map->adjoint : transposed;
    LRX_TRY(lrx_operator_gram(tall, &gram));

    /* A fixed seed: the problem must not change with the run's. */
    lrx_random random = lrx_random_seeded(0);
    lrx_eigenpairs top = {.values = singular};
    LRX_ALLOC(&scratch, top.residuals, count);
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(gram), count, &top.vectors));
    LRX_TRY(lrx_lanczos(gram, &(lrx_lanczos_request){.tol = tol, .random = &random}, &top));
    if (top.found == 0)
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "no automatic penalty was found; give one");
    for (int64_t c = 0; c < count; c++)
        singular[c] = sqrt(fmax(singular[c], 0));
    if (!vectors)
        return LRX_OK;
    lrx_block image;
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_outputs_of(tall), count, &image));
    LRX_TRY(lrx_apply(tall, LRX_PLAIN, top.vectors, image));
    for (int64_t c = 0; c < count; c++)
        lrx_block_scale(lrx_block_columns(image, c, 1), singular[c] > 0 ? 1 / singular[c] : 0);
    const lrx_block u = taller ? image : top.vectors, v = taller ? top.vectors : image;
    const lrx_factors own = {LRX_REAL, u.rows, v.rows, count, u.data, singular, v.data};
    return lrx_factors_all_rows(map->data, &own, arena, vectors);
}
