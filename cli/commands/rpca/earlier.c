#include "earlier.h"

#include "arrays.h"
#include "console.h"
#include "model.h"
#include "ranks.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *start_folder;
static earlier_fit start;
static lrx_result start_convex;
static int64_t *start_places[2];

const option START_OPTIONS[] = {
    {"--start", "DIR", "go on from this earlier result, after rows, columns or entries were added",
     .text = &start_folder},
    {0},
};

/* Predictions need none of these files, so a folder may have been copied without them. */
static bool is_left(const char *folder, const char *name)
{
    char *path = format_text("%s/%s", folder, name);
    const bool left = access(path, F_OK) == 0;
    if (!left)
        warn("%s is missing, so what it says of the fit is not used", path);
    free(path);
    return left;
}

static const lrx_rpca_line *load_terms(const char *folder, const char *name, int64_t count,
                                       lrx_input **array)
{
    const lrx_matrix *m = &(*array = load_array(folder, name))->matrix;
    const lrx_rpca_line *lines = (const lrx_rpca_line *)m->values;
    bool sound = m->rows == count && m->cols == sizeof *lines / sizeof(double) &&
                 (m->layout == LRX_ROW_MAJOR || count == 1);
    for (int64_t i = 0; sound && i < count; i++)
        sound = lines[i].unit > 0 && lines[i].scale > 0 && lines[i].noise > 0;
    if (!sound)
        fail("%s/%s: the file is damaged: it does not hold the terms of %" PRId64 " lines", folder,
             name, count);
    return lines;
}

earlier_fit load_earlier_fit(const char *folder)
{
    earlier_fit fit = {load_fit(folder)};
    lrx_rpca_result *r = &fit.saved.result;
    if (r->model == LRX_MODEL_BALANCED && is_left(folder, ROW_TERMS_FILE) &&
        is_left(folder, COLUMN_TERMS_FILE)) {
        r->rows = load_terms(folder, ROW_TERMS_FILE, r->low_rank.rows, &fit.row_terms);
        r->columns = load_terms(folder, COLUMN_TERMS_FILE, r->low_rank.cols, &fit.column_terms);
    }
    if (fit.saved.has_posterior && is_left(folder, POSTERIOR_FILE)) {
        const lrx_matrix *m = &(fit.posterior = load_array(folder, POSTERIOR_FILE))->matrix;
        r->posterior = m->values;
        r->posterior_size = m->rows * m->cols;
    }
    return fit;
}

void free_earlier_fit(earlier_fit *fit)
{
    free_fit(&fit->saved);
    lrx_input_free(fit->row_terms);
    lrx_input_free(fit->column_terms);
    lrx_input_free(fit->posterior);
}

/* The ids of triplets may be the numbers of a fit that has no names. */
bool goes_by_id(const lrx_input *input, const char *const *names, const saved_axis *axis)
{
    return names && (axis->names || strcmp(input->format, "triplets") == 0);
}

int64_t *places_by_id(const saved_axis *axis, const char *const *names, int64_t count)
{
    int64_t *places = allocate((size_t)count, sizeof *places);
    for (int64_t i = 0; i < count; i++) {
        const bool same = i < axis->count && axis->ids && strcmp(axis->ids[i], names[i]) == 0;
        places[i] = same ? i : position_of(axis, names[i]);
        places[i] = places[i] < 0 ? LRX_UNKNOWN : places[i];
    }
    return places;
}

static int64_t *match(const lrx_input *input, const char *noun, const char *const *names,
                      int64_t count, const saved_axis *axis)
{
    if (goes_by_id(input, names, axis))
        return places_by_id(axis, names, count);
    if (names || axis->names)
        warn("%s: only %s has names for its %s, so they are matched by position", start_folder,
             names ? "the matrix" : "the start", noun);
    return NULL;
}

void take_start(const lrx_input *input, lrx_rpca_options *problem)
{
    if (!start_folder)
        return;
    if (rank_count() > 1)
        usage_error("--start is not available on several ranks");
    start = load_earlier_fit(start_folder);
    saved_fit *fit = &start.saved;
    start_convex.x = fit->has_convex ? load_factors(start_folder, CONVEX_FILES, fit->rows.count,
                                                    fit->columns.count)
                                     : fit->result.low_rank;
    fit->result.convex = &start_convex;
    problem->start = &fit->result;
    problem->start_rows = start_places[0] =
        match(input, "rows", input->row_names, input->matrix.rows, &fit->rows);
    problem->start_columns = start_places[1] =
        match(input, "columns", input->column_names, input->matrix.cols, &fit->columns);
}

void release_start(void)
{
    if (start.saved.has_convex)
        free_factors(&start_convex.x);
    free_earlier_fit(&start);
    free(start_places[0]);
    free(start_places[1]);
}
