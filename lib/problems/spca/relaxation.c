/* The convex problem on many variables. X lives on a working set, which starts as the support of
 * a local maximum. The bound is always that of the whole problem, and the variables that break it
 * join the set. */
#include "lib/eigen/ceiling.h"
#include "lib/eigen/lanczos.h"
#include "lib/problems/spca/stages.h"
#include "lib/solver/watch.h"

#include <math.h>

enum {
    LEAST_GROWTH = 48,
    SMALL_GROWTH = 128,
    SURVEYED_VECTORS = 4
};

/* Shares of the tolerance. */
static const double SET_SHARE = 0.5;
static const double EIGENVALUE_SHARE = 0.05;

typedef struct relaxation {
    lrx_spca_job *job;
    lrx_spca_effort effort;
    double lambda;
    int64_t last_step; /* the count of steps at which the effort is spent */
    lrx_arena *arena;  /* of the result */
    lrx_result result;
    lrx_block v; /* the factor of X on all variables */
    double *s;
    double *dual;     /* with keep_dual */
    bool out_of_room; /* the working set or a list of pairs would have to be larger */
    bool loose_bound; /* a limit cut the best one short */
} relaxation;

/* The working set, and what is known on it. */
typedef struct working_set {
    lrx_arena arena;
    lrx_completion completion;
    lrx_block v;
    double level;  /* the largest eigenvalue of M - lambda Y on the set, as far as it is known */
    double tol;    /* to which the set was solved */
    double *needs; /* for each variable, how much it takes part in breaking the bound */
} working_set;

static void free_round(working_set *w)
{
    lrx_operator_release(&w->completion.op);
    lrx_arena_free(&w->arena);
    *w = (working_set){0};
}

static double magnitude(const relaxation *r)
{
    return fmax(fabs(r->result.objective), LRX_SPCA_GAP_FLOOR);
}

static double gap_to(const relaxation *r, double bound)
{
    if (!isfinite(bound))
        return INFINITY;
    return fabs(r->result.objective - bound) / fmax(magnitude(r), fabs(bound));
}

/* Whether a largest eigenvalue that is at least this leaves any hope of the tolerance. */
static bool may_certify(const relaxation *r, double value)
{
    return -value >= r->result.objective || gap_to(r, -value) <= r->effort.tol;
}

static bool is_solved(const relaxation *r)
{
    return gap_to(r, r->result.bound) <= r->effort.tol;
}

static lrx_error set_primal(relaxation *r, lrx_variables set, const lrx_factors *x,
                            double objective)
{
    LRX_TRY(lrx_block_reserve(r->arena, LRX_REAL, r->job->m.n, x->rank, &r->v));
    LRX_RESIZE(r->arena, r->s, x->rank);
    lrx_scatter_rows(lrx_factors_v(x), set, r->v);
    lrx_block_copy(lrx_column(x->rank, x->s), lrx_column(x->rank, r->s));
    r->result.objective = objective;
    return LRX_OK;
}

/* Takes the bound of M - lambda Y, whose largest eigenvalue is at least `known`. If that is the
 * best bound and the caller wants its dual, `*dual` is where to write it; otherwise it is NULL. */
static lrx_error take_bound(relaxation *r, const lrx_operator *op, double known, double **dual)
{
    lrx_spca_job *job = r->job;
    const double shortfall = r->result.objective + known;
    const lrx_progress progress = {
        .iteration = job->counts.iterations, .objective = NAN, .gap = NAN};
    lrx_bound_watch watch = lrx_watch_bound(&job->run, progress, &job->halt);
    const lrx_ceiling_request request = {
        .accuracy = EIGENVALUE_SHARE * fmax(r->effort.tol * magnitude(r), 0.1 * shortfall),
        .guess = r->v,
        .deadline = job->run.deadline,
        .random = &job->random,
        .stop = lrx_bound_must_stop,
        .context = &watch};
    lrx_ceiling ceiling;
    LRX_TRY(lrx_eigenvalue_ceiling(op, &request, &ceiling));
    job->counts.matvecs += ceiling.products;
    *dual = NULL;
    if (-ceiling.upper <= r->result.bound)
        return LRX_OK;
    r->result.bound = -ceiling.upper;
    r->result.bound_check = ceiling.check;
    r->loose_bound = ceiling.cut_short;
    if (job->run.options.keep_dual && !r->effort.trial && !r->dual)
        LRX_ALLOC(r->arena, r->dual, job->m.n * job->m.n);
    *dual = r->dual;
    return LRX_OK;
}

