#include "lib/eigen/search.h"

#include "lib/eigen/dense.h"
#include "lib/eigen/lanczos.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum {
    MOST_AT_ONCE = 48, /* ARPACK's work grows with the square of its basis */
    SPARE_BASIS = 16,
    SPARE_PAIRS = 4,
    ROUND_CYCLES = 5,
    TIGHTENINGS = 4
};

static const double ROUNDING = 16 * DBL_EPSILON;
static const double PURIFYING_GAIN = 30;
static const double LEAST_EFFORT = 1e-4;
static const double RESUMING_NOISE = 1e-10;
/* On a quick machine. Where it is slower, the decomposition is abandoned. */
static const double LEAST_SECONDS_PER_CUBE = 3e-11;

/* The least residual that can be counted on. */
static double rounding_at(const lrx_eigen_search *s, double value)
{
    if (s->form == LRX_BASE_SQUARED)
        return ROUNDING * fabs(value);
    return s->form == LRX_BASE_FOLDED ? 8 * ROUNDING * pow(1 + fabs(s->centre), 2) : ROUNDING;
}

/* The least error that a search aims at for the sake of a value's own size. */
static double reach(const lrx_eigen_search *s)
{
    return fmax(4 * ROUNDING, 1e-4 * s->run->options.tol);
}

static bool is_out_of_reach(const lrx_eigen_search *s, double size)
{
    return s->run->accuracy.relative / 4 * size < reach(s);
}

/* The error that leaves a value of C determined, or infinity where a second pass must see to that.
 */
static double own_error(const lrx_eigen_search *s, double size)
{
    const lrx_accuracy *accuracy = &s->run->accuracy;
    if (!is_out_of_reach(s, size))
        return accuracy->relative / 4 * size;
    if (is_out_of_reach(s, s->soft))
        return INFINITY;
    /* A value far below its residual is on its way to zero. */
    const bool zero = size <= fmax(accuracy->zero * s->soft, DBL_EPSILON);
    return zero ? accuracy->relative / 4 * s->soft : fmax(reach(s), 10 * size);
}

double lrx_search_target(const lrx_eigen_search *s, double value)
{
    const double tol = s->run->options.tol;
    const double size = s->form == LRX_BASE_SQUARED ? sqrt(fabs(value)) : fabs(value);
    const bool folded = s->form == LRX_BASE_FOLDED;
    const double allowed = fmin(tol * fmin(1, s->unit + (folded ? 0 : size)),
                                own_error(s, folded ? fabs(s->centre) + sqrt(size) : size));
    /* A residual r of a square leaves about r over the root's value in the root. */
    if (s->form == LRX_BASE_SQUARED)
        return fmax(allowed * fmax(size, allowed / 4), rounding_at(s, value));
    return fmax(folded ? allowed * sqrt(size) : allowed, rounding_at(s, value));
}

static double accepted_residual(const lrx_eigen_search *s, double value)
{
    return fmax(s->tightness * lrx_search_target(s, value), rounding_at(s, value));
}

double lrx_search_merit(const lrx_eigen_search *s, double value)
{
    return s->form == LRX_BASE_CENTRED ? -fabs(value - s->centre) : value;
}

double lrx_search_doubt(const lrx_eigs_run *run, const lrx_eigen_search *s, int64_t j)
{
    if (!s)
        return 2 * DBL_EPSILON * run->largest;
    if (s->slack == 0 || s->found.cols < s->k)
        return 0;
    const double own = s->merits[lrx_min(j, s->k - 1)], best = s->merits[s->k - 1] + s->slack;
    double lead = best - own;
    if (s->form == LRX_BASE_SQUARED)
        lead = sqrt(fmax(best, 0)) - sqrt(fmax(own, 0));
    if (s->form == LRX_BASE_FOLDED)
        lead = sqrt(fmax(-own, 0)) - sqrt(fmax(-best, 0));
    return fmax(lead, 0) / s->scale;
}

bool lrx_search_confirms(const lrx_eigen_search *s, int64_t j, double value)
{
    return !s || lrx_search_merit(s, value) >= s->merits[lrx_min(j, s->found.cols - 1)] -
                                                   4 * lrx_search_target(s, value) -
                                                   4 * ROUNDING * fabs(value);
}

