/* The spectral embeddings. With W = (D + tau I)^-1/2, the operators are
 *
 *     Laplacian   I - W (A + tau/n 1 1') W,  without the term in 1 1' if weights are negative
 *     adjacency   A,  or W A W if tau is positive */
#include "lib/eigen/resolvent.h"
#include "lib/eigen/slicing.h"
#include "lib/problems/graph/stages.h"
#include "lib/problems/graph/strips.h"

#include <float.h>
#include <lowrex/eigs.h>
#include <math.h>

/* The eigenvalue that dust is given: just above all those of a normalised Laplacian. */
static const double DUST_VALUE = 2.0625;

typedef struct spectrum {
    const lrx_network *g;
    bool is_laplacian;
    bool has_trivial_pair; /* the eigenvalue 0, whose coordinate is constant */
    double tau;
    bool is_long;
    int64_t embedded; /* components */
    double volume;    /* of those, with tau added to each degree */
    double *scales;   /* the diagonal of W, or of I; 0 for dust */

    lrx_operator *edges, *background, *joined, *negated, *diagonal, *laplacian;
    lrx_eigs_result *solved;
    lrx_arena arena;
} spectrum;

static void release(spectrum *s)
{
    lrx_eigs_result_free(s->solved);
    lrx_operator_free(s->laplacian);
    lrx_operator_free(s->diagonal);
    lrx_operator_free(s->negated);
    lrx_operator_free(s->joined);
    lrx_operator_free(s->background);
    lrx_operator_free(s->edges);
    lrx_arena_free(&s->arena);
}

/* Sets tau, and the components that are embedded. Without tau, dust would take the coordinates. */
static void choose_regularization(const lrx_graph_job *job, int64_t dimensions, spectrum *s)
{
    const lrx_network *g = s->g;
    const lrx_shape *shape = &job->shape;
    const int64_t groups = s->has_trivial_pair ? dimensions + 1 : INT64_MAX;
    int64_t large_nodes = 0;
    for (int64_t i = 0; i < g->n; i++)
        large_nodes += g->component[i] < shape->large;
    s->embedded = g->components;
    if (job->wanted.regularization != 0 || !s->is_laplacian)
        s->tau = fmax(job->wanted.regularization, 0) * (lrx_network_volume(g) / (double)g->n);
    else if (lrx_shape_shows_groups(shape, lrx_max(groups, 2)) && dimensions < large_nodes)
        s->embedded = shape->large;
    else if (!shape->is_even || large_nodes < g->n)
        s->tau = shape->usual_degree;
}

static lrx_error make_scales(spectrum *s)
{
    const lrx_network *g = s->g;
    LRX_ZEROS(&s->arena, s->scales, g->n);
    for (int64_t i = 0; i < g->n; i++) {
        const double degree = lrx_network_degree(g, i) + s->tau;
        if (g->component[i] >= s->embedded)
            continue;
        s->scales[i] = s->is_laplacian || s->tau > 0 ? 1 / sqrt(degree) : 1;
        s->volume += degree;
    }
    return LRX_OK;
}

static lrx_error scale_edges(spectrum *s)
{
    const lrx_network *g = s->g;
    lrx_csr scaled = g->edges;
    double *values;
    const bool strips_pay = (!s->is_laplacian || s->tau > 0) && lrx_graph_strips_pay(&g->edges);
    /* Strips hide the entries, and a graph that is long but for its hubs may need a factor. */
    bool is_long = s->is_laplacian && s->is_long;
    bool has_hub = false;
    for (int64_t i = 0; i < g->n; i++)
        has_hub = has_hub || lrx_is_hub(&g->edges, i);
    if (strips_pay && s->is_laplacian && has_hub)
        LRX_TRY(lrx_measure_length(g, true, &is_long));
    if (strips_pay && !is_long)
        return lrx_operator_graph_strips(&g->edges, s->scales, &s->edges);
    LRX_ALLOC(&s->arena, values, scaled.offsets[g->n]);
    for (int64_t i = 0; i < g->n; i++)
        for (int64_t k = scaled.offsets[i]; k < scaled.offsets[i + 1]; k++)
            values[k] = scaled.values[k] * (s->scales[i] * s->scales[scaled.indices[k]]);
    scaled.values = values;
    const lrx_matrix matrix = lrx_csr_as_matrix(&scaled);
    return lrx_operator_matrix(&matrix, &s->edges);
}

