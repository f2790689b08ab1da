#include "lib/problems/sdp/map.h"

#include "operators/kernels/kernels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct numbered_cell {
    lrx_sdp_cell cell;
    int64_t number;
} numbered_cell;

static int64_t slot_count(const lrx_sdp_map *map)
{
    return map->upper.offsets[map->order];
}

static lrx_error index_upper(lrx_sdp_map *map)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t cells = map->starts[map->count];
    numbered_cell *sorted;
    int64_t *offsets, slots = 0;
    int32_t *indices;
    LRX_ALLOC(&scratch, sorted, cells);
    LRX_ZEROS(map->arena, offsets, map->order + 1);
    LRX_ALLOC(map->arena, indices, cells);
    LRX_ALLOC(map->arena, map->cell_slots, cells);
    for (int64_t c = 0; c < cells; c++)
        sorted[c] = (numbered_cell){map->cells[c], c};
    qsort(sorted, (size_t)cells, sizeof *sorted, lrx_sdp_compare_cells);
    for (int64_t c = 0; c < cells; c++) {
        if (c == 0 || lrx_sdp_compare_cells(&sorted[c - 1], &sorted[c]) != 0) {
            indices[slots++] = sorted[c].cell.col;
            offsets[sorted[c].cell.row + 1]++;
        }
        map->cell_slots[sorted[c].number] = slots - 1;
    }
    for (int64_t i = 0; i < map->order; i++)
        offsets[i + 1] += offsets[i];
    map->upper = (lrx_csr){LRX_REAL, map->order, map->order, offsets, indices};
    return LRX_OK;
}

/* Walking the upper triangle by rows fills every row in ascending order. */
static lrx_error index_both(lrx_sdp_map *map)
{
    const lrx_csr *upper = &map->upper;
    int64_t *offsets;
    int32_t *indices;
    LRX_ZEROS(map->arena, offsets, map->order + 2);
    LRX_ALLOC(map->arena, indices, 2 * slot_count(map));
    LRX_ALLOC(map->arena, map->both_slots, 2 * slot_count(map));
    LRX_ZEROS(map->arena, map->both_values, 2 * slot_count(map));
    for (int64_t i = 0; i < map->order; i++)
        for (int64_t slot = upper->offsets[i]; slot < upper->offsets[i + 1]; slot++) {
            offsets[i + 2]++;
            offsets[upper->indices[slot] + (int64_t)2] += upper->indices[slot] != i;
        }
    for (int64_t i = 0; i < map->order; i++)
        offsets[i + 2] += offsets[i + 1];
    for (int32_t i = 0; i < map->order; i++)
        for (int64_t slot = upper->offsets[i]; slot < upper->offsets[i + 1]; slot++) {
            const int32_t ends[] = {i, upper->indices[slot]};
            for (int side = 0; side < (ends[0] == ends[1] ? 1 : 2); side++) {
                const int64_t place = offsets[ends[side] + 1]++;
                indices[place] = ends[1 - side];
                map->both_slots[place] = slot;
            }
        }
    map->both = (lrx_csr){LRX_REAL, map->order, map->order, offsets, indices, map->both_values};
    return LRX_OK;
}

static lrx_error make_sum(lrx_sdp_map *map)
{
    const lrx_matrix sparse = lrx_csr_as_matrix(&map->both);
    const lrx_factors dyads = lrx_sdp_factors(map->vectors, map->dyad_values);
    if (dyads.rank == 0)
        return lrx_operator_matrix(&sparse, &map->sum);
    LRX_TRY(lrx_operator_matrix(&sparse, &map->parts[0]));
    LRX_TRY(lrx_operator_low_rank(&dyads, &map->parts[1]));
    return lrx_operator_sum(1, map->parts[0], 1, map->parts[1], &map->sum);
}

lrx_error lrx_sdp_map_index(lrx_sdp_map *map, lrx_arena *arena)
{
    map->arena = arena;
    LRX_TRY(index_upper(map));
    LRX_ZEROS(arena, map->slot_values, slot_count(map));
    LRX_ZEROS(arena, map->dyad_values, map->vectors.cols);
    LRX_TRY(index_both(map));
    return make_sum(map);
}

void lrx_sdp_map_release(lrx_sdp_map *map)
{
    lrx_operator_release(&map->sum);
    lrx_operator_release(&map->parts[0]);
    lrx_operator_release(&map->parts[1]);
}

