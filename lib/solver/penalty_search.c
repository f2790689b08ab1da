/* Finding a small penalty whose optimum has rank at most R. At an optimum the gradient has R values
 * equal to the penalty and the next one below it, so the penalty is kept just above that one. */
#include "lib/solver/state.h"

#include <math.h>

static const double MARGIN = 1.02;
/* Within this band the penalty stands still, and the run solves one fixed problem. */
static const double TOO_LOW = 1.003;
static const double TOO_HIGH = 1.04;
/* After that it can only rise, so the search ends. */
static const int64_t LAST_LOWERING = 300;

void lrx_retune_penalty(lrx_solver *s)
{
    const lrx_model *model = s->model;
    const lrx_subspace *space = &s->projector.space;
    if (model->target_rank == 0)
        return;
    const double next =
        model->target_rank < space->count ? space->values[model->target_rank] / s->eta : 0;
    const double penalty = s->primal.parameter;
    const double wanted = fmax(fmax(MARGIN * next, model->least_penalty), penalty / 1.25);
    const bool raise = penalty < TOO_LOW * next;
    const bool lower = penalty > TOO_HIGH * next && s->iterations <= LAST_LOWERING;
    if ((!raise && !lower) || wanted == penalty)
        return;
    s->primal.parameter = wanted;
    s->stopping.last_retuning = s->iterations;
    lrx_forget_best(s);
}
