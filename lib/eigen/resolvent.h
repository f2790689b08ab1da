/* (x I - A)^-1, and the count of eigenvalues above x, for A = S + U D U* with S sparse and a few
 * columns in U. With K = x I - S and T = D^-1 - U* K^-1 U, Haynsworth's formula gives the count as
 * neg(K) + neg(T) - neg(D^-1), and Woodbury's gives the inverse as K^-1 + K^-1 U T^-1 U* K^-1. */
#ifndef LRX_EIGEN_RESOLVENT_H
#define LRX_EIGEN_RESOLVENT_H

#include "lib/eigen/fill.h"
#include "operators/operator.h"

enum {
    LRX_RESOLVENT_RANK = 16
};

/* All zeros is an empty one, apart from the limits in `plan`. It must not be moved. */
typedef struct lrx_resolvent {
    lrx_arena arena;
    lrx_csr sparse;
    lrx_fill_plan plan; /* the caller weighs it before the first shift */
    lrx_block u;        /* scaled so that D holds signs */
    double signs[LRX_RESOLVENT_RANK];
    int64_t negative_signs;

    lrx_cholesky factor;
    int64_t above;    /* to within factor.rounding; negative where rounding hides it */
    lrx_block solved; /* K^-1 U times the eigenvectors of T */
    double weights[LRX_RESOLVENT_RANK]; /* the reciprocals of its eigenvalues */
    lrx_operator *op; /* the inverse, while `above` is known and the factor exists */
} lrx_resolvent;

#define LRX_SCOPED_RESOLVENT(name) \
    lrx_resolvent name __attribute__((cleanup(lrx_resolvent_release))) = {0}

/* AMD puts a row this dense last, at no cost. */
static inline bool lrx_is_hub(const lrx_csr *a, int64_t row)
{
    const int64_t entries = a->offsets[row + 1] - a->offsets[row];
    return entries * entries > 100 * a->rows;
}

/* Leaves `r->op` NULL if the operator has no such form. */
lrx_error lrx_resolvent_prepare(const lrx_operator *a, lrx_resolvent *r);

/* LRX_DEFINITE needs D to be positive. Where it fails, `above` is 1 and means at least that. */
lrx_error lrx_resolvent_shift(lrx_resolvent *r, double x, lrx_definiteness kind);

void lrx_resolvent_release(lrx_resolvent *r);

#endif
