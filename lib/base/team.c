#include "lib/base/team.h"

#include "lib/base/order.h"
#include "lib/base/runtime.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    DIGIT_BITS = 8,
    DIGITS = 1 << DIGIT_BITS
};

/* The low bits of a round's purpose; the rest is a size. */
enum {
    AGREEING,
    REDUCING,
    MEETING,
    KINDS
};

static const uint64_t SIGN_BIT = UINT64_C(1) << 63;

void lrx_round_merge(const lrx_round *from, lrx_round *into)
{
    into->failed_rank = (int32_t)lrx_min(from->failed_rank, into->failed_rank);
    if (from->purpose != into->purpose || from->reduction != into->reduction)
        into->purpose = -1;
    for (int i = 0; i < LRX_ROUND_VALUES; i++) {
        const double a = from->values[i], b = into->values[i];
        if (into->reduction == LRX_SUM)
            into->values[i] = a + b;
        else
            into->values[i] = isnan(a) || isnan(b) ? NAN : fmax(a, b);
    }
}

static lrx_error recall_failure(const lrx_team *team)
{
    return team->failure == LRX_OK ? LRX_OK : LRX_FAIL(team->failure, "%s", team->message);
}

static lrx_error hold_round(lrx_team *team, lrx_error error, lrx_round *round)
{
    LRX_TRY(recall_failure(team));
    round->failed_rank = error == LRX_OK ? INT32_MAX : team->rank;
    team->transport->round(team, round);
    if (round->failed_rank != INT32_MAX) {
        team->failure = error;
        snprintf(team->message, sizeof team->message, "%s", lrx_error_message());
        team->transport->broadcast(team, round->failed_rank, sizeof team->failure, &team->failure);
        team->transport->broadcast(team, round->failed_rank, sizeof team->message, team->message);
    } else if (round->purpose < 0) {
        team->failure = LRX_ERROR_NUMERICAL;
        snprintf(team->message, sizeof team->message, "%s",
                 "the ranks have fallen out of step; do they all make the same call, on the same "
                 "kind of processor?");
    }
    return recall_failure(team);
}

lrx_error lrx_team_agree(lrx_team *team, lrx_error error)
{
    if (!team)
        return error;
    if (error == LRX_ERROR_MEMORY && team->failure == LRX_OK)
        lrx_set_error_message("rank %d: %s", team->rank, lrx_error_message());
    return hold_round(team, error, &(lrx_round){.purpose = AGREEING});
}

lrx_error lrx_team_meet(lrx_team *team, int64_t purpose)
{
    return hold_round(team, LRX_OK, &(lrx_round){.purpose = purpose * KINDS + MEETING});
}

lrx_error lrx_team_reduce(lrx_team *team, lrx_reduction reduction, int64_t count, void *values)
{
    if (!team || count == 0)
        return LRX_OK;
    const bool fits = count <= LRX_ROUND_VALUES && reduction != LRX_SUM_INTEGERS;
    lrx_round round = {.reduction = reduction, .purpose = count * KINDS + REDUCING};
    if (fits)
        memcpy(round.values, values, count * sizeof(double));
    const lrx_error error = hold_round(team, LRX_OK, &round);
    if (error != LRX_OK)
        for (int64_t i = 0; i < count && reduction != LRX_SUM_INTEGERS; i++)
            ((double *)values)[i] = NAN;
    else if (fits)
        memcpy(values, round.values, count * sizeof(double));
    else
        team->transport->reduce(team, reduction, count, values);
    return error;
}

double lrx_team_sum(lrx_team *team, double value)
{
    lrx_team_reduce(team, LRX_SUM, 1, &value);
    return value;
}

double lrx_team_max(lrx_team *team, double value)
{
    lrx_team_reduce(team, LRX_MAX, 1, &value);
    return value;
}

int64_t lrx_team_count(lrx_team *team, int64_t value)
{
    lrx_team_reduce(team, LRX_SUM_INTEGERS, 1, &value);
    return value;
}

bool lrx_team_any(lrx_team *team, bool condition)
{
    return lrx_team_max(team, condition) != 0;
}

bool lrx_team_is_past(lrx_team *team, double deadline)
{
    return deadline > 0 && lrx_team_any(team, lrx_seconds() >= deadline);
}

lrx_error lrx_team_broadcast(lrx_team *team, int root, int64_t bytes, void *data)
{
    if (!team)
        return LRX_OK;
    LRX_TRY(lrx_team_meet(team, bytes));
    team->transport->broadcast(team, root, bytes, data);
    return LRX_OK;
}

lrx_error lrx_team_require_same(lrx_team *team, uint64_t value, const char *what)
{
    uint64_t first = value;
    LRX_TRY(lrx_team_broadcast(team, 0, sizeof first, &first));
    if (first == value)
        return lrx_team_agree(team, LRX_OK);
    return lrx_team_agree(
        team, LRX_FAIL(LRX_ERROR_ARGUMENT, "ranks 0 and %d differ in %s", team->rank, what));
}

lrx_error lrx_team_pass(lrx_team *team, int from, int to, int64_t bytes, const void *sent,
                        void *received)
{
    const int rank = lrx_team_rank(team);
    if (team)
        LRX_TRY(lrx_team_meet(team, bytes));
    if (from == to && rank == to && bytes > 0)
        memmove(received, sent, (size_t)bytes);
    else if (team && from != to)
        team->transport->swap(team, to, rank == from ? bytes : 0, sent, from,
                              rank == to ? bytes : 0, received);
    return LRX_OK;
}

/* Integers in the order of the doubles. */
static uint64_t key_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits & SIGN_BIT ? ~bits : bits | SIGN_BIT;
}

/* Finds the key a digit at a time, from counts of the values that share its leading digits. */
static lrx_error select_across(lrx_team *team, const double *values, int64_t count,
                               int64_t position, double *out)
{
    uint64_t key = 0, known = 0;
    for (int shift = 64 - DIGIT_BITS; shift >= 0; shift -= DIGIT_BITS) {
        int64_t counts[DIGITS] = {0};
        for (int64_t k = 0; k < count; k++)
            counts[key_of(values[k]) >> shift & (DIGITS - 1)] += (key_of(values[k]) & known) == key;
        LRX_TRY(lrx_team_reduce(team, LRX_SUM_INTEGERS, DIGITS, counts));
        uint64_t digit = 0;
        while (digit < DIGITS - 1 && position >= counts[digit])
            position -= counts[digit++];
        key |= digit << shift;
        known |= (uint64_t)(DIGITS - 1) << shift;
    }
    key = key & SIGN_BIT ? key ^ SIGN_BIT : ~key;
    memcpy(out, &key, sizeof key);
    return LRX_OK;
}

lrx_error lrx_team_median(lrx_team *team, double *values, int64_t count, double *median)
{
    const int64_t total = lrx_team_count(team, count);
    double lower;
    if (!team || total == 0) {
        *median = lrx_median(values, count);
        return LRX_OK;
    }
    LRX_TRY(select_across(team, values, count, total / 2, median));
    if (total % 2 == 1)
        return LRX_OK;
    LRX_TRY(select_across(team, values, count, total / 2 - 1, &lower));
    *median = lower / 2 + *median / 2;
    return LRX_OK;
}
