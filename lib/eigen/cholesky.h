/* Sparse factorisations of alpha A + beta M: the one module that calls CHOLMOD. */
#ifndef LRX_EIGEN_CHOLESKY_H
#define LRX_EIGEN_CHOLESKY_H

#include "lib/base/matrix.h"
#include "lib/eigen/poll.h"

/* The joint pattern of A and M, ordered and analysed. For one thread at a time. */
typedef struct lrx_pencil lrx_pencil;

typedef struct lrx_fill {
    double entries; /* of a factor */
    double flops;   /* to make one */
} lrx_fill;

/* Both are Hermitian with sorted, distinct indices; a NULL `m` is the identity. */
lrx_error lrx_pencil_new(const lrx_csr *a, const lrx_csr *m, lrx_pencil **out);
lrx_fill lrx_pencil_fill(const lrx_pencil *pencil);
void lrx_pencil_free(lrx_pencil *pencil);

/* The upper triangles, which stand for the whole. Column j runs from offsets[j] to the next. */
typedef struct lrx_pencil_entries {
    const int64_t *offsets, *rows;
    const double *a, *m;
} lrx_pencil_entries;

lrx_pencil_entries lrx_pencil_entries_of(const lrx_pencil *pencil);

/* Lets `poll` stop the pencil's long factorisations. Those then run on BLAS even if they are
 * indefinite, and the second call tells whether this pencil's are such. */
void lrx_pencil_watch(lrx_pencil *pencil, lrx_poll poll);
bool lrx_pencil_is_stoppable(const lrx_pencil *pencil);

typedef enum lrx_definiteness {
    LRX_DEFINITE,  /* L L*, which exists only for a positive definite matrix */
    LRX_INDEFINITE /* L D L* without pivoting, which fails on a zero pivot */
} lrx_definiteness;

/* All zeros is an empty one. Release it before its pencil. */
typedef struct lrx_cholesky {
    lrx_pencil *pencil;
    void *numeric;
    bool exists;
    int64_t failed_row; /* where elimination stopped, if the factor does not exist */
    int64_t negatives;  /* the number of negative eigenvalues */
    double least_pivot; /* the smallest ratio of a pivot to its diagonal entry */
    double rounding;    /* about how far rounding may have moved an eigenvalue, in units of beta */
} lrx_cholesky;

/* Replaces what `factor` held. */
lrx_error lrx_cholesky_factor(lrx_pencil *pencil, double alpha, double beta, lrx_definiteness kind,
                              lrx_cholesky *factor);
void lrx_cholesky_release(lrx_cholesky *factor);

#define LRX_SCOPED_CHOLESKY(name) \
    lrx_cholesky name __attribute__((cleanup(lrx_cholesky_release))) = {0}

/* out = K^-1 in, for the matrix K that was factored. The blocks may be the same. */
lrx_error lrx_cholesky_solve(const lrx_cholesky *factor, lrx_block in, lrx_block out);

/* out = form(W) in, where W* K W = I for a definite K. */
lrx_error lrx_cholesky_whiten(const lrx_cholesky *factor, lrx_form form, lrx_block in,
                              lrx_block out);

#endif
