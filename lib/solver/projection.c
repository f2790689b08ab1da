#include "lib/solver/projection.h"

#include "lib/base/decompose.h"
#include "lib/solver/tuning.h"
#include "operators/split.h"

#include <math.h>
#include <string.h>

typedef struct step_matrix {
    const lrx_factors *x;
    double eta;
    const lrx_operator *gradient;
    bool flipped;
} step_matrix;

/* One projection under way. */
typedef struct attempt {
    lrx_projector *projector;
    const lrx_iterate *x;
    double eta;
    int64_t cap;
    lrx_iterate *out;
    double allowed_error;
    enum {
        CERTIFIED,
        INACCURATE,
        BLOCK_FULL /* every value is above theta, so none can certify */
    } verdict;
} attempt;

static lrx_error apply_step_matrix(const lrx_operator *op, const lrx_product *p)
{
    const step_matrix *step = op->state;
    const lrx_form form = step->flipped ? lrx_other_form(p->form) : p->form;
    LRX_TRY(lrx_accumulate(-step->eta * p->alpha, step->gradient, form, p->in, p->beta, p->out));
    return lrx_factors_accumulate(p->alpha, step->x, form, p->in, 1, p->out);
}

lrx_error lrx_projector_init(lrx_projector *projector, const lrx_iterate *like,
                             const lrx_primal *primal, lrx_random *random)
{
    const lrx_block u = lrx_iterate_u(like), v = lrx_iterate_v(like);
    projector->primal = primal;
    projector->flipped = lrx_block_total_rows(u) < lrx_block_total_rows(v);
    const lrx_block longer = projector->flipped ? v : u, shorter = projector->flipped ? u : v;
    projector->distrusted = true;
    projector->space = (lrx_subspace){primal->rectangular,
                                      lrx_block_total_rows(longer),
                                      lrx_block_total_rows(shorter),
                                      v.scalar,
                                      random,
                                      longer.split,
                                      shorter.split};
    return lrx_operator_between(longer, shorter, apply_step_matrix, sizeof(step_matrix),
                                &projector->step_operator);
}

void lrx_projector_free(lrx_projector *projector)
{
    lrx_operator_release(&projector->step_operator);
    lrx_arena_free(&projector->space.arena);
}

lrx_error lrx_projector_seed(lrx_projector *projector, const lrx_iterate *x)
{
    const lrx_factors *f = &x->factors;
    projector->rank = f->rank;
    projector->distrusted = true;
    return lrx_subspace_assign(&projector->space,
                               projector->flipped ? lrx_factors_u(f) : lrx_factors_v(f), f->s);
}

lrx_preview lrx_projector_preview(const lrx_projector *projector)
{
    const lrx_subspace *space = &projector->space;
    if (!space->singular || space->sweeps == 0)
        return (lrx_preview){0};
    return (lrx_preview){projector->flipped ? LRX_ADJOINT : LRX_PLAIN, space->v, space->u};
}

static bool past_deadline(const lrx_projector *projector)
{
    return lrx_team_is_past(lrx_operator_team(projector->step_operator), projector->deadline);
}

/* Sets theta and the rank from descending values. */
static void threshold(attempt *a, const double *values, int64_t count)
{
    lrx_projector *p = a->projector;
    count = lrx_min(count, a->cap);
    p->theta = lrx_primal_threshold(p->primal, a->eta, values, count);
    p->rank = 0;
    while (p->rank < count && values[p->rank] > p->theta)
        p->rank++;
}

/* The projection that the block gives is the exact one of a matrix within `error` of P, and
 * projections do not stretch distances. */