/* Where x is a local maximum, s = M x / (lambda |x|_1) clipped to [-1, 1] has its signs, and x is
 * an eigenvector of M - lambda Y for Y = s s' with a unit diagonal. That settles the problem
 * without a look at the entries of M if x stands out of its spectrum, and is a bound in any case.
 * It is taken only where it may certify, unless it is the `last` resort. */
static lrx_error bound_by_signs(relaxation *r, const double *x, bool last)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_OPERATOR(m);
    LRX_SCOPED_OPERATOR(outer);
    LRX_SCOPED_OPERATOR(diagonal);
    LRX_SCOPED_OPERATOR(y);
    LRX_SCOPED_OPERATOR(op);
    lrx_spca_job *job = r->job;
    const int64_t n = job->m.n;
    const double one = 1, *leading = job->leading;
    double *signs, *rest, *dual, l1 = 0;
    LRX_ALLOC(&arena, signs, n);
    LRX_ALLOC(&arena, rest, n);
    LRX_TRY(lrx_covariance_multiply(&job->m, lrx_column(n, x), lrx_column(n, signs)));
    for (int64_t j = 0; j < n; j++)
        l1 += fabs(x[j]);
    double known = job->leading_value;
    for (int64_t j = 0; j < n; j++) {
        const double size = fmax(r->lambda * l1, fabs(signs[j]));
        signs[j] = x[j] != 0 ? copysign(1, x[j]) : size > 0 ? signs[j] / size : 0;
        rest[j] = 1 - signs[j] * signs[j];
        known -= r->lambda * rest[j] * leading[j] * leading[j];
    }
    known -= r->lambda * pow(lrx_dot(n, signs, leading), 2);
    if (!last && !may_certify(r, known))
        return LRX_OK;
    LRX_TRY(lrx_covariance_operator(&job->m, (lrx_variables){0}, &m));
    LRX_TRY(lrx_operator_low_rank(&(lrx_factors){LRX_REAL, n, n, 1, signs, &one, signs}, &outer));
    LRX_TRY(lrx_operator_diagonal(LRX_REAL, n, rest, &diagonal));
    LRX_TRY(lrx_operator_sum(1, outer, 1, diagonal, &y));
    LRX_TRY(lrx_operator_sum(1, m, -r->lambda, y, &op));
    LRX_TRY(take_bound(r, op, known, &dual));
    for (int64_t j = 0; dual && j < n; j++)
        for (int64_t i = 0; i < n; i++)
            dual[i + j * n] = i == j ? 1 : signs[i] * signs[j];
    return LRX_OK;
}

static lrx_error bound_by_completion(relaxation *r, const lrx_completion *c, double known)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t n = r->job->m.n;
    lrx_variables all;
    double *dual;
    LRX_TRY(take_bound(r, c->op, known, &dual));
    if (!dual)
        return LRX_OK;
    const lrx_block y = lrx_block_of(LRX_REAL, n, n, dual);
    LRX_TRY(lrx_all_variables(n, &scratch, &all));
    LRX_TRY(lrx_covariance_entries(&r->job->m, all, all, y));
    lrx_mirror_upper(y);
    return lrx_completion_dual(c, all, y, y);
}

/* Finds the leading eigenvectors of the whole M - lambda Y, and from them what each variable is
 * needed for. `top` is the largest Ritz value. */
