#include "lib/entries/map.h"

#include "operators/split.h"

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

static lrx_error scaled_copy(lrx_block from, const double *gains, lrx_arena *arena, lrx_block *out)
{
    LRX_TRY(lrx_block_alloc_like(arena, from, from.cols, out));
    lrx_block_copy(from, *out);
    lrx_block_scale_rows(*out, gains);
    return LRX_OK;
}

static lrx_error apply_with_gains(const lrx_operator *op, const lrx_product *p)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_entry_map *map = *(const lrx_entry_map **)op->state;
    const double *outer = map->gains[p->form != LRX_PLAIN];
    lrx_block in;
    LRX_TRY(scaled_copy(p->in, map->gains[p->form == LRX_PLAIN], &scratch, &in));
    for (int64_t c = 0; p->beta != 0 && c < p->out.cols; c++)
        for (int64_t i = 0; i < p->out.rows; i++)
            *lrx_block_at(p->out, i, c) /= outer[i];
    LRX_TRY(lrx_accumulate(p->alpha, map->plain, p->form, in, p->beta, p->out));
    lrx_block_scale_rows(p->out, outer);
    return LRX_OK;
}

static lrx_error open_gains(lrx_entry_map *map)
{
    const lrx_observations *data = map->data;
    const lrx_block shapes[] = {lrx_outputs_of(map->plain), lrx_inputs_of(map->plain)};
    for (int side = 0; side < 2; side++) {
        const lrx_line_terms *terms =
            (side == 0) == data->lines_are_rows ? data->along : data->across;
        double *gains;
        LRX_ALLOC(&map->arena, gains, shapes[side].rows);
        for (int64_t i = 0; i < shapes[side].rows; i++)
            gains[i] = terms[lrx_split_first(shapes[side].split) + i].gain;
        map->gains[side] = gains;
    }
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

lrx_error lrx_entry_map_stream(lrx_entry_map *map, const lrx_factors *x, lrx_residual_sink sink)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_observations *data = map->data;
    const double *line_gains = map->gains[!data->lines_are_rows];
    lrx_factors along = lrx_along_lines(data, x);
    if (sink.preview && !lrx_can_preview(data, sink.preview))
        sink.preview = NULL;
    /* The preview's block begins with v, so one exchange serves both. */
    lrx_block lines = lrx_factors_u(&along),
              across = sink.preview ? sink.preview->block : lrx_factors_v(&along);
    if (data->along) {
        LRX_TRY(scaled_copy(lines, line_gains, &scratch, &lines));
        LRX_TRY(scaled_copy(across, map->gains[data->lines_are_rows], &scratch, &across));
    }
    if (data->along || data->index_split) {
        along = (lrx_factors){LRX_REAL,   lines.rows, across.rows, across.cols,
                              lines.data, x->s,       across.data};
        LRX_TRY(lrx_factors_gather_v(&along, data->index_split, &scratch, &along));
        if (sink.preview)
            sink.preview->block = lrx_factors_v(&along);
        along.rank = x->rank;
    }
    const lrx_factors whole = lrx_along_lines(data, &along);
    LRX_TRY(lrx_entry_map_reorders(map)
                ? lrx_stream_strips(data, &map->strips, &whole, &map->arena, &map->work, sink)
                : lrx_stream_residual(data, &whole, &map->arena, &map->work, sink));
    if (sink.preview && data->along)
        lrx_block_scale_rows(sink.preview->image, line_gains);
    return LRX_OK;
}

void lrx_entry_map_reorder(const lrx_entry_map *map, bool back, const double *from, double *to)
{
    lrx_strips_reorder(&map->strips, back, from, to);
}
