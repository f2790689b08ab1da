#include "lib/eigen/supernodal.h"

#include <math.h>

enum {
    PANEL = 192 /* columns in one product: wide enough for BLAS, and over within a second */
};

typedef struct elimination {
    lrx_arena arena;
    const lrx_supernodes *l;
    lrx_poll poll;
    int64_t done;
    int64_t *owner; /* the supernode of each column */
    int64_t *place; /* of each row in the current supernode */
    /* For each supernode: a list of those that must update it, and its own first unused row. */
    int64_t *head, *next, *unused;
    lrx_block signed_rows, product;
} elimination;

static void release(elimination *e)
{
    lrx_arena_free(&e->arena);
}

static lrx_block block_of(const lrx_supernodes *l, int64_t s)
{
    return lrx_block_of(l->scalar, l->row_start[s + 1] - l->row_start[s],
                        l->first[s + 1] - l->first[s],
                        l->values + l->start[s] * lrx_width(l->scalar));
}

static lrx_block rows_from(lrx_block b, int64_t first)
{
    return lrx_block_rows(b, first, b.rows - first);
}

/* to = beta to - B S T*, where B is a part of L from `column` on, and T is the top of B. */
static lrx_error subtract(elimination *e, lrx_block b, int64_t column, double beta, lrx_block to)
{
    lrx_block top = lrx_block_rows(b, 0, to.cols);
    LRX_TRY(lrx_poll_ask(e->poll, "the sparse factorisation"));
    if (e->l->signs) {
        LRX_TRY(lrx_block_reserve(&e->arena, b.scalar, top.rows, top.cols, &e->signed_rows));
        lrx_block_copy(top, e->signed_rows);
        top = e->signed_rows;
        lrx_block_scale_columns(top, e->l->signs + column);
    }
    return lrx_multiply(-1, LRX_PLAIN, b, LRX_ADJOINT, top, beta, to);
}

/* Adds column j of the lower triangle `from`, with these row numbers, to the current supernode. */
static void scatter(const elimination *e, const double *from, const int64_t *rows, int64_t count,
                    double *to)
{
    if (e->l->scalar == LRX_REAL) {
        for (int64_t i = 0; i < count; i++)
            to[e->place[rows[i]]] += from[i];
        return;
    }
    for (int64_t i = 0; i < 2 * count; i++)
        to[2 * e->place[rows[i / 2]] + i % 2] += from[i];
}

/* Puts a finished supernode on the list of the one that owns its first unused row. */
static void pass_on(elimination *e, int64_t s, int64_t unused)
{
    const lrx_supernodes *l = e->l;
    e->unused[s] = unused;
    if (l->row_start[s] + unused == l->row_start[s + 1])
        return;
    const int64_t target = e->owner[l->rows[l->row_start[s] + unused]];
    e->next[s] = e->head[target];
    e->head[target] = s;
}

static lrx_error update(elimination *e, int64_t source, int64_t target)
{
    const lrx_supernodes *l = e->l;
    const lrx_block from = block_of(l, source), to = block_of(l, target);
    const int64_t *rows = l->rows + l->row_start[source];
    int64_t end = e->unused[source];
    while (end < from.rows && rows[end] < l->first[target + 1])
        end++;
    for (int64_t at = e->unused[source]; at < end; at += PANEL) {
        LRX_TRY(lrx_block_reserve(&e->arena, l->scalar, from.rows - at, lrx_min(PANEL, end - at),
                                  &e->product));
        LRX_TRY(subtract(e, rows_from(from, at), l->first[source], 0, e->product));
        for (int64_t j = 0; j < e->product.cols; j++)
            scatter(e, lrx_block_at(e->product, j, j), rows + at + j, e->product.rows - j,
                    lrx_block_at(to, 0, rows[at + j] - l->first[target]));
    }
    pass_on(e, source, end);
    return LRX_OK;
}

static void divide_by_pivot(elimination *e, lrx_block column)
{
    const double pivot = column.data[0];
    if (!isfinite(pivot) || (e->l->signs ? pivot == 0 : pivot <= 0))
        return;
    if (e->l->signs)
        e->l->signs[e->done] = copysign(1, pivot);
    if (column.scalar == LRX_COMPLEX)
        column.data[1] = 0;
    lrx_block_scale(column, copysign(1 / sqrt(fabs(pivot)), pivot));
    e->done++;
}

/* Eliminates the columns of a block whose top left entry is the next pivot. Each group of columns
 * first takes what the groups before it give, and is then split into narrower ones. */
/* NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of PANEL */
static lrx_error eliminate(elimination *e, lrx_block b)
{
    const int64_t first = e->done, width = lrx_min(PANEL, (b.cols + 1) / 2);
    if (b.cols == 1) {
        divide_by_pivot(e, b);
        return LRX_OK;
    }
    for (int64_t at = 0; at < b.cols && e->done == first + at; at += width) {
        const lrx_block below = rows_from(b, at);
        const lrx_block group = lrx_block_columns(below, at, lrx_min(width, b.cols - at));
        if (at > 0)
            LRX_TRY(subtract(e, lrx_block_columns(below, 0, at), first, 1, group));
        LRX_TRY(eliminate(e, group));
    }
    return LRX_OK;
}

static lrx_error factor_supernode(elimination *e, lrx_lower_triangle k, int64_t s)
{
    const lrx_supernodes *l = e->l;
    const lrx_block b = block_of(l, s);
    lrx_block_zero(b);
    for (int64_t i = 0; i < b.rows; i++)
        e->place[l->rows[l->row_start[s] + i]] = i;
    for (int64_t j = 0; j < b.cols; j++) {
        const int64_t *span = k.offsets + l->first[s] + j;
        scatter(e, k.values + span[0] * lrx_width(b.scalar), k.rows + span[0], span[1] - span[0],
                lrx_block_at(b, 0, j));
    }
    for (int64_t source = e->head[s], next; source >= 0; source = next) {
        next = e->next[source];
        LRX_TRY(update(e, source, s));
    }
    pass_on(e, s, b.cols);
    return eliminate(e, b);
}

lrx_error lrx_supernodal_factor(lrx_lower_triangle k, const lrx_supernodes *l, lrx_poll poll,
                                int64_t *done)
{
    elimination e __attribute__((cleanup(release))) = {.l = l, .poll = poll};
    LRX_ALLOC(&e.arena, e.owner, l->first[l->count]);
    LRX_ALLOC(&e.arena, e.place, l->first[l->count]);
    LRX_ALLOC(&e.arena, e.head, l->count);
    LRX_ALLOC(&e.arena, e.next, l->count);
    LRX_ALLOC(&e.arena, e.unused, l->count);
    for (int64_t s = 0; s < l->count; s++) {
        e.head[s] = -1;
        for (int64_t j = l->first[s]; j < l->first[s + 1]; j++)
            e.owner[j] = s;
    }
    for (int64_t s = 0; s < l->count && e.done == l->first[s]; s++)
        LRX_TRY(factor_supernode(&e, k, s));
    *done = e.done;
    return LRX_OK;
}
