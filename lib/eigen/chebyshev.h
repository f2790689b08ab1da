/* A Chebyshev polynomial of a Hermitian operator, which damps one interval of its spectrum. */
#ifndef LRX_EIGEN_CHEBYSHEV_H
#define LRX_EIGEN_CHEBYSHEV_H

#include "operators/operator.h"

/* The polynomial stays within [-1, 1] from `low` to `high`, and rises steeply above `high`. */
typedef struct lrx_chebyshev {
    double low;
    double high;
    int64_t degree;
} lrx_chebyshev;

/* The growth of the polynomial's logarithm at x >= high, for each degree. */
double lrx_chebyshev_rate(double low, double high, double x);

/* The polynomial at x >= high. */
double lrx_chebyshev_value(lrx_chebyshev filter, double x);

/* Its products may be taken in place. */
lrx_error lrx_operator_chebyshev(const lrx_operator *a, lrx_chebyshev filter, lrx_operator **out);

/* The sum of coefficients[d] times the polynomial of degree d, up to filter.degree. */
lrx_error lrx_operator_chebyshev_series(const lrx_operator *a, lrx_chebyshev filter,
                                        const double *coefficients, lrx_operator **out);

#endif
