/* The rays of the feasible set tell whether its trace is bounded, and whether the objective is. */
#include "lib/problems/sdp/stages.h"

#include <math.h>
#include <string.h>

enum {
    MOST_STEPS = 2000,
    BRIEF_STEPS = 200
};

/* Only the maximum's sign matters. Below their product times the norm of A_0, it counts as 0. */
static const double TOLERANCE = 0.25;
static const double GAP_FLOOR = 4e-6;
/* For a brief search, it is enough that the objective falls along rays with this violation. */
static const double NEAR_RAY = 1e-4;

/* A_0 - A*(y) <= leading W, so that A*(y) >= (-leading - |A_0|) W. */
static lrx_error read_limit(const lrx_sdp_task *task, double *weights, const lrx_sdp_point *rays,
                            lrx_sdp_limit *out)
{
    const lrx_sdp_program *program = task->program;
    const int64_t count = program->constraints + 1;
    const bool no_ray = rays->result.status == LRX_INFEASIBLE;
    *out = (lrx_sdp_limit){LRX_TRACE_AT_MOST, 0, INFINITY, weights};
    if (!no_ray && !(rays->leading < -TOLERANCE * rays->gap_floor))
        return LRX_OK;
    const double least = -rays->leading - (no_ray ? lrx_sdp_weighted_norm(program, 0, weights) : 0);
    LRX_ALLOC(task->arena, out->multipliers, count);
    for (int64_t k = 0; k < count; k++)
        out->multipliers[k] = rays->dual[k] / least;
    if (!no_ray) {
        out->objective_share = 1 / least;
        return LRX_OK;
    }
    const double total = lrx_dot(count, rays->dual, program->rhs) / least;
    out->total = total != 0 ? fabs(total) : 1;
    out->largest_trace = 0;
    for (int64_t i = 0; i < program->order; i++)
        out->largest_trace = fmax(out->largest_trace, out->total / weights[i]);
    return LRX_OK;
}

lrx_error lrx_sdp_search_rays(const lrx_sdp_task *task, lrx_sdp_search search, lrx_sdp_point *out,
                              lrx_sdp_limit *limit)
{
    LRX_SCOPED_ARENA(scratch);
    const char *stage = search.brief ? "brief_rays" : search.weights ? "unit_rays" : "rays";
    lrx_sdp_program cone = *task->program;
    lrx_run run = *task->run;
    run.stage = lrx_stage_of(run.stage.checkpoint, stage, 0);
    run.options.tol = TOLERANCE;
    run.options.max_iter = search.brief ? BRIEF_STEPS : MOST_STEPS;
    if (search.most_steps > 0)
        run.options.max_iter = search.most_steps;
    run.options.max_rank = 0;
    run.options.method = LRX_METHOD_ADAPTIVE;
    run.options.step = 0;
    lrx_sdp_task on_cone = {.program = &cone,
                            .units = task->units,
                            .polish = true,
                            .near_enough = search.brief ? NEAR_RAY : 0,
                            .gap_floor = GAP_FLOOR,
                            .phase = "trace",
                            .run = &run,
                            .arena = task->arena};
    LRX_ZEROS(&scratch, cone.rhs, cone.constraints + 1);
    LRX_TRY(lrx_sdp_plain_limit(&cone, 1, task->arena, &on_cone.limit));
    on_cone.limit.rule = LRX_TRACE_EQUAL;
    if (search.weights)
        memcpy(on_cone.limit.weights, search.weights, (size_t)cone.order * sizeof(double));
    LRX_TRY(lrx_sdp_solve_general(&on_cone, out));
    if (limit)
        LRX_TRY(read_limit(task, on_cone.limit.weights, out, limit));
    if (!lrx_sdp_ray_ascends(out))
        return LRX_OK;
    const double length = lrx_block_norm(out->root);
    lrx_block_scale(out->root, 1 / length);
    out->result.objective /= length * length;
    out->gap_floor /= length * length;
    return lrx_sdp_check_ray(&on_cone, out->root, &out->feasible);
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
