/* The paper's five problems on whole matrices, each beside the library's call for it. */
#ifndef LRX_TESTS_PAPER_FIVE_H
#define LRX_TESTS_PAPER_FIVE_H

#include "tests/paper/dense.h"

#include <lowrex/constrained.h>
#include <lowrex/denoise.h>
#include <lowrex/generate_paper.h>
#include <lowrex/spca.h>
#include <lowrex/sync_penalty.h>

enum {
    PROBLEMS = LRX_PAPER_CONSTRAINED + 1
};

typedef struct small_case {
    lrx_paper_problem problem;
    int64_t n;
    int64_t rank;
    double lambda; /* 1 in robust PCA, where the dual has no weight */
    double trace;
    bool entrywise; /* K is the box on all entries; otherwise the ball */
    lrx_block m;
    lrx_block rows; /* the measurements' vectors */
    const double *b;
} small_case;

typedef struct pair {
    lrx_block x;
    lrx_block y; /* a column */
} pair;

static inline lrx_block copy_of(const lrx_matrix *matrix)
{
    const lrx_block view = lrx_block_of(matrix->scalar, matrix->rows, matrix->cols, matrix->values);
    return mix(1, view, 0, view);
}

static inline small_case draw_case(lrx_paper_problem problem, int64_t n, uint64_t seed)
{
    static const double LAMBDAS[PROBLEMS] = {0.02, 0.006, 1, 20, 2};
    static const double SNRS[PROBLEMS] = {2, 4, 0, 1.5, 1.5};
    const lrx_generate_paper_options options = {
        sizeof options, problem,     n, problem == LRX_PAPER_DENOISE ? 2 : 1,
        SNRS[problem],  .seed = seed};
    lrx_paper_instance *in;
    assert_ok(lrx_generate_paper(&options, &in));
    small_case c = {problem,
                    n,
                    options.rank,
                    LAMBDAS[problem],
                    in->trace,
                    problem <= LRX_PAPER_RPCA,
                    copy_of(&in->matrix)};
    double *b = test_doubles(n);
    c.rows = in->values ? copy_of(&in->vectors) : test_block(c.m.scalar, n, n);
    for (int64_t i = 0; i < n; i++)
        b[i] = in->values ? in->values[i] : (*lrx_block_at(c.rows, i, i) = 1);
    c.b = b;
    lrx_paper_instance_free(in);
    return c;
}

static inline lrx_block gradient_in_y(const small_case *c, lrx_block x)
{
    if (c->entrywise)
        return as_column(c->n * c->n,
                         mix(c->lambda, x, c->problem == LRX_PAPER_RPCA ? -1 : 0, c->m).data);
    const lrx_block left = naive_product(LRX_PLAIN, c->rows, LRX_PLAIN, x);
    const lrx_block whole = naive_product(LRX_PLAIN, left, LRX_ADJOINT, c->rows);
    const lrx_block d = test_block(LRX_REAL, c->n, 1);
    for (int64_t i = 0; i < c->n; i++)
        d.data[i] = c->lambda * (*lrx_block_at(whole, i, i) - c->b[i]);
    return d;
}

static inline lrx_block gradient_in_x(const small_case *c, pair at)
{
    lrx_block adjoint = lrx_block_of(LRX_REAL, c->n, c->n, at.y.data);
    if (!c->entrywise) {
        const lrx_block weighted = mix(1, c->rows, 0, c->rows);
        lrx_block_scale_rows(weighted, at.y.data);
        adjoint = naive_product(LRX_ADJOINT, c->rows, LRX_PLAIN, weighted);
    }
    const lrx_block g =
        mix(c->lambda, hermitian_part(adjoint), c->problem == LRX_PAPER_RPCA ? 0 : -1, c->m);
    return c->problem == LRX_PAPER_DENOISE ? mix(1, g, 1, at.x) : g;
}

static inline double saddle(const small_case *c, pair at)
{
    const double coupling = matrix_inner(at.y, gradient_in_y(c, at.x));
    if (c->problem == LRX_PAPER_DENOISE)
        return coupling + squared_distance(at.x, c->m) / 2;
    return coupling - (c->problem == LRX_PAPER_RPCA ? 0 : matrix_inner(at.x, c->m));
}

/* The y of K that maximises f(x, y). */
static inline lrx_block best_reply(const small_case *c, lrx_block x)
{
    const lrx_block d = gradient_in_y(c, x);
    const double length = sqrt(matrix_inner(d, d));
    for (int64_t k = 0; k < d.rows; k++)
        d.data[k] = c->entrywise ? (d.data[k] > 0) - (d.data[k] < 0) : d.data[k] / length;
    return d;
}

static inline double objective(const small_case *c, lrx_block x)
{
    return saddle(c, (pair){x, best_reply(c, x)});
}

/* The X of S that minimises f(X, y). */
static inline lrx_block primal_reply(const small_case *c, lrx_block y)
{
    const lrx_block g = gradient_in_x(c, (pair){mix(0, c->m, 0, c->m), y});
    return project_dense(mix(-1, g, 0, g), c->trace, c->problem == LRX_PAPER_DENOISE ? c->n : 1,
                         NULL);
}

static inline double dual_value(const small_case *c, lrx_block y)
{
    return saddle(c, (pair){primal_reply(c, y), y});
}

/* The library's result, with copies of its points in test memory. */
typedef struct solved {
    lrx_result result; /* without its arrays */
    pair point;
} solved;

/* `out` may be NULL. */
static inline lrx_error solve_matrix(const small_case *c, const lrx_matrix *m,
                                     const lrx_options *options, solved *out)
{
    const lrx_matrix rows = matrix_of(c->rows);
    const lrx_spca_options spca = {sizeof spca, .lambda = c->lambda, .covariance = 1};
    const lrx_denoise_options denoise = {sizeof denoise, c->lambda, c->trace};
    const lrx_rpca_options rpca = {sizeof rpca, .trace = c->trace, .psd = 1};
    const lrx_sync_penalty_options sync = {sizeof sync, c->lambda};
    const lrx_constrained_options constrained = {sizeof constrained, c->lambda, c->trace};
    lrx_spca_result *components = NULL;
    lrx_rpca_result *split = NULL;
    lrx_result *plain = NULL;
    if (c->problem == LRX_PAPER_SPCA)
        LRX_TRY(lrx_spca(m, &spca, options, &components));
    else if (c->problem == LRX_PAPER_DENOISE)
        LRX_TRY(lrx_denoise(m, &denoise, options, &plain));
    else if (c->problem == LRX_PAPER_RPCA)
        LRX_TRY(lrx_rpca(m, &rpca, options, &split));
    else if (c->problem == LRX_PAPER_SYNC)
        LRX_TRY(lrx_sync_penalty(m, &sync, options, &plain));
    else
        LRX_TRY(lrx_constrained_estimate(m, &rows, c->b, &constrained, options, &plain));
    const lrx_result *result = components ? components->convex : split ? split->convex : plain;
    if (result && out)
        *out = (solved){*result,
                        {expand_factors(&result->x),
                         as_column(result->dual ? result->dual_size : 0, result->dual)}};
    lrx_spca_result_free(components);
    lrx_rpca_result_free(split);
    lrx_result_free(plain);
    return LRX_OK;
}

static inline solved solve_case(const small_case *c, const lrx_options *options)
{
    const lrx_matrix m = matrix_of(c->m);
    solved out = {0};
    assert_ok(solve_matrix(c, &m, options, &out));
    return out;
}

#endif
