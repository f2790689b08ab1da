/* With A = S + U D U* and K = x I - S, Haynsworth's formula gives the number of eigenvalues of A
 * above x as neg(K) + neg(D^-1 - U* K^-1 U) - neg(D^-1). */
#include "lib/eigen/proof.h"

#include "lib/base/decompose.h"
#include "lib/eigen/fill.h"
#include "lib/eigen/probe.h"
#include "operators/terms.h"

#include <float.h>
#include <math.h>

enum {
    MOST_ENTRIES = 30000000, /* beyond it, even assembling the matrix is too dear */
    MOST_RANK = 16,
    EXPECTED_TRIALS = 5,
    EXPECTED_TRIALS_WITH_STAKES = 2,
    MOST_TRIALS = 40,
    INVERSE_STEPS = 4, /* between looks at the Ritz value */
    MOST_INVERSE_STEPS = 40
};

typedef struct prover {
    lrx_arena arena;
    lrx_csr sparse;
    lrx_fill_plan plan;
    lrx_block u; /* scaled so that D holds signs */
    double signs[MOST_RANK];
    int64_t negative_signs;
} prover;

typedef enum verdict {
    UNDECIDED,
    EXCEEDED,
    PROVED
} verdict;

static void release(prover *p)
{
    lrx_fill_plan_release(&p->plan);
    lrx_arena_free(&p->arena);
}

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

static lrx_error gather_low_rank(const lrx_terms *terms, int64_t rank, prover *p)
{
    LRX_TRY(lrx_block_alloc(&p->arena, terms->op->scalar, terms->op->rows, rank, &p->u));
    p->u.cols = 0;
    for (const lrx_term *term = terms->list; term < terms->list + terms->count; term++)
        for (int64_t j = 0; j < term->factors.rank; j++) {
            const double weight = term->weight * term->factors.s[j];
            lrx_block_combine(sqrt(fabs(weight)),
                              lrx_block_columns(lrx_factors_u(&term->factors), j, 1), 0,
                              lrx_block_columns(p->u, p->u.cols, 1));
            p->signs[p->u.cols++] = weight < 0 ? -1 : 1;
            p->negative_signs += weight < 0;
        }
    return LRX_OK;
}

static lrx_error judge_low_rank(const prover *p, const lrx_cholesky *factor, verdict *out)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t rank = p->u.cols;
    lrx_block solved, small;
    double values[MOST_RANK];
    LRX_TRY(lrx_block_alloc(&scratch, p->u.scalar, p->u.rows, rank, &solved));
    LRX_TRY(lrx_block_alloc(&scratch, p->u.scalar, rank, rank, &small));
    LRX_TRY(lrx_cholesky_solve(factor, p->u, solved));
    LRX_TRY(lrx_multiply(-1, LRX_ADJOINT, p->u, LRX_PLAIN, solved, 0, small));
    const double noise = 16 * DBL_EPSILON * (1 + lrx_block_norm(p->u) * lrx_block_norm(solved));
    for (int64_t j = 0; j < rank; j++)
        *lrx_block_at(small, j, j) += p->signs[j];
    LRX_TRY(lrx_dense_eigh(small, values));
    int64_t above = factor->negatives - p->negative_signs;
    for (int64_t j = 0; j < rank; j++) {
        if (fabs(values[j]) <= noise)
            return LRX_OK;
        above += values[j] < 0;
    }
    *out = above == 0 ? PROVED : above > 0 ? EXCEEDED : UNDECIDED;
    return LRX_OK;
}

/* The verdict on x holds to within factor->rounding. */
static lrx_error try_ceiling(prover *p, double x, lrx_cholesky *factor, verdict *out)
{
    const bool definite = p->negative_signs == 0;
    LRX_TRY(lrx_cholesky_factor(p->plan.pencil, -1, x, definite ? LRX_DEFINITE : LRX_INDEFINITE,
                                factor));
    *out = UNDECIDED;
    if (!factor->exists)
        *out = definite ? EXCEEDED : UNDECIDED;
    else if (p->u.cols == 0)
        *out = PROVED;
    else
        return judge_low_rank(p, factor, out);
    return LRX_OK;
}

static lrx_error apply_inverse(const lrx_operator *op, const lrx_product *product)
{
    lrx_block solved;
    LRX_TRY(lrx_scratch_block(product->scratch, op->scalar, op->rows, product->in.cols, &solved));
    LRX_TRY(lrx_cholesky_solve(op->state, product->in, solved));
    lrx_block_combine(product->alpha, solved, product->beta, product->out);
    return LRX_OK;
}

