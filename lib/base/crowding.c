#include "lib/base/crowding.h"

#include "lib/base/runtime.h"

#include <math.h>

/* Waking threads on idle processors takes far less than this share of the time. */
static const double TOLERATED_SHARE = 0.1;
/* A few time slices, so that a short job of another program does not count. */
static const double PATIENCE = 0.01;
/* Each try costs about twice the patience, so the pause doubles while tries fail. */
static const double SHORTEST_PAUSE = 0.25, LONGEST_PAUSE = 2;

static int halved(int count, int halvings)
{
    return ((count - 1) >> halvings) + 1;
}

void lrx_gather_threads(int count)
{
#pragma omp parallel num_threads(count)
    __asm__ volatile(""); /* the compiler would remove an empty region */
}

void lrx_crowding_record(lrx_crowding *c, int count, double now, double delay)
{
    c->delay = fmax(c->delay + delay - TOLERATED_SHARE * (now - c->latest), 0);
    c->latest = now;
    if (c->delay > PATIENCE && halved(count, c->halvings) > 1) {
        const bool try_failed = now - c->tried < 2 * SHORTEST_PAUSE;
        c->pause = try_failed ? fmin(2 * c->pause, LONGEST_PAUSE) : SHORTEST_PAUSE;
        c->next_try = now + c->pause;
        c->halvings++;
        c->delay = 0;
    } else if (c->halvings > 0 && now > c->next_try) {
        c->tried = now;
        c->next_try = now + SHORTEST_PAUSE;
        c->halvings--;
    }
}

int lrx_crowding_threads(lrx_crowding *crowding, int count)
{
    if (count == 1)
        return 1;
    const double began = lrx_seconds();
    lrx_crowding_record(crowding, count, began, 0);
    lrx_gather_threads(halved(count, crowding->halvings));
    const double now = lrx_seconds();
    lrx_crowding_record(crowding, count, now, now - began);
    return halved(count, crowding->halvings);
}
