/* Programs whose constraints are a_i X_ii = b_i, one for each row, go to the solver for a unit
 * diagonal. So do those with X_ii <= b_i / a_i, where raising X_ii cannot lower the objective. */
#include "lib/problems/sdp/map.h"
#include "lib/problems/sdp/stages.h"
#include "lib/problems/unit_diagonal/unit_diagonal.h"

#include <math.h>

static lrx_sdp_cell cell_of(const lrx_sdp_program *program, int64_t k)
{
    return program->cells[program->starts[k]];
}

lrx_error lrx_sdp_has_fixed_diagonal(const lrx_sdp_program *program, bool *out)
{
    LRX_SCOPED_ARENA(scratch);
    int32_t *owners;
    *out = false;
    if (program->constraints != program->order)
        return LRX_OK;
    LRX_ZEROS(&scratch, owners, program->order);
    for (int32_t k = 1; k <= program->constraints; k++) {
        if (lrx_sdp_cell_count(program, k) != 1)
            return LRX_OK;
        const lrx_sdp_cell cell = cell_of(program, k);
        const double entry = program->rhs[k] / cell.value;
        if (cell.row != cell.col || owners[cell.row] || !(entry > 0 && isnormal(entry)) ||
            (program->inequality[k] && cell.value < 0))
            return LRX_OK;
        owners[cell.row] = k;
    }
    for (const lrx_sdp_cell *cell = program->cells; cell < program->cells + program->starts[1];
         cell++)
        if (cell->row == cell->col && cell->value < 0 && program->inequality[owners[cell->row]])
            return LRX_OK;
    *out = true;
    return LRX_OK;
}

/* map->both becomes S A_0 S, for the S with X = S Z S and a unit diagonal in Z. */
static lrx_error scale_objective(const lrx_sdp_program *program, const double *stretch,
                                 lrx_arena *arena, lrx_sdp_map *map)
{
    lrx_sdp_cell *cells;
    LRX_ALLOC(arena, cells, program->starts[1]);
    for (int64_t c = 0; c < program->starts[1]; c++) {
        cells[c] = program->cells[c];
        cells[c].value *= stretch[cells[c].row] * stretch[cells[c].col];
    }
    *map = (lrx_sdp_map){program->order, 1, program->starts, cells};
    LRX_TRY(lrx_sdp_map_index(map, arena));
    lrx_sdp_combine(map, &(double){1});
    return LRX_OK;
}

/* With the eigenvalue added, y is feasible for the dual. So it is at least the objective's
 * diagonal, and has the sign that an inequality needs. */
static lrx_error take_dual(const lrx_sdp_task *task, const lrx_result *found, lrx_sdp_point *out)
{
    const lrx_sdp_program *program = task->program;
    double excess = found->bound;
    for (int64_t i = 0; i < program->order; i++)
        excess -= found->dual[i];
    LRX_ZEROS(task->arena, out->dual, program->constraints + 1);
    for (int64_t k = 1; k <= program->constraints; k++)
        out->dual[k] = (found->dual[cell_of(program, k).row] + excess / (double)program->order) /
                       program->rhs[k];
    return LRX_OK;
}

lrx_error lrx_sdp_solve_fixed_diagonal(const lrx_sdp_task *task, lrx_sdp_point *out)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_SOLUTION(solution);
    lrx_sdp_map map __attribute__((cleanup(lrx_sdp_map_release))) = {0};
    const lrx_sdp_program *program = task->program;
    lrx_sdp_relay relay;
    lrx_factors start;
    double *stretch;
    LRX_ALLOC(&scratch, stretch, program->order);
    for (int64_t k = 1; k <= program->constraints; k++)
        stretch[cell_of(program, k).row] = sqrt(program->rhs[k] / cell_of(program, k).value);
    LRX_TRY(scale_objective(program, stretch, &scratch, &map));
    lrx_unit_diagonal problem = {.sparse = map.both};
    if (task->start.root.cols > 0) {
        for (int64_t i = 0; i < program->order; i++)
            lrx_block_scale(lrx_block_rows(task->start.root, i, 1), 1 / stretch[i]);
        LRX_TRY(lrx_sdp_factors_of(task->start.root, &scratch, &start));
        problem.start = &start;
    }
    lrx_sdp_relay_begin(task, 1, &relay);
    LRX_TRY(lrx_solve_unit_diagonal(&problem, &relay.run, &solution));

    const lrx_result *found = &solution->result;
    *out = (lrx_sdp_point){*found, .feasible = true};
    /* Whatever that solver measured its gap against. */
    out->gap_floor = found->gap > 0 ? fabs(found->bound - found->objective) / found->gap : 0;
    LRX_TRY(lrx_sdp_root_of(&found->x, task->arena, &out->root));
    lrx_block_scale_rows(out->root, stretch);
    return take_dual(task, found, out);
}
