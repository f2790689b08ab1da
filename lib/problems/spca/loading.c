/* Local search for a sparse unit vector: a power iteration that thresholds each product, and
 * exchanges of one variable for another. The steps run on a pool of the likely variables, and a
 * product with all of M then shows whether another should join. */
#include "lib/base/order.h"
#include "lib/eigen/lanczos.h"
#include "lib/problems/spca/stages.h"

#include <math.h>
#include <string.h>

enum {
    MOST_STEPS = 300,
    MOST_ROUNDS = 20,
    MOST_EXCHANGES = 200,
    POOL_MARGIN = 100,
    LARGEST_POOL = 1200,
    BISECTIONS = 60
};

static const double LEAST_GAIN = 1e-13; /* relative */
static const double START_WORK = 1e8;   /* multiplications for all the starts from one variable */

/* A climb on M, or on a part of it. */
typedef struct climb {
    lrx_spca_job *job;
    const lrx_operator *op;
    lrx_sparsity rule;
    double *x;
    double *image; /* M x */
    double value;
    double *trial;
    double *trial_image;
} climb;

static lrx_error begin_climb(climb *c, lrx_arena *arena)
{
    const int64_t n = c->op->rows;
    LRX_ZEROS(arena, c->x, 4 * n);
    c->image = c->x + n;
    c->trial = c->x + 2 * n;
    c->trial_image = c->x + 3 * n;
    return LRX_OK;
}

static lrx_error evaluate(const climb *c, const double *x, double *image, double *value)
{
    const int64_t n = c->op->rows;
    double l1 = 0;
    LRX_TRY(lrx_checked_apply(c->op, lrx_column(n, x), lrx_column(n, image)));
    c->job->counts.matvecs++;
    for (int64_t j = 0; j < n; j++)
        l1 += fabs(x[j]);
    *value = lrx_dot(n, x, image) - c->rule.lambda * (l1 * l1 - 1);
    if (c->rule.nonzeros > 0 && lrx_count_nonzeros(n, x) > c->rule.nonzeros)
        *value = -INFINITY;
    return LRX_OK;
}

static void keep_largest(int64_t n, double *g, int64_t count, double *room)
{
    if (count >= n)
        return;
    for (int64_t j = 0; j < n; j++)
        room[j] = fabs(g[j]);
    const double cut = lrx_select(room, n, n - count);
    for (int64_t j = 0; j < n; j++)
        count -= fabs(g[j]) > cut;
    for (int64_t j = 0; j < n; j++)
        if (fabs(g[j]) < cut || (fabs(g[j]) == cut && count-- <= 0))
            g[j] = 0;
}

/* The unit x that maximises 2 g' x - lambda |x|_1^2 is g shrunk by t = lambda |x|_1, normalised. */
static void shrink_to_balance(int64_t n, double *g, double lambda, double largest, double *sizes)
{
    double low = 0, high = largest;
    int64_t count = n;
    for (int64_t j = 0; j < n; j++)
        sizes[j] = fabs(g[j]);
    for (int step = 0; step < BISECTIONS && lambda > 0; step++) {
        const double t = (low + high) / 2;
        double sum = 0, squares = 0;
        int64_t kept = 0;
        for (int64_t k = 0; k < count; k++) {
            const double excess = sizes[k] > t ? sizes[k] - t : 0;
            sum += excess;
            squares += excess * excess;
            sizes[kept] = sizes[k];
            kept += sizes[k] > low;
        }
        count = kept;
        *(t * sqrt(squares) < lambda * sum ? &low : &high) = t;
    }
    for (int64_t j = 0; j < n; j++)
        g[j] = fabs(g[j]) > (lambda > 0 ? high : 0) ? g[j] - copysign(low, g[j]) : 0;
}

/* trial = the best unit vector for the linear model of x' (M + shift I) x. */
static void propose(const climb *c, double shift)
{
    const int64_t n = c->op->rows;
    double *g = c->trial;
    int64_t top = 0;
    for (int64_t j = 0; j < n; j++) {
        g[j] = c->image[j] + shift * c->x[j];
        top = fabs(g[j]) > fabs(g[top]) ? j : top;
    }
    if (c->rule.nonzeros > 0)
        keep_largest(n, g, c->rule.nonzeros, c->trial_image);
    else
        shrink_to_balance(n, g, c->rule.lambda, fabs(g[top]), c->trial_image);
    const double length = lrx_norm(n, g);
    for (int64_t j = 0; j < n; j++)
        g[j] = length > 0 ? g[j] / length : j == top;
}

/* Takes the trial if it is better, and tells by how much. */
static lrx_error try_trial(climb *c, double *gain)
{
    double value, *x = c->x, *image = c->image;
    LRX_TRY(evaluate(c, c->trial, c->trial_image, &value));
    *gain = value - c->value;
    if (*gain > 0)
        *c = (climb){c->job, c->op, c->rule, c->trial, c->trial_image, value, x, image};
    return LRX_OK;
}

