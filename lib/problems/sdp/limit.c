/* Limits on the trace that the constraints imply. If A*(y) is a positive diagonal D, then every
 * feasible X has tr(D X) = b'y. */
#include "lib/problems/sdp/conjugate_gradients.h"
#include "lib/problems/sdp/map.h"
#include "lib/problems/sdp/stages.h"

#include <math.h>

enum {
    MOST_FITTING_STEPS = 500
};

static const double ROUNDING = 1e-12;

lrx_error lrx_sdp_plain_limit(const lrx_sdp_program *program, double total, lrx_arena *arena,
                              lrx_sdp_limit *out)
{
    *out = (lrx_sdp_limit){LRX_TRACE_AT_MOST, total, total};
    LRX_ALLOC(arena, out->weights, program->order);
    for (int64_t i = 0; i < program->order; i++)
        out->weights[i] = 1;
    return LRX_OK;
}

static double least_weight(const lrx_sdp_limit *limit, int64_t order)
{
    double least = INFINITY;
    for (int64_t i = 0; i < order; i++)
        least = fmin(least, limit->weights[i]);
    return least;
}

/* A total that is not positive leaves X = 0 at best. Any limit holds then, and the run decides. */
static void settle_total(const lrx_sdp_program *program, lrx_sdp_limit *limit)
{
    double mass = 0;
    for (int64_t k = 1; k <= program->constraints; k++)
        mass += fabs(limit->multipliers[k] * program->rhs[k]);
    limit->total = lrx_dot(program->constraints + 1, limit->multipliers, program->rhs);
    if (limit->total > ROUNDING * mass)
        return;
    limit->rule = LRX_TRACE_AT_MOST;
    limit->total = mass > 0 ? mass : 1;
}

/* The multiplier that turns a diagonal constraint with entries of one sign into a positive one
 * with b = 1, so that each takes an equal share of the trace. 0 for any other constraint. */
static double diagonal_multiplier(const lrx_sdp_program *program, int64_t k)
{
    const lrx_sdp_cell *cells = program->cells + program->starts[k];
    const int64_t count = lrx_sdp_cell_count(program, k);
    for (int64_t c = 0; c < count; c++)
        if (cells[c].row != cells[c].col || (cells[c].value > 0) != (cells[0].value > 0))
            return 0;
    if (count == 0 || (program->inequality[k] && cells[0].value < 0))
        return 0;
    const double size = program->rhs[k] != 0 ? program->rhs[k] : cells[0].value;
    return copysign(1 / size, cells[0].value);
}

/* A row that many constraints share would limit the step for all of them. Where a constraint fixes
 * its diagonal entry alone, it can take a larger share of the trace, which shrinks its data. */
static lrx_error choose_shares(const lrx_sdp_program *program, lrx_arena *arena, double **out)
{
    int64_t *last_user;
    double *shares;
    LRX_ZEROS(arena, last_user, program->order);
    LRX_ZEROS(arena, shares, program->order);
    for (int64_t k = 1; k <= program->constraints; k++)
        for (int64_t c = program->starts[k]; c < program->starts[k + 1]; c++) {
            const int32_t ends[] = {program->cells[c].row, program->cells[c].col};
            for (int side = 0; side < 2; side++) {
                shares[ends[side]] += last_user[ends[side]] != k;
                last_user[ends[side]] = k;
            }
        }
    *out = shares;
    return LRX_OK;
}

static bool add_diagonal_constraints(const lrx_sdp_program *program, bool inequalities,
                                     const double *shares, lrx_sdp_limit *limit)
{
    for (int64_t k = 1; k <= program->constraints; k++) {
        if (program->inequality[k] != inequalities)
            continue;
        limit->multipliers[k] = diagonal_multiplier(program, k);
        if (lrx_sdp_cell_count(program, k) == 1)
            limit->multipliers[k] *= shares[program->cells[program->starts[k]].row];
        for (int64_t c = program->starts[k]; c < program->starts[k + 1]; c++)
            limit->weights[program->cells[c].row] +=
                limit->multipliers[k] * program->cells[c].value;
    }
    limit->rule = inequalities ? LRX_TRACE_AT_MOST : LRX_TRACE_EQUAL;
    return least_weight(limit, program->order) > 0;
}

