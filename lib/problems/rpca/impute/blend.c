/* Short gaps want the order, and long ones the fit. The trials choose the share of each, for each
 * column and class of gap. */
#include "lib/problems/rpca/impute/series.h"

#include <math.h>

enum {
    SHARES = 11 /* of the ordered estimate: 0, 0.1, ..., 1 */
};

/* A class leans on the next shorter one as by this many trials. */
static const double PRIOR_TRIALS = 30;
static const double EFFECT_TRIALS = 5; /* shrink a column's difference from the others */

typedef struct losses {
    double sums[LRX_GAP_CLASSES][SHARES];
    double counts[LRX_GAP_CLASSES];
} losses;

lrx_matrix lrx_series_trusted_table(lrx_series *s, const lrx_matrix *table, bool without_trials)
{
    lrx_matrix out = *table;
    out.values = s->work[0];
    for (int64_t j = 0, cell = 0; j < s->cols; j++)
        for (int64_t i = 0; i < s->rows; i++, cell++)
            *lrx_cell(&out, i, j) = s->trust[cell] == 1 ? *lrx_cell(table, i, j) : NAN;
    for (int64_t k = 0; without_trials && k < s->trial_count; k++)
        *lrx_cell(&out, s->trials[k].row, s->trials[k].col) = NAN;
    return out;
}

static double mix(double share, double ordered, double unordered)
{
    return share * ordered + (1 - share) * unordered;
}

/* NaN for a spike, which says nothing of either estimate. */
static double truth_of(const lrx_series *s, const lrx_trial *t)
{
    const int64_t cell = t->row + t->col * s->rows;
    return s->marks[cell] & LRX_MARK_SUSPECT ? NAN : s->y[cell];
}

/* Adds the absolute errors of a column's trials, in units of their mean so that every column has
 * the same say. Returns the next column's first trial. */
static int64_t add_losses(const lrx_series *s, int64_t first, int64_t col, losses *l)
{
    double size = 0, count = 0;
    int64_t end = first;
    for (; end < s->trial_count && s->trials[end].col == col; end++) {
        const lrx_trial *t = &s->trials[end];
        const double y = truth_of(s, t);
        size += isnan(y) ? 0 : fabs(t->ordered - y) + fabs(t->unordered - y);
        count += !isnan(y);
    }
    for (int64_t k = first; k < end && size > 0; k++) {
        const lrx_trial *t = &s->trials[k];
        const double y = truth_of(s, t);
        l->counts[t->gap_class] += !isnan(y);
        for (int a = 0; a < SHARES && !isnan(y); a++)
            l->sums[t->gap_class][a] +=
                fabs(mix(a / (SHARES - 1.0), t->ordered, t->unordered) - y) * count / size;
    }
    return end;
}

/* Its sums are the mean losses. */
static losses pool_losses(const lrx_series *s)
{
    losses all = {0};
    for (int64_t j = 0, first = 0; j < s->cols; j++)
        first = add_losses(s, first, j, &all);
    for (int c = 0; c < LRX_GAP_CLASSES; c++)
        for (int a = 0; a < SHARES; a++) {
            const double shorter = c % LRX_GAP_LENGTHS > 0 ? all.sums[c - 1][a] : 0;
            all.sums[c][a] =
                (all.sums[c][a] + PRIOR_TRIALS * shorter) / (all.counts[c] + PRIOR_TRIALS);
        }
    return all;
}

/* How much more a column loses at a share than all columns do, in empty rows or in the others. */
static double column_effect(const losses *own, const losses *all, int first_class, int a)
{
    double sum = 0, count = 0;
    for (int c = first_class; c < first_class + LRX_GAP_LENGTHS; c++) {
        sum += own->sums[c][a] - own->counts[c] * all->sums[c][a];
        count += own->counts[c];
    }
    return sum / (count + EFFECT_TRIALS);
}