static lrx_error make_operator(spectrum *s, const lrx_operator **out)
{
    const lrx_network *g = s->g;
    LRX_TRY(scale_edges(s));
    *out = s->edges;
    if (!s->is_laplacian)
        return LRX_OK;
    if (s->has_trivial_pair && s->tau > 0) {
        double *weight;
        LRX_ALLOC(&s->arena, weight, 1);
        *weight = s->tau / (double)g->n;
        const lrx_factors term = {LRX_REAL, g->n, g->n, 1, s->scales, weight, s->scales};
        LRX_TRY(lrx_operator_low_rank(&term, &s->background));
        LRX_TRY(lrx_operator_sum(1, s->edges, 1, s->background, &s->joined));
    }
    const lrx_operator *adjacency = s->joined ? s->joined : s->edges;
    /* A shift is quicker than a diagonal. */
    if (s->embedded == g->components) {
        LRX_TRY(lrx_operator_scale(-1, adjacency, &s->negated));
        LRX_TRY(lrx_operator_shift(s->negated, 1, &s->laplacian));
        *out = s->laplacian;
        return LRX_OK;
    }
    double *diagonal;
    LRX_ALLOC(&s->arena, diagonal, g->n);
    for (int64_t i = 0; i < g->n; i++)
        diagonal[i] = g->component[i] < s->embedded ? 1 : DUST_VALUE;
    LRX_TRY(lrx_operator_diagonal(LRX_REAL, g->n, diagonal, &s->diagonal));
    LRX_TRY(lrx_operator_sum(-1, adjacency, 1, s->diagonal, &s->laplacian));
    *out = s->laplacian;
    return LRX_OK;
}

typedef struct watch {
    const lrx_run *run;
    lrx_status status;
} watch;

static int relay_progress(void *context, const lrx_eigs_progress *progress)
{
    watch *w = context;
    return lrx_run_must_stop(
        w->run, (lrx_progress){progress->phase, progress->iteration, progress->converged, NAN, NAN},
        &w->status);
}

static void relay_warning(void *context, const char *message)
{
    const lrx_options *options = &((const watch *)context)->run->options;
    lrx_warn(options->warning, options->context, "%s", message);
}

static lrx_error solve(const lrx_graph_job *job, spectrum *s, lrx_embedding *e)
{
    const lrx_options *o = &job->run.options;
    watch w = {&job->run, LRX_CONVERGED};
    const lrx_eigs_options options = {
        .size = sizeof options,
        .which = s->is_laplacian ? LRX_SMALLEST : LRX_MAGNITUDE,
        .tol = o->tol,
        .max_iter = job->given.max_iter,
        .time_limit = o->time_limit > 0 ? fmax(job->run.deadline - lrx_seconds(), DBL_MIN) : 0,
        .method = o->eigensolver == LRX_EIGENSOLVER_ARPACK ? LRX_EIGS_LANCZOS : LRX_EIGS_AUTO,
        .seed = o->seed,
        .monitor = relay_progress,
        .warning = relay_warning,
        .context = &w};
    const lrx_operator *op;
    LRX_TRY(make_operator(s, &op));
    const int64_t k = e->dimensions + s->has_trivial_pair;
    LRX_TRY(s->is_laplacian && options.method == LRX_EIGS_AUTO
                ? lrx_eigs_sliced(job->checkpoint, op, k, &options, &s->solved)
                : lrx_eigs_within(job->checkpoint, op, k, &options, &s->solved));
    e->status = s->solved->status == LRX_INTERRUPTED ? w.status : s->solved->status;
    e->iterations = s->solved->iterations;
    e->matvecs = s->solved->matvecs;
    return LRX_OK;
}