/* A diagonal constraint also limits each of its entries, and the sum of those limits may be less
 * than what D allows. */
static lrx_error find_largest_trace(const lrx_sdp_program *program, lrx_sdp_limit *limit)
{
    LRX_SCOPED_ARENA(scratch);
    double *largest, sum = 0;
    LRX_ALLOC(&scratch, largest, program->order);
    for (int64_t i = 0; i < program->order; i++)
        largest[i] = limit->total / limit->weights[i];
    for (int64_t k = 1; k <= program->constraints; k++) {
        if (diagonal_multiplier(program, k) == 0)
            continue;
        for (int64_t c = program->starts[k]; c < program->starts[k + 1]; c++) {
            const lrx_sdp_cell cell = program->cells[c];
            largest[cell.row] = fmin(largest[cell.row], fmax(program->rhs[k] / cell.value, 0));
        }
    }
    for (int64_t i = 0; i < program->order; i++)
        sum += largest[i];
    limit->largest_trace = fmin(sum, limit->total / least_weight(limit, program->order));
    return LRX_OK;
}

static lrx_error apply_gram(void *context, const double *in, double *out)
{
    lrx_sdp_combine(context, in);
    lrx_sdp_measure_slots(context, out);
    return LRX_OK;
}

static lrx_error apply_gram_off_diagonal(void *context, const double *in, double *out)
{
    lrx_sdp_map *map = context;
    lrx_sdp_combine(map, in);
    for (int64_t c = 0; c < map->starts[map->count]; c++)
        if (map->cells[c].row == map->cells[c].col)
            map->slot_values[map->cell_slots[c]] = 0;
    lrx_sdp_measure_slots(map, out);
    return LRX_OK;
}

/* The y for which A*(y) is nearest the identity, from the equalities alone. With `clear`, it then
 * gets the least change that makes A*(y) diagonal. */
static lrx_error fit_identity(const lrx_sdp_program *program, lrx_sdp_map *map, bool clear,
                              double *y)
{
    double *traces, *scales, *change;
    LRX_ZEROS(map->arena, traces, map->count);
    LRX_ZEROS(map->arena, scales, map->count);
    for (int64_t k = 1; k < map->count; k++) {
        const lrx_sdp_cell *cells = program->cells + program->starts[k];
        const double scale = pow(lrx_sdp_norm(cells, lrx_sdp_cell_count(program, k)), -2);
        scales[k] = program->inequality[k] || !isfinite(scale) ? 0 : scale;
        for (int64_t c = 0; c < lrx_sdp_cell_count(program, k); c++)
            traces[k] += cells[c].row == cells[c].col ? cells[c].value : 0;
    }
    lrx_sdp_system system = {map->count, apply_gram, map, scales, 1e-15, MOST_FITTING_STEPS};
    LRX_TRY(lrx_sdp_solve_system(&system, traces, y));
    if (!clear)
        return LRX_OK;
    system.apply = apply_gram_off_diagonal;
    system.reduction = ROUNDING / 100;
    LRX_ALLOC(map->arena, change, map->count);
    LRX_TRY(system.apply(map, y, traces));
    LRX_TRY(lrx_sdp_solve_system(&system, traces, change));
    for (int64_t k = 0; k < map->count; k++)
        y[k] -= change[k];
    return LRX_OK;
}

/* Whether the map's sum is a positive diagonal, to rounding. If so, `weights` receives it. */
static bool read_diagonal(const lrx_sdp_map *map, bool identity, double *weights)
{
    const lrx_csr *sum = &map->both;
    for (int64_t i = 0; i < map->order; i++) {
        double rest = 0;
        weights[i] = 0;
        for (int64_t place = sum->offsets[i]; place < sum->offsets[i + 1]; place++) {
            if (sum->indices[place] == i)
                weights[i] = sum->values[place];
            else
                rest += fabs(sum->values[place]);
        }
        if (fabs(weights[i] - 1) <= ROUNDING)
            weights[i] = 1;
        if (!(weights[i] > sqrt(ROUNDING) && rest <= ROUNDING * weights[i]) ||
            (identity && weights[i] != 1))
            return false;
    }
    return true;
}