static int compare_descending(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x < y) - (x > y);
}

static void rank_found(lrx_eigen_search *s)
{
    for (int64_t j = 0; j < s->found.cols; j++)
        s->merits[j] = lrx_search_merit(s, s->values[j]);
    qsort(s->merits, s->found.cols, sizeof *s->merits, compare_descending);
    s->run->progress.converged = lrx_min(s->found.cols, s->run->k);
}

static lrx_error make_room(lrx_eigen_search *s, int64_t more)
{
    const int64_t count = s->found.cols, room = lrx_max(count + more, s->k);
    LRX_TRY(lrx_block_reserve_like(&s->arena, lrx_inputs_of(s->base), room, &s->found));
    s->found.cols = count;
    LRX_RESIZE(&s->arena, s->values, room);
    LRX_RESIZE(&s->arena, s->merits, room);
    return LRX_OK;
}

/* A square leaves its zeros to the second pass. */
static lrx_error survey_if_small(lrx_eigen_search *s, const double *values, int64_t count)
{
    lrx_accuracy *accuracy = &s->run->accuracy;
    if (accuracy->relative == 0 || s->form == LRX_BASE_SQUARED || s->form == LRX_BASE_FOLDED)
        return LRX_OK;
    for (int64_t j = 0; j < count && s->soft == 0; j++)
        if (is_out_of_reach(s, fabs(values[j]))) {
            LRX_TRY(lrx_accuracy_survey(accuracy));
            s->soft = s->scale * accuracy->soft;
        }
    return LRX_OK;
}

/* Sorts the Ritz vectors of a basis, which must be the pending block's storage, into found and
 * pending. With `settle`, the first is found whatever its residual. */
static lrx_error judge(lrx_eigen_search *s, lrx_block basis, bool settle)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block residuals;
    double *values;
    LRX_TRY(lrx_block_alloc_like(&scratch, basis, basis.cols, &residuals));
    LRX_ALLOC(&scratch, values, basis.cols);
    LRX_TRY(make_room(s, basis.cols));
    LRX_TRY(lrx_rayleigh_ritz(s->base, s->found, basis, values, residuals));
    LRX_TRY(survey_if_small(s, values, basis.cols));
    s->pending.cols = 0;
    for (int64_t j = 0; j < basis.cols; j++) {
        const lrx_block vector = lrx_block_columns(basis, j, 1);
        const double residual = lrx_block_norm(lrx_block_columns(residuals, j, 1));
        if (residual <= accepted_residual(s, values[j]) || (settle && j == 0)) {
            s->values[s->found.cols] = values[j];
            lrx_block_copy(vector, lrx_block_columns(s->found, s->found.cols++, 1));
            continue;
        }
        s->pending_top = s->pending.cols == 0 ? values[j] : s->pending_top;
        s->pending_bottom = values[j];
        lrx_block_copy(vector, lrx_block_columns(s->pending, s->pending.cols++, 1));
    }
    rank_found(s);
    return LRX_OK;
}

typedef struct allowance {
    lrx_eigs_run *run;
    int64_t steps;
} allowance;

static bool is_spent(void *context)
{
    allowance *left = context;
    return lrx_eigs_run_step(left->run) || --left->steps <= 0;
}

static lrx_lanczos_request request_for(const lrx_eigen_search *s, int64_t count)
{
    const double value = s->pending.cols > 0           ? s->pending_bottom
                         : s->form == LRX_BASE_SQUARED ? 0.04
                                                       : 0;
    const double accuracy = s->effort * accepted_residual(s, value);
    const int64_t usual = count + lrx_max(count + 1, SPARE_BASIS);
    const int64_t basis = usual + SPARE_BASIS * lrx_min(s->slow_rounds / 2, 6);
    lrx_lanczos_request request = {
        .accuracy = accuracy,
        .start = s->pending,
        .locked = s->found,
        .random = &s->run->random,
        .basis = lrx_max(lrx_min(basis, s->base->rows - s->found.cols - 1), 1),
        .by_magnitude = s->form == LRX_BASE_CENTRED,
        .thick_restart = s->run->options.method == LRX_EIGS_AUTO,
        .stop = is_spent};
    if (lrx_lens(s) != s->base) {
        request.relative = true;
        request.tol = s->filtered ? accuracy / (s->filter.high - s->filter.low)
                                  : fmin(PURIFYING_GAIN * accuracy, 1e-6);
    }
    return request;
}

