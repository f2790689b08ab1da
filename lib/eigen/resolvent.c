#include "lib/eigen/resolvent.h"

#include "lib/base/decompose.h"
#include "lib/eigen/ritz.h"
#include "operators/terms.h"

#include <float.h>
#include <math.h>

enum {
    MOST_ENTRIES = 30000000 /* beyond it, even assembling the matrix is too dear */
};

/* -1 if a term is not of the form U D U*. */
static int64_t total_rank(const lrx_terms *terms)
{
    int64_t rank = 0;
    for (const lrx_term *term = terms->list; term < terms->list + terms->count; term++) {
        if (term->factors.u != term->factors.v)
            return -1;
        rank += term->factors.rank;
    }
    return rank;
}

static lrx_error gather_low_rank(const lrx_terms *terms, int64_t rank, lrx_resolvent *r)
{
    LRX_TRY(lrx_block_alloc(&r->arena, terms->op->scalar, terms->op->rows, rank, &r->u));
    LRX_TRY(lrx_block_alloc_like(&r->arena, r->u, rank, &r->solved));
    r->u.cols = 0;
    for (const lrx_term *term = terms->list; term < terms->list + terms->count; term++)
        for (int64_t j = 0; j < term->factors.rank; j++) {
            const double weight = term->weight * term->factors.s[j];
            lrx_block_combine(sqrt(fabs(weight)),
                              lrx_block_columns(lrx_factors_u(&term->factors), j, 1), 0,
                              lrx_block_columns(r->u, r->u.cols, 1));
            r->signs[r->u.cols++] = weight < 0 ? -1 : 1;
            r->negative_signs += weight < 0;
        }
    return LRX_OK;
}

/* A hub makes any graph look shallow and hard to order, so the plan surveys it without their rows.
 */
static lrx_error survey_without_hubs(lrx_resolvent *r)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_csr *a = &r->sparse;
    int64_t *offsets, count = 0;
    int32_t *indices;
    bool worthwhile;
    LRX_ZEROS(&scratch, offsets, a->rows + 1);
    LRX_ALLOC(&scratch, indices, a->offsets[a->rows]);
    for (int64_t i = 0; i < a->rows; i++) {
        if (!lrx_is_hub(a, i))
            for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
                indices[count++] = a->indices[k];
        offsets[i + 1] = count;
    }
    const lrx_csr pattern = {a->scalar, a->rows, a->cols, offsets, indices};
    r->plan.a = &pattern;
    const lrx_error error = lrx_fill_weigh(&r->plan, (lrx_factor_work){0}, &worthwhile);
    r->plan.a = a;
    return error;
}

static lrx_error apply_inverse(const lrx_operator *op, const lrx_product *p)
{
    const lrx_resolvent *r = op->state;
    const lrx_factors correction = {op->scalar,     op->rows,   op->rows,      r->u.cols,
                                    r->solved.data, r->weights, r->solved.data};
    lrx_block image;
    LRX_TRY(lrx_scratch_block(p->scratch, op->scalar, op->rows, p->in.cols, &image));
    LRX_TRY(lrx_cholesky_solve(&r->factor, p->in, image));
    if (correction.rank > 0)
        LRX_TRY(lrx_factors_accumulate(1, &correction, LRX_PLAIN, p->in, 1, image));
    lrx_block_combine(p->alpha, image, p->beta, p->out);
    return LRX_OK;
}

lrx_error lrx_resolvent_prepare(const lrx_operator *a, lrx_resolvent *r)
{
    const lrx_terms terms = lrx_terms_of(a);
    const int64_t rank = total_rank(&terms);
    if (terms.opaque || rank < 0 || rank > LRX_RESOLVENT_RANK ||
        lrx_terms_entry_count(&terms) > MOST_ENTRIES)
        return LRX_OK;
    LRX_TRY(lrx_terms_assemble(&terms, &r->arena, &r->sparse));
    LRX_TRY(gather_low_rank(&terms, rank, r));
    LRX_TRY(survey_without_hubs(r));
    LRX_TRY(lrx_operator_new(a->scalar, a->rows, a->rows, apply_inverse, 0, &r->op));
    r->op->state = r;
    return LRX_OK;
}

static lrx_error add_low_rank(lrx_resolvent *r)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t rank = r->u.cols;
    lrx_block small;
    LRX_TRY(lrx_square_alloc(&scratch, r->u.scalar, rank, &small));
    LRX_TRY(lrx_cholesky_solve(&r->factor, r->u, r->solved));
    LRX_TRY(lrx_multiply(-1, LRX_ADJOINT, r->u, LRX_PLAIN, r->solved, 0, small));
    const double noise = 16 * DBL_EPSILON * (1 + lrx_block_norm(r->u) * lrx_block_norm(r->solved));
    for (int64_t j = 0; j < rank; j++)
        *lrx_block_at(small, j, j) += r->signs[j];
    LRX_TRY(lrx_dense_eigh(small, r->weights));
    int64_t above = r->factor.negatives - r->negative_signs;
    for (int64_t j = 0; j < rank; j++) {
        if (fabs(r->weights[j]) <= noise)
            return LRX_OK;
        above += r->weights[j] < 0;
        r->weights[j] = 1 / r->weights[j];
    }
    r->above = above;
    return lrx_block_rotate(r->solved, small);
}

lrx_error lrx_resolvent_shift(lrx_resolvent *r, double x, lrx_definiteness kind)
{
    r->above = -1;
    LRX_TRY(lrx_cholesky_factor(r->plan.pencil, -1, x, kind, &r->factor));
    if (!r->factor.exists)
        r->above = kind == LRX_DEFINITE ? 1 : -1;
    else if (r->u.cols == 0)
        r->above = r->factor.negatives;
    else
        return add_low_rank(r);
    return LRX_OK;
}

void lrx_resolvent_release(lrx_resolvent *r)
{
    lrx_operator_release(&r->op);
    lrx_cholesky_release(&r->factor);
    lrx_fill_plan_release(&r->plan);
    lrx_arena_free(&r->arena);
}
