#include "lib/eigen/lanczos.h"

#include "lib/eigen/arpack.h"
#include "lib/eigen/probe.h"
#include "operators/split.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

enum {
    TINY = 32,
    /* ARPACK treats a Hermitian matrix as a general one, whose restarts swamp a wider basis. */
    WIDEST_COMPLEX_BASIS = 32,
    SCALE_STEPS = 3,
    ATTEMPTS = 4,
    RESTARTS_BEFORE_GROWING = 150,
    RESTARTS_AT_MOST = 20000
};

/* ARPACK's tolerance is relative to each Ritz value, so it sees A / scale + SHIFT, whose values are
 * all of one size. The locked vectors get a value just under that spectrum. */
static const double SHIFT = 2;
static const double LOCKED_VALUE = 0.75;
static const double START_NOISE = 1e-2;
static const double LEAST_TOL = 8 * DBL_EPSILON;

typedef struct run {
    const lrx_operator *op;
    const lrx_lanczos_request *request;
    lrx_eigenpairs *pairs;
    lrx_block deflated;
    double scale, shift, locked_value;
    int64_t steps_left;
    bool stopped;
} run;

static lrx_error shifted_product(void *context, lrx_block in, lrx_block out, bool *finish)
{
    run *r = context;
    const lrx_lanczos_request *request = r->request;
    if (request->locked.cols == 0) {
        LRX_TRY(lrx_checked_apply(r->op, in, out));
        if (!request->relative)
            lrx_block_combine(r->shift, in, 1 / r->scale, out);
    } else {
        lrx_block_copy(in, r->deflated);
        LRX_TRY(lrx_deflate(request->locked, r->deflated));
        LRX_TRY(lrx_checked_apply(r->op, r->deflated, out));
        lrx_block_combine(r->shift - r->locked_value, r->deflated, 1 / r->scale, out);
        LRX_TRY(lrx_deflate(request->locked, out));
        lrx_block_combine(r->locked_value, in, 1, out);
    }
    r->pairs->products++;
    r->stopped = r->stopped || lrx_team_is_past(lrx_operator_team(r->op), request->deadline) ||
                 (request->stop && request->stop(request->context));
    *finish = r->stopped || --r->steps_left <= 0;
    return LRX_OK;
}

static lrx_error random_direction(void *context, lrx_block out)
{
    const run *r = context;
    lrx_block_random(out, r->request->random);
    return lrx_deflate(r->request->locked, out);
}

/* Without noise, a start inside an invariant subspace would never leave it. */
static lrx_error make_start(run *r, lrx_block near, lrx_block start)
{
    const double noise = r->request->noise > 0 ? r->request->noise : START_NOISE;
    LRX_TRY(random_direction(r, start));
    lrx_block_scale(start, noise / lrx_block_norm(start));
    for (int64_t j = 0; j < near.cols; j++) {
        const lrx_block column = lrx_block_columns(near, j, 1);
        const double length = lrx_block_norm(column);
        if (length > DBL_MIN && isfinite(length))
            lrx_block_combine(1 / length, column, 1, start);
    }
    return lrx_deflate(r->request->locked, start);
}

static lrx_error estimate_norm(run *r)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_probe probe;
    LRX_TRY(lrx_probe_start(r->op, r->request->locked, r->request->random, &scratch, &probe));
    LRX_TRY(lrx_probe_advance(&probe, SCALE_STEPS));
    r->pairs->products += probe.steps;
    r->pairs->norm = fmax(lrx_probe_norm(&probe), probe.coupling[probe.steps - 1]);
    return LRX_OK;
}

static double target_residual(const run *r)
{
    return fmax(fmax(r->request->tol, LEAST_TOL) * r->pairs->norm, r->request->accuracy);
}

/* Returns the tolerance that ARPACK needs on the scaled and shifted operator. */
static double set_scale(run *r)
{
    r->scale = 1;
    if (r->request->relative)
        return fmax(r->request->tol, DBL_EPSILON);
    if (r->pairs->norm >= DBL_MIN)
        r->scale = r->pairs->norm;
    r->shift = SHIFT;
    r->locked_value = LOCKED_VALUE;
    return fmax(target_residual(r) / r->scale / (SHIFT + 2), DBL_EPSILON);
}

/* Brings the pairs back from the shifted operator to the caller's. */
static lrx_error restore_pairs(run *r)
{
    lrx_eigenpairs *pairs = r->pairs;
    const lrx_block vectors = pairs->vectors;
    if (r->request->locked.cols > 0)
        LRX_TRY(lrx_orthonormalize_against(r->request->locked, vectors));
    if (vectors.scalar == LRX_REAL) {
        for (int64_t j = 0; j < vectors.cols; j++) {
            pairs->values[j] = (pairs->values[j] - r->shift) * r->scale;
            pairs->residuals[j] *= r->scale;
        }
        return LRX_OK;
    }
    LRX_SCOPED_ARENA(scratch);
    lrx_block residuals;
    LRX_TRY(lrx_block_alloc_like(&scratch, vectors, vectors.cols, &residuals));
    LRX_TRY(lrx_rayleigh_ritz(r->op, r->request->locked, vectors, pairs->values, residuals));
    lrx_column_norms(residuals, pairs->residuals);
    pairs->products += vectors.cols;
    return LRX_OK;
}

