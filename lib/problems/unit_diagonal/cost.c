#include "lib/problems/unit_diagonal/cost.h"

#include "lib/eigen/fill.h"

#include <math.h>

static double magnitude(const double *entry, lrx_scalar scalar)
{
    return scalar == LRX_COMPLEX ? hypot(entry[0], entry[1]) : fabs(entry[0]);
}

static double low_rank_mass(const lrx_factors *f)
{
    double mass = 0;
    for (int64_t r = 0; r < f->rank; r++) {
        double sum = 0;
        for (int64_t i = 0; i < f->rows; i++)
            sum += magnitude(lrx_block_at(lrx_factors_u(f), i, r), f->scalar);
        mass += fabs(f->s[r]) * sum * sum;
    }
    return mass;
}

static lrx_error choose_unit(const lrx_unit_diagonal *problem, lrx_cost *cost)
{
    const lrx_csr *a = &problem->sparse;
    double mass = low_rank_mass(&problem->low_rank), on_diagonal = 0;
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            *(a->indices[k] == i ? &on_diagonal : &mass) +=
                magnitude(a->values + k * lrx_width(a->scalar), a->scalar);
    if (!isfinite(4 * (mass + on_diagonal)))
        return LRX_FAIL(LRX_ERROR_INPUT, "the weights hold NaN or Inf, or their sum overflows");
    const double typical = fmax(mass, 1e-100 * on_diagonal) / (double)a->rows;
    cost->unit = typical > 0 ? ldexp(1, ilogb(typical)) : 1;
    cost->mass = mass / cost->unit;
    return LRX_OK;
}

static lrx_error split_off_diagonal(const lrx_csr *a, lrx_cost *cost)
{
    const int64_t n = a->rows, width = lrx_width(a->scalar);
    int64_t *offsets, count = 0;
    int32_t *indices;
    double *values;
    LRX_ZEROS(&cost->arena, offsets, n + 1);
    LRX_ALLOC(&cost->arena, indices, a->offsets[n]);
    LRX_ALLOC(&cost->arena, values, a->offsets[n] * width);
    LRX_ZEROS(&cost->arena, cost->diagonal, n);
    for (int64_t i = 0; i < n; i++) {
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const double *entry = a->values + k * width;
            if (a->indices[k] == i) {
                cost->diagonal[i] += entry[0] / cost->unit;
            } else if (entry[0] != 0 || entry[width - 1] != 0) {
                for (int64_t part = 0; part < width; part++)
                    values[count * width + part] = entry[part] / cost->unit;
                indices[count++] = a->indices[k];
            }
        }
        offsets[i + 1] = count;
        cost->constant += cost->diagonal[i];
    }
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
    LRX_TRY(split_off_diagonal(&problem->sparse, cost));
    LRX_TRY(scale_low_rank(&problem->low_rank, cost));
    LRX_TRY(colour_rows(cost));
    LRX_TRY(classify_graph(cost));
    return make_operators(cost);
}

void lrx_cost_release(lrx_cost *cost)
{
    lrx_operator_release(&cost->slack);
    lrx_operator_release(&cost->matrix);
    for (size_t i = 0; i < sizeof cost->parts / sizeof(lrx_operator *); i++)
        lrx_operator_release(&cost->parts[i]);
    lrx_arena_free(&cost->arena);
}
