/* What the two steps share. */
#include "lib/solver/state.h"

static int64_t rank_cap(const lrx_solver *s)
{
    const lrx_options *options = &s->run->options;
    int64_t cap = s->projector.exact ? INT32_MAX : 2 * s->x.factors.rank + RANK_LEAP;
    if (options->max_rank > 0)
        cap = lrx_min(cap, options->max_rank);
    return s->model->hints.searched_rank > 0 ? lrx_min(cap, s->model->hints.searched_rank) : cap;
}

lrx_error lrx_project_gradient_step(lrx_solver *s, const lrx_iterate *at, const double *y)
{
    const lrx_operator *gradient;
    LRX_TRY(s->model->gradient(s->model->context, &at->factors, y, &gradient));
    s->projector.previewed = s->dual.preview.made;
    s->dual.preview.made = false;
    LRX_TRY(lrx_project(&s->projector, &s->x, s->eta, gradient, rank_cap(s), &s->x_next));
    s->projections++;
    s->truncated_projections += s->projector.truncated;
    return LRX_OK;
}

void lrx_swap_iterates(lrx_iterate *a, lrx_iterate *b)
{
    const lrx_iterate kept = *a;
    *a = *b;
    *b = kept;
}
