#include "lib/entries/sample.h"

#include "lib/base/order.h"

#include <math.h>

static lrx_error pool(const lrx_observations *data, lrx_arena *arena, lrx_sample *sample)
{
    const lrx_split *shares;
    lrx_entry *own = sample->entries;
    LRX_TRY(lrx_split_by_counts(lrx_observations_team(data), sample->count, arena, &shares));
    sample->count = shares->total;
    sample->row_split = data->line_split;
    sample->col_split = data->index_split;
    LRX_ALLOC(arena, sample->entries, sample->count);
    LRX_ALLOC(arena, sample->sides, 2 * sample->count);
    LRX_TRY(lrx_split_gather(shares, sizeof *own, own, sample->entries));
    lrx_arena_release(arena, own);
    return LRX_OK;
}

static lrx_entry entry_at(const lrx_observations *data, int64_t own, const lrx_line *line,
                          int64_t k)
{
    const int32_t i = (int32_t)lrx_line_number(data, own), j = (int32_t)lrx_line_index(line, k);
    const double weight = data->weights ? data->weights[line->first + k] : 1;
    return data->lines_are_rows ? (lrx_entry){i, j, line->values[k], weight}
                                : (lrx_entry){j, i, line->values[k], weight};
}

lrx_error lrx_sample_draw(const lrx_observations *data, double share, bool withheld,
                          lrx_arena *arena, lrx_sample *out)
{
    int64_t capacity = (int64_t)(1.1 * fmin(share, 1) * (double)data->observed) + 16;
    *out = (lrx_sample){0};
    LRX_ALLOC(arena, out->entries, capacity);
    for (int64_t own = 0; own < data->lines.rows; own++) {
        const lrx_line line = lrx_line_at(data, own);
        const int64_t i = lrx_line_number(data, own);
        for (int64_t k = 0; k < line.count; k++) {
            const int64_t j = lrx_line_index(&line, k);
            if (!lrx_is_sampled(i, j, share, withheld) || isnan(line.values[k]))
                continue;
            if (out->count == capacity) {
                capacity *= 2;
                LRX_RESIZE(arena, out->entries, capacity);
            }
            out->entries[out->count++] = entry_at(data, own, &line, k);
        }
    }
    if (data->line_split)
        LRX_TRY(pool(data, arena, out));
    LRX_ALLOC(arena, out->errors, out->count);
    return LRX_OK;
}

/* Lists the places of a line's withheld entries, unless `places` is NULL, and counts them. */
static int64_t list_withheld(const lrx_observations *data, int64_t own, double from, double to,
                             int64_t *places)
{
    const lrx_line line = lrx_line_at(data, own);
    const int64_t i = lrx_line_number(data, own);
    int64_t count = 0;
    for (int64_t k = 0; k < line.count; k++) {
        const int64_t j = lrx_line_index(&line, k);
        if (!lrx_is_sampled(i, j, to, true) || lrx_is_sampled(i, j, from, true) ||
            isnan(line.values[k]))
            continue;
        if (places)
            places[count] = k;
        count++;
    }
    return count;
}

lrx_error lrx_withhold(lrx_observations *data, double from, double to, lrx_arena *arena)
{
    const int64_t lines = data->lines.rows;
    int64_t *starts, *places;
    LRX_ZEROS(arena, starts, lines + 1);
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for_work(8.0 * data->stored))
    for (int64_t i = 0; i < lines; i++)
        starts[i + 1] = list_withheld(data, i, from, to, NULL);
    for (int64_t i = 0; i < lines; i++)
        starts[i + 1] += starts[i];
    LRX_ALLOC(arena, places, starts[lines]);
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for_work(8.0 * data->stored))
    for (int64_t i = 0; i < lines; i++)
        if (starts[i + 1] > starts[i])
            list_withheld(data, i, from, to, places + starts[i]);
    const int64_t total = lrx_team_count(lrx_observations_team(data), starts[lines]);
    data->withheld = (lrx_holdout){from, to, total, starts, places};
    data->observed -= total;
    return LRX_OK;
}

