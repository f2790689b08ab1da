/* Which components and offsets the refit has. */
#include "lib/base/decompose.h"
#include "lib/entries/signs.h"
#include "lib/problems/rpca/bayes/posterior.h"

#include <math.h>

typedef struct weighing {
    const lrx_posterior *p;
    int side;
    int64_t least_count;
} weighing;

/* The factor, 1 and the offset, which here counts from the base. The weight is the line's. */
static double weighted_row(const void *context, int64_t line, double *z)
{
    const weighing *w = context;
    const lrx_posterior *p = w->p;
    const lrx_side *side = &p->sides[w->side];
    const double *mean = side->means + line * lrx_posterior_width(p->rank);
    for (int64_t a = 0; a < p->rank; a++)
        z[a] = mean[a];
    z[p->rank] = 1;
    z[p->rank + 1] = mean[p->rank + 1];
    if (w->side == p->balance->unit_side)
        z[p->rank + 1] += (p->level - p->base) * side->messages[line].inverse_unit;
    return side->counts[line] >= w->least_count ? side->findings[line].weight : 0;
}

/* Maps that keep the leading coordinates of the factors, and the offsets. */
static lrx_error keeping_maps(const lrx_posterior *p, int64_t rank, int64_t kept, lrx_arena *arena,
                              lrx_block maps[2])
{
    for (int s = 0; s < 2; s++) {
        LRX_TRY(lrx_block_alloc(arena, LRX_REAL, rank + 1, p->rank + 2, &maps[s]));
        lrx_block_zero(maps[s]);
        for (int64_t a = 0; a < kept; a++)
            *lrx_block_at(maps[s], a, a) = 1;
        *lrx_block_at(maps[s], rank, p->rank) = 1;
    }
    return LRX_OK;
}

static lrx_error recast_with_priors(lrx_posterior *p, int64_t rank, const lrx_block maps[2],
                                    const bool has_offsets[2])
{
    LRX_TRY(lrx_recast(p, rank, maps, has_offsets));
    LRX_TRY(lrx_learn_prior(p, 0));
    return lrx_learn_prior(p, 1);
}

/* Before the unit side loses its offsets, they take the level in. */
static void move_level_into_offsets(lrx_posterior *p)
{
    const lrx_side *side = &p->sides[p->balance->unit_side];
    for (int64_t i = 0; i < side->size; i++)
        side->means[i * lrx_posterior_width(p->rank) + p->rank + 1] +=
            (p->level - p->base) * side->messages[i].inverse_unit;
    p->level = p->base;
}

/* A side's weighted factors are centre + root times something white. */
typedef struct whitening {
    double *centre; /* zero unless the other side's offsets can take it */
    lrx_block root;
    double weight;
} whitening;

static lrx_error whiten(const lrx_posterior *p, int s, lrx_arena *arena, whitening *out)
{
    const int64_t rank = p->rank;
    lrx_block m;
    LRX_TRY(
        lrx_line_moments(p->sides[s].size, rank + 2, weighted_row, &(weighing){p, s}, arena, &m));
    LRX_ALLOC(arena, out->centre, (rank + 2) * rank);
    double *values = out->centre + rank;
    out->root = lrx_block_of(LRX_REAL, rank, rank, values + rank);
    out->weight = fmax(*lrx_block_at(m, rank, rank), 1e-300);
    for (int64_t a = 0; a < rank; a++) {
        out->centre[a] = p->sides[!s].has_offsets ? *lrx_block_at(m, a, rank) / out->weight : 0;
        for (int64_t b = 0; b <= a; b++)
            *lrx_block_at(out->root, b, a) =
                *lrx_block_at(m, b, a) / out->weight - out->centre[a] * out->centre[b];
    }
    LRX_TRY(lrx_dense_eigh(out->root, values));
    for (int64_t a = 0; a < rank; a++)
        values[a] = sqrt(fmax(values[a], 0));
    lrx_block_scale_columns(out->root, values);
    return LRX_OK;
}

