/* A product gathers its input, and an adjoint product adds up every rank's output. */
#include "operators/split.h"

enum {
    COLUMNS_AT_ONCE = 16 /* bounds the one block that has every row */
};

typedef struct split_matrix {
    lrx_operator *own; /* NULL on a rank with no rows */
} split_matrix;

lrx_error lrx_operator_between(lrx_block outputs, lrx_block inputs, lrx_apply_fn apply,
                               size_t state_size, lrx_operator **out)
{
    LRX_TRY(lrx_operator_new(inputs.scalar, lrx_block_total_rows(outputs),
                             lrx_block_total_rows(inputs), apply, state_size, out));
    (*out)->row_split = outputs.split;
    (*out)->col_split = inputs.split;
    return LRX_OK;
}

static lrx_error apply_own(const split_matrix *m, lrx_product p)
{
    if (m->own)
        return m->own->apply(m->own, &p);
    lrx_block_zero(p.out);
    return LRX_OK;
}

static lrx_error apply_columns(const lrx_operator *op, const lrx_product *p, lrx_block in,
                               lrx_block out)
{
    /* Not kept between products: on many ranks, blocks with every row are most of the memory. */
    LRX_SCOPED_ARENA(scratch);
    const split_matrix *m = op->state;
    lrx_block whole, sum;
    LRX_TRY(lrx_block_alloc(&scratch, op->scalar, op->cols, in.cols, &whole));
    if (p->form == LRX_PLAIN) {
        LRX_TRY(lrx_block_gather(in, whole));
        return apply_own(m, (lrx_product){p->alpha, p->form, whole, p->beta,
                                          lrx_block_rows(out, 0, out.rows), p->scratch});
    }
    LRX_TRY(lrx_block_alloc_like(&scratch, out, 1, &sum));
    LRX_TRY(apply_own(
        m, (lrx_product){1, p->form, lrx_block_rows(in, 0, in.rows), 0, whole, p->scratch}));
    for (int64_t j = 0; j < out.cols; j++) {
        LRX_TRY(lrx_block_scatter_sum(lrx_block_columns(whole, j, 1), sum));
        lrx_block_combine(p->alpha, sum, p->beta, lrx_block_columns(out, j, 1));
    }
    return LRX_OK;
}

static lrx_error apply_split(const lrx_operator *op, const lrx_product *p)
{
    const bool plain = p->form == LRX_PLAIN;
    if (p->in.split != (plain ? op->col_split : op->row_split) ||
        p->out.split != (plain ? op->row_split : op->col_split))
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "this computation cannot be split over ranks");
    for (int64_t first = 0; first < p->in.cols; first += COLUMNS_AT_ONCE) {
        const int64_t count = lrx_min(COLUMNS_AT_ONCE, p->in.cols - first);
        LRX_TRY(apply_columns(op, p, lrx_block_columns(p->in, first, count),
                              lrx_block_columns(p->out, first, count)));
    }
    return LRX_OK;
}

lrx_error lrx_operator_split(lrx_operator **own, lrx_scalar scalar, const lrx_split *rows,
                             const lrx_split *columns, lrx_operator **out)
{
    if (rows) {
        LRX_TRY(lrx_operator_between(lrx_block_shape(scalar, rows->total, rows),
                                     lrx_block_shape(scalar, columns->total, columns), apply_split,
                                     sizeof(split_matrix), out));
        ((split_matrix *)(*out)->state)->own = *own;
        if (*own)
            lrx_arena_move_all(&(*own)->arena, &(*out)->arena);
    } else {
        *out = *own;
    }
    *own = NULL;
    return LRX_OK;
}

lrx_error lrx_operator_split_matrix(const lrx_matrix *own, const lrx_split *rows,
                                    const lrx_split *columns, lrx_operator **out)
{
    LRX_SCOPED_OPERATOR(local);
    if (!rows || own->rows > 0)
        LRX_TRY(lrx_operator_matrix(own, &local));
    return lrx_operator_split(&local, own->scalar, rows, columns, out);
}

lrx_operator *lrx_operator_own_rows(const lrx_operator *op)
{
    return op->apply == apply_split ? ((split_matrix *)op->state)->own : (lrx_operator *)op;
}

lrx_error lrx_operator_split_set_values(lrx_operator *op, const double *values)
{
    lrx_operator *own = lrx_operator_own_rows(op);
    return own ? lrx_operator_set_values(own, values) : LRX_OK;
}
