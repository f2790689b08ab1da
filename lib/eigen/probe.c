#include "lib/eigen/probe.h"

#include "operators/split.h"

#include <float.h>
#include <math.h>

static const double MISS_PROBABILITY = 1e-6;

enum {
    BISECTIONS = 100
};

lrx_error lrx_probe_start(const lrx_operator *op, lrx_block locked, lrx_random *random,
                          lrx_arena *arena, lrx_probe *probe)
{
    *probe = (lrx_probe){.op = op, .locked = locked, .arena = arena};
    LRX_TRY(lrx_block_alloc_like(arena, lrx_inputs_of(op), 1, &probe->previous));
    LRX_TRY(lrx_block_alloc_like(arena, lrx_inputs_of(op), 1, &probe->current));
    LRX_TRY(lrx_block_alloc_like(arena, lrx_inputs_of(op), 1, &probe->next));
    lrx_block_random(probe->current, random);
    LRX_TRY(lrx_deflate(locked, probe->current));
    const double length = lrx_block_norm(probe->current);
    lrx_block_scale(probe->current, 1 / length);
    /* A normal variable is below t in size with probability under t; a complex one, under t^2. */
    const double least_square =
        op->scalar == LRX_REAL ? MISS_PROBABILITY * MISS_PROBABILITY : MISS_PROBABILITY;
    probe->evidence = length * length / least_square;
    return LRX_OK;
}

static lrx_error step(lrx_probe *p)
{
    if (p->steps == p->capacity) {
        p->capacity = 2 * p->capacity + 64;
        LRX_RESIZE(p->arena, p->diagonal, p->capacity);
        LRX_RESIZE(p->arena, p->coupling, p->capacity);
    }
    const lrx_block next = p->next;
    LRX_TRY(lrx_checked_apply(p->op, p->current, next));
    if (p->steps > 0)
        lrx_block_combine(-p->coupling[p->steps - 1], p->previous, 1, next);
    const double diagonal = lrx_block_dot(p->current, next);
    lrx_block_combine(-diagonal, p->current, 1, next);
    LRX_TRY(lrx_deflate(p->locked, next));
    const double coupling = lrx_block_norm(next);
    if (!isfinite(diagonal) || !isfinite(coupling))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "the operator's norm overflows");
    p->exhausted = coupling < DBL_MIN;
    p->diagonal[p->steps] = diagonal;
    p->coupling[p->steps++] = p->exhausted ? 0 : coupling;
    if (!p->exhausted)
        lrx_block_scale(next, 1 / coupling);
    p->next = p->previous;
    p->previous = p->current;
    p->current = next;
    return LRX_OK;
}

lrx_error lrx_probe_advance(lrx_probe *probe, int64_t count)
{
    for (int64_t i = 0; i < count && !probe->exhausted; i++)
        LRX_TRY(step(probe));
    return LRX_OK;
}

/* The tests below look at the spectrum times `sign`, and hold from some x upwards. */
typedef bool (*test_fn)(const lrx_probe *p, double sign, double x);

static bool is_above_ritz_values(const lrx_probe *p, double sign, double x)
{
    double carried = 0;
    for (int64_t j = 0; j < p->steps; j++) {
        const double pivot = x - sign * p->diagonal[j] - carried;
        if (!(pivot > 0))
            return false;
        carried = p->coupling[j] * (p->coupling[j] / pivot);
    }
    return true;
}

static bool is_excluded(const lrx_probe *p, double sign, double x)
{
    double carried = 0, polynomial = 1, sum = 1;
    for (int64_t j = 0; j < p->steps; j++) {
        const double pivot = x - sign * p->diagonal[j] - carried;
        if (!(pivot > 0))
            return false;
        if (p->coupling[j] == 0)
            return true;
        polynomial *= pivot / p->coupling[j];
        sum += polynomial * polynomial;
        if (sum >= p->evidence)
            return true;
        carried = p->coupling[j] * (p->coupling[j] / pivot);
    }
    return false;
}

/* The point where the test starts to hold, times `sign`. */
static double threshold(const lrx_probe *p, double sign, test_fn holds)
{
    double low = sign * p->diagonal[0], size = 0;
    for (int64_t j = 0; j < p->steps; j++)
        size = fmax(size, fmax(fabs(p->diagonal[j]), p->coupling[j]));
    if (size == 0)
        return 0;
    double reach = size;
    while (isfinite(reach) && !holds(p, sign, low + reach))
        reach *= 2;
    double high = low + reach;
    for (int i = 0; i < BISECTIONS && high - low > DBL_EPSILON * size; i++) {
        const double middle = low + (high - low) / 2;
        *(holds(p, sign, middle) ? &high : &low) = middle;
    }
    return sign * (holds == is_excluded ? high : low);
}

double lrx_probe_top(const lrx_probe *probe)
{
    return threshold(probe, 1, is_above_ritz_values);
}

double lrx_probe_bottom(const lrx_probe *probe)
{
    return threshold(probe, -1, is_above_ritz_values);
}

double lrx_probe_norm(const lrx_probe *probe)
{
    return fmax(fabs(lrx_probe_top(probe)), fabs(lrx_probe_bottom(probe)));
}

bool lrx_probe_excludes(const lrx_probe *probe, double x)
{
    return is_excluded(probe, 1, x);
}

bool lrx_probe_excludes_below(const lrx_probe *probe, double x)
{
    return is_excluded(probe, -1, -x);
}

double lrx_probe_ceiling(const lrx_probe *probe)
{
    return threshold(probe, 1, is_excluded);
}

double lrx_probe_floor(const lrx_probe *probe)
{
    return threshold(probe, -1, is_excluded);
}

lrx_error lrx_probe_extent(const lrx_operator *op, int64_t steps, lrx_random *random,
                           lrx_extent *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_probe probe;
    LRX_TRY(lrx_probe_start(op, (lrx_block){0}, random, &scratch, &probe));
    LRX_TRY(lrx_probe_advance(&probe, steps));
    *out = (lrx_extent){lrx_probe_floor(&probe), lrx_probe_bottom(&probe), lrx_probe_top(&probe),
                        lrx_probe_ceiling(&probe), lrx_probe_norm(&probe)};
    return LRX_OK;
}
