#include "lib/base/split.h"

#include "lib/base/runtime.h"

#include <string.h>

static lrx_error new_split(lrx_team *team, lrx_arena *arena, lrx_split **out)
{
    LRX_ASSIGN_OR_FAIL(
        *out, lrx_arena_zeros(arena, 1, sizeof **out + (team->size + 1) * sizeof(int64_t)));
    (*out)->team = team;
    return LRX_OK;
}

static const lrx_split *completed(lrx_split *split)
{
    split->total = split->starts[split->team->size];
    split->first = split->starts[split->team->rank];
    split->count = lrx_split_count_of(split, split->team->rank);
    return split;
}

lrx_error lrx_split_by_counts(lrx_team *team, int64_t count, lrx_arena *arena,
                              const lrx_split **out)
{
    lrx_split *split;
    *out = NULL;
    if (!team)
        return LRX_OK;
    LRX_TRY(new_split(team, arena, &split));
    split->starts[team->rank + 1] = count;
    LRX_TRY(lrx_team_reduce(team, LRX_SUM_INTEGERS, team->size, split->starts + 1));
    for (int rank = 0; rank < team->size; rank++)
        split->starts[rank + 1] += split->starts[rank];
    *out = completed(split);
    return LRX_OK;
}

lrx_error lrx_split_by_weights(lrx_team *team, int64_t total, const int64_t *weights,
                               lrx_arena *arena, const lrx_split **out)
{
    lrx_split *split;
    int64_t whole = total, item = 0, before = 0;
    LRX_TRY(new_split(team, arena, &split));
    for (int64_t i = 0; weights && i < total; i++)
        whole += weights[i];
    for (int rank = 1; rank <= team->size; rank++) {
        const int64_t target = lrx_part_start(whole, team->size, rank);
        /* An item goes to the side on which most of it lies. */
        for (; weights && item < total && before + weights[item] / 2 < target; item++)
            before += weights[item] + 1;
        split->starts[rank] = weights ? item : target;
    }
    *out = completed(split);
    return LRX_OK;
}

int lrx_split_owner(const lrx_split *split, int64_t item)
{
    int low = 0, high = split->team->size - 1;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (item < split->starts[middle + 1])
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

lrx_error lrx_split_gather(const lrx_split *split, int64_t item_bytes, const void *own, void *whole)
{
    lrx_team *team = split->team;
    LRX_TRY(lrx_team_meet(team, split->total * item_bytes));
    if (split->count > 0)
        memcpy((char *)whole + split->first * item_bytes, own, split->count * item_bytes);
    team->transport->gather(team, split->starts, item_bytes, whole);
    return LRX_OK;
}

/* In each turn of an exchange, a rank sends to the one that many above it. */
static int rank_after(const lrx_team *team, int turn)
{
    return (team->rank + team->size + turn) % team->size;
}

lrx_error lrx_exchange_plan(lrx_team *team, const int64_t *sent, lrx_arena *arena,
                            lrx_exchange *out)
{
    *out = (lrx_exchange){team, sent};
    LRX_ZEROS(arena, out->received, team->size + 1);
    LRX_TRY(lrx_team_meet(team, 0));
    for (int turn = 0; turn < team->size; turn++) {
        const int to = rank_after(team, turn), from = rank_after(team, -turn);
        const int64_t count = sent[to + 1] - sent[to];
        team->transport->swap(team, to, sizeof count, &count, from, sizeof count,
                              &out->received[from + 1]);
    }
    for (int rank = 0; rank < team->size; rank++)
        out->received[rank + 1] += out->received[rank];
    return LRX_OK;
}

lrx_error lrx_exchange_items(const lrx_exchange *plan, int64_t item_bytes, const void *items,
                             lrx_arena *arena, void **out)
{
    lrx_team *team = plan->team;
    const int64_t *sent = plan->sent, *received = plan->received;
    LRX_ASSIGN_OR_FAIL(*out, lrx_arena_alloc(arena, received[team->size], item_bytes));
    LRX_TRY(lrx_team_meet(team, item_bytes));
    for (int turn = 0; turn < team->size; turn++) {
        const int to = rank_after(team, turn), from = rank_after(team, -turn);
        team->transport->swap(team, to, (sent[to + 1] - sent[to]) * item_bytes,
                              (const char *)items + sent[to] * item_bytes, from,
                              (received[from + 1] - received[from]) * item_bytes,
                              (char *)*out + received[from] * item_bytes);
    }
    return LRX_OK;
}
