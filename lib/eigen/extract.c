#include "lib/eigen/extract.h"

#include "lib/eigen/dense.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct ritz_pairs {
    lrx_arena arena;
    lrx_block basis;   /* of the standard problem */
    lrx_block errors;  /* its residual vectors */
    lrx_block vectors; /* of the caller's problem */
    double *values, *residuals;
    double *bounds; /* on the errors of the values: the norms of `errors` */
} ritz_pairs;

static void release(ritz_pairs *pairs)
{
    lrx_arena_free(&pairs->arena);
}

static lrx_error find_residuals(const lrx_eigenproblem *p, lrx_block vectors, const double *values,
                                double *residuals)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block errors;
    LRX_TRY(lrx_block_alloc_like(&scratch, vectors, vectors.cols, &errors));
    if (p->mass->whitening)
        LRX_TRY(lrx_checked_apply(p->mass->matrix.op, vectors, errors));
    else
        lrx_block_copy(vectors, errors);
    lrx_block_scale_columns(errors, values);
    LRX_TRY(lrx_accumulate(1, p->a, LRX_PLAIN, vectors, -1, errors));
    lrx_column_norms(errors, residuals);
    for (int64_t j = 0; j < errors.cols; j++)
        residuals[j] /= lrx_block_norm(lrx_block_columns(vectors, j, 1));
    return LRX_OK;
}

static lrx_error make_room(ritz_pairs *r)
{
    LRX_RESIZE(&r->arena, r->values, r->basis.cols);
    LRX_RESIZE(&r->arena, r->bounds, r->basis.cols);
    LRX_RESIZE(&r->arena, r->residuals, r->basis.cols);
    return lrx_block_reserve_like(&r->arena, r->basis, r->basis.cols, &r->errors);
}

static lrx_error measure(lrx_eigenproblem *p, ritz_pairs *r)
{
    const int64_t count = r->basis.cols;
    lrx_column_norms(r->errors, r->bounds);
    p->run->largest = fmax(p->run->largest, fmax(fabs(r->values[0]), fabs(r->values[count - 1])));
    if (p->mass->whitening) {
        LRX_TRY(lrx_block_reserve_like(&r->arena, r->basis, count, &r->vectors));
        LRX_TRY(lrx_checked_apply(p->mass->whitening, r->basis, r->vectors));
        return find_residuals(p, r->vectors, r->values, r->residuals);
    }
    r->vectors = r->basis;
    memcpy(r->residuals, r->bounds, count * sizeof *r->bounds);
    p->a_norm = fmax(p->a_norm, p->run->largest);
    return LRX_OK;
}

static lrx_error compute_pairs(lrx_eigenproblem *p, ritz_pairs *r)
{
    LRX_TRY(make_room(r));
    LRX_TRY(lrx_rayleigh_ritz(p->standard, (lrx_block){0}, r->basis, r->values, r->errors));
    return measure(p, r);
}

static double norm_at(const lrx_eigenproblem *p, double value)
{
    return p->a_norm + fabs(value) * p->mass->norm;
}

static bool meets_tolerance(const lrx_eigenproblem *p, const ritz_pairs *r, int64_t j)
{
    return r->residuals[j] <= p->run->options.tol * norm_at(p, r->values[j]);
}

/* An eigenvector of a square may mix two of the matrix. Its residual is the rest of that pair. */
static lrx_error unmix(lrx_eigenproblem *p, ritz_pairs *r)
{
    const lrx_block old = r->basis;
    int64_t added = 0;
    for (int64_t j = 0; j < old.cols && old.cols + added < lrx_block_total_rows(old); j++)
        if (!meets_tolerance(p, r, j))
            lrx_block_combine(fabs(p->scale), lrx_block_columns(r->errors, j, 1), 0,
                              lrx_block_columns(r->errors, added++, 1));
    if (added == 0)
        return LRX_OK;
    LRX_TRY(lrx_block_alloc_like(&r->arena, old, old.cols + added, &r->basis));
    lrx_block_copy(old, lrx_block_columns(r->basis, 0, old.cols));
    lrx_block_copy(lrx_block_columns(r->errors, 0, added),
                   lrx_block_columns(r->basis, old.cols, added));
    LRX_TRY(lrx_block_orthonormalize(r->basis, NULL));
    return compute_pairs(p, r);
}

/* Best first, from descending values. Ties go to the larger value. */
static void rank_values(const lrx_eigenproblem *p, const double *values, int64_t count,
                        int64_t *order)
{
    const double sigma = p->run->options.sigma;
    int64_t first = 0, last = count - 1;
    if (p->which != LRX_NEAREST) {
        for (int64_t j = 0; j < count; j++) {
            const bool from_end = p->which == LRX_SMALLEST ||
                                  (p->which == LRX_MAGNITUDE && -values[last] > values[first]);
            order[j] = from_end ? last-- : first++;
        }
        return;
    }
    int64_t below = 0;
    while (below < count && values[below] >= sigma)
        below++;
    for (int64_t j = 0, above = below - 1; j < count; j++) {
        const bool up =
            below == count || (above >= 0 && values[above] - sigma <= sigma - values[below]);
        order[j] = up ? above-- : below++;
    }
}

