/* The balanced model's stages. */
#ifndef LRX_PROBLEMS_RPCA_BALANCED_BALANCED_H
#define LRX_PROBLEMS_RPCA_BALANCED_BALANCED_H

#include "lib/problems/rpca/balanced/holdout.h"
#include "lib/problems/rpca/bayes/packed.h"
#include "lib/problems/rpca/stages.h"

#include <math.h>

/* One block of the matrix to fit. */
typedef struct lrx_task {
    const lrx_rpca_job *job;
    const lrx_observations *data; /* with its statistics */
    lrx_run *run;                 /* shared by the blocks: once it has ended, so have all */
    lrx_checkpoint *checkpoint;
    int64_t number; /* of the block, in the names of its stages */
    int64_t most_rank;
    int64_t products;
    int64_t last_steps; /* of the solve that the run ended in */
} lrx_task;

/* Convex points for falling penalties, each started from the one before. */
typedef struct lrx_path {
    double first_penalty;
    int64_t length;
    int64_t best; /* the one that predicts withheld entries best */
    bool ended;
    lrx_factors best_point, last_point;
} lrx_path;

/* The stages on some of the entries, or on all. */
typedef struct lrx_attempt {
    lrx_observations data;
    lrx_lines lines;
    lrx_balance balance;
    lrx_path path;
    lrx_solution *solution; /* on all entries; only the last attempt has one */
    lrx_posterior posterior;
    bool has_posterior;
    lrx_arena arena;
} lrx_attempt;

/* Empties it, and gives it all of the task's entries. */
void lrx_attempt_begin(const lrx_task *task, lrx_attempt *attempt);
void lrx_attempt_free(lrx_attempt *attempt);

/* What the withheld entries have decided. All doubles, for a checkpoint. */
typedef struct lrx_selection {
    double stage;
    double best_penalty; /* its place on the path */
    double withheld;
    double error;
    double baseline_error;
    double learned;     /* the fit is clearly better than offsets and means */
    double chosen_at;   /* the number of entries in the matrix then */
    double calibrating; /* the withheld entries that the refit has a spread for */
} lrx_selection;

/* path.c */

static inline double lrx_path_penalty(const lrx_path *path, int64_t place)
{
    return path->first_penalty * pow(PATH_RATIO, (double)place);
}

/* With `thorough`, to the end; otherwise while the board shows a gain. A `choice` fixes the way. */
lrx_error lrx_walk_path(lrx_task *task, lrx_attempt *attempt, lrx_scoreboard *board, bool thorough,
                        const lrx_selection *choice);

/* Solves the problem of the best penalty on all entries, to the tolerance. */
lrx_error lrx_certify_best(lrx_task *task, lrx_attempt *attempt);

/* The most components that the refit may have. */
int64_t lrx_most_components(const lrx_task *task);

typedef struct lrx_answer {
    lrx_selection choice;
    lrx_result convex; /* x is in the data's units, without the offset, and has all rows */
    lrx_factors fit;   /* likewise */
    double penalty;
    lrx_rpca_line *lines[2];
    lrx_packing posterior;
} lrx_answer;

/* choose.c: sets the choice and the posterior's errors, and leaves `attempt` ready to go on to all
 * entries, with its lines open. */
lrx_error lrx_choose(lrx_task *task, lrx_attempt *attempt, lrx_arena *arena, lrx_answer *answer);

/* update.c: drops the job's start unless the run can go on from it. */
lrx_error lrx_review_start(lrx_rpca_job *job, int64_t blocks);

/* In place of lrx_choose, for a job with a start. */
lrx_error lrx_go_on(lrx_task *task, lrx_attempt *attempt, lrx_arena *arena, lrx_answer *answer);

/* answer.c */
lrx_error lrx_fit_block(lrx_task *task, lrx_arena *arena, lrx_answer *answer);

/* blocks.c: all the blocks as one answer. */
lrx_error lrx_fit_blocks(lrx_rpca_job *job, lrx_arena *arena, lrx_answer *answer, int64_t *blocks);

/* new_rows.c: the rows' scores on the fit's v, and their terms. */
lrx_error lrx_fit_new_rows(const lrx_observations *rows, const lrx_rpca_result *fit,
                           lrx_block scores, lrx_rpca_line *terms);
lrx_error lrx_row_noise_quantile(const lrx_rpca_result *fit, double share, lrx_arena *arena,
                                 double *out);

#endif
