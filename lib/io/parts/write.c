/* The ranks send their rows to rank 0, a batch at a time, so only that one needs the disk. */
#include "lib/io/write.h"
#include "lib/base/split_matrix.h"
#include "lib/io/parts/part.h"

#include <unistd.h>

enum {
    BATCH_ENTRIES = 1 << 18
};

typedef struct writing {
    lrx_team *team;
    const char *path;
    lrx_csr own; /* without offsets if dense */
    int64_t ld;
    lrx_file_share share;
} writing;

static int64_t entries_before(const lrx_csr *m, int64_t row)
{
    return m->offsets ? m->offsets[row] : row * m->cols;
}

/* Rank 0 gets a copy of another rank's bytes, in `*out`. */
static lrx_error fetch(lrx_team *team, int from, int64_t bytes, const void *sent, lrx_arena *arena,
                       void **out)
{
    LRX_ASSIGN_OR_FAIL(*out, lrx_arena_alloc(arena, team->rank == 0 ? bytes : 0, 1));
    return lrx_team_pass(team, from, 0, bytes, sent, *out);
}

/* Writes the batch of `from` that starts at its row `first`, and sets `*rows` to its height. */
static lrx_error write_batch(writing *w, int from, int64_t first, int64_t *rows)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_csr *m = &w->own;
    const int64_t width = lrx_width(m->scalar);
    const bool sender = w->team->rank == from;
    int64_t sizes[2] = {0}; /* rows and entries */
    void *offsets = NULL, *indices = NULL, *values;
    first = sender ? first : 0;
    const int64_t start = entries_before(m, first);
    /* The rows of an array with a leading dimension are apart, and go one by one. */
    const int64_t most = m->offsets || w->ld == m->cols ? BATCH_ENTRIES : 1;
    while (sender && first + sizes[0] < m->rows && sizes[1] < most)
        sizes[1] = entries_before(m, first + ++sizes[0]) - start;
    LRX_TRY(lrx_team_broadcast(w->team, from, sizeof sizes, sizes));
    *rows = sizes[0];
    if (m->offsets) {
        LRX_TRY(fetch(w->team, from, 8 * (sizes[0] + 1), m->offsets + first, &scratch, &offsets));
        LRX_TRY(fetch(w->team, from, 4 * sizes[1], m->indices + start, &scratch, &indices));
    }
    LRX_TRY(fetch(w->team, from, 8 * width * sizes[1],
                  m->values + (m->offsets ? start : first * w->ld) * width, &scratch, &values));
    if (w->team->rank > 0)
        return LRX_OK;
    for (int64_t i = sizes[0]; offsets && i >= 0; i--)
        ((int64_t *)offsets)[i] -= *(int64_t *)offsets;
    lrx_matrix batch =
        lrx_csr_as_matrix(&(lrx_csr){m->scalar, sizes[0], m->cols, offsets, indices, values});
    batch.layout = offsets ? LRX_CSR : LRX_ROW_MAJOR;
    LRX_TRY(lrx_write_share(w->path, &batch, w->share));
    w->share.first_row += sizes[0];
    return LRX_OK;
}

static lrx_error write_batches(writing *w, const lrx_split *rows)
{
    for (int from = 0; from < w->team->size; from++)
        for (int64_t first = 0, count = 0; first < lrx_split_count_of(rows, from); first += count)
            LRX_TRY(write_batch(w, from, first, &count));
    return LRX_OK;
}

lrx_error lrx_write_own_rows(lrx_team *team, const char *path, const lrx_matrix *own)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_split *rows;
    LRX_TRY(lrx_split_matrix_check(team, own, &scratch, &rows));
    const lrx_matrix m = lrx_own_rows(own);
    writing w = {team, path, {m.scalar, m.rows, m.cols, .values = m.values}, lrx_max(m.ld, m.cols)};
    if (lrx_matrix_is_sparse(&m))
        LRX_TRY(lrx_matrix_as_csr(&m, &scratch, &w.own));
    w.share =
        (lrx_file_share){0, rows->total, lrx_team_count(team, entries_before(&w.own, m.rows))};
    const lrx_error error = write_batches(&w, rows);
    if (error != LRX_OK && w.share.first_row > 0)
        unlink(path);
    return error;
}
