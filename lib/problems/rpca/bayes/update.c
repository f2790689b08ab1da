/* Half a round of the refit: each line is a small Bayesian regression on the other side. */
#include "lib/base/order.h"
#include "lib/problems/rpca/bayes/regression.h"

#include <math.h>
#include <string.h>

/* The sums of a pass. Two packed covariances follow them. */
enum {
    SUM_ENTRIES,
    SUM_INLIERS,
    SUM_CHANGE,
    SUM_LOG_NOISE,
    SUM_CERTAIN_LINES,
    SUM_COUNT = LRX_LINE
};

static double odds_of(const lrx_posterior *p)
{
    return p->robust ? p->outlier_share / (1 - p->outlier_share) * sqrt(2 * M_PI) / OUTLIER_RANGE
                     : 0;
}

static void read_line(lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    const lrx_observed_line *line = r->line;
    const lrx_line_message *own = q->own->messages + line->number;
    const double *stored = q->own->means + line->number * q->width;
    for (int64_t a = 0; a < q->order; a++) {
        r->mean[a] = stored[lrx_mean_place(q->rank, a)];
        r->prior_mean[a] = q->own->centre[a] + q->own->slope[a] * q->own->degrees[line->number];
    }
    r->mean[q->order] = stored[q->rank];
    r->pull = r->count > 0 ? q->own->findings[line->number].pull : 1;
    const lrx_line_message *messages = q->other->messages;
    const double level = q->p->level, inverse_unit = own->inverse_unit;
    const int32_t *others = line->others;
    double *restrict values = line->values, *restrict sharpness = r->sharpness;
    for (int64_t k = 0; q->p->many_zeros && k < r->count; k++)
        r->spare[k] = values[k];
    for (int64_t k = 0, count = r->count; k < count; k++) {
        const lrx_line_message *other = messages + others[k];
        __builtin_prefetch(q->other->means + others[k] * q->width, 0, 2);
        values[k] = (values[k] - level) * inverse_unit * other->inverse_unit;
        sharpness[k] = other->sharpness;
    }
    for (int64_t k = 0; line->weights && k < r->count; k++)
        r->sharpness[k] *= sqrt(line->weights[k]);
}

/* Among many zeros, the usual size of a nonzero entry's residual must not pass for gross. */
static double noise_among_zeros(const lrx_regression *r)
{
    int64_t count = 0;
    for (int64_t k = 0; k < r->count; k++)
        if (r->spare[k] != 0)
            r->variances[count++] = fabs(r->residuals[k]) * r->sharpness[k];
    const double zeros = 1 - (double)count / (double)r->count;
    return fmin(zeros * lrx_median(r->variances, count),
                NOISE_AMONG_ZEROS * r->pass->own->common_noise);
}

/* The largest variance of a short line's fit at its own entries. Unless its noise level says so,
 * the other side would trust it far more than it deserves, and be shrunk by its covariance. */
static double largest_variance(const lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    double largest = 0;
    q->kernels->quadratic_forms(r->count, q->order, q->width, r->inverse, r->rows, r->variances);
    for (int64_t k = 0; k < r->count; k++)
        largest =
            fmax(largest, r->chances[k] * r->variances[k] * r->sharpness[k] * r->sharpness[k]);
    return largest;
}

/* Residuals are smaller than the noise by the fit's leverage. Where that is small it comes off the
 * degrees of freedom, which is quick. Elsewhere the present level makes up for it, which is stable.
 */
static lrx_squares noise_evidence(const lrx_regression *r, double squares, double inliers)
{
    const double taken = lrx_clip(r->leverage, 0, inliers);
    if (taken < SMALL_LEVERAGE * inliers)
        return (lrx_squares){squares, inliers - taken};
    return (lrx_squares){squares + taken * r->noise * r->noise, inliers};
}

