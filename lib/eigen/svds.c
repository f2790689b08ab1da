/* lrx_svds: a search on the smaller Gram operator, then an SVD of the matrix times the basis. */
#include "lib/base/decompose.h"
#include "lib/eigen/dense.h"
#include "lib/eigen/peeling/peeling.h"
#include "lib/eigen/search.h"
#include "lib/eigen/validate.h"

#include <float.h>
#include <math.h>

enum {
    DENSE_ENTRIES = 10000,
    NORM_STEPS = 4
};

typedef struct problem {
    lrx_eigs_run *run;
    const lrx_operator *tall; /* the matrix or its adjoint */
    bool flipped;
} problem;

/* The larger of the two residuals of each triplet. `image` is overwritten. */
static lrx_error measure(const problem *p, lrx_block u, const double *values, lrx_block v,
                         lrx_block image, double *residuals)
{
    LRX_TRY(lrx_checked_apply(p->tall, v, image));
    lrx_subtract_multiples(u, values, image);
    lrx_column_norms(image, residuals);
    const lrx_block back = lrx_block_rows(image, 0, v.rows);
    LRX_TRY(lrx_apply(p->tall, LRX_ADJOINT, u, back));
    lrx_subtract_multiples(v, values, back);
    for (int64_t j = 0; j < v.cols; j++) {
        const double other = lrx_block_norm(lrx_block_columns(back, j, 1));
        residuals[j] = other <= residuals[j] ? residuals[j] : other;
    }
    return LRX_OK;
}

/* Turns a basis into the right vectors that it holds, of which `u` has room for the left ones. */
static lrx_error decompose(const problem *p, int64_t wanted, lrx_block u, double *values,
                           lrx_block v)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block triangle, left, right;
    LRX_TRY(lrx_block_alloc(&scratch, v.scalar, v.cols, v.cols, &triangle));
    LRX_TRY(lrx_block_alloc(&scratch, v.scalar, v.cols, v.cols, &left));
    LRX_TRY(lrx_block_alloc(&scratch, v.scalar, v.cols, v.cols, &right));
    LRX_TRY(lrx_checked_apply(p->tall, v, u));
    LRX_TRY(lrx_block_orthonormalize(u, &triangle));
    LRX_TRY(lrx_dense_svd(triangle, left, values, right));
    LRX_TRY(lrx_block_rotate(u, lrx_block_columns(left, 0, wanted)));
    return lrx_block_rotate(v, lrx_block_columns(right, 0, wanted));
}

static lrx_error extract_triplets(void *context, const lrx_eigen_search *search, lrx_block v)
{
    LRX_SCOPED_ARENA(scratch);
    const problem *p = context;
    lrx_eigs_result *result = &p->run->result;
    const bool in_steps = !search && p->tall->cols > LRX_QUICK_ORDER;
    lrx_block u, image;
    double *values, *residuals, *errors;
    int64_t *order, count = 0;
    if (!search) {
        LRX_TRY(lrx_block_alloc_like(&scratch, v, in_steps ? p->run->k : p->tall->cols, &v));
        lrx_block_identity(v);
    }
    const int64_t wanted = lrx_min(v.cols, p->run->k);
    LRX_TRY(lrx_block_alloc(&scratch, v.scalar, p->tall->rows, v.cols, &u));
    LRX_ALLOC(&scratch, values, v.cols);
    LRX_ALLOC(&scratch, residuals, v.cols);
    LRX_ALLOC(&scratch, errors, v.cols);
    LRX_ALLOC(&scratch, order, v.cols);
    if (wanted == 0)
        return lrx_eigs_run_keep(p->run, &(lrx_candidates){u, v});
    LRX_TRY(in_steps ? lrx_dense_triplets(p->tall, lrx_eigs_run_poll(p->run), u, values, v)
                     : decompose(p, wanted, u, values, v));
    u.cols = v.cols = wanted;
    LRX_TRY(lrx_block_alloc(&scratch, v.scalar, u.rows, wanted, &image));
    LRX_TRY(measure(p, u, values, v, image, residuals));
    result->norm = fmax(result->norm, values[0]);
    p->run->largest = values[0];
    for (; count < wanted && residuals[count] <= p->run->options.tol * result->norm; count++) {
        order[count] = count;
        errors[count] = fmax(residuals[count], lrx_search_doubt(p->run, search, count));
    }
    return lrx_eigs_run_keep(p->run, &(lrx_candidates){p->flipped ? v : u, p->flipped ? u : v,
                                                       values, residuals, order, count, errors});
}

