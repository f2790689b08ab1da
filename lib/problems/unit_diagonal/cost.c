#include "lib/problems/unit_diagonal/cost.h"

#include "lib/base/order.h"
#include "lib/eigen/fill.h"

#include <math.h>

/* A row with over this many times the mean mass is a hub. All of them add less than the reciprocal
 * of it to the burden. */
static const double HUB_MASS = 4;

static const char BAD_WEIGHTS[] = "the weights hold NaN or Inf, or their sum overflows";

/* Returns the mass, and adds each row's to `rows` unless that is NULL. */
static double low_rank_mass(const lrx_factors *f, double *rows)
{
    double mass = 0;
    for (int64_t r = 0; r < f->rank; r++) {
        double sum = 0;
        for (int64_t i = 0; i < f->rows; i++)
            sum += lrx_magnitude(lrx_block_at(lrx_factors_u(f), i, r), f->scalar);
        for (int64_t i = 0; rows && i < f->rows; i++)
            rows[i] += fabs(f->s[r]) * sum *
                       lrx_magnitude(lrx_block_at(lrx_factors_u(f), i, r), f->scalar);
        mass += fabs(f->s[r]) * sum * sum;
    }
    return mass;
}

lrx_error lrx_measure_links(const lrx_csr *a, lrx_link_sizes *out)
{
    LRX_SCOPED_ARENA(scratch);
    double *sizes;
    int64_t count = 0;
    *out = (lrx_link_sizes){.least = INFINITY};
    LRX_ALLOC(&scratch, sizes, a->offsets[a->rows]);
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const double size = lrx_link_size(a, i, k);
            if (size == 0)
                continue;
            out->sum += sizes[count++] = size;
            out->least = size < out->least ? size : out->least;
            out->most = size > out->most ? size : out->most;
        }
    if (!isfinite(4 * out->sum))
        return LRX_FAIL(LRX_ERROR_INPUT, "%s", BAD_WEIGHTS);
    out->count = (double)count;
    out->usual = out->most < LRX_HEAVY_LINK * out->least ? out->sum / fmax(out->count, 1)
                                                         : lrx_median(sizes, count);
    return LRX_OK;
}

static lrx_error choose_unit(const lrx_unit_diagonal *problem, lrx_cost *cost)
{
    const lrx_csr *a = &problem->sparse;
    lrx_link_sizes sizes;
    LRX_TRY(lrx_measure_links(a, &sizes));
    const double mass = low_rank_mass(&problem->low_rank, NULL) + sizes.sum;
    double on_diagonal = 0;
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            if (a->indices[k] == i)
                on_diagonal += lrx_magnitude(a->values + k * lrx_width(a->scalar), a->scalar);
    if (!isfinite(4 * (mass + on_diagonal)))
        return LRX_FAIL(LRX_ERROR_INPUT, "%s", BAD_WEIGHTS);
    const double typical = fmax(mass, 1e-100 * on_diagonal) / (double)a->rows;
    cost->unit = typical > 0 ? ldexp(1, ilogb(typical)) : 1;
    cost->mass = mass / cost->unit;
    cost->usual_mass = sizes.count * sizes.usual / cost->unit;
    cost->least_scale = fmax(lrx_least_gap_scale(mass, sizes), problem->least_scale) / cost->unit;
    return LRX_OK;
}

static lrx_error split_off_diagonal(const lrx_unit_diagonal *problem, lrx_cost *cost)
{
    const lrx_csr *a = &problem->sparse;
    long double constant = 0;
    const int64_t n = a->rows, width = lrx_width(a->scalar);
    int64_t *offsets, count = 0;
    int32_t *indices;
    double *values;
    LRX_ZEROS(&cost->arena, offsets, n + 1);
    LRX_ALLOC(&cost->arena, indices, a->offsets[n]);
    LRX_ALLOC(&cost->arena, values, a->offsets[n] * width);
    LRX_ZEROS(&cost->arena, cost->diagonal, n);
    LRX_ZEROS(&cost->arena, cost->row_masses, n);
    for (int64_t i = 0; i < n; i++) {
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const double *entry = a->values + k * width;
            if (a->indices[k] == i) {
                cost->diagonal[i] += entry[0] / cost->unit;
            } else if (entry[0] != 0 || entry[width - 1] != 0) {
                for (int64_t part = 0; part < width; part++)
                    values[count * width + part] = entry[part] / cost->unit;
                cost->row_masses[i] += lrx_magnitude(values + count * width, a->scalar);
                cost->diagonal[i] -= problem->is_laplacian ? values[count * width] : 0;
                indices[count++] = a->indices[k];
            }
        }
        offsets[i + 1] = count;
        constant += cost->diagonal[i];
    }
    cost->constant = (double)constant;
    cost->links = (lrx_csr){a->scalar, n, n, offsets, indices, values};
    return LRX_OK;
}

static lrx_error scale_low_rank(const lrx_factors *given, lrx_cost *cost)
{
    double *weights;
    LRX_ALLOC(&cost->arena, weights, given->rank);
    for (int64_t r = 0; r < given->rank; r++)
        weights[r] = given->s[r] / cost->unit;
    cost->low_rank =
        (lrx_factors){cost->scalar, cost->n, cost->n, given->rank, given->u, weights, given->u};
    return LRX_OK;
}

static lrx_error weigh_hubs(lrx_cost *cost)
{
    const double limit = HUB_MASS * cost->mass / (double)cost->n;
    low_rank_mass(&cost->low_rank, cost->row_masses);
    LRX_ALLOC(&cost->arena, cost->burdens, cost->n);
    for (int64_t i = 0; i < cost->n; i++) {
        cost->burdens[i] = cost->row_masses[i] > limit ? cost->row_masses[i] / limit : 1;
        cost->total_burden += cost->burdens[i];
    }
    return LRX_OK;
}

