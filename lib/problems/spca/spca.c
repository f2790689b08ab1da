/* lrx_spca: its options, and its components one after another. */
#include "lib/base/options.h"
#include "lib/checkpoint/operator.h"
#include "lib/eigen/ritz.h"
#include "lib/problems/spca/stages.h"

#include <inttypes.h>
#include <math.h>

enum {
    MOST_DEFAULT_NONZEROS = 50,
    SMALL_PROBLEM = 256, /* variables for which a working set saves nothing */
    LARGEST_SET = 3000,  /* the solver holds about eight arrays of this size squared */
    LARGEST_DUAL = 12000
};

/* Over the largest entry of M. Outside this range the solver's steps lose X in the rounding, and
 * the answer is a leading eigenvector or a single variable. */
static const double LEAST_SOLVED_LAMBDA = 1e-10;
static const double MOST_SOLVED_LAMBDA = 1e3;
static const double PLAIN_LAMBDA =
    1e-6; /* up to here the leading eigenvector is worth its digits */
static const double MOST_LAMBDA = 1e100;
static const double ROUNDING_VARIANCE = 1e-13; /* of the leading eigenvalue before deflation */

typedef struct owned_result {
    lrx_spca_result result;
    lrx_arena arena;
} owned_result;

typedef struct analysis {
    lrx_spca_options options;
    lrx_spca_job job;
    lrx_arena *owner; /* of the result */
    lrx_block basis;  /* orthonormal, for the span of the loadings so far */
    double first_eigenvalue;
} analysis;

static lrx_error check_shape(const lrx_matrix *matrix, bool covariance)
{
    if (matrix->scalar != LRX_REAL)
        return LRX_FAIL(LRX_ERROR_INPUT, "the matrix is complex, and sparse PCA needs a real one");
    if (matrix->cols < 1)
        return LRX_FAIL(LRX_ERROR_INPUT, "the matrix has no columns");
    if (covariance && matrix->rows != matrix->cols)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "a covariance must be square, and this one is %" PRId64 " x %" PRId64,
                        matrix->rows, matrix->cols);
    if (!covariance && matrix->rows < 2)
        return LRX_FAIL(LRX_ERROR_INPUT, "a variance needs at least two samples, one in each row");
    return LRX_OK;
}

static lrx_error read_options(const lrx_spca_options *given, const lrx_matrix *matrix,
                              lrx_spca_options *o)
{
    const int64_t n = matrix->cols;
    LRX_TRY(lrx_read_options(given, o, sizeof *o, "lrx_spca_options"));
    LRX_TRY(lrx_check_nonnegative(o->lambda, "lambda"));
    LRX_TRY(lrx_check_nonnegative((double)o->nonzeros, "nonzeros"));
    LRX_TRY(lrx_check_nonnegative((double)o->components, "components"));
    LRX_TRY(check_shape(matrix, o->covariance));
    if (o->lambda > 0 && o->nonzeros > 0)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "give at most one of lambda and nonzeros");
    if (o->components > n)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "%" PRId64 " variables cannot have %" PRId64 " components", n,
                        o->components);
    if (o->lambda == 0 && o->nonzeros == 0)
        o->nonzeros = lrx_min((int64_t)ceil(sqrt((double)n)), MOST_DEFAULT_NONZEROS);
    o->nonzeros = o->nonzeros < n ? o->nonzeros : 0;
    o->components = lrx_max(o->components, 1);
    return LRX_OK;
}

/* Refuses what would need memory quadratic in the variables, unless the input has that size. */
static lrx_error check_request(const lrx_matrix *matrix, const lrx_options *options)
{
    const int64_t n = matrix->cols;
    const bool quadratic = !lrx_matrix_is_sparse(matrix) && matrix->rows >= n;
    const lrx_result *warm = options->warm_start;
    if (options->method == LRX_METHOD_PAPER && n > LARGEST_SET && !quadratic)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                        "the paper's method forms the covariance, which it does for at most %d "
                        "variables; there are %" PRId64,
                        LARGEST_SET, n);
    if (options->keep_dual && n > LARGEST_DUAL && !quadratic)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                        "the dual of %" PRId64 " variables would take %.1f GB; it is kept for at "
                        "most %d",
                        n, 8e-9 * (double)n * (double)n, LARGEST_DUAL);
    if (warm)
        LRX_TRY(lrx_factors_check(&warm->x));
    if (warm && (warm->x.rows != n || warm->x.cols != n || warm->x.scalar != LRX_REAL))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the warm start must be real and %" PRId64 " x %" PRId64, n, n);
    return LRX_OK;
}

