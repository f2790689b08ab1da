/* A given number of nonzeros. The search for lambda comes down from the sparse side, where the
 * convex problems are small, and each of their solutions is one more start for the loading. */
#include "lib/problems/spca/stages.h"

#include <math.h>

enum {
    MOST_STARTS = 64,
    SHORT_DESCENTS = 8,
    MOST_DESCENTS = 28,
    BISECTIONS = 5,
    TRIAL_STEPS = 400,
    LARGEST_TRIAL_SET = 1500
};

static const double TRIAL_TOL = 1e-3;
static const double NEAR_ENOUGH = 0.1;
static const double USED_SHARE = 1e-4; /* of the largest X_jj, for variable j to count as used */

/* One side of the wanted count. */
typedef struct side {
    double lambda;
    double used; /* variables; infinite where the problem was too large for a trial */
} side;

typedef struct search {
    lrx_spca_job *job;
    lrx_loading *sparse;
    lrx_loading *penalised;
    side few;
    side many;       /* its lambda is 0 until one is found */
    double *few_x;   /* the loading on the sparse side */
    double *scratch; /* n numbers */
    int64_t descents;
    int64_t bisections;
} search;

/* What a checkpoint holds beside the two loadings. An infinite count is -1. */
typedef struct record {
    side few, many;
    double descents, bisections;
} record;

/* Starts that owe nothing to the convex problem. */
static lrx_error climb_from_guesses(const search *s)
{
    lrx_spca_job *job = s->job;
    const lrx_covariance *m = &job->m;
    double *scores = s->scratch;
    LRX_TRY(lrx_spca_climb_from_variables(job, m->diagonal, 1, s->sparse));
    LRX_TRY(lrx_spca_climb(job, job->leading, s->sparse));
    LRX_TRY(lrx_spca_scan(job, INFINITY, true));
    if (job->halt != LRX_CONVERGED)
        return LRX_OK;
    LRX_TRY(lrx_spca_thresholded_vector(job, s->scratch));
    LRX_TRY(lrx_spca_climb(job, s->scratch, s->sparse));
    /* A variable scores the variance of the best pair that it is in. */
    lrx_block_copy(lrx_column(m->n, m->diagonal), lrx_column(m->n, scores));
    for (int64_t k = 0; k < job->pairs.count; k++) {
        const lrx_pair p = job->pairs.items[k];
        const double half = (m->diagonal[p.i] - m->diagonal[p.j]) / 2;
        const double variance = m->diagonal[p.i] - half + sqrt(half * half + p.value * p.value);
        if (!m->deflated[p.i] && !m->deflated[p.j]) {
            scores[p.i] = fmax(scores[p.i], variance);
            scores[p.j] = fmax(scores[p.j], variance);
        }
    }
    return lrx_spca_climb_from_variables(job, scores, MOST_STARTS, s->sparse);
}

/* A lambda at which one variable is optimal: no entry off the diagonal is larger. Deflation keeps
 * M psd, and its entries below the largest variance. */
static double first_lambda(const lrx_spca_job *job)
{
    const lrx_covariance *m = &job->m;
    double entry = isfinite(job->threshold) ? job->threshold : 0, variance = 0;
    for (int64_t k = 0; k < job->pairs.count; k++)
        entry = fmax(entry, fabs(job->pairs.items[k].value));
    for (int64_t j = 0; j < m->n; j++)
        variance = fmax(variance, m->diagonal[j]);
    return m->left.cols > m->centring && variance > 0 ? fmin(entry, variance) : entry;
}

static int64_t count_used(const lrx_factors *x, double *diagonal)
{
    double largest = 0;
    int64_t used = 0;
    for (int64_t j = 0; j < x->rows; j++) {
        diagonal[j] = 0;
        for (int64_t k = 0; k < x->rank; k++)
            diagonal[j] += x->s[k] * x->v[j + k * x->rows] * x->v[j + k * x->rows];
        largest = fmax(largest, diagonal[j]);
    }
    for (int64_t j = 0; j < x->rows; j++)
        used += diagonal[j] > USED_SHARE * largest;
    return used;
}

static lrx_error start_at(const search *s, double lambda)
{
    s->penalised->rule.lambda = lambda;
    s->penalised->value = -INFINITY;
    LRX_TRY(lrx_spca_climb(s->job, s->sparse->x, s->penalised));
    return lrx_spca_climb(s->job, s->few_x, s->penalised);
}

/* The search may use half of the steps. */
static int64_t steps_left(const lrx_spca_job *job)
{
    return job->run.options.max_iter / 2 - job->counts.iterations;
}

