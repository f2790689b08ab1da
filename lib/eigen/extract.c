#include "lib/eigen/extract.h"

#include "lib/eigen/dense.h"

#include <math.h>
#include <stdlib.h>

enum {
    QUICK_ORDER = 256 /* up to here, a dense decomposition need not be one that can be stopped */
};

typedef struct ritz_pairs {
    lrx_arena arena;
    lrx_block basis;   /* of the standard problem */
    lrx_block errors;  /* its residual vectors */
    lrx_block vectors; /* of the caller's problem */
    double *values, *residuals;
} ritz_pairs;

static void release(ritz_pairs *pairs)
{
    lrx_arena_free(&pairs->arena);
}

static lrx_error measure_with_mass(const lrx_eigenproblem *p, ritz_pairs *r)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block errors;
    LRX_TRY(lrx_block_reserve_like(&r->arena, r->basis, r->basis.cols, &r->vectors));
    LRX_TRY(lrx_block_alloc_like(&scratch, r->basis, r->basis.cols, &errors));
    LRX_TRY(lrx_checked_apply(p->mass->whitening, r->basis, r->vectors));
    LRX_TRY(lrx_checked_apply(p->mass->matrix.op, r->vectors, errors));
    lrx_block_scale_columns(errors, r->values);
    LRX_TRY(lrx_accumulate(1, p->a, LRX_PLAIN, r->vectors, -1, errors));
    lrx_column_norms(errors, r->residuals);
    for (int64_t j = 0; j < errors.cols; j++)
        r->residuals[j] /= lrx_block_norm(lrx_block_columns(r->vectors, j, 1));
    return LRX_OK;
}

static lrx_error make_room(ritz_pairs *r)
{
    LRX_RESIZE(&r->arena, r->values, r->basis.cols);
    LRX_RESIZE(&r->arena, r->residuals, r->basis.cols);
    return lrx_block_reserve_like(&r->arena, r->basis, r->basis.cols, &r->errors);
}

static lrx_error measure(lrx_eigenproblem *p, ritz_pairs *r)
{
    const int64_t count = r->basis.cols;
    if (p->mass->whitening)
        return measure_with_mass(p, r);
    r->vectors = r->basis;
    lrx_column_norms(r->errors, r->residuals);
    p->a_norm = fmax(p->a_norm, fmax(fabs(r->values[0]), fabs(r->values[count - 1])));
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
    if (!p->mass->whitening)
        p->a_norm = fmax(fabs(spectrum.values[0]), fabs(spectrum.values[n - 1]));
    LRX_TRY(lrx_checked_apply(p->standard, r->basis, r->errors));
    lrx_subtract_multiples(r->basis, r->values, r->errors);
    return measure(p, r);
}

static lrx_error decompose(lrx_eigenproblem *p, ritz_pairs *r)
{
    if (r->basis.rows > QUICK_ORDER && !r->basis.split)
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
    for (int64_t i = 0; i < r.basis.cols && count < p->run->k; i++) {
        const int64_t j = order[i];
        if (!meets_tolerance(p, &r, j)) {
            /* Unmixing adds Ritz values that belong to no eigenvector; the merits guard the rest.
             */
            if (squared)
                continue;
            break;
        }
        if (squared && !lrx_search_confirms(search, count, base_value(p, search, r.values[j])))
            break;
        order[count++] = j;
        p->run->result.norm = fmax(p->run->result.norm, norm_at(p, r.values[j]));
    }
    return lrx_eigs_run_keep(
        p->run, &(lrx_candidates){.v = r.vectors, r.values, r.residuals, order, count});
}
