/* Programs whose variables differ in their units. The solver takes its scaling from the limit on
 * the trace, so this one gives it a limit in the units W,
 *
 *     tr(W X) / T + tr(D X) / total <= 2
 *
 * where the second term is the limit that the task came with, if any. The first may be a guess.
 * The bound is then taken of a dual that owes nothing to it, and T rises until the gap holds. */
#include "lib/problems/sdp/stages.h"

#include <math.h>
#include <string.h>

/* Weights within this ratio cost the solver little. It is also the factor by which T rises. */
static const double SPREAD = 16;
static const double GAP_SHARE = 0.99;
static const double LEAST_TOL = 1e-12;

typedef struct rescaled {
    lrx_sdp_task task; /* whose program has a given limit as its last constraint */
    lrx_sdp_program program;
    lrx_run run;
    lrx_sdp_limit outer; /* as the task came with it */
    lrx_sdp_limit inner; /* in the units W, with what is proved of it */
    double tol;          /* the caller's */
    double largest;      /* the T from which the outer limit implies the inner one */
} rescaled;

double lrx_sdp_spread(int64_t order, const double *units, const double *weights)
{
    double least = INFINITY, largest = 0;
    for (int64_t i = 0; i < order; i++) {
        const double ratio = weights ? units[i] / weights[i] : units[i];
        least = fmin(least, ratio);
        largest = fmax(largest, ratio);
    }
    return largest / least;
}

bool lrx_sdp_units_differ(int64_t order, const double *units, const double *weights)
{
    return lrx_sdp_spread(order, units, weights) > SPREAD;
}

static lrx_error lengthened(lrx_arena *arena, const void *from, int64_t count, int64_t more,
                            size_t size, void *out)
{
    char *copy;
    LRX_ZEROS(arena, copy, (count + more) * (int64_t)size);
    memcpy(copy, from, (size_t)count * size);
    memcpy(out, (const void *)&copy, sizeof copy);
    return LRX_OK;
}

#define LENGTHEN(arena, array, count, more) \
    LRX_TRY(lengthened(arena, array, count, more, sizeof *(array), (void *)&(array)))

/* The solver's limit will be another, so the given one becomes a constraint. */
static lrx_error append_given_limit(rescaled *r)
{
    lrx_sdp_program *program = &r->program;
    lrx_arena *arena = r->task.arena;
    const int64_t k = ++program->constraints, first = program->starts[k];
    LENGTHEN(arena, program->starts, k + 1, 1);
    LENGTHEN(arena, program->cells, first, program->order);
    LENGTHEN(arena, program->rhs, k, 1);
    LENGTHEN(arena, program->inequality, k, 1);
    if (r->task.start.dual)
        LENGTHEN(arena, r->task.start.dual, k, 1);
    if (r->inner.multipliers)
        LENGTHEN(arena, r->inner.multipliers, k, 1);
    for (int32_t i = 0; i < program->order; i++)
        program->cells[first + i] = (lrx_sdp_cell){i, i, 1};
    program->starts[k + 1] = first + program->order;
    program->rhs[k] = r->outer.total;
    program->inequality[k] = true;
    LRX_ZEROS(arena, r->outer.multipliers, k + 1);
    r->outer.multipliers[k] = 1;
    return LRX_OK;
}

/* Where nothing else is proved of the inner limit, it is what the outer one implies. */
static lrx_error derive_inner_limit(rescaled *r)
{
    LRX_ALLOC(r->task.arena, r->inner.multipliers, r->program.constraints + 1);
    for (int64_t k = 0; k <= r->program.constraints; k++)
        r->inner.multipliers[k] = r->outer.multipliers[k] * r->largest / r->outer.total;
    return LRX_OK;
}

static void set_limit(rescaled *r, double total)
{
    lrx_sdp_limit *sum = &r->task.limit;
    const bool both = r->outer.total > 0;
    sum->rule = both ? LRX_TRACE_AT_MOST : r->inner.rule;
    sum->total = 1 + both;
    sum->objective_share = r->inner.objective_share / total;
    for (int64_t i = 0; i < r->program.order; i++)
        sum->weights[i] =
            r->inner.weights[i] / total + (both ? r->outer.weights[i] / r->outer.total : 0);
    for (int64_t k = 0; k <= r->program.constraints; k++)
        sum->multipliers[k] =
            r->inner.multipliers[k] / total + (both ? r->outer.multipliers[k] / r->outer.total : 0);
}

static double inner_trace(const rescaled *r, lrx_block root)
{
    double trace = 0;
    for (int64_t j = 0; j < root.cols; j++)
        for (int64_t i = 0; i < root.rows; i++)
            trace += r->inner.weights[i] * pow(*lrx_block_at(root, i, j), 2);
    return trace;
}

/* The best point and the best bound may come from different runs. */
static void keep_best(const lrx_sdp_point *found, lrx_sdp_point *best)
{
    const lrx_sdp_point before = *best;
    *best = *found;
    lrx_sdp_add_work(&before.result, &best->result);
    if (before.feasible &&
        !(found->feasible && found->result.objective > before.result.objective)) {
        best->feasible = true;
        best->root = before.root;
        best->result.objective = before.result.objective;
    }
    if (before.dual && before.result.bound < found->result.bound) {
        best->dual = before.dual;
        best->result.bound = before.result.bound;
    }
}

