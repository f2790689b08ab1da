/* lrx_eigs: turns each kind of request into a search for the top of one operator. */
#include "lib/eigen/extract.h"
#include "lib/eigen/peeling/peeling.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

enum {
    DENSE_ORDER = 100,   /* LAPACK is quicker up to here */
    RESCUE_ORDER = 600,  /* and small enough to take over from a slow search up to here */
    POLISH_ORDER = 2000, /* and to be factored for the last digits of a value up to here */
    NORM_STEPS = 6,
    EXTENT_STEPS = 30
};

/* Interior values cost this many products, or far more, without a factor. */
static const double FOLDING_PRODUCTS = 1e6;

/* Ratios of the norm to the scale of the small rows. */
static const double BADLY_SCALED = 1e4;
static const double DWARFING = 1e7;

typedef struct setup {
    lrx_eigenproblem problem;
    lrx_checked_matrix matrix;
    lrx_mass mass;
    lrx_operator *counted, *half_whitened, *adjoint_whitening, *whitened;
    lrx_extent extent; /* of the standard problem */
    bool can_factor;
    bool peeled; /* the second pass has been tried */
    lrx_inverse inverse;
} setup;

static void release(setup *s)
{
    lrx_inverse_drop_factor(&s->inverse);
    lrx_fill_plan_release(&s->inverse.plan);
    lrx_operator_free(s->whitened);
    lrx_operator_free(s->adjoint_whitening);
    lrx_operator_free(s->half_whitened);
    lrx_operator_free(s->counted);
    lrx_mass_release(&s->mass);
    lrx_checked_matrix_release(&s->matrix);
}

static lrx_error whiten(lrx_eigs_run *run, setup *s)
{
    const lrx_operator *a = s->counted, *m = run->options.mass;
    if (m->rows != a->rows || m->cols != a->cols)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the mass matrix is %" PRId64 " x %" PRId64 ", but the matrix is %" PRId64
                        " x %" PRId64,
                        m->rows, m->cols, a->rows, a->cols);
    if (m->scalar != a->scalar)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the matrix and the mass matrix must both be real or both be complex");
    LRX_TRY(lrx_mass_prepare(run, &s->mass));
    if (lrx_eigs_run_stopped(run))
        return LRX_OK;
    LRX_TRY(lrx_operator_product(a, s->mass.whitening, &s->half_whitened));
    LRX_TRY(lrx_operator_adjoint(s->mass.whitening, &s->adjoint_whitening));
    LRX_TRY(lrx_operator_product(s->adjoint_whitening, s->half_whitened, &s->whitened));
    s->problem.standard = s->whitened;
    lrx_extent extent;
    LRX_TRY(lrx_probe_extent(a, NORM_STEPS, &run->random, &extent));
    s->problem.a_norm = extent.norm;
    return LRX_OK;
}

static lrx_error prepare(const lrx_operator *a, lrx_eigs_run *run, setup *s)
{
    const lrx_eigs_options *o = &run->options;
    const bool must_factor = o->method == LRX_EIGS_SHIFT_INVERT;
    LRX_TRY(lrx_require_square(a, "an eigenproblem"));
    s->matrix.op = a;
    if (!run->parent)
        LRX_TRY(lrx_check_hermitian(a, "the matrix", must_factor, o, &s->matrix));
    LRX_TRY(lrx_operator_counted(s->matrix.op, run, &s->counted));
    s->problem = (lrx_eigenproblem){run, s->counted, &s->mass, s->counted, .which = o->which};
    if (o->mass)
        LRX_TRY(whiten(run, s));
    run->accuracy.a = s->counted;
    run->accuracy.mass = s->mass.matrix.op;
    s->can_factor = (must_factor || o->method == LRX_EIGS_AUTO) && s->matrix.has_entries &&
                    (!o->mass || s->mass.matrix.has_entries);
    s->inverse = (lrx_inverse){
        run, s->counted, &s->mass,
        lrx_eigs_run_plan(run, &s->matrix.entries, o->mass ? &s->mass.matrix.entries : NULL)};
    if (!must_factor)
        return LRX_OK;
    if (!s->can_factor || o->which == LRX_MAGNITUDE)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "shift-invert %s",
                        s->can_factor ? "cannot find the values of largest magnitude"
                                      : "needs operators whose entries are known");
    LRX_TRY(lrx_eigs_run_weigh(run, &s->inverse.plan, (lrx_factor_work){.products = INFINITY},
                               &s->can_factor));
    if (s->inverse.plan.too_late)
        run->result.status = LRX_TIME_LIMIT;
    else if (!s->can_factor)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "a factor of %.3g entries exceeds factor_bytes",
                        lrx_pencil_fill(s->inverse.plan.pencil).entries);
    return LRX_OK;
}

