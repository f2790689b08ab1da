#include "lib/entries/map.h"

#include "operators/split.h"

enum {
    GAINS_AT_ONCE = 512
};

int64_t lrx_strip_columns(const lrx_observations *data)
{
    const int64_t columns =
        data->sparse && !data->weights ? lrx_strips_columns_for(&data->lines) : 0;
    return lrx_team_any(lrx_observations_team(data), columns == 0) ? 0 : columns;
}

static lrx_error open_strips(lrx_entry_map *map, int64_t columns)
{
    const lrx_observations *data = map->data;
    LRX_SCOPED_OPERATOR(own);
    LRX_TRY(lrx_strips_build(&data->lines, columns, &map->arena, &map->strips));
    LRX_TRY(lrx_operator_strips(&map->strips, !data->lines_are_rows, &map->strip_values, &own));
    return lrx_operator_split(&own, LRX_REAL, data->line_split, data->index_split, &map->plain);
}

/* Multiplies this rank's rows of a block on the row or the column side by their gains, or divides.
 * Inputs are scaled where they lie and then back, which moves them by a rounding error: a copy
 * would be a byte for each entry of a large sparse matrix. */
static void apply_gains(const lrx_observations *data, int side, bool back, lrx_block b)
{
    const bool along = (side == 0) == data->lines_are_rows;
    if (!data->along)
        return;
    const lrx_line_terms *terms = along ? data->along + lrx_split_first(data->line_split)
                                        : data->across + lrx_split_first(data->index_split);
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for_work(4.0 * b.rows * b.cols))
    for (int64_t first = 0; first < b.rows; first += GAINS_AT_ONCE) {
        const int64_t count = lrx_min(GAINS_AT_ONCE, b.rows - first);
        double gains[GAINS_AT_ONCE];
        for (int64_t i = 0; i < count; i++)
            gains[i] = back ? 1 / terms[first + i].gain : terms[first + i].gain;
        lrx_block_scale_rows(lrx_block_rows(b, first, count), gains);
    }
}

static lrx_error apply_with_gains(const lrx_operator *op, const lrx_product *p)
{
    const lrx_entry_map *map = *(const lrx_entry_map **)op->state;
    const int inner = p->form == LRX_PLAIN;
    apply_gains(map->data, inner, false, p->in);
    if (p->beta != 0)
        apply_gains(map->data, !inner, true, p->out);
    const lrx_error error = lrx_accumulate(p->alpha, map->plain, p->form, p->in, p->beta, p->out);
    apply_gains(map->data, inner, true, p->in);
    LRX_TRY(error);
    apply_gains(map->data, !inner, false, p->out);
    return LRX_OK;
}

static lrx_error open_gains(lrx_entry_map *map)
{
    LRX_TRY(lrx_operator_like(map->plain, apply_with_gains, sizeof(void *), &map->adjoint));
    *(const lrx_entry_map **)map->adjoint->state = map;
    return LRX_OK;
}

lrx_error lrx_entry_map_open(lrx_entry_map *map, const lrx_observations *data,
                             int64_t strip_columns)
{
    const lrx_matrix pattern = lrx_observations_pattern(data, data->lines.values);
    map->data = data;
    if (strip_columns > 0)
        LRX_TRY(open_strips(map, strip_columns));
    else
        LRX_TRY(
            lrx_operator_split_matrix(&pattern, data->line_split, data->index_split, &map->plain));
    map->adjoint = map->plain;
    if (data->along)
        LRX_TRY(open_gains(map));
    return lrx_split_by_counts(lrx_observations_team(data), data->stored, &map->arena, &map->split);
}

void lrx_entry_map_close(lrx_entry_map *map)
{
    if (map->adjoint != map->plain)
        lrx_operator_release(&map->adjoint);
    lrx_operator_release(&map->plain);
    lrx_arena_free(&map->arena);
}

lrx_error lrx_entry_map_set_values(lrx_entry_map *map, const double *values)
{
    map->strip_values = values;
    return lrx_entry_map_reorders(map) ? LRX_OK : lrx_operator_split_set_values(map->plain, values);
}

static lrx_error stream_whole(lrx_entry_map *map, lrx_factors along, lrx_block across,
                              lrx_residual_sink sink)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_observations *data = map->data;
    const int64_t rank = along.rank;
    along.v = across.data;
    along.rank = across.cols;
    LRX_TRY(lrx_factors_gather_v(&along, data->index_split, &scratch, &along));
    if (sink.preview && data->index_split)
        sink.preview->block = lrx_factors_v(&along);
    along.rank = rank;
    const lrx_factors whole = lrx_along_lines(data, &along);
    /* No product is under way, so its workspace serves. */
    lrx_scratch *work = &map->plain->scratch;
    if (lrx_entry_map_reorders(map))
        return lrx_stream_strips(data, &map->strips, &whole, &work->arena, &work->block, sink);
    return lrx_stream_residual(data, &whole, &work->arena, &work->block, sink);
}

lrx_error lrx_entry_map_stream(lrx_entry_map *map, const lrx_factors *x, lrx_residual_sink sink)
{
    const lrx_observations *data = map->data;
    const int side = !data->lines_are_rows;
    const lrx_factors along = lrx_along_lines(data, x);
    if (sink.preview && !lrx_can_preview(data, sink.preview))
        sink.preview = NULL;
    /* The preview's block begins with v, so one exchange serves both. */
    const lrx_block across = sink.preview ? sink.preview->block : lrx_factors_v(&along);
    apply_gains(data, side, false, lrx_factors_u(&along));
    apply_gains(data, !side, false, across);
    const lrx_error error = stream_whole(map, along, across, sink);
    apply_gains(data, side, true, lrx_factors_u(&along));
    apply_gains(data, !side, true, across);
    LRX_TRY(error);
    if (sink.preview)
        apply_gains(data, side, false, sink.preview->image);
    return LRX_OK;
}

void lrx_entry_map_reorder(const lrx_entry_map *map, bool back, const double *from, double *to)
{
    lrx_strips_reorder(&map->strips, back, from, to);
}
