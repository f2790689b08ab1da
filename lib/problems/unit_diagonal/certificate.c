#include "lib/eigen/ceiling.h"
#include "lib/problems/unit_diagonal/stages.h"

#include <math.h>
#include <string.h>

/* The share of the gap that the eigenvalue's uncertainty may take up. */
static const double EIGENVALUE_SHARE = 2e-2;

/* The last bound of a run that was cut short gets this long, so that it is worth having. */
static const double GRACE_SECONDS = 0.2;
static const double GRACE_SHARE = 0.1; /* of the time so far */

/* On a large graph, a bound takes long enough for the caller to lose patience. */
static bool must_stop(void *context)
{
    lrx_stages *s = context;
    const lrx_progress progress = {"bound", s->result.iterations, s->panel.rank,
                                   s->result.objective * s->cost.unit, NAN};
    s->stopped = s->stopped || lrx_run_must_stop(s->run, progress, &s->result.status);
    return s->stopped;
}

static double last_deadline(const lrx_stages *s)
{
    const double now = lrx_seconds();
    const double grace = GRACE_SECONDS + GRACE_SHARE * (now - s->run->started);
    if (s->result.status == LRX_INTERRUPTED)
        return now + grace;
    return s->run->deadline > 0 ? fmax(s->run->deadline, now + grace) : 0;
}

static lrx_error find_ceiling(lrx_stages *s, lrx_ceiling_stakes stakes, double size, bool last,
                              lrx_ceiling *ceiling)
{
    const lrx_ceiling_request request = {.accuracy = EIGENVALUE_SHARE * size,
                                         .deadline = last ? last_deadline(s) : 0,
                                         .random = &s->random,
                                         .prefer_proof = true,
                                         .stakes = &stakes,
                                         .stop = last ? NULL : must_stop,
                                         .context = s};
    LRX_TRY(lrx_eigenvalue_ceiling(s->cost.slack, &request, ceiling));
    s->result.matvecs += ceiling->products;
    return LRX_OK;
}

lrx_error lrx_stages_certify(lrx_stages *s, const lrx_survey *survey, bool last, double *least_gap)
{
    const lrx_cost *cost = &s->cost;
    const double n = (double)cost->n;
    const double room =
        s->run->options.tol * fmax(fabs(survey->objective), lrx_least_gap_scale(cost->mass)) / n;
    lrx_ceiling ceiling = {0, survey->leading, LRX_BOUND_DENSE};
    if (cost->mass > 0 && ceiling.lower <= room)
        LRX_TRY(find_ceiling(
            s, (lrx_ceiling_stakes){ceiling.lower, 0.99 * room, room, lrx_survey_is_sharp(survey)},
            room, last, &ceiling));
    else if (cost->mass > 0)
        ceiling.upper = INFINITY;
    /* The tolerance is missed, so the accuracy can follow the gap that there is. */
    if (last && ceiling.lower > room)
        LRX_TRY(find_ceiling(s, (lrx_ceiling_stakes){ceiling.lower, -INFINITY, INFINITY},
                             ceiling.lower, last, &ceiling));
    *least_gap = lrx_cost_gap(cost, survey->objective,
                              survey->objective + n * fmax(ceiling.lower, survey->leading));
    const double bound = survey->objective + n * fmax(ceiling.upper, 0);
    if (bound < s->result.bound) {
        s->result.bound = bound;
        s->result.bound_check = ceiling.check;
        memcpy(s->bound_dual, cost->dual, cost->n * sizeof *cost->dual);
    }
    return LRX_OK;
}
