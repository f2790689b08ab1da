/* Row-wise ascent on the factor, in rounds that each end with a survey. */
#include "lib/problems/unit_diagonal/stages.h"
#include "operators/kernels/kernels.h"

#include <math.h>

enum {
    SHORTEST_ROUND = 8,
    MESH_RANK = 16,
    WIDEST_START = 96,
    PATIENCE = 2000, /* sweeps, before slow progress counts as a stall */
    ROUNDING_PATIENCE = 100,
    SWEEPS_IN_TIME = 50 /* with fewer, a lower rank would have done better */
};

/* The estimate is too good, if anything, and a check that fails is wasted. */
static const double DUE_SHARE = 0.7;
static const double VAGUE_DUE_SHARE = 0.35;

/* With this much in its weakest column, a panel is using them all. */
static const double CRAMPED_SHARE = 0.35;

/* An estimate that stalls below this share of the mass is rounding error. */
static const double ROUNDING = 1e-11;

/* For each link and each number in a row. A model, so that the same options take the same path. */
static const double SECONDS_PER_NUMBER = 2e-9;

static const double SNAPSHOT_SECONDS = 1;
static const double SNAPSHOT_PAUSE = 30; /* times what one takes, */
static const double SNAPSHOT_SWEEPS = 3; /* which is about this many sweeps */

static const double CLOSING_SWEEPS = 6;    /* what the last survey, the factors and rounding take */
static const double CLOSING_SECONDS = 0.5; /* they may take this long after an interrupt, */
static const double CLOSING_SHARE = 0.1;   /* or this share of the time so far */

typedef struct ascent {
    lrx_stages *stages;
    double goal;
    int64_t age;      /* sweeps that the momentum has built up over */
    double gap;       /* the latest estimate */
    double due;       /* an estimate this small earns a checked bound */
    double mark;      /* the estimate when it last halved, */
    int64_t marked;   /* and the iteration */
    int64_t failures; /* checks that fell short at this rank */
    double shown;     /* the gap that the latest of them proved, at least */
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

/* On random graphs, which need the most, the optimal rank grows about as n^0.4, and a rank r that
 * is too low leaves a gap of about 0.06 / r. Meshes need little at any size. */
static double first_rank(const lrx_cost *cost, double goal)
{
    const double most = cost->mesh_like ? MESH_RANK : fmin(fmax(0.06 / goal, 16), WIDEST_START);
    return fmin(pow((double)cost->n, 0.4), most) / (double)lrx_width(cost->scalar);
}

static double sweep_seconds(const lrx_cost *cost, int64_t rank)
{
    return SECONDS_PER_NUMBER * (double)(cost->links.offsets[cost->n] + 4 * cost->n) *
           (double)(rank * lrx_width(cost->scalar));
}

/* A time limit caps the first rank, which also keeps the work after the limit short. */
static int64_t planned_rank(const lrx_stages *s, double goal)
{
    const double limit = s->run->options.time_limit;
    const double affordable = limit / (SWEEPS_IN_TIME * sweep_seconds(&s->cost, 1));
    return usable_rank(s, fmin(first_rank(&s->cost, goal), limit > 0 ? affordable : INFINITY));
}

lrx_error lrx_stages_hurry(lrx_stages *s)
{
    const double seconds = fmax(CLOSING_SECONDS, CLOSING_SHARE * (lrx_seconds() - s->run->started));
    const double affordable = seconds / (CLOSING_SWEEPS * sweep_seconds(&s->cost, 1));
    if (affordable >= (double)s->panel.rank)
        return LRX_OK;
    const int64_t rank = lrx_min(usable_rank(s, affordable), s->panel.rank);
    return lrx_panel_widen(&s->panel, rank, 0, &s->random);
}

/* A monitor may want the point, to save it. Factors are dear, so it gets them now and then. */
static lrx_error take_snapshot(lrx_stages *s, lrx_arena *arena, lrx_factors *x)
{
    const double began = lrx_seconds();
    if (!s->run->options.monitor || began < s->snapshot_due)
        return LRX_OK;
    LRX_TRY(lrx_panel_factors(&s->panel, arena, x));
    const double now = lrx_seconds();
    s->snapshot_due = now + fmax(SNAPSHOT_SECONDS, SNAPSHOT_PAUSE * (now - began));
    return LRX_OK;
}

static lrx_error sweep_once(ascent *a, double momentum)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_factors x = {0};
    lrx_stages *s = a->stages;
    lrx_result *result = &s->result;
    result->objective += lrx_panel_sweep(&s->panel, momentum);
    result->iterations++;
    result->matvecs += s->panel.rank;
    a->age++;
    LRX_TRY(take_snapshot(s, &scratch, &x));
    const lrx_progress progress = {.phase = "ascent",
                                   .iteration = result->iterations,
                                   .rank = s->panel.rank,
                                   .objective = result->objective * s->cost.unit,
                                   .gap = a->gap,
                                   .x = x.rank > 0 ? &x : NULL};
    s->stopped = lrx_iteration_must_stop(s->run, progress, &result->status);
    return s->stopped ? LRX_OK : lrx_stages_save(s, a->age, false);
}