static lrx_error judge(attempt *a)
{
    lrx_projector *p = a->projector;
    const lrx_subspace *space = &p->space;
    threshold(a, space->values, space->count);
    const int64_t r = p->rank;
    const lrx_block u = lrx_block_columns(space->u, 0, r), v = lrx_block_columns(space->v, 0, r);
    LRX_TRY(
        lrx_iterate_set(a->out, p->flipped ? v : u, space->values, p->theta, p->flipped ? u : v));
    LRX_TRY(lrx_iterate_distance(a->out, a->x, &p->work, &p->distance));

    const double scale = fmax(fabs(space->values[0]), fabs(space->values[space->count - 1]));
    const double next = r < space->count ? space->values[r] : p->theta;
    const double rest = fmax(next, p->theta);
    double error = 0;
    for (int64_t j = 0; j < r; j++)
        error = hypot(error, lrx_subspace_residual(space, j, rest));
    p->clearance = p->theta - next;
    p->truncated = p->clearance < -ROUNDING * scale;
    /* A Ritz value lies below the value that it approaches. */
    if (r < space->count && !p->truncated)
        error += fmax(lrx_subspace_residual(space, r, rest) - p->clearance, 0);

    a->allowed_error = fmax(p->exact ? 0 : ERROR_SHARE * p->distance, ROUNDING * scale);
    if (r == space->count && r < space->cols)
        a->verdict = BLOCK_FULL;
    else
        a->verdict = error <= a->allowed_error ? CERTIFIED : INACCURATE;
    return LRX_OK;
}

static lrx_error fit_block_to_rank(lrx_projector *p)
{
    const int64_t rank = lrx_max(p->rank, p->watched - 1);
    const int64_t wanted =
        lrx_min(rank + lrx_max(FEWEST_SPARES, rank / RANK_PER_SPARE), p->space.cols);
    /* Products cost the same up to a cache line; and only a sweep puts the values in order. */
    const int64_t tolerated = p->space.sweeps > 0 ? (wanted + 7) / 8 * 8 : p->space.cols;
    return lrx_subspace_resize(&p->space, lrx_min(lrx_max(p->space.count, wanted), tolerated));
}

static lrx_error finish_preview(attempt *a)
{
    lrx_subspace *space = &a->projector->space;
    const lrx_form form = a->projector->flipped ? LRX_ADJOINT : LRX_PLAIN;
    space->has_image = true;
    return lrx_factors_accumulate(1, &a->x->factors, form, space->v, -a->eta, space->u);
}

static lrx_error refine(attempt *a, int sweeps)
{
    lrx_projector *p = a->projector;
    const int64_t count = p->space.count;
    LRX_TRY(fit_block_to_rank(p));
    if (p->previewed && p->space.count == count)
        LRX_TRY(finish_preview(a));
    p->previewed = false;
    do {
        LRX_TRY(lrx_subspace_sweep(&p->space, p->step_operator));
        LRX_TRY(judge(a));
    } while (a->verdict == INACCURATE && --sweeps > 0 && !past_deadline(p));
    return LRX_OK;
}

static lrx_error run_arpack(attempt *a, int64_t keep, int64_t more, double accuracy, double level)
{
    lrx_projector *p = a->projector;
    /* Before the first projection nothing gives a scale, and a rough answer supplies one. */
    const lrx_lanczos_request request = {
        .tol = accuracy > 0 ? 1e-14 : ROUGH_LANCZOS, .accuracy = accuracy, .deadline = p->deadline};
    return lrx_subspace_lanczos(&p->space, p->step_operator, keep, more, request, level);
}

/* Has ARPACK look on the complement of the first `keep` vectors until a run's largest value is
 * below theta. One run alone could miss the copies of a repeated value. */
static lrx_error find_remaining_values(attempt *a, int64_t keep, int64_t batch)
{
    lrx_projector *p = a->projector;
    const int64_t most = lrx_min(a->cap + 1, p->space.cols);
    LRX_SCOPED_ARENA(scratch);
    double *sorted = NULL;
    while (keep < most) {
        batch = lrx_min(batch, most - keep);
        LRX_TRY(run_arpack(a, keep, batch, fmax(a->allowed_error, p->clearance / 2), p->theta));
        const int64_t count = p->space.count;
        if (count < keep + batch)
            break;
        LRX_RESIZE(&scratch, sorted, count);
        memcpy(sorted, p->space.values, count * sizeof *sorted);
        lrx_sort_descending(sorted, count);
        threshold(a, sorted, count);
        if (p->space.values[keep] <= p->theta)
            break;
        const bool all_kept = p->space.values[count - 1] > p->theta;
        if (!all_kept && !p->exact && !p->always_arpack)
            break; /* the spare vectors of the block will meet any copies */
        batch = all_kept ? lrx_max(2 * batch, count / 4) : 1;
        keep = count;
    }
    return LRX_OK;
}

