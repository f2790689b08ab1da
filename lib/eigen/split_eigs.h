/* lrx_eigs for matrices whose rows are split over a team. */
#ifndef LRX_EIGEN_SPLIT_EIGS_H
#define LRX_EIGEN_SPLIT_EIGS_H

#include "lib/base/team.h"

#include <lowrex/eigs.h>

/* `mass` may be NULL, and otherwise has the same rows. The result has those rows of the vectors.
 * The caller has the team agree on the error. */
lrx_error lrx_eigs_on_team(lrx_team *team, const lrx_matrix *own, const lrx_matrix *mass, int64_t k,
                           const lrx_eigs_options *options, lrx_eigs_result **out);

#endif