static lrx_error find_by_fitting(const lrx_sdp_program *program, bool identity, bool clear,
                                 lrx_sdp_limit *limit, bool *found)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_sdp_map map __attribute__((cleanup(lrx_sdp_map_release))) = {
        program->order, program->constraints + 1, program->starts, program->cells};
    LRX_TRY(lrx_sdp_map_index(&map, &scratch));
    LRX_TRY(fit_identity(program, &map, clear, limit->multipliers));
    lrx_sdp_combine(&map, limit->multipliers);
    limit->rule = LRX_TRACE_EQUAL;
    limit->is_fitted = true;
    *found = read_diagonal(&map, identity, limit->weights);
    return LRX_OK;
}

static lrx_error complete_limit(const lrx_sdp_program *program, bool found, lrx_sdp_limit *limit)
{
    if (found)
        settle_total(program, limit);
    if (found && isfinite(limit->total))
        return find_largest_trace(program, limit);
    *limit = (lrx_sdp_limit){.largest_trace = INFINITY};
    return LRX_OK;
}

lrx_error lrx_sdp_find_limit(const lrx_sdp_program *program, bool identity, lrx_arena *arena,
                             lrx_sdp_limit *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_sdp_limit limit = {0};
    double *shares;
    LRX_TRY(choose_shares(program, &scratch, &shares));
    LRX_ZEROS(arena, limit.weights, program->order);
    LRX_ZEROS(arena, limit.multipliers, program->constraints + 1);
    bool found = !identity && (add_diagonal_constraints(program, false, shares, &limit) ||
                               add_diagonal_constraints(program, true, shares, &limit));
    if (!found)
        LRX_TRY(find_by_fitting(program, identity, false, &limit, &found));
    *out = limit;
    return complete_limit(program, found, out);
}

lrx_error lrx_sdp_find_limit_near(const lrx_sdp_program *program, const double *units,
                                  lrx_arena *arena, lrx_sdp_limit *out)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t count = program->starts[program->constraints + 1];
    lrx_sdp_program scaled = *program;
    bool found;
    *out = (lrx_sdp_limit){0};
    LRX_ALLOC(&scratch, scaled.cells, count);
    LRX_ZEROS(arena, out->weights, program->order);
    LRX_ZEROS(arena, out->multipliers, program->constraints + 1);
    for (int64_t c = 0; c < count; c++) {
        scaled.cells[c] = program->cells[c];
        scaled.cells[c].value /=
            sqrt(units[scaled.cells[c].row]) * sqrt(units[scaled.cells[c].col]);
    }
    LRX_TRY(find_by_fitting(&scaled, false, true, out, &found));
    for (int64_t i = 0; i < program->order; i++)
        out->weights[i] *= units[i];
    return complete_limit(program, found, out);
}

bool lrx_sdp_is_tighter(int64_t order, const lrx_sdp_limit *a, const lrx_sdp_limit *b)
{
    double log_ratio = 0;
    for (int64_t i = 0; i < order; i++)
        log_ratio += log(a->total / a->weights[i]) - log(b->total / b->weights[i]);
    return log_ratio < 0;
}

/* From A_0 - A*(y) <= leading D and D <= A*(multipliers) - share A_0. */
void lrx_sdp_absorb_limit(const lrx_sdp_task *task, lrx_sdp_point *point)
{
    const lrx_sdp_limit *limit = &task->limit;
    if (point->result.status == LRX_INFEASIBLE)
        point->leading += lrx_sdp_weighted_norm(task->program, 0, limit->weights);
    if (limit->rule == LRX_TRACE_AT_MOST)
        point->leading = fmax(point->leading, 0);
    if (!limit->multipliers)
        return;
    for (int64_t k = 1; k <= task->program->constraints; k++)
        point->dual[k] = (point->dual[k] + point->leading * limit->multipliers[k]) /
                         (1 + point->leading * limit->objective_share);
    point->leading = 0;
}