/* Row i of the panel is row i of the blocks side by side, padded with zeros. */
static lrx_error fill_panel(lrx_arena *arena, const lrx_block *blocks, int count, lrx_block *panel)
{
    const int64_t cols = blocks[0].cols, width = lrx_padded_width(count * cols);
    LRX_TRY(lrx_block_reserve(arena, LRX_REAL, width, blocks[0].rows, panel));
    lrx_block_zero(lrx_block_rows(*panel, count * cols, width - count * cols));
    for (int j = 0; j < count; j++)
        lrx_block_copy_adjoint(blocks[j], lrx_block_rows(*panel, j * cols, cols));
    return LRX_OK;
}

static void sample_panels(lrx_sdp_map *map)
{
    const lrx_kernels *kernels = lrx_active_kernels();
    const lrx_csr *upper = &map->upper;
    const int64_t width = map->panels[0].rows;
    const int parts = lrx_parts_for(2.0 * (double)width * (double)slot_count(map));
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++) {
        const int64_t end = lrx_csr_part_start(upper, parts, part + 1);
        for (int64_t i = lrx_csr_part_start(upper, parts, part); i < end; i++) {
            const int64_t first = upper->offsets[i];
            kernels->sample(upper->offsets[i + 1] - first, upper->indices + first,
                            slot_count(map) - first, width, lrx_block_at(map->panels[0], 0, i),
                            map->panels[1].data, map->slot_values + first);
        }
    }
}

void lrx_sdp_measure_slots(const lrx_sdp_map *map, double *out)
{
    for (int64_t k = 0; k < map->count; k++) {
        double sum = 0;
        for (int64_t c = map->starts[k]; c < map->starts[k + 1]; c++)
            sum += lrx_sdp_multiplicity(map->cells[c]) * map->cells[c].value *
                   map->slot_values[map->cell_slots[c]];
        out[k] = sum;
    }
}

static lrx_error measure_dyads(const lrx_sdp_map *map, const lrx_block sides[2], double *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block images[2];
    for (int side = 0; side < 2; side++) {
        LRX_TRY(
            lrx_block_alloc(&scratch, LRX_REAL, sides[0].cols, map->vectors.cols, &images[side]));
        LRX_TRY(lrx_block_inner(sides[side], map->vectors, images[side]));
    }
    for (int64_t j = 0; j < map->vectors.cols; j++)
        out[map->dyads[j].owner] =
            map->dyads[j].weight *
            lrx_block_dot(lrx_block_columns(images[0], j, 1), lrx_block_columns(images[1], j, 1));
    return LRX_OK;
}

lrx_error lrx_sdp_measure(lrx_sdp_map *map, lrx_block left, lrx_block right, bool symmetric,
                          double *out)
{
    if (left.cols == 0) {
        memset(out, 0, (size_t)map->count * sizeof *out);
        return LRX_OK;
    }
    /* [left right] [right left]' is twice the symmetric part. */
    const lrx_block sides[] = {left, right, left};
    LRX_TRY(fill_panel(map->arena, sides, symmetric ? 1 : 2, &map->panels[0]));
    LRX_TRY(fill_panel(map->arena, sides + 1, symmetric ? 1 : 2, &map->panels[1]));
    sample_panels(map);
    lrx_sdp_measure_slots(map, out);
    if (!symmetric)
        lrx_block_scale(lrx_block_of(LRX_REAL, map->count, 1, out), 0.5);
    return map->vectors.cols > 0 ? measure_dyads(map, sides, out) : LRX_OK;
}

void lrx_sdp_combine(lrx_sdp_map *map, const double *coefficients)
{
    memset(map->slot_values, 0, (size_t)slot_count(map) * sizeof *map->slot_values);
    for (int64_t k = 0; k < map->count; k++)
        for (int64_t c = map->starts[k]; c < map->starts[k + 1]; c++)
            map->slot_values[map->cell_slots[c]] += coefficients[k] * map->cells[c].value;
    for (int64_t place = 0; place < map->both.offsets[map->order]; place++)
        map->both_values[place] = map->slot_values[map->both_slots[place]];
    for (int64_t j = 0; j < map->vectors.cols; j++)
        map->dyad_values[j] = coefficients[map->dyads[j].owner] * map->dyads[j].weight;
}

double lrx_sdp_sum_norm(const lrx_sdp_map *map)
{
    double norm = 0;
    for (int64_t i = 0; i < map->order; i++) {
        double row_sum = 0;
        for (int64_t place = map->both.offsets[i]; place < map->both.offsets[i + 1]; place++)
            row_sum += fabs(map->both_values[place]);
        norm = fmax(norm, row_sum);
    }
    for (int64_t j = 0; j < map->vectors.cols; j++)
        norm += fabs(map->dyad_values[j]);
    return norm;
}
