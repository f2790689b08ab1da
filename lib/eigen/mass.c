#include "lib/eigen/mass.h"

#include "lib/eigen/chebyshev.h"
#include "lib/eigen/probe.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

enum {
    NORM_STEPS = 8,
    MOST_STEPS = 20000,
    PRODUCTS_WITHOUT_FACTOR = 100000,
    EXPECTED_SOLVES = 500
};

/* A singular matrix can pass a factorisation on rounding error alone. */
static const double LEAST_PIVOT = 1e-13;

/* The polynomial's degree is about 18 times the root of the condition number. */
static const double MOST_CONDITION = 1e6;

static lrx_error apply_whitening(const lrx_operator *op, const lrx_product *p)
{
    const lrx_cholesky *factor = *(const lrx_cholesky *const *)op->state;
    lrx_block image;
    LRX_TRY(lrx_scratch_block(p->scratch, op->scalar, op->rows, p->in.cols, &image));
    LRX_TRY(lrx_cholesky_whiten(factor, p->form, p->in, image));
    lrx_block_combine(p->alpha, image, p->beta, p->out);
    return LRX_OK;
}

static lrx_error whiten_by_factor(const lrx_eigs_run *run, lrx_mass *mass)
{
    const lrx_operator *m = mass->matrix.op;
    LRX_TRY(lrx_cholesky_factor(mass->plan.pencil, 1, 0, LRX_DEFINITE, &mass->factor));
    if (!mass->factor.exists || mass->factor.least_pivot < LEAST_PIVOT)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the mass matrix is not positive definite: its Cholesky factorisation "
                        "fails at row %" PRId64,
                        mass->factor.failed_row + run->options.first_index);
    LRX_TRY(lrx_operator_new(m->scalar, m->rows, m->cols, apply_whitening, sizeof(void *),
                             &mass->whitening));
    *(const lrx_cholesky **)mass->whitening->state = &mass->factor;
    return LRX_OK;
}

/* An interval of positive numbers that holds the spectrum, and is not much wider. */
static lrx_error enclose_spectrum(lrx_eigs_run *run, const lrx_operator *m, lrx_chebyshev *interval)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_probe probe;
    LRX_TRY(lrx_probe_start(m, (lrx_block){0}, &run->random, &scratch, &probe));
    while (!lrx_eigs_run_step(run)) {
        for (int64_t left = 4 + probe.steps / 16; left > 0; left--) {
            LRX_TRY(lrx_poll_ask(lrx_eigs_run_poll(run), "the survey of the mass matrix"));
            LRX_TRY(lrx_probe_advance(&probe, 1));
        }
        const double bottom = lrx_probe_bottom(&probe), top = lrx_probe_top(&probe);
        if (bottom <= LEAST_PIVOT * top)
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "the mass matrix is not positive definite: it has an eigenvalue of at "
                            "most %.3g, beside one of at least %.3g",
                            bottom, top);
        if (probe.steps > MOST_STEPS ||
            (top > MOST_CONDITION * bottom && probe.steps > MOST_STEPS / 10))
            return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                            "the mass matrix has a condition number of at least %.3g, too large to "
                            "do without a factorisation; %s",
                            top / bottom,
                            run->team ? "that needs a single process"
                                      : "pass its entries, or raise factor_bytes");
        *interval = (lrx_chebyshev){0.7 * bottom, 1.01 * lrx_probe_ceiling(&probe)};
        if (top <= MOST_CONDITION * bottom && lrx_probe_excludes_below(&probe, interval->low))
            break;
    }
    return LRX_OK;
}

/* Interpolates x^-1/2 at the Chebyshev points, to rounding error. */
static lrx_error whiten_by_polynomial(lrx_eigs_run *run, lrx_mass *mass)
{
    lrx_chebyshev series = {0};
    LRX_TRY(enclose_spectrum(run, mass->matrix.op, &series));
    if (lrx_eigs_run_stopped(run))
        return LRX_OK;
    const double width = series.high - series.low;
    series.degree = (int64_t)ceil(-log(DBL_EPSILON) / lrx_chebyshev_rate(0, width, series.high));
    const int64_t points = series.degree + 1;
    double *coefficients, *cosines;
    LRX_ZEROS(&mass->arena, coefficients, points);
    LRX_ALLOC(&mass->arena, cosines, 4 * points);
    for (int64_t i = 0; i < 4 * points; i++)
        cosines[i] = cos(M_PI * (double)i / (double)(2 * points));
    for (int64_t i = 0; i < points; i++) {
        const double half = cos(M_PI * (double)(2 * i + 1) / (double)(4 * points));
        const double weight = 2 / sqrt(series.low + width * half * half) / (double)points;
        for (int64_t d = 0, angle = 0; d < points; d++, angle = (angle + 2 * i + 1) % (4 * points))
            coefficients[d] += weight * cosines[angle];
    }
    coefficients[0] /= 2;
    return lrx_operator_chebyshev_series(mass->matrix.op, series, coefficients, &mass->whitening);
}

lrx_error lrx_mass_prepare(lrx_eigs_run *run, lrx_mass *mass)
{
    lrx_extent extent;
    bool factor = false;
    LRX_TRY(lrx_check_hermitian(run->options.mass, "the mass matrix", true, &run->options,
                                &mass->matrix));
    LRX_TRY(lrx_probe_extent(mass->matrix.op, NORM_STEPS, &run->random, &extent));
    mass->norm = extent.norm;
    mass->plan = lrx_eigs_run_plan(run, &mass->matrix.entries, NULL);
    const lrx_factor_work work = {LRX_DEFINITE, 1, EXPECTED_SOLVES, PRODUCTS_WITHOUT_FACTOR};
    if (mass->matrix.has_entries)
        LRX_TRY(lrx_eigs_run_weigh(run, &mass->plan, work, &factor));
    if (factor)
        return whiten_by_factor(run, mass);
    const lrx_error error = whiten_by_polynomial(run, mass);
    if (error != LRX_ERROR_UNSUPPORTED || !mass->plan.too_late)
        return error;
    run->result.status = LRX_TIME_LIMIT;
    return LRX_OK;
}

void lrx_mass_release(lrx_mass *mass)
{
    lrx_operator_release(&mass->whitening);
    lrx_cholesky_release(&mass->factor);
    lrx_fill_plan_release(&mass->plan);
    lrx_checked_matrix_release(&mass->matrix);
    lrx_arena_free(&mass->arena);
}
