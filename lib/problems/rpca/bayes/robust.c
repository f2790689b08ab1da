/* Which of a line's entries are gross errors. */
#include "lib/base/order.h"
#include "lib/problems/rpca/bayes/regression.h"

#include <math.h>
#include <string.h>

/* A line's noise level follows its median residual where the two are far apart. If the line is far
 * off, it would else settle on a few entries; and gross errors can hide in the level that they have
 * raised themselves. */
static double noise_to_use(const lrx_regression *r, double usual)
{
    const lrx_side_pass *q = r->pass;
    const int64_t position = (r->count + q->order) / 2;
    const double left = 1 - q->own->findings[r->line->number].absorbed;
    double *sizes = r->variances;
    int64_t near = 0, very_near = 0;
    if (!lrx_regression_has_spare(r) || q->odds == 0)
        return usual;
    for (int64_t k = 0; k < r->count; k++) {
        sizes[k] = fabs(r->residuals[k]) * r->sharpness[k];
        near += sizes[k] <= FAR_OFF * usual;
        very_near += sizes[k] <= TOO_CLOSE * left * usual;
    }
    if (near <= position)
        return lrx_select(sizes, r->count, position);
    if (very_near <= position || usual <= NARROWEST_NOISE * q->own->common_noise ||
        q->p->many_zeros)
        return usual;
    return fmax(lrx_select(sizes, r->count, position) / fmax(left, LEAST_UNEXPLAINED),
                NARROWEST_NOISE * q->own->common_noise);
}

/* A short line can match its entries exactly, so its precisions are held to what doubles resolve.
 */
static double largest_weight(const lrx_regression *r)
{
    return r->is_short ? LARGEST_SHORT_WEIGHT * r->pull : INFINITY;
}

static void weigh_by_residuals(const lrx_regression *r)
{
    const lrx_inlier_rule rule = {r->pass->odds, 1 / r->noise, largest_weight(r)};
    r->pass->kernels->weigh_inliers(r->count, &rule, r->residuals, r->sharpness, r->chances,
                                    r->weights);
}

typedef struct suspect {
    int64_t entry;
    double z, chance, weight;
} suspect;

/* A short line bends to a gross error. So each entry is judged by how well the others predict it,
 * and only the worst is dropped at a time. Returns whether the weights have changed much. */
static bool weigh_by_leaving_out(const lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    const double most = largest_weight(r);
    suspect worst = {-1};
    bool changed = false;
    q->kernels->quadratic_forms(r->count, q->order, q->width, r->inverse, r->rows, r->variances);
    for (int64_t k = 0; k < r->count; k++) {
        const double own = r->noise / r->sharpness[k], noise = fmax(own * own, 1 / most);
        const double free = 1 / fmax(1 - r->weights[k] * r->variances[k], LEAST_UNEXPLAINED);
        const double variance = fmax(r->variances[k], 0) * free, spread = sqrt(noise + variance);
        const double z = fabs(r->residuals[k]) * free / spread;
        const double chance = lrx_inlier_chance(q->odds, z);
        const double weight = chance / (noise + (1 - chance) * variance);
        if (chance < 0.5 && r->chances[k] >= 0.5) {
            if (z > worst.z)
                worst = (suspect){k, z, chance, weight};
            continue;
        }
        changed =
            changed || fabs(weight - r->weights[k]) * r->variances[k] > REWEIGHTING_CHANGE / free;
        r->chances[k] = chance;
        r->weights[k] = weight;
    }
    if (worst.entry < 0)
        return changed;
    r->chances[worst.entry] = worst.chance;
    r->weights[worst.entry] = worst.weight;
    return true;
}

static double median_residual(const lrx_regression *r)
{
    for (int64_t k = 0; k < r->count; k++)
        r->variances[k] = fabs(r->residuals[k]) * r->sharpness[k];
    return lrx_select(r->variances, r->count, (r->count + r->pass->order) / 2);
}

/* Reweighting cannot free a short line from several gross errors that agree by chance. This is
 * least median of squares: it fits random subsets, and keeps one that does much better. */
static void fit_subsets(lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    const double change = r->change, common = q->own->common_noise;
    lrx_random random = lrx_random_seeded(r->seed);
    double best = median_residual(r) / SUBSET_GAIN;
    memcpy(r->best_mean, r->mean, q->order * sizeof *r->mean);
    for (int trial = 0; trial < SUBSETS && best > common; trial++) {
        for (int64_t k = 0, wanted = q->order + 1; k < r->count; k++) {
            const bool taken =
                (int64_t)lrx_random_below(&random, (uint64_t)(r->count - k)) < wanted;
            r->weights[k] = taken ? fmin(pow(r->sharpness[k] / common, 2), largest_weight(r)) : 0;
            wanted -= taken;
        }
        lrx_regression_solve(r);
        const double median = median_residual(r);
        if (median < best) {
            best = median;
            r->noise = fmax(median, common);
            memcpy(r->best_mean, r->mean, q->order * sizeof *r->mean);
        }
    }
    memcpy(r->mean, r->best_mean, q->order * sizeof *r->mean);
    r->change = change;
    lrx_regression_evaluate(r);
}

void lrx_regression_fit(lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    const bool robust = q->odds > 0;
    lrx_regression_evaluate(r);
    r->noise = noise_to_use(r, 1 / q->own->messages[r->line->number].sharpness);
    if (robust && r->count > 2 * q->order && r->count < 2 * SHORT_LINE * q->order &&
        q->order <= LARGEST_SUBSET && r->noise > STUCK_NOISE * q->own->common_noise)
        fit_subsets(r);
    for (int solves = 1;; solves++) {
        weigh_by_residuals(r);
        lrx_regression_solve(r);
        for (int k = 0; r->is_short && robust && k < LEAVE_OUT_SOLVES && weigh_by_leaving_out(r);
             k++)
            lrx_regression_solve(r);
        if (r->noise <= STRAGGLER_NOISE * q->own->common_noise || solves == FAR_OFF_SOLVES)
            return;
        const double narrower = noise_to_use(r, r->noise);
        if (narrower > FAR_OFF_PROGRESS * r->noise)
            return;
        r->noise = narrower;
    }
}
