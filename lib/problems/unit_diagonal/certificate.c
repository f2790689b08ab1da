#include "lib/eigen/ceiling.h"
#include "lib/problems/unit_diagonal/stages.h"

#include <math.h>
#include <string.h>

/* The share of the gap that the eigenvalue's uncertainty may take up. */
static const double EIGENVALUE_SHARE = 2e-2;

lrx_error lrx_stages_certify(lrx_stages *s, const lrx_survey *survey, bool last, double *least_gap)
{
    const lrx_cost *cost = &s->cost;
    const double n = (double)cost->n;
    const double room =
        s->run->options.tol * fmax(fabs(survey->objective), lrx_cost_gap_floor(cost)) / n;
    const lrx_ceiling_request request = {.accuracy = EIGENVALUE_SHARE * fmax(room, survey->leading),
                                         .deadline = s->run->deadline,
                                         .random = &s->random,
                                         .prefer_proof = true};
    (void)last;
    lrx_ceiling ceiling = {0, 0, LRX_BOUND_DENSE};
    if (cost->mass > 0)
        LRX_TRY(lrx_eigenvalue_ceiling(cost->slack, &request, &ceiling));
    s->result.matvecs += ceiling.products;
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
