/* Robust offsets and scales of the rows and columns, shrunk by empirical Bayes, so that a short
 * line gets the common values and a long one its own. */
#include "lib/base/order.h"
#include "lib/base/variances.h"
#include "lib/problems/rpca/balanced/balance.h"
#include "lib/problems/rpca/tuning.h"
#include "operators/kernels/kernels.h"

#include <math.h>

typedef struct estimate {
    lrx_squares squares;
    double location;
    double information; /* the location's variance is the line's own over this */
} estimate;

typedef struct pass {
    const lrx_line_terms *own, *other;
    bool from_medians;
    estimate *estimates;
} pass;

/* Of a few evenly spread values. Ties with the median say nothing of the scale, and are left out.
 */
static void start_from_medians(const lrx_observed_line *line, const double *inverse_scales,
                               double *location, double *scale)
{
    double few[MEDIAN_SAMPLE];
    const int64_t count = lrx_min(line->count, MEDIAN_SAMPLE);
    int64_t apart = 0;
    for (int64_t k = 0; k < count; k++)
        few[k] = line->values[k * line->count / count];
    *location = lrx_median(few, count);
    for (int64_t k = 0; k < count; k++)
        for (int64_t e = k * line->count / count; e < (k + 1) * line->count / count; e++)
            if (line->values[e] != *location) {
                few[apart++] = fabs(line->values[e] - *location) * inverse_scales[e];
                break;
            }
    *scale = SPREADS_PER_MEDIAN * lrx_median(few, apart);
}

/* One step of Huber's estimate of location and scale. */
static void estimate_line(const void *context, const lrx_observed_line *line)
{
    const pass *p = context;
    const lrx_line_terms own = p->own[line->number];
    double *inverse_scales = line->work, location = own.offset, scale = 1 / own.inverse_scale;
    for (int64_t k = 0; k < line->count; k++) {
        const lrx_line_terms *other = p->other + line->others[k];
        line->values[k] = (line->values[k] - other->offset * own.unit) / other->unit;
        inverse_scales[k] = other->inverse_scale * other->unit;
    }
    if (p->from_medians)
        start_from_medians(line, inverse_scales, &location, &scale);
    const double limit = fmin(STANDARD_CLIP * scale, LARGEST_RESIDUAL);
    double total = 0, information = 0, pull = 0, squares = 0;
    for (int64_t k = 0; k < line->count; k++) {
        const double weight = line->weights ? line->weights[k] : 1;
        const double z = lrx_clip((line->values[k] - location) * inverse_scales[k], -limit, limit);
        total += weight;
        information += weight * inverse_scales[k] * inverse_scales[k];
        pull += weight * inverse_scales[k] * z;
        squares += weight * z * z;
    }
    estimate *out = p->estimates + line->number;
    *out = (estimate){0};
    if (line->count == 0)
        return;
    const double count = (double)line->count;
    squares = line->count > 1 ? fmax(squares - pull * pull / information, 0) * count / total : 0;
    *out = (estimate){
        {squares, count - 1}, location + pull / information, information * count / total};
}

/* The offsets lie around a level, with a spread that is measured in each line's own scale. */
static double shrink_offsets(int64_t size, const estimate *estimates, lrx_line_terms *terms)
{
    double level = 0, spread = 1;
    for (int round = 0; round < OFFSET_ROUNDS; round++) {
        double total = 0, sum = 0, excess = 0, norm = 0;
        for (int64_t i = 0; i < size; i++) {
            const double information = estimates[i].information, inverse = terms[i].inverse_scale;
            const double weight = information / (1 + spread * information) * inverse * inverse;
            total += weight;
            sum += weight * estimates[i].location;
        }
        level = sum / total;
        for (int64_t i = 0; i < size; i++) {
            const double information = estimates[i].information,
                         kept = (1 + spread) / (1 + spread * information);
            const double z = lrx_clip((estimates[i].location - level) * terms[i].inverse_scale,
                                      -LARGEST_RESIDUAL, LARGEST_RESIDUAL);
            excess += kept * kept * information * (information * z * z - 1);
            norm += kept * kept * information * information;
        }
        spread = fmax(excess / norm, 0);
    }
    for (int64_t i = 0; i < size; i++) {
        const double shrinkage = 1 / (1 + spread * estimates[i].information);
        terms[i].offset = estimates[i].location * (1 - shrinkage) + level * shrinkage;
    }
    return level;
}

