/* Errors, outcomes and the conventions that every header shares.
 *
 * Option structs start with `size`, which the caller sets to sizeof the struct. Every other
 * field takes its default when it is zero, and a NULL pointer to options means all defaults:
 *
 *     lrx_options options = {.size = sizeof options, .tol = 1e-6};
 *
 * Results are allocated by the library and released by their own free function, which accepts
 * NULL. Both kinds of struct grow only at their end, so compiled callers keep working.
 *
 * Complex arrays hold a real and an imaginary double for each entry; sizes and leading
 * dimensions count entries. The library never prints, exits or installs a signal handler. */
#ifndef LOWREX_BASE_H
#define LOWREX_BASE_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define LRX_VISIBLE __attribute__((visibility("default")))
#else
#define LRX_VISIBLE
#endif

#ifdef __cplusplus
#define LRX_API extern "C" LRX_VISIBLE
#else
#define LRX_API LRX_VISIBLE
#endif

/* Whether a call did its work. lrx_error_message() has the place and the cause. */
typedef enum lrx_error {
    LRX_OK = 0,
    LRX_ERROR_ARGUMENT = 1,   /* an impossible option or argument */
    LRX_ERROR_INPUT = 2,      /* malformed data */
    LRX_ERROR_IO = 3,         /* a file could not be read or written */
    LRX_ERROR_MEMORY = 4,     /* out of memory */
    LRX_ERROR_NUMERICAL = 5,  /* a breakdown, or a product that is not finite */
    LRX_ERROR_CALLBACK = 6,   /* a caller's function returned nonzero */
    LRX_ERROR_UNSUPPORTED = 7 /* a valid request that the library cannot serve */
} lrx_error;

/* How a run ended. Every outcome comes with a result. */
typedef enum lrx_status {
    LRX_CONVERGED = 0, /* the reported gap holds and is within the tolerance */
    LRX_ITERATION_LIMIT = 1,
    LRX_TIME_LIMIT = 2,
    LRX_RANK_LIMIT = 3,
    LRX_INTERRUPTED = 4,
    LRX_INFEASIBLE = 5
} lrx_status;

/* What vouches for the eigenvalue in a bound. */
typedef enum lrx_bound_check {
    LRX_BOUND_LANCZOS = 0,
    LRX_BOUND_CHOLESKY = 1,
    LRX_BOUND_DENSE = 2,
    LRX_BOUND_DOMINANCE = 3 /* of the diagonal, by Gershgorin's theorem */
} lrx_bound_check;

typedef enum lrx_scalar {
    LRX_REAL = 0,
    LRX_COMPLEX = 1
} lrx_scalar;

/* Receives one line about something that the user should know. The text lives for the call. */
typedef void (*lrx_warning_fn)(void *context, const char *message);

/* The message of this thread's latest error, valid until its next call into the library. */
LRX_API const char *lrx_error_message(void);

/* The names that reports use, such as "converged" and "lanczos". */
LRX_API const char *lrx_status_name(lrx_status status);
LRX_API const char *lrx_bound_check_name(lrx_bound_check check);

LRX_API const char *lrx_version(void);

/* The BLAS in use as it describes itself: its version, build options and processor type. */
LRX_API const char *lrx_blas_name(void);

/* While OpenBLAS is loaded it maps 128 MB for each thread, and hangs if ulimit -v or -d forbids
 * that. This gives the most that OMP_NUM_THREADS and OPENBLAS_NUM_THREADS should be, INT_MAX where
 * there is no limit, or an error with the memory that one thread needs. It is meant for a
 * program's .preinit_array, which runs before OpenBLAS starts. */
LRX_API lrx_error lrx_threads_to_load(int *threads);

/* The kernels in use: "avx512", "avx2" or "portable". The best that the processor runs is taken,
 * unless the environment variable LOWREX_KERNELS names another that it runs. */
LRX_API const char *lrx_kernels_name(void);

#endif