lrx_error lrx_sample_withheld(const lrx_observations *data, lrx_arena *arena, lrx_sample *out)
{
    const lrx_holdout *withheld = &data->withheld;
    *out = (lrx_sample){withheld->starts[data->lines.rows]};
    LRX_ALLOC(arena, out->entries, out->count);
    for (int64_t own = 0; own < data->lines.rows; own++) {
        const lrx_line line = lrx_line_at(data, own);
        for (int64_t w = withheld->starts[own]; w < withheld->starts[own + 1]; w++)
            out->entries[w] = entry_at(data, own, &line, withheld->places[w]);
    }
    if (data->line_split)
        LRX_TRY(pool(data, arena, out));
    out->row_split = out->col_split = NULL;
    LRX_ALLOC(arena, out->errors, out->count);
    return LRX_OK;
}

static double own_value(const lrx_split *split, const double *column, int64_t row)
{
    return row >= split->first && row < split->first + split->count ? column[row - split->first]
                                                                    : 0;
}

/* Adds s u v' at the entries. Each number of u and v comes from the one rank that has it. */
static void add_split_term(lrx_sample *sample, const double *u, double s, const double *v)
{
    double *sides = sample->sides;
    for (int64_t k = 0; k < sample->count; k++) {
        sides[2 * k] = own_value(sample->row_split, u, sample->entries[k].row);
        sides[2 * k + 1] = own_value(sample->col_split, v, sample->entries[k].col);
    }
    /* After a failure the errors are not used, but a median of them must still end. */
    if (lrx_team_reduce(sample->row_split->team, LRX_SUM, 2 * sample->count, sides) != LRX_OK)
        return;
    for (int64_t k = 0; k < sample->count; k++)
        sample->errors[k] += sides[2 * k] * s * sides[2 * k + 1];
}

double lrx_sample_errors(lrx_sample *sample, const lrx_factors *fit, double offset)
{
    double mean = 0;
    for (int64_t k = 0; k < sample->count; k++)
        sample->errors[k] = offset - sample->entries[k].value;
    for (int64_t c = 0; c < fit->rank; c++) {
        const double *u = fit->u + c * fit->rows, *v = fit->v + c * fit->cols;
        if (sample->row_split) {
            add_split_term(sample, u, fit->s[c], v);
            continue;
        }
        for (int64_t k = 0; k < sample->count; k++)
            sample->errors[k] += u[sample->entries[k].row] * fit->s[c] * v[sample->entries[k].col];
    }
    for (int64_t k = 0; k < sample->count; k++) {
        sample->errors[k] = fabs(sample->errors[k]);
        mean += sample->errors[k] / (double)sample->count;
    }
    return mean;
}

double lrx_sample_median_error(lrx_sample *sample, const lrx_factors *fit, double offset)
{
    lrx_sample_errors(sample, fit, offset);
    return lrx_median(sample->errors, sample->count);
}

double lrx_sample_nonzero_error(lrx_sample *sample, const lrx_factors *fit, double offset)
{
    int64_t count = 0;
    lrx_sample_errors(sample, fit, offset);
    for (int64_t k = 0; k < sample->count; k++)
        if (sample->entries[k].value != offset)
            sample->errors[count++] = sample->errors[k];
    return lrx_median(sample->errors, count);
}

double lrx_sample_constant_error(lrx_sample *sample)
{
    for (int64_t k = 0; k < sample->count; k++)
        sample->errors[k] = sample->entries[k].value;
    return lrx_sample_errors(sample, &(lrx_factors){0}, lrx_median(sample->errors, sample->count));
}

lrx_error lrx_observations_without(const lrx_observations *data, double share, lrx_arena *arena,
                                   lrx_observations *training)
{
    LRX_TRY(lrx_observations_copy(data, 1, arena, training));
    double *values = (double *)training->lines.values;
    int64_t withheld = 0;
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        for (int64_t k = 0; k < line.count; k++)
            if (lrx_is_sampled(lrx_line_number(data, i), lrx_line_index(&line, k), share, true)) {
                withheld += !isnan(line.values[k]);
                values[line.first + k] = NAN;
            }
    }
    training->observed -= lrx_team_count(lrx_observations_team(data), withheld);
    return LRX_OK;
}