static lrx_error keep_peeled(void *context, lrx_candidates *pairs)
{
    LRX_SCOPED_ARENA(scratch);
    const problem *p = context;
    const lrx_block u = p->flipped ? pairs->v : pairs->u, v = p->flipped ? pairs->u : pairs->v;
    lrx_block image;
    double *residuals;
    LRX_TRY(lrx_block_alloc(&scratch, u.scalar, u.rows, u.cols, &image));
    LRX_ALLOC(&scratch, residuals, u.cols);
    LRX_TRY(measure(p, u, pairs->values, v, image, residuals));
    for (int64_t j = 0; j < u.cols; j++)
        if (!(residuals[j] <= p->run->options.tol * p->run->result.norm))
            pairs->count = 0;
    pairs->residuals = residuals;
    return pairs->count > 0 ? lrx_eigs_run_keep(p->run, pairs) : LRX_OK;
}

/* The power method, one factor at a time, because the square of the norm may overflow. */
static lrx_error estimate_norm(const problem *p, double *norm)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block sides[2];
    LRX_TRY(lrx_block_alloc(&scratch, p->tall->scalar, p->tall->cols, 1, sides));
    LRX_TRY(lrx_block_alloc(&scratch, p->tall->scalar, p->tall->rows, 1, sides + 1));
    lrx_block_random(sides[0], &p->run->random);
    *norm = lrx_block_norm(sides[0]);
    for (int step = 0; step < 2 * NORM_STEPS && *norm >= DBL_MIN; step++) {
        const lrx_block from = sides[step % 2], to = sides[1 - step % 2];
        lrx_block_scale(from, 1 / *norm);
        LRX_TRY(lrx_apply(p->tall, step % 2 ? LRX_ADJOINT : LRX_PLAIN, from, to));
        *norm = lrx_block_norm(to);
    }
    if (!isfinite(*norm))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "a product with the operator gave NaN or Inf");
    return LRX_OK;
}

/* On a quick machine. Where it is slower, the decomposition is abandoned. */
static double dense_seconds(const lrx_operator *tall)
{
    const double n = (double)tall->cols, width = (double)lrx_width(tall->scalar);
    return width * width * n * n * (3e-11 * (double)tall->rows + 6e-11 * n);
}

static lrx_error solve(problem *p)
{
    lrx_eigs_run *run = p->run;
    const lrx_operator *tall = p->tall;
    const bool small = tall->cols <= 3 * run->k + 8 || tall->rows * tall->cols <= DENSE_ENTRIES;
    const lrx_eigs_method method = run->options.method;
    if ((method == LRX_EIGS_DENSE || (method == LRX_EIGS_AUTO && small)) &&
        lrx_eigs_run_affords(run, LRX_DENSE_SVD, dense_seconds(tall)))
        return lrx_search_densely(run, tall, extract_triplets, p);
    if (method == LRX_EIGS_DENSE) {
        run->result.status = LRX_TIME_LIMIT;
        return LRX_OK;
    }
    LRX_SCOPED_OPERATOR(scaled);
    LRX_SCOPED_OPERATOR(gram);
    LRX_TRY(estimate_norm(p, &run->result.norm));
    const double scale = run->result.norm >= DBL_MIN ? 1 / run->result.norm : 1;
    LRX_TRY(lrx_operator_scale(scale, tall, &scaled));
    LRX_TRY(lrx_operator_gram(scaled, &gram));
    lrx_eigen_search search = {run, gram, LRX_BASE_SQUARED, .scale = scale, .unit = 1};
    return lrx_search_solve(&search, extract_triplets, p);
}

static lrx_error solve_and_peel(lrx_eigs_run *run, const lrx_operator *a)
{
    LRX_SCOPED_OPERATOR(counted);
    LRX_SCOPED_OPERATOR(adjoint);
    LRX_TRY(lrx_operator_counted(a, run, &counted));
    LRX_TRY(lrx_operator_adjoint(counted, &adjoint));
    const bool flipped = a->rows < a->cols;
    problem p = {run, flipped ? adjoint : counted, flipped};
    run->accuracy.a = counted;
    run->accuracy.singular = true;
    LRX_TRY(lrx_eigs_run_catch(run, solve(&p)));
    LRX_TRY(lrx_eigs_run_judge(run, run->result.norm));
    return lrx_peel(
        &(lrx_peeling){run, solve_and_peel, .keep = keep_peeled, &p, .norm = run->result.norm});
}

lrx_error lrx_svds(const lrx_operator *a, int64_t k, const lrx_eigs_options *options,
                   lrx_eigs_result **out)
{
    LRX_SCOPED_EIGS_RUN(run);
    LRX_TRY(lrx_eigs_run_begin(a, k, options, out, &run));
    if (run.options.which != LRX_LARGEST || run.options.mass ||
        run.options.method == LRX_EIGS_SHIFT_INVERT)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "lrx_svds finds the largest singular values only, with "
                                            "no mass matrix and no shift-invert");
    LRX_USE_THREADS_OF(run.options);
    LRX_TRY(lrx_check_rectangular(a, &run.options));
    LRX_TRY(lrx_eigs_run_open_checkpoint(&run, "svds", a));
    run.accuracy = lrx_accuracy_for(run.options.tol);
    LRX_TRY(lrx_eigs_run_catch(&run, solve_and_peel(&run, a)));
    return lrx_eigs_run_end(&run, out);
}
