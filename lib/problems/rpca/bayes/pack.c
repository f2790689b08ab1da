#include "lib/problems/rpca/bayes/packed.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* With no array it only counts. */
typedef struct writer {
    double *array;
    int64_t size;
} writer;

static void put(writer *w, const void *values, int64_t count)
{
    if (w->array && count > 0)
        memcpy(w->array + w->size, values, (size_t)count * sizeof *w->array);
    w->size += count;
}

/* Nothing is left to predict in a complete line, so its own covariance is not worth its room. */
static bool is_typical(const lrx_posterior *p, int s, int64_t i)
{
    const lrx_side *side = &p->sides[s];
    return side->findings[i].weight > 0 &&
           (side->findings[i].uncertainty > 0 || side->counts[i] >= p->sides[!s].size);
}

/* The typical covariance, then that of the prior. */
static void shared_covariances(const lrx_posterior *p, int s, double *out)
{
    const lrx_side *side = &p->sides[s];
    const int64_t order = p->rank + 1, width = lrx_posterior_width(p->rank);
    const int64_t size = lrx_triangle_size(order);
    double *prior = out + size, *inverse = prior + size, lines = 0;
    memset(out, 0, (size_t)size * sizeof *out);
    for (int64_t i = 0; i < side->size; i++) {
        const double *own = side->covariances + side->slots[i] * lrx_packed_size(p->rank);
        if (!is_typical(p, s, i))
            continue;
        for (int64_t k = 0; k < size; k++)
            out[k] += side->findings[i].weight * own[k];
        lines++;
    }
    lrx_block_scale(lrx_block_of(LRX_REAL, size, 1, out), 1 / fmax(lines, 1));
    memcpy(inverse, side->precision, (size_t)(order * width) * sizeof *inverse);
    lrx_active_kernels()->invert(order, width, inverse);
    for (int64_t a = 0; a < order; a++)
        memcpy(prior + lrx_triangle_size(a), inverse + a * width, (size_t)(a + 1) * sizeof *prior);
}

static void put_prior(writer *w, const lrx_posterior *p, int s, double unit, double *work)
{
    const lrx_side *side = &p->sides[s];
    const int64_t order = p->rank + 1, size = lrx_triangle_size(order);
    lrx_packed_prior prior = {side->has_offsets, 1, 0, side->mean_degree, side->fewest};
    double log_unit = 0;
    if (w->array) {
        shared_covariances(p, s, work);
        prior.noise_freedom = lrx_noise_prior(side).freedom;
        prior.common_noise = isfinite(side->common_noise) ? side->common_noise : 1;
        for (int64_t i = 0; i < side->size; i++)
            log_unit += log(p->balance->terms[s][i].unit) / (double)side->size;
    }
    const lrx_packed_line unseen = {unit * exp(log_unit) * lrx_unit_allowance(p->balance, s, 0),
                                    1 / prior.common_noise, 1, 0};
    put(w, &prior, LRX_DOUBLES(prior));
    put(w, side->centre, order);
    put(w, side->slope, order);
    put(w, work, size);
    put(w, &unseen, LRX_DOUBLES(unseen));
    put(w, side->centre, order);
    put(w, work + size, size);
}

static void put_lines(writer *w, const lrx_posterior *p, int s, double unit,
                      lrx_packed_index *index)
{
    const lrx_side *side = &p->sides[s];
    const int64_t rank = p->rank;
    for (int64_t i = 0; i < side->size; i++) {
        index[i] = (lrx_packed_index){(double)side->counts[i], 0, (double)w->size};
        const double *mean = side->means + i * lrx_posterior_width(rank);
        const lrx_packed_line line = {unit * lrx_belief_in(p, s, i).unit,
                                      side->messages[i].sharpness, side->findings[i].pull,
                                      is_typical(p, s, i) ? 1 / side->findings[i].weight : 0};
        put(w, &line, LRX_DOUBLES(line));
        put(w, mean, rank);
        put(w, mean + lrx_mean_place(rank, rank), 1);
        if (line.uncertainty == 0 && side->counts[i] > 0)
            put(w, side->covariances + side->slots[i] * lrx_packed_size(rank),
                lrx_triangle_size(rank + 1));
    }
}