/* Without any trial the order is taken, since it was found to mean something. */
static double best_share(const losses *own, const losses *all, int c)
{
    double least = INFINITY, best = 1;
    for (int a = SHARES - 1; a >= 0; a--) {
        const double loss = all->sums[c][a] + column_effect(own, all, c - c % LRX_GAP_LENGTHS, a);
        best = loss < least ? a / (SHARES - 1.0) : best;
        least = fmin(least, loss);
    }
    return best;
}

/* The errors are kept as norms, which do not overflow. */
static void add_errors(const lrx_series *s, const lrx_trial *t, double share, lrx_impute_result *r)
{
    const double y = truth_of(s, t), unit = s->unit[t->col];
    if (isnan(y))
        return;
    r->withheld++;
    r->withheld_error = hypot(r->withheld_error, unit * (mix(share, t->ordered, t->unordered) - y));
    r->baseline_error = hypot(r->baseline_error, unit * (t->interpolated - y));
    r->unordered_error = hypot(r->unordered_error, unit * (t->unordered - y));
}

typedef struct blending {
    lrx_series *s;
    const lrx_fitted_table *fitted;
    const double *spreads; /* NULL unless outliers are repaired */
    double shares[LRX_GAP_CLASSES];
} blending;

/* The estimate that has the larger share judges an accused cell. */
static bool is_outlier(const blending *b, int64_t cell, double share, double distance)
{
    return share < 0.5 ? b->s->marks[cell] & LRX_MARK_OUTLIER
                       : distance > b->s->threshold * b->spreads[cell];
}

static lrx_error fill_column(const blending *b, int64_t j, lrx_arena *arena, lrx_impute_result *r)
{
    lrx_series *s = b->s;
    lrx_series_find_neighbours(s, j);
    for (int64_t i = 0, cell = j * s->rows; i < s->rows; i++, cell++) {
        double *value = lrx_cell(&r->table, i, j);
        const bool accused = b->spreads && s->marks[cell] & (LRX_MARK_SUSPECT | LRX_MARK_OUTLIER);
        if (!isnan(*value) && !accused)
            continue;
        const double share = s->unit[j] > 0 ? b->shares[lrx_series_gap_class(s, i)] : 0;
        const double estimate = lrx_rpca_within_bounds(
            b->fitted->fit,
            mix(share, s->centre[j] + s->unit[j] * s->x[cell], lrx_fitted_cell(b->fitted, i, j)));
        if (accused && is_outlier(b, cell, share, fabs(*value - estimate) / s->unit[j]))
            LRX_TRY(lrx_table_remove(r, i, j, arena));
        if (isnan(*value))
            *value = estimate;
    }
    return LRX_OK;
}

lrx_error lrx_series_blend(lrx_series *s, const lrx_fitted_table *fitted, bool repair,
                           lrx_arena *arena, lrx_impute_result *result)
{
    blending b = {s, fitted};
    if (repair) {
        for (int64_t k = 0; k < s->rows * s->cols; k++)
            if (s->marks[k] & (LRX_MARK_SUSPECT | LRX_MARK_OUTLIER))
                s->trust[k] = 0;
        LRX_TRY(lrx_series_smooth(s));
        b.spreads = lrx_series_spreads(s);
    }
    const losses all = pool_losses(s);
    lrx_series_find_empty_rows(s);
    result->withheld = 0;
    result->withheld_error = result->baseline_error = result->unordered_error = 0;
    for (int64_t j = 0, k = 0; j < s->cols; j++) {
        losses own = {0};
        const int64_t end = add_losses(s, k, j, &own);
        for (int c = 0; c < LRX_GAP_CLASSES; c++)
            b.shares[c] = best_share(&own, &all, c);
        for (; k < end; k++)
            add_errors(s, &s->trials[k], b.shares[s->trials[k].gap_class], result);
        LRX_TRY(fill_column(&b, j, arena, result));
    }
    const double root = result->withheld > 0 ? sqrt((double)result->withheld) : NAN;
    result->withheld_error /= root;
    result->baseline_error /= root;
    result->unordered_error /= root;
    return LRX_OK;
}
