#include "lib/entries/blocks.h"

#include <math.h>
#include <string.h>

/* Union-find on the lines across. A root is the largest of its part. */
static int32_t root_of(int32_t *parents, int32_t j)
{
    while (parents[j] != j)
        j = parents[j] = parents[parents[j]];
    return j;
}

static int32_t unite(int32_t *parents, int32_t root, int32_t j)
{
    const int32_t other = root_of(parents, j);
    return parents[root] = parents[other] = root > other ? root : other;
}

/* Each rank takes in the others' roots, until all have the same. */
static lrx_error unite_ranks(lrx_team *team, int64_t size, int32_t *parents)
{
    LRX_SCOPED_ARENA(scratch);
    double *roots;
    LRX_ALLOC(&scratch, roots, size);
    for (bool changed = true; lrx_team_any(team, changed);) {
        for (int32_t j = 0; j < size; j++)
            roots[j] = root_of(parents, j);
        LRX_TRY(lrx_team_reduce(team, LRX_MAX, size, roots));
        changed = false;
        for (int32_t j = 0; j < size; j++) {
            changed = changed || root_of(parents, j) != (int32_t)roots[j];
            unite(parents, root_of(parents, j), (int32_t)roots[j]);
        }
    }
    return LRX_OK;
}

/* A line's label is a line across in its part, plus one, or 0 if it is empty. */
static lrx_error connect(const lrx_observations *data, int64_t *line_labels, int32_t *parents,
                         int64_t *entries)
{
    lrx_team *team = lrx_observations_team(data);
    const int64_t size = data->lines.cols;
    for (int32_t j = 0; j < size; j++)
        parents[j] = j;
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        int32_t root = -1;
        int64_t count = 0;
        for (int64_t k = 0; k < line.count; k++) {
            const int32_t j = (int32_t)lrx_line_index(&line, k);
            if (isnan(line.values[k]))
                continue;
            count++;
            if (root < 0)
                root = root_of(parents, j);
            else if (parents[j] != root)
                root = unite(parents, root, j);
        }
        line_labels[lrx_line_number(data, i)] = root + 1;
        if (root >= 0)
            entries[root] += count;
    }
    if (!team)
        return LRX_OK;
    LRX_TRY(unite_ranks(team, size, parents));
    LRX_TRY(lrx_team_reduce(team, LRX_SUM_INTEGERS, size, entries));
    return lrx_team_reduce(team, LRX_SUM_INTEGERS, lrx_line_total(data), line_labels);
}

static lrx_error list_members(const int64_t *labels, int64_t size, int side, lrx_arena *arena,
                              lrx_blocks *out)
{
    int64_t *starts;
    LRX_ZEROS(arena, starts, out->count + 2);
    LRX_ALLOC(arena, out->members[side], size);
    for (int64_t i = 0; i < size; i++)
        starts[labels[i] + 2]++;
    for (int64_t b = 0; b < out->count; b++)
        starts[b + 2] += starts[b + 1];
    for (int32_t i = 0; i < size; i++)
        out->members[side][starts[labels[i] + 1]++] = i;
    out->starts[side] = starts;
    return LRX_OK;
}

lrx_error lrx_blocks_find(const lrx_observations *data, double least_density, lrx_arena *arena,
                          lrx_blocks *out)
{
    *out = (lrx_blocks){.count = 1};
    if (lrx_observations_are_complete(data))
        return LRX_OK;
    LRX_SCOPED_ARENA(scratch);
    const int64_t lines = lrx_line_total(data), size = data->lines.cols;
    int64_t *line_labels, *entries, *sizes, *labels, largest = size - 1;
    int32_t *parents;
    LRX_ZEROS(&scratch, line_labels, lines + 3 * size);
    LRX_ALLOC(&scratch, parents, size);
    entries = line_labels + lines;
    sizes = entries + size;
    labels = sizes + size;
    LRX_TRY(connect(data, line_labels, parents, entries));
    for (int32_t j = 0; j < size; j++) {
        const int32_t root = root_of(parents, j);
        const int64_t own = entries[j];
        entries[j] = 0;
        entries[root] += own;
        sizes[root]++;
        largest = entries[root] > entries[largest] ? root : largest;
    }
    for (int64_t i = 0; i < lines; i++)
        if (line_labels[i] > 0)
            sizes[root_of(parents, (int32_t)line_labels[i] - 1)]++;
    for (int64_t j = 0; j < size; j++) {
        if (j == largest || entries[j] == 0)
            continue;
        if ((double)entries[j] >= least_density * (double)sizes[j])
            labels[j] = out->count++;
        else
            out->fragment_entries += entries[j];
    }
    if (out->count == 1)
        return LRX_OK;
    for (int32_t j = 0; j < size; j++)
        labels[j] = labels[root_of(parents, j)];
    for (int64_t i = 0; i < lines; i++)
        line_labels[i] = line_labels[i] > 0 ? labels[line_labels[i] - 1] : 0;
    LRX_TRY(list_members(line_labels, lines, 0, arena, out));
    LRX_TRY(list_members(labels, size, 1, arena, out));
    LRX_ALLOC(arena, out->places, size);
    for (int64_t k = 0; k < size; k++)
        out->places[out->members[1][k]] = (int32_t)(k - out->starts[1][labels[out->members[1][k]]]);
    return LRX_OK;
}

lrx_error lrx_block_entries(const lrx_observations *data, const lrx_blocks *blocks, int64_t block,
                            lrx_arena *arena, lrx_observations *out, int64_t **positions)
{
    const int32_t *members = blocks->members[0];
    const int64_t own_first = lrx_line_number(data, 0);
    int64_t first = blocks->starts[0][block], end = blocks->starts[0][block + 1], room = 0;
    while (first < end && members[first] < own_first)
        first++;
    while (first < end && members[end - 1] >= own_first + data->lines.rows)
        end--;
    for (int64_t m = first; m < end; m++) {
        const lrx_line line = lrx_line_at(data, members[m] - own_first);
        for (int64_t k = 0; k < line.count; k++)
            room += !isnan(line.values[k]);
    }
    int64_t *offsets, count = 0;
    int32_t *indices;
    double *values, *weights = NULL;
    LRX_ZEROS(arena, offsets, end - first + 1);
    LRX_ALLOC(arena, indices, room);
    LRX_ALLOC(arena, values, room);
    LRX_ALLOC(arena, *positions, room);
    if (data->weights)
        LRX_ALLOC(arena, weights, room);
    for (int64_t m = first; m < end; offsets[++m - first] = count) {
        const lrx_line line = lrx_line_at(data, members[m] - own_first);
        for (int64_t k = 0; k < line.count; k++) {
            if (isnan(line.values[k]))
                continue;
            indices[count] = blocks->places[lrx_line_index(&line, k)];
            values[count] = line.values[k];
            if (weights)
                weights[count] = data->weights[line.first + k];
            (*positions)[count++] = line.first + k;
        }
    }
    const int64_t across = blocks->starts[1][block + 1] - blocks->starts[1][block];
    *out = (lrx_observations){.sparse = true,
                              .lines_are_rows = data->lines_are_rows,
                              .lines = {LRX_REAL, end - first, across, offsets, indices, values},
                              .stored = count,
                              .weights = weights,
                              .mean_weight = data->mean_weight,
                              .offset = data->offset};
    lrx_team *team = lrx_observations_team(data);
    if (!team)
        return LRX_OK;
    LRX_TRY(lrx_split_by_counts(team, end - first, arena, &out->line_split));
    return lrx_split_by_weights(team, across, NULL, arena, &out->index_split);
}