typedef struct common_terms {
    double level;
    lrx_variance_prior scales;
} common_terms;

/* Sets `terms`, which may be the side's own. */
static lrx_error estimate_side(const lrx_lines *lines, const lrx_balance *b, int side, bool first,
                               lrx_line_terms *terms, common_terms *common)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t size = b->size[side];
    pass p = {b->terms[side], b->terms[!side], first};
    LRX_ALLOC(&scratch, p.estimates, size);
    LRX_TRY(lrx_lines_visit(lines, side, &(lrx_line_pass){estimate_line, &p, 32, 0, 1}));
    LRX_TRY(lrx_lines_share(lines, side, sizeof *p.estimates, p.estimates));
    const lrx_variance_prior prior =
        lrx_variance_prior_of(size, &p.estimates->squares, sizeof *p.estimates);
    for (int64_t i = 0; i < size; i++) {
        const double scale = sqrt(lrx_shrunk_variance(prior, p.estimates[i].squares));
        terms[i] = p.own[i];
        /* Until there are units, a line is measured against the rounding of its own values. */
        const double least = b->unit_side < 0 ? LEAST_UNIT * fabs(p.estimates[i].location)
                                              : LEAST_SCALE * terms[i].unit;
        const double known = prior.variance > 0 || b->unit_side >= 0 ? fmax(scale, least) : 0;
        terms[i].inverse_scale = 1 / (known > 0 ? known : lines->side[side].typical);
    }
    *common = (common_terms){shrink_offsets(size, p.estimates, terms), prior};
    return LRX_OK;
}

static double mean_log_scale(const lrx_balance *b, int side, const lrx_line_terms *terms)
{
    double sum = 0, total = 0;
    for (int64_t i = 0; i < b->size[side]; i++) {
        sum -= (double)b->counts[side][i] * log(terms[i].inverse_scale);
        total += (double)b->counts[side][i];
    }
    return sum / total;
}

/* The side with the longer lines has the units, unless the other explains much more. */
static lrx_error choose_units(const lrx_lines *lines, int fixed_side, const double *fixed,
                              lrx_balance *b)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_line_terms *alone[2];
    common_terms common[2];
    double logs[2];
    b->unit_side = -1;
    for (int side = 0; side < 2; side++) {
        LRX_ALLOC(&scratch, alone[side], b->size[side]);
        LRX_TRY(estimate_side(lines, b, side, true, alone[side], &common[side]));
        logs[side] = mean_log_scale(b, side, alone[side]);
    }
    const int usual = lines->side[0].taller ? LRX_COLUMNS : LRX_ROWS;
    const int side = fixed                                                ? fixed_side
                     : logs[!usual] + log(UNIT_SIDE_MARGIN) < logs[usual] ? !usual
                                                                          : usual;
    b->unit_side = side;
    b->level = common[side].level;
    b->units = common[side].scales;
    for (int64_t i = 0; i < b->size[side]; i++) {
        b->terms[side][i] = alone[side][i];
        b->terms[side][i].unit =
            fixed && fixed[i] > 0 ? fixed[i] : 1 / alone[side][i].inverse_scale;
    }
    return LRX_OK;
}

/* With d a line's entries over the mean, its weight in the nuclear norm is about d^(1/4). For a hub
 * it turns into d^(1/2), or that line's noise alone would set the penalty. */