static lrx_error try_lambda(search *s, double lambda)
{
    LRX_SCOPED_SOLUTION(solution);
    lrx_spca_job *job = s->job;
    const int64_t n = job->m.n, wanted = s->sparse->rule.nonzeros;
    const lrx_spca_effort effort = {fmax(TRIAL_TOL, job->run.options.tol),
                                    lrx_min(TRIAL_STEPS, steps_left(job)),
                                    lrx_min(4 * wanted + 200, LARGEST_TRIAL_SET), true};
    LRX_TRY(start_at(s, lambda));
    if (lrx_count_nonzeros(n, s->penalised->x) <= 4 * wanted)
        LRX_TRY(lrx_spca_relax(job, effort, s->penalised, &solution));
    LRX_TRY(lrx_spca_climb(job, s->penalised->x, s->sparse));
    job->provisional |= steps_left(job) <= 0;
    side found = {lambda, INFINITY};
    if (solution && solution->result.status == LRX_CONVERGED)
        found.used = (double)count_used(&solution->result.x, s->scratch);
    if (found.used >= (double)wanted) {
        s->many = found;
    } else {
        s->few = found;
        lrx_block_copy(lrx_column(n, s->penalised->x), lrx_column(n, s->few_x));
    }
    return LRX_OK;
}

/* The side whose count is nearer to the wanted one, by their ratio. */
static side nearer_side(const search *s)
{
    const double wanted = (double)s->sparse->rule.nonzeros;
    return s->many.used / wanted <= wanted / s->few.used ? s->many : s->few;
}

static bool is_over(const search *s)
{
    const double wanted = (double)s->sparse->rule.nonzeros;
    return fabs(nearer_side(s).used - wanted) <= NEAR_ENOUGH * wanted || s->few.lambda == 0 ||
           lrx_spca_must_stop(s->job, "search");
}

/* A trial that a limit has cut short would pass for one with too many variables. */
static lrx_error note_progress(const search *s)
{
    const lrx_stage stage = lrx_spca_stage(s->job, "seek");
    const int64_t n = s->job->m.n;
    record state = {s->few, s->many, (double)s->descents, (double)s->bisections};
    if (s->job->halt != LRX_CONVERGED || s->job->provisional)
        return LRX_OK;
    state.many.used = isfinite(s->many.used) ? s->many.used : -1;
    const lrx_section sections[] = {{"state", LRX_RECORD(&state)},
                                    {"sparse", lrx_column(n, s->sparse->x)},
                                    {"few", lrx_column(n, s->few_x)}};
    return (lrx_stage_is_due(&stage) ? lrx_stage_save : lrx_stage_note)(&stage, sections, 3);
}

static lrx_error resume_search(search *s, const lrx_stage *stage)
{
    record state = {0};
    LRX_TRY(lrx_stage_read(stage, "state", LRX_RECORD(&state)));
    if (state.few.lambda < 0 || state.many.lambda < 0)
        return lrx_stage_refuse(stage);
    s->few = state.few;
    s->many = (side){state.many.lambda, state.many.used < 0 ? INFINITY : state.many.used};
    s->descents = lrx_saved_count(state.descents, MOST_DESCENTS);
    s->bisections = lrx_saved_count(state.bisections, BISECTIONS);
    LRX_TRY(lrx_spca_scan(s->job, INFINITY, true));
    LRX_TRY(lrx_spca_read_vector(s->job, stage, "few", s->few_x));
    return lrx_spca_resume_loading(s->job, stage, "sparse", s->sparse);
}

static lrx_error begin_search(search *s)
{
    lrx_spca_job *job = s->job;
    LRX_TRY(climb_from_guesses(s));
    s->few = (side){first_lambda(job), 1};
    *s->penalised = (lrx_loading){{0, s->few.lambda}, s->penalised->x, -INFINITY};
    LRX_TRY(lrx_spca_climb_from_variables(job, job->m.diagonal, 1, s->penalised));
    lrx_block_copy(lrx_column(job->m.n, s->penalised->x), lrx_column(job->m.n, s->few_x));
    return note_progress(s);
}

static lrx_error bracket(search *s)
{
    while (s->descents < MOST_DESCENTS && s->many.lambda == 0 && !is_over(s)) {
        const double lower = s->few.lambda * (s->descents++ < SHORT_DESCENTS ? 0.75 : 0.5);
        /* To go below the threshold costs another scan, so the threshold is tried first. */
        const double threshold = s->job->threshold;
        LRX_TRY(try_lambda(s, threshold < 0.97 * s->few.lambda ? fmax(lower, threshold) : lower));
        LRX_TRY(note_progress(s));
    }
    while (s->bisections < BISECTIONS && s->many.lambda > 0 && !is_over(s)) {
        s->bisections++;
        LRX_TRY(try_lambda(s, sqrt(s->few.lambda * s->many.lambda)));
        LRX_TRY(note_progress(s));
    }
    return LRX_OK;
}

lrx_error lrx_spca_search(lrx_spca_job *job, lrx_loading *sparse, lrx_loading *penalised)
{
    LRX_SCOPED_ARENA(arena);
    search s = {job, sparse, penalised, .many = {0, INFINITY}};
    LRX_ALLOC(&arena, s.few_x, job->m.n);
    LRX_ALLOC(&arena, s.scratch, job->m.n);
    const lrx_stage saved = lrx_spca_stage(job, "seek"), solver = job->run.stage;
    LRX_TRY(lrx_stage_exists(&saved) ? resume_search(&s, &saved) : begin_search(&s));
    job->run.stage.checkpoint = NULL; /* trials are short */
    LRX_TRY(bracket(&s));
    job->run.stage = solver;
    return start_at(&s, nearer_side(&s).lambda);
}
