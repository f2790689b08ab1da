/* Where the relaxation is exact, a stationary z brings its own proof: the dual that goes with it.
 * So good phases are tried first, and the relaxation is solved in full only if they fail. */
#include "lib/base/options.h"
#include "lib/problems/unit_diagonal/entries.h"
#include "lib/problems/unit_diagonal/phases.h"

#include <lowrex/sync.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* The gap within which phases count as optimal. A huge weight can hide all the others in that, so
 * it must also be within the second share of the mass that the usual weight would give. */
static const double EXACT_GAP = 1e-10;
static const double EXACT_SHARE = 1e-3;

typedef struct owned_result {
    lrx_sync_result result;
    lrx_arena arena;
} owned_result;

typedef struct job {
    lrx_run given;
    lrx_run run; /* whose monitor relays to the given one */
    lrx_csr matrix;
    lrx_phases phases;
    lrx_solution *solution;
    lrx_result counts; /* of all the solves */
    int64_t earlier_iterations;
    bool rank_one;
    char warning[256]; /* the latest: it counts only if the whole run misses its tolerance */
} job;

static void release(job *j)
{
    lrx_phases_release(&j->phases);
    lrx_solution_release(&j->solution);
}

/* The stages maximise, and each solve counts from 0. */
static int relay_progress(void *context, const lrx_progress *progress)
{
    const job *j = context;
    lrx_progress own = *progress;
    own.iteration += j->earlier_iterations;
    own.objective = -own.objective;
    return j->given.options.monitor(j->given.options.context, &own);
}

static void hold_warning(void *context, const char *message)
{
    job *j = context;
    snprintf(j->warning, sizeof j->warning, "%s", message);
}

static lrx_error make_complex(lrx_csr *a, lrx_arena *arena)
{
    double *values;
    if (a->scalar == LRX_COMPLEX)
        return LRX_OK;
    LRX_ZEROS(arena, values, 2 * a->offsets[a->rows]);
    for (int64_t k = 0; k < a->offsets[a->rows]; k++)
        values[2 * k] = a->values[k];
    a->scalar = LRX_COMPLEX;
    a->values = values;
    return LRX_OK;
}

/* z* M z, in the cost's unit. */
static double value_of(const lrx_phases *p)
{
    return p->cost.constant + p->cost.mass - lrx_phases_misfit(&p->cost, p->z);
}

static lrx_error solve(job *j, lrx_unit_diagonal problem, double tol, lrx_solution **out)
{
    lrx_phases *p = &j->phases;
    lrx_run run = j->run;
    run.options.tol = tol;
    if (problem.bound_only)
        run.options.warm_start = NULL;
    if (p->status == LRX_INTERRUPTED)
        run.deadline = lrx_seconds();
    if (run.options.max_iter != LRX_DEFAULT_SWEEPS)
        run.options.max_iter -= p->iterations;
    problem.sparse = j->matrix;
    j->earlier_iterations = p->iterations;
    LRX_TRY(lrx_solve_unit_diagonal(&problem, &run, out));
    j->earlier_iterations = 0;
    const lrx_result *found = &(*out)->result;
    p->iterations += found->iterations;
    lrx_add_counts(found, &j->counts);
    return LRX_OK;
}

/* Takes the bound that goes with the phases, and keeps it unless there is a better solution. */
static lrx_error certify_phases(job *j)
{
    LRX_SCOPED_SOLUTION(solution);
    const lrx_factors z = lrx_phases_factors(&j->phases);
    LRX_TRY(solve(j, (lrx_unit_diagonal){.start = &z, .bound_only = true},
                  fmin(EXACT_GAP, j->run.options.tol), &solution));
    const lrx_cost *cost = &j->phases.cost;
    const lrx_result *found = &solution->result;
    const bool exact = found->gap <= EXACT_GAP && (found->bound - found->objective) / cost->unit <=
                                                      EXACT_SHARE * cost->usual_mass;
    if (!j->solution || exact || found->gap <= j->solution->result.gap) {
        lrx_solution *beaten = j->solution;
        j->rank_one = exact;
        j->solution = solution;
        solution = beaten;
    }
    return LRX_OK;
}

/* Precise measurements make the objective nearly a constant, so that a small relative gap says
 * little. Then the tolerance is applied to the misfit, which is what is left. */
static double tolerance_for_misfit(const job *j)
{
    const double tol = j->run.options.tol, value = fabs(value_of(&j->phases));
    const double misfit = lrx_phases_misfit(&j->phases.cost, j->phases.z);
    return misfit < value ? fmax(tol * misfit / value, fmin(tol, EXACT_GAP)) : tol;
}

