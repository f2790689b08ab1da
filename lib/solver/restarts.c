/* Restarted Halpern iteration. On ill-conditioned constraints, X and y circle slowly around the
 * solution. Restarting from their average would cure that, but its rank grows; pulling step k of an
 * epoch back to the epoch's first point by the share 1 / (k + 1) does as well at twice the rank. */
#include "lib/solver/state.h"

#include <math.h>
#include <string.h>

static bool uses_epochs(const lrx_solver *s)
{
    return !lrx_iterates_are_feasible(s->model) && !s->primal.rectangular &&
           s->iterations >= PLAIN_STEPS;
}

static lrx_error mix_primal(lrx_solver *s, double share)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_factors *x = &s->x.factors, *anchor = &s->control.anchor.factors;
    const int64_t rank = x->rank + anchor->rank;
    lrx_block vectors;
    double *values;
    if (rank == 0)
        return LRX_OK;
    LRX_TRY(lrx_block_alloc(&scratch, x->scalar, x->cols, rank, &vectors));
    LRX_ALLOC(&scratch, values, rank);
    lrx_block_copy(lrx_factors_v(x), lrx_block_columns(vectors, 0, x->rank));
    lrx_block_copy(lrx_factors_v(anchor), lrx_block_columns(vectors, x->rank, anchor->rank));
    for (int64_t j = 0; j < rank; j++)
        values[j] = j < x->rank ? (1 - share) * x->s[j] : share * anchor->s[j - x->rank];
    const lrx_factors mixed = {x->scalar,    x->rows, x->cols,     rank,
                               vectors.data, values,  vectors.data};
    return lrx_iterate_assign(&s->x, &mixed, &s->primal);
}

lrx_error lrx_pull_to_anchor(lrx_solver *s)
{
    lrx_epoch *epoch = &s->epoch;
    lrx_dual *dual = &s->dual;
    const int64_t size = s->model->loss.size;
    if (epoch->first_step == 0)
        return LRX_OK;
    LRX_TRY(lrx_dual_look_ahead(dual, s->control.sigma)); /* y takes its pending ascent */
    if (!epoch->y)
        LRX_ALLOC(&s->arena, epoch->y, size);
    const int64_t steps = s->iterations - epoch->first_step;
    if (steps == 0) {
        memcpy(epoch->y, dual->y, size * sizeof *dual->y);
        return LRX_OK;
    }
    const double share = 1 / (double)(steps + 1);
    lrx_block_combine(share, lrx_block_of(LRX_REAL, size, 1, epoch->y), 1 - share,
                      lrx_block_of(LRX_REAL, size, 1, dual->y));
    LRX_TRY(mix_primal(s, share));
    LRX_TRY(lrx_dual_evaluate(dual, &s->x.factors, dual->y));
    return lrx_dual_look_ahead(dual, s->control.sigma);
}

void lrx_review_epoch(lrx_solver *s)
{
    lrx_epoch *epoch = &s->epoch;
    if (!uses_epochs(s))
        return;
    const double length = s->control.length;
    const int64_t steps = s->iterations - epoch->first_step;
    if (steps == 0)
        epoch->first_length = length;
    const bool over =
        epoch->first_step == 0 || length < ENOUGH_DECAY * epoch->first_length ||
        (length < WORTHWHILE_DECAY * epoch->first_length && length > epoch->last_length) ||
        (double)steps >= LONGEST_EPOCH * (double)s->iterations;
    epoch->last_length = length;
    if (over)
        epoch->first_step = s->iterations + 1;
    /* The weight changes between epochs only, and its anchor is theirs. */
    s->control.weight_due = over ? 0 : INT64_MAX;
}
