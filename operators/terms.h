/* An operator written out as a short sum of stored matrices, diagonals and low-rank terms. That
 * lets an error name an entry, and a factorisation replace products. */
#ifndef LRX_OPERATORS_TERMS_H
#define LRX_OPERATORS_TERMS_H

#include "operators/operator.h"

enum {
    LRX_MOST_TERMS = 12
};

typedef enum lrx_term_kind {
    LRX_TERM_SPARSE,
    LRX_TERM_DENSE,
    LRX_TERM_DIAGONAL,
    LRX_TERM_LOW_RANK
} lrx_term_kind;

/* Borrows its arrays from the operator. */
typedef struct lrx_term {
    lrx_term_kind kind;
    double weight;
    bool transposed, conjugated; /* what turns `sparse` or `dense` into the term */
    lrx_csr sparse;
    lrx_block dense;
    const double *diagonal; /* NULL for the identity */
    lrx_factors factors;
    const double *scaling; /* unless NULL, entry (i, j) is multiplied by scaling[i] scaling[j] */
} lrx_term;

typedef struct lrx_terms {
    const lrx_operator *op;
    bool opaque; /* some part is known only through its products, so the list is of no use */
    int count;
    lrx_term list[LRX_MOST_TERMS];
} lrx_terms;

/* Copies no entries. */
lrx_terms lrx_terms_of(const lrx_operator *op);

/* For describe functions. */
void lrx_describe(const lrx_operator *op, double weight, lrx_terms *terms);
void lrx_terms_add(lrx_terms *terms, lrx_term term);

bool lrx_terms_have(const lrx_terms *terms, lrx_term_kind kind);

/* The three below leave the low-rank terms out. */

int64_t lrx_terms_entry_count(const lrx_terms *terms);

/* Passes each stored entry, as a real and an imaginary part, until `visit` returns false. */
typedef bool (*lrx_entry_fn)(void *context, int64_t row, int64_t col, const double value[2]);
bool lrx_terms_visit(const lrx_terms *terms, lrx_entry_fn visit, void *context);

/* The sum, with sorted and distinct indices: borrowed if it is stored so, else made in `arena`. */
lrx_error lrx_terms_assemble(const lrx_terms *terms, lrx_arena *arena, lrx_csr *out);

#endif
