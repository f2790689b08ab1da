/* A solve with its ties taken out first. */
#include "lib/base/options.h"
#include "lib/problems/unit_diagonal/stages.h"
#include "lib/problems/unit_diagonal/ties.h"

#include <inttypes.h>
#include <math.h>

static const double REDUCED_SHARE = 0.9; /* of the tolerance; the rest is for the ties' excess */

/* Beside heavy links that add to the objective, any point would meet the tolerance. The light ones
 * are still solved to this. */
static const double LIGHT_TOL = 1e-4;

typedef struct relay {
    const lrx_options *given;
    double offset;
    int64_t earlier_iterations;
    bool is_reduced;
} relay;

static int relay_progress(void *context, const lrx_progress *progress)
{
    const relay *r = context;
    lrx_progress own = *progress;
    own.iteration += r->earlier_iterations;
    own.objective += r->offset;
    if (r->is_reduced)
        own.x = own.look_ahead = NULL;
    return r->given->monitor(r->given->context, &own);
}

static void relay_warning(void *context, const char *message)
{
    const lrx_options *given = ((const relay *)context)->given;
    lrx_warn(given->warning, given->context, "%s", message);
}

static lrx_run relayed_run(const lrx_run *given, relay *r)
{
    lrx_run run = *given;
    run.options.monitor = given->options.monitor ? relay_progress : NULL;
    run.options.warning = relay_warning;
    run.options.context = r;
    run.options.warm_start = NULL;
    return run;
}

static lrx_error check_start(const lrx_csr *a, const lrx_factors *x)
{
    LRX_TRY(lrx_factors_check(x));
    if (x->rows != a->rows || x->cols != a->rows || x->scalar != a->scalar)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the warm start is %" PRId64 " x %" PRId64 ", but the problem has %" PRId64
                        " nodes, or another scalar kind",
                        x->rows, x->cols, a->rows);
    if (!lrx_block_is_finite(lrx_factors_v(x)) ||
        !lrx_block_is_finite(lrx_block_of(LRX_REAL, x->rank, 1, x->s)))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the warm start holds NaN or Inf");
    return LRX_OK;
}

/* NOLINTNEXTLINE(misc-no-recursion): each level takes out a tier of heavy links */
static lrx_error solve_reduced(lrx_ties *ties, const lrx_run *given, lrx_solution **out)
{
    relay r = {&given->options, ties->offset, .is_reduced = true};
    lrx_run run = relayed_run(given, &r);
    lrx_unit_diagonal reduced = ties->reduced;
    lrx_factors start;
    const double tol = given->options.tol;
    run.options.tol =
        REDUCED_SHARE * fmax(tol, fmin(tol * fabs(ties->offset) / ties->light_mass, LIGHT_TOL));
    run.stage = lrx_stage_of(given->stage.checkpoint, "solve", reduced.reductions);
    if (ties->whole->start) {
        LRX_TRY(lrx_ties_restrict(ties, ties->whole->start, &start));
        reduced.start = &start;
    }
    LRX_TRY(lrx_solve_unit_diagonal(&reduced, &run, out));
    return lrx_ties_lift(ties, *out);
}

/* The ties cost too much of the tolerance. Only the tied rows need to move now, which is quick. */
static lrx_error set_rows_free(lrx_unit_diagonal problem, const lrx_run *given,
                               const lrx_result *tied, lrx_solution **out)
{
    relay r = {&given->options, .earlier_iterations = tied->iterations};
    lrx_run run = relayed_run(given, &r);
    if (run.options.max_iter != LRX_DEFAULT_SWEEPS)
        run.options.max_iter -= tied->iterations;
    problem.start = &tied->x;
    LRX_TRY(lrx_stages_solve(&problem, &run, out));
    lrx_add_counts(tied, &(*out)->result);
    return LRX_OK;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
lrx_error lrx_solve_unit_diagonal(const lrx_unit_diagonal *problem, const lrx_run *run,
                                  lrx_solution **out)
{
    LRX_SCOPED_SOLUTION(solution);
    lrx_ties ties __attribute__((cleanup(lrx_ties_release))) = {0};
    lrx_unit_diagonal own = *problem;
    const lrx_stage ascent = lrx_ascent_stage(run, own.reductions);
    if (run->options.warm_start)
        own.start = &run->options.warm_start->x;
    if (own.start)
        LRX_TRY(check_start(&own.sparse, own.start));
    if (!own.bound_only && !own.extragradient_only && !lrx_stage_exists(&ascent))
        LRX_TRY(lrx_ties_find(&own, &ties));
    if (ties.reduced.sparse.rows == 0)
        return lrx_stages_solve(&own, run, out);
    LRX_TRY(solve_reduced(&ties, run, &solution));
    lrx_result *result = &solution->result;
    if (result->gap > run->options.tol && result->status == LRX_CONVERGED) {
        if (result->iterations < run->options.max_iter)
            return set_rows_free(own, run, result, out);
        result->status = LRX_ITERATION_LIMIT;
    }
    if (result->gap <= run->options.tol && result->status != LRX_INTERRUPTED)
        result->status = LRX_CONVERGED;
    *out = solution;
    solution = NULL;
    return LRX_OK;
}
