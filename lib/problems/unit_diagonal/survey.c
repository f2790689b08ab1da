/* What a panel shows of the gap by itself. Its weak columns grow towards the leading eigenvectors
 * of the slack as in a power method, so the Ritz value is a good guide while there are some. */
#include "lib/base/decompose.h"
#include "lib/problems/unit_diagonal/panel.h"

#include <math.h>

enum {
    TILE = 512 /* rows */
};

static double dual_sum(const lrx_cost *cost)
{
    long double sum = cost->constant;
    for (int64_t i = 0; i < cost->n; i++)
        sum += cost->dual[i];
    return (double)sum;
}

double lrx_panel_objective(const lrx_panel *panel)
{
    _Alignas(64) double residuals[LRX_WIDEST_ROW];
    const int64_t n = panel->cost->n, step = LRX_WIDEST_ROW / panel->width;
    for (int64_t first = 0; first < n; first += step)
        lrx_panel_residuals(panel, first, lrx_min(step, n - first), residuals);
    return dual_sum(panel->cost);
}

/* The conjugates of V* B V and of V* slack V, which have the same eigenvalues. */
static lrx_error compress(const lrx_panel *panel, lrx_block gram, lrx_block slack)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_cost *cost = panel->cost;
    const int64_t ld = panel->width / lrx_width(cost->scalar);
    const bool has_hubs = lrx_cost_has_hubs(cost);
    double *residuals;
    LRX_ALLOC(&scratch, residuals, TILE * panel->width);
    for (int64_t first = 0; first < cost->n; first += TILE) {
        const int64_t count = lrx_min(TILE, cost->n - first);
        const lrx_block v = {panel->rows + first * panel->width, panel->rank, count, ld,
                             cost->scalar};
        const lrx_block r = {residuals, panel->rank, count, ld, cost->scalar};
        lrx_panel_residuals(panel, first, count, residuals);
        LRX_TRY(lrx_multiply(1, LRX_PLAIN, v, LRX_ADJOINT, r, first > 0, slack));
        if (has_hubs) {
            lrx_block_copy(v, r);
            lrx_block_scale_columns(r, cost->burdens + first);
        }
        LRX_TRY(lrx_multiply(1, LRX_PLAIN, v, LRX_ADJOINT, has_hubs ? r : v, first > 0, gram));
    }
    return LRX_OK;
}

lrx_error lrx_panel_survey(const lrx_panel *panel, lrx_survey *out)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_THREADS(1);
    const lrx_cost *cost = panel->cost;
    const int64_t k = panel->rank;
    lrx_block gram, slack, image;
    double *values;
    LRX_TRY(lrx_block_alloc(&scratch, cost->scalar, k, k, &gram));
    LRX_TRY(lrx_block_alloc(&scratch, cost->scalar, k, k, &slack));
    LRX_TRY(lrx_block_alloc(&scratch, cost->scalar, k, k, &image));
    LRX_ALLOC(&scratch, values, k);
    LRX_TRY(compress(panel, gram, slack));
    LRX_TRY(lrx_dense_eigh(gram, values));
    *out = (lrx_survey){.objective = dual_sum(cost),
                        .last_share = values[k - 1] * (double)k / cost->total_burden};

    /* Weaker directions than these are lost in the rounding of the Gram matrix. */
    int64_t seen = 0;
    for (const double least = 1e-10 * values[0]; seen < k && values[seen] > least; seen++)
        values[seen] = 1 / sqrt(values[seen]);
    const lrx_block basis = lrx_block_columns(gram, 0, seen);
    const lrx_block small = lrx_block_of(cost->scalar, seen, seen, slack.data);
    image.cols = seen;
    lrx_block_scale_columns(basis, values);
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, slack, LRX_PLAIN, basis, 0, image));
    LRX_TRY(lrx_block_inner(basis, image, small));
    LRX_TRY(lrx_dense_eigh(small, values));
    out->leading = fmax(values[0], 0);
    return LRX_OK;
}
