/* A run from its start to its result. */
#include "lib/solver/state.h"
#include "lib/solver/watch.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static lrx_error read_warm_start(const lrx_solver *s, lrx_start *start)
{
    const lrx_result *warm = s->run->options.warm_start;
    const lrx_model *model = s->model;
    if (!warm)
        return LRX_OK;
    /* A problem that is split has checked this, and cut out the rows of this rank. */
    if (model->row_split) {
        *start = (lrx_start){.x = &warm->x, .y = warm->dual};
        return LRX_OK;
    }
    LRX_TRY(lrx_factors_check(&warm->x));
    if (warm->x.rows != model->rows || warm->x.cols != model->cols ||
        warm->x.scalar != model->scalar || (warm->dual && warm->dual_size != model->loss.size))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the warm start is %" PRId64 " x %" PRId64 " with %" PRId64
                        " dual numbers, but the problem is %" PRId64 " x %" PRId64 " with %" PRId64
                        ", or of another scalar kind",
                        warm->x.rows, warm->x.cols, warm->dual_size, model->rows, model->cols,
                        model->loss.size);
    *start = (lrx_start){.x = &warm->x, .y = warm->dual};
    return LRX_OK;
}

static lrx_error allocate(lrx_solver *s, const lrx_start *start)
{
    const lrx_model *model = s->model;
    const lrx_options *options = &s->run->options;
    LRX_TRY(lrx_require_memory(lrx_dual_bytes(model->loss.size, options)));
    s->x = lrx_iterate_shaped(lrx_block_shape(model->scalar, model->rows, model->row_split),
                              lrx_block_shape(model->scalar, model->cols, model->col_split),
                              s->primal.rectangular, &s->arena);
    s->x_next = s->z = s->promising_x = s->best_x = s->control.anchor = s->x;
    s->projector = (lrx_projector){.always_arpack = options->eigensolver == LRX_EIGENSOLVER_ARPACK,
                                   .exact = options->method == LRX_METHOD_PAPER,
                                   .deadline = s->run->deadline,
                                   .watched = model->hints.searched_rank + 1};
    LRX_TRY(lrx_projector_init(&s->projector, &s->x, &s->primal, &s->random));
    if (lrx_uses_paper_step(s))
        LRX_ALLOC(&s->arena, s->promising_dual, model->loss.size);
    return lrx_dual_init(&s->dual, model, start->y, &s->arena);
}

/* x = the projection of `sign` times an operator, with no penalty taken off. */
static lrx_error start_from_operator(lrx_solver *s, const lrx_operator *op, double sign,
                                     int64_t rank)
{
    /* The paper fixes the rank of its steps, and not that of its start. */
    const int64_t max_rank = s->projector.exact ? 0 : s->run->options.max_rank;
    const int64_t cap = lrx_min(rank > 0 ? rank : INT32_MAX, max_rank > 0 ? max_rank : INT32_MAX);
    if (s->primal.rule == LRX_TRACE_PENALTY)
        s->primal.parameter = 0;
    const lrx_error error = lrx_project(&s->projector, &s->x_next, -sign, op, cap, &s->x);
    s->primal.parameter = s->model->primal.parameter;
    return error;
}

static lrx_error start_primal(lrx_solver *s, const lrx_start *start)
{
    const lrx_model *model = s->model;
    if (start->target)
        return start_from_operator(s, start->target, 1, start->rank);
    if (start->x && start->x->rank > 0) {
        lrx_factors leading = *start->x;
        if (s->run->options.max_rank > 0)
            leading.rank = lrx_min(leading.rank, s->run->options.max_rank);
        if (model->hints.searched_rank > 0)
            leading.rank = lrx_min(leading.rank, model->hints.searched_rank);
        LRX_TRY(lrx_iterate_assign(&s->x, &leading, &s->primal));
        LRX_TRY(lrx_projector_seed(&s->projector, &s->x));
        s->projector.distrusted = !model->hints.start_has_all_values;
        return LRX_OK;
    }
    if (s->primal.rule != LRX_TRACE_EQUAL)
        return LRX_OK;
    const lrx_operator *gradient;
    LRX_TRY(lrx_dual_evaluate(&s->dual, &s->x.factors, s->dual.y));
    memcpy(s->dual.w, s->dual.y, model->loss.size * sizeof *s->dual.w);
    lrx_loss_maximiser(&model->loss, s->dual.residual, s->dual.w);
    LRX_TRY(model->gradient(model->context, &s->x_next.factors, s->dual.w, &gradient));
    return start_from_operator(s, gradient, -1, 1);
}

