#include "lib/entries/observations.h"

#include "lib/checkpoint/identity.h"

#include <math.h>
#include <string.h>

static lrx_error view_checked(const lrx_matrix *matrix, lrx_arena *arena, lrx_observations *out)
{
    if (matrix->scalar != LRX_REAL)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "the matrix is complex; robust PCA takes real ones");
    *out = (lrx_observations){.sparse = lrx_matrix_is_sparse(matrix),
                              .lines_are_rows = lrx_matrix_is_by_rows(matrix)};
    if (out->sparse) {
        LRX_TRY(lrx_matrix_as_csr(matrix, arena, &out->lines));
        out->stored = out->lines.offsets[out->lines.rows];
        return LRX_OK;
    }
    const lrx_block block = lrx_matrix_as_block(matrix);
    out->lines = (lrx_csr){LRX_REAL, block.cols, block.rows, .values = block.data};
    out->ld = block.ld;
    out->stored = block.rows * block.cols;
    return LRX_OK;
}

lrx_error lrx_observations_view(const lrx_matrix *matrix, lrx_arena *arena, lrx_observations *out)
{
    LRX_TRY(lrx_matrix_check(matrix));
    return view_checked(matrix, arena, out);
}

static lrx_error split_columns(lrx_observations *data, lrx_arena *arena)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_team *team = lrx_observations_team(data);
    int64_t *counts = NULL;
    if (data->sparse) {
        LRX_ZEROS(&scratch, counts, data->lines.cols);
        for (int64_t k = 0; k < data->stored; k++)
            counts[data->lines.indices[k]]++;
        LRX_TRY(lrx_team_reduce(team, LRX_SUM_INTEGERS, data->lines.cols, counts));
    }
    return lrx_split_by_weights(team, data->lines.cols, counts, arena, &data->index_split);
}

lrx_error lrx_observations_view_split(lrx_team *team, const lrx_matrix *own, bool square,
                                      lrx_arena *arena, lrx_observations *out)
{
    const lrx_split *rows;
    LRX_TRY(lrx_split_matrix_check(team, own, arena, &rows));
    const lrx_matrix viewable = lrx_own_rows(own);
    LRX_TRY(view_checked(&viewable, arena, out));
    out->line_split = out->index_split = rows;
    return square && rows->total == own->cols ? LRX_OK : split_columns(out, arena);
}

const double *lrx_line_read(const lrx_observations *data, int64_t i, int64_t first, int64_t count,
                            double *room)
{
    const lrx_line line = lrx_line_at(data, i);
    const lrx_holdout *withheld = &data->withheld;
    const int64_t from = withheld->starts ? withheld->starts[i] : 0;
    const int64_t to = withheld->starts ? withheld->starts[i + 1] : 0;
    const double *values = line.values + first;
    if (!data->along && from == to)
        return values;
    if (data->along) {
        const lrx_line_terms own = data->along[lrx_line_number(data, i)];
        for (int64_t k = 0; k < count; k++)
            room[k] =
                lrx_standardised(values[k], &own, data->across + lrx_line_index(&line, first + k));
    } else {
        memcpy(room, values, count * sizeof *room);
    }
    for (int64_t w = lrx_first_withheld(withheld, from, to, first);
         w < to && withheld->places[w] < first + count; w++)
        room[withheld->places[w] - first] = NAN;
    return room;
}

lrx_matrix lrx_observations_pattern(const lrx_observations *data, const double *values)
{
    lrx_matrix matrix = lrx_csr_as_matrix(&data->lines);
    matrix.values = values;
    matrix.layout = data->sparse ? LRX_CSR : LRX_ROW_MAJOR;
    if (!data->lines_are_rows) {
        matrix.layout = data->sparse ? LRX_CSC : LRX_COLUMN_MAJOR;
        matrix.rows = data->lines.cols;
        matrix.cols = data->lines.rows;
    }
    return matrix;
}

lrx_error lrx_observations_copy(const lrx_observations *data, double factor, lrx_arena *arena,
                                lrx_observations *out)
{
    double *values;
    LRX_ALLOC(arena, values, data->stored);
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        for (int64_t k = 0; k < line.count; k++)
            values[line.first + k] = factor * line.values[k];
    }
    *out = *data;
    out->lines.values = values;
    out->ld = out->lines.cols;
    out->offset *= factor;
    out->typical *= factor;
    out->largest *= factor;
    return LRX_OK;
}

static lrx_error transpose_own_lines(const lrx_observations *data, lrx_arena *arena,
                                     lrx_observations *out)
{
    enum {
        STRIP = 16 /* lines at a time, so that each write fills whole cache lines */
    };
    const lrx_csr *from = &data->lines;
    *out = *data;
    out->lines_are_rows = !data->lines_are_rows;
    out->weights = NULL;
    out->withheld = (lrx_holdout){0};
    out->along = out->across = NULL;
    if (data->sparse)
        return lrx_csr_transpose(from, arena, &out->lines);
    double *values;
    LRX_ALLOC(arena, values, data->stored);
    for (int64_t first = 0; first < from->rows; first += STRIP)
        for (int64_t j = 0; j < from->cols; j++)
            for (int64_t i = first; i < lrx_min(first + STRIP, from->rows); i++)
                values[j * from->rows + i] = from->values[i * data->ld + j];
    out->lines = (lrx_csr){LRX_REAL, from->cols, from->rows, .values = values};
    out->ld = from->rows;
    return LRX_OK;
}