static lrx_error project_by_arpack(attempt *a, bool redo_kept, int sweeps)
{
    lrx_projector *p = a->projector;
    int64_t keep = lrx_min(p->rank, p->space.count);
    if (redo_kept && keep > 0) {
        LRX_TRY(run_arpack(a, 0, keep, a->allowed_error / (2 * sqrt((double)keep)),
                           p->space.values[keep - 1]));
        keep = p->space.count;
    }
    const bool rising = a->verdict == BLOCK_FULL;
    LRX_TRY(find_remaining_values(a, keep, rising ? lrx_max(FIRST_BATCH, keep / 4) : 1));
    return refine(a, sweeps);
}

lrx_error lrx_project(lrx_projector *projector, const lrx_iterate *x, double eta,
                      const lrx_operator *gradient, int64_t cap, lrx_iterate *out)
{
    lrx_projector *p = projector;
    attempt a = {p, x, eta, cap, out, .verdict = p->space.count > 0 ? INACCURATE : BLOCK_FULL};
    *(step_matrix *)p->step_operator->state = (step_matrix){&x->factors, eta, gradient, p->flipped};
    /* With ARPACK making every projection, this sweep only sets its start and its tolerance. */
    if (p->space.count > 0)
        LRX_TRY(refine(&a, p->always_arpack ? 1 : MOST_SWEEPS));
    bool wanted = p->always_arpack || p->distrusted;
    for (int round = 0; wanted || a.verdict != CERTIFIED;) {
        const bool rising = a.verdict == BLOCK_FULL;
        if (!wanted &&
            (past_deadline(p) || (!rising && round >= (p->exact ? EXACT_ROUNDS : ARPACK_ROUNDS))))
            break;
        round += !rising;
        /* One sweep is the Rayleigh-Ritz step that finishes ARPACK's work. If that falls short
         * twice, the values are repeated, and only a block can resolve them. */
        const int sweeps = p->always_arpack && round < 2 ? 1 : MOST_SWEEPS;
        LRX_TRY(project_by_arpack(&a, a.verdict == INACCURATE || p->always_arpack, sweeps));
        wanted = false;
    }
    p->distrusted = false;
    return LRX_OK;
}

/* On the block, u* P v is diagonal, so -u* G v = (diag(values) - u* X v) / eta. */
lrx_error lrx_projector_survey(const lrx_projector *projector, const lrx_iterate *x, double eta,
                               lrx_survey *out)
{
    const lrx_subspace *space = &projector->space;
    const lrx_factors oriented = projector->flipped ? lrx_factors_adjoint(&x->factors) : x->factors;
    LRX_SCOPED_ARENA(scratch);
    lrx_block descent, square;
    double *values;
    LRX_TRY(lrx_factors_compress(&oriented, space->u, space->v, &scratch, &descent));
    LRX_ALLOC(&scratch, values, space->count);
    lrx_block_scale(descent, -1 / eta);
    out->inner = 0;
    for (int64_t j = 0; j < space->count; j++) {
        double *diagonal = lrx_block_at(descent, j, j);
        *diagonal += space->values[j] / eta;
        out->inner -= j < projector->rank ? *diagonal * (space->values[j] - projector->theta) : 0;
    }
    if (!space->singular) {
        LRX_TRY(lrx_dense_eigh(descent, values));
        out->leading = values[0];
        return LRX_OK;
    }
    LRX_TRY(lrx_block_alloc(&scratch, space->scalar, space->count, space->count, &square));
    LRX_TRY(lrx_block_inner(descent, descent, square));
    LRX_TRY(lrx_dense_eigh(square, values));
    out->leading = sqrt(fmax(values[0], 0));
    return LRX_OK;
}