/* Keeps the components of the weighted product that stand out from rounding in the noise. */
static lrx_error prune(lrx_posterior *p, int64_t most, bool *changed)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t before = p->rank;
    whitening w[2];
    lrx_block core, vectors[2], maps[2];
    double *values;
    if (before == 0)
        return LRX_OK;
    LRX_TRY(whiten(p, 0, &scratch, &w[0]));
    LRX_TRY(whiten(p, 1, &scratch, &w[1]));
    LRX_ALLOC(&scratch, values, (3 * before + 1) * before);
    core = lrx_block_of(LRX_REAL, before, before, values + before);
    vectors[0] = lrx_block_of(LRX_REAL, before, before, core.data + before * before);
    vectors[1] = lrx_block_of(LRX_REAL, before, before, core.data + 2 * before * before);
    LRX_TRY(lrx_multiply(1, LRX_ADJOINT, w[0].root, LRX_PLAIN, w[1].root, 0, core));
    LRX_TRY(lrx_dense_svd(core, vectors[0], values, vectors[1]));
    const double faded = FADED_SHARE * (double)(p->sides[0].size + p->sides[1].size) /
                         fmin(w[0].weight, w[1].weight);
    int64_t rank = 0;
    while (rank < lrx_min(before, most) && values[rank] * values[rank] > faded)
        rank++;
    if (rank == before)
        return LRX_OK;
    LRX_TRY(keeping_maps(p, rank, 0, &scratch, maps));
    for (int s = 0; s < 2; s++)
        for (int64_t a = 0; a < before; a++) {
            for (int64_t k = 0; k < rank; k++) {
                double sum = 0;
                for (int64_t b = 0; b < before; b++)
                    sum += *lrx_block_at(vectors[!s], b, k) * *lrx_block_at(w[!s].root, a, b);
                *lrx_block_at(maps[s], k, a) = sum / sqrt(values[k]);
                *lrx_block_at(maps[s], k, before + 1) -= w[s].centre[a] * sum / sqrt(values[k]);
            }
            *lrx_block_at(maps[s], rank, a) = w[!s].centre[a];
            *lrx_block_at(maps[s], rank, before + 1) -= s * w[0].centre[a] * w[1].centre[a];
        }
    *changed = true;
    return recast_with_priors(p, rank, maps,
                              (bool[]){p->sides[0].has_offsets, p->sides[1].has_offsets});
}

/* Whether the well-seen lines, if they are many and hold most entries, have offsets that are a
 * combination of their other coordinates, within the noise. `mix` receives it. */
static lrx_error explain_offsets(const lrx_posterior *p, int s, lrx_arena *arena, double **mix,
                                 bool *explained)
{
    const lrx_side *side = &p->sides[s];
    const int64_t rank = p->rank, order = rank + p->sides[!s].has_offsets,
                  width = lrx_posterior_width(rank);
    const weighing w = {p, s, WELL_SEEN * (rank + 1)};
    int64_t lines = 0, entries = 0, others = 0;
    for (int64_t i = 0; i < side->size; i++) {
        lines += side->counts[i] >= w.least_count;
        *(side->counts[i] >= w.least_count ? &entries : &others) += side->counts[i];
    }
    *explained = false;
    if (lines < w.least_count || entries <= others)
        return LRX_OK;
    lrx_block m;
    LRX_TRY(lrx_line_moments(side->size, rank + 2, weighted_row, &w, arena, &m));
    LRX_ZEROS(arena, *mix, (order + 2) * width);
    double *z = *mix + width, *inverse = z + width, misfit = 0;
    for (int64_t a = 0; a < order; a++)
        for (int64_t b = 0; b < order; b++)
            inverse[a * width + b] = *lrx_block_at(m, a, b) * (a == b ? 1 + PIVOT_GUARD : 1);
    lrx_active_kernels()->invert(order, width, inverse);
    for (int64_t a = 0; a < order; a++)
        for (int64_t b = 0; b < order; b++)
            (*mix)[a] += inverse[a * width + b] * *lrx_block_at(m, b, rank + 1);
    for (int64_t i = 0; i < side->size; i++) {
        const double weight = weighted_row(&w, i, z);
        for (int64_t a = 0; a < order; a++)
            z[rank + 1] -= (*mix)[a] * z[a];
        misfit += weight * z[rank + 1] * z[rank + 1];
    }
    *explained =
        misfit <= (double)(lines - order) + EXPLAINED_OFFSETS * sqrt(2.0 * (double)lines) &&
        misfit * p->noise * p->noise <= DROPPED_OFFSETS_LOSS * (double)entries;
    return LRX_OK;
}

static lrx_error drop_offsets(lrx_posterior *p, int s, bool *changed)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t rank = p->rank;
    bool explained = false, has_offsets[] = {p->sides[0].has_offsets, p->sides[1].has_offsets};
    lrx_block maps[2];
    double *mix;
    if (has_offsets[s])
        LRX_TRY(explain_offsets(p, s, &scratch, &mix, &explained));
    if (!explained)
        return LRX_OK;
    LRX_TRY(keeping_maps(p, rank, rank, &scratch, maps));
    *lrx_block_at(maps[s], rank, rank) = 0;
    for (int64_t a = 0; a <= rank; a++)
        *lrx_block_at(maps[!s], a, rank + 1) = mix[a];
    p->level = s == p->balance->unit_side ? p->base : p->level;
    has_offsets[s] = false;
    *changed = true;
    return recast_with_priors(p, rank, maps, has_offsets);
}

