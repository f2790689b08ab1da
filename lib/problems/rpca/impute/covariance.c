/* Factor analysis of the levels and of the changes. No step has a columns x columns array. */
#include "lib/base/decompose.h"
#include "lib/problems/rpca/impute/series.h"

#include <math.h>

enum {
    MOST_FACTORS = 8,
    ROWS_PER_FACTOR = 4,
    EM_STEPS = 5 /* in a round; the next one goes on from there */
};

static const double LEAST_OWN_SHARE = 0.003; /* of a column's variance, for the conditioning */
static const double LEAST_VARIANCE = 1e-12;
static const double LEAST_NOISE_SHARE = 0.02; /* of a column's own changes, and of their rest */
static const double LEAST_LEVEL_SHARE = 0.1;  /* of its own level that is not noise */
static const double FILLED_WEIGHT = 1e-6;     /* filled cells count only where no others do */

/* Levels or changes, with a weight for each cell and room for what the factors leave. */
typedef struct samples {
    lrx_block values, weights, residual, scores;
} samples;

static lrx_error start(const lrx_series *s, lrx_random *random, lrx_arena *arena, lrx_covariance *c)
{
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, s->cols, s->scores.cols, &c->loadings));
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, s->cols, s->scores.cols, &c->root));
    LRX_ZEROS(arena, c->own, s->cols);
    LRX_ALLOC(arena, c->rest, s->cols);
    lrx_block_random(c->loadings, random);
    return LRX_OK;
}

lrx_error lrx_series_start_covariances(lrx_series *s, lrx_random *random, lrx_arena *arena)
{
    const int64_t rank = lrx_min(MOST_FACTORS, lrx_min(s->cols / 2, s->rows / ROWS_PER_FACTOR));
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, s->rows, rank, &s->scores));
    LRX_ALLOC(arena, s->noise, s->cols);
    LRX_TRY(start(s, random, arena, &s->levels));
    return start(s, random, arena, &s->changes);
}

/* Replaces a = R' R by the inverse of R. */
static lrx_error invert_root(lrx_block a)
{
    if (!lrx_dense_cholesky(a) || !lrx_dense_invert_triangle(a))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "the covariance of the ordered rows broke down");
    return LRX_OK;
}

/* By Woodbury's identity root = D^-1 L R^-1, where R' R = I + L' D^-1 L and D = diag(rest). */
static lrx_error invert(lrx_covariance *c)
{
    double room[MOST_FACTORS * MOST_FACTORS];
    const lrx_block small = lrx_block_of(LRX_REAL, c->root.cols, c->root.cols, room);
    if (small.cols == 0)
        return LRX_OK;
    for (int64_t k = 0; k < c->root.cols; k++)
        for (int64_t j = 0; j < c->root.rows; j++)
            *lrx_block_at(c->root, j, k) = *lrx_block_at(c->loadings, j, k) / c->rest[j];
    lrx_block_identity(small);
    LRX_TRY(lrx_multiply(1, LRX_ADJOINT, c->loadings, LRX_PLAIN, c->root, 1, small));
    LRX_TRY(invert_root(small));
    return lrx_block_rotate(c->root, small);
}

static double weighted_variance(lrx_block values, lrx_block weights, int64_t j)
{
    const double *v = lrx_block_at(values, 0, j), *w = lrx_block_at(weights, 0, j);
    double sum = 0, total = 0;
    for (int64_t i = 0; i < values.rows; i++) {
        sum += w[i] * v[i] * v[i];
        total += w[i];
    }
    return fmax(sum / total, LEAST_VARIANCE);
}

/* Leaves the samples times the root in `scores`, and what the factors miss in `residual`. */
static lrx_error update_own_variances(lrx_covariance *c, const samples *z, const double *variances)
{
    for (int64_t j = 0; j < z->values.cols; j++)
        lrx_block_combine(1 / c->rest[j], lrx_block_columns(z->values, j, 1), 0,
                          lrx_block_columns(z->residual, j, 1));
    if (c->root.cols > 0) {
        LRX_TRY(lrx_multiply(1, LRX_PLAIN, z->values, LRX_PLAIN, c->root, 0, z->scores));
        LRX_TRY(lrx_multiply(-1, LRX_PLAIN, z->scores, LRX_ADJOINT, c->root, 1, z->residual));
    }
    for (int64_t j = 0; j < z->values.cols; j++) {
        double sum = 0;
        lrx_block_scale(lrx_block_columns(z->residual, j, 1), c->rest[j]);
        for (int64_t k = 0; k < c->root.cols; k++)
            sum += pow(c->rest[j] * *lrx_block_at(c->root, j, k), 2);
        c->own[j] = fmax(sum + weighted_variance(z->residual, z->weights, j),
                         LEAST_OWN_SHARE * variances[j]);
    }
    return LRX_OK;
}

