/* The matrix M of sparse PCA, known through its products and its blocks of entries. */
#ifndef LRX_PROBLEMS_SPCA_COVARIANCE_H
#define LRX_PROBLEMS_SPCA_COVARIANCE_H

#include "operators/operator.h"

#include <lowrex/spca.h>

/* Distinct variables. */
typedef struct lrx_variables {
    const int32_t *list;
    int64_t count;
} lrx_variables;

/* M = A' A - L R' if it is factored, and A - L R' if not. */
typedef struct lrx_covariance {
    int64_t n;
    double unit; /* a power of two: the caller's M is this times ours, whose entries are near 1 */
    bool factored;
    lrx_block dense;            /* A, unless its data is NULL; */
    lrx_csr sparse;             /* then row j of this is column j of A, without repeated indices */
    const lrx_operator *stored; /* A */

    /* The first `centring` columns take off the mean of sparse samples, and the rest deflate. */
    lrx_block left;
    lrx_block right;
    int64_t centring;

    double *variances; /* the diagonal before any deflation */
    double *diagonal;
    bool *deflated; /* the variables in whose rows and columns deflation has changed entries */
    lrx_arena *arena;
} lrx_covariance;

/* prepare.c. Checks, centres and scales a copy of the input. The caller frees `*stored`. */
lrx_error lrx_covariance_prepare(const lrx_matrix *matrix, const lrx_spca_options *spca,
                                 const lrx_options *options, lrx_arena *arena, lrx_covariance *m,
                                 lrx_operator **stored);

/* A view of M as it was before any deflation. */
lrx_covariance lrx_covariance_original(const lrx_covariance *m);

/* M = (I - q q') M (I - q q') for a unit vector q. `removed` is q' M q. */
lrx_error lrx_covariance_deflate(lrx_covariance *m, const double *q, double *removed);

/* out = M in. */
lrx_error lrx_covariance_multiply(const lrx_covariance *m, lrx_block in, lrx_block out);

lrx_error lrx_covariance_entries(const lrx_covariance *m, lrx_variables rows, lrx_variables cols,
                                 lrx_block out);

/* The columns of a sparse A that `set` names, stored by rows with sorted indices, in `arena`. */
lrx_error lrx_covariance_sparse_rows(const lrx_covariance *m, lrx_variables set, lrx_arena *arena,
                                     lrx_csr *out);

/* M on a set of variables, exactly symmetric, in `arena`. */
lrx_error lrx_covariance_submatrix(const lrx_covariance *m, lrx_variables set, lrx_arena *arena,
                                   lrx_block *out);

/* The same as an operator, which borrows M and the set. A NULL list stands for all variables. */
lrx_error lrx_covariance_operator(const lrx_covariance *m, lrx_variables set, lrx_operator **out);

/* Copies the upper triangle to the lower. */
void lrx_mirror_upper(lrx_block square);

/* A packed block as an operator, which borrows it. */
lrx_error lrx_spca_block_operator(lrx_block block, lrx_operator **out);

/* Row k of `part` is row set.list[k] of `whole`. Scattering clears the other rows. */
void lrx_gather_rows(lrx_block whole, lrx_variables set, lrx_block part);
void lrx_scatter_rows(lrx_block part, lrx_variables set, lrx_block whole);

int64_t lrx_count_nonzeros(int64_t n, const double *x);

/* Where x is not zero, in `arena`. */
lrx_error lrx_support_of(int64_t n, const double *x, lrx_arena *arena, lrx_variables *out);

lrx_error lrx_all_variables(int64_t n, lrx_arena *arena, lrx_variables *out);

/* The `count` variables with the highest scores, best first and ties by number, in `arena`. */
lrx_error lrx_best_variables(int64_t n, const double *scores, int64_t count, lrx_arena *arena,
                             lrx_variables *out);

static inline lrx_block lrx_column(int64_t n, const double *x)
{
    return lrx_block_of(LRX_REAL, n, 1, x);
}

#endif
