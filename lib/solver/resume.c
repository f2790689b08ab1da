/* The solver's stage of a checkpoint: the points, and what the step control has learnt. */
#include "lib/solver/state.h"

#include <float.h>
#include <math.h>

static const int64_t MOST_STEPS = INT64_C(1) << 53;

typedef struct record {
    double steps;
    double step;
    double weight;
    double limited;
    double penalty;
    double solved; /* only says that the search for a penalty is over */
} record;

static lrx_block dual_block(const lrx_solver *s, const double *y)
{
    return lrx_dual_block(&s->model->loss, y);
}

static void point_sections(const lrx_solver *s, const char *name, const lrx_factors *x,
                           lrx_section out[3])
{
    lrx_split_factor_sections(name, x, s->model->row_split, s->model->col_split, out);
}

static lrx_error save_with_dual(const lrx_solver *s, const double *y)
{
    const record state = {(double)s->iterations, s->control.step,     s->control.weight,
                          s->control.limited,    s->primal.parameter, lrx_gap_is_met(s)};
    lrx_section sections[13] = {{"state", LRX_RECORD(&state)}, {"dual", dual_block(s, y)}};
    lrx_factors best = s->best_x.factors;
    if (s->best.objective == s->value.objective || !isfinite(s->best.objective))
        best.rank = 0;
    point_sections(s, "x", &s->x.factors, sections + 2);
    point_sections(s, "best", &best, sections + 5);
    if (!lrx_uses_paper_step(s) || s->promising_x.factors.rank == 0)
        return lrx_stage_save(&s->run->stage, sections, 8);
    /* The paper's step takes its bounds of these two, and not of y. */
    sections[8] = (lrx_section){"ahead", dual_block(s, s->dual.w)};
    sections[9] = (lrx_section){"promising", dual_block(s, s->promising_dual)};
    point_sections(s, "promising", &s->promising_x.factors, sections + 10);
    return lrx_stage_save(&s->run->stage, sections, 13);
}

/* The adaptive step saves w, which is half a step past y: it is the point that the bound is taken
 * of, and y itself may have an ascent pending. */
lrx_error lrx_save_state(lrx_solver *s)
{
    const lrx_model *model = s->model;
    if (!model->reorder_dual)
        return save_with_dual(s, lrx_uses_paper_step(s) ? s->dual.y : s->dual.w);
    if (!lrx_stage_is_written(&s->run->stage))
        return LRX_OK;
    /* The residual can be made again, which spares a fourth long vector. */
    model->reorder_dual(model->context, true, s->dual.w, s->dual.residual);
    LRX_TRY(save_with_dual(s, s->dual.residual));
    return lrx_dual_evaluate(&s->dual, &s->x.factors, s->dual.y);
}

/* Brings a saved point into S, under the present cap on the rank. */
static lrx_error load_point(lrx_solver *s, const char *name, lrx_iterate *x)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_factors saved = x->factors;
    LRX_TRY(lrx_stage_load_split_factors(&s->run->stage, name, s->model->row_split,
                                         s->model->col_split, &scratch, &saved));
    if (s->run->options.max_rank > 0)
        saved.rank = lrx_min(saved.rank, s->run->options.max_rank);
    return saved.rank > 0 ? lrx_iterate_assign(x, &saved, &s->primal) : LRX_OK;
}

static lrx_error value_point(lrx_solver *s, const lrx_iterate *x)
{
    double saddle;
    LRX_TRY(lrx_dual_evaluate(&s->dual, &x->factors, s->dual.y));
    return lrx_appraise_stored(s, x, &saddle);
}

/* Brings a saved dual into K. */
static lrx_error load_dual(lrx_solver *s, const char *name, double *y)
{
    const lrx_model *model = s->model;
    double *saved = model->reorder_dual ? s->dual.w : y;
    LRX_TRY(lrx_stage_read(&s->run->stage, name, dual_block(s, saved)));
    if (model->reorder_dual)
        model->reorder_dual(model->context, false, saved, y);
    return lrx_loss_ascend(&s->model->loss, y, 0, s->dual.residual, y);
}

static lrx_error load_points(lrx_solver *s)
{
    LRX_TRY(load_dual(s, "dual", s->dual.y));
    LRX_TRY(lrx_dual_look_ahead(&s->dual, 0));
    LRX_TRY(load_point(s, "best", &s->x_next));
    LRX_TRY(load_point(s, "x", &s->x));
    lrx_forget_best(s);
    if (s->x_next.factors.rank > 0)
        LRX_TRY(value_point(s, &s->x_next));
    if (s->x.factors.rank > 0)
        LRX_TRY(lrx_projector_seed(&s->projector, &s->x));
    else if (s->primal.rule == LRX_TRACE_EQUAL)
        return lrx_stage_refuse(&s->run->stage);
    return value_point(s, &s->x);
}

static lrx_error recheck_bound(lrx_solver *s)
{
    const lrx_model *model = s->model;
    const bool has_pairs = lrx_uses_paper_step(s) && lrx_stage_has(&s->run->stage, "ahead");
    if (has_pairs)
        LRX_TRY(load_dual(s, "ahead", s->dual.w));
    LRX_TRY(lrx_certify(s, s->dual.w, false, &s->estimated_bound));
    if (has_pairs) {
        LRX_TRY(load_dual(s, "promising", s->promising_dual));
        LRX_TRY(load_point(s, "promising", &s->promising_x));
        s->promising_bound = -DBL_MAX; /* not known, but worth a check */
        LRX_TRY(lrx_certify_promising(s));
    }
    if (!model->confirm || lrx_relative_gap(s, s->best.objective, s->bound) > s->run->options.tol)
        return LRX_OK;
    return model->confirm(model->context, &s->best_x.factors, s->bound, &s->stopping.confirmed);
}

static lrx_error restore_control(lrx_solver *s, const record *state)
{
    lrx_step_control *control = &s->control;
    if (!(state->step > 0 && state->weight > 0 && isnormal(state->step * state->weight)))
        return lrx_stage_refuse(&s->run->stage);
    LRX_TRY(lrx_control_begin(s));
    control->step = state->step;
    control->weight = state->weight;
    control->limited = state->limited != 0;
    control->sigma = lrx_control_next_sigma(s);
    control->weight_due += s->iterations + s->iterations / STEPS_PER_WEIGHT_PERIOD;
    return lrx_dual_look_ahead(&s->dual, control->sigma);
}

lrx_error lrx_resume_state(lrx_solver *s)
{
    record state = {0};
    LRX_TRY(lrx_stage_read(&s->run->stage, "state", LRX_RECORD(&state)));
    s->iterations = s->earlier_iterations = lrx_saved_count(state.steps, MOST_STEPS);
    s->stopping = (lrx_stopping){
        .last_watch = s->iterations, .last_retuning = s->iterations, .change = INFINITY};
    if (s->model->hints.searched_rank > 0 && state.penalty > 0)
        s->primal.parameter = state.penalty;
    LRX_TRY(load_points(s));
    if (s->model->hints.searched_rank == 0 || state.solved != 0)
        LRX_TRY(recheck_bound(s));
    return lrx_uses_paper_step(s) ? LRX_OK : restore_control(s, &state);
}