/* One run of the solver on all of M, as the paper has it. */
static lrx_error solve_whole(lrx_spca_job *job, lrx_loading *penalised, lrx_solution **out)
{
    LRX_SCOPED_ARENA(arena);
    lrx_options options = job->run.options;
    lrx_block m = job->m.dense;
    lrx_variables all;
    if (!m.data || job->m.factored || job->m.left.cols > 0) {
        LRX_TRY(lrx_all_variables(job->m.n, &arena, &all));
        LRX_TRY(lrx_covariance_submatrix(&job->m, all, &arena, &m));
    }
    options.max_iter = lrx_max(options.max_iter - job->counts.iterations, 1);
    LRX_TRY(lrx_spca_solve_saddle(job, m, penalised->rule.lambda, NULL, options, out));
    return lrx_spca_climb(job, (*out)->result.x.v, penalised);
}

static lrx_error solve_convex(analysis *a, lrx_loading *penalised, lrx_solution **out)
{
    lrx_spca_job *job = &a->job;
    const lrx_options *options = &job->run.options;
    const lrx_result *warm = options->warm_start;
    const int64_t n = job->m.n;
    const double lambda = penalised->rule.lambda;
    const bool wants_whole =
        options->method == LRX_METHOD_PAPER ||
        (a->options.nonzeros == 0 && (n <= SMALL_PROBLEM || (warm && warm->dual)));
    job->phase = "solve";
    if (wants_whole && lambda >= LEAST_SOLVED_LAMBDA && lambda <= MOST_SOLVED_LAMBDA)
        return solve_whole(job, penalised, out);
    if (warm && warm->x.rank > 0 && fabs(lrx_norm(n, warm->x.v) - 1) < 1e-12)
        LRX_TRY(lrx_spca_climb(job, warm->x.v, penalised));
    const bool formed = job->m.dense.data && !job->m.factored;
    const lrx_spca_effort effort = {options->tol, options->max_iter - job->counts.iterations,
                                    formed ? n : LARGEST_SET};
    return lrx_spca_relax(job, effort, penalised, out);
}

static lrx_error find_start(lrx_spca_job *job, lrx_loading *sparse, lrx_loading *penalised)
{
    const lrx_stage saved = lrx_spca_stage(job, "load");
    job->phase = "search";
    if (lrx_stage_exists(&saved))
        return lrx_spca_resume_loadings(job, sparse, penalised);
    if (sparse->rule.nonzeros > 0) {
        LRX_TRY(lrx_spca_search(job, sparse, penalised));
    } else {
        LRX_TRY(lrx_spca_climb(job, job->leading, penalised));
        if (penalised->rule.lambda > 0)
            LRX_TRY(lrx_spca_climb_from_variables(job, job->m.diagonal, 1, penalised));
    }
    if (job->halt == LRX_CONVERGED && !job->provisional)
        return lrx_spca_note_loadings(job, sparse, penalised);
    /* A resumed run will find another lambda, so what is solved for this one is not kept. */
    job->provisional = true;
    job->run.stage.checkpoint = NULL;
    return LRX_OK;
}

/* Solves the convex problem of the deflated M, and rounds it to the unit vector `*x`. */
static lrx_error find_loading(analysis *a, lrx_arena *arena, lrx_solution **convex, double **x)
{
    lrx_spca_job *job = &a->job;
    const int64_t n = job->m.n, nonzeros = a->options.nonzeros;
    const double lambda = a->options.lambda / job->m.unit;
    lrx_loading sparse, penalised;
    LRX_TRY(lrx_loading_new(n, (lrx_sparsity){nonzeros}, arena, &sparse));
    LRX_TRY(lrx_loading_new(n, (lrx_sparsity){0, lambda}, arena, &penalised));
    LRX_TRY(find_start(job, &sparse, &penalised));
    LRX_TRY(solve_convex(a, &penalised, convex));
    (*convex)->primal_parameter = penalised.rule.lambda;
    if (nonzeros > 0)
        LRX_TRY(lrx_spca_climb(job, penalised.x, &sparse));
    *x = nonzeros > 0 ? sparse.x : penalised.x;
    return lrx_spca_refit(job, *x);
}