lrx_error lrx_simplify(lrx_posterior *p, bool *changed)
{
    LRX_TRY(prune(p, p->rank, changed));
    LRX_TRY(drop_offsets(p, !p->balance->unit_side, changed));
    return drop_offsets(p, p->balance->unit_side, changed);
}

lrx_error lrx_limit_rank(lrx_posterior *p, int64_t most, bool *changed)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t before = p->rank,
                  rank = before + p->sides[0].has_offsets + p->sides[1].has_offsets;
    lrx_block maps[2];
    if (rank <= most)
        return LRX_OK;
    move_level_into_offsets(p);
    LRX_TRY(keeping_maps(p, rank, before, &scratch, maps));
    for (int64_t s = 0, k = before; s < 2; s++) {
        *lrx_block_at(maps[s], rank, before) = 0;
        if (p->sides[s].has_offsets) {
            *lrx_block_at(maps[s], k, before) = 1;
            *lrx_block_at(maps[!s], k++, before + 1) = 1;
        }
    }
    *changed = true;
    LRX_TRY(recast_with_priors(p, rank, maps, (bool[]){false, false}));
    return prune(p, most, changed);
}

/* With each line's residuals over the root of its count, no line stands out by its length. */
static lrx_error leading_residuals(const lrx_posterior *p, const lrx_observations *data,
                                   int64_t count, lrx_arena *arena, lrx_factors *found)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ENTRY_MAP(map);
    lrx_balance gains = *p->balance;
    double *residuals, *values, noise;
    for (int s = 0; s < 2; s++) {
        double mean = 0;
        LRX_ZEROS(&scratch, gains.terms[s], gains.size[s]);
        for (int64_t i = 0; i < gains.size[s]; i++)
            mean += (double)gains.counts[s][i] / (double)gains.size[s];
        for (int64_t i = 0; i < gains.size[s]; i++)
            gains.terms[s][i].gain = 1 / sqrt((double)gains.counts[s][i] + mean);
    }
    const lrx_observations view = lrx_balanced_view(data, &gains);
    LRX_ALLOC(&scratch, residuals, data->stored);
    LRX_ALLOC(arena, values, count);
    lrx_posterior_residuals(p, data, residuals);
    LRX_TRY(lrx_entry_map_open(&map, &view, 0));
    LRX_TRY(lrx_leading_triplets(&map, residuals, count, GROWTH_ACCURACY, values, arena, found));
    lrx_scramble_signs(data, residuals);
    LRX_TRY(lrx_leading_triplets(&map, residuals, 1, GROWTH_ACCURACY, &noise, NULL, NULL));
    found->rank = 0;
    while (found->rank < count && values[found->rank] > PENALTY_MARGIN * noise)
        found->rank++;
    /* A component z of the residuals shows as z times the chance of an entry times the gains. */
    for (int s = 0; s < 2; s++) {
        const lrx_block vectors = s == LRX_ROWS ? lrx_factors_u(found) : lrx_factors_v(found);
        for (int64_t c = 0; c < found->rank; c++)
            for (int64_t i = 0; i < gains.size[s]; i++)
                *lrx_block_at(vectors, i, c) *=
                    sqrt(values[c] * (double)data->observed) /
                    ((double)(gains.counts[s][i] + 1) * gains.terms[s][i].gain *
                     p->sides[s].messages[i].sharpness);
    }
    return LRX_OK;
}

lrx_error lrx_add_components(lrx_posterior *p, const lrx_observations *data, int64_t most_rank,
                             bool *changed)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t before = p->rank,
                  count = lrx_min(most_rank - before, lrx_max(FEWEST_ADDED, before / 2));
    lrx_factors found;
    lrx_block maps[2];
    if (count <= 0)
        return LRX_OK;
    LRX_TRY(leading_residuals(p, data, count, &scratch, &found));
    if (found.rank == 0)
        return LRX_OK;
    const int64_t rank = before + found.rank;
    p->grown_from = before;
    LRX_TRY(keeping_maps(p, rank, before, &scratch, maps));
    LRX_TRY(lrx_recast(p, rank, maps, (bool[]){p->sides[0].has_offsets, p->sides[1].has_offsets}));
    for (int s = 0; s < 2; s++) {
        const lrx_side *side = &p->sides[s];
        const lrx_block vectors = s == LRX_ROWS ? lrx_factors_u(&found) : lrx_factors_v(&found);
        for (int64_t c = before; c < rank; c++)
            for (int64_t i = 0; i < side->size; i++)
                side->means[i * lrx_posterior_width(rank) + c] =
                    *lrx_block_at(vectors, i, c - before);
        LRX_TRY(lrx_learn_prior(p, s));
    }
    *changed = true;
    return LRX_OK;
}