/* Near a repeated value, solves are noisy enough to spoil ARPACK's vectors. One more solve clears
 * that, and multiplies each residual by the value's small distance from the shift. */
static lrx_error purify(const lrx_eigen_search *s, lrx_block vectors)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block images;
    LRX_TRY(lrx_block_alloc(&scratch, vectors.scalar, vectors.rows, vectors.cols, &images));
    LRX_TRY(lrx_checked_apply(lrx_lens(s), vectors, images));
    lrx_block_copy(images, vectors);
    return lrx_orthonormalize_against(s->found, vectors);
}

/* One run of ARPACK, of a length after which another lens may be worth its cost. */
static lrx_error run_round(lrx_eigen_search *s, int64_t count, bool resuming)
{
    LRX_SCOPED_ARENA(scratch);
    /* Spare pairs move the edge of the wanted set out of a cluster that it may be cutting. */
    count += lrx_min(lrx_max((int64_t)SPARE_PAIRS * (s->slow_rounds - 3), 0), MOST_AT_ONCE / 2);
    count = lrx_min(count, s->base->rows - s->found.cols);
    lrx_lanczos_request request = request_for(s, count);
    const bool filter_at_once = s->run->options.method == LRX_EIGS_FILTER && s->slow_rounds == 0;
    const double cycles = filter_at_once ? 1 : ROUND_CYCLES * pow(1.25, fmin(s->slow_rounds, 30));
    allowance left = {s->run, (int64_t)(cycles * (double)request.basis)};
    lrx_eigenpairs pairs = {0};
    request.context = &left;
    request.noise = resuming ? RESUMING_NOISE : 0;
    s->run->progress.phase = "solve";
    s->run->result.method = lrx_lens_method(s);
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(s->base), count, &pairs.vectors));
    LRX_ALLOC(&scratch, pairs.values, count);
    LRX_ALLOC(&scratch, pairs.residuals, count);
    LRX_TRY(lrx_lanczos(lrx_lens(s), &request, &pairs));
    s->run->finishing = lrx_eigs_run_stopped(s->run);
    if (lrx_lens_method(s) == LRX_EIGS_SHIFT_INVERT)
        LRX_TRY(purify(s, pairs.vectors));

    lrx_arena_release(&s->arena, s->pending.data);
    lrx_arena_move(&scratch, &s->arena, pairs.vectors.data);
    s->pending = pairs.vectors;
    const bool satisfied = pairs.found == count;
    LRX_TRY(judge(s, pairs.vectors, satisfied && s->effort <= LEAST_EFFORT));
    LRX_TRY(lrx_search_save(s, lrx_eigs_run_stopped(s->run) || s->found.cols >= s->k));
    if (s->pending.cols == 0 || lrx_eigs_run_stopped(s->run))
        return LRX_OK;
    if (satisfied) {
        s->effort = fmax(s->effort / (s->pending.cols == count ? 30 : 2),
                         s->pending.cols == count ? LEAST_EFFORT : fmin(s->effort, 0.01));
        return LRX_OK;
    }
    s->slow_rounds++;
    s->wants_dense = s->dense_after > 0 && s->run->progress.matvecs > s->dense_after &&
                     lrx_dense_is_in_time(s->run, s->base);
    return s->wants_dense ? LRX_OK : lrx_lens_adapt(s);
}

static bool is_over(const lrx_eigen_search *s)
{
    return s->wants_dense || lrx_eigs_run_stopped(s->run);
}

static lrx_error fill_up(lrx_eigen_search *s)
{
    while (s->found.cols < s->k && !is_over(s)) {
        const int64_t lacking = lrx_min(s->k - s->found.cols, MOST_AT_ONCE);
        const bool resuming = s->pending.cols > 0;
        /* A polynomial that was made for earlier values damps the next ones. */
        if (!resuming)
            lrx_operator_release(&s->filtered);
        LRX_TRY(run_round(s, resuming ? lrx_min(s->pending.cols, lacking) : lacking, resuming));
    }
    return LRX_OK;
}