static lrx_error survey(relaxation *r, working_set *w, double accuracy, double *top)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_spca_job *job = r->job;
    const int64_t n = job->m.n, count = lrx_min(SURVEYED_VECTORS, n);
    double values[SURVEYED_VECTORS], residuals[SURVEYED_VECTORS];
    lrx_eigenpairs pairs = {.values = values, .residuals = residuals};
    const lrx_lanczos_request request = {.tol = 1e-10,
                                         .accuracy = accuracy,
                                         .start = r->v,
                                         .noise = 1,
                                         .deadline = job->run.deadline,
                                         .random = &job->random};
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, n, count, &pairs.vectors));
    LRX_TRY(lrx_lanczos(w->completion.op, &request, &pairs));
    job->counts.matvecs += pairs.products;
    *top = values[0];
    lrx_block_zero(lrx_column(n, w->needs));
    for (int64_t k = 0; k < count; k++) {
        const double *vector = lrx_block_at(pairs.vectors, 0, k);
        const double excess = fmax(values[k] - w->level, k == 0 ? 1e-6 * accuracy : 0);
        for (int64_t j = 0; j < n; j++)
            w->needs[j] += w->completion.place[j] < 0 ? excess * vector[j] * vector[j] : 0;
    }
    return LRX_OK;
}

/* Completes the round's dual, and takes its bound if that may do or if the round is the last. */
static lrx_error judge(relaxation *r, working_set *w, bool last, double *top)
{
    LRX_TRY(lrx_spca_complete(&w->completion, w->v, &w->arena));
    r->out_of_room = r->out_of_room || w->completion.overflowed;
    if (w->completion.overflowed)
        return LRX_OK;
    LRX_ALLOC(&w->arena, w->needs, r->job->m.n);
    LRX_TRY(survey(r, w, 1e-2 * (magnitude(r) + r->lambda), top));
    const bool hopeful = may_certify(r, *top);
    if (hopeful || (last && !r->effort.trial))
        LRX_TRY(bound_by_completion(r, &w->completion, *top));
    if (hopeful && !last && !is_solved(r))
        LRX_TRY(survey(r, w, 0.3 * r->effort.tol * magnitude(r), top));
    return LRX_OK;
}

/* The first round needs no solver: X is x x', and Y has its signs. */
static lrx_error round_of_loading(relaxation *r, const double *x, working_set *w)
{
    lrx_completion *c = &w->completion;
    double *y;
    *c = (lrx_completion){r->job, r->lambda};
    LRX_TRY(lrx_support_of(r->job->m.n, x, &w->arena, &c->set));
    const int64_t size = c->set.count;
    r->out_of_room = size > r->effort.variables;
    if (r->out_of_room)
        return LRX_OK;
    LRX_TRY(lrx_covariance_submatrix(&r->job->m, c->set, &w->arena, &c->inner));
    LRX_TRY(lrx_block_alloc(&w->arena, LRX_REAL, size, 1, &w->v));
    LRX_ALLOC(&w->arena, y, size * size);
    lrx_gather_rows(r->v, c->set, w->v);
    for (int64_t j = 0; j < size; j++)
        for (int64_t i = 0; i < size; i++)
            y[i + j * size] = (w->v.data[i] > 0) == (w->v.data[j] > 0) ? 1 : -1;
    c->y = y;
    w->level = -r->result.objective;
    w->tol = INFINITY;
    return LRX_OK;
}

/* The old set and the variables that are needed most, in ascending order. */
static lrx_error grow_set(const relaxation *r, const working_set *old, double top, lrx_arena *arena,
                          lrx_variables *set)
{
    const int64_t n = r->job->m.n, size = old->completion.set.count;
    const bool needed = top - old->level > 0.3 * (r->result.objective + top) ||
                        old->tol <= SET_SHARE * r->effort.tol || !isfinite(old->tol);
    const int64_t usual = lrx_max(lrx_min(size + LEAST_GROWTH, SMALL_GROWTH), size / 2);
    const int64_t growth = lrx_min(needed ? usual : 0, r->effort.variables - size);
    lrx_variables added;
    double *chosen;
    LRX_ZEROS(arena, chosen, n);
    for (int64_t j = 0; j < n; j++) {
        chosen[j] = old->completion.place[j] >= 0;
        old->needs[j] -= chosen[j];
    }
    LRX_TRY(lrx_best_variables(n, old->needs, growth, arena, &added));
    for (int64_t k = 0; k < added.count; k++)
        chosen[added.list[k]] = 1;
    return lrx_support_of(n, chosen, arena, set);
}

