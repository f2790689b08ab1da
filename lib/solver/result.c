#include "lib/solver/state.h"

#include <string.h>

lrx_error lrx_take_solution(lrx_solver *s, lrx_status status, lrx_solution **out)
{
    lrx_solution *solution;
    LRX_ZEROS(&s->arena, solution, 1);
    if (s->bound_dual && s->model->reorder_dual) {
        memcpy(s->dual.w, s->bound_dual, s->model->loss.size * sizeof *s->dual.w);
        s->model->reorder_dual(s->model->context, true, s->dual.w, s->bound_dual);
    }
    solution->result = (lrx_result){.status = status,
                                    .objective = s->best.objective,
                                    .bound = s->bound,
                                    .gap = lrx_relative_gap(s, s->best.objective, s->bound),
                                    .bound_check = s->bound_check,
                                    .infeasibility = s->best.infeasibility,
                                    .x = s->best_x.factors,
                                    .dual = s->bound_dual,
                                    .dual_size = s->model->loss.size,
                                    .iterations = s->iterations - s->earlier_iterations,
                                    .projections = s->projections,
                                    .truncated_projections = s->truncated_projections,
                                    .matvecs = s->products + s->projector.space.products,
                                    .seconds = lrx_seconds() - s->run->started};
    solution->primal_parameter = s->primal.parameter;
    const void *owned[] = {solution, s->best_x.u.data, s->best_x.s.data, s->best_x.v.data,
                           s->bound_dual};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++)
        lrx_arena_move(&s->arena, &solution->arena, owned[i]);
    *out = solution;
    return LRX_OK;
}

void lrx_result_free(lrx_result *result)
{
    if (result)
        lrx_arena_free(&((lrx_solution *)result)->arena);
}

void lrx_solution_release(lrx_solution **solution)
{
    lrx_result_free((lrx_result *)*solution);
    *solution = NULL;
}