static int compare_places(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* The wanted pairs alone, since most of the work would go into the vectors of the others. */
static lrx_error decompose_in_steps(lrx_eigenproblem *p, ritz_pairs *r)
{
    const int64_t n = r->basis.rows, k = p->run->k;
    lrx_dense_spectrum spectrum
        __attribute__((cleanup(lrx_dense_spectrum_release))) = {lrx_eigs_run_poll(p->run)};
    int64_t *places;
    LRX_ALLOC(&r->arena, places, n);
    LRX_TRY(lrx_dense_spectrum_of(p->standard, &spectrum));
    rank_values(p, spectrum.values, n, places);
    qsort(places, k, sizeof *places, compare_places);
    LRX_TRY(lrx_block_alloc_like(&r->arena, r->basis, k, &r->basis));
    LRX_TRY(lrx_dense_spectrum_vectors(&spectrum, places, r->basis));
    LRX_TRY(make_room(r));
    for (int64_t j = 0; j < k; j++)
        r->values[j] = spectrum.values[places[j]];
    p->run->largest = fmax(fabs(spectrum.values[0]), fabs(spectrum.values[n - 1]));
    LRX_TRY(lrx_checked_apply(p->standard, r->basis, r->errors));
    lrx_subtract_multiples(r->basis, r->values, r->errors);
    return measure(p, r);
}

static lrx_error decompose(lrx_eigenproblem *p, ritz_pairs *r)
{
    if (r->basis.rows > LRX_QUICK_ORDER && !r->basis.split)
        return decompose_in_steps(p, r);
    LRX_TRY(lrx_block_alloc_like(&r->arena, r->basis, p->standard->rows, &r->basis));
    lrx_block_identity(r->basis);
    return compute_pairs(p, r);
}

static double base_value(const lrx_eigenproblem *p, const lrx_eigen_search *s, double value)
{
    const double scaled = p->scale * value;
    if (s->form == LRX_BASE_FOLDED)
        return -(scaled - s->centre) * (scaled - s->centre);
    return s->form == LRX_BASE_SQUARED ? scaled * scaled : scaled;
}

/* A value that stands alone is wrong by at most its squared residual over the gap. */
static double error_in_gap(const lrx_eigenproblem *p, const lrx_eigen_search *s,
                           const ritz_pairs *r, int64_t j)
{
    const double residual = r->bounds[j];
    if (!s || s->slack >= 0)
        return residual;
    double gap = (p->scale * r->values[j] - s->merits[s->k - 1] - s->slack) / s->scale;
    for (int64_t i = 0; i < r->basis.cols; i++)
        gap = i == j ? gap : fmin(gap, fabs(r->values[i] - r->values[j]) / 2);
    return gap > residual ? residual * (residual / gap) + 4 * DBL_EPSILON * p->run->largest
                          : residual;
}

lrx_error lrx_extract_eigenpairs(void *context, const lrx_eigen_search *search, lrx_block basis)
{
    lrx_eigenproblem *p = context;
    ritz_pairs r __attribute__((cleanup(release))) = {
        .basis = basis, .vectors = lrx_block_of(basis.scalar, basis.rows, 0, NULL)};
    if (search && basis.cols == 0) {
        p->run->result.norm = p->a_norm;
        return lrx_eigs_run_keep(p->run, &(lrx_candidates){.v = r.vectors});
    }
    LRX_TRY(search ? compute_pairs(p, &r) : decompose(p, &r));
    const bool squared =
        search && (search->form == LRX_BASE_SQUARED || search->form == LRX_BASE_FOLDED);
    if (squared)
        LRX_TRY(unmix(p, &r));
    int64_t *order, count = 0;
    LRX_ALLOC(&r.arena, order, r.basis.cols);
    rank_values(p, r.values, r.basis.cols, order);
    p->run->result.norm = p->a_norm;
    /* The least |(A - sigma) v| of a pair that was passed over: some value is at least that near.
     */
    double nearer = INFINITY;
    for (int64_t i = 0; i < r.basis.cols && count < p->run->k; i++) {
        const int64_t j = order[i];
        const double distance = fabs(r.values[j] - p->run->options.sigma);
        if (!meets_tolerance(p, &r, j)) {
            if (p->which == LRX_NEAREST)
                nearer = fmin(nearer, hypot(distance, r.bounds[j]));
            /* Unmixing adds Ritz values that belong to no eigenvector; the merits guard the rest.
             */
            if (squared)
                continue;
            break;
        }
        if (squared && (!lrx_search_confirms(search, count, base_value(p, search, r.values[j])) ||
                        distance > nearer + p->run->options.tol / search->scale))
            break;
        r.bounds[j] = fmax(error_in_gap(p, search, &r, j), lrx_search_doubt(p->run, search, count));
        order[count++] = j;
        p->run->result.norm = fmax(p->run->result.norm, norm_at(p, r.values[j]));
    }
    return lrx_eigs_run_keep(
        p->run, &(lrx_candidates){.v = r.vectors, r.values, r.residuals, order, count, r.bounds});
}

lrx_error lrx_keep_eigenpairs(lrx_eigenproblem *p, lrx_candidates *pairs)
{
    LRX_SCOPED_ARENA(scratch);
    ritz_pairs r = {.values = (double *)pairs->values};
    double norm = 0;
    LRX_ALLOC(&scratch, r.residuals, pairs->count);
    LRX_TRY(find_residuals(p, pairs->v, r.values, r.residuals));
    for (int64_t j = 0; j < pairs->count && !p->mass->whitening; j++)
        p->a_norm = fmax(p->a_norm, fabs(r.values[j]));
    for (int64_t j = 0; j < pairs->count; j++) {
        norm = fmax(norm, norm_at(p, r.values[j]));
        if (!meets_tolerance(p, &r, j)) {
            pairs->count = 0;
            return LRX_OK;
        }
    }
    p->run->result.norm = norm;
    pairs->residuals = r.residuals;
    return lrx_eigs_run_keep(p->run, pairs);
}