static void count_converged(run *r)
{
    lrx_eigenpairs *pairs = r->pairs;
    const int64_t count = pairs->vectors.cols;
    pairs->norm = fmax(pairs->norm, fmax(fabs(pairs->values[0]), fabs(pairs->values[count - 1])));
    /* Computed residuals, unlike ARPACK's estimates, stop falling at rounding error. */
    const double rounding = 1e3 * DBL_EPSILON * pairs->norm;
    for (pairs->found = 0; pairs->found < count; pairs->found++) {
        const double limit = r->request->relative
                                 ? r->request->tol * fabs(pairs->values[pairs->found])
                                 : target_residual(r);
        if (pairs->residuals[pairs->found] > fmax(limit, rounding))
            break;
    }
}

static lrx_error solve_densely(run *r)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_eigenpairs *pairs = r->pairs;
    const lrx_block locked = r->request->locked;
    const int64_t size = r->op->rows - locked.cols, count = pairs->vectors.cols;
    lrx_block basis, residuals;
    double *values;
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(r->op), size, &basis));
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(r->op), size, &residuals));
    LRX_ALLOC(&scratch, values, size);
    if (locked.cols == 0) {
        lrx_block_identity(basis);
    } else {
        lrx_block_random(basis, r->request->random);
        LRX_TRY(lrx_orthonormalize_against(locked, basis));
    }
    LRX_TRY(lrx_rayleigh_ritz(r->op, locked, basis, values, residuals));
    lrx_pick_leading(residuals, values, r->request->by_magnitude, pairs->vectors, pairs->values);
    lrx_column_norms(pairs->vectors, pairs->residuals);
    lrx_pick_leading(basis, values, r->request->by_magnitude, pairs->vectors, pairs->values);
    pairs->norm = fmax(fabs(values[0]), fabs(values[size - 1]));
    pairs->products += size;
    pairs->found = count;
    return LRX_OK;
}

/* A run that breaks down or drags on is followed by one with twice the basis. */
static lrx_error solve_iteratively(run *r, int64_t basis)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_eigenpairs *pairs = r->pairs;
    const int64_t size = r->op->rows - r->request->locked.cols;
    lrx_krylov_job job = {shifted_product,           random_direction,        r,
                          .vectors = pairs->vectors, .values = pairs->values, pairs->residuals};
    job.by_magnitude = r->request->by_magnitude;
    if (!r->request->relative)
        LRX_TRY(estimate_norm(r));
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(r->op), 1, &job.start));
    if (r->request->locked.cols > 0)
        LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(r->op), 1, &r->deflated));
    bool have_pairs = false;
    for (int attempt = 1; attempt <= ATTEMPTS; attempt++, basis *= 2) {
        if (basis >= size)
            return solve_densely(r);
        job.tol = set_scale(r);
        r->steps_left = basis * (attempt < ATTEMPTS ? RESTARTS_BEFORE_GROWING : RESTARTS_AT_MOST);
        job.basis = basis;
        LRX_TRY(make_start(r, have_pairs ? pairs->vectors : r->request->start, job.start));
        const bool wide_complex = r->op->scalar == LRX_COMPLEX && basis > WIDEST_COMPLEX_BASIS;
        LRX_TRY(r->request->thick_restart || wide_complex ? lrx_thick_restart(&job)
                                                          : lrx_arpack(&job));
        if (job.broke_down)
            continue;
        have_pairs = true;
        LRX_TRY(restore_pairs(r));
        count_converged(r);
        if (pairs->found == pairs->vectors.cols || r->stopped)
            break;
    }
    if (!have_pairs)
        return LRX_FAIL(LRX_ERROR_NUMERICAL,
                        "ARPACK broke down from %d different starts; is the operator symmetric?",
                        ATTEMPTS);
    return LRX_OK;
}

lrx_error lrx_lanczos(const lrx_operator *op, const lrx_lanczos_request *request,
                      lrx_eigenpairs *pairs)
{
    const int64_t count = pairs->vectors.cols, size = op->rows - request->locked.cols;
    run r = {op, request, pairs};
    pairs->found = 0;
    pairs->norm = 0;
    if (count > size)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "%" PRId64 " eigenpairs were asked of a space of dimension %" PRId64, count,
                        size);
    if (count == 0)
        return LRX_OK;
    if (request->basis > 0)
        return solve_iteratively(&r, lrx_max(request->basis, count + 2));
    const int64_t basis = count + lrx_max(count + 2, 12);
    return size <= lrx_max(TINY, basis + basis / 2) ? solve_densely(&r)
                                                    : solve_iteratively(&r, basis);
}
