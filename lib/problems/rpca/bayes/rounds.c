/* The rounds of the refit, and when they end. */
#include "lib/problems/rpca/bayes/posterior.h"

#include <math.h>

static lrx_error take_round(lrx_posterior *p, const lrx_lines *lines, double *change)
{
    lrx_update update = {0};
    *change = 0;
    for (int half = 0; half < 2; half++) {
        const int side = half == 0 ? !p->balance->unit_side : p->balance->unit_side;
        LRX_TRY(lrx_update_side(p, lines, side, &update));
        LRX_TRY(lrx_learn_prior(p, side));
        lrx_learn_noise(p, side);
        const double entries = fmax(update.entries, 1);
        p->outlier_share =
            lrx_clip(1 - update.inliers / entries, LEAST_OUTLIER_SHARE, LARGEST_OUTLIER_SHARE);
        *change += update.change / entries;
    }
    p->noise = exp(update.log_noise / fmax(update.entries, 1));
    p->rounds++;
    if (!isfinite(*change + p->noise))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "the refit overflowed; try --model plain");
    return LRX_OK;
}

lrx_error lrx_posterior_settle(lrx_posterior *p, const lrx_lines *lines, lrx_run *run)
{
    bool settled = false;
    while (!settled && run->ended == LRX_CONVERGED) {
        const double noise = p->noise;
        bool changed = false;
        double change;
        LRX_TRY(take_round(p, lines, &change));
        LRX_TRY(lrx_simplify(p, &changed));
        const int64_t rounds = p->rounds - p->settled_at;
        const double work = (double)rounds * pow((double)(p->rank + 1) / FULL_ROUNDS_ORDER, 2);
        settled = rounds >= MOST_ROUNDS ||
                  (!changed && (change <= SETTLED_CHANGE || work >= (double)MOST_ROUNDS) &&
                   (fabs(log(p->noise / noise)) <= SETTLED_NOISE || lrx_posterior_is_exact(p)));
        p->settled_at = settled ? p->rounds : p->settled_at;
        const lrx_progress progress = {"refit", p->rounds, p->rank, NAN, NAN};
        lrx_status status;
        /* A resumed run must get past a refit that has settled, however short its time. */
        if (lrx_run_must_stop(run, progress, &status) && (!settled || status == LRX_INTERRUPTED))
            run->ended = status;
        if (settled || run->ended != LRX_CONVERGED || lrx_stage_is_due(&run->stage))
            LRX_TRY(lrx_posterior_save(p, &run->stage));
    }
    return LRX_OK;
}
