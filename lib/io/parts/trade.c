/* Sending what each rank has read to the ranks that are to own it. */
#include "lib/io/parts/part.h"

#include <string.h>

static bool has_mirror(const lrx_entries *e, int64_t k)
{
    return e->symmetry != LRX_GENERAL && e->row[k] != e->col[k];
}

static lrx_error choose_rows(const lrx_part *part, int64_t total, const int64_t *weights,
                             lrx_arena *arena, const lrx_split **out)
{
    LRX_TRY(
        lrx_team_require_same(part->team, part->row_count < 0, "whether they choose their rows"));
    if (part->row_count < 0)
        return lrx_split_by_weights(part->team, total, weights, arena, out);
    LRX_TRY(lrx_split_by_counts(part->team, part->row_count, arena, out));
    if ((*out)->total != total)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the matrix has %lld rows, where %lld are needed",
                        part->path, (long long)total, (long long)(*out)->total);
    return LRX_OK;
}

static lrx_error split_rows(const lrx_part *part, int64_t rows, lrx_arena *arena,
                            const lrx_split **split, int64_t **sent)
{
    LRX_SCOPED_ARENA(scratch);
    int64_t *own, *all;
    LRX_ZEROS(&scratch, own, rows);
    LRX_ALLOC(&scratch, all, rows);
    for (const lrx_piece *p = part->pieces; p < part->pieces + part->count; p++)
        for (int64_t k = 0; k < p->entries.count; k++) {
            own[p->entries.row[k]]++;
            if (has_mirror(&p->entries, k))
                own[p->entries.col[k]]++;
        }
    memcpy(all, own, rows * sizeof *all);
    LRX_TRY(lrx_team_reduce(part->team, LRX_SUM_INTEGERS, rows, all));
    LRX_TRY(choose_rows(part, rows, all, arena, split));
    LRX_ZEROS(arena, *sent, part->team->size + 1);
    for (int rank = 0; rank < part->team->size; rank++) {
        (*sent)[rank + 1] = (*sent)[rank];
        for (int64_t i = (*split)->starts[rank]; i < (*split)->starts[rank + 1]; i++)
            (*sent)[rank + 1] += own[i];
    }
    return LRX_OK;
}

/* Returns where the entry's value goes. */
static double *post(const lrx_split *rows, int64_t *next, int32_t row, int32_t col,
                    const lrx_entries *out)
{
    const int64_t at = next[lrx_split_owner(rows, row)]++;
    out->row[at] = row;
    out->col[at] = col;
    return out->values + at * lrx_width(out->scalar);
}

/* Groups the entries by their owners, in the order of the file, with mirror images written out. */
static lrx_error address(const lrx_part *part, const lrx_split *rows, const int64_t *sent,
                         lrx_arena *arena, lrx_entries *out)
{
    const int ranks = part->team->size;
    const int64_t width = lrx_width(out->scalar);
    int64_t *next;
    LRX_ALLOC(arena, next, ranks);
    LRX_ALLOC(arena, out->row, sent[ranks]);
    LRX_ALLOC(arena, out->col, sent[ranks]);
    LRX_ALLOC(arena, out->values, sent[ranks] * width);
    memcpy(next, sent, ranks * sizeof *next);
    for (const lrx_piece *p = part->pieces; p < part->pieces + part->count; p++) {
        const lrx_entries *e = &p->entries;
        for (int64_t k = 0; k < e->count; k++) {
            const double *value = e->values + k * width;
            double *place = post(rows, next, e->row[k], e->col[k], out);
            for (int64_t c = 0; c < width; c++)
                place[c] = value[c];
            if (has_mirror(e, k))
                lrx_mirror(e->symmetry, width, value, post(rows, next, e->col[k], e->row[k], out));
        }
        lrx_arena_release(part->arena, e->row);
        lrx_arena_release(part->arena, e->col);
        lrx_arena_release(part->arena, e->values);
    }
    return LRX_OK;
}

/* The readers' rule, for the pieces together: repeats add up unless a piece says otherwise, or a
 * symmetric file lists both triangles. */
static bool adds_repeats(const lrx_part *part)
{
    bool refused = false, below = false, above = false;
    for (const lrx_piece *p = part->pieces; p < part->pieces + part->count; p++) {
        const lrx_entries *e = &p->entries;
        refused |= !e->add_repeats;
        for (int64_t k = 0; e->symmetry != LRX_GENERAL && k < e->count; k++) {
            below |= e->row[k] > e->col[k];
            above |= e->row[k] < e->col[k];
        }
    }
    below = lrx_team_any(part->team, below);
    above = lrx_team_any(part->team, above);
    return !lrx_team_any(part->team, refused || (below && above));
}

