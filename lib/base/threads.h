/* How many threads a call has, and how it shares its work among them.
 *
 * A call's thread count fixes the parts into which work is split, and so the bytes of its result.
 * How many threads then run those parts depends on how busy the processors are. */
#ifndef LRX_BASE_THREADS_H
#define LRX_BASE_THREADS_H

#include "lib/base/error.h"

#include <stdbool.h>

enum {
    LRX_MAX_PARTS = 256
};

/* What to put back when a scope ends. */
typedef struct lrx_thread_scope {
    int count;
    int openmp_count;
    int openmp_levels; /* -1 if the scope leaves them alone */
    int admitted;      /* threads for which this scope holds address space */
} lrx_thread_scope;

#define LRX_THREAD_SCOPE(scope) \
    lrx_thread_scope threads_before_ __attribute__((cleanup(lrx_threads_leave), unused)) = scope

/* Opens a public function that computes: sets the thread count until it returns, where 0 is the
 * default. Fewer are taken, with a warning, if the address space cannot hold them, and the function
 * returns an error if it holds none. */
#define LRX_USE_THREADS(count, warning, context) \
    LRX_THREAD_SCOPE(lrx_threads_enter(0));      \
    LRX_TRY(lrx_threads_admit(count, warning, context, &threads_before_))

/* The same for a struct of options. */
#define LRX_USE_THREADS_OF(options) \
    LRX_USE_THREADS((options).threads, (options).warning, (options).context)

/* Sets the thread count, also that of BLAS, until the scope ends; 0 leaves it as it is. */
#define LRX_SCOPED_THREADS(count) LRX_THREAD_SCOPE(lrx_threads_enter(count))

/* The same around calls that multiply a matrix by a vector in BLAS. It makes `parts` parts, and
 * one thread runs them all if the processors are busy. Products of two matrices would hang in this
 * scope, since their parts wait for each other. */
#define LRX_SCOPED_VECTOR_BLAS(parts) LRX_THREAD_SCOPE(lrx_threads_enter_vector_blas(parts))

lrx_thread_scope lrx_threads_enter(int count);
lrx_thread_scope lrx_threads_enter_vector_blas(int parts);
lrx_error lrx_threads_admit(int count, lrx_warning_fn warning, void *context,
                            lrx_thread_scope *scope);
void lrx_threads_leave(const lrx_thread_scope *before);

/* That of the innermost scope, or else the default. */
int lrx_thread_count(void);

/* Into how many parts to split about `work` arithmetic operations: one for each thread, unless
 * the job is too small. Loop over the parts and add their sums up in order: then the bytes of a
 * result do not depend on how OpenMP schedules them. */
int lrx_parts_for(double work);

/* For the num_threads clause of each parallel region. It may exceed `parts`, because OpenMP ends
 * the threads that a region leaves out, and has to start them again for the next. */
int lrx_threads_for(int parts);

/* The same for a loop whose result does not depend on how it is split. */
static inline int lrx_threads_for_work(double work)
{
    return lrx_threads_for(lrx_parts_for(work));
}

#endif
