/* The rays of the feasible set tell whether its trace is bounded, and whether the objective is. */
#include "lib/problems/sdp/stages.h"

#include <math.h>

enum {
    MOST_STEPS = 2000
};

/* Only the maximum's sign matters. Below their product times the norm of A_0, it counts as 0. */
static const double TOLERANCE = 0.25;
static const double GAP_FLOOR = 4e-6;

lrx_error lrx_sdp_search_rays(const lrx_sdp_task *task, lrx_sdp_point *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_sdp_program cone = *task->program;
    lrx_run run = *task->run;
    run.stage = lrx_stage_of(run.stage.checkpoint, "rays", 0);
    run.options.tol = TOLERANCE;
    run.options.max_iter = MOST_STEPS;
    run.options.max_rank = 0;
    run.options.method = LRX_METHOD_ADAPTIVE;
    run.options.step = 0;
    lrx_sdp_task search = {.program = &cone,
                           .gap_floor = GAP_FLOOR,
                           .phase = "trace",
                           .run = &run,
                           .arena = task->arena};
    LRX_ZEROS(&scratch, cone.rhs, cone.constraints + 1);
    LRX_TRY(lrx_sdp_plain_limit(&cone, 1, &scratch, &search.limit));
    search.limit.rule = LRX_TRACE_EQUAL;
    return lrx_sdp_solve_general(&search, out);
}

bool lrx_sdp_may_have_ascent(const lrx_sdp_program *program, const lrx_sdp_point *point)
{
    const double norm = lrx_sdp_norm(program->cells, program->starts[1]);
    return norm > 0 && point->leading > TOLERANCE * GAP_FLOOR * norm;
}

bool lrx_sdp_ray_ascends(const lrx_sdp_point *rays)
{
    return rays->feasible && rays->result.objective > TOLERANCE * rays->gap_floor;
}

/* A_0 - A*(y) <= leading I, so that A*(y) >= (-leading - |A_0|) I. */
lrx_error lrx_sdp_limit_without_rays(const lrx_sdp_task *task, const lrx_sdp_point *rays,
                                     lrx_sdp_limit *out)
{
    const lrx_sdp_program *program = task->program;
    const int64_t count = program->constraints + 1;
    const double least = -rays->leading - lrx_sdp_norm(program->cells, program->starts[1]);
    const double total = lrx_dot(count, rays->dual, program->rhs) / least;
    LRX_TRY(lrx_sdp_plain_limit(program, total != 0 ? fabs(total) : 1, task->arena, out));
    LRX_ALLOC(task->arena, out->multipliers, count);
    for (int64_t k = 0; k < count; k++)
        out->multipliers[k] = rays->dual[k] / least;
    return LRX_OK;
}
