/* What an operator is inside, for the files that make one and the algorithms that apply one. */
#ifndef LRX_OPERATORS_OPERATOR_H
#define LRX_OPERATORS_OPERATOR_H

#include "lib/base/matrix.h"

#include <lowrex/operator.h>
#include <stdatomic.h>

/* out = alpha form(A) in + beta out. With beta 0, out is not read. `scratch` is this call's own
 * and keeps its memory between calls. */
typedef struct lrx_product {
    double alpha;
    lrx_form form;
    lrx_block in;
    double beta;
    lrx_block out;
    struct lrx_scratch *scratch;
} lrx_product;

typedef struct lrx_scratch {
    lrx_arena arena;
    lrx_block block;
} lrx_scratch;

typedef lrx_error (*lrx_apply_fn)(const lrx_operator *op, const lrx_product *product);

/* Adds the terms of weight * op to a list; see terms.h. */
struct lrx_terms;
typedef void (*lrx_describe_fn)(const lrx_operator *op, double weight, struct lrx_terms *terms);

struct lrx_operator {
    lrx_scalar scalar;
    int64_t rows;
    int64_t cols;
    lrx_apply_fn apply;
    lrx_describe_fn describe; /* NULL where the entries are not known */
    void *state;
    lrx_arena arena; /* owns the operator and its state */
    lrx_scratch scratch;
    atomic_flag scratch_taken;
    const lrx_split *row_split, *col_split; /* see split.h; `rows` and `cols` are the totals */
};

/* An operator with `state_size` zeroed bytes of state. */
lrx_error lrx_operator_new(lrx_scalar scalar, int64_t rows, int64_t cols, lrx_apply_fn apply,
                           size_t state_size, lrx_operator **out);

/* Clears `*out`, after checking that neither it nor the operand is NULL. */
lrx_error lrx_operator_begin(const void *operand, lrx_operator **out);

/* An error unless the operator is square. `purpose` is what needs that, as "a shift". */
lrx_error lrx_require_square(const lrx_operator *op, const char *purpose);

/* lrx_operator_check to a chosen relative error. Messages call the operator `name`. */
lrx_error lrx_operator_check_within(const lrx_operator *op, bool hermitian, double tolerance,
                                    const char *name);

/* out = alpha form(A) in + beta out. */
lrx_error lrx_accumulate(double alpha, const lrx_operator *op, lrx_form form, lrx_block in,
                         double beta, lrx_block out);

/* out = form(A) in. */
static inline lrx_error lrx_apply(const lrx_operator *op, lrx_form form, lrx_block in,
                                  lrx_block out)
{
    return lrx_accumulate(1, op, form, in, 0, out);
}

static inline lrx_form lrx_other_form(lrx_form form)
{
    return form == LRX_PLAIN ? LRX_ADJOINT : LRX_PLAIN;
}

static inline lrx_error lrx_scratch_block(lrx_scratch *scratch, lrx_scalar scalar, int64_t rows,
                                          int64_t cols, lrx_block *out)
{
    LRX_TRY(lrx_block_reserve(&scratch->arena, scalar, rows, cols, &scratch->block));
    *out = scratch->block;
    return LRX_OK;
}

/* Declares an operator pointer that is freed on every way out of the scope. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a declarator */
#define LRX_SCOPED_OPERATOR(name) \
    lrx_operator *name __attribute__((cleanup(lrx_operator_release))) = NULL
/* NOLINTEND(bugprone-macro-parentheses) */
void lrx_operator_release(lrx_operator **op);

/* out = alpha form(U diag(s) V*) in + beta out, without an operator around the factors. */
lrx_error lrx_factors_accumulate(double alpha, const lrx_factors *factors, lrx_form form,
                                 lrx_block in, double beta, lrx_block out);

#endif
