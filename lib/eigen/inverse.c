#include "lib/eigen/inverse.h"

#include <float.h>
#include <math.h>

enum {
    MOST_CORRECTIONS = 4,
    SHIFT_TRIALS = 6
};

static const double GOOD_SOLVE = 16 * DBL_EPSILON; /* backward errors */
static const double USABLE_SOLVE = 1e-14;
static const double MOST_ROUNDING = 1e-6;
static const double MOST_AMPLIFICATION = 1e12;
static const double FIRST_MOVE = 0.7390851332e-11; /* no round number, which matrices are full of */

/* residual = right - K x. Returns the worst backward error of a column. */
static lrx_error solve_error(const lrx_inverse *v, lrx_block right, lrx_block x, lrx_block residual,
                             double *error)
{
    const lrx_operator *m = v->mass->matrix.op;
    lrx_block_copy(right, residual);
    LRX_TRY(lrx_accumulate(v->scale, v->a, LRX_PLAIN, x, 1, residual));
    if (m)
        LRX_TRY(lrx_accumulate(-v->shift, m, LRX_PLAIN, x, 1, residual));
    else
        lrx_block_combine(-v->shift, x, 1, residual);
    *error = 0;
    for (int64_t j = 0; j < x.cols; j++) {
        const double size = (m ? v->mass->norm : 1) * lrx_block_norm(lrx_block_columns(x, j, 1));
        const double ratio =
            lrx_block_norm(lrx_block_columns(residual, j, 1)) / fmax(size, DBL_MIN);
        *error = isnan(ratio) ? INFINITY : fmax(*error, ratio);
    }
    return LRX_OK;
}

static lrx_error solve(const lrx_inverse *v, lrx_block right, lrx_block x, lrx_block spare,
                       double *error)
{
    *error = 0;
    LRX_TRY(lrx_poll_ask(v->plan.poll, "a series of solves"));
    v->run->progress.matvecs += x.cols;
    LRX_TRY(lrx_cholesky_solve(&v->factor, right, x));
    for (int corrections = 0; v->refine; corrections++) {
        LRX_TRY(solve_error(v, right, x, spare, error));
        if (*error <= GOOD_SOLVE || corrections == MOST_CORRECTIONS)
            break;
        v->run->progress.matvecs += x.cols;
        LRX_TRY(lrx_cholesky_solve(&v->factor, spare, spare));
        lrx_block_combine(1, spare, 1, x);
    }
    return LRX_OK;
}

/* W^-1 K^-1 W^-*, where W^-* = M W. */
static lrx_error apply_inverse(const lrx_operator *op, const lrx_product *p)
{
    const lrx_inverse *v = *(const lrx_inverse *const *)op->state;
    const lrx_operator *m = v->mass->matrix.op, *w = v->mass->whitening;
    const int64_t count = p->in.cols;
    lrx_block all;
    double error;
    LRX_TRY(lrx_scratch_block(p->scratch, op->scalar, op->rows, 3 * count, &all));
    const lrx_block x = lrx_block_columns(all, 0, count),
                    spare = lrx_block_columns(all, count, count);
    const lrx_block right = lrx_block_columns(all, 2 * count, count);
    if (!m) {
        LRX_TRY(solve(v, p->in, x, spare, &error));
        lrx_block_combine(p->alpha, x, p->beta, p->out);
        return LRX_OK;
    }
    LRX_TRY(lrx_apply(w, LRX_PLAIN, p->in, x));
    LRX_TRY(lrx_apply(m, LRX_PLAIN, x, right));
    LRX_TRY(solve(v, right, x, spare, &error));
    LRX_TRY(lrx_apply(m, LRX_PLAIN, x, right));
    return lrx_accumulate(p->alpha, w, LRX_ADJOINT, right, p->beta, p->out);
}

static lrx_error factor_at(lrx_inverse *v, double shift, lrx_definiteness kind)
{
    lrx_inverse_drop_factor(v);
    v->shift = shift;
    v->refine = kind == LRX_INDEFINITE;
    return lrx_cholesky_factor(v->plan.pencil, -v->scale, shift, kind, &v->factor);
}

static lrx_error make_operator(lrx_inverse *v)
{
    LRX_TRY(lrx_operator_new(v->a->scalar, v->a->rows, v->a->rows, apply_inverse, sizeof(void *),
                             &v->op));
    *(const lrx_inverse **)v->op->state = v;
    return LRX_OK;
}

lrx_error lrx_inverse_try_above(lrx_inverse *inverse, double shift)
{
    LRX_TRY(factor_at(inverse, shift, LRX_DEFINITE));
    return inverse->factor.exists ? make_operator(inverse) : LRX_OK;
}

/* Without pivoting a factor can exist and be useless, and a shift can sit on an eigenvalue. */
static lrx_error is_usable(lrx_inverse *v, bool *usable)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block all;
    double error;
    *usable = false;
    if (!v->factor.exists || !(v->factor.rounding <= MOST_ROUNDING))
        return LRX_OK;
    LRX_TRY(lrx_block_alloc(&scratch, v->a->scalar, v->a->rows, 3, &all));
    const lrx_block right = lrx_block_columns(all, 0, 1), x = lrx_block_columns(all, 1, 1);
    lrx_block_random(right, &v->run->random);
    LRX_TRY(solve(v, right, x, lrx_block_columns(all, 2, 1), &error));
    const double amplification = lrx_block_norm(x) * (v->mass->matrix.op ? v->mass->norm : 1);
    *usable = error <= USABLE_SOLVE && amplification <= MOST_AMPLIFICATION;
    return LRX_OK;
}

lrx_error lrx_inverse_try_near(lrx_inverse *inverse, double centre)
{
    for (int trial = 0; trial < SHIFT_TRIALS; trial++) {
        bool usable;
        LRX_TRY(factor_at(inverse, centre + (trial ? FIRST_MOVE * pow(-100, trial - 1) : 0),
                          LRX_INDEFINITE));
        LRX_TRY(is_usable(inverse, &usable));
        if (usable)
            return make_operator(inverse);
        /* A zero pivot moved by a little is a tiny one, which is no better. */
        if (trial == 0 && !inverse->factor.exists)
            trial += 2;
    }
    lrx_inverse_drop_factor(inverse);
    return LRX_OK;
}

static double diagonal_sum(const lrx_csr *a)
{
    double sum = 0;
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            sum += a->indices[k] == i ? fabs(a->values[k * lrx_width(a->scalar)]) : 0;
    return sum;
}

double lrx_inverse_zero_margin(const lrx_inverse *inverse)
{
    const lrx_fill_plan *plan = &inverse->plan;
    const double typical =
        diagonal_sum(plan->a) / (plan->m ? diagonal_sum(plan->m) : (double)plan->a->rows);
    return fmax(1e-9 * fabs(inverse->scale) * typical, DBL_EPSILON * DBL_EPSILON);
}

lrx_error lrx_inverse_count_above(lrx_inverse *inverse, double x, int64_t *count, double *rounding)
{
    LRX_SCOPED_CHOLESKY(factor);
    LRX_TRY(lrx_cholesky_factor(inverse->plan.pencil, -inverse->scale, x, LRX_INDEFINITE, &factor));
    *count = factor.exists ? factor.negatives : -1;
    *rounding = factor.rounding;
    return LRX_OK;
}

void lrx_inverse_drop_factor(lrx_inverse *inverse)
{
    lrx_operator_release(&inverse->op);
    lrx_cholesky_release(&inverse->factor);
}
