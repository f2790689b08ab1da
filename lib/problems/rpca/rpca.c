/* lrx_rpca: its options, and which model it runs. */
#include "lib/base/options.h"
#include "lib/entries/sample.h"
#include "lib/problems/rpca/bayes/packed.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"

#include <inttypes.h>
#include <math.h>

static lrx_error read_options(const lrx_rpca_options *given, lrx_rpca_options *options)
{
    LRX_TRY(lrx_read_options(given, options, sizeof *options, "lrx_rpca_options"));
    LRX_TRY(lrx_check_nonnegative(options->penalty, "penalty"));
    LRX_TRY(lrx_check_nonnegative((double)options->rank, "rank"));
    LRX_TRY(lrx_check_nonnegative(options->trace, "trace"));
    if ((options->penalty > 0) + (options->rank > 0) + (options->trace > 0) > 1)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "give at most one of penalty, rank and trace");
    if ((unsigned)options->refit > LRX_REFIT_NEVER)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not a refit rule", (int)options->refit);
    if ((unsigned)options->model > LRX_MODEL_BALANCED)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not a model", (int)options->model);
    if ((unsigned)options->loss > LRX_LOSS_SQUARED)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%d is not a loss", (int)options->loss);
    LRX_TRY(lrx_check_nonnegative(options->threshold, "threshold"));
    const double *bounds = options->bounds;
    if (bounds && !(bounds[0] <= bounds[1] && bounds[0] < INFINITY && bounds[1] > -INFINITY))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "bounds are %g and %g; the first must be the lower one",
                        bounds[0], bounds[1]);
    return LRX_OK;
}

static lrx_error view_matrix(lrx_rpca_job *j, const lrx_matrix *matrix)
{
    LRX_TRY(j->run.team ? lrx_observations_view_split(j->run.team, matrix, j->options.psd,
                                                      j->scratch, &j->data)
                        : lrx_observations_view(matrix, j->scratch, &j->data));
    const int64_t rows = lrx_split_total(j->data.line_split, matrix->rows);
    if (j->options.psd && rows != matrix->cols)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "psd needs a square matrix, and this one is %" PRId64 " x %" PRId64, rows,
                        matrix->cols);
    return LRX_OK;
}

/* The Gram operator squares the data's scale, and its norms square it again. */
static lrx_error bring_into_range(lrx_rpca_job *j)
{
    const double typical = j->data.typical, largest = j->data.largest;
    j->unit = 1;
    if (typical > 1e-40 && typical < 1e40 && largest < LARGEST_VALUE)
        return LRX_OK;
    j->unit = ldexp(1, (int)lrx_max(ilogb(fmax(typical, largest * 1e-280)), -1000));
    j->run.options.warm_start = NULL;
    for (int64_t k = 0; k < j->data.sample->count; k++)
        j->data.sample->entries[k].value /= j->unit;
    return lrx_observations_copy(&j->data, 1 / j->unit, j->scratch, &j->data);
}

lrx_error lrx_rpca_out_of_range(const lrx_rpca_job *j)
{
    return LRX_FAIL(LRX_ERROR_NUMERICAL,
                    "the objective is beyond the range of doubles; divide the matrix by %g",
                    j->data.largest * j->unit);
}

/* The first option that only the plain model has, or NULL. */
static const char *plain_only(const lrx_rpca_job *j)
{
    if (j->options.trace > 0 || j->options.psd)
        return j->options.psd ? "psd" : "trace";
    if (j->run.options.method == LRX_METHOD_PAPER)
        return "the paper's method";
    return j->run.options.warm_start ? "a warm start" : NULL;
}

