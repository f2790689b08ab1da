/* The smallest eigenvalues of a sparse plus low-rank operator, where they crowd away from the end
 * of its spectrum. A hub on a long path does that: a few values lie near 0, and the next ones are
 * 1 / n^2 apart. No polynomial parts those, and nor does a shift outside the spectrum. */
#ifndef LRX_EIGEN_SLICING_H
#define LRX_EIGEN_SLICING_H

#include "lib/eigen/run.h"

/* lrx_eigs_within for the smallest values of a semidefinite operator whose norm is about 1. If that
 * drags on and the operator is cheap to factor, a shift walks into the spectrum, behind the values
 * that it finds. */
lrx_error lrx_eigs_sliced(lrx_checkpoint *checkpoint, const lrx_operator *a, int64_t k,
                          const lrx_eigs_options *options, lrx_eigs_result **out);

#endif
