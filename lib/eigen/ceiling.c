/* In the basis of the guess's Ritz vectors and their complement, the operator is [H R*; R C].
 * A probe bounds C by a number c, and the top eigenvalue of [H R*; R cI] bounds the whole. */
#include "lib/eigen/ceiling.h"

#include "lib/base/decompose.h"
#include "lib/eigen/chebyshev.h"
#include "lib/eigen/probe.h"
#include "lib/eigen/proof.h"
#include "operators/split.h"

#include <float.h>
#include <math.h>

enum {
    DENSE_ORDER = 64,
    FIRST_STEPS = 8,
    STEPS_PAST_DEADLINE = 24, /* fewer give a bound too loose to be of use */
    MOST_STEPS = 30000,       /* enough for 2e-7 of the spectrum's width, whatever its shape */
    STEPS_BEFORE_PROOF = 64,
    PREFERRED_PROOF_PRODUCTS = 20000,
    REFINEMENTS = 3,
    MOST_DEGREE = 120
};

/* Relative to the operator's norm. */
static const double ROUNDING = 64 * DBL_EPSILON;

typedef struct search {
    const lrx_operator *op;
    const lrx_ceiling_request *request;
    lrx_ceiling *out;
    lrx_arena *arena;
    lrx_block vectors; /* the guess as Ritz vectors; may have no columns */
    double *values;
    lrx_block coupling; /* the triangle of R = QT */
    lrx_block bordered;
    double *bordered_values;
    double rest_top, rest_bottom; /* the extreme Ritz values of C */
    double norm;
    bool finished, tried_proof, abandoned;
} search;

static bool past_deadline(const search *s)
{
    const lrx_ceiling_request *request = s->request;
    return (request->deadline > 0 || request->stop) &&
           lrx_team_any(lrx_operator_team(s->op), lrx_ceiling_is_overdue(request));
}

static double accuracy(const search *s)
{
    return fmax(s->request->accuracy, 8 * ROUNDING * s->norm);
}

static lrx_error bound_densely(const lrx_operator *op, lrx_ceiling *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block identity, image, matrix;
    double *values;
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(op), op->rows, &identity));
    LRX_TRY(lrx_square_alloc(&scratch, op->scalar, op->rows, &matrix));
    LRX_ALLOC(&scratch, values, op->rows);
    lrx_block_identity(identity);
    image = matrix;
    if (identity.split)
        LRX_TRY(lrx_block_alloc_like(&scratch, identity, op->rows, &image));
    LRX_TRY(lrx_checked_apply(op, identity, image));
    if (identity.split)
        LRX_TRY(lrx_block_gather(image, matrix));
    LRX_TRY(lrx_dense_eigh(matrix, values));
    const double norm = fmax(fabs(values[0]), fabs(values[op->rows - 1]));
    *out = (lrx_ceiling){values[0] + ROUNDING * norm, values[0], LRX_BOUND_DENSE, op->rows};
    return LRX_OK;
}

/* Rayleigh-Ritz on the span of the vectors. */
static lrx_error analyse_guess(search *s)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t count = s->vectors.cols;
    lrx_block residuals;
    LRX_TRY(lrx_block_alloc_like(&scratch, s->vectors, count, &residuals));
    LRX_TRY(lrx_block_orthonormalize(s->vectors, NULL));
    LRX_TRY(lrx_rayleigh_ritz(s->op, (lrx_block){0}, s->vectors, s->values, residuals));
    LRX_TRY(lrx_block_orthonormalize(residuals, &s->coupling));
    s->out->products += count;
    s->out->lower = fmax(s->out->lower, s->values[0]);
    s->norm = fmax(s->norm, fmax(fabs(s->values[0]), fabs(s->values[count - 1])));
    return LRX_OK;
}

