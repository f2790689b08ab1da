/* One draw of a cell. The library generates and solves it; the start and the eigengap are measured
 * with LAPACK on dense matrices. */
#include "paper_tables.h"

#include <cblas.h>
#include <complex.h>
#include <lapacke.h>
#include <lowrex/constrained.h>
#include <lowrex/denoise.h>
#include <lowrex/rpca.h>
#include <lowrex/spca.h>
#include <lowrex/sync_penalty.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    MOST_STEPS = 100000
};

static const double PILOT_TOL = 0.05;
/* The library's default. Some published gaps are so wide that two steps meet them, with an X that
 * is far from the one that the paper's thousands of steps give. */
static const double LOOSEST_TOL = 1e-4;

typedef struct draw {
    const table *table;
    const cell *cell;
    const lrx_paper_instance *instance;
    int64_t n;
    int64_t width; /* doubles in an entry */
} draw;

/* One of the three owners is set. */
typedef struct answer {
    const lrx_result *convex;
    lrx_result *plain;
    lrx_spca_result *spca;
    lrx_rpca_result *rpca;
} answer;

static double *zeros(int64_t count)
{
    double *values = calloc((size_t)count + 1, sizeof *values);
    if (!values) {
        fputs("paper_tables: out of memory\n", stderr);
        exit(1);
    }
    return values;
}

static lrx_error solve(const draw *d, const lrx_options *options, answer *a)
{
    const lrx_paper_instance *in = d->instance;
    const double lambda = d->cell->lambda;
    const lrx_spca_options spca = {sizeof spca, .lambda = lambda, .covariance = 1};
    const lrx_denoise_options denoise = {sizeof denoise, .lambda = lambda, .trace = in->trace};
    const lrx_rpca_options rpca = {sizeof rpca, .trace = in->trace, .psd = 1};
    const lrx_sync_penalty_options sync = {sizeof sync, .penalty = lambda};
    const lrx_constrained_options constrained = {sizeof constrained, .penalty = lambda};
    lrx_error error;
    *a = (answer){0};
    switch (d->table->problem) {
    case LRX_PAPER_SPCA:
        error = lrx_spca(&in->matrix, &spca, options, &a->spca);
        break;
    case LRX_PAPER_DENOISE:
        error = lrx_denoise(&in->matrix, &denoise, options, &a->plain);
        break;
    case LRX_PAPER_RPCA:
        error = lrx_rpca(&in->matrix, &rpca, options, &a->rpca);
        break;
    case LRX_PAPER_SYNC:
        error = lrx_sync_penalty(&in->matrix, &sync, options, &a->plain);
        break;
    default:
        error = lrx_constrained_estimate(&in->matrix, &in->vectors, in->values, &constrained,
                                         options, &a->plain);
    }
    a->convex = a->spca ? a->spca->convex : a->rpca ? a->rpca->convex : a->plain;
    return error;
}

static void free_answer(answer *a)
{
    lrx_result_free(a->plain);
    lrx_spca_result_free(a->spca);
    lrx_rpca_result_free(a->rpca);
}

/* Ascending. With `job` 'V', the matrix becomes the eigenvectors. A complex one is read by its
 * lower triangle, because OpenBLAS 0.3.21 reads past the end of an upper one. */
static double *eigenvalues(const draw *d, char job, double *matrix)
{
    double *values = zeros(d->n);
    const int n = (int)d->n;
    const int info =
        d->width == 1
            ? LAPACKE_dsyevd(LAPACK_COL_MAJOR, job, 'U', n, matrix, n, values)
            : LAPACKE_zheevd(LAPACK_COL_MAJOR, job, 'L', n, (double complex *)matrix, n, values);
    if (info != 0) {
        fprintf(stderr, "paper_tables: LAPACK failed with code %d\n", info);
        exit(1);
    }
    return values;
}

/* |X tr(truth) / tau - truth|^2 / |truth|^2. */
static lrx_error error_of(const draw *d, lrx_factors x, double *error)
{
    const lrx_factors *truth = &d->instance->truth;
    double *scaled = zeros(x.rank), distance = 0;
    const double scale = cblas_dasum((int)truth->rank, truth->s, 1) / d->instance->trace;
    cblas_daxpy((int)x.rank, scale, x.s, 1, scaled, 1);
    x.s = scaled;
    const lrx_error failure = lrx_factors_distance(&x, truth, &distance);
    *error = pow(distance / cblas_dnrm2((int)truth->rank, truth->s, 1), 2);
    free(scaled);
    return failure;
}

/* The paper starts from the projection of M: at the planted rank, except in robust PCA. */
static lrx_error start_error(const draw *d, double *error)
{
    const int64_t n = d->n, most = d->table->problem == LRX_PAPER_RPCA ? n : d->table->rank;
    double *vectors = zeros(n * n * d->width), sum = 0, theta = -INFINITY;
    memcpy(vectors, d->instance->matrix.values, n * n * d->width * sizeof *vectors);
    double *values = eigenvalues(d, 'V', vectors);
    int64_t rank = 0;
    while (rank < most && values[n - 1 - rank] > theta) {
        sum += values[n - ++rank];
        theta = (sum - d->instance->trace) / (double)rank;
    }
    for (int64_t j = 0; j < n; j++)
        values[j] -= theta;
    const double *kept = vectors + (n - rank) * n * d->width;
    const lrx_error failure = error_of(
        d, (lrx_factors){d->instance->matrix.scalar, n, n, rank, kept, values + n - rank, kept},
        error);
    free(values);
    free(vectors);
    return failure;
}

