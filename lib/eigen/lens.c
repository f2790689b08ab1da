/* Chooses what ARPACK sees: the base operator, a Chebyshev polynomial of it, or an inverse. */
#include "lib/eigen/search.h"

#include <float.h>
#include <math.h>

enum {
    SURVEY_STEPS = 24,
    FIRST_DEGREE = 11,
    MOST_DEGREE = 101,
    SHIFT_TRIALS = 24
};

/* Logarithms of what a polynomial makes of the lowest wanted value, of the highest, and of the
 * highest found one, whose rounding errors it magnifies. */
static const double GAIN_AT_BOTTOM = 1.5;
static const double GAIN_AT_TOP = 6;
static const double GAIN_AT_FOUND = 14;

/* An inverse pays when the wanted values lie within this part of the spectrum's width. */
static const double CROWDED = 0.05;
static const double LEAST_DISTANCE = 1e-11;

static bool is_inverted(const lrx_eigen_search *s)
{
    return s->inverse && s->inverse->op;
}

const lrx_operator *lrx_lens(const lrx_eigen_search *s)
{
    if (is_inverted(s))
        return s->inverse->op;
    return s->filtered ? s->filtered : s->base;
}

lrx_eigs_method lrx_lens_method(const lrx_eigen_search *s)
{
    if (is_inverted(s))
        return LRX_EIGS_SHIFT_INVERT;
    return s->filtered ? LRX_EIGS_FILTER : LRX_EIGS_LANCZOS;
}

double lrx_lens_value(const lrx_eigen_search *s, double value)
{
    if (is_inverted(s))
        return 1 / (s->inverse->shift - value);
    return s->filtered ? lrx_chebyshev_value(s->filter, value) : value;
}

static lrx_error survey(lrx_eigen_search *s)
{
    if (s->surveyed)
        return LRX_OK;
    s->surveyed = true;
    LRX_TRY(lrx_probe_extent(s->base, SURVEY_STEPS, &s->run->random, &s->extent));
    if (s->form == LRX_BASE_SQUARED)
        s->extent.floor = fmax(s->extent.floor, 0);
    return LRX_OK;
}

/* The largest value that the base operator is known to reach. */
static double known_top(const lrx_eigen_search *s)
{
    const double top = s->pending.cols > 0 ? fmax(s->extent.top, s->pending_top) : s->extent.top;
    return s->found.cols > 0 ? fmax(top, s->merits[0]) : top;
}

/* With the lowest wanted value just outside the damped interval, a step of degree d does nearly as
 * much as d steps of unrestarted Lanczos, at one d-th of the orthogonalisation. */
lrx_error lrx_lens_focus(lrx_eigen_search *s, double bottom, double top)
{
    lrx_operator_release(&s->filtered);
    LRX_TRY(survey(s));
    const double low = s->extent.floor;
    if (!(bottom - low > 1e3 * DBL_EPSILON * s->extent.norm))
        return LRX_OK;
    double degree = fmin(FIRST_DEGREE * pow(2, fmin(s->slow_rounds - 1, 8)), MOST_DEGREE);
    /* A Krylov space has no use for more products than the operator has dimensions. */
    degree = fmin(degree, fmax(3, (double)s->base->rows / 16));
    degree = fmin(degree, GAIN_AT_TOP / lrx_chebyshev_rate(low, bottom, fmax(top, bottom)));
    degree =
        fmin(degree, GAIN_AT_FOUND / lrx_chebyshev_rate(low, bottom, fmax(known_top(s), bottom)));
    if (degree < 2)
        return LRX_OK;
    /* An odd degree sends any value below the interval down, and not up among the wanted. */
    s->filter = (lrx_chebyshev){low, .degree = (int64_t)degree | 1};
    const double margin = pow(sinh(GAIN_AT_BOTTOM / (double)(2 * s->filter.degree)), 2);
    s->filter.high = low + (bottom - low) / (1 + margin);
    return lrx_operator_chebyshev(s->base, s->filter, &s->filtered);
}

/* Shifts as little above the top of the spectrum as a definite factor allows. */
static lrx_error shift_above(lrx_eigen_search *s, double distance)
{
    const double top = known_top(s);
    distance = fmax(distance, LEAST_DISTANCE);
    lrx_inverse_drop_factor(s->inverse);
    for (int trial = 0; trial < SHIFT_TRIALS && !is_inverted(s); trial++)
        LRX_TRY(lrx_inverse_try_above(s->inverse, top + distance * pow(6, trial)));
    return LRX_OK;
}

static lrx_error invert(lrx_eigen_search *s)
{
    LRX_TRY(survey(s));
    const double top = known_top(s), width = top - s->extent.bottom;
    const double margin = lrx_inverse_zero_margin(s->inverse);
    lrx_operator_release(&s->filtered);
    /* Laplacians and stiffness matrices end at or just short of zero. */
    if (top < margin && -top <= CROWDED * width)
        LRX_TRY(lrx_inverse_try_above(s->inverse, margin));
    return is_inverted(s) ? LRX_OK : shift_above(s, fmax(0.005 * width, 1e-8));
}

static lrx_error consider_inverting(lrx_eigen_search *s)
{
    const double spent = (double)s->run->progress.matvecs, k = (double)s->k;
    const lrx_factor_work work = {LRX_DEFINITE,
                                  2,
                                  60 + 4 * k,
                                  .products =
                                      fmax(600 + 60 * k, 3 * spent) * (s->inverse->plan.m ? 4 : 1),
                                  .depth_products = 10 + k / 2,
                                  .free_seconds = s->factor_early ? 0.25 : 0};
    bool worthwhile;
    LRX_TRY(lrx_eigs_run_weigh(s->run, &s->inverse->plan, work, &worthwhile));
    return worthwhile ? invert(s) : LRX_OK;
}

lrx_error lrx_lens_start(lrx_eigen_search *s)
{
    if (!s->inverse || is_inverted(s))
        return LRX_OK;
    if (s->run->options.method == LRX_EIGS_SHIFT_INVERT)
        return invert(s);
    return s->factor_early ? consider_inverting(s) : LRX_OK;
}

lrx_error lrx_lens_adapt(lrx_eigen_search *s)
{
    if (s->form == LRX_BASE_CENTRED || s->run->options.method == LRX_EIGS_LANCZOS)
        return LRX_OK;
    LRX_TRY(survey(s));
    const double top = known_top(s), spread = top - s->pending_bottom;
    if (is_inverted(s)) {
        const double distance = s->inverse->shift - top;
        const double closer = fmax(fmax(spread / 4, distance / 1000), LEAST_DISTANCE);
        return closer < distance / 8 ? shift_above(s, closer) : LRX_OK;
    }
    if (s->inverse && spread <= CROWDED * (top - s->extent.bottom))
        LRX_TRY(consider_inverting(s));
    return is_inverted(s) ? LRX_OK : lrx_lens_focus(s, s->pending_bottom, s->pending_top);
}
