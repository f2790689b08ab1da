/* The checks behind "feasible", "unbounded" and "infeasible". They read the caller's own numbers,
 * because a scaled copy can hide a whole constraint beside one large entry. */
#include "lib/eigen/ceiling.h"
#include "lib/problems/sdp/map.h"
#include "lib/problems/sdp/stages.h"

#include <math.h>

static const double MISFIT = 1e-8;     /* of b_k */
static const double SMALL_RHS = 1e-4;  /* of the constraint's size; a smaller b_k counts as this */
static const double ROUNDING = 1e-13;  /* of the terms of a sum */
static const double RAY_MISFIT = 1e-6; /* of the terms, once the rows of noise are gone */
static const double INDEFINITE = 1e-9; /* an eigenvalue of a matrix with a unit diagonal */

lrx_error lrx_sdp_evaluate(const lrx_sdp_program *program, lrx_block root, lrx_arena *arena,
                           lrx_sdp_values *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block rows;
    LRX_ZEROS(arena, out->values, program->constraints + 1);
    LRX_ZEROS(arena, out->terms, program->constraints + 1);
    LRX_ZEROS(arena, out->lengths, program->order);
    if (root.cols == 0)
        return LRX_OK;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, root.cols, root.rows, &rows));
    lrx_block_copy_adjoint(root, rows);
    for (int64_t i = 0; i < program->order; i++)
        out->lengths[i] = lrx_norm(rows.rows, lrx_block_at(rows, 0, i));
    for (int64_t k = 0; k <= program->constraints; k++)
        for (int64_t c = program->starts[k]; c < program->starts[k + 1]; c++) {
            const lrx_sdp_cell cell = program->cells[c];
            const double *a = lrx_block_at(rows, 0, cell.row), *b = lrx_block_at(rows, 0, cell.col);
            const double value = lrx_sdp_multiplicity(cell) * cell.value;
            double entry = 0;
            for (int64_t j = 0; j < rows.rows; j++)
                entry += a[j] * b[j];
            out->values[k] += value * entry;
            out->terms[k] += fabs(value) * out->lengths[cell.row] * out->lengths[cell.col];
        }
    return LRX_OK;
}

static double misfit_of(const lrx_sdp_program *program, const lrx_sdp_values *x, int64_t k)
{
    const double excess = x->values[k] - program->rhs[k];
    return program->inequality[k] ? fmax(excess, 0) : fabs(excess);
}

static double trace_in_units(const lrx_sdp_task *task, const lrx_sdp_values *x)
{
    double trace = 0;
    for (int64_t i = 0; i < task->program->order; i++)
        trace += task->units[i] * x->lengths[i] * x->lengths[i];
    return trace;
}

/* Where b_k is 0, the size that the other constraints demand of X stands in for it. That of X
 * itself would not do: X may have run off along a direction that this constraint does not see. */
lrx_error lrx_sdp_check_point(const lrx_sdp_task *task, lrx_block root, bool *feasible)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_sdp_program *program = task->program;
    lrx_sdp_values x;
    LRX_TRY(lrx_sdp_evaluate(program, root, &scratch, &x));
    const double demanded = lrx_sdp_least_size(program, task->units);
    const double size = demanded > 0 ? demanded : trace_in_units(task, &x);
    *feasible = true;
    for (int64_t k = 1; k <= program->constraints; k++) {
        const double b = fabs(program->rhs[k]);
        const double reach = size * lrx_sdp_weighted_norm(program, k, task->units);
        *feasible &= misfit_of(program, &x, k) <=
                     MISFIT * (b > 0 ? fmax(b, SMALL_RHS * reach) : reach) + ROUNDING * x.terms[k];
    }
    return LRX_OK;
}

static bool is_ray_term_by_term(const lrx_sdp_program *cone, const lrx_sdp_values *x)
{
    bool holds = x->values[0] > RAY_MISFIT * x->terms[0];
    for (int64_t k = 1; k <= cone->constraints; k++)
        holds &= misfit_of(cone, x, k) <= RAY_MISFIT * x->terms[k];
    return holds;
}

/* A small coefficient may be all that stops a direction, so each misfit must also be small beside
 * its own terms. Rows that should be 0 never pass that test, and are cleared in rising order. */