/* A search on `sign` times the standard problem, scaled to norm 1, that still lacks its base. */
static lrx_eigen_search new_search(setup *s, lrx_which which, lrx_base_form form, double sign)
{
    lrx_eigenproblem *p = &s->problem;
    const int64_t n = p->a->rows;
    const bool automatic = p->run->options.method == LRX_EIGS_AUTO;
    p->which = which;
    p->scale = s->inverse.scale = sign / (s->extent.norm >= DBL_MIN ? s->extent.norm : 1);
    return (lrx_eigen_search){
        .run = p->run,
        .form = form,
        .centre = which == LRX_NEAREST ? p->scale * p->run->options.sigma : 0,
        .scale = fabs(p->scale),
        .unit = s->mass.whitening ? fabs(p->scale) * p->a_norm / s->mass.norm : 1,
        .dense_after = automatic && (s->matrix.dense || n <= RESCUE_ORDER) ? 2 * n : 0};
}

static lrx_error search_scaled(setup *s, lrx_eigen_search *search)
{
    LRX_SCOPED_OPERATOR(scaled);
    LRX_TRY(lrx_operator_scale(s->problem.scale, s->problem.standard, &scaled));
    search->base = scaled;
    search->inverse = s->can_factor ? &s->inverse : NULL;
    return lrx_search_solve(search, lrx_extract_eigenpairs, &s->problem);
}

static lrx_error search_end(setup *s, lrx_which which)
{
    lrx_eigen_search search = new_search(s, which, LRX_BASE_LINEAR, which == LRX_LARGEST ? 1 : -1);
    search.factor_early = which == LRX_SMALLEST;
    return search_scaled(s, &search);
}

static lrx_error search_square(setup *s, lrx_which which)
{
    const bool folded = which == LRX_NEAREST;
    lrx_eigen_search search = new_search(s, which, folded ? LRX_BASE_FOLDED : LRX_BASE_SQUARED, 1);
    LRX_SCOPED_OPERATOR(scaled);
    LRX_SCOPED_OPERATOR(shifted);
    LRX_SCOPED_OPERATOR(square);
    LRX_SCOPED_OPERATOR(base);
    LRX_TRY(lrx_operator_scale(s->problem.scale, s->problem.standard, &scaled));
    LRX_TRY(lrx_operator_shift(scaled, -search.centre, &shifted));
    LRX_TRY(lrx_operator_product(shifted, shifted, &square));
    LRX_TRY(lrx_operator_scale(folded ? -1 : 1, square, &base));
    search.base = base;
    return lrx_search_solve(&search, lrx_extract_eigenpairs, &s->problem);
}

static lrx_error search_interior(setup *s)
{
    lrx_eigs_run *run = s->problem.run;
    lrx_eigen_search search = new_search(s, LRX_NEAREST, LRX_BASE_CENTRED, 1);
    const bool forced = run->options.method == LRX_EIGS_SHIFT_INVERT;
    const lrx_factor_work work = {LRX_INDEFINITE, 2, 100 + 6 * (double)run->k,
                                  forced ? INFINITY : FOLDING_PRODUCTS};
    bool worthwhile = false;
    if (s->can_factor)
        LRX_TRY(lrx_eigs_run_weigh(run, &s->inverse.plan, work, &worthwhile));
    if (worthwhile)
        LRX_TRY(lrx_inverse_try_near(&s->inverse, search.centre));
    if (s->inverse.op)
        return search_scaled(s, &search);
    if (search.dense_after > 0 && lrx_dense_is_in_time(run, s->problem.standard))
        return lrx_search_densely(run, s->problem.standard, lrx_extract_eigenpairs, &s->problem);
    return search_square(s, LRX_NEAREST);
}

