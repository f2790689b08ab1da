/* Leverage: how far a line's part of the fit lies from the core, the three fifths of the lines that
 * are most alike. The core is found by the concentration steps of the minimum covariance
 * determinant, so a strange group has no say in what is ordinary. */
#include "lib/base/decompose.h"
#include "lib/base/order.h"
#include "lib/problems/rpca/strange/strange.h"
#include "operators/kernels/kernels.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    MOST_SAMPLED = 1 << 12,
    PROBES = 128, /* they miss a group of 5% once in 700 times */
    PROBE_SAMPLE = 256,
    CONCENTRATION_STEPS = 8
};

static const double CORE_SHARE = 0.6;
static const double LEAST_AXIS = 1e-13; /* beside the longest; a shorter one is rounding */

typedef struct search {
    const lrx_scored_side *side;
    lrx_core core;
    lrx_block sample;  /* the factors of some lines, less the centre */
    lrx_block places;  /* the same along the axes */
    lrx_block square;  /* work */
    double *distances; /* of the sample */
    double *room;      /* as long as the sample, the lines across, and the rank */
    double least_variance;
} search;

/* One from each of `taken` equal runs, at a scattered place, so that no period of the data shows.
 */
static int64_t scattered(int64_t k, int64_t taken, int64_t count)
{
    const int64_t first = k * count / taken, length = (k + 1) * count / taken - first;
    return first + (int64_t)(lrx_hash((uint64_t)k) % (uint64_t)length);
}

static void draw_sample(const search *s, lrx_members own)
{
    const lrx_factors *x = &s->side->x;
    for (int64_t k = 0; k < s->sample.rows; k++) {
        const int64_t i = own.lines[scattered(k, s->sample.rows, own.count)];
        for (int64_t c = 0; c < x->rank; c++)
            *lrx_block_at(s->sample, k, c) = x->u[i + c * x->rows] * lrx_inverse_unit(s->side, i);
    }
}

/* Takes from each column its mean over the rows whose key is at most `limit`, or over all rows if
 * there are no keys. Adds the means to `centre` unless that is NULL, and returns the count. */
static double recentre(lrx_block b, const double *keys, double limit, double *centre)
{
    double count = 0;
    for (int64_t c = 0; c < b.cols; c++) {
        double *column = lrx_block_at(b, 0, c), sum = 0;
        count = 0;
        for (int64_t k = 0; k < b.rows; k++)
            if (!keys || keys[k] <= limit)
                sum += column[k], count++;
        for (int64_t k = 0; k < b.rows; k++)
            column[k] -= sum / count;
        if (centre)
            centre[c] += sum / count;
    }
    return count;
}

/* root root' = b' b, without the squares, which would lose the spread of a column beside its level.
 * Destroys b. */
static lrx_error gram_root(const search *s, lrx_block b, lrx_block root)
{
    if (b.rows < b.cols) {
        lrx_block_zero(root);
        lrx_block_copy_adjoint(b, lrx_block_columns(root, 0, b.rows));
        return LRX_OK;
    }
    LRX_TRY(lrx_dense_qr(b, &s->square));
    lrx_block_copy_adjoint(s->square, root);
    return LRX_OK;
}

/* Sets the spreads across, and first axes along which a distance is the one between two lines of
 * the fit, with each entry over its spread. */
