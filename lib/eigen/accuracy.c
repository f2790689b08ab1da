#include "lib/eigen/accuracy.h"

#include <float.h>
#include <math.h>

enum {
    SAMPLES = 4,
    MOST_PASSES = 12 /* each halves the logarithm of the imbalance */
};

static const double LEAST_RELATIVE = 1e-6;
static const double LEAST_ZERO = 1e-14;
static const double DEVIATIONS = 3;
static const double BALANCED = 1e3; /* samples of equal rows differ by up to about this factor */

/* A value within this factor of the norm is determined by a residual that meets the tolerance. */
static const double RANGE = 1e4;

lrx_accuracy lrx_accuracy_for(double tol)
{
    /* The Rayleigh quotient of a null vector is its squared residual over the gap. */
    return (lrx_accuracy){fmax(fmax(LEAST_RELATIVE, tol), fmin(RANGE * tol, 0.1)),
                          fmax(LEAST_ZERO, fmin(tol * tol / LEAST_RELATIVE, tol))};
}

/* One side of the matrix, with the reciprocals of its scales. */
typedef struct side {
    lrx_block samples;
    double *weights;
    double *sizes; /* of the weighted rows; 0 for an empty one */
} side;

static lrx_error new_side(lrx_block shape, lrx_arena *scratch, lrx_arena *arena, side *s)
{
    LRX_TRY(lrx_block_alloc_like(scratch, shape, SAMPLES, &s->samples));
    LRX_ALLOC(scratch, s->sizes, shape.rows);
    LRX_ALLOC(arena, s->weights, shape.rows);
    for (int64_t i = 0; i < shape.rows; i++)
        s->weights[i] = 1;
    return LRX_OK;
}

/* A row times a Gaussian vector is about as large as the row. Raises `*imbalance` to the ratio of
 * the largest row to the smallest. */
static lrx_error sample_rows(const lrx_operator *op, lrx_form form, const side *from, side *to,
                             lrx_random *random, double *imbalance)
{
    double largest = 0, least = INFINITY;
    lrx_block_random(from->samples, random);
    lrx_block_scale_rows(from->samples, from->weights);
    LRX_TRY(lrx_apply(op, form, from->samples, to->samples));
    for (int64_t i = 0; i < to->samples.rows; i++) {
        double size = 0;
        for (int j = 0; j < SAMPLES; j++)
            size = fmax(size, fabs(*lrx_block_at(to->samples, i, j)));
        to->sizes[i] = size = isfinite(size) && size >= DBL_MIN ? size * to->weights[i] : 0;
        largest = fmax(largest, size);
        least = size > 0 ? fmin(least, size) : least;
    }
    lrx_team *team = lrx_operator_team(op);
    *imbalance = fmax(*imbalance, lrx_team_max(team, largest) / -lrx_team_max(team, -least));
    return LRX_OK;
}

static void rebalance(side *s)
{
    for (int64_t i = 0; i < s->samples.rows; i++)
        s->weights[i] /= s->sizes[i] > 0 ? sqrt(s->sizes[i]) : 1;
}

/* Turns the weights into scales. An empty row gets the smallest. */
static double *scales_of(side *s)
{
    double heaviest = 0;
    for (int64_t i = 0; i < s->samples.rows; i++)
        heaviest = s->sizes[i] > 0 ? fmax(heaviest, s->weights[i]) : heaviest;
    heaviest = lrx_team_max(lrx_split_team(s->samples.split), heaviest);
    for (int64_t i = 0; i < s->samples.rows; i++)
        s->weights[i] = s->sizes[i] > 0 ? 1 / s->weights[i] : heaviest > 0 ? 1 / heaviest : 0;
    return s->weights;
}

