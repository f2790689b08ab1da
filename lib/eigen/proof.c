#include "lib/eigen/proof.h"

#include "lib/eigen/probe.h"
#include "lib/eigen/resolvent.h"

#include <math.h>

enum {
    EXPECTED_TRIALS = 5,
    EXPECTED_TRIALS_WITH_STAKES = 2,
    MOST_TRIALS = 40,
    INVERSE_STEPS = 4, /* between looks at the Ritz value */
    MOST_INVERSE_STEPS = 40
};

/* An ordering cannot be stopped. On an expander, where it is slow and seldom of use, the work is
 * held to this many entries of products: a few seconds. A deep graph has a claim to more. */
static const double MOST_EXPANDER_WORK = 4e9;
static const double PRODUCTS_A_LEVEL = 100;

static lrx_definiteness kind_of(const lrx_resolvent *r)
{
    return r->negative_signs == 0 ? LRX_DEFINITE : LRX_INDEFINITE;
}

/* The factor that proved x also places the eigenvalue, in a few solves: bisection would take a
 * factorisation for each digit. */
static lrx_error raise_lower(const lrx_resolvent *r, double x, const lrx_ceiling_request *request,
                             double *lower)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_probe probe;
    LRX_TRY(lrx_probe_start(r->op, (lrx_block){0}, request->random, &scratch, &probe));
    for (double found = -INFINITY, gain = INFINITY;
         gain > 0.1 * request->accuracy && probe.steps < MOST_INVERSE_STEPS;) {
        LRX_TRY(lrx_probe_advance(&probe, INVERSE_STEPS));
        gain = x - 1 / lrx_probe_top(&probe) - found;
        found = x - 1 / lrx_probe_top(&probe);
        *lower = fmax(*lower, found - r->factor.rounding);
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
static lrx_error bracket(lrx_resolvent *r, const lrx_ceiling_request *request, lrx_ceiling *bounds)
{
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
        LRX_TRY(lrx_resolvent_shift(r, x, kind_of(r)));
        const double rounding = r->factor.rounding;
        const bool holds = r->above == 0;
        if (r->above < 0 || (holds ? x + rounding >= proved : x - rounding <= bounds->lower))
            break;
        if (holds)
            proved = x + rounding;
        else
            bounds->lower = x - rounding;
        stride *= 6;
        hopeful = false;
        if (holds && r->u.cols == 0 && proved - bounds->lower > accuracy) {
            LRX_TRY(raise_lower(r, x, request, &bounds->lower));
            stride = 0.9 * accuracy;
        }
    }
    if (proved - bounds->lower <= accuracy || proved <= bounds->upper) {
        bounds->upper = proved;
        bounds->check = LRX_BOUND_CHOLESKY;
    }
    return LRX_OK;
}

typedef struct patience {
    const lrx_ceiling_request *request;
    bool is_lost;
} patience;

static lrx_error ask_to_go_on(void *context, const char *stage)
{
    patience *p = context;
    (void)stage;
    p->is_lost = lrx_ceiling_is_overdue(p->request);
    return p->is_lost ? LRX_ERROR_CALLBACK : LRX_OK;
}

lrx_error lrx_prove_ceiling(const lrx_operator *op, const lrx_ceiling_request *request,
                            double products, lrx_ceiling *bounds)
{
    LRX_SCOPED_RESOLVENT(r);
    if (request->accuracy > 0 && bounds->lower <= useless_level(request))
        LRX_TRY(lrx_resolvent_prepare(op, &r));
    if (!r.op)
        return LRX_OK;
    if (!r.plan.mesh_like)
        products = fmin(products, fmax(MOST_EXPANDER_WORK / (double)r.sparse.offsets[op->rows],
                                       PRODUCTS_A_LEVEL * (double)r.plan.depth));
    const double trials = request->stakes ? EXPECTED_TRIALS_WITH_STAKES : EXPECTED_TRIALS;
    const lrx_factor_work work = {kind_of(&r), trials, trials * (double)r.u.cols, products};
    patience waiting = {request};
    bool worthwhile;
    r.plan.deadline = request->deadline;
    r.plan.poll = (lrx_poll){ask_to_go_on, &waiting};
    LRX_TRY(lrx_fill_weigh(&r.plan, work, &worthwhile));
    const lrx_error error = worthwhile ? bracket(&r, request, bounds) : LRX_OK;
    return waiting.is_lost ? LRX_OK : error;
}