static lrx_error store_loading(analysis *a, const double *x, lrx_spca_component *component)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_covariance original = lrx_covariance_original(&a->job.m);
    lrx_variables used;
    int64_t *support;
    double *loading, *image, largest = 0;
    LRX_TRY(lrx_support_of(original.n, x, &scratch, &used));
    LRX_ALLOC(a->owner, support, used.count);
    LRX_ALLOC(a->owner, loading, used.count);
    LRX_ALLOC(&scratch, image, original.n);
    for (int64_t k = 0; k < used.count; k++) {
        support[k] = used.list[k];
        loading[k] = x[used.list[k]];
        largest = fabs(loading[k]) > fabs(largest) ? loading[k] : largest;
    }
    lrx_block_scale(lrx_column(used.count, loading), copysign(1, largest));
    LRX_TRY(lrx_covariance_multiply(&original, lrx_column(original.n, x),
                                    lrx_column(original.n, image)));
    component->nonzeros = used.count;
    component->support = support;
    component->loading = loading;
    component->explained_variance = lrx_dot(original.n, x, image) * original.unit;
    return LRX_OK;
}

/* Takes the part of x that is new out of M. `*added` is NaN if there is none. */
static lrx_error deflate(analysis *a, const double *x, double *added)
{
    lrx_covariance *m = &a->job.m;
    const int64_t count = a->basis.cols;
    LRX_TRY(lrx_block_reserve(a->job.arena, LRX_REAL, m->n, count + 1, &a->basis));
    const lrx_block q = lrx_block_columns(a->basis, count, 1);
    lrx_block_copy(lrx_column(m->n, x), q);
    LRX_TRY(lrx_deflate(lrx_block_columns(a->basis, 0, count), q));
    const double length = lrx_block_norm(q);
    *added = NAN;
    if (length < 1e-8)
        return LRX_OK;
    lrx_block_scale(q, 1 / length);
    return lrx_covariance_deflate(m, q.data, added);
}

static lrx_error publish(analysis *a, lrx_solution *convex, lrx_spca_component *component)
{
    const lrx_spca_job *job = &a->job;
    const double unit = job->m.unit;
    lrx_result *result = &convex->result;
    result->objective *= unit;
    result->bound *= unit;
    result->iterations = job->counts.iterations;
    result->projections = job->counts.projections;
    result->truncated_projections = job->counts.truncated_projections;
    result->matvecs = job->counts.matvecs;
    result->seconds = lrx_seconds() - job->run.started;
    component->convex = result;
    component->lambda = a->options.lambda > 0 ? a->options.lambda : convex->primal_parameter * unit;
    component->added_variance *= unit;
    component->variance_bound = component->lambda * (double)component->nonzeros - result->bound;
    if (!isfinite(result->objective) || !isfinite(component->explained_variance))
        return LRX_FAIL(LRX_ERROR_NUMERICAL,
                        "the variance is beyond the range of doubles; rescale the matrix");
    lrx_arena_move_all(&convex->arena, a->owner);
    return LRX_OK;
}

static lrx_error find_leading_vector(analysis *a)
{
    LRX_SCOPED_OPERATOR(op);
    lrx_spca_job *job = &a->job;
    const bool plain = a->options.nonzeros == 0 && a->options.lambda <= PLAIN_LAMBDA * job->m.unit;
    LRX_TRY(lrx_covariance_operator(&job->m, (lrx_variables){0}, &op));
    return lrx_spca_leading_pair(job, op, NULL, plain ? 1e-12 : 1e-2, job->leading,
                                 &job->leading_value);
}

/* It does not depend on the signs of the loadings. */
static double deflation_probe(const analysis *a)
{
    return lrx_probe_of(a->job.m.n, a->job.m.diagonal);
}

