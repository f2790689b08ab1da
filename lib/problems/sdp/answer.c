/* Between the program's terms and the caller's, in which slacks are rows of X. */
#include "lib/base/decompose.h"
#include "lib/problems/sdp/stages.h"

#include <inttypes.h>
#include <math.h>

static const double NEGLIGIBLE = 1e-15; /* of the length of a row */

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

/* Orthonormal factors of root root', in place, which keep each row to its own relative accuracy. */
static lrx_error graded_factors_of(lrx_block root, lrx_arena *arena, lrx_factors *out)
{
    LRX_SCOPED_ARENA(scratch);
    double *values, *lengths;
    int64_t rank = 0;
    LRX_ALLOC(arena, values, root.cols);
    LRX_ZEROS(&scratch, lengths, root.rows);
    for (int64_t j = 0; j < root.cols; j++)
        for (int64_t i = 0; i < root.rows; i++)
            lengths[i] = hypot(lengths[i], *lrx_block_at(root, i, j));
    LRX_TRY(lrx_dense_jacobi_svd(root, values));
    for (int64_t j = 0; j < root.cols; j++) {
        for (int64_t i = 0; i < root.rows; i++)
            if (values[j] * fabs(*lrx_block_at(root, i, j)) > NEGLIGIBLE * lengths[i])
                rank = j + 1;
        values[j] *= values[j];
    }
    *out = lrx_sdp_factors(lrx_block_columns(root, 0, rank), values);
    return LRX_OK;
}

/* The slacks share one column, because their entries off the diagonal mean nothing. */
static lrx_error answer_primal(const lrx_sdp_task *task, lrx_block root, bool ray, lrx_result *out)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_sdp_program *program = task->program;
    const int64_t m = program->constraints;
    lrx_block full;
    lrx_sdp_values x;
    double *misfit;
    LRX_ZEROS(&scratch, misfit, m + 1);
    LRX_TRY(lrx_sdp_evaluate(program, root, &scratch, &x));
    LRX_TRY(
        lrx_block_alloc(task->arena, LRX_REAL, program->full_order, lrx_max(root.cols, 1), &full));
    lrx_block_zero(full);
    for (int64_t j = 0; j < root.cols; j++)
        for (int64_t i = 0; i < root.rows; i++)
            *lrx_block_at(full, program->origin[i], j) = *lrx_block_at(root, i, j);
    for (int64_t k = 1; k <= m; k++) {
        misfit[k] = x.values[k] - (ray ? 0 : program->rhs[k]);
        if (program->inequality[k] && misfit[k] < 0) {
            full.data[program->slack[k].row] = sqrt(-misfit[k] / fabs(program->slack[k].value));
            misfit[k] = 0;
        }
    }
    out->infeasibility = lrx_norm(m + 1, misfit) / (1 + (ray ? 0 : lrx_norm(m + 1, program->rhs)));
    return graded_factors_of(full, task->arena, &out->x);
}

static lrx_error answer_dual(const lrx_sdp_task *task, const lrx_sdp_point *point, lrx_result *out)
{
    const lrx_sdp_program *program = task->program;
    double *y;
    LRX_ALLOC(task->arena, y, program->constraints);
    for (int64_t k = 1; k <= program->constraints; k++)
        y[k - 1] = sign_of(program, k) * point->dual[k];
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
    else if (point->feasible) /* rounding can put the objective a little above it */
        out->bound = fmax(out->bound, out->objective);
    out->gap = lrx_sdp_gap(out->objective, out->bound, point->gap_floor);
    LRX_TRY(answer_primal(task, point->root, ray, out));
    if (task->run->options.keep_dual)
        LRX_TRY(answer_dual(task, point, out));
    out->seconds = lrx_seconds() - task->run->started;
    return LRX_OK;
}
