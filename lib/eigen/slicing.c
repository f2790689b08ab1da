/* The search works on -A from the top down. It moves the shift only to where the inertia shows no
 * unfound value above it, so the inverse is positive on the complement of the found vectors. */
#include "lib/eigen/slicing.h"

#include "lib/eigen/lanczos.h"
#include "lib/eigen/resolvent.h"

#include <float.h>
#include <math.h>

enum {
    FIRST_PRODUCTS = 300, /* with those for each pair, before a factor is considered */
    PRODUCTS_A_PAIR = 30,
    MOST_AT_ONCE = 48,
    SPARE_BASIS = 16,
    ROUND_CYCLES = 2,
    MOST_IDLE_ROUNDS = 12
};

static const double FIRST_SHIFT = 1e-3;
static const double APPROACH =
    1.0 / 64; /* of its distance from the next value, the shift keeps this */
static const double RETREAT = 4;
/* Found vectors are kept out of an inverse that magnifies their errors, so they must be good. */
static const double TIGHTNESS = 1e-4;
static const double LEAST_RESIDUAL = 1e-11;

typedef struct slicer {
    const lrx_eigs_options *given;
    int64_t k;
    lrx_operator *negated;
    lrx_resolvent resolvent;
    double due;      /* the count of products at which a factor is next considered */
    bool taken_over; /* from the plain search */
    lrx_error error; /* met in its monitor */

    lrx_eigs_run run;
    double accuracy; /* of the found pairs */
    double shift;
    lrx_block found, pending;
    double *values, *residuals;
    int64_t *order; /* of the found pairs, from the top */
    double next;    /* the best Ritz value of the pending vectors */
    lrx_arena arena;
} slicer;

static void release(slicer *s)
{
    lrx_resolvent_release(&s->resolvent);
    lrx_operator_release(&s->negated);
    lrx_eigs_run_release(&s->run);
    lrx_arena_free(&s->arena);
}

/* Factors at x, and counts the values above it that are not yet found; negative if in doubt. */
static lrx_error count_unfound(slicer *s, double x, int64_t *count)
{
    LRX_TRY(lrx_resolvent_shift(&s->resolvent, x, LRX_INDEFINITE));
    *count = s->resolvent.factor.rounding <= s->run.options.tol ? s->resolvent.above : -1;
    for (int64_t j = 0; j < s->found.cols; j++)
        *count -= s->values[j] > x;
    return LRX_OK;
}

static lrx_error approach(slicer *s)
{
    const double distance = s->shift - s->next;
    int64_t unfound;
    double left = fmax(APPROACH * distance, 64 * DBL_EPSILON);
    while (left < distance / 2) {
        LRX_TRY(count_unfound(s, s->next + left, &unfound));
        if (unfound == 0) {
            s->shift = s->next + left;
            return LRX_OK;
        }
        left *= RETREAT;
    }
    return count_unfound(s, s->shift, &unfound);
}

static void keep_pair(slicer *s, lrx_block vector, double value, double residual)
{
    int64_t place = s->found.cols;
    for (; place > 0 && s->values[s->order[place - 1]] < value; place--)
        s->order[place] = s->order[place - 1];
    s->order[place] = s->found.cols;
    s->values[s->found.cols] = value;
    s->residuals[s->found.cols] = residual;
    lrx_block_copy(vector, lrx_block_columns(s->found, s->found.cols++, 1));
    s->run.progress.converged = lrx_min(s->found.cols, s->k);
}

/* Keeps the leading Ritz vectors of the basis while they are good. The others are pending. */
static lrx_error judge(slicer *s, lrx_block basis, double *values)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t before = s->found.cols, room = before + basis.cols;
    lrx_block residuals;
    LRX_TRY(lrx_block_alloc_like(&scratch, basis, basis.cols, &residuals));
    LRX_TRY(lrx_block_reserve_like(&s->arena, basis, room, &s->found));
    s->found.cols = before;
    LRX_RESIZE(&s->arena, s->values, room);
    LRX_RESIZE(&s->arena, s->residuals, room);
    LRX_RESIZE(&s->arena, s->order, room);
    /* Another solve clears the noise that Lanczos leaves far down the spectrum. */
    LRX_TRY(lrx_checked_apply(s->resolvent.op, basis, basis));
    LRX_TRY(lrx_orthonormalize_against(s->found, basis));
    LRX_TRY(lrx_rayleigh_ritz(s->negated, (lrx_block){0}, basis, values, residuals));
    s->run.progress.matvecs += 2 * basis.cols;
    int64_t j = 0;
    for (; j < basis.cols; j++) {
        const double residual = lrx_block_norm(lrx_block_columns(residuals, j, 1));
        if (residual > s->accuracy)
            break;
        keep_pair(s, lrx_block_columns(basis, j, 1), values[j], residual);
    }
    s->next = values[lrx_min(j, basis.cols - 1)];
    LRX_TRY(lrx_block_reserve_like(&s->arena, basis, basis.cols - j, &s->pending));
    lrx_block_copy(lrx_block_columns(basis, j, basis.cols - j), s->pending);
    return LRX_OK;
}

typedef struct slice {
    lrx_eigs_run *run;
    int64_t last_step;
} slice;

static bool is_over(void *context)
{
    const slice *part = context;
    return lrx_eigs_run_step(part->run) || part->run->steps >= part->last_step;
}

