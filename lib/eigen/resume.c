/* The eigensolver's stage of a checkpoint: the vectors of a search, found and pending. A resumed
 * search judges them all again, and checks again that none is missing. */
#include "lib/checkpoint/operator.h"
#include "lib/eigen/search.h"

enum {
    MOST_SLOW_ROUNDS = 1000
};

lrx_error lrx_eigs_run_open_checkpoint(lrx_eigs_run *run, const char *problem,
                                       const lrx_operator *a)
{
    const lrx_eigs_options *o = &run->options;
    const lrx_checkpoint_options files = {o->checkpoint, o->resume,  o->checkpoint_interval,
                                          o->warning,    o->context, run->team};
    lrx_identity identity = {.settings = {(double)run->k, o->which, o->sigma}};
    if (!o->checkpoint && !o->resume)
        return LRX_OK;
    lrx_identity_name(&identity, problem);
    LRX_TRY(lrx_identify_operator(a, 0, &identity));
    LRX_TRY(lrx_identify_operator(o->mass, 1, &identity));
    LRX_TRY(lrx_checkpoint_open(&files, &identity, &run->own_checkpoint));
    run->checkpoint = run->own_checkpoint;
    return LRX_OK;
}

/* A call makes one search of each form at most. */
static lrx_stage stage_of(const lrx_eigen_search *s)
{
    return lrx_stage_of(s->run->checkpoint, "form", s->form + 1);
}

lrx_error lrx_search_save(const lrx_eigen_search *s, bool now)
{
    const lrx_stage stage = stage_of(s);
    const double slow_rounds = s->slow_rounds;
    const lrx_block pending = s->pending.cols > 0 ? s->pending : lrx_block_columns(s->found, 0, 0);
    const lrx_section sections[] = {{"state", lrx_block_of(LRX_REAL, 1, 1, &slow_rounds)},
                                    {"found", s->found},
                                    {"pending", pending}};
    return now || lrx_stage_is_due(&stage) ? lrx_stage_save(&stage, sections, 3) : LRX_OK;
}

lrx_error lrx_search_load(lrx_eigen_search *s)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_stage stage = stage_of(s);
    const lrx_block shape = lrx_inputs_of(s->base);
    const int64_t n = s->base->rows;
    lrx_block found, pending;
    double slow_rounds = 0;
    if (!lrx_stage_exists(&stage))
        return LRX_OK;
    LRX_TRY(lrx_stage_read(&stage, "state", lrx_block_of(LRX_REAL, 1, 1, &slow_rounds)));
    LRX_TRY(lrx_stage_load_like(&stage, "found", shape, n, &scratch, &found));
    LRX_TRY(lrx_stage_load_like(&stage, "pending", shape, n - found.cols, &scratch, &pending));
    s->slow_rounds = (int)lrx_saved_count(slow_rounds, MOST_SLOW_ROUNDS);
    LRX_TRY(lrx_block_alloc_like(&s->arena, shape, found.cols + pending.cols, &s->pending));
    lrx_block_copy(found, lrx_block_columns(s->pending, 0, found.cols));
    lrx_block_copy(pending, lrx_block_columns(s->pending, found.cols, pending.cols));
    return s->pending.cols > 0 ? lrx_block_orthonormalize(s->pending, NULL) : LRX_OK;
}
