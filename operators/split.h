/* Operators between blocks whose rows are split over a team. */
#ifndef LRX_OPERATORS_SPLIT_H
#define LRX_OPERATORS_SPLIT_H

#include "operators/operator.h"

/* The shapes of what an operator takes and gives, for lrx_block_alloc_like. */
static inline lrx_block lrx_inputs_of(const lrx_operator *op)
{
    return lrx_block_shape(op->scalar, op->cols, op->col_split);
}

static inline lrx_block lrx_outputs_of(const lrx_operator *op)
{
    return lrx_block_shape(op->scalar, op->rows, op->row_split);
}

static inline lrx_team *lrx_operator_team(const lrx_operator *op)
{
    return lrx_split_team(op->row_split);
}

/* lrx_operator_new for an operator that takes and gives blocks of these shapes. */
lrx_error lrx_operator_between(lrx_block outputs, lrx_block inputs, lrx_apply_fn apply,
                               size_t state_size, lrx_operator **out);

static inline lrx_error lrx_operator_like(const lrx_operator *a, lrx_apply_fn apply,
                                          size_t state_size, lrx_operator **out)
{
    return lrx_operator_between(lrx_outputs_of(a), lrx_inputs_of(a), apply, state_size, out);
}

static inline lrx_error lrx_scratch_like(lrx_scratch *scratch, lrx_block like, int64_t cols,
                                         lrx_block *out)
{
    LRX_TRY(lrx_block_reserve_like(&scratch->arena, like, cols, &scratch->block));
    *out = scratch->block;
    return LRX_OK;
}

/* The matrix of which `own` is this rank's rows; with NULL splits, lrx_operator_matrix. Its entries
 * are not known as terms, so nothing tries to factor it. */
lrx_error lrx_operator_split_matrix(const lrx_matrix *own, const lrx_split *rows,
                                    const lrx_split *columns, lrx_operator **out);
/* The same from an operator for those rows, or NULL, which it takes over. */
lrx_error lrx_operator_split(lrx_operator **own, lrx_scalar scalar, const lrx_split *rows,
                             const lrx_split *columns, lrx_operator **out);
/* This rank's rows of such a matrix, or NULL if it has none; without a split, the matrix itself. */
lrx_operator *lrx_operator_own_rows(const lrx_operator *op);
lrx_error lrx_operator_split_set_values(lrx_operator *op, const double *values);

#endif