/* `*out` stays NULL if no variance is left. */
static lrx_error next_component(analysis *a, const lrx_spca_component **out)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_SOLUTION(convex);
    lrx_spca_job *job = &a->job;
    lrx_spca_component *component;
    double *x;
    job->counts = (lrx_result){0};
    LRX_TRY(lrx_spca_enter_component(job, a->basis.cols, deflation_probe(a)));
    LRX_TRY(find_leading_vector(a));
    if (a->basis.cols == 0)
        a->first_eigenvalue = fmax(job->leading_value, 1);
    else if (job->leading_value <= ROUNDING_VARIANCE * a->first_eigenvalue)
        return LRX_OK;
    LRX_ZEROS(a->owner, component, 1);
    LRX_TRY(find_loading(a, &scratch, &convex, &x));
    job->run.options.warm_start = NULL;
    LRX_TRY(store_loading(a, x, component));
    LRX_TRY(deflate(a, x, &component->added_variance));
    if (isnan(component->added_variance))
        return LRX_OK;
    LRX_TRY(publish(a, convex, component));
    *out = component;
    const lrx_stage noted = {job->checkpoint};
    return lrx_stage_is_due(&noted) ? lrx_stage_save(&noted, NULL, 0) : LRX_OK;
}

static lrx_error find_components(analysis *a, lrx_spca_result *result)
{
    lrx_spca_job *job = &a->job;
    const lrx_options *options = &job->run.options;
    const lrx_spca_component **components;
    if (!(a->options.lambda / job->m.unit <= MOST_LAMBDA))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "lambda is %g, but the covariances are at most about %g", a->options.lambda,
                        job->m.unit);
    LRX_ASSIGN_OR_FAIL(components,
                       lrx_arena_zeros(a->owner, a->options.components, sizeof(void *)));
    LRX_ALLOC(job->arena, job->leading, job->m.n);
    *result = (lrx_spca_result){.variables = job->m.n, .components = components};
    for (int64_t j = 0; j < job->m.n; j++)
        result->total_variance += job->m.variances[j] * job->m.unit;
    for (int64_t c = 0; c < a->options.components; c++) {
        if (c > 0 && lrx_spca_must_stop(job, "deflate"))
            break;
        LRX_TRY(next_component(a, &components[c]));
        if (!components[c]) {
            lrx_warn(options->warning, options->context,
                     "no variance beyond rounding error is left after component %" PRId64, c);
            break;
        }
        result->count++;
        result->convex = components[0]->convex;
        if (result->status == LRX_CONVERGED)
            result->status = components[c]->convex->status;
    }
    const bool cut_short = result->status != LRX_CONVERGED || result->count < a->options.components;
    if (job->halt == LRX_INTERRUPTED || (job->halt == LRX_TIME_LIMIT && cut_short))
        result->status = job->halt;
    return LRX_OK;
}

lrx_error lrx_spca(const lrx_matrix *matrix, const lrx_spca_options *spca_options,
                   const lrx_options *options, lrx_spca_result **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the result is NULL");
    *out = NULL;
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(owner);
    LRX_SCOPED_OPERATOR(stored);
    LRX_SCOPED_CHECKPOINT(checkpoint);
    analysis a = {.job = {.arena = &scratch, .threshold = INFINITY}, .owner = &owner};
    owned_result *owned;
    LRX_TRY(lrx_run_begin(options, &a.job.run));
    LRX_TRY(lrx_matrix_check(matrix));
    LRX_TRY(read_options(spca_options, matrix, &a.options));
    LRX_TRY(check_request(matrix, &a.job.run.options));
    LRX_USE_THREADS_OF(a.job.run.options);
    a.job.random = lrx_random_seeded(a.job.run.options.seed);
    LRX_TRY(lrx_covariance_prepare(matrix, &a.options, &a.job.run.options, &scratch, &a.job.m,
                                   &stored));
    const lrx_identity identity = {"spca",
                                   .settings = {a.options.lambda, (double)a.options.nonzeros,
                                                !!a.options.covariance, !!a.options.standardize}};
    LRX_TRY(lrx_run_open_checkpoint(&a.job.run, identity, matrix, &checkpoint));
    a.job.checkpoint = checkpoint;
    LRX_ZEROS(&owner, owned, 1);
    LRX_TRY(find_components(&a, &owned->result));
    LRX_TRY(lrx_stage_save(&(lrx_stage){checkpoint}, NULL, 0)); /* for what was only noted */
    lrx_arena_move_all(&owner, &owned->arena);
    *out = &owned->result;
    return LRX_OK;
}

void lrx_spca_result_free(lrx_spca_result *result)
{
    if (result)
        lrx_arena_free(&((owned_result *)result)->arena);
}
