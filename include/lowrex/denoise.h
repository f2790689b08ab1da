/* The low-rank and sparse estimate of a covariance matrix:
 *
 *     min |X - M|^2 / 2 + lambda |X|_1   over psd X with a fixed trace */
#ifndef LOWREX_DENOISE_H
#define LOWREX_DENOISE_H

#include "solver.h"

typedef struct lrx_denoise_options {
    size_t size;
    double lambda;       /* with 0, the answer is the projection of M */
    double trace;        /* default: that of M. Less keeps noise out of X, and its rank down */
    int64_t first_index; /* the number that messages give the first row and column */
} lrx_denoise_options;

/* M is real symmetric. The dual is the n x n matrix Y of lambda <Y, X>, with entries in [-1, 1], so
 * memory is quadratic in n even if M is sparse. The paper method starts from the projection of M,
 * at rank max_rank if that is set, and its default step is 1. */
LRX_API lrx_error lrx_denoise(const lrx_matrix *matrix, const lrx_denoise_options *denoise_options,
                              const lrx_options *options, lrx_result **out);

#endif