/* With the factors' covariance folded into the loadings, which makes EM as quick as subspace
 * iteration. */
static lrx_error update_loadings(lrx_covariance *c, const samples *z)
{
    double room[MOST_FACTORS * MOST_FACTORS];
    const lrx_block moments = lrx_block_of(LRX_REAL, c->root.cols, c->root.cols, room);
    const double share = 1 / (double)z->values.rows;
    if (moments.cols == 0)
        return LRX_OK;
    lrx_block_identity(moments);
    LRX_TRY(lrx_multiply(share, LRX_ADJOINT, z->scores, LRX_PLAIN, z->scores, 1, moments));
    LRX_TRY(invert_root(moments));
    LRX_TRY(lrx_multiply(share, LRX_ADJOINT, z->values, LRX_PLAIN, z->scores, 0, c->loadings));
    return lrx_block_rotate(c->loadings, moments);
}

static lrx_error analyse(lrx_series *s, lrx_covariance *c, const samples *z)
{
    double *variances = s->work[3];
    for (int64_t j = 0; j < s->cols; j++) {
        variances[j] = weighted_variance(z->values, z->weights, j);
        if (c->own[j] > 0)
            continue;
        c->own[j] = variances[j] / 2;
        lrx_block_scale(lrx_block_rows(c->loadings, j, 1), sqrt(c->own[j]));
    }
    for (int step = 0; step < EM_STEPS && !lrx_series_must_stop(s); step++) {
        for (int64_t j = 0; j < s->cols; j++)
            c->rest[j] = c->own[j];
        LRX_TRY(invert(c));
        LRX_TRY(update_own_variances(c, z, variances));
        LRX_TRY(update_loadings(c, z));
    }
    return LRX_OK;
}

/* White noise gives consecutive changes a correlation of -1/2, and a random walk none. */
static double noise_share(const samples *changes, int64_t j)
{
    const double *r = lrx_block_at(changes->residual, 0, j);
    const double *w = lrx_block_at(changes->weights, 0, j);
    double products = 0, squares = 0;
    for (int64_t i = 1; i < changes->residual.rows; i++) {
        products += fmin(w[i], w[i - 1]) * r[i] * r[i - 1];
        squares += fmin(w[i], w[i - 1]) * (r[i] * r[i] + r[i - 1] * r[i - 1]) / 2;
    }
    return fmin(fmax(-2 * products / squares, LEAST_NOISE_SHARE), 1 - LEAST_NOISE_SHARE);
}

lrx_error lrx_series_learn_covariances(lrx_series *s)
{
    double *values = s->work[0], *weights = s->work[1];
    const int64_t cells = s->rows * s->cols;
    samples z = {lrx_series_block(s, values), lrx_series_block(s, weights),
                 lrx_series_block(s, s->work[2]), s->scores};
    for (int64_t k = 0; k < cells; k++) {
        values[k] = s->x[k] + lrx_trust_at(s, k) * (s->y[k] - s->x[k]);
        weights[k] = lrx_is_trusted(s, k) ? 1 : FILLED_WEIGHT;
    }
    LRX_TRY(analyse(s, &s->levels, &z));

    for (int64_t k = 0; k + 1 < cells; k++) {
        values[k] = values[k + 1] - values[k];
        weights[k] = fmin(weights[k], weights[k + 1]);
    }
    z.values.rows = z.weights.rows = z.residual.rows = z.scores.rows = s->rows - 1;
    LRX_TRY(analyse(s, &s->changes, &z));
    if (s->status != LRX_CONVERGED)
        return LRX_OK;

    for (int64_t j = 0; j < s->cols; j++) {
        s->noise[j] = noise_share(&z, j) * s->changes.own[j] / 2;
        s->changes.rest[j] = s->changes.own[j] - 2 * s->noise[j];
        s->levels.rest[j] =
            fmax(s->levels.own[j] - s->noise[j], LEAST_LEVEL_SHARE * s->levels.own[j]);
    }
    LRX_TRY(invert(&s->levels));
    return invert(&s->changes);
}
