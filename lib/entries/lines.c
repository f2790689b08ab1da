#include "lib/entries/lines.h"

#include "lib/entries/sample.h"
#include "operators/kernels/kernels.h"

#include <math.h>
#include <omp.h>
#include <string.h>

enum {
    /* Threads take batches as they become free, since a line's cost is not that of its entries. */
    MOST_BATCHES = 256,
    BATCH_ENTRIES = 1 << 12
};

static lrx_error transpose_weights(const lrx_observations *data, lrx_arena *arena,
                                   const double **out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_observations view = *data, transposed;
    view.lines.values = data->weights;
    view.ld = data->lines.cols;
    LRX_TRY(lrx_observations_transpose(&view, &scratch, &transposed));
    *out = transposed.lines.values;
    lrx_arena_move(&scratch, arena, *out);
    return LRX_OK;
}

lrx_error lrx_lines_open(lrx_lines *lines, const lrx_observations *data)
{
    lrx_observations *own = &lines->side[data->lines_are_rows ? LRX_ROWS : LRX_COLUMNS];
    lrx_observations *other = &lines->side[data->lines_are_rows ? LRX_COLUMNS : LRX_ROWS];
    *own = *data;
    own->along = own->across = NULL;
    LRX_TRY(lrx_observations_transpose(own, &lines->arena, other));
    if (data->weights)
        LRX_TRY(transpose_weights(own, &lines->arena, &other->weights));
    if (!data->withheld.starts)
        return LRX_OK;
    other->observed += data->withheld.total;
    return lrx_withhold(other, data->withheld.from, data->withheld.to, &lines->arena);
}

void lrx_lines_close(lrx_lines *lines)
{
    lrx_arena_free(&lines->arena);
}

void lrx_lines_release_withheld(lrx_lines *lines)
{
    for (int side = 0; side < 2; side++) {
        lines->side[side].observed += lines->side[side].withheld.total;
        lines->side[side].withheld = (lrx_holdout){0};
    }
}

static void read_observed(const lrx_observations *data, int64_t i, lrx_observed_line *out)
{
    const lrx_line line = lrx_line_at(data, i);
    const double *values = lrx_line_read(data, i, 0, line.count, out->values);
    int64_t count = 0;
    for (int64_t k = 0; k < line.count; k++) {
        const double value = values[k];
        out->others[count] = (int32_t)lrx_line_index(&line, k);
        out->values[count] = value;
        if (data->weights && out->weights)
            out->weights[count] = data->weights[line.first + k];
        count += !isnan(value);
    }
    out->number = lrx_line_number(data, i);
    out->count = count;
}

lrx_error lrx_lines_visit(const lrx_lines *lines, int side, const lrx_line_pass *pass)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_observations *data = &lines->side[side];
    const int batches = (int)lrx_min(1 + data->stored / BATCH_ENTRIES, MOST_BATCHES);
    const int threads = (int)lrx_min(lrx_parts_for(pass->cost * (double)data->stored), batches);
    int64_t longest = 1;
    for (int64_t i = 0; i < data->lines.rows; i++)
        longest = lrx_max(longest, lrx_line_at(data, i).count);
    longest = lrx_padded_width(longest);
    const int64_t sum_room = lrx_padded_width(pass->sum_count);
    const int64_t room = (3 + pass->work_per_entry) * longest + lrx_padded_width(pass->fixed_work);
    double *sums;
    LRX_ALLOC(&scratch, sums, batches * sum_room + threads * room);
    memset(sums, 0, batches * sum_room * sizeof *sums);
#pragma omp parallel for schedule(dynamic) num_threads(lrx_min(lrx_threads_for(threads), threads))
    for (int batch = 0; batch < batches; batch++) {
        double *memory = sums + batches * sum_room + omp_get_thread_num() * room;
        lrx_observed_line line = {.others = (int32_t *)memory,
                                  .values = memory + longest,
                                  .weights = data->weights ? memory + 2 * longest : NULL,
                                  .work = memory + 3 * longest,
                                  .sums = sums + batch * sum_room};
        const int64_t end = lrx_observations_part_start(data, batches, batch + 1);
        for (int64_t i = lrx_observations_part_start(data, batches, batch); i < end; i++) {
            read_observed(data, i, &line);
            pass->visit(pass->context, &line);
        }
    }
    if (pass->sum_count == 0)
        return LRX_OK;
    for (int64_t k = 0; k < pass->sum_count; k++) {
        pass->sums[k] = 0;
        for (int batch = 0; batch < batches; batch++)
            pass->sums[k] += sums[batch * sum_room + k];
    }
    return lrx_team_reduce(lrx_observations_team(data), LRX_SUM, pass->sum_count, pass->sums);
}

static lrx_error share(const lrx_split *split, int64_t item_bytes, char *items)
{
    LRX_SCOPED_ARENA(scratch);
    char *own;
    LRX_ALLOC(&scratch, own, split->count * item_bytes);
    memcpy(own, items + split->first * item_bytes, split->count * item_bytes);
    return lrx_split_gather(split, item_bytes, own, items);
}

lrx_error lrx_lines_share(const lrx_lines *lines, int side, int64_t item_bytes, void *items)
{
    const lrx_split *split = lines->side[side].line_split;
    return split ? share(split, item_bytes, items) : LRX_OK;
}

lrx_error lrx_lines_share_some(const lrx_lines *lines, int side, const int32_t *starts,
                               int64_t item_bytes, void *items)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_split *all = lines->side[side].line_split, *some;
    if (!all)
        return LRX_OK;
    LRX_TRY(lrx_split_by_counts(all->team, starts[all->first + all->count] - starts[all->first],
                                &scratch, &some));
    return share(some, item_bytes, items);
}
