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

static const char *const NOUNS[] = {"row", "column"};

static const char *name_of(const lrx_rpca_options *options, int side, int64_t index,
                           char name[NAME_BYTES])
{
    const char *const *names = side == 0 ? options->row_names : options->column_names;
    if (names)
        snprintf(name, NAME_BYTES, "%s", names[index]);
    else
        snprintf(name, NAME_BYTES, "%" PRId64, index + options->first_index);
    return name;
}

lrx_entry_text lrx_entry_name(const lrx_observations *data, const lrx_rpca_options *options,
                              int64_t i, int64_t j)
{
    const int along = !data->lines_are_rows;
    char first[NAME_BYTES], second[NAME_BYTES];
    lrx_entry_text name;
    snprintf(name.text, sizeof name.text, "%s %s, %s %s", NOUNS[along],
             name_of(options, along, lrx_line_number(data, i), first), NOUNS[!along],
             name_of(options, !along, j, second));
    return name;
}

static lrx_error refuse_infinities(const lrx_observations *data, const lrx_rpca_options *options)
{
    for (int64_t i = 0; i < data->lines.rows; i++) {
        const lrx_line line = lrx_line_at(data, i);
        for (int64_t k = 0; k < line.count; k++)
            if (isinf(line.values[k]))
                return LRX_FAIL(LRX_ERROR_INPUT,
                                "the entry at %s is infinite; use NaN for a missing one",
                                lrx_entry_name(data, options, i, lrx_line_index(&line, k)).text);
    }
    return LRX_OK;
}

static lrx_error count_entries(lrx_observations *data, lrx_arena *arena)
{
    const int64_t rows = lrx_side_size(data, 0), cols = lrx_side_size(data, 1);
    int64_t *counts[2];
    LRX_ALLOC(arena, counts[0], rows + cols);
    data->counts[0] = counts[0];
    data->counts[1] = counts[1] = counts[0] + rows;
    LRX_TRY(
        lrx_observations_count(data, counts[!data->lines_are_rows], counts[data->lines_are_rows]));
    data->taller =
        rows != cols ? rows > cols : memcmp(counts[0], counts[1], rows * sizeof *counts[0]) >= 0;
    return LRX_OK;
}

static void warn_of_empty(const lrx_observations *data, int side, const lrx_rpca_options *problem,
                          const lrx_options *options)
{
    char list[NAMED_IN_WARNING * (NAME_BYTES + 2) + 8] = "", name[NAME_BYTES];
    int64_t empty = 0;
    for (int64_t i = 0; i < lrx_side_size(data, side); i++) {
        if (data->counts[side][i] > 0 || empty++ > NAMED_IN_WARNING)
            continue;
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", used ? ", " : "",
                 empty > NAMED_IN_WARNING ? "..." : name_of(problem, side, i, name));
    }
    if (empty == 0)
        return;
    char counting[NAME_BYTES] = "";
    if (!(side == 0 ? problem->row_names : problem->column_names))
        snprintf(counting, sizeof counting, " (counted from %" PRId64 ")", problem->first_index);
    lrx_warn(options->warning, options->context,
             "%" PRId64 " empty %s%s, with no observed entry to fit: %s%s %s%s", empty, NOUNS[side],
             empty == 1 ? "" : "s", NOUNS[side], empty == 1 ? "" : "s", list, counting);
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

lrx_error lrx_rpca_measure_entries(lrx_observations *data, lrx_arena *arena)
{
    LRX_TRY(count_entries(data, arena));
    return take_typical_size(data, arena);
}

lrx_error lrx_rpca_entry_statistics(lrx_observations *data, const lrx_rpca_options *options,
                                    const lrx_run *run, lrx_arena *arena)
{
    LRX_TRY(count_entries(data, arena));
    if (isinf(data->largest))
        LRX_TRY(refuse_infinities(data, options));
    if (data->observed == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "the matrix has no observed entry");
    for (int side = options->expect_empty_rows != 0; side < 2; side++)
        warn_of_empty(data, side, options, &run->options);
    if (options->center)
        LRX_TRY(lrx_observations_median(data, &data->offset));
    return take_typical_size(data, arena);
}
