#include "saved_fit.h"

#include "arrays.h"
#include "report.h"
#include "saved_report.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const MODEL_NAMES[] = {"auto", "plain", "balanced", NULL};
const char *const LOSS_NAMES[] = {"auto", "l1", "huber", "squared", NULL};
const char *const STAGE_NAMES[] = {"convex", "refit", "offsets", "means", NULL};

typedef struct named_position {
    char *name;
    int64_t position;
} named_position;

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const named_position *)a)->name, ((const named_position *)b)->name);
}

static void sort_names(named_position *names, int64_t count)
{
    qsort(names, (size_t)count, sizeof *names, compare_names);
    for (int64_t i = 1; i < count; i++)
        if (compare_names(&names[i - 1], &names[i]) == 0)
            names[i - 1].position = names[i].position = ID_AMBIGUOUS;
}

/* The file is counted first, because a damaged report can promise any number of ids. */
static void load_names(const char *path, saved_axis *axis)
{
    const char *cause;
    size_t size;
    char *line = axis->text = read_saved_file(path, SIZE_MAX, &size, &cause);
    if (!line)
        fail("%s: %s", path, cause);
    int64_t count = 0;
    for (size_t i = 0; i < size; i++)
        count += line[i] == '\n';
    if (size > 0 && line[size - 1] != '\n')
        fail("%s:%" PRId64 ": the file is damaged: it ends inside a line", path, count + 1);
    if (count != axis->count)
        fail("%s: the file is damaged: it lists %" PRId64 " ids, and the result has %" PRId64, path,
             count, axis->count);
    axis->names = allocate((size_t)count, sizeof *axis->names);
    axis->ids = allocate((size_t)count, sizeof *axis->ids);
    for (int64_t i = 0; i < count; i++) {
        char *end = memchr(line, '\n', (size_t)(axis->text + size - line));
        line[strcspn(line, "\r\n")] = '\0';
        axis->names[i] = (named_position){line, i};
        axis->ids[i] = line;
        line = end + 1;
    }
    sort_names(axis->names, count);
}

/* A file of that name which the report does not list is the user's own. */
static void load_ids(const char *folder, const char *report, const char *file, saved_axis *axis)
{
    if (!saved_report_lists(report, file))
        return;
    char *path = format_text("%s/%s", folder, file);
    load_names(path, axis);
    free(path);
}

static double need_number(const char *folder, const char *report, const char *key)
{
    double value;
    if (!saved_number(report, key, &value))
        fail("%s/%s: the file is damaged: it has no number \"%s\"", folder, REPORT_FILE, key);
    return value;
}

static int64_t need_count(const char *folder, const char *report, const char *key)
{
    const double value = need_number(folder, report, key);
    if (value < 0 || value > INT32_MAX || value != floor(value))
        fail("%s/%s: the file is damaged: \"%s\" is %g", folder, REPORT_FILE, key, value);
    return (int64_t)value;
}

static char *load_rpca_report(const char *folder)
{
    const char *cause;
    char *report = load_saved_report(folder, &cause);
    if (!report)
        fail("%s/%s: %s; DIR must be a folder that \"lowrex rpca --out\" wrote", folder,
             REPORT_FILE, cause);
    const int64_t format = need_count(folder, report, "format");
    if (format != REPORT_FORMAT)
        fail("%s/%s: the result has format %" PRId64 ", and lowrex %s reads format %d", folder,
             REPORT_FILE, format, lrx_version(), REPORT_FORMAT);
    if (!saved_text_starts_with(report, "command", "rpca\""))
        fail("%s: is not a result of \"lowrex rpca\"", folder);
    if (!saved_report_lists(report, REPORT_FILE))
        fail("%s/%s: the file is damaged: it has no list of \"files\"", folder, REPORT_FILE);
    return report;
}

static double number_or(const char *report, const char *key, double absent)
{
    double value;
    return saved_number(report, key, &value) ? value : absent;
}

static int64_t count_or_zero(const char *report, const char *key)
{
    return (int64_t)fmin(fmax(number_or(report, key, 0), 0), 1e18);
}

