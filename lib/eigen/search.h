/* Collects the k best eigenvectors of a base operator of norm about 1, with none left out.
 *
 * Each round runs ARPACK on the complement of what was found, through a lens: the base operator
 * itself, a polynomial of it or a shifted inverse. A vector is kept once its residual in the base
 * operator is small. When k are in hand, a check looks for better ones. */
#ifndef LRX_EIGEN_SEARCH_H
#define LRX_EIGEN_SEARCH_H

#include "lib/eigen/chebyshev.h"
#include "lib/eigen/inverse.h"
#include "lib/eigen/probe.h"

/* How the base operator comes from the caller's scaled matrix C. */
typedef enum lrx_base_form {
    LRX_BASE_LINEAR,  /* C; the top is wanted */
    LRX_BASE_CENTRED, /* C; the values nearest `centre` are wanted, through an inverse */
    LRX_BASE_SQUARED, /* C* C */
    LRX_BASE_FOLDED   /* -(C - centre)^2 */
} lrx_base_form;

typedef struct lrx_eigen_search {
    /* Set by the caller. */
    lrx_eigs_run *run;
    const lrx_operator *base;
    lrx_base_form form;
    double centre;
    double scale;         /* C over the caller's matrix, in size */
    double unit;          /* the tolerance is relative to this plus a value's size, at most 1 */
    lrx_inverse *inverse; /* NULL where the base operator cannot be factored */
    bool factor_early;    /* the wanted end is likely to be crowded */
    int64_t dense_after;  /* give up for LAPACK after this many products, or 0 for never */

    lrx_arena arena;
    int64_t k;
    lrx_block found; /* orthonormal */
    double *values;
    double *merits;    /* of the found vectors, sorted, best first */
    lrx_block pending; /* Ritz vectors that are not yet good enough */
    double pending_top, pending_bottom;
    double tightness; /* the part of the tolerance that a found vector may use */
    double effort;    /* the part of that which ARPACK is asked for */
    int slow_rounds;  /* those that ran out of steps */
    bool wants_dense;
    double soft;  /* the run's soft scale in units of C, once a value has needed it */
    double slack; /* by how much a value that the check has missed may beat the k-th merit;
                   * negative if the check has shown a gap */

    bool surveyed;
    lrx_extent extent;
    lrx_chebyshev filter;
    lrx_operator *filtered; /* NULL unless the lens is a polynomial */
} lrx_eigen_search;

/* Puts into the run's result the pairs of the caller's problem that a basis holds. With a search,
 * they must also match its merits. The basis may be overwritten. */
typedef lrx_error (*lrx_extract_fn)(void *context, const lrx_eigen_search *search, lrx_block basis);

/* Searches and extracts, with tighter residuals until the result has k pairs, and frees all. */
lrx_error lrx_search_solve(lrx_eigen_search *search, lrx_extract_fn extract, void *context);

/* Extracts from the whole space, for which `extract` gets no search and a basis of no columns. */
lrx_error lrx_search_densely(lrx_eigs_run *run, const lrx_operator *op, lrx_extract_fn extract,
                             void *context);

/* Whether there is time for a dense eigendecomposition. */
bool lrx_dense_is_in_time(lrx_eigs_run *run, const lrx_operator *op);

/* The residual of the base operator, at this value of it, that meets the tolerance. */
double lrx_search_target(const lrx_eigen_search *search, double value);

/* By how much a missed value may beat the j-th found one, in the caller's units. Without a
 * search, it is one that LAPACK's rounding has put out of its place. */
double lrx_search_doubt(const lrx_eigs_run *run, const lrx_eigen_search *search, int64_t j);

/* Larger for a better value of the base operator. */
double lrx_search_merit(const lrx_eigen_search *search, double value);

/* Whether a pair with this value of the base operator is as good as the j-th found vector. */
bool lrx_search_confirms(const lrx_eigen_search *search, int64_t j, double value);

/* lens.c */

const lrx_operator *lrx_lens(const lrx_eigen_search *search);
lrx_eigs_method lrx_lens_method(const lrx_eigen_search *search);

/* The lens's eigenvalue for a wanted one of the base operator. */
double lrx_lens_value(const lrx_eigen_search *search, double value);

/* Chooses the lens of the first round, and a better one after a slow round. */
lrx_error lrx_lens_start(lrx_eigen_search *search);
lrx_error lrx_lens_adapt(lrx_eigen_search *search);

/* Makes a polynomial lens that parts the values from `bottom` to `top` from those below. */
lrx_error lrx_lens_focus(lrx_eigen_search *search, double bottom, double top);

/* resume.c */

/* Saves the vectors `now`, or else if a checkpoint is due. */
lrx_error lrx_search_save(const lrx_eigen_search *search, bool now);
/* Makes all the saved vectors, if there are any, the pending ones. */
lrx_error lrx_search_load(lrx_eigen_search *search);

/* completeness.c */

/* Sets `*missing` to 0 and the result's `completeness` if nothing better than the k-th found value
 * is left. Otherwise it is the number left if that is known, or else -1. */
lrx_error lrx_count_missing(lrx_eigen_search *search, int64_t *missing);

#endif