/* Before checkpoints knew of models, they had the plain one's stages and no mark. */
static lrx_error choose_model(lrx_rpca_job *j, lrx_rpca_model *model)
{
    const lrx_stage mark = lrx_stage_of(j->run.stage.checkpoint, "automatic", 0);
    const bool saved_plain = lrx_stage_exists(&j->run.stage), saved_other = lrx_stage_exists(&mark);
    const bool names_plain = plain_only(j) || j->options.penalty > 0 ||
                             j->options.refit == LRX_REFIT_NEVER || j->run.options.keep_dual ||
                             (saved_plain && !saved_other);
    *model = j->options.model == LRX_MODEL_AUTO && names_plain ? LRX_MODEL_PLAIN : j->options.model;
    if (*model == LRX_MODEL_BALANCED && plain_only(j))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "%s needs the plain model, and not the balanced one",
                        plain_only(j));
    if (!saved_plain && (*model == LRX_MODEL_PLAIN && saved_other))
        lrx_warn(j->run.options.warning, j->run.options.context,
                 "the checkpoint is of the balanced model, and these options name the plain one, "
                 "which starts from the beginning");
    if (saved_plain && !saved_other && *model == LRX_MODEL_BALANCED)
        lrx_warn(
            j->run.options.warning, j->run.options.context,
            "the checkpoint is of the plain model, so the balanced one starts from the beginning");
    return LRX_OK;
}

static lrx_error run_plain(lrx_rpca_job *j, bool only_if_exact, lrx_arena *owner,
                           lrx_rpca_result *result)
{
    j->loss = j->options.loss != LRX_LOSS_AUTO ? j->options.loss : LRX_LOSS_L1;
    if (j->options.refit == LRX_REFIT_ALWAYS && !lrx_rpca_is_plain_l1(j))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the plain model has a refit only for the l1 loss "
                                            "without weights; use the balanced model");
    if (j->loss == LRX_LOSS_SQUARED && (j->unit != 1 || j->data.largest > sqrt(LARGEST_VALUE)))
        return lrx_rpca_out_of_range(j);
    result->model = LRX_MODEL_PLAIN;
    return lrx_rpca_plain(j, only_if_exact, owner, result);
}

static lrx_error run_balanced(lrx_rpca_job *j, lrx_arena *owner, lrx_rpca_result *result)
{
    lrx_observations *data = &j->data;
    j->loss = j->options.loss != LRX_LOSS_AUTO ? j->options.loss : LRX_LOSS_HUBER;
    if (data->weights)
        lrx_block_scale(lrx_block_of(LRX_REAL, data->stored, 1, data->weights),
                        1 / data->mean_weight);
    data->mean_weight = 1;
    result->model = LRX_MODEL_BALANCED;
    return lrx_rpca_balanced(j, owner, result);
}

/* What a checkpoint notes of a run whose model is not simply the plain one. */
typedef struct mark {
    double past_plain;
    double choices[2]; /* the options that the withheld entries' choice depends on */
} mark;

static lrx_error run_models(lrx_rpca_job *j, lrx_rpca_model model, lrx_arena *owner,
                            lrx_rpca_result *result)
{
    const lrx_stage plain = j->run.stage, stage = lrx_stage_of(plain.checkpoint, "automatic", 0);
    const lrx_rpca_options *o = &j->options;
    if (model == LRX_MODEL_PLAIN)
        return run_plain(j, false, owner, result);
    mark saved = {0},
         own = {model == LRX_MODEL_BALANCED, {o->refit, (double)j->run.options.max_rank}};
    if (lrx_stage_exists(&stage))
        LRX_TRY(lrx_stage_read(&stage, "state", LRX_RECORD(&saved)));
    if (own.choices[0] != saved.choices[0] || own.choices[1] != saved.choices[1])
        lrx_rpca_forget_choices(plain.checkpoint);
    const lrx_section section = {"state", LRX_RECORD(&own)};
    /* Where the plain optimum is the matrix itself, it is quick, and its gap speaks for the fit. */
    if (own.past_plain + saved.past_plain == 0 && lrx_observations_are_complete(&j->data) &&
        !o->weights && o->loss <= LRX_LOSS_L1 && o->refit == LRX_REFIT_AUTO) {
        LRX_TRY(lrx_stage_note(&stage, &section, 1));
        LRX_TRY(run_plain(j, true, owner, result));
        if (result->convex)
            return LRX_OK;
    }
    own.past_plain = 1;
    lrx_stage_drop(&plain);
    LRX_TRY(lrx_stage_note(&stage, &section, 1));
    return run_balanced(j, owner, result);
}

