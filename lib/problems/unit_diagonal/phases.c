#include "lib/problems/unit_diagonal/phases.h"

#include "lib/problems/unit_diagonal/panel.h"

#include <math.h>
#include <string.h>

enum {
    RANDOM_ROUNDINGS = 16,
    MOST_SWEEPS = 3000
};

static lrx_error find_components(lrx_phases *p)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_csr *a = &p->cost.links;
    int32_t *queue;
    LRX_ALLOC(&scratch, queue, a->rows);
    LRX_ALLOC(&p->cost.arena, p->root, a->rows);
    memset(p->root, -1, a->rows * sizeof *p->root);
    for (int32_t root = 0, head = 0, tail = 0; root < a->rows; root++) {
        if (p->root[root] >= 0)
            continue;
        p->components++;
        p->root[root] = queue[tail++] = root;
        for (; head < tail; head++)
            for (int64_t k = a->offsets[queue[head]]; k < a->offsets[queue[head] + 1]; k++)
                if (p->root[a->indices[k]] < 0) {
                    p->root[a->indices[k]] = root;
                    queue[tail++] = a->indices[k];
                }
    }
    return LRX_OK;
}

lrx_error lrx_phases_prepare(lrx_phases *p, const lrx_csr *matrix)
{
    LRX_TRY(lrx_cost_prepare(&(lrx_unit_diagonal){.sparse = *matrix}, &p->cost));
    LRX_ZEROS(&p->cost.arena, p->z, p->cost.n);
    LRX_TRY(find_components(p));
    return lrx_phases_weigh_factors(p);
}

void lrx_phases_release(lrx_phases *p)
{
    lrx_cost_release(&p->cost);
}

double lrx_phases_misfit(const lrx_cost *cost, const double complex *z)
{
    const lrx_csr *a = &cost->links;
    const double complex *entries = (const double complex *)a->values;
    long double misfit = 0;
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1] && a->indices[k] < i; k++) {
            const double complex term = conj(z[i]) * entries[k] * z[a->indices[k]];
            const double along = creal(term), across = cimag(term);
            const double size = sqrt(along * along + across * across);
            misfit += along > 0 && size > 0 ? across * across / (size + along) : size - along;
        }
    return 2 * (double)misfit;
}

lrx_factors lrx_phases_factors(const lrx_phases *p)
{
    static const double ONE = 1;
    const double *z = (const double *)p->z;
    return (lrx_factors){LRX_COMPLEX, p->cost.n, p->cost.n, 1, z, &ONE, z};
}

lrx_error lrx_phases_round(lrx_phases *p, const lrx_factors *x)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_random random = lrx_random_seeded(lrx_hash(p->run->options.seed + 1));
    lrx_block mix;
    double complex *trial;
    double *lengths, best = INFINITY;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_COMPLEX, x->rank, 1, &mix));
    LRX_ALLOC(&scratch, trial, x->rows);
    LRX_ALLOC(&scratch, lengths, x->rank);
    for (int64_t j = 0; j < x->rank; j++)
        lengths[j] = sqrt(x->s[j]);
    lrx_block_identity(mix);
    for (int draw = 0;
         draw <= (x->rank > 1 && !lrx_is_out_of_time(p->status) ? RANDOM_ROUNDINGS : 0); draw++) {
        lrx_block_scale_rows(mix, lengths);
        LRX_TRY(lrx_multiply(1, LRX_PLAIN, lrx_factors_v(x), LRX_PLAIN, mix, 0,
                             lrx_block_of(LRX_COMPLEX, x->rows, 1, (double *)trial)));
        for (int64_t i = 0; i < x->rows; i++)
            trial[i] = lrx_phase_of(trial[i]);
        const double misfit = lrx_phases_misfit(&p->cost, trial);
        if (misfit < best) {
            best = misfit;
            memcpy(p->z, trial, x->rows * sizeof *trial);
        }
        lrx_block_random(mix, &random);
    }
    return LRX_OK;
}

bool lrx_phases_step(lrx_phases *p, double misfit)
{
    const lrx_cost *cost = &p->cost;
    const lrx_progress progress = {"phases", ++p->iterations, 1,
                                   (cost->constant + cost->mass - misfit) * cost->unit, NAN};
    p->stopped = lrx_iteration_must_stop(p->run, progress, &p->status);
    return p->stopped;
}

static lrx_stage stage_of(const lrx_phases *p)
{
    return lrx_stage_of(p->run->stage.checkpoint, "phases", 0);
}

static lrx_error save_phases(const lrx_phases *p)
{
    const lrx_stage stage = stage_of(p);
    const lrx_factors z = lrx_phases_factors(p);
    return lrx_stage_save(&stage, &(lrx_section){"z", lrx_factors_v(&z)}, 1);
}

/* Takes the checkpoint's phases if they are the better ones. */
static lrx_error resume_phases(lrx_phases *p)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_stage stage = stage_of(p);
    double complex *saved;
    if (!lrx_stage_exists(&stage))
        return LRX_OK;
    LRX_ALLOC(&scratch, saved, p->cost.n);
    LRX_TRY(lrx_stage_read(&stage, "z", lrx_block_of(LRX_COMPLEX, p->cost.n, 1, (double *)saved)));
    for (int64_t i = 0; i < p->cost.n; i++)
        saved[i] = lrx_phase_of(saved[i] / 2); /* halved, so that its size cannot overflow */
    if (lrx_phases_misfit(&p->cost, saved) < lrx_phases_misfit(&p->cost, p->z))
        memcpy(p->z, saved, p->cost.n * sizeof *saved);
    return LRX_OK;
}

static void take_from_panel(lrx_phases *p, const lrx_panel *panel)
{
    for (int64_t i = 0; i < p->cost.n; i++)
        memcpy(p->z + i, panel->rows + i * panel->width, sizeof *p->z);
}

static lrx_error polish_by_sweeps(lrx_phases *p)
{
    lrx_panel panel __attribute__((cleanup(lrx_panel_release))) = {&p->cost};
    const lrx_factors z = lrx_phases_factors(p);
    double misfit = lrx_phases_misfit(&p->cost, p->z);
    LRX_TRY(lrx_panel_load(&panel, &z, 1));
    for (int64_t sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        const double gain = lrx_panel_sweep(&panel, lrx_momentum_after(sweep / 2));
        misfit -= gain;
        if (lrx_phases_step(p, misfit) || gain <= 1e-15 * p->cost.mass)
            break;
        if (lrx_stage_is_due(&p->run->stage)) {
            take_from_panel(p, &panel);
            LRX_TRY(save_phases(p));
        }
    }
    take_from_panel(p, &panel);
    return LRX_OK;
}

lrx_error lrx_phases_polish(lrx_phases *p)
{
    LRX_TRY(resume_phases(p));
    if (!p->stopped) {
        LRX_TRY(p->factorable ? lrx_phases_newton(p) : polish_by_sweeps(p));
        LRX_TRY(save_phases(p));
    }
    /* Backwards, because a root comes before the nodes that need it. */
    for (int64_t i = p->cost.n - 1; i >= 0; i--)
        p->z[i] = p->root[i] == i ? 1 : lrx_phase_of(p->z[i] * conj(p->z[p->root[i]]));
    return LRX_OK;
}
