#include "lib/eigen/extract.h"

#include <math.h>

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

static lrx_error compute_pairs(lrx_eigenproblem *p, ritz_pairs *r)
{
    const int64_t count = r->basis.cols;
    LRX_TRY(lrx_block_reserve_like(&r->arena, r->basis, count, &r->errors));
    LRX_RESIZE(&r->arena, r->values, count);
    LRX_RESIZE(&r->arena, r->residuals, count);
    LRX_TRY(lrx_rayleigh_ritz(p->standard, (lrx_block){0}, r->basis, r->values, r->errors));
    if (p->mass->whitening)
        return measure_with_mass(p, r);
    r->vectors = r->basis;
    lrx_column_norms(r->errors, r->residuals);
    p->a_norm = fmax(p->a_norm, fmax(fabs(r->values[0]), fabs(r->values[count - 1])));
    return LRX_OK;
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
    if (basis.cols == 0) {
        p->run->result.norm = p->a_norm;
        return lrx_eigs_run_keep(p->run, &(lrx_candidates){.v = r.vectors});
    }
    LRX_TRY(compute_pairs(p, &r));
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
