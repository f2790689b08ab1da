#include "lib/problems/unit_diagonal/rounding.h"

#include "lib/base/order.h"
#include "lib/problems/unit_diagonal/unit_diagonal.h"

#include <math.h>
#include <string.h>

enum {
    PLANES = 32,
    TILE = 1024,      /* rows */
    SWEEPS = 100,     /* of one annealing, at effort 1 */
    SMALL_GRAPH = 512 /* a smaller one gets as many attempts as fit in its work */
};

/* Over the median loss of a move. Warm enough to shift clusters, but not to forget the start. */
static const double FIRST_TEMPERATURE = 0.4;
static const double LAST_TEMPERATURE = 0.06;

typedef struct search {
    lrx_rounding *job;
    lrx_random random;
    uint32_t *plane_sides; /* a bit for each hyperplane */
    int8_t *side;          /* 1 or -1 */
    double *gain;          /* of moving each node */
    double *work;
    double *noise; /* of each node: a smaller gain may be rounding */
    bool stopped;
} search;

static lrx_error draw_planes(search *s)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_factors *x = s->job->x;
    lrx_block normals, heights;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, x->rank, PLANES, &normals));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, TILE, PLANES, &heights));
    for (int64_t j = 0; j < x->rank; j++)
        for (int plane = 0; plane < PLANES; plane++)
            *lrx_block_at(normals, j, plane) = sqrt(x->s[j]) * lrx_random_normal(&s->random);
    for (int64_t first = 0; first < x->rows; first += TILE) {
        heights.rows = lrx_min(TILE, x->rows - first);
        lrx_multiply_serial(lrx_block_rows(lrx_factors_v(x), first, heights.rows), normals,
                            heights);
        memset(s->plane_sides + first, 0, heights.rows * sizeof *s->plane_sides);
        for (int plane = 0; plane < PLANES; plane++)
            for (int64_t i = 0; i < heights.rows; i++)
                s->plane_sides[first + i] |= (uint32_t)(*lrx_block_at(heights, i, plane) < 0)
                                             << plane;
    }
    return LRX_OK;
}

static void split_by_best_plane(search *s)
{
    const lrx_csr *a = s->job->graph;
    double cuts[PLANES] = {0};
    int best = 0;
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1] && a->indices[k] < i; k++)
            for (uint32_t apart = s->plane_sides[i] ^ s->plane_sides[a->indices[k]]; apart;
                 apart &= apart - 1)
                cuts[__builtin_ctz(apart)] += a->values[k];
    for (int plane = 1; plane < PLANES; plane++)
        best = cuts[plane] > cuts[best] ? plane : best;
    for (int64_t i = 0; i < a->rows; i++)
        s->side[i] = s->plane_sides[i] >> best & 1 ? -1 : 1;
}

/* Sets the gains afresh, and returns the cut. */
static double take_stock(search *s)
{
    const lrx_csr *a = s->job->graph;
    long double cut = 0;
    for (int64_t i = 0; i < a->rows; i++) {
        double across = 0, gain = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const int agreement = s->side[i] * s->side[a->indices[k]];
            across += a->values[k] * (agreement < 0);
            gain += a->indices[k] == i ? 0 : a->values[k] * agreement;
        }
        s->gain[i] = gain;
        cut += across;
    }
    return (double)(cut / 2);
}

static void move(search *s, int64_t i)
{
    const lrx_csr *a = s->job->graph;
    const double gain = s->gain[i], twice = 2 * s->side[i];
    for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
        s->gain[a->indices[k]] -= twice * a->values[k] * s->side[a->indices[k]];
    s->side[i] = (int8_t)-s->side[i];
    s->gain[i] = -gain;
}

static void climb(search *s)
{
    for (bool moved = true; moved;) {
        moved = false;
        for (int64_t i = 0; i < s->job->graph->rows; i++)
            if (s->gain[i] > s->noise[i]) {
                move(s, i);
                moved = true;
            }
    }
}

static void keep_if_best(search *s)
{
    lrx_rounding *job = s->job;
    const double cut = take_stock(s);
    if (cut <= job->cut)
        return;
    job->cut = cut;
    for (int64_t i = 0; i < job->graph->rows; i++)
        job->labels[i] = s->side[i] != s->side[0];
}

static double median_loss(search *s)
{
    int64_t count = 0;
    for (int64_t i = 0; i < s->job->graph->rows; i++)
        if (s->gain[i] < -s->noise[i])
            s->work[count++] = -s->gain[i];
    return lrx_median(s->work, count);
}

/* A move is made with the chance (1 - loss / (8 temperature))^8 where that is real: near enough to
 * the exponential, and much quicker. */
static void shake(search *s, double temperature)
{
    const double reach = 1 / (8 * temperature);
    const uint64_t salt = lrx_random_bits(&s->random);
    for (int64_t i = 0; i < s->job->graph->rows; i++) {
        double chance = 1 + s->gain[i] * reach;
        if (chance < 0.3)
            continue;
        chance *= chance;
        chance *= chance;
        if (chance * chance * 0x1p53 > (double)(int64_t)(lrx_hash(salt + i) >> 11))
            move(s, i);
    }
}

static void anneal(search *s, int64_t sweeps)
{
    lrx_rounding *job = s->job;
    const double loss = median_loss(s);
    for (int64_t sweep = 0; loss > 0 && sweep < sweeps && !s->stopped; sweep++) {
        const double done = (double)sweep / (double)sweeps;
        shake(s, loss * (FIRST_TEMPERATURE * (1 - done) + LAST_TEMPERATURE * done));
        const lrx_progress progress = {"rounding", sweep + 1, 1, job->cut, NAN};
        s->stopped = lrx_run_must_stop(job->run, progress, &job->status);
    }
}

static void set_noise(search *s)
{
    const lrx_csr *a = s->job->graph;
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            if (a->indices[k] != i)
                s->noise[i] = fmax(s->noise[i], 1e-12 * fabs(a->values[k]));
}

lrx_error lrx_round_to_cut(lrx_rounding *job)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t n = job->graph->rows, attempts = lrx_min(lrx_max(SMALL_GRAPH / n, 1), 8);
    search s = {job, lrx_random_seeded(lrx_hash(job->run->options.seed + 1)),
                .stopped = lrx_is_out_of_time(job->status)};
    LRX_ALLOC(&scratch, s.plane_sides, n);
    LRX_ALLOC(&scratch, s.side, n);
    LRX_ALLOC(&scratch, s.gain, n);
    LRX_ALLOC(&scratch, s.work, n);
    LRX_ZEROS(&scratch, s.noise, n);
    set_noise(&s);
    job->cut = -INFINITY;
    for (int64_t attempt = 0; attempt < attempts && job->cut < job->unbeatable; attempt++) {
        LRX_TRY(draw_planes(&s));
        split_by_best_plane(&s);
        take_stock(&s);
        climb(&s);
        keep_if_best(&s);
        if (s.stopped || job->cut >= job->unbeatable)
            break;
        anneal(&s, (int64_t)fmin(ceil(job->effort * SWEEPS), 1e15));
        take_stock(&s);
        climb(&s);
        keep_if_best(&s);
    }
    /* With negative weights, one empty side may be better than anything found. */
    if (job->cut < 0) {
        memset(s.side, 1, n);
        take_stock(&s);
        climb(&s);
        keep_if_best(&s);
    }
    return LRX_OK;
}