static lrx_error relax_and_round(job *j)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_phases *p = &j->phases;
    const bool started = j->solution != NULL;
    const lrx_factors z = lrx_phases_factors(p);
    const double earlier = started ? value_of(p) : -INFINITY;
    double complex *kept;
    LRX_ALLOC(&scratch, kept, p->cost.n);
    memcpy(kept, p->z, p->cost.n * sizeof *kept);
    lrx_solution_release(&j->solution);
    LRX_TRY(solve(j, (lrx_unit_diagonal){.start = started ? &z : NULL},
                  started ? tolerance_for_misfit(j) : j->run.options.tol, &j->solution));
    const lrx_result *relaxed = &j->solution->result;
    j->rank_one = false;
    p->status = relaxed->status;
    p->stopped = p->status != LRX_CONVERGED && p->status != LRX_RANK_LIMIT;
    LRX_TRY(lrx_phases_round(p, &relaxed->x));
    LRX_TRY(lrx_phases_polish(p));
    if (value_of(p) < earlier)
        memcpy(p->z, kept, p->cost.n * sizeof *kept);
    /* Phases that are worse than a feasible point of the relaxation cannot be its optimum. */
    const double shortfall = relaxed->objective / p->cost.unit - value_of(p);
    return !lrx_is_out_of_time(p->status) && shortfall <= EXACT_GAP * p->cost.mass
               ? certify_phases(j)
               : LRX_OK;
}

static lrx_error synchronise(job *j)
{
    lrx_phases *p = &j->phases;
    LRX_TRY(lrx_phases_prepare(p, &j->matrix));
    p->status = LRX_ITERATION_LIMIT;
    if (p->factorable && !j->run.options.warm_start) {
        LRX_TRY(lrx_phases_start(p));
        LRX_TRY(lrx_phases_polish(p));
        LRX_TRY(certify_phases(j));
        if (p->stopped || (j->rank_one && j->solution->result.gap <= j->run.options.tol))
            return LRX_OK;
    }
    return relax_and_round(j);
}

static lrx_error take_result(job *j, lrx_arena *owner, lrx_sync_result *result)
{
    const lrx_phases *p = &j->phases;
    const lrx_cost *cost = &p->cost;
    lrx_result *relaxation = &j->solution->result;
    double *angles;
    LRX_ALLOC(owner, angles, cost->n);
    for (int64_t i = 0; i < cost->n; i++)
        angles[i] = carg(p->z[i]);
    const double misfit = lrx_phases_misfit(cost, p->z) * cost->unit;
    const double value = value_of(p) * cost->unit;
    *result =
        (lrx_sync_result){.relaxation = relaxation,
                          .angles = angles,
                          .value = 0 - value,
                          .rank_one = j->rank_one,
                          .misfit = misfit,
                          .misfit_bound = fmax(misfit - fmax(relaxation->bound - value, 0), 0),
                          .components = p->components};
    const bool met = relaxation->gap <= j->run.options.tol && p->status != LRX_INTERRUPTED;
    relaxation->status = met ? LRX_CONVERGED : p->status;
    relaxation->objective = 0 - relaxation->objective;
    relaxation->bound = 0 - relaxation->bound;
    relaxation->iterations = p->iterations;
    relaxation->projections = j->counts.projections;
    relaxation->truncated_projections = j->counts.truncated_projections;
    relaxation->matvecs = j->counts.matvecs;
    relaxation->seconds = lrx_seconds() - j->run.started;
    lrx_arena_move_all(&j->solution->arena, owner);
    j->solution = NULL;
    return LRX_OK;
}

lrx_error lrx_sync(const lrx_matrix *matrix, const lrx_sync_options *sync_options,
                   const lrx_options *options, lrx_sync_result **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the result is NULL");
    *out = NULL;
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(owner);
    LRX_SCOPED_CHECKPOINT(checkpoint);
    job j __attribute__((cleanup(release))) = {.phases = {&j.run}};
    lrx_sync_options own;
    owned_result *owned;
    LRX_TRY(lrx_unit_diagonal_begin(options, &j.given));
    LRX_TRY(lrx_read_options(sync_options, &own, sizeof own, "lrx_sync_options"));
    LRX_USE_THREADS_OF(j.given.options);
    LRX_TRY(lrx_hermitian_entries(matrix, "the matrix", own.first_index, &scratch, &j.matrix));
    LRX_TRY(lrx_run_open_checkpoint(&j.given, (lrx_identity){"sync"}, matrix, &checkpoint));
    j.run = j.given;
    j.run.options.monitor = j.given.options.monitor ? relay_progress : NULL;
    j.run.options.warning = hold_warning;
    j.run.options.context = &j;
    LRX_TRY(make_complex(&j.matrix, &scratch));
    LRX_TRY(synchronise(&j));
    if (j.phases.components > 1)
        lrx_warn(j.given.options.warning, j.given.options.context,
                 "the measurements form %lld separate groups; each group's angles are relative to "
                 "its first node",
                 (long long)j.phases.components);
    LRX_ZEROS(&owner, owned, 1);
    LRX_TRY(take_result(&j, &owner, &owned->result));
    if (j.warning[0] && owned->result.relaxation->status != LRX_CONVERGED)
        lrx_warn(j.given.options.warning, j.given.options.context, "%s", j.warning);
    lrx_arena_move_all(&owner, &owned->arena);
    *out = &owned->result;
    return LRX_OK;
}

void lrx_sync_result_free(lrx_sync_result *result)
{
    if (result)
        lrx_arena_free(&((owned_result *)result)->arena);
}
