#include "lib/entries/map.h"

#include "operators/split.h"

int64_t lrx_strip_columns(const lrx_observations *data)
{
    const int64_t columns = data->sparse ? lrx_strips_columns_for(&data->lines) : 0;
    return lrx_team_any(lrx_observations_team(data), columns == 0) ? 0 : columns;
}

static lrx_error open_strips(lrx_entry_map *map, int64_t columns)
{
    const lrx_observations *data = map->data;
    LRX_SCOPED_OPERATOR(own);
    LRX_TRY(lrx_strips_build(&data->lines, columns, &map->arena, &map->strips));
    LRX_TRY(lrx_operator_strips(&map->strips, !data->lines_are_rows, &map->strip_values, &own));
    return lrx_operator_split(&own, LRX_REAL, data->line_split, data->index_split, &map->adjoint);
}

lrx_error lrx_entry_map_open(lrx_entry_map *map, const lrx_observations *data,
                             int64_t strip_columns)
{
    const lrx_matrix pattern = lrx_observations_pattern(data, data->lines.values);
    map->data = data;
    if (strip_columns > 0)
        LRX_TRY(open_strips(map, strip_columns));
    else
        LRX_TRY(lrx_operator_split_matrix(&pattern, data->line_split, data->index_split,
                                          &map->adjoint));
    return lrx_split_by_counts(lrx_observations_team(data), data->stored, &map->arena, &map->split);
}

void lrx_entry_map_close(lrx_entry_map *map)
{
    lrx_operator_release(&map->adjoint);
    lrx_arena_free(&map->arena);
}

lrx_error lrx_entry_map_set_values(lrx_entry_map *map, const double *values)
{
    map->strip_values = values;
    return lrx_entry_map_reorders(map) ? LRX_OK
                                       : lrx_operator_split_set_values(map->adjoint, values);
}

lrx_error lrx_entry_map_stream(lrx_entry_map *map, const lrx_factors *x, lrx_residual_sink sink)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_observations *data = map->data;
    lrx_factors wide = *x, whole;
    if (!sink.preview || !lrx_can_preview(data, sink.preview)) {
        sink.preview = NULL;
    } else if (data->index_split) {
        /* The block begins with v, so one exchange serves both. */
        wide.v = sink.preview->block.data;
        wide.rank = sink.preview->block.cols;
    }
    LRX_TRY(lrx_factors_gather_v(&wide, data->index_split, &scratch, &whole));
    if (sink.preview && data->index_split)
        sink.preview->block = lrx_factors_v(&whole);
    whole.rank = x->rank;
    if (lrx_entry_map_reorders(map))
        return lrx_stream_strips(data, &map->strips, &whole, &map->arena, &map->work, sink);
    return lrx_stream_residual(data, &whole, &map->arena, &map->work, sink);
}

void lrx_entry_map_reorder(const lrx_entry_map *map, bool back, const double *from, double *to)
{
    lrx_strips_reorder(&map->strips, back, from, to);
}
