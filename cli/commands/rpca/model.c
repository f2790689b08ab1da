#include "model.h"

#include "arrays.h"
#include "folder.h"
#include "input.h"
#include "ranks.h"
#include "report.h"
#include "saved_fit.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    TERMS = sizeof(lrx_rpca_line) / sizeof(double)
};

static const char *const STAGE_TEXTS[] = {"its convex point", "its refit", "its offsets alone",
                                          "row and column means"};

static int model, loss;
static double threshold, bounds[2];
static const char *weights_path, *bounds_text;

const option MODEL_OPTIONS[] = {
    {"--model", "auto|plain|balanced",
     "balanced gives rows and columns their own offsets, scales and noise; auto takes it unless "
     "plain is exact, or another option needs plain",
     .choice = &model},
    {"--loss", "auto|l1|huber|squared",
     "auto is l1 in the plain model and huber in the balanced one", .choice = &loss},
    {"--weights", "MATRIX", "a weight for each observed entry; 0 leaves it out",
     .text = &weights_path},
    {"--bounds", "LOW:HIGH", "limits for predictions; one may be left out", .text = &bounds_text},
    {"--threshold", "Z", "an outlier lies more than Z noise levels from the fit (default 4)",
     .real = &threshold},
    {0},
};

static double parse_bound(const char *text, char ending, double absent)
{
    char *end;
    if (*text == ending)
        return absent;
    const double value = strtod(text, &end);
    if (end == text || *end != ending || isnan(value) || value == -absent)
        usage_error("--bounds needs two numbers as in 1:5, or one as in 0:, and not \"%s\"",
                    bounds_text);
    return value;
}

void take_model_options(lrx_rpca_options *problem)
{
    problem->model = (lrx_rpca_model)model;
    problem->loss = (lrx_rpca_loss)loss;
    problem->threshold = threshold;
    if (!bounds_text)
        return;
    bounds[0] = parse_bound(bounds_text, ':', -INFINITY);
    bounds[1] = parse_bound(strchr(bounds_text, ':') + 1, '\0', INFINITY);
    if (bounds[0] > bounds[1])
        usage_error("--bounds %s is crossed: the lower one comes first", bounds_text);
    problem->bounds = bounds;
}

static void require_same_ids(const char *noun, int64_t count, const char *const *own,
                             const char *const *theirs)
{
    for (int64_t i = 0; own && theirs && i < count; i++)
        if (strcmp(own[i], theirs[i]) != 0)
            fail("%s: the weights have %s \"%s\" where the matrix has \"%s\"",
                 input_name(weights_path), noun, own[i], theirs[i]);
}

lrx_input *read_weights(const lrx_input *input, const lrx_input_options *options)
{
    if (!weights_path)
        return NULL;
    lrx_input_options own = *options;
    own.missing = NULL;
    lrx_input *weights = read_own_rows(weights_path, &own, &input->matrix);
    const int64_t rows = count_all_rows(&weights->matrix), wanted = count_all_rows(&input->matrix);
    const int64_t cols = weights->matrix.cols;
    require_same_ids("row", rows < wanted ? rows : wanted, weights->row_names, input->row_names);
    require_same_ids("column", cols < input->matrix.cols ? cols : input->matrix.cols,
                     weights->column_names, input->column_names);
    report_description("weights", weights->description);
    return weights;
}

const lrx_rpca_line *collect_row_terms(const lrx_rpca_result *own)
{
    if (own->model != LRX_MODEL_BALANCED)
        return NULL;
    const lrx_factors as_column = {LRX_REAL, own->low_rank.rows * TERMS, .rank = 1,
                                   .u = (const double *)own->rows};
    return (const lrx_rpca_line *)collect_factors(&as_column).u;
}

static void save_side(const char *name, int64_t count, const lrx_rpca_line *lines)
{
    const lrx_matrix table = {LRX_ROW_MAJOR, LRX_REAL, count, TERMS, (const double *)lines};
    folder_check(lrx_write_npy(folder_add(name), &table));
}

void save_terms(const lrx_rpca_result *result)
{
    if (result->posterior)
        save_vector(POSTERIOR_FILE, LRX_REAL, result->posterior_size, result->posterior);
    if (result->model != LRX_MODEL_BALANCED)
        return;
    save_side(ROW_TERMS_FILE, result->low_rank.rows, result->rows);
    save_side(COLUMN_TERMS_FILE, result->low_rank.cols, result->columns);
}

void report_model(const lrx_rpca_result *result)
{
    report_text("model", MODEL_NAMES[result->model]);
    report_text("loss", LOSS_NAMES[result->loss]);
    report_real("delta", result->delta);
    report_text("stage", STAGE_NAMES[result->stage]);
    summarize("model", "%s, with the %s loss; the fit is %s", MODEL_NAMES[result->model],
              LOSS_NAMES[result->loss], STAGE_TEXTS[result->stage]);
    if (result->refit)
        summarize("refit", "yes; objective, bound and gap are those of the %s convex problem",
                  MODEL_NAMES[result->model]);
    report_flag("started", result->started);
    if (result->started)
        summarize("start", "went on from the earlier fit%s",
                  result->withheld > 0 ? "; the stage and the withheld errors are that one's" : "");
    report_integer("withheld", result->withheld);
    report_real("withheld_error", result->withheld_error);
    report_real("baseline_error", result->baseline_error);
    if (result->withheld > 0)
        summarize("withheld",
                  "RMSE %.4g on %" PRId64
                  " entries, outliers included; row and column means have %.4g",
                  result->withheld_error, result->withheld, result->baseline_error);
    report_integer("blocks", result->blocks);
    report_real("noise", result->noise);
    report_real("lower_bound", result->lower_bound);
    report_real("upper_bound", result->upper_bound);
}
