/* k-means: greedy k-means++ seeds and Lloyd's steps, restarted on a sample, then settled on all. */
#include "lib/problems/graph/stages.h"

#include <math.h>

enum {
    PANEL = 2048, /* points whose products with the centres are held at once */
    LEAST_SAMPLE = 20000,
    SAMPLE_PER_CENTRE = 50,
    FEWEST_RESTARTS = 2,
    MOST_RESTARTS = 50,
    MOST_STEPS = 100
};

static const double RESTART_WORK = 3e7; /* points times centres times dimensions, over restarts */
static const double SETTLED = 1e-4;     /* the relative gain below which Lloyd's steps end */

typedef struct clustering {
    const lrx_run *run;
    lrx_status *status;
    lrx_random random;
    int64_t steps;
    lrx_block points, centres, products;
    double *centre_norms; /* squared */
    int64_t *sizes;
    int32_t *labels;
    double *distances; /* squared, from each point to its centre */
} clustering;

static bool must_stop(clustering *c)
{
    const lrx_progress progress = {"k-means", ++c->steps, c->points.rows, NAN, NAN};
    return *c->status != LRX_CONVERGED || lrx_run_must_stop(c->run, progress, c->status);
}

static double distance(int64_t width, const double *a, const double *b)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t j = 0; j < width; j++)
        sum += (a[j] - b[j]) * (a[j] - b[j]);
    return sum;
}

/* The sum of the distances if this point were one more centre, which `adopt` makes it. */
static double try_centre(clustering *c, int64_t point, bool adopt)
{
    const double *centre = lrx_block_at(c->points, 0, point);
    double total = 0;
    for (int64_t i = 0; i < c->points.cols; i++) {
        const double d = distance(c->points.rows, centre, lrx_block_at(c->points, 0, i));
        const double nearest = d < c->distances[i] ? d : c->distances[i];
        total += nearest;
        if (adopt)
            c->distances[i] = nearest;
    }
    return total;
}

static int64_t draw_far_point(clustering *c, double total)
{
    if (!(total > 0) || isinf(total))
        return (int64_t)lrx_random_below(&c->random, (uint64_t)c->points.cols);
    double left = total * lrx_random_uniform(&c->random);
    int64_t i = 0;
    while (i < c->points.cols - 1 && (left -= c->distances[i]) >= 0)
        i++;
    return i;
}

static void seed_centres(clustering *c)
{
    const int trials = 2 + (int)log((double)c->centres.cols);
    double total = INFINITY;
    for (int64_t i = 0; i < c->points.cols; i++)
        c->distances[i] = INFINITY;
    for (int64_t j = 0; j < c->centres.cols; j++) {
        int64_t best = draw_far_point(c, total);
        double least = INFINITY;
        for (int trial = j == 0 || must_stop(c) ? trials : 0; trial < trials; trial++) {
            const int64_t point = draw_far_point(c, total);
            const double sum = try_centre(c, point, false);
            best = sum < least ? point : best;
            least = fmin(least, sum);
        }
        total = try_centre(c, best, true);
        lrx_block_copy(lrx_block_columns(c->points, best, 1), lrx_block_columns(c->centres, j, 1));
    }
}

static lrx_error assign_points(clustering *c)
{
    const int64_t k = c->centres.cols, width = c->points.rows;
    for (int64_t j = 0; j < k; j++) {
        const double *centre = lrx_block_at(c->centres, 0, j);
        c->centre_norms[j] = lrx_dot(width, centre, centre);
        c->sizes[j] = 0;
    }
    for (int64_t first = 0; first < c->points.cols; first += PANEL) {
        const int64_t count = lrx_min(PANEL, c->points.cols - first);
        LRX_TRY(lrx_block_inner(c->centres, lrx_block_columns(c->points, first, count),
                                lrx_block_columns(c->products, 0, count)));
        for (int64_t i = first; i < first + count; i++) {
            const double *products = lrx_block_at(c->products, 0, i - first);
            int32_t best = 0;
            for (int32_t j = 1; j < k; j++)
                if (c->centre_norms[j] - 2 * products[j] <
                    c->centre_norms[best] - 2 * products[best])
                    best = j;
            c->sizes[c->labels[i] = best]++;
            c->distances[i] =
                distance(width, lrx_block_at(c->points, 0, i), lrx_block_at(c->centres, 0, best));
        }
    }
    return LRX_OK;
}

