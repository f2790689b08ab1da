/* Between the program's terms and the caller's, in which slacks are rows of X. */
#include "lib/problems/sdp/stages.h"

#include <inttypes.h>
#include <math.h>

static double sign_of(const lrx_sdp_program *program, int64_t k)
{
    return program->slack[k].value < 0 ? -1 : 1;
}

static lrx_error check_start(const lrx_result *warm, const lrx_sdp_program *program)
{
    LRX_TRY(lrx_factors_check(&warm->x));
    if (warm->x.scalar == LRX_REAL && warm->x.rows == program->full_order &&
        warm->x.cols == program->full_order &&
        (!warm->dual || warm->dual_size == program->constraints))
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_ARGUMENT,
                    "the warm start must be real, of order %" PRId64 " and with %" PRId64
                    " dual numbers, as the problem is",
                    program->full_order, program->constraints);
}

lrx_error lrx_sdp_read_start(const lrx_result *warm, lrx_sdp_task *task)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_sdp_program *program = task->program;
    lrx_sdp_point *start = &task->start;
    lrx_block full;
    LRX_TRY(check_start(warm, program));
    LRX_TRY(lrx_sdp_root_of(&warm->x, &scratch, &full));
    LRX_TRY(lrx_block_alloc(task->arena, LRX_REAL, program->order, full.cols, &start->root));
    for (int64_t j = 0; j < full.cols; j++)
        for (int64_t i = 0; i < program->order; i++)
            *lrx_block_at(start->root, i, j) = *lrx_block_at(full, program->origin[i], j);
    if (!warm->dual)
        return LRX_OK;
    LRX_ZEROS(task->arena, start->dual, program->constraints + 1);
    for (int64_t k = 1; k <= program->constraints; k++)
        start->dual[k] = sign_of(program, k) * warm->dual[k - 1];
    return LRX_OK;
}

/* <A_k, root root'>, from the rows of the root side by side. */
static double value_of(const lrx_sdp_program *program, int64_t k, lrx_block rows)
{
    double sum = 0;
    for (int64_t c = program->starts[k]; c < program->starts[k + 1]; c++) {
        const lrx_sdp_cell cell = program->cells[c];
        const double *a = lrx_block_at(rows, 0, cell.row), *b = lrx_block_at(rows, 0, cell.col);
        double entry = 0;
        for (int64_t j = 0; j < rows.rows; j++)
            entry += a[j] * b[j];
        sum += lrx_sdp_multiplicity(cell) * cell.value * entry;
    }
    return sum;
}

/* The slacks share one column, because their entries off the diagonal mean nothing. */
static lrx_error answer_primal(const lrx_sdp_task *task, lrx_block root, bool ray, lrx_result *out)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_sdp_program *program = task->program;
    const int64_t m = program->constraints;
    lrx_block rows, full;
    double *misfit;
    LRX_ZEROS(&scratch, misfit, m + 1);
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, root.cols, root.rows, &rows));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, program->full_order, lrx_max(root.cols, 1), &full));
    lrx_block_copy_adjoint(root, rows);
    lrx_block_zero(full);
    for (int64_t j = 0; j < root.cols; j++)
        for (int64_t i = 0; i < root.rows; i++)
            *lrx_block_at(full, program->origin[i], j) = *lrx_block_at(root, i, j);
    for (int64_t k = 1; k <= m; k++) {
        misfit[k] = (root.cols > 0 ? value_of(program, k, rows) : 0) - (ray ? 0 : program->rhs[k]);
        if (program->inequality[k] && misfit[k] < 0) {
            full.data[program->slack[k].row] = sqrt(-misfit[k] / fabs(program->slack[k].value));
            misfit[k] = 0;
        }
    }
    out->infeasibility = lrx_norm(m + 1, misfit) / (1 + (ray ? 0 : lrx_norm(m + 1, program->rhs)));
    return lrx_sdp_factors_of(full, task->arena, &out->x);
}

/* The multiple of D to add to A*(y), which makes it at least A_0, or for a certificate of
 * infeasibility at least 0. */
static double dual_shift(const lrx_sdp_task *task, const lrx_sdp_point *point)
{
    const lrx_sdp_program *program = task->program;
    double norm = 0;
    if (point->result.status != LRX_INFEASIBLE)
        return point->leading;
    for (int64_t c = 0; c < program->starts[1]; c++) {
        const lrx_sdp_cell cell = program->cells[c];
        norm = hypot(norm,
                     cell.value * sqrt(lrx_sdp_multiplicity(cell) / task->limit.weights[cell.row] /
                                       task->limit.weights[cell.col]));
    }
    return point->leading + norm;
}

static lrx_error answer_dual(const lrx_sdp_task *task, const lrx_sdp_point *point, bool ray,
                             lrx_result *out)
{
    const lrx_sdp_program *program = task->program;
    const double *multipliers = task->penalty > 0 || ray ? NULL : task->limit.multipliers;
    const double shift = multipliers ? dual_shift(task, point) : 0;
    double *y;
    LRX_ALLOC(task->arena, y, program->constraints);
    for (int64_t k = 1; k <= program->constraints; k++)
        y[k - 1] =
            sign_of(program, k) * (point->dual[k] + (multipliers ? shift * multipliers[k] : 0));
    out->dual = y;
    return LRX_OK;
}

lrx_error lrx_sdp_answer(const lrx_sdp_task *task, const lrx_sdp_point *point, bool ray,
                         lrx_result *out)
{
    *out = point->result;
    out->dual = NULL;
    out->dual_size = task->program->constraints;
    if (ray)
        out->bound = INFINITY;
    else if (out->status == LRX_INFEASIBLE)
        out->bound = -INFINITY;
    out->gap = lrx_sdp_gap(out->objective, out->bound, point->gap_floor);
    LRX_TRY(answer_primal(task, point->root, ray, out));
    if (task->run->options.keep_dual)
        LRX_TRY(answer_dual(task, point, ray, out));
    out->seconds = lrx_seconds() - task->run->started;
    return LRX_OK;
}