static lrx_error standardise(search *s, lrx_members across)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_factors *x = &s->side->x;
    lrx_block basis;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, across.count, x->rank, &basis));
    for (int64_t c = 0; c < x->rank; c++)
        for (int64_t k = 0; k < across.count; k++)
            *lrx_block_at(basis, k, c) = x->v[across.lines[k] + c * x->cols] * x->s[c];
    if (s->side->without_levels)
        recentre(basis, NULL, 0, NULL);
    lrx_block_copy(s->sample, s->places);
    LRX_TRY(gram_root(s, s->places, s->core.axes));
    for (int64_t k = 0; k < across.count; k++) {
        const int64_t j = across.lines[k];
        double variance = 0;
        for (int64_t a = 0; a < x->rank; a++) {
            double sum = 0;
            for (int64_t c = 0; c < x->rank; c++)
                sum += *lrx_block_at(basis, k, c) * *lrx_block_at(s->core.axes, c, a);
            sum = fmin(fabs(sum) * s->side->inverse_noise[j], LRX_FARTHEST);
            variance += sum * sum / (double)s->sample.rows;
        }
        s->room[k] = 1 / (1 + variance);
        s->side->inverse_spread[j] = s->side->inverse_noise[j] * sqrt(s->room[k]);
        lrx_block_scale(lrx_block_rows(basis, k, 1), s->side->inverse_spread[j]);
    }
    s->least_variance = lrx_median(s->room, across.count);
    return gram_root(s, basis, s->core.axes);
}

/* Sets the distances of the sample. */
static lrx_error measure_sample(const search *s)
{
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, s->sample, LRX_PLAIN, s->core.axes, 0, s->places));
    for (int64_t k = 0; k < s->places.rows; k++)
        s->distances[k] = 0;
    for (int64_t c = 0; c < s->places.cols; c++) {
        const double *places = lrx_block_at(s->places, 0, c), weight = 1 / s->core.variances[c];
        for (int64_t k = 0; k < s->places.rows; k++)
            s->distances[k] += places[k] * places[k] * weight;
    }
    return LRX_OK;
}

/* Raises each distance to that from the median along one direction, in median deviations. */
static void probe(const search *s, lrx_block direction)
{
    const int64_t count = s->sample.rows, taken = lrx_min(count, PROBE_SAMPLE);
    double few[PROBE_SAMPLE];
    lrx_multiply_serial(s->places, direction, lrx_block_of(LRX_REAL, count, 1, s->room));
    for (int64_t k = 0; k < taken; k++)
        few[k] = s->room[scattered(k, taken, count)];
    const double median = lrx_median(few, taken);
    for (int64_t k = 0; k < taken; k++)
        few[k] = fabs(few[k] - median);
    const double deviation =
        hypot(lrx_median(few, taken), sqrt(s->least_variance) * lrx_block_norm(direction));
    for (int64_t k = 0; deviation > 0 && k < count; k++)
        s->distances[k] = fmax(s->distances[k], fabs(s->room[k] - median) / deviation);
}

/* A tight group can be nearer to the centre than most lines, and would then never leave the core.
 * But it stands out in the direction of any of its members, as Stahel and Donoho measure it. */
static void start_from_probes(const search *s)
{
    const int64_t count = s->sample.rows, probes = lrx_min(count, PROBES);
    const lrx_block direction = lrx_block_columns(s->square, 0, 1);
    memset(s->distances, 0, count * sizeof *s->distances);
    for (int64_t k = 0; k < probes; k++) {
        for (int64_t c = 0; c < direction.rows; c++)
            direction.data[c] =
                *lrx_block_at(s->places, scattered(k, probes, count), c) / s->core.variances[c];
        probe(s, direction);
    }
}

/* Takes the nearest lines as the core, and turns the axes into its principal ones. */
static lrx_error concentrate(const search *s)
{
    const int64_t count = s->sample.rows, rank = s->sample.cols;
    memcpy(s->room, s->distances, count * sizeof *s->room);
    const double limit = lrx_select(s->room, count, (int64_t)(CORE_SHARE * (double)count));
    const double kept = recentre(s->sample, s->distances, limit, s->core.centre);
    recentre(s->places, s->distances, limit, NULL);
    for (int64_t k = 0; k < count; k++)
        s->room[k] = s->distances[k] <= limit;
    lrx_block_scale_rows(s->places, s->room);
    LRX_TRY(lrx_multiply(1 / kept, LRX_ADJOINT, s->places, LRX_PLAIN, s->places, 0, s->square));
    LRX_TRY(lrx_dense_eigh(s->square, s->core.variances));
    /* No variance is below the noise. And a core of hardly more lines than the rank underrates the
     * small ones, which would make every other line strange. */
    double ridge = s->least_variance;
    for (int64_t c = 0; c < rank; c++)
        ridge += fmax(s->core.variances[c], 0) * (double)rank / (kept * kept);
    for (int64_t c = 0; c < rank; c++)
        s->core.variances[c] = fmax(s->core.variances[c], 0) + ridge;
    LRX_TRY(lrx_block_rotate(s->core.axes, s->square));
    return measure_sample(s);
}

