/* The primal sets, and the penalties that stand in for one. Each acts on the spectrum alone. */
#ifndef LRX_SOLVER_PRIMAL_SET_H
#define LRX_SOLVER_PRIMAL_SET_H

#include <stdbool.h>
#include <stdint.h>

typedef enum lrx_trace_rule {
    LRX_TRACE_EQUAL,   /* the values sum to the parameter tau */
    LRX_TRACE_AT_MOST, /* to at most tau */
    LRX_TRACE_PENALTY  /* their sum costs mu */
} lrx_trace_rule;

typedef struct lrx_primal {
    bool rectangular; /* singular values of any matrix, or else eigenvalues of a psd one */
    lrx_trace_rule rule;
    double parameter;
} lrx_primal;

/* The theta for which the parts of the descending values above it sum to `total`. */
double lrx_simplex_threshold(const double *values, int64_t count, double total);

/* The theta that a projection after a step `eta` subtracts, if these are all the values. */
double lrx_primal_threshold(const lrx_primal *primal, double eta, const double *values,
                            int64_t count);

void lrx_sort_descending(double *values, int64_t count);

#endif
