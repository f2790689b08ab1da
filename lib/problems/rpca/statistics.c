/* One look at every entry before the solve. */
#include "lib/base/order.h"
#include "lib/entries/sample.h"
#include "lib/problems/rpca/stages.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    NAMED_IN_WARNING = 8,
    NAME_BYTES = 48,
    SAMPLE_SIZE = 1 << 15
};

/* The rows or the columns. */
typedef struct side {
    const char *noun;
    const char *const *names;
    int64_t first_index;
    int64_t size;
    int64_t *counts;
} side;

static const char *name_of(const side *s, int64_t index, char name[NAME_BYTES])
{
    if (s->names)
        snprintf(name, NAME_BYTES, "%s", s->names[index]);
    else
        snprintf(name, NAME_BYTES, "%" PRId64, index + s->first_index);
    return name;
}

static lrx_error refuse_infinities(const lrx_observations *data, const side *along,
                                   const side *across)
{
    char first[NAME_BYTES], second[NAME_BYTES];
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        for (int64_t k = 0; k < line.count; k++)
            if (isinf(line.values[k]))
                return LRX_FAIL(LRX_ERROR_INPUT,
                                "the entry at %s %s, %s %s is infinite; use NaN for a missing one",
                                along->noun, name_of(along, lrx_line_number(data, i), first),
                                across->noun, name_of(across, lrx_line_index(&line, k), second));
    }
    return LRX_OK;
}

static lrx_error count_entries(lrx_observations *data, const side *along, const side *across)
{
    LRX_TRY(lrx_observations_count(data, along->counts, across->counts));
    if (isinf(data->largest))
        LRX_TRY(refuse_infinities(data, along, across));
    if (data->observed == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "the matrix has no observed entry");
    return LRX_OK;
}

static void warn_of_empty(const side *s, const lrx_options *options)
{
    char list[NAMED_IN_WARNING * (NAME_BYTES + 2) + 8] = "", name[NAME_BYTES];
    int64_t empty = 0;
    for (int64_t i = 0; i < s->size; i++) {
        if (s->counts[i] > 0 || empty++ > NAMED_IN_WARNING)
            continue;
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", used ? ", " : "",
                 empty > NAMED_IN_WARNING ? "..." : name_of(s, i, name));
    }
    if (empty == 0)
        return;
    char counting[NAME_BYTES] = "";
    if (!s->names)
        snprintf(counting, sizeof counting, " (counted from %" PRId64 ")", s->first_index);
    lrx_warn(options->warning, options->context,
             "%" PRId64 " empty %s%s, with no observed entry to fit: %s%s %s%s", empty, s->noun,
             empty == 1 ? "" : "s", s->noun, empty == 1 ? "" : "s", list, counting);
}

static lrx_error take_typical_size(lrx_observations *data, lrx_arena *arena)
{
    LRX_ALLOC(arena, data->sample, 1);
    LRX_TRY(
        lrx_sample_draw(data, SAMPLE_SIZE / (double)data->observed, false, arena, data->sample));
    lrx_sample sample = *data->sample;
    int64_t count = 0;
    lrx_sample_errors(&sample, &(lrx_factors){0}, data->offset);
    for (int64_t k = 0; k < sample.count; k++)
        if (sample.errors[k] > 0)
            sample.errors[count++] = sample.errors[k];
    data->typical =
        count > 0 ? fmin(lrx_median(sample.errors, count), data->largest) : data->largest;
    data->typical = data->typical > 0 ? data->typical : 1;
    return LRX_OK;
}

lrx_error lrx_rpca_entry_statistics(lrx_observations *data, const lrx_rpca_options *options,
                                    const lrx_run *run, lrx_arena *arena)
{
    const lrx_matrix shape = lrx_observations_pattern(data, NULL);
    side rows = {"row", options->row_names, options->first_index,
                 lrx_split_total(data->line_split, shape.rows)};
    side columns = {"column", options->column_names, options->first_index, shape.cols};
    LRX_SCOPED_ARENA(scratch);
    LRX_ZEROS(&scratch, rows.counts, rows.size);
    LRX_ZEROS(&scratch, columns.counts, columns.size);
    LRX_TRY(data->lines_are_rows ? count_entries(data, &rows, &columns)
                                 : count_entries(data, &columns, &rows));
    warn_of_empty(&rows, &run->options);
    warn_of_empty(&columns, &run->options);
    data->taller = rows.size != columns.size
                       ? rows.size > columns.size
                       : memcmp(rows.counts, columns.counts, rows.size * sizeof *rows.counts) >= 0;
    if (options->center)
        LRX_TRY(lrx_observations_median(data, &data->offset));
    return take_typical_size(data, arena);
}