/* g += scale A Diag(weights) A', for a real A with n rows and `count` columns, or its transpose. */
static void add_outer_products(int n, int count, const double *a, bool transposed, double scale,
                               const double *weights, double *g)
{
    for (int k = 0; k < count; k++)
        cblas_dsyr(CblasColMajor, CblasUpper, n, scale * weights[k],
                   a + (transposed ? k : (int64_t)k * n), transposed ? count : 1, g, n);
}

/* The gradient in X; of a real one, the upper triangle. */
static double *gradient(const draw *d, const lrx_result *result)
{
    const lrx_paper_problem problem = d->table->problem;
    const lrx_matrix *vectors = &d->instance->vectors;
    const int n = (int)d->n, count = n * n * (int)d->width;
    const double lambda = problem == LRX_PAPER_RPCA ? 1 : d->cell->lambda, *y = result->dual;
    double *g = zeros(count);
    if (problem != LRX_PAPER_RPCA)
        cblas_daxpy(count, -1, d->instance->matrix.values, 1, g, 1);
    if (problem == LRX_PAPER_DENOISE)
        add_outer_products(n, (int)result->x.rank, result->x.v, false, 1, result->x.s, g);
    if (problem == LRX_PAPER_SYNC)
        cblas_daxpy(n, lambda, y, 1, g, 2 * (n + 1));
    else if (problem == LRX_PAPER_CONSTRAINED)
        add_outer_products(n, (int)vectors->rows, vectors->values, true, lambda, y, g);
    else
        for (int j = 0; j < n; j++)
            for (int i = 0; i <= j; i++)
                g[i + j * n] += lambda * (y[i + j * n] + y[j + i * n]) / 2;
    return g;
}

static double eigengap(const draw *d, const lrx_result *result)
{
    double *g = gradient(d, result), *values = eigenvalues(d, 'N', g);
    const double gap = values[d->table->rank] - values[0];
    free(values);
    free(g);
    return gap;
}

/* <X, A_i> - b_i. */
static double misfit(const draw *d, const lrx_factors *x, int64_t i)
{
    const lrx_matrix *vectors = &d->instance->vectors;
    const bool sync = d->table->problem == LRX_PAPER_SYNC;
    double sum = sync ? -1 : -d->instance->values[i];
    for (int64_t j = 0; j < x->rank; j++) {
        const double *v = x->v + j * d->n * d->width;
        const double size =
            sync ? hypot(v[2 * i], v[2 * i + 1])
                 : cblas_ddot((int)d->n, vectors->values + i, (int)vectors->rows, v, 1);
        sum += x->s[j] * size * size;
    }
    return sum;
}

static lrx_error measure(const draw *d, const lrx_result *result, outcome *out)
{
    out->rank = result->x.rank;
    out->projections = result->projections;
    out->truncated = result->truncated_projections;
    out->measured =
        (figures){.gap = fabs(result->objective - result->bound), .eigengap = eigengap(d, result)};
    for (int64_t i = 0; d->cell->published.residual > 0 && i < d->n; i++)
        out->measured.residual = hypot(out->measured.residual, misfit(d, &result->x, i));
    const lrx_error error = start_error(d, &out->measured.start_error);
    return error != LRX_OK ? error : error_of(d, result->x, &out->measured.recovery_error);
}

/* The library's tolerance is relative, so a rough run first finds the objective's size. The run
 * that is measured takes nothing else from it. */
static lrx_error relative_tolerance(const draw *d, double gap, double *tol)
{
    answer pilot;
    const lrx_error error = solve(d, &(lrx_options){sizeof(lrx_options), PILOT_TOL}, &pilot);
    if (error == LRX_OK)
        *tol =
            fmin(gap / fmax(fabs(pilot.convex->objective), fabs(pilot.convex->bound)), LOOSEST_TOL);
    free_answer(&pilot);
    return error;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static lrx_error solve_and_measure(const draw *d, lrx_method method, double gap, outcome *out)
{
    lrx_options options = {sizeof options, .max_iter = MOST_STEPS, .method = method,
                           .keep_dual = 1};
    answer a = {0};
    lrx_error error = LRX_OK;
    if (method == LRX_METHOD_PAPER) {
        options.tol = 1e-13; /* only rounding ends the run before its budget */
        options.max_iter = d->table->steps;
        options.max_rank = d->table->rank;
        options.step = d->cell->step;
    } else {
        error = relative_tolerance(d, gap, &options.tol);
    }
    const double started = now();
    if (error == LRX_OK)
        error = solve(d, &options, &a);
    out->seconds = now() - started;
    if (error == LRX_OK)
        error = measure(d, a.convex, out);
    free_answer(&a);
    return error;
}

lrx_error run_draw(const table *t, const cell *c, lrx_method method, double gap, uint64_t seed,
                   outcome *out)
{
    const lrx_generate_paper_options options = {.size = sizeof options,
                                                .problem = t->problem,
                                                .n = c->n,
                                                .rank = t->rank,
                                                .snr = c->snr,
                                                .uniform_noise = t->uniform_noise,
                                                .seed = seed};
    lrx_paper_instance *instance;
    lrx_error error = lrx_generate_paper(&options, &instance);
    if (error != LRX_OK)
        return error;
    const draw d = {t, c, instance, c->n, instance->matrix.scalar == LRX_COMPLEX ? 2 : 1};
    error = solve_and_measure(&d, method, gap, out);
    lrx_paper_instance_free(instance);
    return error;
}