static lrx_error begin(lrx_solver *s, lrx_start start)
{
    double saddle;
    if (lrx_stage_exists(&s->run->stage)) {
        LRX_TRY(allocate(s, &(lrx_start){0}));
        return lrx_resume_state(s);
    }
    LRX_TRY(read_warm_start(s, &start));
    LRX_TRY(allocate(s, &start));
    LRX_TRY(start_primal(s, &start));
    LRX_TRY(lrx_dual_evaluate(&s->dual, &s->x.factors, s->dual.y));
    if (start.subgradient)
        lrx_loss_maximiser(&s->model->loss, s->dual.residual, s->dual.y);
    LRX_TRY(lrx_dual_look_ahead(&s->dual, 0));
    lrx_forget_best(s);
    LRX_TRY(lrx_appraise_stored(s, &s->x, &saddle));
    if (s->run->options.max_rank > 0 && s->x.factors.rank > s->run->options.max_rank)
        lrx_forget_best(s);
    /* A start that comes with its dual may be good enough already. */
    if (start.x && start.y && s->model->hints.searched_rank == 0)
        LRX_TRY(lrx_certify(s, s->dual.w, false, &s->estimated_bound));
    return lrx_uses_paper_step(s) ? LRX_OK : lrx_control_begin(s);
}

static lrx_error take_step(lrx_solver *s, bool *stop, lrx_status *status)
{
    if (s->stopping.next_penalty > 0) {
        s->primal.parameter = s->stopping.next_penalty;
        s->stopping.last_retuning = s->iterations;
        lrx_forget_best(s);
    }
    const bool settling = lrx_gap_is_met(s);
    LRX_TRY(lrx_uses_paper_step(s) ? lrx_step_paper(s) : lrx_step_adaptive(s));
    s->iterations++;
    LRX_TRY(lrx_decide(s, stop, status));
    /* Settling spoils the dual, so the last state to be saved is the one that met the gap. */
    if (!settling && (*stop || lrx_gap_is_met(s) || lrx_stage_is_due(&s->run->stage)))
        return lrx_save_state(s);
    return LRX_OK;
}

static lrx_error run_to_the_end(lrx_solver *s, lrx_solution **out)
{
    lrx_status status = s->run->ended;
    for (bool stop = status != LRX_CONVERGED || lrx_review_step(s, NAN); !stop;)
        LRX_TRY(take_step(s, &stop, &status));
    if (s->stopping.given_up) {
        s->best = s->value;
        LRX_TRY(lrx_iterate_copy(&s->x, &s->best_x));
        return lrx_take_solution(s, status, out);
    }
    s->stopping.ended = status;
    LRX_TRY(lrx_certify_promising(s));
    if (!lrx_gap_is_met(s) && status != LRX_INFEASIBLE) {
        double found;
        LRX_TRY(lrx_certify(s, s->dual.w, true, &found));
        status = s->stopping.ended;
        if (s->stopping.loose_bound && !lrx_gap_is_met(s))
            lrx_warn_of_loose_bound(&s->run->options);
    }
    /* A caller who interrupted wants to hear so, and to skip whatever stage would follow. */
    if (lrx_gap_is_met(s) && status != LRX_INTERRUPTED)
        status = LRX_CONVERGED;
    return lrx_take_solution(s, status, out);
}

lrx_error lrx_solve_model(const lrx_model *model, const lrx_start *start, const lrx_run *run,
                          lrx_solution **out)
{
    lrx_run own = *run;
    lrx_solver s = {.model = model,
                    .run = &own,
                    .primal = model->primal,
                    .random = lrx_random_seeded(run->options.seed)};
    lrx_error error = begin(&s, *start);
    own.options.max_iter +=
        lrx_min(s.earlier_iterations, INT64_MAX - lrx_max(own.options.max_iter, 0));
    if (error == LRX_OK)
        error = run_to_the_end(&s, out);
    lrx_projector_free(&s.projector);
    lrx_arena_free(&s.arena);
    return error;
}