/* Returns NULL on failure, and releases `items` either way. */
static void *traded(const lrx_exchange *plan, int64_t item_bytes, void *items, lrx_arena *arena)
{
    void *received;
    const lrx_error error = lrx_exchange_items(plan, item_bytes, items, arena, &received);
    lrx_arena_release(arena, items);
    return error == LRX_OK ? received : NULL;
}

static lrx_error make_dense(const lrx_reader *reader, const lrx_split *rows, const lrx_entries *e)
{
    const int64_t width = lrx_width(e->scalar);
    double *values;
    LRX_ZEROS(reader->kept, values, rows->count * e->cols * width);
    for (int64_t k = 0; k < e->count; k++)
        memcpy(values + ((e->row[k] - rows->first) * e->cols + e->col[k]) * width,
               e->values + k * width, width * sizeof *values);
    reader->input->matrix = (lrx_matrix){LRX_ROW_MAJOR, e->scalar, rows->count, e->cols, values};
    return LRX_OK;
}

lrx_error lrx_trade_entries(const lrx_part *part, const lrx_reader *reader, const lrx_piece *like)
{
    lrx_arena *arena = reader->scratch;
    lrx_entries e = {like->entries.scalar, like->entries.rows, like->entries.cols,
                     .add_repeats = adds_repeats(part)};
    const int64_t value_bytes = lrx_width(e.scalar) * (int64_t)sizeof(double);
    const lrx_split *rows;
    lrx_exchange plan;
    int64_t *sent;
    LRX_TRY(split_rows(part, e.rows, arena, &rows, &sent));
    LRX_TRY(address(part, rows, sent, arena, &e));
    LRX_TRY(lrx_exchange_plan(part->team, sent, arena, &plan));
    LRX_ASSIGN_OR_FAIL(e.row, traded(&plan, sizeof *e.row, e.row, arena));
    LRX_ASSIGN_OR_FAIL(e.col, traded(&plan, sizeof *e.col, e.col, arena));
    LRX_ASSIGN_OR_FAIL(e.values, traded(&plan, value_bytes, e.values, arena));
    e.count = plan.received[part->team->size];
    if (like->fills_matrix)
        return make_dense(reader, rows, &e);
    /* The rows keep their numbers for the warnings. Those of other ranks are empty. */
    LRX_TRY(lrx_keep_entries(reader, &e));
    lrx_matrix *matrix = &reader->input->matrix;
    matrix->offsets = (const int64_t *)matrix->offsets + rows->first;
    matrix->rows = rows->count;
    return LRX_OK;
}

static void copy_by_rows(const lrx_matrix *from, double *to)
{
    const int64_t width = lrx_width(from->scalar);
    const bool by_rows = from->layout == LRX_ROW_MAJOR;
    for (int64_t i = 0; i < from->rows; i++)
        for (int64_t j = 0; j < from->cols; j++)
            for (int64_t c = 0; c < width; c++)
                *to++ =
                    from->values[(by_rows ? i * from->cols + j : j * from->rows + i) * width + c];
}

lrx_error lrx_trade_dense_rows(const lrx_part *part, const lrx_reader *reader, lrx_matrix shape)
{
    lrx_team *team = part->team;
    const int64_t length = shape.cols * lrx_width(shape.scalar);
    const lrx_split *read, *rows;
    lrx_exchange plan;
    double *values;
    int64_t count = 0, *sent;
    for (int64_t p = 0; p < part->count; p++)
        count += part->pieces[p].input->matrix.rows;
    LRX_ALLOC(reader->kept, values, count * length);
    for (int64_t p = 0, at = 0; p < part->count; p++) {
        copy_by_rows(&part->pieces[p].input->matrix, values + at * length);
        at += part->pieces[p].input->matrix.rows;
        lrx_input_free(part->pieces[p].input);
        part->pieces[p].input = NULL;
    }
    LRX_TRY(lrx_split_by_counts(team, count, reader->scratch, &read));
    LRX_TRY(choose_rows(part, read->total, NULL, reader->scratch, &rows));
    LRX_ALLOC(reader->scratch, sent, team->size + 1);
    for (int rank = 0; rank <= team->size; rank++)
        sent[rank] = lrx_min(lrx_max(rows->starts[rank] - read->first, 0), count);
    LRX_TRY(lrx_exchange_plan(team, sent, reader->scratch, &plan));
    LRX_ASSIGN_OR_FAIL(values,
                       traded(&plan, length * (int64_t)sizeof *values, values, reader->kept));
    reader->input->matrix =
        (lrx_matrix){LRX_ROW_MAJOR, shape.scalar, rows->count, shape.cols, values};
    return LRX_OK;
}