static bool has_empty_line(const lrx_observations *data)
{
    for (int side = 0; side < 2; side++)
        for (int64_t i = 0; i < lrx_side_size(data, side); i++)
            if (data->counts[side][i] == 0)
                return true;
    return false;
}

static lrx_error run_stages(lrx_rpca_job *j, lrx_arena *owner, lrx_rpca_result *result)
{
    lrx_rpca_model model;
    LRX_TRY(choose_model(j, &model));
    LRX_TRY(lrx_rpca_entry_statistics(&j->data, &j->options, &j->run, j->scratch));
    *result = (lrx_rpca_result){.offset = j->data.offset,
                                .observed = j->data.observed,
                                .bounded = j->options.bounds != NULL,
                                .lower_bound = j->bounds[0],
                                .upper_bound = j->bounds[1],
                                .withheld_error = NAN,
                                .baseline_error = NAN};
    if (j->options.start)
        LRX_TRY(lrx_rpca_open_start(j));
    if (j->options.start && j->options.start->model == LRX_MODEL_BALANCED &&
        model == LRX_MODEL_AUTO)
        model = LRX_MODEL_BALANCED;
    LRX_TRY(bring_into_range(j));
    LRX_TRY(run_models(j, model, owner, result));
    result->started = j->options.start != NULL;
    result->loss = j->loss;
    /* Of a plain fit, predictions need to know only which lines had no entry. */
    if (result->posterior || !has_empty_line(&j->data))
        return LRX_OK;
    return lrx_pack_result(&(lrx_packing){0}, &j->data, (lrx_packed_head){0}, owner, result);
}

static lrx_error open_checkpoint(lrx_rpca_job *j, const lrx_matrix *matrix,
                                 lrx_checkpoint **checkpoint)
{
    const lrx_rpca_options *o = &j->options;
    lrx_identity identity = {"rpca", .settings = {o->penalty, (double)o->rank, o->trace, !!o->psd,
                                                  !!o->center, o->loss}};
    if (!lrx_run_has_checkpoint(&j->run))
        return LRX_OK;
    LRX_TRY(lrx_observations_fingerprint(&j->data, *matrix, &identity.input));
    if (o->weights) {
        uint64_t weights;
        LRX_TRY(lrx_observations_fingerprint(
            &j->data, lrx_observations_pattern(&j->data, j->data.weights), &weights));
        identity.input = lrx_fingerprint_add(identity.input, weights);
    }
    return lrx_run_open_checkpoint(&j->run, identity, NULL, checkpoint);
}

lrx_error lrx_rpca_on_team(lrx_team *team, const lrx_matrix *matrix,
                           const lrx_rpca_options *rpca_options, const lrx_options *options,
                           lrx_rpca_result **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the result is NULL");
    *out = NULL;
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(owner);
    LRX_SCOPED_CHECKPOINT(checkpoint);
    lrx_rpca_job j = {.scratch = &scratch};
    lrx_owned_rpca_result *owned;
    LRX_TRY(lrx_run_begin(options, &j.run));
    j.run.team = team;
    LRX_TRY(read_options(rpca_options, &j.options));
    LRX_TRY(view_matrix(&j, matrix));
    j.bounds[0] = j.options.bounds ? j.options.bounds[0] : -INFINITY;
    j.bounds[1] = j.options.bounds ? j.options.bounds[1] : INFINITY;
    LRX_USE_THREADS_OF(j.run.options);
    if (j.options.weights)
        LRX_TRY(lrx_rpca_take_weights(&j, matrix));
    LRX_TRY(open_checkpoint(&j, matrix, &checkpoint));
    LRX_ZEROS(&owner, owned, 1);
    LRX_TRY(run_stages(&j, &owner, &owned->result));
    lrx_arena_move_all(&owner, &owned->arena);
    *out = &owned->result;
    return LRX_OK;
}

lrx_error lrx_rpca(const lrx_matrix *matrix, const lrx_rpca_options *rpca_options,
                   const lrx_options *options, lrx_rpca_result **out)
{
    return lrx_rpca_on_team(NULL, matrix, rpca_options, options, out);
}

void lrx_rpca_result_free(lrx_rpca_result *result)
{
    if (result)
        lrx_arena_free(&((lrx_owned_rpca_result *)result)->arena);
}
