/* The processes that share one run. Every sum, decision and error that crosses them goes through
 * here, and through a table of functions, so that the library links no MPI. A NULL team is one
 * process, for which every function is trivial.
 *
 * All ranks make the same calls in the same order, because they branch only on values that came
 * out of these calls. Each call opens with a round of fixed size. A rank that fails returns to its
 * entry point, and there joins the others' next round with its error. From then on every call
 * fails at once, on every rank, so those that return no error need no test. */
#ifndef LRX_BASE_TEAM_H
#define LRX_BASE_TEAM_H

#include "lib/base/memory.h"

#include <stdbool.h>

enum {
    LRX_ROUND_VALUES = 4,
    LRX_TEAM_MESSAGE_BYTES = 2048
};

typedef enum lrx_reduction {
    LRX_SUM,
    LRX_MAX,
    LRX_SUM_INTEGERS /* of 64 bits, which wrap around */
} lrx_reduction;

typedef struct lrx_round {
    int32_t failed_rank; /* the lowest, or INT32_MAX */
    int32_t reduction;
    int64_t purpose; /* -1 once two ranks differ in it */
    double values[LRX_ROUND_VALUES];
} lrx_round;

/* Commutative, so that every rank gets the same bytes. */
void lrx_round_merge(const lrx_round *from, lrx_round *into);

typedef struct lrx_team lrx_team;

/* `starts` lists where each rank's items begin, then the end. Nothing here may fail. */
typedef struct lrx_transport {
    void (*round)(lrx_team *team, lrx_round *round);
    void (*reduce)(lrx_team *team, lrx_reduction reduction, int64_t count, void *values);
    void (*broadcast)(lrx_team *team, int root, int64_t bytes, void *data);
    /* Completes `whole`, which has this rank's items in place. */
    void (*gather)(lrx_team *team, const int64_t *starts, int64_t item_bytes, void *whole);
    /* own = this rank's items of the sum of every rank's `whole`. An item is `width` doubles. */
    void (*scatter_sum)(lrx_team *team, const int64_t *starts, int64_t width, const double *whole,
                        double *own);
    /* Sends to one rank and receives from another. Either may have no bytes. */
    void (*swap)(lrx_team *team, int to, int64_t sent_bytes, const void *sent, int from,
                 int64_t received_bytes, void *received);
} lrx_transport;

struct lrx_team {
    const lrx_transport *transport;
    const struct lrx_parpack *parpack;
    int rank;
    int size;
    lrx_error failure; /* the first, which every rank has learnt in the same round */
    char message[LRX_TEAM_MESSAGE_BYTES];
};

/* The error of the lowest rank that has one, with its message, on every rank. */
lrx_error lrx_team_agree(lrx_team *team, lrx_error error);

/* Opens a call of the transport. `purpose` must be the same on every rank, and not negative. */
lrx_error lrx_team_meet(lrx_team *team, int64_t purpose);

/* In place, on doubles or 64-bit integers. After a failure, doubles become NaN. */
lrx_error lrx_team_reduce(lrx_team *team, lrx_reduction reduction, int64_t count, void *values);

double lrx_team_sum(lrx_team *team, double value);
double lrx_team_max(lrx_team *team, double value);
int64_t lrx_team_count(lrx_team *team, int64_t value);

/* True after a failure, which ends the loops that wait for it. */
bool lrx_team_any(lrx_team *team, bool condition);

/* Whether any rank's clock is past its deadline; 0 is none. */
bool lrx_team_is_past(lrx_team *team, double deadline);

/* Fails unless all ranks give the same value. `what` names the things that differ. */
lrx_error lrx_team_require_same(lrx_team *team, uint64_t value, const char *what);

lrx_error lrx_team_broadcast(lrx_team *team, int root, int64_t bytes, void *data);

/* Moves bytes from one rank's `sent` to another's `received`. All ranks call it. */
lrx_error lrx_team_pass(lrx_team *team, int from, int to, int64_t bytes, const void *sent,
                        void *received);

/* The median of all ranks' values, as lrx_median gives it. May reorder them. */
lrx_error lrx_team_median(lrx_team *team, double *values, int64_t count, double *median);

static inline int lrx_team_rank(const lrx_team *team)
{
    return team ? team->rank : 0;
}

#endif
