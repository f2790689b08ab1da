#include "lib/eigen/ceiling.h"
#include "lib/problems/unit_diagonal/stages.h"
#include "lib/solver/watch.h"

#include <float.h>
#include <math.h>

/* The share of the gap that the eigenvalue's uncertainty may take up. */
static const double EIGENVALUE_SHARE = 2e-2;

/* The last bound of a run that was cut short gets this long, so that it is worth having. */
static const double GRACE_SECONDS = 0.2;
static const double GRACE_SHARE = 0.1; /* of the time so far, */
static const double MOST_GRACE_SECONDS = 1;

static lrx_progress progress_of(const lrx_stages *s)
{
    return (lrx_progress){"bound", s->result.iterations, s->panel.rank,
                          s->result.objective * s->cost.unit, NAN};
}

/* On a large graph, a bound takes long enough for the caller to lose patience. */
static bool must_stop(void *context)
{
    lrx_stages *s = context;
    s->stopped = s->stopped || lrx_run_must_stop(s->run, progress_of(s), &s->result.status);
    return s->stopped;
}

static double last_deadline(const lrx_stages *s)
{
    const double now = lrx_seconds();
    const double grace =
        fmin(GRACE_SECONDS + GRACE_SHARE * (now - s->run->started), MOST_GRACE_SECONDS);
    if (s->result.status == LRX_INTERRUPTED)
        return now + grace;
    return s->run->deadline > 0 ? fmax(s->run->deadline, now + grace) : 0;
}

static lrx_error find_ceiling(lrx_stages *s, const lrx_survey *survey, double room, bool last,
                              lrx_ceiling *ceiling)
{
    lrx_cost scaled __attribute__((cleanup(lrx_cost_release))) = {0};
    const lrx_operator *slack;
    LRX_TRY(lrx_cost_scaled_slack(&s->cost, &scaled, &slack));
    lrx_ceiling_stakes stakes = {survey->leading, 0.99 * room, room, lrx_survey_is_sharp(survey)};
    lrx_bound_watch watch = lrx_watch_bound(s->run, progress_of(s), &s->result.status);
    lrx_ceiling_request request = {.accuracy = EIGENVALUE_SHARE * room,
                                   .deadline = last ? last_deadline(s) : s->run->deadline,
                                   .random = &s->random,
                                   .prefer_proof = true,
                                   .stakes = &stakes,
                                   .stop = last ? lrx_bound_must_stop : must_stop,
                                   .context = last ? (void *)&watch : s};
    if (ceiling->lower <= room) {
        LRX_TRY(lrx_eigenvalue_ceiling(slack, &request, ceiling));
        s->result.matvecs += ceiling->products;
    }
    if (!last || ceiling->lower <= room)
        return LRX_OK;
    /* The tolerance is missed, so the accuracy can follow the gap that there is. */
    stakes = (lrx_ceiling_stakes){ceiling->lower, -INFINITY, INFINITY};
    request.accuracy = EIGENVALUE_SHARE * ceiling->lower;
    LRX_TRY(lrx_eigenvalue_ceiling(slack, &request, ceiling));
    s->result.matvecs += ceiling->products;
    return LRX_OK;
}

/* Keeps the bound of y + lambda B, whose slack is semidefinite, if it is the best. The dual that is
 * stored leaves out lambda I, which its own eigenvalue gives back. */
static void offer_bound(lrx_stages *s, const double *y, double sum, double lambda,
                        lrx_bound_check check)
{
    const lrx_cost *cost = &s->cost;
    const double bound = sum + cost->total_burden * lambda;
    if (!(bound < s->result.bound))
        return;
    s->result.bound = bound;
    s->result.bound_check = check;
    for (int64_t i = 0; i < cost->n; i++)
        s->bound_dual[i] = y[i] + lambda * (cost->burdens[i] - 1);
}

/* No point does better than one that suits every link. That takes no time to show. */
static void offer_dominance(lrx_stages *s)
{
    const lrx_cost *cost = &s->cost;
    long double sum = cost->constant;
    for (int64_t i = 0; i < cost->n; i++)
        sum += cost->row_masses[i];
    offer_bound(s, cost->row_masses, (double)sum,
                64 * DBL_EPSILON * cost->mass / cost->total_burden, LRX_BOUND_DOMINANCE);
}

lrx_error lrx_stages_certify(lrx_stages *s, const lrx_survey *survey, bool last, double *least_gap)
{
    const lrx_cost *cost = &s->cost;
    const lrx_options *options = &s->run->options;
    const double scale = fmax(fabs(survey->objective), cost->least_scale);
    const double room = options->tol * scale / cost->total_burden;
    lrx_ceiling ceiling = {INFINITY, survey->leading};
    if (last)
        offer_dominance(s);
    const bool is_tight =
        lrx_cost_gap(cost, survey->objective, s->result.bound) <= EIGENVALUE_SHARE * options->tol;
    if (last ? !is_tight : ceiling.lower <= room)
        LRX_TRY(find_ceiling(s, survey, room, last, &ceiling));
    offer_bound(s, cost->dual, survey->objective, fmax(ceiling.upper, 0), ceiling.check);
    const double least = fmax(ceiling.lower, survey->leading);
    *least_gap =
        lrx_cost_gap(cost, survey->objective, survey->objective + cost->total_burden * least);
    if (last && ceiling.cut_short && !lrx_stages_gap_is_met(s))
        lrx_warn_of_loose_bound(options);
    return LRX_OK;
}