static double least_gain(const climb *c)
{
    return LEAST_GAIN * fmax(fabs(c->value), LRX_SPCA_GAP_FLOOR);
}

/* Each step gains if M is psd. If it is not, a shift makes up for that. */
static lrx_error take_steps(climb *c, int steps)
{
    const int64_t n = c->op->rows;
    double shift = 0, gain = INFINITY;
    for (int step = 0; step < steps && fabs(gain) > least_gain(c); step++) {
        if (step > 0 && n > LARGEST_POOL && lrx_spca_must_stop(c->job, "polish"))
            break;
        propose(c, shift);
        LRX_TRY(try_trial(c, &gain));
        if (gain < 0)
            shift = fmax(2 * shift, lrx_norm(n, c->image));
    }
    return LRX_OK;
}

/* Of all ways to drop one variable from x and mix another in, makes the best one the trial. */
static bool propose_exchange(const climb *c, lrx_block m)
{
    const double *x = c->x, *g = c->image;
    double best = c->value + 10 * least_gain(c), angle = 0;
    int64_t leaving = -1, entering = -1;
    for (int64_t i = 0; i < m.rows; i++) {
        const double *column = lrx_block_at(m, 0, i), rest = 1 - x[i] * x[i];
        if (x[i] == 0 || rest < 1e-6)
            continue;
        const double kept = (c->value - 2 * x[i] * g[i] + x[i] * x[i] * column[i]) / rest;
        for (int64_t j = 0; j < m.rows; j++) {
            const double coupling = (g[j] - x[i] * column[j]) / sqrt(rest);
            const double half = (kept - *lrx_block_at(m, j, j)) / 2;
            const double value = kept - half + sqrt(half * half + coupling * coupling);
            if (x[j] == 0 && value > best) {
                best = value;
                angle = atan2(coupling, half) / 2;
                leaving = i;
                entering = j;
            }
        }
    }
    if (leaving < 0)
        return false;
    lrx_block_combine(cos(angle) / sqrt(1 - x[leaving] * x[leaving]), lrx_column(m.rows, x), 0,
                      lrx_column(m.rows, c->trial));
    c->trial[leaving] = 0;
    c->trial[entering] = sin(angle);
    lrx_block_scale(lrx_column(m.rows, c->trial), 1 / lrx_norm(m.rows, c->trial));
    return true;
}

static lrx_error climb_in_pool(climb *whole, int64_t size)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_OPERATOR(op);
    const int64_t n = whole->op->rows;
    lrx_variables pool;
    lrx_block m;
    for (int64_t j = 0; j < n; j++)
        whole->trial[j] = whole->x[j] != 0 ? INFINITY : fabs(whole->image[j]);
    LRX_TRY(lrx_best_variables(n, whole->trial, size, &arena, &pool));
    LRX_TRY(lrx_covariance_submatrix(&whole->job->m, pool, &arena, &m));
    LRX_TRY(lrx_spca_block_operator(m, &op));
    climb c = {whole->job, op, whole->rule};
    LRX_TRY(begin_climb(&c, &arena));
    lrx_gather_rows(lrx_column(n, whole->x), pool, lrx_column(pool.count, c.x));
    LRX_TRY(evaluate(&c, c.x, c.image, &c.value));
    double gain = 1;
    for (int exchange = 0; exchange < MOST_EXCHANGES && gain > 0; exchange++) {
        LRX_TRY(take_steps(&c, MOST_STEPS));
        if (c.rule.nonzeros == 0 || !propose_exchange(&c, m))
            break;
        LRX_TRY(try_trial(&c, &gain));
    }
    lrx_scatter_rows(lrx_column(pool.count, c.x), pool, lrx_column(n, whole->trial));
    return LRX_OK;
}

static int64_t pool_size(int64_t n, int64_t nonzeros)
{
    return lrx_min(2 * nonzeros + POOL_MARGIN, n);
}

static lrx_error climb_to_the_top(climb *c)
{
    const int64_t n = c->op->rows;
    double gain = INFINITY;
    LRX_TRY(evaluate(c, c->x, c->image, &c->value));
    LRX_TRY(take_steps(c, 1));
    for (int round = 0; round < MOST_ROUNDS && gain > 100 * least_gain(c); round++) {
        const int64_t size = pool_size(n, lrx_count_nonzeros(n, c->x));
        if (size > LARGEST_POOL)
            return take_steps(c, MOST_STEPS);
        LRX_TRY(climb_in_pool(c, size));
        LRX_TRY(try_trial(c, &gain));
        if (size == n)
            break;
    }
    return LRX_OK;
}

