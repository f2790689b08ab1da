/* Linearly constrained estimation, and phase synchronization as its case R = I, b = 1:
 *
 *     f(X, y) = -<M, X> + lambda <y, diag(R X R*) - b>,   with y in the unit ball
 *
 * The gradient in X is lambda R* Diag(y) R - M. */
#include "lib/base/options.h"
#include "lib/checkpoint/operator.h"
#include "lib/problems/custom/result.h"
#include "lib/problems/paper/observed.h"
#include "lib/solver/model.h"
#include "lib/solver/pairing.h"

#include <inttypes.h>
#include <lowrex/constrained.h>
#include <lowrex/sync_penalty.h>
#include <math.h>
#include <string.h>

typedef struct measured {
    lrx_observed m;
    double lambda;
    double trace;
    int64_t count;
    const double *b; /* NULL for ones */
    double longest;  /* the largest |A_i|, which is the squared length of a row of R */
    double map_norm; /* an upper bound, without lambda */
    lrx_arena arena;
    double *y; /* what `gradient` reads */
    lrx_block image;
    lrx_operator *rows; /* R; NULL for the identity */
    lrx_operator *columns, *diagonal, *weighted_rows, *adjoint, *gradient;
} measured;

static void release(measured *p)
{
    lrx_operator *owned[] = {p->gradient, p->adjoint, p->weighted_rows,
                             p->diagonal, p->columns, p->rows};
    for (size_t i = 0; i < sizeof owned / sizeof(lrx_operator *); i++)
        lrx_operator_free(owned[i]);
    lrx_arena_free(&p->arena);
    lrx_observed_release(&p->m);
}

static lrx_error residual(void *context, const lrx_factors *x, const double *y, double *out)
{
    (void)y;
    measured *p = context;
    const int64_t width = lrx_width(x->scalar);
    lrx_block image = lrx_factors_v(x);
    if (p->rows) {
        LRX_TRY(lrx_block_reserve(&p->arena, x->scalar, p->count, x->rank, &p->image));
        LRX_TRY(lrx_apply(p->rows, LRX_PLAIN, image, p->image));
        image = p->image;
    }
    for (int64_t i = 0; i < p->count; i++)
        out[i] = -p->lambda * (p->b ? p->b[i] : 1);
    for (int64_t j = 0; j < x->rank; j++) {
        const double *column = lrx_block_at(image, 0, j), weight = p->lambda * x->s[j];
        for (int64_t i = 0; i < p->count; i++)
            for (int64_t k = i * width; k < (i + 1) * width; k++)
                out[i] += weight * column[k] * column[k];
    }
    return LRX_OK;
}

static lrx_error gradient(void *context, const lrx_factors *x, const double *y,
                          const lrx_operator **out)
{
    (void)x;
    measured *p = context;
    memcpy(p->y, y, p->count * sizeof *y);
    *out = p->gradient;
    return LRX_OK;
}

static lrx_error smooth_value(void *context, const lrx_factors *x, const double *y, double *out)
{
    (void)y;
    const measured *p = context;
    LRX_TRY(lrx_pair_with_factors(p->m.op, x, out));
    *out = -*out;
    return LRX_OK;
}

static lrx_error compose_gradient(measured *p)
{
    LRX_ZEROS(&p->arena, p->y, p->count);
    LRX_TRY(lrx_operator_diagonal(p->m.op->scalar, p->count, p->y, &p->diagonal));
    if (p->rows) {
        LRX_TRY(lrx_operator_adjoint(p->rows, &p->columns));
        LRX_TRY(lrx_operator_product(p->diagonal, p->rows, &p->weighted_rows));
        LRX_TRY(lrx_operator_product(p->columns, p->weighted_rows, &p->adjoint));
    }
    return lrx_operator_sum(-1, p->m.op, p->lambda, p->rows ? p->adjoint : p->diagonal,
                            &p->gradient);
}

static lrx_model model_of(measured *p)
{
    const lrx_operator *m = p->m.op;
    const double reach = p->lambda * p->longest;
    /* Under a large penalty y stays inside the ball, at the size that lets it balance M. */
    const double dual_scale = p->m.norm > 0 ? fmin(1, p->m.norm / reach) : 1;
    return (lrx_model){.scalar = m->scalar,
                       .rows = m->rows,
                       .cols = m->cols,
                       .primal = {false, LRX_TRACE_EQUAL, p->trace},
                       .loss = {&lrx_l2_loss, p->count, 1},
                       .context = p,
                       .residual = residual,
                       .gradient = gradient,
                       .smooth_value = smooth_value,
                       .map_norm = p->lambda * p->map_norm,
                       .hints.paper_step = 1 / (2 * reach),
                       .hints.first_step = 1 / reach,
                       .hints.first_weight = dual_scale / p->trace,
                       .gap_floor = 1e-8 * p->trace * (p->m.norm > 0 ? p->m.norm : reach)};
}