lrx_error lrx_sdp_check_ray(const lrx_sdp_task *task, lrx_block root, bool *ascends)
{
    LRX_SCOPED_ARENA(scratch);
    static const double NOISE[] = {0, 1e-24, 1e-16, 1e-12}; /* a row's share of the trace */
    const lrx_sdp_program *cone = task->program;
    lrx_sdp_values x;
    lrx_block cleared;
    LRX_TRY(lrx_sdp_evaluate(cone, root, &scratch, &x));
    LRX_TRY(lrx_block_alloc_like(&scratch, root, root.cols, &cleared));
    lrx_block_copy(root, cleared);
    const double trace = trace_in_units(task, &x);
    *ascends = false;
    for (int64_t k = 1; k <= cone->constraints; k++)
        if (misfit_of(cone, &x, k) > ROUNDING * trace * lrx_sdp_weighted_norm(cone, k, task->units))
            return LRX_OK;
    for (size_t level = 0; level < sizeof NOISE / sizeof *NOISE && !*ascends; level++) {
        for (int64_t i = 0; i < cone->order; i++)
            if (task->units[i] * x.lengths[i] * x.lengths[i] <= NOISE[level] * trace)
                lrx_block_zero(lrx_block_rows(cleared, i, 1));
        LRX_TRY(lrx_sdp_evaluate(cone, cleared, &scratch, &x));
        *ascends = is_ray_term_by_term(cone, &x);
    }
    return LRX_OK;
}

/* The cells of the sum, with each row and column scaled by the terms of its diagonal. */
static lrx_error scale_combination(const lrx_sdp_program *program, const double *y, double shift,
                                   lrx_arena *arena, lrx_sdp_cell **out, int64_t *count)
{
    lrx_sdp_cell *cells;
    double *terms;
    LRX_ALLOC(arena, cells, program->starts[program->constraints + 1] + program->order);
    LRX_ZEROS(arena, terms, program->order);
    for (int32_t i = 0; i < program->order; i++)
        cells[i] = (lrx_sdp_cell){i, i, shift};
    *count = program->order;
    for (int64_t k = 0; k <= program->constraints; k++)
        for (int64_t c = program->starts[k]; c < program->starts[k + 1] && y[k] != 0; c++) {
            cells[*count] = program->cells[c];
            cells[(*count)++].value *= y[k];
        }
    for (int64_t c = 0; c < *count; c++)
        terms[cells[c].row] += cells[c].row == cells[c].col ? fabs(cells[c].value) : 0;
    for (int64_t c = 0; c < *count; c++)
        if (cells[c].value != 0)
            cells[c].value /= sqrt(terms[cells[c].row]) * sqrt(terms[cells[c].col]);
    *out = cells;
    return LRX_OK;
}

lrx_error lrx_sdp_check_semidefinite(const lrx_sdp_task *task, const double *y, double shift,
                                     double tolerance, bool *semidefinite)
{
    LRX_SCOPED_ARENA(scratch);
    int64_t starts[2] = {0};
    lrx_sdp_cell *cells;
    *semidefinite = false;
    LRX_TRY(scale_combination(task->program, y, shift, &scratch, &cells, starts + 1));
    if (!isfinite(lrx_sdp_norm(cells, starts[1]))) /* an entry beside a diagonal of 0 */
        return LRX_OK;
    lrx_sdp_map map
        __attribute__((cleanup(lrx_sdp_map_release))) = {task->program->order, 1, starts, cells};
    lrx_random random = lrx_random_seeded(task->run->options.seed);
    const lrx_ceiling_stakes stakes = {-INFINITY, tolerance, tolerance};
    const lrx_ceiling_request request = {.accuracy = INDEFINITE / 2,
                                         .deadline = task->run->deadline,
                                         .random = &random,
                                         .prefer_proof = true,
                                         .stakes = &stakes};
    lrx_ceiling ceiling;
    LRX_TRY(lrx_sdp_map_index(&map, &scratch));
    lrx_sdp_combine(&map, &(double){-1});
    LRX_TRY(lrx_eigenvalue_ceiling(map.sum, &request, &ceiling));
    *semidefinite = ceiling.upper <= tolerance;
    return LRX_OK;
}

lrx_error lrx_sdp_check_certificate(const lrx_sdp_task *task, const lrx_sdp_point *point,
                                    bool *infeasible)
{
    const lrx_sdp_program *program = task->program;
    double sum = point->leading * task->limit.total, terms = sum;
    *infeasible = true;
    for (int64_t k = 1; k <= program->constraints; k++) {
        sum += point->dual[k] * program->rhs[k];
        terms += fabs(point->dual[k] * program->rhs[k]);
        *infeasible &= !program->inequality[k] || point->dual[k] >= 0;
    }
    *infeasible &= sum < -ROUNDING * terms;
    return *infeasible ? lrx_sdp_check_semidefinite(task, point->dual, point->leading, INDEFINITE,
                                                    infeasible)
                       : LRX_OK;
}