static lrx_error adopt_guess(search *s, lrx_block guess)
{
    const int64_t count = guess.cols;
    LRX_TRY(lrx_block_alloc_like(s->arena, lrx_inputs_of(s->op), count, &s->vectors));
    LRX_TRY(lrx_block_alloc(s->arena, guess.scalar, count, count, &s->coupling));
    LRX_TRY(lrx_square_alloc(s->arena, guess.scalar, 2 * count, &s->bordered));
    LRX_ALLOC(s->arena, s->values, count);
    LRX_ALLOC(s->arena, s->bordered_values, 2 * count);
    lrx_block_copy(guess, s->vectors);
    return analyse_guess(s);
}

/* The largest eigenvalue that the operator can have if C is at most `rest`. */
static lrx_error bound_given(const search *s, double rest, double *bound)
{
    const int64_t count = s->vectors.cols;
    *bound = rest;
    if (count == 0 || !isfinite(rest))
        return LRX_OK;
    lrx_block_zero(s->bordered);
    for (int64_t j = 0; j < count; j++) {
        *lrx_block_at(s->bordered, j, j) = rest;
        *lrx_block_at(s->bordered, count + j, count + j) = s->values[j];
    }
    lrx_block_copy(s->coupling,
                   lrx_block_rows(lrx_block_columns(s->bordered, count, count), 0, count));
    LRX_TRY(lrx_dense_eigh(s->bordered, s->bordered_values));
    *bound = s->bordered_values[0];
    return LRX_OK;
}

/* How far above the best Ritz value the bound would stay, however long C were probed. */
static lrx_error excess_from_coupling(const search *s, double *excess)
{
    LRX_TRY(bound_given(s, s->rest_top, excess));
    *excess -= s->out->lower;
    return LRX_OK;
}

static bool stakes_are_settled(const search *s)
{
    const lrx_ceiling_stakes *stakes = s->request->stakes;
    return stakes && isfinite(s->out->upper) &&
           (s->out->upper <= stakes->enough || s->out->lower > stakes->useless);
}

static lrx_error record_probe(search *s, const lrx_probe *probe)
{
    double bound;
    s->rest_top = lrx_probe_top(probe);
    s->rest_bottom = lrx_probe_bottom(probe);
    s->norm = fmax(s->norm, fmax(fabs(s->rest_top), fabs(s->rest_bottom)));
    LRX_TRY(bound_given(s, lrx_probe_ceiling(probe), &bound));
    s->out->lower = fmax(s->out->lower, s->rest_top);
    s->out->upper = fmin(s->out->upper, bound + ROUNDING * s->norm);
    s->finished = s->out->upper - s->out->lower <= accuracy(s) || probe->steps >= MOST_STEPS ||
                  stakes_are_settled(s) || (probe->exhausted && s->vectors.cols == 0);
    s->out->cut_short = !s->finished && (probe->steps >= STEPS_PAST_DEADLINE || probe->exhausted) &&
                        past_deadline(s);
    s->finished = s->finished || s->out->cut_short;
    return LRX_OK;
}

static lrx_error try_proof(search *s)
{
    /* The steps that a probe needs when the spectrum is dense up to its top. */
    const double steps =
        fmin(10 * sqrt((s->out->lower - s->rest_bottom) / accuracy(s)), MOST_STEPS);
    const double products =
        s->request->prefer_proof ? fmax(steps, PREFERRED_PROOF_PRODUCTS) : steps;
    lrx_ceiling_request request = *s->request;
    request.accuracy = accuracy(s);
    s->tried_proof = true;
    if (past_deadline(s))
        return LRX_OK; /* no trial would run, and on a large graph the ordering takes seconds */
    LRX_TRY(lrx_prove_ceiling(s->op, &request, products, s->out));
    s->finished = s->finished || s->out->check == LRX_BOUND_CHOLESKY || stakes_are_settled(s);
    return LRX_OK;
}

