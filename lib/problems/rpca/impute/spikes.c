/* Each observed cell is judged by how well the rest of the table predicts it. */
#include "lib/base/order.h"
#include "lib/problems/rpca/impute/series.h"

#include <math.h>

static const double SPIKE_SPREADS = 4; /* the limit, beyond which a cell loses trust */
/* Real series have heavy tails, so the spread is matched to them at a high quantile. */
static const double QUANTILE = 0.9, NORMAL_QUANTILE = 1.645;

/* Of one column. */
typedef struct judgement {
    double *misfits;   /* y less its prediction from the other cells */
    double *variances; /* of that, by the model */
    double inflation;  /* of the model's standard deviations */
} judgement;

static judgement judge(lrx_series *s, int64_t j)
{
    judgement c = {s->work[0], s->work[1], 1};
    double *ratios = s->work[2];
    int64_t count = 0;
    lrx_series_prior_precisions(s, j, c.misfits, c.variances);
    for (int64_t i = 0, cell = j * s->rows; i < s->rows; i++, cell++) {
        const double prior = 1 / c.variances[i];
        c.misfits[i] =
            (s->y[cell] - s->x[cell]) * (1 + prior * lrx_trust_at(s, cell) / s->noise[j]);
        c.variances[i] = prior + s->noise[j];
        if (s->marks[cell] & LRX_MARK_OBSERVED)
            ratios[count++] = fabs(c.misfits[i]) / sqrt(c.variances[i]);
    }
    if (count > 0)
        c.inflation = fmax(s->least_inflation,
                           lrx_select(ratios, count, (int64_t)(QUANTILE * (double)(count - 1))) /
                               NORMAL_QUANTILE);
    return c;
}

const double *lrx_series_spreads(lrx_series *s)
{
    for (int64_t j = 0; j < s->cols; j++) {
        const judgement c = judge(s, j);
        for (int64_t i = 0; i < s->rows; i++)
            s->work[3][i + j * s->rows] = c.inflation * sqrt(c.variances[i]);
    }
    return s->work[3];
}

/* The median of the next three trusted values along `links`, or NaN if they are fewer. */
static double level_beside(const double *y, const int64_t *links, int64_t i)
{
    double values[3];
    for (int k = 0; k < 3; k++) {
        if ((i = links[i]) < 0)
            return NAN;
        values[k] = y[i];
    }
    return lrx_median(values, 3);
}

/* The cells at a step are badly predicted too, but they lie between the levels on either side. */
static double protrusion(const lrx_series *s, const double *y, int64_t i)
{
    const double a = level_beside(y, s->before, i), b = level_beside(y, s->after, i);
    return isnan(a) && isnan(b) ? INFINITY : fmax(fmax(y[i] - fmax(a, b), fmin(a, b) - y[i]), 0);
}

/* Where all columns jump at once, holes nearby blur the jump. A value that goes on at the level of
 * one side is then not one to replace. */
static bool keeps_level(const lrx_series *s, const double *y, int64_t i, double tolerance)
{
    return fabs(y[i] - level_beside(y, s->before, i)) <= tolerance ||
           fabs(y[i] - level_beside(y, s->after, i)) <= tolerance;
}

lrx_error lrx_series_screen(lrx_series *s)
{
    double *course = s->work[3];
    if (s->status != LRX_CONVERGED)
        return LRX_OK;
    if (s->scores.cols > 0)
        LRX_TRY(lrx_multiply(1, LRX_PLAIN, lrx_series_block(s, s->x), LRX_PLAIN, s->changes.root, 0,
                             s->scores));
    for (int64_t j = 0; j < s->cols; j++) {
        const judgement c = judge(s, j);
        lrx_series_own_course(s, j, course);
        lrx_series_find_neighbours(s, j);
        for (int64_t i = 0, cell = j * s->rows; i < s->rows; i++, cell++) {
            if (!(s->marks[cell] & LRX_MARK_OBSERVED))
                continue;
            const double spread = c.inflation * sqrt(c.variances[i]);
            double z = fabs(c.misfits[i]) / spread;
            if (z > fmin(SPIKE_SPREADS, s->threshold))
                z = fmin(z, protrusion(s, course, i) / spread);
            /* With this much more noise, a spike moves x by (limit / z)^3 of its height. */
            const double excess = s->robust ? fmax(pow(z / SPIKE_SPREADS, 3) - 1, 0) : 0;
            s->trust[cell] = s->noise[j] / (s->noise[j] + excess * c.variances[i]);
            s->marks[cell] &= ~LRX_MARK_SUSPECT;
            if (z > s->threshold && !keeps_level(s, s->y + j * s->rows, i, spread))
                s->marks[cell] |= LRX_MARK_SUSPECT;
        }
    }
    return LRX_OK;
}
