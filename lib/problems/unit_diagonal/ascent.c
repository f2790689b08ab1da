/* Row-wise ascent on the factor, in rounds that each end with a survey. */
#include "lib/problems/unit_diagonal/stages.h"
#include "operators/kernels/kernels.h"

#include <math.h>

enum {
    SHORTEST_ROUND = 8,
    WIDEST_START = 32,
    PATIENCE = 2000 /* sweeps, before slow progress counts as a stall */
};

typedef struct ascent {
    lrx_stages *stages;
    double goal;
    int64_t age;      /* sweeps that the momentum has built up over */
    double gap;       /* the latest estimate */
    double due;       /* an estimate this small earns a checked bound */
    double mark;      /* the estimate when it last halved, */
    int64_t marked;   /* and the iteration */
    int64_t failures; /* checks that fell short at this rank */
    bool finished;
} ascent;

/* Some optimum has a rank r with r (r + 1) / 2 <= n, and one more column leaves no false maxima. */
static int64_t sufficient_rank(const lrx_cost *cost)
{
    return lrx_min(cost->n, (int64_t)sqrt(2 * (double)cost->n) + 2);
}

int64_t lrx_stages_rank_cap(const lrx_stages *s)
{
    const int64_t given = s->run->options.max_rank;
    const int64_t cap = lrx_min(LRX_WIDEST_ROW / lrx_width(s->cost.scalar), s->cost.n);
    return given > 0 ? lrx_min(given, cap) : cap;
}

/* Columns cost the same up to the end of a cache line. */
static int64_t usable_rank(const lrx_stages *s, double wanted)
{
    const int64_t parts = lrx_width(s->cost.scalar);
    const int64_t rank = (int64_t)fmin(ceil(wanted), (double)sufficient_rank(&s->cost));
    return lrx_min(lrx_padded_width(rank * parts) / parts, lrx_stages_rank_cap(s));
}

/* On random graphs, which need the most, the optimal rank grows about as n^0.4. */
static double first_rank(const lrx_cost *cost)
{
    return fmin(pow((double)cost->n, 0.4), WIDEST_START) / (double)lrx_width(cost->scalar);
}

static void sweep_once(ascent *a, double momentum)
{
    lrx_stages *s = a->stages;
    lrx_result *result = &s->result;
    result->objective += lrx_panel_sweep(&s->panel, momentum);
    result->iterations++;
    result->matvecs += s->panel.rank;
    a->age++;
    const lrx_progress progress = {.phase = "ascent",
                                   .iteration = result->iterations,
                                   .rank = s->panel.rank,
                                   .objective = result->objective * s->cost.unit,
                                   .gap = a->gap};
    s->stopped = lrx_run_must_stop(s->run, progress, &result->status);
    if (!s->stopped && result->iterations >= s->run->options.max_iter) {
        s->stopped = true;
        result->status = LRX_ITERATION_LIMIT;
    }
}

/* What is still wrong after t sweeps is what takes about t to put right, and the best momentum for
 * that is 1 - O(1/t). It leaves a ripple in the dual, which the last sweeps of a round calm. */
static void sweep_round(ascent *a)
{
    const double lag = 10;
    const int64_t length = lrx_max(SHORTEST_ROUND, a->age / 4), calm = 2;
    for (int64_t left = length; left > 0 && !a->stages->stopped; left--) {
        const double age = (double)a->age + 10;
        sweep_once(a, left > calm ? age / (age + lag) : 0.5 * (double)left / (double)calm);
    }
    lrx_panel_refresh(&a->stages->panel);
}

/* At a rank that is too low, the gap falls about as 1 / rank. */
static lrx_error widen(ascent *a, double gap)
{
    lrx_stages *s = a->stages;
    const double growth = fmin(fmax(gap / a->goal, 1.3), 2);
    const int64_t rank = usable_rank(s, growth * (double)s->panel.rank);
    if (rank <= s->panel.rank)
        return LRX_OK;
    LRX_TRY(lrx_panel_widen(&s->panel, rank, 0.3, &s->random));
    s->result.objective = lrx_panel_objective(&s->panel);
    *a = (ascent){s, a->goal, .gap = gap, .due = 0.7 * a->goal, .mark = INFINITY};
    return LRX_OK;
}

static lrx_error check(ascent *a, const lrx_survey *survey)
{
    lrx_stages *s = a->stages;
    double gap;
    LRX_TRY(lrx_stages_certify(s, survey, false, &gap));
    a->finished = lrx_stages_gap_is_met(s);
    if (a->finished)
        return LRX_OK;
    a->due = a->gap * fmin(fmax(0.7 * a->goal / gap, 0.1), 0.7);
    a->failures++;
    const bool full = survey->last_share * (double)s->panel.rank > 1e-2;
    return (full && gap > 3 * a->gap) || a->failures > 2 ? widen(a, gap) : LRX_OK;
}

static lrx_error take_stock(ascent *a)
{
    lrx_stages *s = a->stages;
    lrx_survey survey;
    LRX_TRY(lrx_panel_survey(&s->panel, &survey));
    s->result.objective = survey.objective;
    a->gap = lrx_cost_gap(&s->cost, survey.objective,
                          survey.objective + (double)s->cost.n * survey.leading);
    if (a->gap < a->mark / 2) {
        a->mark = a->gap;
        a->marked = s->result.iterations;
    }
    a->finished = s->result.iterations > 3 * a->marked + PATIENCE || lrx_stages_gap_is_met(s);
    if (a->gap > a->due || a->finished)
        return LRX_OK;
    a->finished = a->goal > s->run->options.tol;
    return a->finished ? LRX_OK : check(a, &survey);
}

lrx_error lrx_stages_ascend(lrx_stages *s, double goal)
{
    ascent a = {s, goal, .gap = NAN, .due = 0.7 * goal, .mark = INFINITY};
    const int64_t rank = usable_rank(s, first_rank(&s->cost));
    if (s->panel.rank > 0)
        LRX_TRY(take_stock(&a));
    if (!a.finished && s->panel.rank < rank)
        LRX_TRY(lrx_panel_widen(&s->panel, rank, 1e-2, &s->random));
    s->result.objective = lrx_panel_objective(&s->panel);
    while (!a.finished && !s->stopped) {
        sweep_round(&a);
        if (!s->stopped)
            LRX_TRY(take_stock(&a));
    }
    return LRX_OK;
}