/* The factor that proved x also places the eigenvalue, in a few solves: bisection would take a
 * factorisation for each digit. */
static lrx_error raise_lower(const prover *p, const lrx_cholesky *factor, double x,
                             const lrx_ceiling_request *request, double *lower)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_OPERATOR(inverse);
    lrx_probe probe;
    LRX_TRY(lrx_operator_new(p->sparse.scalar, p->sparse.rows, p->sparse.rows, apply_inverse,
                             sizeof *factor, &inverse));
    *(lrx_cholesky *)inverse->state = *factor;
    LRX_TRY(lrx_probe_start(inverse, (lrx_block){0}, request->random, &scratch, &probe));
    for (double found = -INFINITY, gain = INFINITY;
         gain > 0.1 * request->accuracy && probe.steps < MOST_INVERSE_STEPS;) {
        LRX_TRY(lrx_probe_advance(&probe, INVERSE_STEPS));
        gain = x - 1 / lrx_probe_top(&probe) - found;
        found = x - 1 / lrx_probe_top(&probe);
        *lower = fmax(*lower, found - factor->rounding);
    }
    return LRX_OK;
}

static double useless_level(const lrx_ceiling_request *request)
{
    return request->stakes ? request->stakes->useless : INFINITY;
}

static bool is_informed(const lrx_ceiling_request *request, const lrx_ceiling *bounds)
{
    return request->stakes && request->stakes->sharp && request->stakes->least >= bounds->lower;
}

/* Steps up from the lower bound in growing strides until a trial holds, and then closes in. */
static lrx_error bracket(prover *p, const lrx_ceiling_request *request, lrx_ceiling *bounds)
{
    LRX_SCOPED_CHOLESKY(factor);
    const double accuracy = request->accuracy, useless = useless_level(request);
    double stride = 0.9 * accuracy, proved = INFINITY;
    bool hopeful = is_informed(request, bounds);
    for (int trial = 0; trial < MOST_TRIALS && proved - bounds->lower > accuracy; trial++) {
        if (lrx_ceiling_is_overdue(request) || bounds->lower > useless)
            break;
        /* One trial there ends the search, or else gives a factor to close in with. */
        if (!hopeful && isfinite(useless) && !isfinite(proved))
            stride = useless - bounds->lower + 0.1 * accuracy;
        const double x = fmin(bounds->lower + stride, bounds->lower + (proved - bounds->lower) / 2);
        verdict found;
        LRX_TRY(try_ceiling(p, x, &factor, &found));
        if (found == UNDECIDED || (found == EXCEEDED && x - factor.rounding <= bounds->lower) ||
            (found == PROVED && x + factor.rounding >= proved))
            break;
        if (found == PROVED)
            proved = x + factor.rounding;
        else
            bounds->lower = x - factor.rounding;
        stride *= 6;
        hopeful = false;
        if (found == PROVED && p->u.cols == 0 && proved - bounds->lower > accuracy) {
            LRX_TRY(raise_lower(p, &factor, x, request, &bounds->lower));
            stride = 0.9 * accuracy;
        }
    }
    if (proved - bounds->lower <= accuracy || proved <= bounds->upper) {
        bounds->upper = proved;
        bounds->check = LRX_BOUND_CHOLESKY;
    }
    return LRX_OK;
}

lrx_error lrx_prove_ceiling(const lrx_operator *op, const lrx_ceiling_request *request,
                            double products, lrx_ceiling *bounds)
{
    const lrx_terms terms = lrx_terms_of(op);
    const int64_t rank = total_rank(&terms);
    if (terms.opaque || rank < 0 || rank > MOST_RANK ||
        lrx_terms_entry_count(&terms) > MOST_ENTRIES || !(request->accuracy > 0) ||
        bounds->lower > useless_level(request))
        return LRX_OK;
    prover p __attribute__((cleanup(release))) = {.plan = {&p.sparse}};
    LRX_TRY(lrx_terms_assemble(&terms, &p.arena, &p.sparse));
    LRX_TRY(gather_low_rank(&terms, rank, &p));
    const double trials = request->stakes ? EXPECTED_TRIALS_WITH_STAKES : EXPECTED_TRIALS;
    const lrx_factor_work work = {p.negative_signs == 0 ? LRX_DEFINITE : LRX_INDEFINITE, trials,
                                  trials * (double)rank, products};
    bool worthwhile;
    LRX_TRY(lrx_fill_weigh(&p.plan, work, &worthwhile));
    return worthwhile ? bracket(&p, request, bounds) : LRX_OK;
}
