/* Tests of what an operator's products claim to be. */
#include "operators/operator.h"

#include <math.h>

static const double PUBLIC_TOLERANCE = 1e-6;

/* The third test vector is this mix of the first two; a negative weight exposes abs() and max(). */
static const double FIRST_WEIGHT = -0.75;
static const double SECOND_WEIGHT = 1.5;

static lrx_block column(lrx_block b, int64_t j)
{
    return lrx_block_columns(b, j, 1);
}

/* to += weight * from, times i for complex vectors, which exposes a stray conjugation. */
static void add_turned(double weight, lrx_block from, lrx_block to)
{
    if (from.scalar == LRX_REAL) {
        lrx_block_combine(weight, from, 1, to);
        return;
    }
    for (int64_t i = 0; i < from.rows; i++) {
        to.data[2 * i] -= weight * from.data[2 * i + 1];
        to.data[2 * i + 1] += weight * from.data[2 * i];
    }
}

static lrx_error sample(const lrx_operator *op, lrx_form form, lrx_block in, lrx_block out,
                        const char *name)
{
    /* A callback that adds to its output, or leaves some of it unset, keeps these. */
    for (int64_t i = 0; i < out.rows * out.cols * lrx_width(out.scalar); i++)
        out.data[i] = NAN;
    LRX_TRY(lrx_apply(op, form, in, out));
    if (!lrx_block_is_finite(out))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "a product with %s gave NaN or Inf, or did not set all of its output",
                        name);
    return LRX_OK;
}

/* Compares <y, A x> with <B y, x>, where B should be the adjoint. Gaussian x and y make the
 * difference about as large as the Frobenius norm of A - B*, and |A x| as that of A. */
static double mismatch(lrx_block x, lrx_block ax, lrx_block y, lrx_block by)
{
    const double size = fmax(lrx_block_norm(ax), lrx_block_norm(by));
    return size > 0 ? fabs(lrx_block_dot(y, ax) - lrx_block_dot(by, x)) / size : 0;
}

static lrx_error check_adjoint(const lrx_operator *op, lrx_block x, lrx_block ax, double tolerance,
                               lrx_random *random, const char *name)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block y, by;
    LRX_TRY(lrx_block_alloc(&scratch, op->scalar, op->rows, 1, &y));
    LRX_TRY(lrx_block_alloc(&scratch, op->scalar, op->cols, 1, &by));
    lrx_block_random(y, random);
    LRX_TRY(sample(op, LRX_ADJOINT, y, by, name));
    const double error = mismatch(x, ax, y, by);
    if (error > tolerance)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the adjoint product of %s does not match its product: <y, A x> and "
                        "<A* y, x> differ by %.2g of its size",
                        name, error);
    return LRX_OK;
}

lrx_error lrx_operator_check_within(const lrx_operator *op, bool hermitian, double tolerance,
                                    const char *name)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_random random = lrx_random_seeded(0);
    lrx_block x, ax;
    if (hermitian)
        LRX_TRY(lrx_require_square(op, "symmetry"));
    LRX_TRY(lrx_block_alloc(&scratch, op->scalar, op->cols, 3, &x));
    LRX_TRY(lrx_block_alloc(&scratch, op->scalar, op->rows, 3, &ax));
    lrx_block_random(lrx_block_columns(x, 0, 2), &random);
    lrx_block_combine(FIRST_WEIGHT, column(x, 0), 0, column(x, 2));
    add_turned(SECOND_WEIGHT, column(x, 1), column(x, 2));
    LRX_TRY(sample(op, LRX_PLAIN, x, ax, name));

    const double size = lrx_block_norm(ax);
    lrx_block_combine(-FIRST_WEIGHT, column(ax, 0), 1, column(ax, 2));
    add_turned(-SECOND_WEIGHT, column(ax, 1), column(ax, 2));
    if (lrx_block_norm(column(ax, 2)) > tolerance * size)
        return LRX_FAIL(
            LRX_ERROR_INPUT,
            "%s is not linear: A (a x + b y) and a A x + b A y differ by %.2g of its size", name,
            lrx_block_norm(column(ax, 2)) / size);
    if (!hermitian)
        return check_adjoint(op, column(x, 0), column(ax, 0), tolerance, &random, name);
    const double error = mismatch(column(x, 0), column(ax, 0), column(x, 1), column(ax, 1));
    if (error > tolerance)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s is not %s: <y, A x> and <A y, x> differ by %.2g of its size", name,
                        op->scalar == LRX_REAL ? "symmetric" : "Hermitian", error);
    return LRX_OK;
}

lrx_error lrx_operator_check(const lrx_operator *op, int hermitian)
{
    if (!op)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the operator is NULL");
    LRX_USE_THREADS(0, NULL, NULL);
    if (hermitian)
        LRX_TRY(lrx_operator_check_within(op, true, PUBLIC_TOLERANCE, "the operator"));
    return lrx_operator_check_within(op, false, PUBLIC_TOLERANCE, "the operator");
}