/* Each row takes the first colour that no earlier neighbour has. */
static lrx_error colour_rows(lrx_cost *cost)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_csr *a = &cost->links;
    int32_t *colour, *barred_for;
    LRX_ALLOC(&scratch, colour, cost->n);
    LRX_ZEROS(&scratch, barred_for, cost->n + 1);
    for (int32_t i = 0; i < cost->n; i++) {
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            if (a->indices[k] < i)
                barred_for[colour[a->indices[k]]] = i + 1;
        for (colour[i] = 0; barred_for[colour[i]] == i + 1;)
            colour[i]++;
        cost->colours = lrx_max(cost->colours, colour[i] + 1);
    }
    LRX_ALLOC(&cost->arena, cost->order, cost->n);
    LRX_ZEROS(&cost->arena, cost->colour_starts, cost->colours + 2);
    for (int64_t i = 0; i < cost->n; i++)
        cost->colour_starts[colour[i] + 2]++;
    for (int64_t c = 0; c < cost->colours; c++)
        cost->colour_starts[c + 2] += cost->colour_starts[c + 1];
    for (int32_t i = 0; i < cost->n; i++)
        cost->order[cost->colour_starts[colour[i] + 1]++] = i;
    return LRX_OK;
}

static lrx_error classify_graph(lrx_cost *cost)
{
    /* With nothing to gain from a factor, the plan goes no further than its survey. */
    lrx_fill_plan plan __attribute__((cleanup(lrx_fill_plan_release))) = {&cost->links};
    bool worthwhile;
    LRX_TRY(lrx_fill_weigh(&plan, (lrx_factor_work){0}, &worthwhile));
    cost->depth = plan.depth;
    cost->mesh_like = plan.mesh_like;
    return LRX_OK;
}

static lrx_error make_operators(lrx_cost *cost)
{
    const lrx_matrix links = lrx_csr_as_matrix(&cost->links);
    lrx_operator **parts = cost->parts;
    LRX_ZEROS(&cost->arena, cost->dual, cost->n);
    LRX_TRY(lrx_operator_diagonal(cost->scalar, cost->n, cost->dual, &parts[0]));
    if (cost->low_rank.rank == 0) {
        LRX_TRY(lrx_operator_matrix(&links, &cost->matrix));
    } else {
        LRX_TRY(lrx_operator_matrix(&links, &parts[1]));
        LRX_TRY(lrx_operator_low_rank(&cost->low_rank, &parts[2]));
        LRX_TRY(lrx_operator_sum(1, parts[1], 1, parts[2], &cost->matrix));
    }
    return lrx_operator_sum(1, cost->matrix, -1, parts[0], &cost->slack);
}

lrx_error lrx_cost_prepare(const lrx_unit_diagonal *problem, lrx_cost *cost)
{
    cost->scalar = problem->sparse.scalar;
    cost->n = problem->sparse.rows;
    if (cost->n == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "the problem has no nodes");
    LRX_TRY(choose_unit(problem, cost));
    LRX_TRY(split_off_diagonal(problem, cost));
    LRX_TRY(scale_low_rank(&problem->low_rank, cost));
    LRX_TRY(weigh_hubs(cost));
    LRX_TRY(colour_rows(cost));
    LRX_TRY(classify_graph(cost));
    return make_operators(cost);
}

lrx_error lrx_cost_scaled_slack(const lrx_cost *cost, lrx_cost *scaled, const lrx_operator **out)
{
    const lrx_csr *a = &cost->links;
    const int64_t parts = lrx_width(cost->scalar);
    double *scales, *values;
    lrx_block u;
    *out = cost->slack;
    if (!lrx_cost_has_hubs(cost))
        return LRX_OK;
    *scaled = (lrx_cost){cost->scalar, cost->n, .links = *a, .low_rank = cost->low_rank};
    LRX_ALLOC(&scaled->arena, scales, cost->n);
    LRX_ALLOC(&scaled->arena, values, a->offsets[cost->n] * parts);
    LRX_TRY(lrx_block_alloc(&scaled->arena, cost->scalar, cost->n, cost->low_rank.rank, &u));
    for (int64_t i = 0; i < cost->n; i++)
        scales[i] = 1 / sqrt(cost->burdens[i]);
    for (int64_t i = 0; i < cost->n; i++)
        for (int64_t at = a->offsets[i] * parts; at < a->offsets[i + 1] * parts; at++)
            values[at] = a->values[at] * (scales[i] * scales[a->indices[at >> (parts - 1)]]);
    lrx_block_copy(lrx_factors_u(&cost->low_rank), u);
    lrx_block_scale_rows(u, scales);
    scaled->links.values = values;
    scaled->low_rank.u = scaled->low_rank.v = u.data;
    LRX_TRY(make_operators(scaled));
    for (int64_t i = 0; i < cost->n; i++)
        scaled->dual[i] = cost->dual[i] / cost->burdens[i];
    *out = scaled->slack;
    return LRX_OK;
}

void lrx_cost_release(lrx_cost *cost)
{
    lrx_operator_release(&cost->slack);
    lrx_operator_release(&cost->matrix);
    for (size_t i = 0; i < sizeof cost->parts / sizeof(lrx_operator *); i++)
        lrx_operator_release(&cost->parts[i]);
    lrx_arena_free(&cost->arena);
}
