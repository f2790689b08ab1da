/* The errors of each candidate fit on withheld entries, pooled over the folds. */
#ifndef LRX_PROBLEMS_RPCA_BALANCED_HOLDOUT_H
#define LRX_PROBLEMS_RPCA_BALANCED_HOLDOUT_H

#include "lib/entries/sample.h"
#include "lib/problems/rpca/bayes/posterior.h"

enum {
    LRX_BY_MEANS,
    LRX_BY_OFFSETS,
    LRX_BY_REFIT,
    LRX_BY_SMALLER_REFIT, /* the one before components were added */
    LRX_BY_PENALTY,       /* the first of the path's, which the others follow */
    LRX_CANDIDATES = LRX_BY_PENALTY + PATH_LENGTH
};

typedef struct lrx_scoreboard {
    double lower, upper; /* of a prediction */
    bool robust;
    lrx_arena *arena;

    lrx_sample fold; /* the latest, whose entries are the last of all */
    int64_t count;
    struct lrx_withheld_errors *entries;
    double *work;
} lrx_scoreboard;

/* Adds the entries that `data` withholds. Their errors are measured in the units of `balance`. */
lrx_error lrx_scoreboard_add_fold(lrx_scoreboard *board, const lrx_observations *data,
                                  const lrx_balance *balance);

/* Notes a candidate's errors on the latest fold, if there is one, also for the `count` - 1 next. */
void lrx_scoreboard_record(lrx_scoreboard *board, int candidate, int count, const lrx_factors *fit);

/* Notes how large the refit expects the errors on the latest fold to be. */
void lrx_scoreboard_record_spreads(lrx_scoreboard *board, const lrx_posterior *p);

/* A candidate's errors over those spreads, where there are any. Returns how many. */
int64_t lrx_errors_in_spreads(const lrx_scoreboard *board, int candidate, double *out);

typedef struct lrx_advantage {
    double share;        /* of the rival's squared error that is saved */
    double significance; /* in standard errors */
} lrx_advantage;

/* Withheld entries have gross errors too, so a robust board caps each error. */
lrx_advantage lrx_advantage_of(const lrx_scoreboard *board, int candidate, int rival);

/* The same with a cap of some units: a close fit may still fail badly on a few entries. */
lrx_advantage lrx_overall_advantage(const lrx_scoreboard *board, int candidate, int rival);

/* In the data's units, with no cap. */
double lrx_root_mean_square_error(const lrx_scoreboard *board, int candidate);

#endif
