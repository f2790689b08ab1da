/* Any program with a limit on its trace, as the saddle problem
 *
 *     min over Z, max over y, of  -<A_0, Z> + <y, A(Z) - b>
 *
 * The solver's iterates break the constraints, so an answer counts only once it is repaired. */
#include "lib/problems/sdp/form.h"

#include <math.h>
#include <string.h>

static const double DEFAULT_GAP_FLOOR = 1e-6;
static const double FACE_SHARE = 1e-3;  /* of the tolerance, for the face's finite multipliers */
static const double FIRST_WEIGHT = 0.3; /* too high a one makes the rank leap */
static const double LAST_REPAIR_SECONDS = 1;
static const double ROUNDING = 1e-15;

typedef struct saddle {
    const lrx_sdp_task *task;
    lrx_sdp_form form;
    lrx_model model;
    lrx_operator *border;
    lrx_operator *confined;
    double *values;        /* of each matrix */
    double *coefficients;  /* of each matrix in the gradient */
    lrx_block best_root;   /* of the repaired points */
    double best_objective; /* minus infinity until there is one */
    double violation;      /* after the latest repair */
    int64_t repair_products;
} saddle;

static void release(saddle *s)
{
    lrx_operator_release(&s->confined);
    lrx_operator_release(&s->border);
    lrx_sdp_form_release(&s->form);
}

/* An inexact projection may leave the face a little. The gradient does not see the data there, so
 * the values must not either, or the bound that the two make together would be wrong. */
static lrx_error measure(saddle *s, const lrx_factors *x)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block root;
    LRX_TRY(lrx_sdp_root_of(x, &scratch, &root));
    LRX_TRY(lrx_sdp_face_project(&s->form.face, root));
    return lrx_sdp_measure(&s->form.map, root, root, true, s->values);
}

static lrx_error residual(void *context, const lrx_factors *x, const double *y, double *out)
{
    saddle *s = context;
    (void)y;
    LRX_TRY(measure(s, x));
    for (int64_t k = 1; k <= s->form.constraints; k++)
        out[k - 1] = s->values[k] - s->form.rhs[k];
    return LRX_OK;
}

static lrx_error smooth_value(void *context, const lrx_factors *x, const double *y, double *out)
{
    saddle *s = context;
    (void)y;
    LRX_TRY(measure(s, x));
    *out = -s->values[0];
    return LRX_OK;
}

static lrx_error gradient(void *context, const lrx_factors *x, const double *y,
                          const lrx_operator **out)
{
    saddle *s = context;
    (void)x;
    memcpy(s->coefficients + 1, y, (size_t)s->form.constraints * sizeof *y);
    lrx_sdp_combine(&s->form.map, s->coefficients);
    *out = s->confined ? s->confined : s->form.map.sum;
    return s->confined ? lrx_sdp_face_confine(&s->form) : LRX_OK;
}

/* No feasible point exceeds the bound, so what violation is left has raised this objective. */
static bool is_flattered(const saddle *s, double objective, double bound)
{
    const double share = 0.1 * fmin(s->task->run->options.tol, 1e-4);
    return objective + bound > share * fmax(fabs(bound), s->model.gap_floor) + 10 * ROUNDING;
}

static lrx_error check_repair(saddle *s, lrx_block root, double objective, double bound, bool *good)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block unscaled;
    *good = false;
    if (is_flattered(s, objective, bound))
        return LRX_OK;
    LRX_TRY(lrx_block_alloc_like(&scratch, root, root.cols, &unscaled));
    lrx_block_copy(root, unscaled);
    lrx_block_scale_rows(unscaled, s->form.stretch);
    return lrx_sdp_check_point(s->task, unscaled, good);
}

/* Keeps the result if it is feasible, and the best such point so far. */
static lrx_error repair(saddle *s, const lrx_factors *x, double bound, double deadline)
{
    LRX_SCOPED_ARENA(scratch);
    /* Without an interior point, a violation v can move the optimum by about sqrt(v). */
    const double share = fmin(fmax(1e-2 * pow(s->task->run->options.tol, 2), 1e-13), 1e-10);
    const double size = fmax(s->model.rhs_norm, lrx_norm(x->rank, x->s));
    lrx_sdp_repair attempt = {share * size, deadline};
    lrx_block root;
    bool good = false;
    LRX_TRY(lrx_sdp_root_of(x, &scratch, &root));
    LRX_TRY(lrx_sdp_repair_root(&s->form, root, &attempt));
    const bool repaired = attempt.violation <= attempt.accuracy;
    if (repaired && !s->task->polish)
        LRX_TRY(check_repair(s, root, attempt.objective, bound, &good));
    if (repaired && !good) {
        attempt.accuracy = ROUNDING * size;
        LRX_TRY(lrx_sdp_repair_root(&s->form, root, &attempt));
        LRX_TRY(check_repair(s, root, attempt.objective, bound, &good));
    }
    s->repair_products += attempt.products;
    s->violation = attempt.violation;
    if (!good || !(attempt.objective > s->best_objective))
        return LRX_OK;
    lrx_arena_release(&s->form.arena, s->best_root.data);
    lrx_arena_move(&scratch, &s->form.arena, root.data);
    s->best_root = root;
    s->best_objective = attempt.objective;
    return LRX_OK;
}

