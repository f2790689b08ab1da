#include "lib/checkpoint/slices.h"

#include <stdio.h>

enum {
    BATCH_ROWS = 1 << 17
};

lrx_error lrx_follow_first_rank(lrx_team *team, lrx_error error)
{
    char message[LRX_TEAM_MESSAGE_BYTES] = "";
    if (!team)
        return error;
    snprintf(message, sizeof message, "%s", lrx_error_message());
    LRX_TRY(lrx_team_broadcast(team, 0, sizeof error, &error));
    if (error == LRX_OK)
        return LRX_OK;
    LRX_TRY(lrx_team_broadcast(team, 0, sizeof message, message));
    return LRX_FAIL(error, "%s", message);
}

typedef struct transfer {
    int file;
    lrx_archive_entry *entry;
    bool writing;
    lrx_error outcome; /* of rank 0's reads or writes, which stop at the first failure */
} transfer;

/* `row` counts from the top of the section's first column, and runs on through the others. */
static void use_file(transfer *t, int64_t row, lrx_block batch)
{
    if (t->outcome == LRX_OK)
        t->outcome = t->writing ? lrx_archive_write_slice(t->file, t->entry, row, batch)
                                : lrx_archive_read_slice(t->file, t->entry, row, batch);
}

/* `own` is the batch on the rank that owns it, and `buffer` has its height on all. */
static lrx_error move_batch(transfer *t, lrx_team *team, int owner, int64_t row, double *own,
                            lrx_block buffer)
{
    const int64_t bytes = buffer.rows * lrx_width(buffer.scalar) * (int64_t)sizeof *own;
    if (t->writing)
        LRX_TRY(lrx_team_pass(team, owner, 0, bytes, own, buffer.data));
    if (team->rank == 0)
        use_file(t, row, buffer);
    return t->writing ? LRX_OK : lrx_team_pass(team, 0, owner, bytes, buffer.data, own);
}

static lrx_error move_split(transfer *t, lrx_block block)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_split *split = block.split;
    lrx_block buffer;
    LRX_TRY(lrx_block_alloc(&scratch, block.scalar, lrx_min(BATCH_ROWS, split->total), 1, &buffer));
    for (int64_t j = 0; j < block.cols; j++)
        for (int64_t row = 0, count; row < split->total; row += count) {
            const int owner = lrx_split_owner(split, row);
            count = lrx_min(BATCH_ROWS, split->starts[owner + 1] - row);
            double *own =
                owner == split->team->rank ? lrx_block_at(block, row - split->first, j) : NULL;
            LRX_TRY(move_batch(t, split->team, owner, j * split->total + row, own,
                               lrx_block_rows(buffer, 0, count)));
        }
    return LRX_OK;
}

static lrx_error move_section(lrx_team *team, transfer t, lrx_block block)
{
    if (block.split)
        LRX_TRY(move_split(&t, block));
    else if (lrx_team_rank(team) == 0)
        use_file(&t, 0, block);
    return lrx_follow_first_rank(team, t.outcome);
}

lrx_error lrx_write_section(lrx_team *team, int file, lrx_archive_entry *entry, lrx_block block)
{
    return move_section(team, (transfer){file, entry, true}, block);
}

lrx_error lrx_read_section(lrx_team *team, int file, const lrx_archive_entry *entry,
                           lrx_block block)
{
    lrx_archive_entry copy = *entry;
    const int64_t column_bytes = block.rows * lrx_width(block.scalar) * (int64_t)sizeof(double);
    LRX_TRY(move_section(team, (transfer){file, &copy, false}, block));
    for (int64_t j = 0; team && !block.split && j < block.cols; j++)
        LRX_TRY(lrx_team_broadcast(team, 0, column_bytes, lrx_block_origin(block, 0, j)));
    return LRX_OK;
}
