/* A block of leading eigenvectors or singular vectors that follows a slowly changing operator.
 * ARPACK restarts from one vector only; a block sweep starts from all that are known. */
#ifndef LRX_EIGEN_BLOCK_SUBSPACE_H
#define LRX_EIGEN_BLOCK_SUBSPACE_H

#include "lib/eigen/lanczos.h"

typedef struct lrx_subspace {
    bool singular; /* triplets of an operator with rows >= cols, or else Hermitian pairs */
    int64_t rows;
    int64_t cols;
    lrx_scalar scalar;
    lrx_random *random;
    const lrx_split *row_split, *col_split;

    int64_t count;
    lrx_block v;    /* orthonormal */
    lrx_block u;    /* after a sweep, u* A v = diag(values); Hermitian pairs have u = v */
    double *values; /* descending after a sweep */
    double *misfit; /* see lrx_subspace_residual */
    int64_t products;

    lrx_arena arena;
    lrx_block basis; /* starts with v */
    lrx_block image;
    lrx_block spare;
    bool has_image; /* triplets: u holds the operator times v, which the next sweep begins with */
    int64_t sweeps; /* since the operator or the vectors last changed */
} lrx_subspace;

static inline lrx_block lrx_subspace_shape(const lrx_subspace *space)
{
    return lrx_block_shape(space->scalar, space->cols, space->col_split);
}

/* Keeps the leading vectors, and adds random ones. */
lrx_error lrx_subspace_resize(lrx_subspace *space, int64_t count);

/* Starts from these orthonormal vectors. */
lrx_error lrx_subspace_assign(lrx_subspace *space, lrx_block vectors, const double *values);

/* Frees the sweeps' workspace until the next one, to make room for other work. */
void lrx_subspace_trim(lrx_subspace *space);

/* Call when the operator has changed. */
static inline void lrx_subspace_restart(lrx_subspace *space)
{
    space->sweeps = 0;
}

/* One sweep: of two-sided block iteration for triplets, of LOBPCG for pairs. The first after a
 * restart is, for pairs, a Rayleigh-Ritz step alone. */
lrx_error lrx_subspace_sweep(lrx_subspace *space, const lrx_operator *op);

/* The residual norm of one pair or triplet after a sweep. For triplets it comes without another
 * product, from `rest`, the largest singular value that the block may have left out. */
double lrx_subspace_residual(const lrx_subspace *space, int64_t index, double rest);

/* Keeps `keep` vectors and has ARPACK find `more` on their complement; fewer if the deadline
 * passes. request.accuracy is for values near `level`. Values may then be out of order. */
lrx_error lrx_subspace_lanczos(lrx_subspace *space, const lrx_operator *op, int64_t keep,
                               int64_t more, lrx_lanczos_request request, double level);

/* For the sweeps. Makes `block` orthonormal and orthogonal to `basis`, whatever its rank was. */
lrx_error lrx_extend_basis(lrx_block basis, lrx_block block, lrx_random *random);
lrx_error lrx_singular_sweep(lrx_subspace *space, const lrx_operator *op);
lrx_error lrx_hermitian_sweep(lrx_subspace *space, const lrx_operator *op);

#endif