static lrx_error invert_axes(const search *s)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t rank = s->square.cols;
    lrx_block left, right;
    LRX_TRY(lrx_block_alloc_like(&scratch, s->square, rank, &left));
    LRX_TRY(lrx_block_alloc_like(&scratch, s->square, rank, &right));
    lrx_block_copy(s->core.axes, s->square);
    LRX_TRY(lrx_dense_svd(s->square, left, s->room, right));
    for (int64_t c = rank - 1; c >= 0; c--)
        s->room[c] = s->room[c] > LEAST_AXIS * s->room[0] ? 1 / s->room[c] : 0;
    lrx_block_scale_columns(left, s->room);
    return lrx_multiply(1, LRX_PLAIN, left, LRX_ADJOINT, right, 0, s->core.back);
}

lrx_error lrx_find_core(const lrx_scored_side *side, int64_t block, lrx_members own,
                        lrx_members across)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t rank = side->x.rank, count = lrx_min(own.count, MOST_SAMPLED);
    search s = {side, lrx_core_of(side, block)};
    for (int64_t c = 0; c < rank; c++)
        s.core.variances[c] = 1;
    if (rank == 0 || count == 0 || across.count == 0)
        return LRX_OK;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, count, rank, &s.sample));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, count, rank, &s.places));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, rank, rank, &s.square));
    LRX_ZEROS(&scratch, s.distances, count);
    LRX_ALLOC(&scratch, s.room, lrx_max(lrx_max(count, rank), across.count));
    draw_sample(&s, own);
    recentre(s.sample, NULL, 0, s.core.centre);
    LRX_TRY(standardise(&s, across));
    /* While the distances are all 0, the core is the whole sample. */
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, s.sample, LRX_PLAIN, s.core.axes, 0, s.places));
    LRX_TRY(concentrate(&s));
    start_from_probes(&s);
    for (int step = 0; step < CONCENTRATION_STEPS; step++)
        LRX_TRY(concentrate(&s));
    return invert_axes(&s);
}

void lrx_locate_line(const lrx_scored_side *side, int64_t i, double *room)
{
    const lrx_factors *x = &side->x;
    const lrx_core core = lrx_core_of(side, lrx_block_of_line(side->own, i));
    double *from_centre = room + x->rank;
    for (int64_t c = 0; c < x->rank; c++)
        from_centre[c] = x->u[i + c * x->rows] * lrx_inverse_unit(side, i) - core.centre[c];
    for (int64_t c = 0; c < x->rank; c++)
        room[c] = lrx_clip(lrx_dot(x->rank, lrx_block_at(core.axes, 0, c), from_centre),
                           -LRX_FARTHEST, LRX_FARTHEST);
}

lrx_error lrx_measure_leverage(const lrx_scored_side *side)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t rank = side->x.rank;
    double *place;
    LRX_ALLOC(&scratch, place, 2 * rank);
    for (int64_t i = 0; rank > 0 && i < side->x.rows; i++) {
        const double *variances = lrx_core_of(side, lrx_block_of_line(side->own, i)).variances;
        double weighted = 0, squares = 0, total = 0;
        lrx_locate_line(side, i, place);
        for (int64_t c = 0; c < rank; c++) {
            weighted += place[c] * place[c] / variances[c];
            squares += place[c] * place[c];
            total += variances[c];
        }
        side->distances[i].of[LRX_MAHALANOBIS] = fmin(weighted / (double)rank, DBL_MAX);
        side->distances[i].of[LRX_EUCLIDEAN] = fmin(squares / total, DBL_MAX);
    }
    return LRX_OK;
}
