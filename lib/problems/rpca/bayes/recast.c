/* A change of the refit's coordinates, which every change of its rank comes down to. */
#include "lib/problems/rpca/bayes/posterior.h"

#include <string.h>

/* to = map from map', for packed covariances. `work` has room for the map. */
static void transform(lrx_block map, const double *from, double *work, double *to)
{
    const int64_t before = map.cols - 1;
    memset(work, 0, map.rows * before * sizeof *work);
    for (int64_t a = 0; a < before; a++)
        for (int64_t b = 0; b < before; b++) {
            const double value = b <= a ? from[a * (a + 1) / 2 + b] : from[b * (b + 1) / 2 + a];
            for (int64_t k = 0; k < map.rows; k++)
                work[a * map.rows + k] += value * *lrx_block_at(map, k, b);
        }
    for (int64_t k = 0; k < map.rows; k++)
        for (int64_t a = 0; a < before; a++)
            for (int64_t l = 0; l <= k; l++)
                to[k * (k + 1) / 2 + l] += *lrx_block_at(map, k, a) * work[a * map.rows + l];
}

static void recast_line(const lrx_side *from, const lrx_side *to, lrx_block map, int64_t i,
                        double *work)
{
    const int64_t before = map.cols - 2, rank = map.rows - 1;
    const double *old = from->means + i * lrx_posterior_width(before);
    double *mean = to->means + i * lrx_posterior_width(rank);
    for (int64_t k = 0; k <= rank; k++) {
        double sum = *lrx_block_at(map, k, before + 1);
        for (int64_t a = 0; a <= before; a++)
            sum += *lrx_block_at(map, k, a) * old[lrx_mean_place(before, a)];
        mean[lrx_mean_place(rank, k)] = sum;
    }
    if (to->counts[i] > 0)
        transform(map, from->covariances + from->slots[i] * lrx_packed_size(before), work,
                  to->covariances + to->slots[i] * lrx_packed_size(rank));
}

lrx_error lrx_recast(lrx_posterior *p, int64_t rank, const lrx_block maps[2],
                     const bool has_offsets[2])
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t room = lrx_padded_width(maps[0].rows * maps[0].cols);
    for (int s = 0; s < 2; s++) {
        const lrx_side from = p->sides[s];
        lrx_side *to = &p->sides[s];
        const int parts = lrx_parts_for((double)to->size * (double)(room * (rank + 1)));
        double *work;
        LRX_ALLOC(&scratch, work, parts * room);
        LRX_TRY(lrx_side_allocate(to, rank, &p->arena));
        to->has_offsets = has_offsets[s];
#pragma omp parallel for num_threads(lrx_threads_for(parts))
        for (int part = 0; part < parts; part++)
            for (int64_t i = lrx_part_start(to->size, parts, part);
                 i < lrx_part_start(to->size, parts, part + 1); i++) {
                recast_line(&from, to, maps[s], i, work + part * room);
                to->means[i * lrx_posterior_width(rank) + rank] = has_offsets[!s];
            }
        transform(maps[s], from.typical_covariance, work, to->typical_covariance);
        transform(maps[s], from.covariance_sum, work, to->covariance_sum);
        lrx_side_release(&from, &p->arena);
    }
    p->rank = rank;
    return LRX_OK;
}
