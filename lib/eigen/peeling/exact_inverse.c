#include "lib/eigen/peeling/exact_inverse.h"

#include <float.h>
#include <math.h>

enum {
    MOST_CORRECTIONS = 10
};

static const double EXACT = 8 * DBL_EPSILON;
/* A pivot that is all rounding, or one that has grown beyond all measure, can be too stiff. Its
 * corrections are then small although they are wrong. */
static const double LEAST_PIVOT = 32 * DBL_EPSILON;
static const double MOST_RESIDUAL = 1e-11;

/* A vector whose entries are high + low. */
typedef struct sums {
    double *high, *low;
} sums;

/* Subtracts (factor + tail) x, and keeps the errors of the product and of the sum. */
static inline void subtract(sums s, int64_t i, double factor, double tail, double x)
{
    const double product = factor * x, sum = s.high[i] - product, part = sum - s.high[i];
    s.low[i] += (s.high[i] - (sum - part)) - (product + part) - fma(factor, x, -product) - tail * x;
    s.high[i] = sum;
}

/* Subtracts weight K x, for the Hermitian K whose upper triangle has these values. */
static void subtract_product(sums s, lrx_pencil_entries k, const double *values, double weight,
                             lrx_block x)
{
    const int64_t width = lrx_width(x.scalar);
    for (int64_t j = 0; weight != 0 && j < x.rows; j++)
        for (int64_t at = k.offsets[j] * width; at < k.offsets[j + 1] * width; at++) {
            if (values[at] == 0)
                continue;
            const int64_t i = k.rows[at >> (width - 1)], imaginary = at & (width - 1);
            const double entry = weight * values[at], tail = fma(weight, values[at], -entry);
            for (int64_t part = 0; part < width; part++) {
                /* An imaginary entry exchanges the parts of x, and its mirror has the other sign.
                 */
                const double turn = imaginary && part == 0 ? -1 : 1, mirror = imaginary ? -turn : 1;
                const int64_t other = part ^ imaginary;
                subtract(s, i * width + part, entry, tail, turn * x.data[j * width + other]);
                if (i != j)
                    subtract(s, j * width + part, entry, tail, mirror * x.data[i * width + other]);
            }
        }
}

/* `work` has two columns. The first receives right - K x. */
static void find_residual(const lrx_exact_inverse *v, lrx_block right, lrx_block x, lrx_block work)
{
    const lrx_pencil_entries k = lrx_pencil_entries_of(v->pencil);
    const lrx_block high = lrx_block_columns(work, 0, 1), low = lrx_block_columns(work, 1, 1);
    lrx_block_copy(right, high);
    lrx_block_zero(low);
    subtract_product((sums){high.data, low.data}, k, k.a, v->sign, x);
    subtract_product((sums){high.data, low.data}, k, k.m, -v->shift, x);
    lrx_block_combine(1, low, 1, high);
}

static lrx_error solve(const lrx_exact_inverse *v, lrx_block right, lrx_block x)
{
    LRX_TRY(lrx_poll_ask(lrx_eigs_run_poll(v->run), "a series of solves"));
    v->run->progress.matvecs++;
    return lrx_cholesky_solve(&v->factor, right, x);
}

/* Leaves the correction in the first column of `work`. */
static lrx_error correct(const lrx_exact_inverse *v, lrx_block right, lrx_block x, lrx_block work)
{
    const lrx_block correction = lrx_block_columns(work, 0, 1);
    find_residual(v, right, x, work);
    LRX_TRY(solve(v, correction, correction));
    lrx_block_combine(1, correction, 1, x);
    return LRX_OK;
}

lrx_error lrx_exact_inverse_solve(const lrx_exact_inverse *inverse, lrx_block right, lrx_block x)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block work;
    LRX_TRY(lrx_block_alloc_like(&scratch, x, 2, &work));
    LRX_TRY(solve(inverse, right, x));
    for (int step = 0; step < inverse->corrections; step++)
        LRX_TRY(correct(inverse, right, x, work));
    return LRX_OK;
}

static double scaled_norm(lrx_block b, const double *scales, lrx_block spare)
{
    lrx_block_copy(b, spare);
    lrx_block_scale_rows(spare, scales);
    return lrx_block_is_finite(spare) ? lrx_block_norm(spare) : NAN;
}

/* Counts the corrections of a random solve, in units that give every row its say. */
static lrx_error test_factor(lrx_exact_inverse *v)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_accuracy *accuracy = &v->run->accuracy;
    lrx_block all;
    double *scales, size = NAN, change = NAN;
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(accuracy->a), 4, &all));
    LRX_ALLOC(&scratch, scales, all.rows);
    const lrx_block right = lrx_block_columns(all, 0, 1), x = lrx_block_columns(all, 1, 1);
    const lrx_block work = lrx_block_columns(all, 2, 2), first = lrx_block_columns(work, 0, 1),
                    spare = lrx_block_columns(work, 1, 1);
    for (int64_t i = 0; i < all.rows; i++)
        scales[i] = hypot(accuracy->rows[i],
                          sqrt(fabs(v->shift)) * (accuracy->masses ? accuracy->masses[i] : 1));
    lrx_block_random(right, &v->run->random);
    lrx_block_scale_rows(right, scales);
    LRX_TRY(solve(v, right, x));
    for (v->corrections = 0;; v->corrections++) {
        LRX_TRY(correct(v, right, x, work));
        size = scaled_norm(x, scales, spare);
        change = scaled_norm(first, scales, spare);
        if (!(change > EXACT * size) || v->corrections == MOST_CORRECTIONS)
            break;
    }
    find_residual(v, right, x, work);
    for (int64_t i = 0; i < all.rows; i++)
        scales[i] = 1 / scales[i];
    v->usable = change <= EXACT * size && scaled_norm(first, scales, spare) <= MOST_RESIDUAL * size;
    return LRX_OK;
}

lrx_error lrx_exact_inverse_try(lrx_exact_inverse *inverse, double shift, lrx_definiteness kind)
{
    inverse->shift = shift;
    inverse->usable = false;
    LRX_TRY(lrx_cholesky_factor(inverse->pencil, inverse->sign, -shift, kind, &inverse->factor));
    if (!inverse->factor.exists || inverse->factor.least_pivot < LEAST_PIVOT)
        return LRX_OK;
    return test_factor(inverse);
}