/* Finds at least one more vector, and counts those that beat the k-th. */
static lrx_error find_more(lrx_eigen_search *s, int64_t count, int64_t *better)
{
    const int64_t before = s->found.cols;
    const double last = s->merits[s->k - 1];
    count = lrx_min(lrx_min(count, MOST_AT_ONCE), s->base->rows - before);
    for (bool resuming = false; s->found.cols == before && !is_over(s); resuming = true)
        LRX_TRY(run_round(s, count, resuming));
    *better = 0;
    for (int64_t j = before; j < s->found.cols; j++)
        *better += lrx_search_merit(s, s->values[j]) > last + lrx_search_target(s, s->values[j]);
    return LRX_OK;
}

static lrx_error collect(lrx_eigen_search *s)
{
    LRX_TRY(fill_up(s));
    for (int64_t better = 1; !is_over(s) && !s->run->options.skip_check;) {
        int64_t missing;
        LRX_TRY(lrx_count_missing(s, &missing));
        if (missing == 0)
            break;
        s->slack = 0;
        const int64_t count = missing > 0 ? missing : better + better / 2 + 1;
        LRX_TRY(find_more(s, lrx_min(count, s->k), &better));
    }
    return LRX_OK;
}

static lrx_error copy_found(const lrx_eigen_search *s, lrx_arena *arena, lrx_block *copy)
{
    LRX_TRY(lrx_block_reserve_like(arena, s->found, s->found.cols, copy));
    lrx_block_copy(s->found, *copy);
    return LRX_OK;
}

/* Judges the found vectors again, more strictly. */
static lrx_error tighten(lrx_eigen_search *s)
{
    s->tightness /= 20;
    lrx_operator_release(&s->filtered);
    /* A square cannot part values very near the centre, so their whole cluster is needed. */
    if (s->form == LRX_BASE_FOLDED)
        s->k = lrx_min(2 * lrx_max(s->k, s->found.cols) + 8, s->base->rows);
    LRX_TRY(copy_found(s, &s->arena, &s->pending));
    s->found.cols = 0;
    return judge(s, s->pending, false);
}

static lrx_error solve(lrx_eigen_search *s, lrx_extract_fn extract, void *context)
{
    LRX_TRY(make_room(s, 0));
    LRX_TRY(lrx_search_load(s));
    if (s->pending.cols > 0)
        LRX_TRY(judge(s, s->pending, false));
    LRX_TRY(lrx_lens_start(s));
    if (s->pending.cols > 0 && s->slow_rounds > 0)
        LRX_TRY(lrx_lens_adapt(s));
    for (int attempt = 0;; attempt++) {
        LRX_SCOPED_ARENA(scratch);
        lrx_block basis = {0};
        LRX_TRY(lrx_eigs_run_catch(s->run, collect(s)));
        if (s->wants_dense)
            return lrx_search_densely(s->run, s->base, extract, context);
        LRX_TRY(copy_found(s, &scratch, &basis));
        s->run->finishing = true;
        LRX_TRY(extract(context, s, basis));
        s->run->finishing = false;
        if (s->run->result.pairs.rank == s->run->k || is_over(s) || attempt == TIGHTENINGS)
            return LRX_OK;
        LRX_TRY(tighten(s));
    }
}

lrx_error lrx_search_solve(lrx_eigen_search *search, lrx_extract_fn extract, void *context)
{
    search->k = search->run->k;
    search->tightness = 0.6;
    search->effort = 0.8;
    const lrx_error error = solve(search, extract, context);
    lrx_operator_release(&search->filtered);
    lrx_arena_free(&search->arena);
    if (search->inverse)
        lrx_inverse_drop_factor(search->inverse);
    return error;
}

lrx_error lrx_search_densely(lrx_eigs_run *run, const lrx_operator *op, lrx_extract_fn extract,
                             void *context)
{
    run->result.method = LRX_EIGS_DENSE;
    run->result.completeness = LRX_COMPLETENESS_DENSE;
    return extract(context, NULL, lrx_inputs_of(op));
}

bool lrx_dense_is_in_time(lrx_eigs_run *run, const lrx_operator *op)
{
    const double work = pow((double)op->rows, 3) * pow((double)lrx_width(op->scalar), 2);
    return lrx_eigs_run_affords(run, LRX_DENSE_EIGH, LEAST_SECONDS_PER_CUBE * work);
}