static void set_gains(const lrx_balance *b, int side)
{
    double mean = 0;
    for (int64_t i = 0; i < b->size[side]; i++)
        mean += (double)(b->counts[side][i] + 1) / (double)b->size[side];
    for (int64_t i = 0; i < b->size[side]; i++) {
        const double d = (double)(b->counts[side][i] + 1) / mean;
        b->terms[side][i].gain = 1 / sqrt(sqrt(d * (HUB_DEGREE + d) / (HUB_DEGREE + 1)));
    }
}

lrx_error lrx_standardise(const lrx_lines *lines, lrx_arena *arena, lrx_balance *b)
{
    return lrx_standardise_in_units(lines, 0, NULL, arena, b);
}

lrx_error lrx_standardise_in_units(const lrx_lines *lines, int fixed_side, const double *fixed,
                                   lrx_arena *arena, lrx_balance *b)
{
    common_terms common;
    for (int side = 0; side < 2; side++) {
        LRX_ALLOC(arena, b->terms[side], b->size[side]);
        for (int64_t i = 0; i < b->size[side]; i++)
            b->terms[side][i] = (lrx_line_terms){0, 1, 1};
        set_gains(b, side);
    }
    LRX_TRY(choose_units(lines, fixed_side, fixed, b));
    const int units = b->unit_side;
    LRX_TRY(estimate_side(lines, b, !units, true, b->terms[!units], &common));
    LRX_TRY(estimate_side(lines, b, units, false, b->terms[units], &common));
    b->level = common.level;
    return estimate_side(lines, b, !units, false, b->terms[!units], &common);
}

lrx_error lrx_units_of_new_rows(const lrx_lines *lines, double common_unit, double freedom,
                                lrx_balance *b)
{
    LRX_SCOPED_ARENA(scratch);
    pass p = {b->terms[LRX_ROWS], b->terms[LRX_COLUMNS], true};
    LRX_ALLOC(&scratch, p.estimates, b->size[LRX_ROWS]);
    LRX_TRY(lrx_lines_visit(lines, LRX_ROWS, &(lrx_line_pass){estimate_line, &p, 32, 0, 1}));
    const lrx_variance_prior prior = {common_unit * common_unit, freedom};
    for (int64_t i = 0; i < b->size[LRX_ROWS]; i++) {
        const double unit = sqrt(lrx_shrunk_variance(prior, p.estimates[i].squares));
        b->terms[LRX_ROWS][i].unit = unit > 0 && isfinite(unit) ? unit : common_unit;
    }
    return LRX_OK;
}

lrx_observations lrx_balanced_view(const lrx_observations *data, const lrx_balance *balance)
{
    lrx_observations view = *data;
    view.along = balance->terms[!data->lines_are_rows];
    view.across = balance->terms[data->lines_are_rows];
    view.offset = 0;
    view.typical = 1;
    return view;
}

lrx_error lrx_unbalance(const lrx_balance *balance, const lrx_factors *z, lrx_arena *arena,
                        lrx_factors *fit)
{
    lrx_block sides[2];
    LRX_TRY(lrx_factors_new(balance->size, z->rank + 2, arena, fit, sides));
    for (int side = 0; side < 2; side++) {
        const lrx_block from = side == LRX_ROWS ? lrx_factors_u(z) : lrx_factors_v(z);
        const lrx_line_terms *terms = balance->terms[side];
        for (int64_t i = 0; i < balance->size[side]; i++) {
            *lrx_block_at(sides[side], i, side) = terms[i].offset;
            *lrx_block_at(sides[side], i, !side) = terms[i].unit;
        }
        for (int64_t c = 0; c < z->rank; c++) {
            const double size = sqrt(z->s[c]);
            for (int64_t i = 0; i < balance->size[side]; i++)
                *lrx_block_at(sides[side], i, c + 2) =
                    *lrx_block_at(from, i, c) * size * terms[i].gain / terms[i].inverse_scale;
        }
    }
    return LRX_OK;
}