static lrx_line_findings findings_of(const lrx_regression *r, double *inliers)
{
    const lrx_side_pass *q = r->pass;
    const double least = q->p->least_noise * q->p->least_noise;
    double squares = 0, chances = 0, weight = 0;
#pragma omp simd reduction(+ : squares, chances, weight)
    for (int64_t k = 0; k < r->count; k++) {
        squares += r->chances[k] * r->sharpness[k] * r->sharpness[k] *
                   (r->residuals[k] * r->residuals[k] + least);
        chances += r->chances[k];
        weight += r->weights[k];
    }
    *inliers = chances;
    for (int64_t a = 0; a < q->order; a++)
        r->vector[a] = r->mean[a] - r->prior_mean[a];
    const double spread = lrx_short_dot(q->order * q->width, r->inverse, q->own->precision);
    double distance = spread,
           variance = lrx_regression_has_spare(r) ? squares / fmax(chances, 1) : 0;
    for (int64_t a = 0; a < q->order; a++)
        distance +=
            r->vector[a] * lrx_short_dot(q->width, q->own->precision + a * q->width, r->vector);
    if (r->count <= WELL_SEEN * q->order)
        variance = fmax(variance, largest_variance(r));
    const bool is_certain =
        !r->is_short && weight > 0 && r->pull * spread - !q->own->has_offsets < CERTAIN_LINE;
    return (lrx_line_findings){
        .squares = noise_evidence(r, squares, chances),
        .least_noise = fmax(sqrt(variance) / NOISE_BELOW_RESIDUALS,
                            q->p->many_zeros && r->count > 0 ? noise_among_zeros(r) : 0),
        .weight = weight,
        .uncertainty = is_certain ? 1 / weight : 0,
        .absorbed = lrx_clip(r->absorbed / fmax(chances, 1), 0, 1),
        .pull = (PRIOR_TAILS + (double)q->order) / (PRIOR_TAILS + fmax(distance, 0))};
}

static void store_mean(const lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    for (int64_t a = 0; a < q->order; a++)
        q->own->means[r->line->number * q->width + lrx_mean_place(q->rank, a)] = r->mean[a];
}

static void store_line(const lrx_regression *r)
{
    const lrx_side_pass *q = r->pass;
    const int64_t i = r->line->number;
    double *sums = r->line->sums, inliers;
    const lrx_line_findings found = q->own->findings[i] = findings_of(r, &inliers);
    store_mean(r);
    if (q->own->counts[i] == 0)
        return;
    double *covariance = q->own->covariances + q->own->slots[i] * q->packed;
    for (int64_t a = 0; a < q->order; a++)
        memcpy(covariance + a * (a + 1) / 2, r->inverse + a * q->width,
               (a + 1) * sizeof *covariance);
    if (!(found.weight > 0))
        return;
    for (int64_t k = 0; k < q->packed; k++)
        sums[SUM_COUNT + k] += found.pull * covariance[k];
    for (int64_t k = 0; found.uncertainty > 0 && k < q->packed; k++)
        sums[SUM_COUNT + q->packed + k] += found.weight * covariance[k];
    sums[SUM_CERTAIN_LINES] += found.uncertainty > 0;
    sums[SUM_ENTRIES] += (double)r->count;
    sums[SUM_INLIERS] += inliers;
    /* A few short lines may never make up their minds. */
    sums[SUM_CHANGE] += fmin(r->change, LARGEST_LINE_CHANGE * (double)r->count);
    sums[SUM_LOG_NOISE] += (double)r->count * log(r->noise / r->sharpness[r->count / 2]);
}

static void update_line(const void *context, const lrx_observed_line *line)
{
    lrx_regression r = lrx_regression_of(context, line);
    read_line(&r);
    r.seed = lrx_hash((uint64_t)line->number) + (uint64_t)r.pass->p->rounds;
    lrx_regression_fit(&r);
    store_line(&r);
}

/* A new line starts at the prior's mean, where its noise seems as large as its own spread. */
static double first_noise(const lrx_regression *r)
{
    lrx_regression_evaluate(r);
    for (int64_t k = 0; k < r->count; k++)
        r->variances[k] = fabs(r->residuals[k]) * r->sharpness[k];
    return fmax(SPREADS_PER_MEDIAN * lrx_median(r->variances, r->count),
                r->pass->own->common_noise);
}

/* The outcome depends on the line's entries alone, and not on its place or on other lines. */
static void settle_line(const void *context, const lrx_observed_line *line)
{
    lrx_regression r = lrx_regression_of(context, line);
    const lrx_side *side = r.pass->own;
    const lrx_variance_prior prior = {pow(side->common_noise, 2), side->noise_freedom};
    lrx_line_findings *found = side->findings + line->number;
    double *sharpness = &side->messages[line->number].sharpness, inliers;
    read_line(&r);
    *sharpness = 1 / first_noise(&r);
    for (r.seed = 0; r.seed < (uint64_t)MOST_ROUNDS; r.seed++) {
        const double before = *sharpness;
        r.change = 0;
        lrx_regression_fit(&r);
        *found = findings_of(&r, &inliers);
        r.pull = r.count > 0 ? found->pull : 1;
        *sharpness = 1 / lrx_line_noise(prior, found);
        if (r.change <= SETTLED_CHANGE && fabs(log(*sharpness / before)) <= SETTLED_NOISE)
            break;
    }
    store_mean(&r);
}

