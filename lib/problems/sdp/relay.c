/* What both ways of solving need in order to speak to a solver that works in scaled terms. */
#include "lib/base/decompose.h"
#include "lib/problems/sdp/stages.h"

#include <math.h>

double lrx_sdp_gap(double objective, double bound, double gap_floor)
{
    if (!isfinite(objective) || !isfinite(bound))
        return INFINITY;
    if (objective == bound)
        return 0;
    return fabs(objective - bound) / fmax(fmax(fabs(objective), fabs(bound)), gap_floor);
}

void lrx_sdp_add_work(const lrx_result *from, lrx_result *to)
{
    to->projections += from->projections;
    to->truncated_projections += from->truncated_projections;
    to->matvecs += from->matvecs;
}

static int relay_progress(void *context, const lrx_progress *progress)
{
    const lrx_sdp_relay *relay = context;
    const lrx_options *options = &relay->task->run->options;
    lrx_progress told = *progress;
    told.phase = relay->task->phase ? relay->task->phase : progress->phase;
    told.objective *= relay->factor;
    told.x = NULL;
    told.dual = NULL;
    return options->monitor ? options->monitor(options->context, &told) : 0;
}

static void relay_warning(void *context, const char *message)
{
    const lrx_options *options = &((const lrx_sdp_relay *)context)->task->run->options;
    lrx_warn(options->warning, options->context, "%s", message);
}

void lrx_sdp_relay_begin(const lrx_sdp_task *task, double factor, lrx_sdp_relay *relay)
{
    *relay = (lrx_sdp_relay){*task->run, task, factor};
    lrx_options *options = &relay->run.options;
    options->keep_dual = 1;
    options->warm_start = NULL;
    options->monitor = relay_progress;
    options->warning = relay_warning;
    options->context = relay;
}

lrx_error lrx_sdp_root_of(const lrx_factors *x, lrx_arena *arena, lrx_block *out)
{
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, x->rows, x->rank, out));
    for (int64_t j = 0; j < x->rank; j++)
        lrx_block_combine(sqrt(fmax(x->s[j], 0)), lrx_block_columns(lrx_factors_v(x), j, 1), 0,
                          lrx_block_columns(*out, j, 1));
    return LRX_OK;
}

lrx_error lrx_sdp_factors_of(lrx_block root, lrx_arena *arena, lrx_factors *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block vectors, rotation;
    double *values;
    int64_t rank = lrx_min(root.rows, root.cols);
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, root.rows, rank, &vectors));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, root.cols, rank, &rotation));
    LRX_ALLOC(arena, values, rank);
    if (rank > 0)
        LRX_TRY(lrx_dense_svd(root, vectors, values, rotation));
    for (int64_t j = 0; j < rank; j++)
        values[j] *= values[j];
    while (rank > 0 && !(values[rank - 1] > 1e-30 * values[0]))
        rank--;
    *out = lrx_sdp_factors(lrx_block_columns(vectors, 0, rank), values);
    return LRX_OK;
}