/* Momentum leaves a ripple in the dual, which the last sweep of a round calms. */
static lrx_error sweep_round(ascent *a)
{
    for (int64_t left = lrx_max(SHORTEST_ROUND, a->age / 4); left > 0 && !a->stages->stopped;
         left--)
        LRX_TRY(sweep_once(a, left > 1 ? lrx_momentum_after(a->age) : 0.5));
    lrx_panel_refresh(&a->stages->panel);
    return LRX_OK;
}

static lrx_error widen(ascent *a, int64_t rank, double gap)
{
    lrx_stages *s = a->stages;
    LRX_TRY(lrx_panel_widen(&s->panel, rank, fmin(4 * sqrt(gap), 0.3), &s->random));
    s->result.objective = lrx_panel_objective(&s->panel);
    *a = (ascent){s, a->goal, a->age / 2, gap, DUE_SHARE * a->goal, INFINITY, s->result.iterations};
    return LRX_OK;
}

/* A gap that the panel's own span does not show calls for more columns. At a rank that is too low
 * it falls about as 1 / rank. */
static lrx_error answer_shortfall(ascent *a, const lrx_survey *survey, double gap)
{
    lrx_stages *s = a->stages;
    const double rank = (double)s->panel.rank;
    const int64_t wider = usable_rank(s, rank * fmin(fmax(gap / a->goal, 1.3), 2));
    const bool stuck = ++a->failures > 2 && gap > 30 * a->gap;
    const bool cramped = survey->last_share > CRAMPED_SHARE && gap > 3 * a->gap;
    a->due = a->gap * fmin(fmax(DUE_SHARE * a->goal / gap, 0.1), DUE_SHARE);
    if ((stuck || cramped) && wider > s->panel.rank)
        return widen(a, wider, gap);
    a->finished = stuck;
    if (stuck && s->panel.rank == s->run->options.max_rank) {
        s->stopped = true;
        s->result.status = LRX_RANK_LIMIT;
    }
    return LRX_OK;
}

static lrx_error check(ascent *a, const lrx_survey *survey)
{
    LRX_TRY(lrx_stages_certify(a->stages, survey, false, &a->shown));
    a->finished = lrx_stages_gap_is_met(a->stages);
    return a->finished || a->stages->stopped ? LRX_OK : answer_shortfall(a, survey, a->shown);
}

