/* Blocks that share no row and no column are fitted one by one. No entry says how they relate, so
 * their factors share columns, and the rank is that of the largest and not the sum. */
#include "lib/entries/blocks.h"
#include "lib/problems/rpca/balanced/balanced.h"

#include <inttypes.h>
#include <string.h>

typedef struct assembly {
    lrx_rpca_job *job;
    lrx_blocks blocks;
    int64_t size[2];
    lrx_arena *arena, *owner; /* of the work, and of the answer */
    lrx_answer *whole;
    double *dual;
    lrx_factors fits[2]; /* the answer's, and the convex one */
    bool any_differs;
} assembly;

static lrx_task task_of(lrx_rpca_job *job, const lrx_observations *data, int64_t block)
{
    const int64_t caps[] = {job->options.rank, job->run.options.max_rank};
    lrx_task task = {job, data, &job->run, job->run.stage.checkpoint, block, INT32_MAX};
    for (int k = 0; k < 2; k++)
        task.most_rank = caps[k] > 0 ? lrx_min(task.most_rank, caps[k]) : task.most_rank;
    if (block > 0 && data->observed < SMALLEST_SAVED_BLOCK)
        task.checkpoint = NULL;
    return task;
}

static const int32_t *members_of(const assembly *a, int side, int64_t block)
{
    const int stored = (side == LRX_ROWS) != a->job->data.lines_are_rows;
    return a->blocks.members[stored] + a->blocks.starts[stored][block];
}

/* Between blocks the fit is then of the size that it has within them. */
static lrx_error add_factors(const assembly *a, int64_t block, const lrx_factors *part,
                             lrx_factors *whole)
{
    lrx_block sides[] = {lrx_factors_u(whole), lrx_factors_v(whole)};
    if (part->rank > whole->rank) {
        const lrx_factors narrow = *whole;
        LRX_TRY(lrx_factors_new(a->size, part->rank, a->arena, whole, sides));
        lrx_block_copy(lrx_factors_u(&narrow), lrx_block_columns(sides[0], 0, narrow.rank));
        lrx_block_copy(lrx_factors_v(&narrow), lrx_block_columns(sides[1], 0, narrow.rank));
        lrx_arena_release(a->arena, narrow.u);
    }
    for (int s = 0; s < 2; s++) {
        const lrx_block from = s == LRX_ROWS ? lrx_factors_u(part) : lrx_factors_v(part);
        const int32_t *members = members_of(a, s, block);
        const double aspect = (double)from.rows / (double)(s == LRX_ROWS ? part->cols : part->rows);
        for (int64_t c = 0; c < part->rank; c++)
            for (int64_t i = 0; i < from.rows; i++)
                *lrx_block_at(sides[s], members[i], c) =
                    *lrx_block_at(from, i, c) * sqrt(part->s[c] * sqrt(aspect));
    }
    return LRX_OK;
}

static double pooled(double a, double a_count, double b, double b_count)
{
    return b_count > 0 ? hypot(a * sqrt(a_count), b * sqrt(b_count)) / sqrt(a_count + b_count) : a;
}

static void add_totals(lrx_answer *whole, const lrx_answer *part)
{
    lrx_result *sum = &whole->convex;
    lrx_selection *choice = &whole->choice;
    sum->status = sum->status == LRX_CONVERGED ? part->convex.status : sum->status;
    sum->objective += part->convex.objective;
    sum->bound += part->convex.bound;
    sum->bound_check =
        part->convex.bound_check < sum->bound_check ? part->convex.bound_check : sum->bound_check;
    sum->iterations = lrx_max(sum->iterations, part->convex.iterations);
    sum->projections += part->convex.projections;
    sum->truncated_projections += part->convex.truncated_projections;
    sum->matvecs += part->convex.matvecs;
    choice->error =
        pooled(choice->error, choice->withheld, part->choice.error, part->choice.withheld);
    choice->baseline_error = pooled(choice->baseline_error, choice->withheld,
                                    part->choice.baseline_error, part->choice.withheld);
    choice->withheld += part->choice.withheld;
    choice->learned = fmin(choice->learned, part->choice.learned);
}