/* Probes C until the search is finished, or the guess proves too coarse for that. */
static lrx_error probe_rest(search *s)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_probe probe;
    LRX_TRY(lrx_probe_start(s->op, s->vectors, s->request->random, &scratch, &probe));
    for (bool hopeful = true; hopeful && !s->finished;) {
        double excess;
        /* Looking costs a small eigenproblem, so a wide guess is looked at less often. */
        const int64_t stride = 1 + probe.steps / 24 + s->vectors.cols / 8;
        LRX_TRY(lrx_probe_advance(&probe, probe.steps == 0 ? 2 : stride));
        LRX_TRY(record_probe(s, &probe));
        if (!s->tried_proof &&
            (s->finished ? s->request->prefer_proof : probe.steps >= STEPS_BEFORE_PROOF))
            LRX_TRY(try_proof(s));
        LRX_TRY(excess_from_coupling(s, &excess));
        hopeful = !probe.exhausted &&
                  (probe.steps < FIRST_STEPS || excess <= 0.7 * accuracy(s) || past_deadline(s));
    }
    s->out->products += probe.steps;
    return LRX_OK;
}

/* The operator, until the time is up: a filter on a wide guess takes thousands of products. */
static lrx_error apply_in_time(const lrx_operator *op, const lrx_product *p)
{
    search *s = op->state;
    s->abandoned = past_deadline(s);
    return s->abandoned ? LRX_ERROR_CALLBACK
                        : lrx_accumulate(p->alpha, s->op, p->form, p->in, p->beta, p->out);
}

/* Filters the guess until its coupling is small, where it stands clear enough of C for that. */
static lrx_error refine_guess(search *s, bool *refined)
{
    const double width = s->rest_top - s->rest_bottom, gap = s->values[0] - s->rest_top;
    double excess;
    *refined = false;
    if (!(gap > 0 && width > 0))
        return LRX_OK;
    LRX_TRY(excess_from_coupling(s, &excess));
    /* The Ritz values of a short probe fall a little short of the ends of C. */
    lrx_chebyshev filter = {s->rest_bottom - 0.05 * width,
                            s->rest_top + fmin(0.03 * width, 0.3 * gap)};
    const double damping = 4 * sqrt(fmax(excess / accuracy(s), 1));
    const double degree =
        ceil(acosh(damping) / lrx_chebyshev_rate(filter.low, filter.high, s->values[0]));
    if (!(degree <= MOST_DEGREE))
        return LRX_OK;
    filter.degree = lrx_max((int64_t)degree, 1);
    LRX_SCOPED_OPERATOR(timely);
    LRX_SCOPED_OPERATOR(polynomial);
    LRX_TRY(lrx_operator_like(s->op, apply_in_time, 0, &timely));
    timely->state = s;
    LRX_TRY(lrx_operator_chebyshev(timely, filter, &polynomial));
    const lrx_error error = lrx_checked_apply(polynomial, s->vectors, s->vectors);
    if (error != LRX_OK)
        return s->abandoned ? LRX_OK : error;
    lrx_operator_release(&polynomial);
    s->out->products += filter.degree * s->vectors.cols;
    *refined = true;
    return analyse_guess(s);
}

lrx_error lrx_eigenvalue_ceiling(const lrx_operator *op, const lrx_ceiling_request *request,
                                 lrx_ceiling *out)
{
    if (op->rows <= lrx_max(DENSE_ORDER, 2 * request->guess.cols))
        return bound_densely(op, out);
    LRX_SCOPED_ARENA(arena);
    search s = {op, request, out, &arena};
    *out = (lrx_ceiling){INFINITY, -INFINITY, LRX_BOUND_LANCZOS, 0};
    if (request->stakes)
        out->lower = request->stakes->least;
    bool useful = request->guess.cols > 0;
    if (useful)
        LRX_TRY(adopt_guess(&s, request->guess));
    for (int round = 0; useful; round++) {
        LRX_TRY(probe_rest(&s));
        if (s.finished || round == REFINEMENTS)
            break;
        LRX_TRY(refine_guess(&s, &useful));
    }
    /* The top lies in a cluster that the guess does not span: probe the whole operator. */
    s.vectors.cols = 0;
    return s.finished ? LRX_OK : probe_rest(&s);
}