/* Without regularization, the eigenvalue 0 has a vector for each component, and a solver would
 * return any mixture. Column j sets component j against all the smaller ones. */
static void contrast_components(const spectrum *s, lrx_block columns)
{
    const lrx_network *g = s->g;
    for (int64_t j = 0; j < columns.cols; j++) {
        double own = 0, rest = 0, *column = lrx_block_at(columns, 0, j);
        for (int64_t i = 0; i < g->n; i++) {
            const int32_t c = g->component[i];
            column[i] = c == j ? 1 : c > j && c < s->embedded ? -1 : 0;
            own += column[i] > 0 ? lrx_network_degree(g, i) : 0;
            rest += column[i] < 0 ? lrx_network_degree(g, i) : 0;
        }
        const double scale = sqrt(s->volume / (own + rest)), ratio = sqrt(rest / own);
        for (int64_t i = 0; i < g->n; i++)
            column[i] *= column[i] > 0 ? scale * ratio : scale / ratio;
    }
}

/* How many of the solver's pairs are the trivial one and the `known` contrasts. A run that was cut
 * short may have missed some of them. */
static int64_t pairs_to_skip(const spectrum *s, int64_t known, double tol)
{
    const lrx_factors *pairs = &s->solved->pairs;
    const int64_t most = lrx_min(known + s->has_trivial_pair, pairs->rank);
    int64_t count = s->solved->status == LRX_CONVERGED ? most : 0;
    while (count < most && pairs->s[count] <= 2 * tol)
        count++;
    return count;
}

static lrx_error take_pair(const spectrum *s, int64_t pair, lrx_block column, double *value,
                           double *residual)
{
    const lrx_network *g = s->g;
    const double unit = s->is_laplacian || s->tau > 0 ? 1 : g->unit;
    *value = s->solved->pairs.s[pair] * unit;
    *residual = s->solved->residuals[pair] * unit;
    if (isinf(*value))
        return LRX_FAIL(LRX_ERROR_INPUT, "an eigenvalue overflows; scale the weights down");
    lrx_block_copy(lrx_block_columns(lrx_factors_v(&s->solved->pairs), pair, 1), column);
    if (s->is_laplacian)
        lrx_block_scale_rows(column, s->scales);
    lrx_block_scale(column, sqrt(s->is_laplacian ? s->volume : fabs(*value)));
    return LRX_OK;
}

lrx_error lrx_spectral_columns(lrx_graph_job *job, lrx_owned_embedding *out, lrx_block *columns)
{
    const lrx_network *g = &job->network;
    lrx_embedding *e = &out->embedding;
    spectrum s __attribute__((cleanup(release))) = {g, e->kind == LRX_EMBEDDING_LAPLACIAN};
    s.has_trivial_pair = s.is_laplacian && !lrx_network_is_signed(g);
    choose_regularization(job, e->dimensions, &s);
    s.is_long = job->shape.is_long;
    job->embedded = s.embedded;
    LRX_TRY(make_scales(&s));
    const int64_t known =
        s.has_trivial_pair && s.tau == 0 ? lrx_min(s.embedded - 1, e->dimensions) : 0;
    int64_t skipped = 0, found = known;
    if (known < e->dimensions) {
        LRX_TRY(solve(job, &s, e));
        skipped = pairs_to_skip(&s, known, job->run.options.tol);
        found = lrx_min(known + s.solved->pairs.rank - skipped, e->dimensions);
    }
    double *values, *residuals;
    LRX_ZEROS(&out->arena, values, found);
    LRX_ZEROS(&out->arena, residuals, found);
    LRX_TRY(lrx_block_alloc(&job->arena, LRX_REAL, g->n, found, columns));
    contrast_components(&s, lrx_block_columns(*columns, 0, known));
    for (int64_t j = known; j < found; j++)
        LRX_TRY(take_pair(&s, skipped + j - known, lrx_block_columns(*columns, j, 1), &values[j],
                          &residuals[j]));
    e->values = values;
    e->residuals = residuals;
    e->added_degree = s.tau * g->unit;
    return LRX_OK;
}