/* A sigma at an end of the spectrum, as 0 is for a Laplacian, asks for the values at that end. */
static lrx_error search_nearest(setup *s)
{
    lrx_eigs_run *run = s->problem.run;
    const double sigma = run->options.sigma, slack = run->options.tol * s->extent.norm;
    const bool low = sigma <= s->extent.bottom + slack;
    if (!low && sigma < s->extent.top - slack)
        return search_interior(s);
    LRX_TRY(search_end(s, low ? LRX_SMALLEST : LRX_LARGEST));
    const lrx_factors *pairs = &run->result.pairs;
    if (pairs->rank == 0)
        return LRX_OK;
    /* They are the nearest, and in order, if sigma is no closer to the second than to the first. */
    const double limit = pairs->s[0] + (pairs->s[lrx_min(1, pairs->rank - 1)] - pairs->s[0]) / 2;
    const double margin =
        run->options.tol * fmin(s->extent.norm, 1e-3 * s->extent.norm + fabs(limit));
    if (low ? sigma <= limit + margin : sigma >= limit - margin)
        return LRX_OK;
    run->result.pairs.rank = 0;
    return lrx_eigs_run_stopped(run) ? LRX_OK : search_interior(s);
}

static double standard_norm(const setup *s)
{
    return fmax(s->extent.norm, s->problem.run->largest);
}

/* Bad scaling leaves no other way to the values. Otherwise they are all but lost in the rounding of
 * the entries, and are worth only a few times the work that was done. */
static lrx_error pencil_for_peeling(void *context, lrx_pencil **out)
{
    setup *s = context;
    lrx_eigs_run *run = s->problem.run;
    const bool needed = standard_norm(s) > BADLY_SCALED * run->accuracy.soft;
    const bool at_hand = run->result.method == LRX_EIGS_SHIFT_INVERT;
    const lrx_factor_work work = {
        LRX_DEFINITE,
        run->options.which == LRX_SMALLEST || run->options.which == LRX_NEAREST ? 3 : 20,
        1000 + 60 * (double)run->k,
        at_hand  ? INFINITY
        : needed ? FOLDING_PRODUCTS
                 : 10 * (double)run->progress.matvecs,
        .free_seconds = 1};
    bool worthwhile = false;
    if (needed || s->counted->rows <= POLISH_ORDER)
        LRX_TRY(lrx_checked_matrix_assemble(&s->matrix));
    const bool known = s->matrix.has_entries && (!run->options.mass || s->mass.matrix.has_entries);
    if (known)
        LRX_TRY(lrx_eigs_run_weigh(run, &s->inverse.plan, work, &worthwhile));
    *out = worthwhile ? s->inverse.plan.pencil : NULL;
    if (s->inverse.plan.too_late && !worthwhile)
        run->result.status = LRX_TIME_LIMIT;
    if (needed && !worthwhile)
        run->remedy =
            known ? "the matrix is badly scaled, and too large to factor; remove its huge rows, or "
                    "rescale"
            : run->team
                ? "the matrix is badly scaled, and must be factored on a single process"
                : "the operator is badly scaled; pass its entries, so that it can be factored";
    return LRX_OK;
}

static lrx_error keep_peeled(void *context, lrx_candidates *pairs)
{
    return lrx_keep_eigenpairs(&((setup *)context)->problem, pairs);
}

static lrx_error prepare_and_solve(lrx_eigs_run *run, const lrx_operator *a);

