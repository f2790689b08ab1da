#include "lib/eigen/fill.h"

#include <math.h>
#include <unistd.h>

/* A model, not a clock, so that the same input always takes the same path. */
static const double SECONDS_PER_ENTRY = 1.3e-9;
static const double SECONDS_PER_ROW = 4e-9;
static const double SECONDS_PER_BLOCKED_FLOP = 6e-11;
static const double SECONDS_PER_SIGNED_FLOP = 2e-10; /* blocked, and then turned into columns */
static const double SECONDS_PER_SCALAR_FLOP = 8e-10;
static const double SECONDS_PER_FACTOR_ENTRY = 3e-8;

/* Supernodal storage is about twice the predicted entries. */
static const double BYTES_PER_FACTOR_ENTRY = 20;

/* No machine is thought to beat the model by more. Work that can be stopped gets that benefit. */
static const double MOST_SPEEDUP = 4;

static double product_seconds(const lrx_csr *a)
{
    return (double)lrx_width(a->scalar) *
           (SECONDS_PER_ENTRY * (double)a->offsets[a->rows] + SECONDS_PER_ROW * (double)a->rows);
}

double lrx_factor_seconds(const lrx_fill_plan *plan, lrx_definiteness kind)
{
    const lrx_fill fill = lrx_pencil_fill(plan->pencil);
    const double width = (double)lrx_width(plan->a->scalar);
    const double per_flop = kind == LRX_DEFINITE                    ? SECONDS_PER_BLOCKED_FLOP
                            : lrx_pencil_is_stoppable(plan->pencil) ? SECONDS_PER_SIGNED_FLOP
                                                                    : SECONDS_PER_SCALAR_FLOP;
    return width * (width * per_flop * fill.flops + SECONDS_PER_FACTOR_ENTRY * fill.entries);
}

double lrx_solve_seconds(const lrx_fill_plan *plan)
{
    return (double)lrx_width(plan->a->scalar) *
           (3 * SECONDS_PER_ENTRY * lrx_pencil_fill(plan->pencil).entries +
            10 * SECONDS_PER_ROW * (double)plan->a->rows);
}

bool lrx_factors_fit(const lrx_fill_plan *plan, int count)
{
    const double limit = plan->memory_limit > 0
                             ? plan->memory_limit
                             : (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE) / 4;
    return count * BYTES_PER_FACTOR_ENTRY * (double)lrx_width(plan->a->scalar) *
               lrx_pencil_fill(plan->pencil).entries <=
           limit;
}

/* The levels of a breadth-first search are separators. Narrow ones promise a quick ordering. */
static lrx_error survey_graph(lrx_fill_plan *plan)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_csr *a = plan->a;
    int32_t *queue;
    bool *seen;
    int64_t head = 0, tail = 0, widest = 0;
    LRX_ALLOC(&scratch, queue, a->rows);
    LRX_ZEROS(&scratch, seen, a->rows);
    for (int32_t root = 0; root < a->rows; root++) {
        if (seen[root])
            continue;
        seen[root] = true;
        queue[tail++] = root;
        for (int64_t depth = 1; head < tail; depth++) {
            widest = lrx_max(widest, tail - head);
            plan->depth = lrx_max(plan->depth, depth);
            for (const int64_t end = tail; head < end; head++)
                for (int64_t k = a->offsets[queue[head]]; k < a->offsets[queue[head] + 1]; k++)
                    if (!seen[a->indices[k]]) {
                        seen[a->indices[k]] = true;
                        queue[tail++] = a->indices[k];
                    }
        }
    }
    plan->mesh_like = (double)widest <= 4 * pow((double)a->rows, 2.0 / 3);
    return LRX_OK;
}

static bool is_in_time(lrx_fill_plan *plan, double seconds)
{
    const bool late = !lrx_ends_in_time(plan->deadline, seconds);
    plan->too_late = plan->too_late || late;
    return !late;
}

lrx_error lrx_fill_weigh(lrx_fill_plan *plan, lrx_factor_work work, bool *worthwhile)
{
    *worthwhile = false;
    if (plan->depth == 0)
        LRX_TRY(survey_graph(plan));
    const double products = fmax(work.products, work.depth_products * (double)plan->depth);
    const double budget = fmax(work.free_seconds, products * product_seconds(plan->a));
    if (!plan->pencil) {
        /* On a large expander, finding out that the fill is hopeless outlasts the whole job. */
        const double ordering = 50 + (plan->mesh_like ? 0 : (double)plan->a->rows / 30);
        if (ordering * product_seconds(plan->a) > budget ||
            !is_in_time(plan, ordering * product_seconds(plan->a)))
            return LRX_OK;
        LRX_TRY(lrx_pencil_new(plan->a, plan->m, &plan->pencil));
        lrx_pencil_watch(plan->pencil, plan->poll);
    }
    *worthwhile =
        lrx_factors_fit(plan, 1) && work.factorisations * lrx_factor_seconds(plan, work.kind) +
                                            work.solves * lrx_solve_seconds(plan) <=
                                        budget;
    const double speedup = lrx_pencil_is_stoppable(plan->pencil) ? MOST_SPEEDUP : 1;
    *worthwhile = *worthwhile && is_in_time(plan, lrx_factor_seconds(plan, work.kind) / speedup);
    return LRX_OK;
}

void lrx_fill_plan_release(lrx_fill_plan *plan)
{
    lrx_pencil_free(plan->pencil);
    plan->pencil = NULL;
}