static lrx_side_pass pass_over(lrx_posterior *p, int s)
{
    const int64_t order = p->rank + 1;
    return (lrx_side_pass){p,
                           lrx_active_kernels(),
                           &p->sides[s],
                           &p->sides[!s],
                           p->rank,
                           order,
                           lrx_posterior_width(p->rank),
                           lrx_packed_size(p->rank),
                           lrx_max(LRX_REGRESSION_PIECE, SHORT_LINE * order),
                           odds_of(p)};
}

static lrx_line_pass regressions(const lrx_side_pass *q,
                                 void (*visit)(const void *, const lrx_observed_line *))
{
    return (lrx_line_pass){visit, q, 64.0 + (double)(q->width * q->width),
                           lrx_regression_fixed_work(q), LRX_REGRESSION_ARRAYS};
}

lrx_error lrx_fit_rows_alone(lrx_posterior *p, const lrx_lines *lines)
{
    const lrx_side_pass q = pass_over(p, LRX_ROWS);
    const lrx_line_pass visit = regressions(&q, settle_line);
    return lrx_lines_visit(lines, LRX_ROWS, &visit);
}

lrx_error lrx_update_side(lrx_posterior *p, const lrx_lines *lines, int s, lrx_update *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_side *side = &p->sides[s];
    const lrx_side_pass q = pass_over(p, s);
    const int64_t packed = q.packed;
    lrx_line_pass visit = regressions(&q, update_line);
    visit.sum_count = SUM_COUNT + 2 * packed;
    LRX_ALLOC(&scratch, visit.sums, visit.sum_count);
    LRX_TRY(lrx_lines_visit(lines, s, &visit));
    LRX_TRY(lrx_lines_share(lines, s, q.width * (int64_t)sizeof(double), side->means));
    LRX_TRY(lrx_lines_share(lines, s, sizeof *side->findings, side->findings));
    LRX_TRY(lrx_lines_share_some(lines, s, side->slots, packed * (int64_t)sizeof(double),
                                 side->covariances));
    const double *sums = visit.sums;
    for (int64_t k = 0; k < packed; k++) {
        side->covariance_sum[k] = sums[SUM_COUNT + k];
        side->typical_covariance[k] =
            sums[SUM_COUNT + packed + k] / fmax(sums[SUM_CERTAIN_LINES], 1);
    }
    for (int64_t i = 0; i < side->size; i++)
        side->messages[i].uncertainty = side->findings[i].uncertainty;
    *out =
        (lrx_update){sums[SUM_ENTRIES], sums[SUM_INLIERS], sums[SUM_CHANGE], sums[SUM_LOG_NOISE]};
    return LRX_OK;
}

void lrx_posterior_residuals(const lrx_posterior *p, const lrx_observations *data, double *out)
{
    const lrx_side *own = &p->sides[!data->lines_are_rows],
                   *other = &p->sides[data->lines_are_rows];
    const int64_t rank = p->rank, width = lrx_posterior_width(rank);
    const double odds = odds_of(p);
#pragma omp parallel for schedule(dynamic, 64) \
    num_threads(lrx_threads_for_work(32.0 * data->stored))
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        const double *values = lrx_line_read(data, i, 0, line.count, out + line.first);
        const double *u = own->means + lrx_line_number(data, i) * width;
        const lrx_line_message *a = own->messages + lrx_line_number(data, i);
        for (int64_t k = 0; k < line.count; k++) {
            const lrx_line_message *b = other->messages + lrx_line_index(&line, k);
            const double *v = other->means + lrx_line_index(&line, k) * width;
            const double sharp = a->sharpness * b->sharpness *
                                 (data->weights ? sqrt(data->weights[line.first + k]) : 1);
            const double z = sharp * ((values[k] - p->level) * a->inverse_unit * b->inverse_unit -
                                      lrx_short_dot(rank, u, v) - u[rank + 1] - v[rank + 1]);
            out[line.first + k] = fabs(z) < LARGEST_RESIDUAL ? z * lrx_inlier_chance(odds, z) : 0;
        }
    }
}
