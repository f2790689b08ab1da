/* Eigenpairs and singular triplets of large operators, with every copy of a repeated value. */
#ifndef LOWREX_EIGS_H
#define LOWREX_EIGS_H

#include "operator.h"

typedef enum lrx_which {
    LRX_LARGEST = 0,
    LRX_SMALLEST = 1,
    LRX_MAGNITUDE = 2, /* largest in absolute value */
    LRX_NEAREST = 3    /* to lrx_eigs_options.sigma */
} lrx_which;

typedef enum lrx_eigs_method {
    LRX_EIGS_AUTO = 0,
    LRX_EIGS_LANCZOS = 1,      /* ARPACK on the operator itself */
    LRX_EIGS_FILTER = 2,       /* ARPACK on a Chebyshev polynomial of it */
    LRX_EIGS_SHIFT_INVERT = 3, /* ARPACK on a sparse factorisation, which needs the entries */
    LRX_EIGS_DENSE = 4         /* LAPACK on the whole matrix */
} lrx_eigs_method;

/* What shows that no wanted value was left out. */
typedef enum lrx_completeness {
    LRX_COMPLETENESS_NONE = 0,      /* a limit, no check, or values too uncertain to rank */
    LRX_COMPLETENESS_DEFLATION = 1, /* a fresh random search of the remaining space */
    LRX_COMPLETENESS_INERTIA = 2,   /* a count of the eigenvalues by a factorisation */
    LRX_COMPLETENESS_DENSE = 3      /* the whole spectrum was computed */
} lrx_completeness;

typedef struct lrx_eigs_progress {
    const char *phase; /* "solve" or "check" */
    int64_t iteration;
    int64_t converged; /* pairs that are in hand */
    int64_t matvecs;
    double seconds;
} lrx_eigs_progress;

/* Called once an iteration, and every 0.2 s within a longer one. Returns nonzero to end the run
 * with LRX_INTERRUPTED. */
typedef int (*lrx_eigs_monitor_fn)(void *context, const lrx_eigs_progress *progress);

typedef struct lrx_eigs_options {
    size_t size;
    lrx_which which;
    double sigma;
    const lrx_operator *mass; /* M of A v = value M v: Hermitian and positive definite */
    double tol;               /* the most residual over the operator's norm; default 1e-10 */
    int64_t max_iter;         /* an iteration is max(2 k, 20) Lanczos steps; default 10,000 */
    double time_limit;        /* seconds; default none */
    lrx_eigs_method method;
    int skip_check;      /* do not look for missed values */
    double factor_bytes; /* memory that a factorisation may take; default a quarter of the RAM */
    uint64_t seed;
    int threads;         /* default: the caller's OpenMP setting, or else the usable processors */
    int64_t first_index; /* the number that messages give the first row and column */
    lrx_eigs_monitor_fn monitor;
    lrx_warning_fn warning;
    void *context; /* passed to both */
    /* As in lrx_options. A checkpoint holds the vectors in hand, whether converged or not. */
    const char *checkpoint;
    const char *resume;
    double checkpoint_interval;
} lrx_eigs_options;

typedef struct lrx_eigs_result {
    lrx_status status; /* LRX_CONVERGED: all k pairs meet the tolerance, and the check passed */
    /* The pairs that met the tolerance, best first: `rank` of them, which is k unless a limit came
     * first. `s` has the values and `v` the orthonormal vectors (M-orthonormal with a mass matrix).
     * From lrx_eigs, u == v; from lrx_svds, `u` has the left vectors. */
    lrx_factors pairs;
    /* Computed from the returned vectors: |A v - s M v| / |v|, or for a singular triplet the larger
     * of |A v - s u| and |A* u - s v|. */
    const double *residuals;
    double norm; /* the lower estimate of the operator's norm that `tol` was multiplied by */
    lrx_completeness completeness;
    lrx_eigs_method method; /* the one that ended the run */
    int64_t iterations;
    int64_t matvecs; /* products, and solves with a factorisation, of one vector */
    double seconds;
    const double *errors; /* an estimate from above of each value's error */
    /* The values that are neither zero nor known to 1e-6 of their own size, or with a looser `tol`
     * to 1e4 tol. A warning comes with them. */
    int64_t undetermined;
} lrx_eigs_result;

/* k eigenpairs of a real symmetric or complex Hermitian operator. */
LRX_API lrx_error lrx_eigs(const lrx_operator *a, int64_t k, const lrx_eigs_options *options,
                           lrx_eigs_result **out);

/* The k largest singular triplets. `which`, `sigma` and `mass` must keep their defaults. */
LRX_API lrx_error lrx_svds(const lrx_operator *a, int64_t k, const lrx_eigs_options *options,
                           lrx_eigs_result **out);

LRX_API void lrx_eigs_result_free(lrx_eigs_result *result);

/* The names that reports use, such as "shift_invert" and "inertia". */
LRX_API const char *lrx_eigs_method_name(lrx_eigs_method method);
LRX_API const char *lrx_completeness_name(lrx_completeness completeness);

#endif