static lrx_error fit_one(assembly *a, int64_t block)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_answer part, *whole = a->whole;
    lrx_observations data;
    int64_t *positions;
    LRX_TRY(lrx_block_entries(&a->job->data, &a->blocks, block, &scratch, &data, &positions));
    LRX_TRY(lrx_rpca_measure_entries(&data, &scratch));
    lrx_task task = task_of(a->job, &data, block);
    LRX_TRY(lrx_fit_block(&task, &scratch, &part));
    if (block == 0)
        *whole = (lrx_answer){part.choice, part.convex, .penalty = part.penalty,
                              .lines = {whole->lines[0], whole->lines[1]}};
    else
        add_totals(whole, &part);
    for (int64_t k = 0; a->dual && k < data.stored; k++)
        a->dual[positions[k]] = part.convex.dual[k];
    for (int s = 0; s < 2; s++)
        for (int64_t i = 0; i < (s == LRX_ROWS ? part.fit.rows : part.fit.cols); i++) {
            lrx_rpca_line *line = whole->lines[s] + members_of(a, s, block)[i];
            *line = part.lines[s][i];
            line->block = (double)block;
            /* One penalty then serves all the blocks. */
            line->weight *= s == LRX_ROWS ? part.penalty / whole->penalty : 1;
        }
    LRX_TRY(lrx_pack_append(&part.posterior, (int64_t[]){part.fit.rows, part.fit.cols},
                            (const int32_t *[]){members_of(a, 0, block), members_of(a, 1, block)},
                            a->size, a->owner, &whole->posterior));
    a->any_differs = a->any_differs || part.fit.s != part.convex.x.s;
    LRX_TRY(add_factors(a, block, &part.fit, &a->fits[0]));
    return add_factors(a, block, &part.convex.x, &a->fits[1]);
}

static lrx_error assemble(assembly *a)
{
    lrx_arena *arena = a->owner;
    const lrx_observations *data = &a->job->data;
    lrx_answer *whole = a->whole;
    for (int s = 0; s < 2; s++) {
        a->size[s] = lrx_side_size(data, s);
        LRX_ALLOC(arena, whole->lines[s], a->size[s]);
    }
    if (a->job->run.options.keep_dual)
        LRX_ZEROS(arena, a->dual, data->stored);
    a->fits[0] = a->fits[1] = (lrx_factors){LRX_REAL, a->size[0], a->size[1]};
    for (int64_t block = 0; block < a->blocks.count; block++)
        LRX_TRY(fit_one(a, block));
    lrx_result *convex = &whole->convex;
    convex->gap = fabs(convex->objective - convex->bound) /
                  fmax(fabs(convex->objective), GAP_FLOOR * (double)data->observed);
    convex->dual = a->dual;
    convex->dual_size = data->stored;
    LRX_TRY(lrx_fold(&a->fits[1], (lrx_folding){0}, arena, &convex->x));
    whole->fit = convex->x;
    return a->any_differs ? lrx_fold(&a->fits[0], (lrx_folding){0}, arena, &whole->fit) : LRX_OK;
}

lrx_error lrx_fit_blocks(lrx_rpca_job *job, lrx_arena *arena, lrx_answer *answer, int64_t *blocks)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_options *options = &job->run.options;
    assembly a = {job, .arena = &scratch, .owner = arena, .whole = answer};
    LRX_TRY(lrx_blocks_find(&job->data, BLOCK_DENSITY, &scratch, &a.blocks));
    *blocks = a.blocks.count;
    LRX_TRY(lrx_review_start(job, *blocks));
    if ((double)a.blocks.fragment_entries > MANY_FRAGMENTS * (double)job->data.observed)
        lrx_warn(options->warning, options->context,
                 "the pattern falls apart: %" PRId64 " of %" PRId64
                 " entries lie in separate blocks that are too small to fit alone",
                 a.blocks.fragment_entries, job->data.observed);
    if (*blocks == 1) {
        lrx_task task = task_of(job, &job->data, 0);
        return lrx_fit_block(&task, arena, answer);
    }
    lrx_warn(
        options->warning, options->context,
        "the pattern falls apart into %" PRId64
        " separate blocks, which share no row or column. Each is solved by "
        "itself, and a prediction from the row of one to the column of another rests on no data",
        *blocks);
    return assemble(&a);
}