static lrx_error solve_round(relaxation *r, const lrx_start *start, working_set *w)
{
    LRX_SCOPED_SOLUTION(solution);
    lrx_spca_job *job = r->job;
    lrx_completion *c = &w->completion;
    lrx_options options = job->run.options;
    options.tol = w->tol;
    options.max_iter = r->last_step - job->counts.iterations;
    options.method = LRX_METHOD_ADAPTIVE;
    options.step = job->run.options.method == LRX_METHOD_ADAPTIVE ? options.step : 0;
    options.keep_dual = true;
    options.warm_start = NULL;
    LRX_TRY(lrx_spca_solve_saddle(job, c->inner, r->lambda, start, options, &solution));
    const lrx_result *found = &solution->result;
    LRX_TRY(set_primal(r, c->set, &found->x, found->objective));
    r->result.status = found->status;
    c->y = found->dual;
    w->v = lrx_factors_v(&found->x);
    w->level = -found->bound;
    lrx_arena_move_all(&solution->arena, &w->arena);
    return LRX_OK;
}

/* The round that a checkpoint was taken in. */
static lrx_error resume_round(relaxation *r, working_set *w)
{
    lrx_completion *c = &w->completion;
    *c = (lrx_completion){r->job, r->lambda};
    LRX_TRY(lrx_spca_load_set(r->job, r->effort.variables, &w->arena, &c->set, &w->tol));
    w->tol = fmax(w->tol, SET_SHARE * r->effort.tol);
    LRX_TRY(lrx_covariance_submatrix(&r->job->m, c->set, &w->arena, &c->inner));
    return solve_round(r, NULL, w);
}

/* Solves on a larger set, from the old round's X and completed dual. */
static lrx_error next_round(relaxation *r, working_set *old, double top, working_set *w)
{
    lrx_spca_job *job = r->job;
    lrx_completion *c = &w->completion;
    lrx_block y, v;
    *c = (lrx_completion){job, r->lambda};
    LRX_TRY(grow_set(r, old, top, &w->arena, &c->set));
    const int64_t size = c->set.count;
    const bool settled = size == job->m.n || size == old->completion.set.count;
    LRX_TRY(lrx_covariance_submatrix(&job->m, c->set, &w->arena, &c->inner));
    LRX_TRY(lrx_block_alloc(&w->arena, LRX_REAL, size, size, &y));
    LRX_TRY(lrx_block_alloc(&w->arena, LRX_REAL, size, r->v.cols, &v));
    LRX_TRY(lrx_completion_dual(&old->completion, c->set, c->inner, y));
    lrx_gather_rows(r->v, c->set, v);
    free_round(old);

    w->tol = fmax(SET_SHARE * r->effort.tol, settled ? 0 : fmin(0.1 * gap_to(r, -top), 1e-2));
    const lrx_factors x = {LRX_REAL, size, size, v.cols, v.data, r->s, v.data};
    if (job->run.stage.checkpoint)
        LRX_TRY(lrx_spca_note_set(job, c->set, w->tol));
    LRX_TRY(solve_round(r, &(lrx_start){.x = &x, .y = y.data}, w));
    lrx_arena_release(&w->arena, y.data);
    return LRX_OK;
}

static bool is_last_round(relaxation *r, const working_set *w)
{
    const int64_t size = w->completion.set.count;
    const bool exact = w->tol <= SET_SHARE * r->effort.tol;
    r->out_of_room = exact && size == r->effort.variables && size < r->job->m.n;
    return r->result.status != LRX_CONVERGED || r->job->counts.iterations >= r->last_step ||
           r->out_of_room || (exact && size == r->job->m.n) ||
           lrx_spca_must_stop(r->job, r->job->phase);
}