/* Each takes the farthest point of a group that can spare one. */
static void fill_empty_groups(clustering *c)
{
    for (int32_t j = 0; j < c->centres.cols; j++) {
        int64_t far = -1;
        for (int64_t i = 0; c->sizes[j] == 0 && i < c->points.cols; i++)
            if (c->sizes[c->labels[i]] > 1 && (far < 0 || c->distances[i] > c->distances[far]))
                far = i;
        if (far < 0)
            continue;
        c->sizes[c->labels[far]]--;
        c->sizes[c->labels[far] = j]++;
        c->distances[far] = 0;
    }
}

/* Returns the sum of the distances to the old ones. */
static double move_centres(clustering *c)
{
    double total = 0;
    lrx_block_zero(c->centres);
    for (int64_t i = 0; i < c->points.cols; i++) {
        const double *point = lrx_block_at(c->points, 0, i);
        double *centre = lrx_block_at(c->centres, 0, c->labels[i]);
        const double share = 1 / (double)c->sizes[c->labels[i]];
        for (int64_t j = 0; j < c->points.rows; j++)
            centre[j] += share * point[j];
        total += c->distances[i];
    }
    return total;
}

static lrx_error settle(clustering *c, double *total)
{
    *total = INFINITY;
    for (int step = 0; step < MOST_STEPS; step++) {
        const double before = *total;
        LRX_TRY(assign_points(c));
        fill_empty_groups(c);
        *total = move_centres(c);
        if (*total >= (1 - SETTLED) * before || must_stop(c))
            break;
    }
    return LRX_OK;
}

/* One random point of each stretch. */
static lrx_error draw_sample(clustering *c, lrx_block all, lrx_arena *arena)
{
    const int64_t count = lrx_max(LEAST_SAMPLE, SAMPLE_PER_CENTRE * c->centres.cols);
    c->points = all;
    if (all.cols <= count)
        return LRX_OK;
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, all.rows, count, &c->points));
    for (int64_t i = 0; i < count; i++) {
        const int64_t first = i * all.cols / count, length = (i + 1) * all.cols / count - first;
        const int64_t point = first + (int64_t)lrx_random_below(&c->random, (uint64_t)length);
        lrx_block_copy(lrx_block_columns(all, point, 1), lrx_block_columns(c->points, i, 1));
    }
    return LRX_OK;
}

lrx_error lrx_kmeans(const lrx_run *run, lrx_block points, int64_t k, int32_t *labels,
                     lrx_status *status)
{
    LRX_SCOPED_ARENA(scratch);
    clustering c = {run, status, lrx_random_seeded(run->options.seed), .labels = labels};
    lrx_block best;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, points.rows, k, &c.centres));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, points.rows, k, &best));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, k, lrx_min(PANEL, points.cols), &c.products));
    LRX_ALLOC(&scratch, c.centre_norms, k);
    LRX_ALLOC(&scratch, c.sizes, k);
    LRX_ALLOC(&scratch, c.distances, points.cols);
    LRX_TRY(draw_sample(&c, points, &scratch));
    const double work = (double)c.points.cols * (double)k * (double)points.rows;
    const int restarts = (int)fmin(fmax(RESTART_WORK / work, FEWEST_RESTARTS), MOST_RESTARTS);
    double least = INFINITY, total;
    for (int restart = 0; restart < restarts && (restart == 0 || !must_stop(&c)); restart++) {
        seed_centres(&c);
        LRX_TRY(settle(&c, &total));
        if (total < least)
            lrx_block_copy(c.centres, best);
        least = fmin(least, total);
    }
    c.points = points;
    c.centres = best;
    return settle(&c, &total);
}