static lrx_error take_stock(ascent *a)
{
    lrx_stages *s = a->stages;
    lrx_survey survey;
    LRX_TRY(lrx_panel_survey(&s->panel, &survey));
    s->result.objective = survey.objective;
    a->gap = lrx_cost_gap(&s->cost, survey.objective,
                          survey.objective + s->cost.total_burden * survey.leading);
    if (a->gap < a->mark / 2) {
        a->mark = a->gap;
        a->marked = s->result.iterations;
    }
    a->finished =
        s->result.iterations > 3 * a->marked + PATIENCE + 4 * s->cost.n || lrx_stages_gap_is_met(s);
    const double rounding =
        lrx_cost_gap(&s->cost, survey.objective, survey.objective + ROUNDING * s->cost.mass);
    s->at_rounding = fmax(a->gap, a->shown) <= rounding &&
                     s->result.iterations > 2 * a->marked + ROUNDING_PATIENCE;
    s->stopped = s->at_rounding;
    const bool early = !lrx_survey_is_sharp(&survey) && a->gap > VAGUE_DUE_SHARE * a->goal;
    if (a->gap > a->due || early || a->finished || s->stopped)
        return LRX_OK;
    a->finished = a->goal > s->run->options.tol;
    return a->finished ? LRX_OK : check(a, &survey);
}

/* With all rows alike, a cut is empty. Where that is the optimum its value is 0, which sweeps
 * approach too slowly for a relative gap. */
static lrx_error try_equal_rows(ascent *a)
{
    lrx_stages *s = a->stages;
    const lrx_factors none = {s->cost.scalar, s->cost.n, s->cost.n};
    bool stable = true;
    LRX_TRY(lrx_panel_load(&s->panel, &none, 1));
    lrx_panel_objective(&s->panel);
    for (int64_t i = 0; stable && i < s->cost.n; i++)
        stable = s->cost.dual[i] >= -1e-9;
    if (stable) {
        lrx_survey survey;
        double gap;
        LRX_TRY(lrx_panel_survey(&s->panel, &survey));
        s->result.objective = survey.objective;
        LRX_TRY(lrx_stages_certify(s, &survey, false, &gap));
    }
    a->finished = lrx_stages_gap_is_met(s);
    if (!a->finished)
        lrx_panel_release(&s->panel);
    return LRX_OK;
}

/* On a large graph, even the passes before the first sweep are long. A time limit is left to the
 * sweeps, or a run that is resumed in short turns would get nowhere. */
static bool is_stopped_early(lrx_stages *s, int64_t rank)
{
    const lrx_progress progress = {"ascent", s->result.iterations, rank, NAN, NAN};
    lrx_run untimed = *s->run;
    untimed.deadline = 0;
    if (!s->stopped && sweep_seconds(&s->cost, rank) > CLOSING_SECONDS / 2)
        s->stopped = lrx_run_must_stop(&untimed, progress, &s->result.status);
    return s->stopped;
}

lrx_error lrx_stages_ascend(lrx_stages *s, double goal)
{
    ascent a = {s, goal, s->resumed_age, .gap = NAN, .due = DUE_SHARE * goal, .mark = INFINITY};
    const int64_t rank = planned_rank(s, goal);
    const double snapshot = SNAPSHOT_SWEEPS * sweep_seconds(&s->cost, lrx_max(rank, s->panel.rank));
    s->snapshot_due = s->run->started + fmax(SNAPSHOT_SECONDS, SNAPSHOT_PAUSE * snapshot);
    LRX_TRY(s->panel.rank > 0 ? take_stock(&a) : try_equal_rows(&a));
    if (s->panel.rank == 0 || (!a.finished && !s->stopped && s->panel.rank < rank))
        LRX_TRY(lrx_panel_widen(&s->panel, rank, 1e-2, &s->random));
    if (!is_stopped_early(s, rank))
        s->result.objective = lrx_panel_objective(&s->panel);
    while (!a.finished && !is_stopped_early(s, rank)) {
        LRX_TRY(sweep_round(&a));
        if (!s->stopped)
            LRX_TRY(take_stock(&a));
    }
    return s->result.iterations > 0 ? lrx_stages_save(s, a.age, true) : LRX_OK;
}
