#include "arrays.h"
#include "clip.h"
#include "earlier.h"
#include "input.h"
#include "model.h"
#include "options.h"
#include "outliers.h"
#include "plot/plot.h"
#include "ranks.h"
#include "solver.h"

#include <inttypes.h>
#include <lowrex/rpca.h>
#include <string.h>

static lrx_rpca_options problem = {.size = sizeof problem};
static int refit; /* the words are in the order of lrx_refit */
static const char *missing, *truth_folder;

static const option OPTIONS[] = {
    {"--penalty", "MU", "weight of the nuclear norm (default: from the data)",
     .real = &problem.penalty, .group = 1},
    {"--rank", "R", "the fit has at most this rank", .integer = &problem.rank, .group = 1},
    {"--trace", "TAU", "no penalty, but a nuclear norm of at most TAU; with --psd, a trace of TAU",
     .real = &problem.trace, .group = 1},
    {"--psd", NULL, "the low-rank part is symmetric and positive semidefinite",
     .flag = &problem.psd},
    {"--center", NULL, "fit around the median of the observed entries", .flag = &problem.center},
    {"--refit", "auto|always|never",
     "undo the penalty's shrinkage; auto does so where that predicts withheld "
     "entries better",
     .choice = &refit},
    {"--missing", "VALUE", "one more number or word that means unobserved", .text = &missing},
    {"--truth", "DIR", "report the error against the truth from \"lowrex generate\"",
     .text = &truth_folder},
    {0},
};

static lrx_input *read_problem(const char *path, lrx_input **weights)
{
    lrx_input_options options = input_options();
    options.allow_missing = 1;
    options.missing = missing;
    options.shared_ids = problem.psd;
    lrx_input *input = read_own_rows(path, &options, NULL);
    if (input->matrix.scalar != LRX_REAL)
        fail("%s: the matrix is complex, and rpca needs a real one", input_name(path));
    *weights = read_weights(input, &options);
    problem.weights = *weights ? &(*weights)->matrix : NULL;
    /* A clip's files are drawn with one threshold for all pixels. */
    if (input->frame_height > 0 && problem.model == LRX_MODEL_AUTO)
        problem.model = LRX_MODEL_PLAIN;
    if (input->video && problem.model == LRX_MODEL_PLAIN && problem.loss <= LRX_LOSS_L1 &&
        problem.penalty == 0 && problem.rank == 0 && problem.trace == 0)
        problem.penalty = video_penalty(&input->matrix);
    problem.refit = (lrx_refit)refit;
    problem.row_names = input->row_names;
    problem.column_names = input->column_names;
    problem.first_index = input->first_index;
    take_start(input, &problem);
    return input;
}

static lrx_factors read_truth(const lrx_input *input)
{
    if (!truth_folder || !is_first_rank())
        return (lrx_factors){0};
    if (strcmp(input->format, "triplets") == 0)
        usage_error("--truth goes by position, which the ids of a triplet file do not fix");
    return load_factors(truth_folder, TRUTH_FILES, input->matrix.rows, input->matrix.cols);
}

static double relative_error(const lrx_factors *low_rank, double offset, const lrx_factors *truth)
{
    double distance = 0, norm = 0;
    lrx_factors fit = add_constant(low_rank, offset);
    check(lrx_factors_distance(offset != 0 ? &fit : low_rank, truth, &distance));
    check(lrx_factors_distance(truth, NULL, &norm));
    free_factors(&fit);
    return distance / norm;
}

static void save_fit(const lrx_input *input, const lrx_rpca_result *result)
{
    save_factors(RESULT_FILES, &result->low_rank);
    if (result->refit)
        save_factors(CONVEX_FILES, &result->convex->x);
    save_terms(result);
    save_input_ids(input);
    if (input->frame_height > 0 && rank_count() > 1)
        warn("no rank has all the frames, so background.y4m and foreground.y4m are not written");
    else if (input->frame_height > 0)
        save_clips(input, result);
}

static void plot_fit(const lrx_input *input, const lrx_rpca_result *result)
{
    plot_convergence(result->convex, common.tol);
    plot_spectrum("Singular values of the fit", result->low_rank.rank, result->low_rank.s);
    plot_misfits(&input->matrix, result);
}