static lrx_error identify(const measured *p, lrx_identity *out)
{
    *out = (lrx_identity){.input = lrx_fingerprint_numbers(0, p->b ? p->count : 0, p->b),
                          .settings = {p->lambda, p->trace}};
    lrx_identity_name(out, p->rows ? "constrained" : "sync penalty");
    LRX_TRY(lrx_identify_operator(p->m.op, 0, out));
    return lrx_identify_operator(p->rows, 1, out);
}

static lrx_error solve(measured *p, const lrx_options *options, lrx_result **out)
{
    LRX_SCOPED_CHECKPOINT(checkpoint);
    lrx_identity identity = {0};
    lrx_run run;
    lrx_solution *solution;
    if (!(p->lambda > 0 && isfinite(p->lambda)))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "penalty is %g; it must be positive and finite",
                        p->lambda);
    LRX_TRY(lrx_run_begin(options, &run));
    LRX_USE_THREADS_OF(run.options);
    if (lrx_run_has_checkpoint(&run))
        LRX_TRY(identify(p, &identity));
    LRX_TRY(lrx_run_open_checkpoint(&run, identity, NULL, &checkpoint));
    LRX_TRY(compose_gradient(p));
    const lrx_model model = model_of(p);
    const lrx_start start = {
        .target = p->m.op, .rank = 1, .subgradient = run.options.method == LRX_METHOD_PAPER};
    LRX_TRY(lrx_solve_model(&model, &start, &run, &solution));
    *out = &solution->result;
    return LRX_OK;
}

lrx_error lrx_sync_penalty(const lrx_matrix *matrix, const lrx_sync_penalty_options *sync_options,
                           const lrx_options *options, lrx_result **out)
{
    measured p __attribute__((cleanup(release))) = {.longest = 1, .map_norm = 1};
    lrx_sync_penalty_options own;
    LRX_TRY(lrx_clear_result(out));
    LRX_TRY(lrx_read_options(sync_options, &own, sizeof own, "lrx_sync_penalty_options"));
    LRX_TRY(lrx_observed_init(&p.m, matrix, own.first_index, "synchronization"));
    p.lambda = own.penalty;
    p.count = matrix->rows;
    p.trace = (double)matrix->rows;
    return solve(&p, options, out);
}

static bool add_to_row(void *context, int64_t row, int64_t col, const double value[2])
{
    (void)col;
    ((double *)context)[row] += value[0] * value[0] + value[1] * value[1];
    return true;
}

static lrx_error measure_rows(measured *p, int64_t first_index)
{
    const lrx_terms terms = lrx_terms_of(p->rows);
    double *squares;
    LRX_ZEROS(&p->arena, squares, p->count);
    lrx_terms_visit(&terms, add_to_row, squares);
    for (int64_t i = 0; i < p->count; i++) {
        if (!isfinite(squares[i] + p->b[i]))
            return LRX_FAIL(LRX_ERROR_INPUT, "the %s of measurement %" PRId64 " is not finite",
                            isfinite(p->b[i]) ? "vector" : "value", i + first_index);
        p->longest = fmax(p->longest, squares[i]);
    }
    if (p->longest == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "no measurement has a vector other than zero");
    p->map_norm = lrx_norm(p->count, squares);
    return LRX_OK;
}

lrx_error lrx_constrained_estimate(const lrx_matrix *matrix, const lrx_matrix *vectors,
                                   const double *values,
                                   const lrx_constrained_options *constrained_options,
                                   const lrx_options *options, lrx_result **out)
{
    measured p __attribute__((cleanup(release))) = {.b = values};
    lrx_constrained_options own;
    LRX_TRY(lrx_clear_result(out));
    LRX_TRY(lrx_read_options(constrained_options, &own, sizeof own, "lrx_constrained_options"));
    LRX_TRY(lrx_check_nonnegative(own.trace, "trace"));
    LRX_TRY(lrx_observed_init(&p.m, matrix, own.first_index, "constrained estimation"));
    if (!vectors || !values)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the measurements' vectors or values are NULL");
    LRX_TRY(lrx_operator_matrix(vectors, &p.rows));
    if (vectors->cols != matrix->cols || vectors->scalar != matrix->scalar)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "the vectors have %" PRId64 " columns and the matrix has %" PRId64
                        "; they must agree in that and in scalar kind",
                        vectors->cols, matrix->cols);
    p.lambda = own.penalty;
    p.count = vectors->rows;
    p.trace = own.trace > 0 ? own.trace : 1;
    LRX_TRY(measure_rows(&p, own.first_index));
    return solve(&p, options, out);
}