lrx_error lrx_loading_new(int64_t n, lrx_sparsity rule, lrx_arena *arena, lrx_loading *out)
{
    *out = (lrx_loading){rule, .value = -INFINITY};
    LRX_ZEROS(arena, out->x, n);
    return LRX_OK;
}

/* Marks the variables of the maximum in `visited`, unless that is NULL. */
static lrx_error climb_from(lrx_spca_job *job, const double *start, lrx_loading *best,
                            bool *visited)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_OPERATOR(op);
    const int64_t n = job->m.n;
    LRX_TRY(lrx_covariance_operator(&job->m, (lrx_variables){0}, &op));
    climb c = {job, op, best->rule};
    LRX_TRY(begin_climb(&c, &arena));
    memcpy(c.x, start, n * sizeof *start);
    LRX_TRY(climb_to_the_top(&c));
    for (int64_t j = 0; visited && j < n; j++)
        visited[j] = visited[j] || c.x[j] != 0;
    if (c.value > best->value + least_gain(&c)) {
        best->value = c.value;
        memcpy(best->x, c.x, n * sizeof *c.x);
    }
    return LRX_OK;
}

lrx_error lrx_spca_climb(lrx_spca_job *job, const double *start, lrx_loading *best)
{
    return climb_from(job, start, best, NULL);
}

lrx_error lrx_spca_climb_from_variables(lrx_spca_job *job, const double *scores, int64_t most,
                                        lrx_loading *best)
{
    LRX_SCOPED_ARENA(arena);
    const lrx_covariance *m = &job->m;
    const double pool = (double)pool_size(m->n, best->rule.nonzeros);
    const double stored =
        (double)(m->dense.data ? m->dense.rows * m->n : m->sparse.offsets[m->n] + m->n);
    int64_t starts = (int64_t)fmin((double)most, 1 + START_WORK / (4 * stored + 100 * pool * pool));
    const bool choosy = starts < m->n;
    lrx_variables order;
    double *start;
    bool *visited;
    LRX_TRY(lrx_best_variables(m->n, scores, most > 1 ? m->n : 1, &arena, &order));
    LRX_ZEROS(&arena, start, m->n);
    LRX_ZEROS(&arena, visited, m->n);
    for (int64_t k = 0; k < order.count && starts > 0; k++) {
        const int32_t j = order.list[k];
        if (choosy && visited[j])
            continue;
        start[j] = 1;
        LRX_TRY(climb_from(job, start, best, visited));
        start[j] = 0;
        starts = job->halt == LRX_CONVERGED ? starts - 1 : 0;
    }
    return LRX_OK;
}

lrx_error lrx_spca_leading_pair(lrx_spca_job *job, const lrx_operator *op, const double *start,
                                double tol, double *vector, double *value)
{
    double residual;
    const lrx_lanczos_request request = {
        .tol = tol,
        .accuracy = 1e-14, /* deflation can leave nothing but rounding errors */
        .start = start ? lrx_column(op->rows, start) : (lrx_block){0},
        .deadline = job->run.deadline,
        .random = &job->random};
    lrx_eigenpairs pair = {lrx_column(op->rows, vector), value, &residual};
    LRX_TRY(lrx_lanczos(op, &request, &pair));
    job->counts.matvecs += pair.products;
    return LRX_OK;
}

lrx_error lrx_spca_refit(lrx_spca_job *job, double *x)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_OPERATOR(op);
    const int64_t n = job->m.n;
    lrx_variables support;
    lrx_block m;
    double *before, *after, *image, value;
    LRX_TRY(lrx_support_of(n, x, &arena, &support));
    const int64_t size = support.count;
    if (size <= LARGEST_POOL) {
        LRX_TRY(lrx_covariance_submatrix(&job->m, support, &arena, &m));
        LRX_TRY(lrx_spca_block_operator(m, &op));
    } else {
        LRX_TRY(lrx_covariance_operator(&job->m, support, &op));
    }
    LRX_ALLOC(&arena, before, size);
    LRX_ALLOC(&arena, after, size);
    LRX_ALLOC(&arena, image, size);
    lrx_gather_rows(lrx_column(n, x), support, lrx_column(size, before));
    LRX_TRY(lrx_apply(op, LRX_PLAIN, lrx_column(size, before), lrx_column(size, image)));
    LRX_TRY(lrx_spca_leading_pair(job, op, before, 1e-13, after, &value));
    /* The time limit can cut the search short. */
    if (value < lrx_dot(size, before, image) - LEAST_GAIN * fabs(value))
        return LRX_OK;
    for (int64_t k = 0; k < size; k++)
        after[k] = fabs(after[k]) > 1e-11 ? after[k] : 0;
    lrx_scatter_rows(lrx_column(size, after), support, lrx_column(n, x));
    return LRX_OK;
}
