#include "lib/base/split_matrix.h"

#include <string.h>

lrx_error lrx_split_matrix_check(lrx_team *team, const lrx_matrix *own, lrx_arena *arena,
                                 const lrx_split **rows)
{
    if (!own)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the matrix is NULL");
    if (own->rows != 0)
        LRX_TRY(lrx_matrix_check(own));
    if (own->layout != LRX_CSR && own->layout != LRX_ROW_MAJOR)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "a rank's rows must be LRX_CSR or LRX_ROW_MAJOR");
    LRX_TRY(lrx_team_require_same(team, (uint64_t)own->cols << 8 | own->layout << 4 | own->scalar,
                                  "the matrix's columns, layout or scalar kind"));
    LRX_TRY(lrx_split_by_counts(team, own->rows, arena, rows));
    return lrx_factors_check(&(lrx_factors){own->scalar, (*rows)->total, own->cols});
}

lrx_matrix lrx_own_rows(const lrx_matrix *own)
{
    static const int64_t offsets[1];
    static const int32_t indices[1];
    static const double values[1];
    if (own->rows > 0)
        return *own;
    return (lrx_matrix){own->layout, own->scalar, 0,       own->cols, values,
                        0,           offsets,     indices, LRX_INT64, LRX_INT32};
}

/* What a rank has received: from each rank in turn, that one's part of each of its lines. */
typedef struct pieces {
    const lrx_split *rows;
    int64_t lines;
    const int64_t *lengths; /* NULL if dense */
} pieces;

static int64_t length_of(const pieces *p, int rank, int64_t line)
{
    return p->lengths ? p->lengths[rank * p->lines + line] : lrx_split_count_of(p->rows, rank);
}

/* Sends one array of the entries, and joins the pieces of each line. */
static lrx_error move_array(const lrx_exchange *plan, const pieces *p, int64_t item_bytes,
                            const void *items, lrx_arena *arena, void **out)
{
    LRX_SCOPED_ARENA(scratch);
    const int ranks = plan->team->size;
    void *received;
    int64_t *next;
    LRX_TRY(lrx_exchange_items(plan, item_bytes, items, &scratch, &received));
    lrx_arena_release(arena, items);
    LRX_ALLOC(&scratch, next, ranks);
    memcpy(next, plan->received, ranks * sizeof *next);
    LRX_ASSIGN_OR_FAIL(*out, lrx_arena_alloc(arena, plan->received[ranks], item_bytes));
    char *to = *out;
    for (int64_t line = 0; line < p->lines; line++)
        for (int rank = 0; rank < ranks; rank++) {
            const int64_t length = length_of(p, rank, line);
            memcpy(to, (char *)received + next[rank] * item_bytes, length * item_bytes);
            to += length * item_bytes;
            next[rank] += length;
        }
    return LRX_OK;
}

static lrx_error move_lengths(const lrx_csr *turned, const lrx_split *columns, lrx_arena *arena,
                              pieces *p)
{
    lrx_exchange plan;
    int64_t *lengths;
    void *received;
    LRX_ALLOC(arena, lengths, turned->rows);
    for (int64_t j = 0; j < turned->rows; j++)
        lengths[j] = turned->offsets[j + 1] - turned->offsets[j];
    LRX_TRY(lrx_exchange_plan(columns->team, columns->starts, arena, &plan));
    LRX_TRY(lrx_exchange_items(&plan, sizeof *lengths, lengths, arena, &received));
    p->lengths = received;
    return LRX_OK;
}

static lrx_error move_pattern(const lrx_exchange *plan, const pieces *p, const lrx_csr *turned,
                              lrx_arena *arena, lrx_csr *out)
{
    int64_t *offsets;
    void *indices;
    LRX_ZEROS(arena, offsets, p->lines + 1);
    for (int64_t line = 0; line < p->lines; line++) {
        offsets[line + 1] = offsets[line];
        for (int rank = 0; rank < plan->team->size; rank++)
            offsets[line + 1] += length_of(p, rank, line);
    }
    for (int64_t k = 0; k < turned->offsets[turned->rows]; k++)
        ((int32_t *)turned->indices)[k] += (int32_t)p->rows->first;
    lrx_arena_release(arena, turned->offsets);
    LRX_TRY(move_array(plan, p, sizeof(int32_t), turned->indices, arena, &indices));
    out->offsets = offsets;
    out->indices = indices;
    return LRX_OK;
}

lrx_error lrx_split_transpose(lrx_csr turned, const lrx_split *rows, const lrx_split *columns,
                              lrx_arena *arena, lrx_csr *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_team *team = rows->team;
    pieces p = {rows, columns->count};
    lrx_exchange plan;
    int64_t *sent;
    void *values;
    LRX_ALLOC(&scratch, sent, team->size + 1);
    for (int rank = 0; rank <= team->size; rank++)
        sent[rank] = turned.offsets ? turned.offsets[columns->starts[rank]]
                                    : columns->starts[rank] * turned.cols;
    LRX_TRY(lrx_exchange_plan(team, sent, &scratch, &plan));
    *out = (lrx_csr){turned.scalar, columns->count, rows->total};
    if (turned.offsets) {
        LRX_TRY(move_lengths(&turned, columns, &scratch, &p));
        LRX_TRY(move_pattern(&plan, &p, &turned, arena, out));
    }
    LRX_TRY(move_array(&plan, &p, lrx_width(turned.scalar) * (int64_t)sizeof(double), turned.values,
                       arena, &values));
    out->values = values;
    return LRX_OK;
}

lrx_error lrx_factors_gather_v(const lrx_factors *f, const lrx_split *columns, lrx_arena *arena,
                               lrx_factors *out)
{
    lrx_block own = lrx_factors_v(f), whole;
    *out = *f;
    if (!columns)
        return LRX_OK;
    own.split = columns;
    LRX_TRY(lrx_block_alloc(arena, own.scalar, columns->total, own.cols, &whole));
    out->cols = columns->total;
    out->v = whole.data;
    return lrx_block_gather(own, whole);
}
