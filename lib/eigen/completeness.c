/* Whether an eigenvalue better than the k-th found one is left, by a count or by a fresh probe. */
#include "lib/eigen/search.h"

#include <float.h>
#include <math.h>

enum {
    SOLVES_OF_A_PROBE = 40
};

/* A gap is looked for in this part of the last value, if that is beyond a count's rounding. */
static const double GAP = 0.01;
static const double LEAST_GAP = 16 * DBL_EPSILON;

/* The values that would beat the k-th found one by more than the tolerance. */
typedef struct window {
    double low, high;
    double slack;
} window;

static window better_values(const lrx_eigen_search *s)
{
    const double last = s->merits[s->k - 1];
    const bool centred = s->form == LRX_BASE_CENTRED;
    double slack = lrx_search_target(s, centred ? fabs(s->centre) - last : last);
    /* An inverse tells apart values that differ by far less than the tolerance of the norm. */
    if (lrx_lens_method(s) == LRX_EIGS_SHIFT_INVERT)
        slack = fmin(slack,
                     fmax(1e-5 * (centred ? -last : s->inverse->shift - last), 512 * DBL_EPSILON));
    if (centred)
        return (window){s->centre + last + slack, s->centre - last - slack, slack};
    return (window){last + slack, INFINITY, slack};
}

/* The eigenvalues above x that are not among the found ones, or -1 if the count is in doubt. */
static lrx_error count_unfound_above(lrx_eigen_search *s, double x, int64_t *count)
{
    double rounding;
    LRX_TRY(lrx_inverse_count_above(s->inverse, x, count, &rounding));
    bool reliable = *count >= 0 && rounding <= lrx_search_target(s, x);
    for (int64_t j = 0; j < s->found.cols; j++) {
        *count -= s->values[j] > x;
        reliable = reliable && fabs(s->values[j] - x) > rounding;
    }
    s->slack += reliable ? rounding : 0;
    *count = reliable ? *count : -1;
    return LRX_OK;
}

static lrx_error count_by_inertia(lrx_eigen_search *s, window w, int64_t *missing)
{
    const lrx_fill_plan *plan = &s->inverse->plan;
    const int edges = isfinite(w.high) ? 2 : 1;
    int64_t above_low, above_high = 0;
    *missing = -1;
    if (!lrx_factors_fit(plan, 2) || edges * lrx_factor_seconds(plan, LRX_INDEFINITE) >
                                         SOLVES_OF_A_PROBE * lrx_solve_seconds(plan))
        return LRX_OK;
    LRX_TRY(count_unfound_above(s, w.low, &above_low));
    if (edges == 2 && above_low >= 0)
        LRX_TRY(count_unfound_above(s, w.high, &above_high));
    if (above_high >= 0 && above_low >= above_high)
        *missing = above_low - above_high;
    return LRX_OK;
}

/* Probes until the lens's remaining values are shown to lie from `least` to `most`, or not to. */
static lrx_error probe_remainder(lrx_eigen_search *s, double least, double most, int64_t *missing)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_probe probe;
    *missing = -1;
    LRX_TRY(lrx_probe_start(lrx_lens(s), s->found, &s->run->random, &scratch, &probe));
    for (int64_t next_look = 1; !lrx_eigs_run_step(s->run);) {
        LRX_TRY(lrx_probe_advance(&probe, 1));
        if (probe.steps < next_look && !probe.exhausted)
            continue;
        next_look = probe.steps + 1 + probe.steps / 24;
        const double top = lrx_probe_top(&probe), bottom = lrx_probe_bottom(&probe);
        const double rounding = 128 * DBL_EPSILON * fmax(fabs(top), fabs(bottom));
        if (lrx_lens(s) == s->base)
            s->slack = fmax(s->slack, 2 * rounding);
        if (top > most + rounding || bottom < least - rounding)
            break;
        if (probe.exhausted ||
            (lrx_probe_excludes(&probe, most + 2 * rounding) &&
             (isinf(least) || lrx_probe_excludes_below(&probe, least - 2 * rounding)))) {
            *missing = 0;
            break;
        }
    }
    return LRX_OK;
}

static lrx_error count_through_inverse(lrx_eigen_search *s, window w, int64_t *missing)
{
    const double shift = s->inverse->shift;
    const bool centred = s->form == LRX_BASE_CENTRED;
    s->run->result.completeness = LRX_COMPLETENESS_INERTIA;
    /* Nothing fits in the window, or the definite factor has shown it to be empty. */
    if (w.low >= (centred ? w.high : shift))
        return LRX_OK;
    /* A value that the slack would leave undetermined needs the proof of a gap beyond it. */
    const double last = s->merits[s->k - 1], gap = GAP * fabs(last);
    if (!centred && gap > LEAST_GAP && w.slack > s->run->accuracy.relative / 4 * fabs(last) &&
        s->run->accuracy.relative > 0) {
        s->slack = 0;
        LRX_TRY(count_by_inertia(s, (window){last - gap, INFINITY}, missing));
        if (*missing == 0 && s->slack < gap) {
            s->slack -= gap;
            return LRX_OK;
        }
        s->slack = w.slack;
    }
    LRX_TRY(count_by_inertia(s, w, missing));
    if (*missing >= 0)
        return LRX_OK;
    s->run->result.completeness = LRX_COMPLETENESS_DEFLATION;
    /* A probe sees only a window around the shift, which may have been moved off the centre. */
    const double most = lrx_lens_value(s, fmin(w.low, shift - w.slack));
    const double least = centred ? lrx_lens_value(s, fmax(w.high, shift + w.slack)) : -INFINITY;
    return probe_remainder(s, least, most, missing);
}

lrx_error lrx_count_missing(lrx_eigen_search *s, int64_t *missing)
{
    const window w = better_values(s);
    *missing = 0;
    s->run->progress.phase = "check";
    s->run->result.completeness = LRX_COMPLETENESS_DEFLATION;
    s->slack = 0;
    if (s->found.cols == s->base->rows)
        return LRX_OK;
    s->slack = w.slack;
    if (lrx_lens_method(s) == LRX_EIGS_SHIFT_INVERT)
        return count_through_inverse(s, w, missing);
    if (s->slow_rounds > 0 && s->run->options.method != LRX_EIGS_LANCZOS)
        LRX_TRY(lrx_lens_focus(s, w.low, w.low));
    return probe_remainder(s, -INFINITY, lrx_lens_value(s, w.low), missing);
}