static lrx_error search_below_shift(slicer *s, int64_t count)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t basis = 2 * count + SPARE_BASIS;
    slice part = {&s->run, s->run.steps + ROUND_CYCLES * basis};
    const lrx_lanczos_request request = {.tol = s->accuracy,
                                         .start = s->pending,
                                         .locked = s->found,
                                         .random = &s->run.random,
                                         .basis = basis,
                                         .relative = true,
                                         .stop = is_over,
                                         .context = &part,
                                         .thick_restart = true};
    lrx_eigenpairs pairs = {0};
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(s->negated), count, &pairs.vectors));
    LRX_ALLOC(&scratch, pairs.values, count);
    LRX_ALLOC(&scratch, pairs.residuals, count);
    LRX_TRY(lrx_lanczos(s->resolvent.op, &request, &pairs));
    s->run.progress.matvecs += pairs.products;
    return judge(s, pairs.vectors, pairs.values);
}

/* How many values are still wanted. With k in hand, those are the ones that beat the last. */
static lrx_error count_lacking(slicer *s, int64_t *lacking)
{
    *lacking = s->k - s->found.cols;
    if (*lacking > 0)
        return LRX_OK;
    *lacking = -1;
    for (double slack = s->accuracy; *lacking < 0 && slack <= s->run.options.tol; slack *= 10)
        LRX_TRY(count_unfound(s, s->values[s->order[s->k - 1]] + slack, lacking));
    return LRX_OK;
}

/* `*settled` is false if rounding or a limit has kept the search from its end. */
static lrx_error walk(slicer *s, bool *settled)
{
    const double tol = s->run.options.tol;
    int64_t lacking = s->k;
    s->accuracy = fmax(TIGHTNESS * tol, fmin(tol, LEAST_RESIDUAL));
    s->shift = s->next = FIRST_SHIFT;
    for (int idle = 0; lacking > 0 && idle < MOST_IDLE_ROUNDS && !lrx_eigs_run_stopped(&s->run);) {
        const int64_t before = s->found.cols;
        LRX_TRY(approach(s));
        if (s->resolvent.above < 0)
            break;
        LRX_TRY(search_below_shift(s, lrx_min(lrx_min(lacking, s->k), MOST_AT_ONCE)));
        LRX_TRY(count_lacking(s, &lacking));
        idle = s->found.cols > before ? 0 : idle + 1;
    }
    *settled = lacking == 0;
    return LRX_OK;
}

static lrx_error consider_factoring(slicer *s, double products)
{
    lrx_resolvent *r = &s->resolvent;
    const lrx_factor_work work = {LRX_INDEFINITE, .factorisations = 12,
                                  .solves = 200 + 10 * (double)s->k, .products = products / 2,
                                  .depth_products = 2};
    s->due = 2 * products;
    if (!r->op) {
        r->plan = lrx_eigs_run_plan(&s->run, NULL, NULL);
        LRX_TRY(lrx_resolvent_prepare(s->negated, r));
    }
    return r->op ? lrx_fill_weigh(&r->plan, work, &s->taken_over) : LRX_OK;
}

static int watch_plain_search(void *context, const lrx_eigs_progress *progress)
{
    slicer *s = context;
    if (s->given->monitor && s->given->monitor(s->given->context, progress))
        return 1;
    /* Calls within an iteration follow the clock, and must not steer the run. */
    if (progress->iteration > s->run.progress.iteration && (double)progress->matvecs >= s->due)
        s->error = consider_factoring(s, (double)progress->matvecs);
    s->run.progress.iteration = progress->iteration;
    return s->error != LRX_OK || s->taken_over;
}

static void relay_warning(void *context, const char *message)
{
    const lrx_eigs_options *given = ((const slicer *)context)->given;
    lrx_warn(given->warning, given->context, "%s", message);
}

static lrx_error take_result(slicer *s, lrx_eigs_result **out)
{
    for (int64_t j = 0; j < s->found.cols; j++)
        s->values[j] = -s->values[j];
    s->run.result.method = LRX_EIGS_SHIFT_INVERT;
    s->run.result.completeness = LRX_COMPLETENESS_INERTIA;
    if (s->found.cols > 0)
        LRX_TRY(lrx_eigs_run_keep(
            &s->run,
            &(lrx_candidates){
                .v = s->found, s->values, s->residuals, s->order, s->found.cols, s->residuals}));
    return lrx_eigs_run_end(&s->run, out);
}

lrx_error lrx_eigs_sliced(lrx_checkpoint *checkpoint, const lrx_operator *a, int64_t k,
                          const lrx_eigs_options *options, lrx_eigs_result **out)
{
    slicer s __attribute__((cleanup(release))) = {options, k};
    lrx_eigs_options watched = *options;
    bool settled = false;
    s.due = FIRST_PRODUCTS + PRODUCTS_A_PAIR * (double)k;
    watched.monitor = watch_plain_search;
    watched.warning = relay_warning;
    watched.context = &s;
    LRX_TRY(lrx_eigs_run_begin(a, k, options, out, &s.run));
    LRX_TRY(lrx_operator_scale(-1, a, &s.negated));
    LRX_TRY(lrx_eigs_within(checkpoint, a, k, &watched, out));
    if (s.error == LRX_OK && (!s.taken_over || (*out)->status == LRX_CONVERGED))
        return LRX_OK;
    s.run.progress.matvecs = (*out)->matvecs;
    lrx_eigs_result_free(*out);
    *out = NULL;
    LRX_TRY(s.error);
    LRX_TRY(lrx_eigs_run_catch(&s.run, walk(&s, &settled)));
    if (settled || lrx_eigs_run_stopped(&s.run))
        return take_result(&s, out);
    lrx_eigs_options rest = *options;
    if (rest.time_limit > 0)
        rest.time_limit = fmax(rest.time_limit - (lrx_seconds() - s.run.started), DBL_MIN);
    return lrx_eigs_within(checkpoint, a, k, &rest, out);
}