static void report_fit(const lrx_input *input, const lrx_rpca_result *result, int64_t outliers)
{
    summarize("matrix", "%" PRId64 " x %" PRId64 ", %" PRId64 " entries observed",
              input->matrix.rows, input->matrix.cols, result->observed);
    report_integer("observed", result->observed);
    report_solver(result->convex, result->status, result->low_rank.rank);
    report_real("penalty", result->penalty);
    if (problem.trace > 0)
        report_real("trace", problem.trace);
    else
        summarize("penalty", "%.6g", result->penalty);
    report_flag("psd", problem.psd);
    report_real("offset", result->offset);
    if (problem.center)
        summarize("offset", "%.6g", result->offset);
    report_flag("refit", result->refit);
    report_model(result);
    report_outliers(result, outliers);
}

static void report_error(const lrx_rpca_result *result, const lrx_factors *truth)
{
    const double error = relative_error(&result->low_rank, result->offset, truth);
    report_real("error", error);
    if (result->refit)
        report_real("convex_error", relative_error(&result->convex->x, result->offset, truth));
    summarize("error", "%.2g, relative to the truth", error);
}

/* `whole` has the sizes of the whole matrix, but the entries of this rank. */
static void give_result(const char *path, const lrx_input *input, const lrx_input *whole,
                        const lrx_rpca_result *own, const lrx_strangeness *scores,
                        const lrx_factors *truth)
{
    const bool save = begin_writing();
    lrx_rpca_result result = *own;
    lrx_result convex = *own->convex;
    result.convex = &convex;
    result.low_rank = convex.x = collect_factors(&convex.x);
    if (result.refit)
        result.low_rank = collect_factors(&own->low_rank);
    result.rows = collect_row_terms(own);
    if (save && is_first_rank())
        save_fit(whole, &result);
    if (save)
        save_dual(own->convex, &input->matrix);
    const outlier_list outliers = list_outliers(input, own, &result, save && is_first_rank());
    if (!is_first_rank())
        return;
    plot_fit(input, own);
    report_input(path, whole);
    report_fit(whole, &result, outliers.count);
    if (truth_folder)
        report_error(&result, truth);
    if (!scores)
        return;
    if (save)
        save_strangeness(whole, scores);
    plot_strangeness(whole, scores);
    report_strangeness(whole, scores, &outliers.worst);
}

static int run(const char *const *operands)
{
    const lrx_options options = solver_options();
    take_model_options(&problem);
    begin_reading();
    lrx_input *weights, *input = read_problem(operands[0], &weights);
    lrx_input whole = *input;
    whole.matrix.rows = count_all_rows(&input->matrix);
    lrx_factors truth = read_truth(&whole);

    begin_solving();
    lrx_rpca_result *result = NULL;
    check_input(solve_rpca(&input->matrix, &problem, &options, &result), operands[0]);
    lrx_strangeness *scores = NULL;
    const lrx_options threads = {sizeof threads, .threads = options.threads};
    if (input->frame_height == 0) /* a clip has its foreground instead */
        check(score_rpca(&input->matrix, result, &threads, &scores));

    give_result(operands[0], input, &whole, result, scores, &truth);
    const lrx_status status = result->status;
    free_factors(&truth);
    lrx_strangeness_free(scores);
    release_start();
    lrx_rpca_result_free(result);
    lrx_input_free(weights);
    lrx_input_free(input);
    return finish(status);
}

const command rpca_command = {
    .name = "rpca",
    .operands = {"MATRIX"},
    .job = "robust PCA: the low-rank part of a matrix, and its outliers",
    .description =
        "Splits a matrix into a low-rank part and outliers, with a bound on how far the\n"
        "answer is from optimal. An entry that a sparse file does not list, NaN and an\n"
        "empty cell are unobserved. MATRIX may be gzipped, and \"-\" is standard input.\n"
        "Writes U.npy, s.npy, V.npy (the fit is U diag(s) V' + offset), outliers.csv,\n"
        "and row_scores.csv and column_scores.csv, in which larger is stranger.\n"
        "A y4m video or a 3-D array also gives background.y4m and foreground.y4m:\n"
        "  ffmpeg -i a.mp4 -pix_fmt yuv420p -f yuv4mpegpipe - | lowrex rpca - --out fit",
    .example = "lowrex rpca ratings.csv --bounds 1:5 --out fit",
    .tables = {OPTIONS, MODEL_OPTIONS, START_OPTIONS, OUT_OPTIONS, PLOT_OPTIONS, SOLVER_OPTIONS,
               LIMIT_OPTIONS, MATRIX_OPTIONS, TEXT_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