lrx_error lrx_observations_transpose(const lrx_observations *data, lrx_arena *arena,
                                     lrx_observations *out)
{
    LRX_TRY(transpose_own_lines(data, arena, out));
    if (!data->line_split)
        return LRX_OK;
    lrx_csr *lines = &out->lines;
    LRX_TRY(lrx_split_transpose(*lines, data->line_split, data->index_split, arena, lines));
    out->line_split = data->index_split;
    out->index_split = data->line_split;
    out->ld = lines->cols;
    out->stored = data->sparse ? lines->offsets[lines->rows] : lines->rows * lines->cols;
    return LRX_OK;
}

int64_t lrx_observations_part_start(const lrx_observations *data, int parts, int part)
{
    return data->sparse ? lrx_csr_part_start(&data->lines, parts, part)
                        : lrx_part_start(data->lines.rows, parts, part);
}

lrx_error lrx_observations_count(lrx_observations *data, int64_t *along, int64_t *across)
{
    lrx_team *team = lrx_observations_team(data);
    int64_t observed = 0;
    double largest = 0;
    memset(along, 0, lrx_line_total(data) * sizeof *along);
    memset(across, 0, data->lines.cols * sizeof *across);
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        int64_t count = 0;
        for (int64_t k = 0; k < line.count; k++) {
            const double size = fabs(line.values[k]);
            largest = size > largest ? size : largest;
            across[lrx_line_index(&line, k)] += !isnan(size);
            count += !isnan(size);
        }
        along[lrx_line_number(data, i)] = count;
        observed += count;
    }
    data->observed = lrx_team_count(team, observed);
    data->largest = lrx_team_max(team, largest);
    LRX_TRY(lrx_team_reduce(team, LRX_SUM_INTEGERS, lrx_line_total(data), along));
    return lrx_team_reduce(team, LRX_SUM_INTEGERS, data->lines.cols, across);
}

lrx_error lrx_observations_median(const lrx_observations *data, double *median)
{
    LRX_SCOPED_ARENA(scratch);
    double *values;
    int64_t count = 0;
    LRX_ALLOC(&scratch, values, lrx_min(data->observed, data->stored));
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        for (int64_t k = 0; k < line.count; k++)
            if (!isnan(line.values[k]))
                values[count++] = line.values[k];
    }
    return lrx_team_median(lrx_observations_team(data), values, count, median);
}

lrx_error lrx_observations_fingerprint(const lrx_observations *data, lrx_matrix own, uint64_t *out)
{
    *out = lrx_fingerprint_lines(&own, lrx_line_number(data, 0));
    LRX_TRY(lrx_team_reduce(lrx_observations_team(data), LRX_SUM_INTEGERS, 1, out));
    own.rows = lrx_split_total(data->line_split, own.rows);
    *out += lrx_fingerprint_shape(&own);
    return LRX_OK;
}

static lrx_error all_rows(lrx_block own, const lrx_split *split, lrx_arena *arena, int64_t *rows,
                          const double **out)
{
    lrx_block all;
    own.split = split;
    *rows = lrx_block_total_rows(own);
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, *rows, own.cols, &all));
    *out = all.data;
    if (split)
        return lrx_block_gather(own, all);
    lrx_block_copy(own, all);
    return LRX_OK;
}

lrx_error lrx_factors_all_rows(const lrx_observations *data, const lrx_factors *own,
                               lrx_arena *arena, lrx_factors *out)
{
    const lrx_factors x = *own;
    *out = x;
    LRX_TRY(all_rows(lrx_block_of(LRX_REAL, x.rank, 1, x.s), NULL, arena, &out->rank, &out->s));
    LRX_TRY(all_rows(lrx_factors_u(&x), data->line_split, arena, &out->rows, &out->u));
    return all_rows(lrx_factors_v(&x), data->index_split, arena, &out->cols, &out->v);
}

lrx_error lrx_factors_own_rows(const lrx_observations *data, const lrx_factors *all,
                               lrx_arena *arena, lrx_factors *out)
{
    const lrx_split *rows = data->line_split, *cols = data->index_split;
    const lrx_factors x = *all;
    *out = x;
    if (!rows)
        return LRX_OK;
    LRX_TRY(all_rows(lrx_block_rows(lrx_factors_u(&x), rows->first, rows->count), NULL, arena,
                     &out->rows, &out->u));
    return all_rows(lrx_block_rows(lrx_factors_v(&x), cols->first, cols->count), NULL, arena,
                    &out->cols, &out->v);
}