static lrx_error peel(setup *s)
{
    s->peeled = true;
    return lrx_peel(&(lrx_peeling){s->problem.run, prepare_and_solve, pencil_for_peeling,
                                   keep_peeled, s, s->mass.whitening, standard_norm(s)});
}

/* A search in units of the norm could crawl towards such values, and would not determine them. */
static lrx_error peel_if_dwarfed(setup *s)
{
    lrx_eigs_run *run = s->problem.run;
    const lrx_eigs_options *o = &run->options;
    const bool inner = o->which == LRX_SMALLEST || o->which == LRX_NEAREST;
    if (!inner || run->accuracy.relative == 0 || !(s->matrix.has_entries || s->matrix.dense))
        return LRX_OK;
    LRX_TRY(lrx_accuracy_survey(&run->accuracy));
    return s->extent.norm > DWARFING * fmax(run->accuracy.soft, fabs(o->sigma)) ? peel(s) : LRX_OK;
}

static lrx_error solve(lrx_eigs_run *run, setup *s)
{
    const lrx_eigs_options *o = &run->options;
    const lrx_operator *standard = s->problem.standard;
    const bool small = standard->rows <= lrx_max(DENSE_ORDER, 4 * run->k);
    if ((o->method == LRX_EIGS_DENSE || (o->method == LRX_EIGS_AUTO && small)) &&
        lrx_dense_is_in_time(run, standard))
        return lrx_search_densely(run, standard, lrx_extract_eigenpairs, &s->problem);
    if (o->method == LRX_EIGS_DENSE) {
        run->result.status = LRX_TIME_LIMIT;
        return LRX_OK;
    }
    LRX_TRY(lrx_probe_extent(standard, o->which == LRX_NEAREST ? EXTENT_STEPS : NORM_STEPS,
                             &run->random, &s->extent));
    if (!o->mass)
        s->problem.a_norm = s->extent.norm;
    LRX_TRY(peel_if_dwarfed(s));
    if (run->result.pairs.rank == run->k || lrx_eigs_run_stopped(run))
        return LRX_OK;
    if (o->which == LRX_NEAREST)
        return search_nearest(s);
    return o->which == LRX_MAGNITUDE ? search_square(s, o->which) : search_end(s, o->which);
}

static lrx_error prepare_and_solve(lrx_eigs_run *run, const lrx_operator *a)
{
    setup s __attribute__((cleanup(release))) = {0};
    LRX_TRY(prepare(a, run, &s));
    if (lrx_eigs_run_stopped(run))
        return LRX_OK;
    LRX_TRY(lrx_eigs_run_catch(run, solve(run, &s)));
    LRX_TRY(lrx_eigs_run_judge(run, standard_norm(&s)));
    return s.peeled ? LRX_OK : peel(&s);
}

static lrx_error eigs(bool relative, lrx_checkpoint *checkpoint, const lrx_operator *a, int64_t k,
                      const lrx_eigs_options *options, lrx_eigs_result **out)
{
    LRX_SCOPED_EIGS_RUN(run);
    LRX_TRY(lrx_eigs_run_begin(a, k, options, out, &run));
    LRX_USE_THREADS_OF(run.options);
    run.checkpoint = checkpoint;
    if (relative)
        run.accuracy = lrx_accuracy_for(run.options.tol);
    LRX_TRY(lrx_eigs_run_open_checkpoint(&run, "eigs", a));
    LRX_TRY(lrx_eigs_run_catch(&run, prepare_and_solve(&run, a)));
    return lrx_eigs_run_end(&run, out);
}

lrx_error lrx_eigs_within(lrx_checkpoint *checkpoint, const lrx_operator *a, int64_t k,
                          const lrx_eigs_options *options, lrx_eigs_result **out)
{
    return eigs(false, checkpoint, a, k, options, out);
}

lrx_error lrx_eigs(const lrx_operator *a, int64_t k, const lrx_eigs_options *options,
                   lrx_eigs_result **out)
{
    return eigs(true, NULL, a, k, options, out);
}