/* The solver's dual, plus as much of the outer limit as the gap can spare, may be feasible as it
 * is. Absorbing the inner limit assumes the worst: that its error lies in the smallest variable. */
static lrx_error try_outer_limit(rescaled *r, double *y, lrx_sdp_point *found)
{
    const int64_t count = r->program.constraints + 1;
    const double objective = found->result.objective;
    const double aim = objective + GAP_SHARE * r->tol * fmax(fabs(objective), found->gap_floor);
    const double spare = aim - lrx_dot(count, y, r->program.rhs);
    bool holds;
    if (!(found->result.bound > aim && spare > 0))
        return LRX_OK;
    for (int64_t k = 1; k < count; k++)
        y[k] += spare / r->outer.total * r->outer.multipliers[k];
    y[0] = -1;
    LRX_TRY(lrx_sdp_check_semidefinite(&r->task, y, 0, 0, &holds));
    y[0] = 0;
    if (holds) {
        found->dual = y;
        found->result.bound = aim;
    }
    return LRX_OK;
}

/* One run, whose bound is made to hold without the inner limit. */
static lrx_error solve_within(rescaled *r, double total, lrx_sdp_point *found)
{
    const int64_t count = r->program.constraints + 1;
    set_limit(r, total);
    LRX_TRY(lrx_sdp_solve_general(&r->task, found));
    r->task.start = *found;
    LENGTHEN(r->task.arena, found->dual, count, 0);
    lrx_sdp_absorb_limit(&r->task, found);
    if (r->inner.total > 0 || found->result.status == LRX_INFEASIBLE)
        return LRX_OK;
    found->result.bound = lrx_dot(count, found->dual, r->program.rhs);
    double *y = r->task.start.dual;
    LENGTHEN(r->task.arena, y, count, 0);
    return found->feasible ? try_outer_limit(r, y, found) : LRX_OK;
}

/* A guess that holds X back is raised. If it does not, what the bound lost is the dual's error,
 * which a smaller tolerance brings down. */
static lrx_error solve_by_guesses(rescaled *r, double total, lrx_sdp_point *best, bool *solved)
{
    lrx_options *options = &r->run.options;
    const double tol = r->tol;
    for (int64_t number = 1; total < r->largest; number++) {
        lrx_sdp_point found;
        r->run.stage = lrx_stage_of(r->run.stage.checkpoint, "unit", number);
        LRX_TRY(solve_within(r, total, &found));
        if (found.result.status == LRX_INFEASIBLE) {
            lrx_sdp_add_work(&found.result, &best->result);
            r->task.start = (lrx_sdp_point){0};
            total *= SPREAD;
            continue;
        }
        keep_best(&found, best);
        const double gap = lrx_sdp_gap(best->result.objective, best->result.bound, best->gap_floor);
        const bool held_back = inner_trace(r, found.root) > total / 2;
        const bool met = best->feasible && gap <= tol && found.result.status != LRX_INTERRUPTED;
        if (met || found.result.status != LRX_CONVERGED ||
            (!held_back && options->tol <= LEAST_TOL)) {
            if (met || found.result.status == LRX_CONVERGED)
                best->result.status = met ? LRX_CONVERGED : LRX_ITERATION_LIMIT;
            *solved = true;
            return LRX_OK;
        }
        if (held_back)
            total *= SPREAD;
        else
            options->tol = fmax(options->tol * tol / gap / SPREAD, LEAST_TOL);
    }
    return LRX_OK;
}

lrx_error lrx_sdp_solve_rescaled(const lrx_sdp_task *task, const lrx_sdp_limit *inner,
                                 lrx_sdp_point *out, bool *solved)
{
    const int64_t order = task->program->order;
    const bool given = task->limit.total > 0 && !task->limit.multipliers;
    rescaled r = {*task, *task->program, *task->run, task->limit, *inner, task->run->options.tol};
    r.task.program = &r.program;
    r.task.run = &r.run;
    r.largest = r.outer.total > 0 ? 0 : INFINITY;
    for (int64_t i = 0; i < order && r.outer.total > 0; i++)
        r.largest = fmax(r.largest, r.outer.total * inner->weights[i] / r.outer.weights[i]);
    /* Dense constraints show about 1 / order of the trace. */
    const double guess = 4 * (double)order * lrx_sdp_least_size(task->program, inner->weights);
    const double total = inner->total > 0 ? inner->total : guess;
    *solved = false;
    if (!(total > 0 && total < r.largest))
        return LRX_OK;
    if (given)
        LRX_TRY(append_given_limit(&r));
    if (!inner->multipliers)
        LRX_TRY(derive_inner_limit(&r));
    LRX_TRY(lrx_sdp_plain_limit(&r.program, 1, task->arena, &r.task.limit));
    LRX_ALLOC(task->arena, r.task.limit.multipliers, r.program.constraints + 1);
    *out = (lrx_sdp_point){0};
    if (inner->total > 0) {
        r.run.stage = lrx_stage_of(r.run.stage.checkpoint, "unit", 0);
        LRX_TRY(solve_within(&r, total, out));
        *solved = true;
    } else {
        LRX_TRY(solve_by_guesses(&r, total, out, solved));
    }
    if (*solved && given)
        out->leading = out->dual[r.program.constraints];
    return LRX_OK;
}
