/* Damped Gauss-Newton steps on A(R R') = b. Whatever R becomes, R R' is psd and of low rank. The
 * Jacobian J takes a change E of R to 2 A(R E'), and the shortest step is -J' (J J')^-1 misfit.
 * An inequality that holds has the root of its slack as one more unknown. */
#include "lib/problems/sdp/conjugate_gradients.h"
#include "lib/problems/sdp/form.h"

#include <math.h>

enum {
    MOST_STEPS = 60,
    MOST_INNER_STEPS = 300,
    MOST_HALVINGS = 4,
    PATIENCE = 4 /* steps that gain little */
};

/* Where the constraints are degenerate, J J' is nearly singular and needs damping. */
static const double DAMPING = 1e-2;
static const double INNER_REDUCTION = 0.05;
static const double GOOD_GAIN = 0.7;

typedef struct newton {
    lrx_sdp_form *form;
    lrx_sdp_repair *repair;
    lrx_block root;
    lrx_block change;
    lrx_block trial;
    double *misfit;
    double *diagonal; /* the slack and the damping, which add to J J' */
    double *preconditioner;
    double *multipliers;
    double *row_energy;
} newton;

static lrx_error appraise(newton *n, lrx_block root)
{
    lrx_sdp_form *form = n->form;
    LRX_TRY(lrx_sdp_measure(&form->map, root, root, true, n->misfit));
    n->repair->objective = n->misfit[0];
    n->misfit[0] = 0;
    for (int64_t k = 1; k < form->map.count; k++) {
        const double excess = n->misfit[k] - form->rhs[k];
        n->diagonal[k] = form->inequality[k] ? fmax(-excess, 0) : 0;
        n->misfit[k] = excess + n->diagonal[k];
    }
    n->repair->violation = lrx_norm(form->map.count, n->misfit);
    return LRX_OK;
}

/* change = J' z / 2, within the face. */
static lrx_error pull_back(newton *n, const double *z)
{
    lrx_sdp_combine(&n->form->map, z);
    LRX_TRY(lrx_apply(n->form->map.sum, LRX_PLAIN, n->root, n->change));
    n->repair->products += n->root.cols;
    return lrx_sdp_face_project(&n->form->face, n->change);
}

/* A quarter of J J'. */
static lrx_error apply_normal(void *context, const double *z, double *out)
{
    newton *n = context;
    LRX_TRY(pull_back(n, z));
    LRX_TRY(lrx_sdp_measure(&n->form->map, n->root, n->change, false, out));
    for (int64_t k = 1; k < n->form->map.count; k++)
        out[k] += n->diagonal[k] * z[k];
    return LRX_OK;
}

/* The diagonal is |M_k R|^2: exactly for a dyad, and else as if the rows of R were orthogonal. */
static void precondition(newton *n)
{
    const lrx_sdp_map *map = &n->form->map;
    double *energy = n->preconditioner;
    for (int64_t i = 0; i < map->order; i++)
        n->row_energy[i] = 0;
    for (int64_t j = 0; j < n->root.cols; j++)
        for (int64_t i = 0; i < map->order; i++)
            n->row_energy[i] += *lrx_block_at(n->root, i, j) * *lrx_block_at(n->root, i, j);
    for (int64_t k = 0; k < map->count; k++) {
        energy[k] = 0;
        for (const lrx_sdp_cell *cell = map->cells + map->starts[k];
             cell < map->cells + map->starts[k + 1]; cell++)
            energy[k] += cell->value * cell->value * lrx_sdp_multiplicity(*cell) / 2 *
                         (n->row_energy[cell->row] + n->row_energy[cell->col]);
    }
    for (int64_t j = 0; j < map->vectors.cols; j++) {
        const int64_t k = map->dyads[j].owner;
        energy[k] = fabs(n->misfit[k] + n->form->rhs[k] - n->diagonal[k]);
    }
    n->preconditioner[0] = 0;
    for (int64_t k = 1; k < map->count; k++) {
        n->diagonal[k] += DAMPING * n->repair->violation / sqrt((double)map->count);
        n->preconditioner[k] = 1 / (energy[k] + n->diagonal[k]);
    }
}

/* Leaves the root as it was if no length of the step helps. */
static lrx_error take_step(newton *n)
{
    const double before = n->repair->violation;
    const lrx_sdp_system system = {n->form->map.count, apply_normal,    n,
                                   n->preconditioner,  INNER_REDUCTION, MOST_INNER_STEPS,
                                   n->repair->deadline};
    precondition(n);
    LRX_TRY(lrx_sdp_solve_system(&system, n->misfit, n->multipliers));
    LRX_TRY(pull_back(n, n->multipliers));
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
        lrx_block_copy(n->root, n->trial);
        lrx_block_combine(ldexp(-0.5, -halvings), n->change, 1, n->trial);
        LRX_TRY(appraise(n, n->trial));
        if (n->repair->violation < before) {
            lrx_block_copy(n->trial, n->root);
            return LRX_OK;
        }
    }
    return appraise(n, n->root);
}

lrx_error lrx_sdp_repair_root(lrx_sdp_form *form, lrx_block root, lrx_sdp_repair *repair)
{
    LRX_SCOPED_ARENA(scratch);
    newton n = {form, repair, root};
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, root.rows, root.cols, &n.change));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, root.rows, root.cols, &n.trial));
    LRX_ALLOC(&scratch, n.misfit, form->map.count);
    LRX_ALLOC(&scratch, n.diagonal, form->map.count);
    LRX_ALLOC(&scratch, n.preconditioner, form->map.count);
    LRX_ALLOC(&scratch, n.multipliers, form->map.count);
    LRX_ALLOC(&scratch, n.row_energy, root.rows);
    LRX_TRY(lrx_sdp_face_project(&form->face, root));
    LRX_TRY(appraise(&n, root));
    for (int step = 0, poor = 0; step < MOST_STEPS && poor < PATIENCE && root.cols > 0; step++) {
        const double before = repair->violation;
        if (before <= repair->accuracy ||
            (repair->deadline > 0 && lrx_seconds() > repair->deadline))
            break;
        LRX_TRY(take_step(&n));
        if (repair->violation >= before)
            break;
        poor += repair->violation > GOOD_GAIN * before;
    }
    return LRX_OK;
}