lrx_error lrx_pack_block(const lrx_posterior *p, double unit, lrx_arena *arena, lrx_packing *out)
{
    LRX_SCOPED_ARENA(scratch);
    const int units = p->balance->unit_side;
    const lrx_variance_prior prior = p->balance->units;
    const lrx_packed_block head = {(double)p->rank, unit * p->level,
                                   unit * p->base,  p->outlier_share,
                                   p->noise,        p->least_noise,
                                   p->robust,       p->many_zeros,
                                   units,           unit * sqrt(prior.variance),
                                   prior.freedom};
    double *work;
    writer w = {0};
    LRX_ALLOC(&scratch, work, 2 * (p->rank + 2) * lrx_posterior_width(p->rank));
    for (int s = 0; s < 2; s++)
        LRX_ALLOC(arena, out->index[s], p->sides[s].size);
    for (int pass = 0; pass < 2; pass++) {
        if (pass > 0)
            LRX_ALLOC(arena, w.array, w.size);
        w.size = 0;
        put(&w, &head, LRX_DOUBLES(head));
        for (int s = 0; s < 2; s++)
            put_prior(&w, p, s, s == units ? unit : 1, work);
        for (int s = 0; s < 2; s++)
            put_lines(&w, p, s, s == units ? unit : 1, out->index[s]);
    }
    out->blocks = w.array;
    out->size = w.size;
    return LRX_OK;
}

static lrx_error extend(lrx_arena *arena, double **array, int64_t *size, const double *more,
                        int64_t count)
{
    if ((size_t)(*size + count) * sizeof **array > lrx_allocated_bytes(*array))
        LRX_RESIZE(arena, *array, 2 * *size + count);
    writer w = {*array, *size};
    put(&w, more, count);
    *size = w.size;
    return LRX_OK;
}

lrx_error lrx_pack_append(const lrx_packing *block, const int64_t sizes[2],
                          const int32_t *const members[2], const int64_t whole_sizes[2],
                          lrx_arena *arena, lrx_packing *whole)
{
    for (int s = 0; s < 2; s++) {
        if (!whole->index[s])
            LRX_ZEROS(arena, whole->index[s], whole_sizes[s]);
        for (int64_t i = 0; i < sizes[s]; i++)
            whole->index[s][members[s][i]] =
                block->index[s]
                    ? (lrx_packed_index){0, (double)whole->size, block->index[s][i].line}
                    : (lrx_packed_index){0, -1};
    }
    LRX_TRY(extend(arena, &whole->blocks, &whole->size, block->blocks, block->size));
    return extend(arena, &whole->errors, &whole->error_count, block->errors, block->error_count);
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

lrx_error lrx_pack_result(const lrx_packing *pieces, const lrx_observations *data,
                          lrx_packed_head head, lrx_arena *arena, lrx_rpca_result *result)
{
    for (int s = 0; s < 2; s++)
        head.size[s] = (double)lrx_side_size(data, s);
    const int64_t lines = (int64_t)(head.size[0] + head.size[1]);
    writer w = {0};
    head.version = LRX_PACKED_VERSION;
    head.errors = (double)pieces->error_count;
    LRX_ALLOC(arena, w.array,
              LRX_DOUBLES(head) + lines * LRX_DOUBLES(lrx_packed_index) + pieces->size +
                  pieces->error_count);
    put(&w, &head, LRX_DOUBLES(head));
    for (int s = 0; s < 2; s++) {
        for (int64_t i = 0; i < (int64_t)head.size[s]; i++) {
            lrx_packed_index entry =
                pieces->index[s] ? pieces->index[s][i] : (lrx_packed_index){0, -1};
            entry.count = (double)data->counts[s][i];
            put(&w, &entry, LRX_DOUBLES(entry));
        }
        lrx_arena_release(arena, pieces->index[s]);
    }
    put(&w, pieces->blocks, pieces->size);
    put(&w, pieces->errors, pieces->error_count);
    qsort(w.array + w.size - pieces->error_count, (size_t)pieces->error_count, sizeof *w.array,
          compare_numbers);
    lrx_arena_release(arena, pieces->blocks);
    lrx_arena_release(arena, pieces->errors);
    result->posterior = w.array;
    result->posterior_size = w.size;
    return LRX_OK;
}