static int word_or(const char *report, const char *key, const char *const *words, int absent)
{
    char *text = saved_text(report, key);
    for (int i = 0; text && words[i]; i++)
        absent = strcmp(text, words[i]) == 0 ? i : absent;
    free(text);
    return absent;
}

/* A folder of version 0.1.0 lacks most of these keys. It is of the plain model, without bounds. */
static void load_model(const char *report, lrx_rpca_result *r)
{
    r->status =
        saved_text_starts_with(report, "status", "converged\"") ? LRX_CONVERGED : LRX_INTERRUPTED;
    r->model = (lrx_rpca_model)word_or(report, "model", MODEL_NAMES, LRX_MODEL_PLAIN);
    r->loss = (lrx_rpca_loss)word_or(report, "loss", LOSS_NAMES, LRX_LOSS_L1);
    r->stage = (lrx_rpca_stage)word_or(report, "stage", STAGE_NAMES, LRX_STAGE_CONVEX);
    r->penalty = number_or(report, "penalty", 0);
    r->observed = count_or_zero(report, "observed");
    r->outlier_threshold = number_or(report, "outlier_threshold", 0);
    r->noise = number_or(report, "noise", 0);
    r->lower_bound = number_or(report, "lower_bound", -INFINITY);
    r->upper_bound = number_or(report, "upper_bound", INFINITY);
    r->bounded = isfinite(r->lower_bound) || isfinite(r->upper_bound);
    r->withheld = count_or_zero(report, "withheld");
    r->withheld_error = number_or(report, "withheld_error", NAN);
    r->baseline_error = number_or(report, "baseline_error", NAN);
    r->blocks = count_or_zero(report, "blocks");
}

saved_fit load_fit(const char *folder)
{
    char *report = load_rpca_report(folder);
    const int64_t first = need_count(folder, report, "index_base");
    const int64_t rank = need_count(folder, report, "rank");
    saved_fit fit = {
        .result.offset = need_number(folder, report, "offset"),
        .rows = {need_count(folder, report, "rows"), first},
        .columns = {need_count(folder, report, "columns"), first},
    };
    fit.result.low_rank = (lrx_factors){LRX_REAL, fit.rows.count, fit.columns.count};
    load_model(report, &fit.result);
    if (rank > 0)
        fit.result.low_rank = load_factors(folder, RESULT_FILES, fit.rows.count, fit.columns.count);
    if (fit.result.low_rank.rank != rank)
        fail("%s: the folder is damaged: the factors have rank %" PRId64 ", and %s says %" PRId64,
             folder, fit.result.low_rank.rank, REPORT_FILE, rank);
    load_ids(folder, report, "rows.txt", &fit.rows);
    load_ids(folder, report, "columns.txt", &fit.columns);
    fit.rows.heading = saved_text(report, "row_heading");
    fit.columns.heading = saved_text(report, "column_heading");
    fit.has_convex = saved_report_lists(report, "convex_s.npy");
    fit.has_posterior = saved_report_lists(report, POSTERIOR_FILE);
    free(report);
    return fit;
}

static void free_axis(saved_axis *axis)
{
    free(axis->text);
    free(axis->heading);
    free(axis->names);
    free(axis->ids);
}

void free_fit(saved_fit *fit)
{
    free_factors(&fit->result.low_rank);
    free_axis(&fit->rows);
    free_axis(&fit->columns);
}

int64_t position_of(const saved_axis *axis, const char *id)
{
    if (axis->names) {
        const named_position key = {(char *)id};
        const named_position *found =
            bsearch(&key, axis->names, (size_t)axis->count, sizeof key, compare_names);
        return found ? found->position : ID_UNKNOWN;
    }
    /* As a real, because numpy.savetxt writes 3 as 3.0e+00. */
    char *end;
    const double number = strtod(id, &end), position = number - (double)axis->first;
    if (end == id || *end || number != floor(number))
        return ID_NOT_NUMBER;
    return position >= 0 && position < (double)axis->count ? (int64_t)position : ID_OUTSIDE;
}
