#include "lib/problems/unit_diagonal/panel.h"

#include "lib/base/decompose.h"
#include "operators/kernels/kernels.h"

#include <math.h>
#include <string.h>

/* A row of zeros becomes the first unit vector. */
static void normalise(double *row, int64_t count)
{
    double square = 0;
    for (int64_t c = 0; c < count; c++)
        square += row[c] * row[c];
    const double factor = square > 1e-280 ? 1 / sqrt(square) : 0;
    for (int64_t c = 0; c < count; c++)
        row[c] *= factor;
    if (factor == 0)
        row[0] = 1;
}

/* Gives the panel new rows of zeros. The old ones stay in its arena. */
static lrx_error reshape(lrx_panel *panel, int64_t rank)
{
    const lrx_cost *cost = panel->cost;
    panel->rank = rank;
    panel->width = lrx_padded_width(rank * lrx_width(cost->scalar));
    LRX_RESIZE(&panel->arena, panel->moments, cost->low_rank.rank * panel->width);
    LRX_ZEROS(&panel->arena, panel->rows, cost->n * panel->width);
    return LRX_OK;
}

static bool is_isolated(const lrx_cost *cost, int64_t i)
{
    for (int64_t r = 0; r < cost->low_rank.rank; r++) {
        const double *entry = lrx_block_at(lrx_factors_u(&cost->low_rank), i, r);
        if (entry[0] != 0 || entry[lrx_width(cost->scalar) - 1] != 0)
            return false;
    }
    return cost->links.offsets[i] == cost->links.offsets[i + 1];
}

lrx_error lrx_panel_widen(lrx_panel *panel, int64_t rank, double size, lrx_random *random)
{
    const lrx_cost *cost = panel->cost;
    const lrx_panel old = *panel;
    const int64_t parts = lrx_width(cost->scalar);
    const int64_t had = lrx_min(old.rank, rank) * parts, has = rank * parts;
    const double spread = size * sqrt(12 / (double)lrx_max(has - had, 1));
    LRX_TRY(reshape(panel, rank));
    for (int64_t i = 0; i < cost->n; i++) {
        double *row = panel->rows + i * panel->width;
        if (had > 0)
            memcpy(row, old.rows + i * old.width, had * sizeof *row);
        /* Nothing would ever move an isolated row, and a random one would add to the rank. */
        for (int64_t c = is_isolated(cost, i) ? has : had; c < has; c++)
            row[c] = spread * (lrx_random_uniform(random) - 0.5);
        normalise(row, has);
    }
    lrx_arena_release(&panel->arena, old.rows);
    lrx_panel_refresh(panel);
    return LRX_OK;
}

lrx_error lrx_panel_load(lrx_panel *panel, const lrx_factors *x, int64_t most)
{
    const int64_t rank = lrx_min(x->rank, most), parts = lrx_width(x->scalar);
    lrx_panel_release(panel);
    LRX_TRY(reshape(panel, lrx_max(rank, 1)));
    for (int64_t i = 0; i < x->rows; i++) {
        double *row = panel->rows + i * panel->width;
        for (int64_t j = 0; j < rank; j++)
            for (int64_t part = 0; part < parts; part++)
                row[j * parts + part] =
                    sqrt(fmax(x->s[j], 0)) * lrx_block_at(lrx_factors_v(x), i, j)[part];
        normalise(row, rank * parts);
    }
    lrx_panel_refresh(panel);
    return LRX_OK;
}

lrx_error lrx_panel_set_rows(lrx_panel *panel, int64_t rank, lrx_block columns)
{
    const int64_t count = rank * lrx_width(panel->cost->scalar);
    lrx_panel_release(panel);
    LRX_TRY(reshape(panel, rank));
    for (int64_t i = 0; i < columns.cols; i++) {
        double *row = panel->rows + i * panel->width;
        memcpy(row, lrx_block_at(columns, 0, i), count * sizeof *row);
        normalise(row, count);
    }
    lrx_panel_refresh(panel);
    return LRX_OK;
}

lrx_error lrx_factors_of_root(lrx_block v, lrx_arena *arena, lrx_factors *out)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_scalar scalar = v.scalar;
    const int64_t n = v.rows, k = v.cols;
    lrx_block triangle, left, right;
    double *values;
    LRX_ALLOC(arena, values, k);
    LRX_TRY(lrx_block_alloc(&scratch, scalar, k, k, &triangle));
    LRX_TRY(lrx_block_alloc(&scratch, scalar, k, k, &left));
    LRX_TRY(lrx_block_alloc(&scratch, scalar, k, k, &right));
    LRX_TRY(lrx_block_orthonormalize(v, &triangle));
    LRX_TRY(lrx_dense_svd(triangle, left, values, right));
    int64_t rank = 0;
    for (const double least = 1e-9 * values[0]; rank < k && values[rank] > least; rank++)
        values[rank] *= values[rank];
    LRX_TRY(lrx_block_rotate(v, lrx_block_columns(left, 0, rank)));
    *out = (lrx_factors){scalar, n, n, rank, v.data, values, v.data};
    return LRX_OK;
}

lrx_error lrx_panel_factors(const lrx_panel *panel, lrx_arena *arena, lrx_factors *out)
{
    const int64_t parts = lrx_width(panel->cost->scalar);
    lrx_block v;
    LRX_TRY(lrx_block_alloc(arena, panel->cost->scalar, panel->cost->n, panel->rank, &v));
    for (int64_t i = 0; i < v.rows; i++)
        for (int64_t j = 0; j < v.cols; j++)
            for (int64_t part = 0; part < parts; part++)
                lrx_block_at(v, i, j)[part] = panel->rows[i * panel->width + j * parts + part];
    return lrx_factors_of_root(v, arena, out);
}

void lrx_panel_release(lrx_panel *panel)
{
    lrx_arena_free(&panel->arena);
    *panel = (lrx_panel){panel->cost};
}
