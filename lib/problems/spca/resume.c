/* What a checkpoint keeps of the component under way: the search for lambda, the loadings that the
 * convex problem starts from, and the working set that goes with the solver's state. */
#include "lib/problems/spca/stages.h"

#include <math.h>

lrx_stage lrx_spca_stage(const lrx_spca_job *job, const char *name)
{
    return lrx_stage_of(job->checkpoint, name, job->component + 1);
}

lrx_error lrx_spca_note_loadings(const lrx_spca_job *job, const lrx_loading *sparse,
                                 const lrx_loading *penalised)
{
    const lrx_stage stage = lrx_spca_stage(job, "load"), search = lrx_spca_stage(job, "seek");
    const lrx_section sections[] = {{"state", lrx_column(1, &penalised->rule.lambda)},
                                    {"penalised", lrx_column(job->m.n, penalised->x)},
                                    {"sparse", lrx_column(job->m.n, sparse->x)}};
    lrx_stage_drop(&search);
    return lrx_stage_note(&stage, sections, sparse->rule.nonzeros > 0 ? 3 : 2);
}

lrx_error lrx_spca_read_vector(const lrx_spca_job *job, const lrx_stage *stage, const char *name,
                               double *x)
{
    LRX_TRY(lrx_stage_read(stage, name, lrx_column(job->m.n, x)));
    return fabs(lrx_norm(job->m.n, x) - 1) < 1e-9 ? LRX_OK : lrx_stage_refuse(stage);
}

lrx_error lrx_spca_resume_loading(lrx_spca_job *job, const lrx_stage *stage, const char *name,
                                  lrx_loading *loading)
{
    LRX_SCOPED_ARENA(scratch);
    double *x;
    LRX_ALLOC(&scratch, x, job->m.n);
    LRX_TRY(lrx_spca_read_vector(job, stage, name, x));
    return lrx_spca_climb(job, x, loading);
}

lrx_error lrx_spca_resume_loadings(lrx_spca_job *job, lrx_loading *sparse, lrx_loading *penalised)
{
    const lrx_stage stage = lrx_spca_stage(job, "load");
    if (sparse->rule.nonzeros > 0) {
        LRX_TRY(lrx_stage_read(&stage, "state", lrx_column(1, &penalised->rule.lambda)));
        if (penalised->rule.lambda < 0)
            return lrx_stage_refuse(&stage);
        LRX_TRY(lrx_spca_resume_loading(job, &stage, "sparse", sparse));
    }
    return lrx_spca_resume_loading(job, &stage, "penalised", penalised);
}

lrx_error lrx_spca_note_set(const lrx_spca_job *job, lrx_variables set, double tol)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_stage stage = lrx_spca_stage(job, "set");
    double *list;
    lrx_stage_drop(&job->run.stage);
    LRX_ALLOC(&scratch, list, set.count);
    for (int64_t k = 0; k < set.count; k++)
        list[k] = set.list[k];
    const lrx_section sections[] = {{"state", lrx_column(1, &tol)},
                                    {"variables", lrx_block_of(LRX_REAL, 1, set.count, list)}};
    return lrx_stage_note(&stage, sections, 2);
}

lrx_error lrx_spca_load_set(const lrx_spca_job *job, int64_t most, lrx_arena *arena,
                            lrx_variables *set, double *tol)
{
    const lrx_stage stage = lrx_spca_stage(job, "set");
    lrx_block saved;
    int32_t *list;
    LRX_TRY(lrx_stage_read(&stage, "state", lrx_column(1, tol)));
    LRX_TRY(lrx_stage_load(&stage, "variables", LRX_REAL, 1, most, arena, &saved));
    LRX_ALLOC(arena, list, saved.cols);
    for (int64_t k = 0; k < saved.cols; k++) {
        list[k] = (int32_t)lrx_saved_count(saved.data[k], job->m.n - 1);
        if (k > 0 && list[k] <= list[k - 1])
            return lrx_stage_refuse(&stage);
    }
    *set = (lrx_variables){list, saved.cols};
    return saved.cols > 0 ? LRX_OK : lrx_stage_refuse(&stage);
}

/* Each component deflates M for the next, whose saved stages hold only while it stays the same. */
lrx_error lrx_spca_enter_component(lrx_spca_job *job, int64_t component, double deflation)
{
    static const char *const OWN_STAGES[] = {"seek", "load", "set", "solv"};
    job->component = component;
    job->provisional = false;
    job->run.stage = lrx_spca_stage(job, "solv");
    const lrx_stage stage = lrx_spca_stage(job, "base");
    double saved = NAN;
    if (lrx_stage_exists(&stage))
        LRX_TRY(lrx_stage_read(&stage, "state", lrx_column(1, &saved)));
    if (fabs(saved - deflation) <= 1e-7 * deflation)
        return LRX_OK;
    for (size_t i = 0; i < sizeof OWN_STAGES / sizeof *OWN_STAGES; i++) {
        const lrx_stage stale = lrx_spca_stage(job, OWN_STAGES[i]);
        lrx_stage_drop(&stale);
    }
    return lrx_stage_note(&stage, &(lrx_section){"state", lrx_column(1, &deflation)}, 1);
}
