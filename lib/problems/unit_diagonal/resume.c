/* The ascent's stage of a checkpoint: the panel as it lies, and the age of its momentum. */
#include "lib/problems/unit_diagonal/stages.h"

lrx_stage lrx_ascent_stage(const lrx_run *run, int reductions)
{
    return lrx_stage_of(run->stage.checkpoint, "ascent", reductions);
}

lrx_error lrx_stages_save(const lrx_stages *s, int64_t age, bool now)
{
    const lrx_stage stage = lrx_ascent_stage(s->run, s->reductions);
    const lrx_panel *panel = &s->panel;
    const double state[] = {(double)age, (double)panel->rank, (double)panel->width};
    const lrx_section sections[] = {
        {"state", lrx_block_of(LRX_REAL, 3, 1, state)},
        {"panel", lrx_block_of(LRX_REAL, panel->width, s->cost.n, panel->rows)}};
    return now || lrx_stage_is_due(&stage) ? lrx_stage_save(&stage, sections, 2) : LRX_OK;
}

lrx_error lrx_stages_resume(lrx_stages *s)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_stage stage = lrx_ascent_stage(s->run, s->reductions);
    const int64_t parts = lrx_width(s->cost.scalar);
    double state[3] = {0};
    lrx_block rows;
    if (!lrx_stage_exists(&stage))
        return LRX_OK;
    LRX_TRY(lrx_stage_read(&stage, "state", lrx_block_of(LRX_REAL, 3, 1, state)));
    const int64_t width = lrx_saved_count(state[2], LRX_WIDEST_ROW);
    const int64_t rank = lrx_min(lrx_saved_count(state[1], width / parts), lrx_stages_rank_cap(s));
    LRX_TRY(lrx_stage_load(&stage, "panel", LRX_REAL, width, s->cost.n, &scratch, &rows));
    if (rank == 0 || rows.cols != s->cost.n)
        return lrx_stage_refuse(&stage);
    s->resumed_age = lrx_saved_count(state[0], INT32_MAX);
    return lrx_panel_set_rows(&s->panel, rank, rows);
}