static bool is_confirmed(const saddle *s, double bound)
{
    return lrx_sdp_gap(s->best_objective, -bound, s->model.gap_floor) <=
           (1 - 2 * FACE_SHARE) * s->task->run->options.tol;
}

/* Repairs x, unless the best point so far meets the gap. */
static lrx_error renew_best(saddle *s, const lrx_factors *x, double bound, double deadline)
{
    if (is_flattered(s, s->best_objective, bound))
        s->best_objective = -INFINITY;
    return is_confirmed(s, bound) ? LRX_OK : repair(s, x, bound, deadline);
}

static lrx_error confirm(void *context, const lrx_factors *x, double bound, bool *confirmed)
{
    saddle *s = context;
    LRX_TRY(renew_best(s, x, bound, s->task->run->deadline));
    *confirmed = is_confirmed(s, bound) ||
                 (bound > s->model.gap_floor && s->violation < s->task->near_enough);
    return LRX_OK;
}

static void pose_constraints(saddle *s)
{
    const lrx_sdp_form *form = &s->form;
    lrx_model *model = &s->model;
    int64_t inequalities = 0;
    for (int64_t k = 1; k <= form->constraints; k++)
        inequalities += form->inequality[k];
    model->loss.kind = inequalities > 0 ? &lrx_inequalities : &lrx_equalities;
    if (inequalities > 0 && inequalities < form->constraints)
        model->loss.inequalities = form->inequality + 1;
    model->confirm = confirm;
    /* The objective and the trace are at most 1. The rest leaves the certificate a margin. */
    model->has_ceiling = true;
    model->ceiling = 2;
    model->map_norm = sqrt((double)lrx_max(form->constraints, 1));
    model->hints.first_step = 1;
    /* Each constraint has unit norm, so that b shows how large Z must be. */
    const double size = model->rhs_norm > 0 ? fmin(model->rhs_norm, 1) : 1;
    model->hints.first_weight =
        FIRST_WEIGHT / (form->primal.rule == LRX_TRACE_EQUAL ? 1 : sqrt(size));
    model->gap_floor = s->task->gap_floor > 0 ? s->task->gap_floor : DEFAULT_GAP_FLOOR * size;
    if (lrx_sdp_cell_count(s->task->program, 0) == 0)
        model->gap_floor = 1;
}

static void pose_penalty(saddle *s)
{
    const lrx_sdp_program *program = s->task->program;
    const int64_t first = program->starts[1], end = program->starts[program->constraints + 1];
    const double trace = s->form.primal.parameter, penalty = s->task->penalty;
    lrx_model *model = &s->model;
    double largest = 0;
    for (int64_t k = 1; k <= program->constraints; k++)
        largest = fmax(largest, lrx_sdp_norm(program->cells + program->starts[k],
                                             lrx_sdp_cell_count(program, k)));
    model->loss.kind = &lrx_l2_loss;
    model->loss.radius = penalty;
    model->map_norm = lrx_sdp_norm(program->cells + first, end - first);
    model->hints.first_step = largest > 0 ? 1 / largest : 1;
    const double objective_norm = lrx_sdp_norm(program->cells, first);
    const double dual_size =
        first > 0 ? fmin(penalty, objective_norm * model->hints.first_step) : penalty;
    model->hints.first_weight = dual_size / trace;
    model->gap_floor = DEFAULT_GAP_FLOOR * trace * dual_size / model->hints.first_step;
}

static lrx_error pose(saddle *s)
{
    lrx_sdp_form *form = &s->form;
    LRX_TRY(lrx_sdp_form_of(s->task, form));
    LRX_ALLOC(&form->arena, s->values, form->map.count);
    LRX_ZEROS(&form->arena, s->coefficients, form->map.count);
    s->coefficients[0] = -1;
    s->model = (lrx_model){.scalar = LRX_REAL,
                           .rows = form->map.order,
                           .cols = form->map.order,
                           .primal = form->primal,
                           .loss = {.size = form->constraints},
                           .context = s,
                           .residual = residual,
                           .gradient = gradient,
                           .smooth_value = smooth_value,
                           .hints.prefer_proof = true,
                           .rhs_norm = lrx_norm(form->constraints, form->rhs + 1)};
    if (s->task->penalty > 0)
        pose_penalty(s);
    else
        pose_constraints(s);
    if (form->face.basis.cols == 0)
        return LRX_OK;
    const lrx_factors border = lrx_sdp_factors(form->face.border, form->face.border_values);
    LRX_TRY(lrx_operator_low_rank(&border, &s->border));
    return lrx_operator_sum(1, form->map.sum, 1, s->border, &s->confined);
}