static lrx_error run_rounds(relaxation *r, const double *x, working_set *rounds)
{
    LRX_TRY(lrx_stage_exists(&r->job->run.stage) ? resume_round(r, rounds)
                                                 : round_of_loading(r, x, rounds));
    for (int turn = 0; !r->out_of_room; turn = !turn) {
        const bool last = is_last_round(r, &rounds[turn]);
        double top = 0;
        LRX_TRY(judge(r, &rounds[turn], last, &top));
        if (last || r->out_of_room || is_solved(r))
            break;
        LRX_TRY(next_round(r, &rounds[turn], top, &rounds[!turn]));
    }
    return LRX_OK;
}

static lrx_error adopt_loading(relaxation *r, const lrx_loading *loading)
{
    const int64_t n = r->job->m.n;
    LRX_TRY(lrx_block_reserve(r->arena, LRX_REAL, n, 1, &r->v));
    LRX_RESIZE(r->arena, r->s, 1);
    lrx_block_copy(lrx_column(n, loading->x), r->v);
    r->s[0] = 1;
    r->result.objective = r->lambda - loading->value;
    return LRX_OK;
}

static lrx_error use_working_set(relaxation *r, lrx_loading *loading)
{
    lrx_spca_job *job = r->job;
    /* A search will go on to smaller penalties. */
    LRX_TRY(lrx_spca_scan(job, r->lambda, r->effort.trial));
    if (job->halt != LRX_CONVERGED)
        return LRX_OK;
    if (job->threshold > r->lambda) {
        r->out_of_room = true;
        LRX_TRY(lrx_spca_thresholded_vector(job, r->v.data));
        LRX_TRY(lrx_spca_climb(job, r->v.data, loading));
        return adopt_loading(r, loading);
    }
    working_set rounds[2] = {0};
    const lrx_error error = run_rounds(r, loading->x, rounds);
    free_round(&rounds[0]);
    free_round(&rounds[1]);
    LRX_TRY(error);
    LRX_TRY(lrx_spca_climb(job, r->v.data, loading));
    return r->lambda - loading->value < r->result.objective ? adopt_loading(r, loading) : LRX_OK;
}

static lrx_status final_status(const relaxation *r)
{
    const lrx_spca_job *job = r->job;
    if (is_solved(r) && job->halt != LRX_INTERRUPTED)
        return LRX_CONVERGED;
    if (r->loose_bound && !r->effort.trial)
        lrx_warn_of_loose_bound(&job->run.options);
    if (job->halt != LRX_CONVERGED)
        return job->halt;
    if (r->out_of_room && !r->effort.trial)
        lrx_warn(job->run.options.warning, job->run.options.context,
                 "lambda = %g leaves too many variables in play for a tight bound in bounded "
                 "memory; a larger lambda needs fewer",
                 r->lambda * job->m.unit);
    return r->result.status == LRX_RANK_LIMIT ? LRX_RANK_LIMIT : LRX_ITERATION_LIMIT;
}

lrx_error lrx_spca_relax(lrx_spca_job *job, lrx_spca_effort effort, lrx_loading *loading,
                         lrx_solution **out)
{
    LRX_SCOPED_ARENA(owner);
    const int64_t n = job->m.n;
    relaxation r = {job, effort, loading->rule.lambda, job->counts.iterations + effort.steps,
                    &owner};
    lrx_solution *solution;
    r.result.bound = -INFINITY;
    LRX_TRY(adopt_loading(&r, loading));
    LRX_TRY(bound_by_signs(&r, loading->x, false));
    if (!is_solved(&r) && r.lambda > 0)
        LRX_TRY(use_working_set(&r, loading));
    if (!is_solved(&r) && !effort.trial)
        LRX_TRY(bound_by_signs(&r, loading->x, true));
    LRX_ZEROS(&owner, solution, 1);
    solution->result = (lrx_result){.status = final_status(&r),
                                    .objective = r.result.objective,
                                    .bound = r.result.bound,
                                    .gap = gap_to(&r, r.result.bound),
                                    .bound_check = r.result.bound_check,
                                    .x = {LRX_REAL, n, n, r.v.cols, r.v.data, r.s, r.v.data},
                                    .dual = r.dual,
                                    .dual_size = n * n};
    lrx_arena_move_all(&owner, &solution->arena);
    *out = solution;
    return LRX_OK;
}