/* Ruiz's iteration, on products alone. Without `columns`, the matrix is Hermitian. */
static lrx_error equilibrate(const lrx_operator *op, lrx_arena *arena, double **rows,
                             double **columns)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_random random = lrx_random_seeded(0);
    side left, right;
    LRX_TRY(new_side(lrx_outputs_of(op), &scratch, arena, &left));
    LRX_TRY(new_side(lrx_inputs_of(op), &scratch, columns ? arena : &scratch, &right));
    if (!columns)
        right.weights = left.weights;
    double imbalance = INFINITY;
    for (int pass = 0; pass < MOST_PASSES && imbalance > BALANCED; pass++) {
        imbalance = 0;
        LRX_TRY(sample_rows(op, LRX_PLAIN, &right, &left, &random, &imbalance));
        if (columns) {
            LRX_TRY(sample_rows(op, LRX_ADJOINT, &left, &right, &random, &imbalance));
            rebalance(&right);
        }
        rebalance(&left);
    }
    *rows = scales_of(&left);
    if (columns)
        *columns = scales_of(&right);
    return LRX_OK;
}

/* The root of the harmonic mean of the squares, in which the large ones count for nothing. */
static double soft_scale(lrx_block shape, const double *scales, const double *masses)
{
    double sum = 0;
    for (int64_t i = 0; i < shape.rows; i++) {
        const double ratio = (masses ? masses[i] : 1) / scales[i];
        sum += ratio * ratio;
    }
    return sqrt((double)lrx_block_total_rows(shape) /
                lrx_team_sum(lrx_split_team(shape.split), sum));
}

lrx_error lrx_accuracy_survey(lrx_accuracy *accuracy)
{
    double *rows, *columns = NULL;
    if (accuracy->rows)
        return LRX_OK;
    LRX_TRY(
        equilibrate(accuracy->a, &accuracy->arena, &rows, accuracy->singular ? &columns : NULL));
    if (accuracy->mass)
        LRX_TRY(equilibrate(accuracy->mass, &accuracy->arena, &accuracy->masses, NULL));
    accuracy->rows = rows;
    accuracy->columns = columns ? columns : rows;
    accuracy->soft = soft_scale(lrx_outputs_of(accuracy->a), accuracy->rows, accuracy->masses) *
                     soft_scale(lrx_inputs_of(accuracy->a), accuracy->columns, accuracy->masses);
    return LRX_OK;
}

static double weighted_norm(lrx_block v, const double *weights)
{
    const int64_t width = lrx_width(v.scalar);
    double sum = 0;
    for (int64_t i = 0; i < v.rows * width; i++) {
        const double term = v.data[i] * weights[i >> (width - 1)];
        sum += term * term;
    }
    return sqrt(lrx_team_sum(lrx_split_team(v.split), sum));
}

double lrx_pair_scale(const lrx_accuracy *accuracy, lrx_block u, lrx_block v)
{
    u.split = accuracy->a->row_split;
    v.split = accuracy->a->col_split;
    return weighted_norm(u, accuracy->rows) * weighted_norm(v, accuracy->columns);
}

/* The rows of a product round independently, so that over a long vector most of it cancels. */
double lrx_pair_rounding(const lrx_accuracy *accuracy, lrx_block u, lrx_block v)
{
    const double scale = lrx_pair_scale(accuracy, u, v);
    const int64_t width = lrx_width(v.scalar);
    double sum = 0;
    if (accuracy->singular || scale == 0)
        return DBL_EPSILON * scale;
    for (int64_t i = 0; i < v.rows * width; i++) {
        const double term = v.data[i] * accuracy->rows[i >> (width - 1)],
                     share = term * term / scale;
        sum += share * share;
    }
    return DBL_EPSILON * scale *
           fmin(1, DEVIATIONS * sqrt(lrx_team_sum(lrx_operator_team(accuracy->a), sum)));
}

bool lrx_is_determined(const lrx_accuracy *accuracy, double value, double error, double scale)
{
    if (accuracy->soft == 0 && value == 0) /* the zero matrix */
        return true;
    /* What rounding in a large row leaves is no zero to the small rows. */
    const double zero = fmin(accuracy->zero * fmin(scale, RANGE * accuracy->soft),
                             accuracy->relative * accuracy->soft);
    return error <= accuracy->relative * fabs(value) ||
           (fabs(value) <= zero && error <= accuracy->relative * accuracy->soft);
}