static lrx_error scale_start(saddle *s, lrx_factors *x, lrx_start *out)
{
    lrx_sdp_form *form = &s->form;
    const lrx_sdp_point *start = &s->task->start;
    if (start->root.cols > 0) {
        lrx_block root;
        LRX_TRY(lrx_block_alloc(&form->arena, LRX_REAL, start->root.rows, start->root.cols, &root));
        for (int64_t j = 0; j < root.cols; j++)
            for (int64_t i = 0; i < root.rows; i++)
                *lrx_block_at(root, i, j) = *lrx_block_at(start->root, i, j) / form->stretch[i];
        LRX_TRY(lrx_sdp_factors_of(root, &form->arena, x));
        out->x = x;
    }
    if (!start->dual)
        return LRX_OK;
    double *y;
    LRX_ALLOC(&form->arena, y, form->constraints + 1);
    for (int64_t k = 1; k <= form->constraints; k++)
        y[k] = start->dual[k] * form->scales[0] / form->scales[k];
    for (int64_t j = 0; j < form->face.vectors.cols; j++)
        y[form->face.constraints[j].owner] = 0;
    out->y = y + 1;
    return LRX_OK;
}

/* A run that a limit has ended still owes a feasible point, if one is near. */
static lrx_error take_primal(saddle *s, const lrx_result *found, lrx_sdp_point *out)
{
    const bool penalised = s->task->penalty > 0;
    if (!penalised && found->status != LRX_CONVERGED && found->status != LRX_INFEASIBLE) {
        const bool hurried = found->status == LRX_TIME_LIMIT || found->status == LRX_INTERRUPTED;
        LRX_TRY(renew_best(s, &found->x, found->bound,
                           hurried ? lrx_seconds() + LAST_REPAIR_SECONDS : s->task->run->deadline));
        if (is_confirmed(s, found->bound) && found->status != LRX_INTERRUPTED)
            out->result.status = LRX_CONVERGED;
    }
    out->feasible = !penalised && found->status != LRX_INFEASIBLE && isfinite(s->best_objective);
    if (out->feasible) {
        out->root = s->best_root;
        lrx_arena_move(&s->form.arena, s->task->arena, s->best_root.data);
    } else {
        LRX_TRY(lrx_sdp_root_of(&found->x, s->task->arena, &out->root));
    }
    lrx_block_scale_rows(out->root, s->form.stretch);
    out->result.objective =
        (out->feasible ? s->best_objective : -found->objective) / s->form.scales[0];
    return LRX_OK;
}

static lrx_error take_dual(saddle *s, const lrx_result *found, lrx_sdp_point *out)
{
    lrx_sdp_form *form = &s->form;
    const int64_t m = form->constraints;
    double bound = -found->bound;
    memcpy(s->coefficients + 1, found->dual, (size_t)m * sizeof *found->dual);
    if (s->confined) {
        const double loss =
            FACE_SHARE * fmin(s->task->run->options.tol, 1) * fmax(fabs(bound), s->model.gap_floor);
        LRX_TRY(lrx_sdp_face_multipliers(form, loss, s->coefficients));
        bound += loss;
    }
    LRX_ZEROS(s->task->arena, out->dual, m + 1);
    for (int64_t k = 1; k <= m; k++)
        out->dual[k] = s->coefficients[k] * form->scales[k] / form->scales[0];
    out->result.bound = bound / form->scales[0];
    out->leading =
        (bound - lrx_dot(m, found->dual, form->rhs + 1)) / form->scales[0] / s->task->limit.total;
    return LRX_OK;
}

lrx_error lrx_sdp_solve_general(const lrx_sdp_task *task, lrx_sdp_point *out)
{
    saddle s __attribute__((cleanup(release))) = {task, .best_objective = -INFINITY};
    LRX_SCOPED_SOLUTION(solution);
    lrx_sdp_relay relay;
    lrx_factors first;
    lrx_start start = {0};
    LRX_TRY(pose(&s));
    LRX_TRY(scale_start(&s, &first, &start));
    lrx_sdp_relay_begin(task, -1 / s.form.scales[0], &relay);
    LRX_TRY(lrx_solve_model(&s.model, &start, &relay.run, &solution));
    *out = (lrx_sdp_point){solution->result, .gap_floor = s.model.gap_floor / s.form.scales[0]};
    LRX_TRY(take_primal(&s, &solution->result, out));
    out->result.matvecs += s.repair_products;
    return take_dual(&s, &solution->result, out);
}
