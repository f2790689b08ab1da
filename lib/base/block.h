/* Column-major blocks of real or complex vectors. Algorithms written on these serve both kinds,
 * and every inner product and norm of long vectors is taken here. */
#ifndef LRX_BASE_BLOCK_H
#define LRX_BASE_BLOCK_H

#include "lib/base/memory.h"
#include "lib/base/random.h"
#include "lib/base/runtime.h"
#include "lib/base/split.h"

#include <stdbool.h>

/* A view, passed by value. `ld` counts entries. With a split, it is this rank's rows of a longer
 * block. Inner products, norms and orthonormal bases are then those of the whole, and all ranks
 * must ask for them together. */
typedef struct lrx_block {
    double *data;
    int64_t rows;
    int64_t cols;
    int64_t ld;
    lrx_scalar scalar;
    const lrx_split *split;
} lrx_block;

typedef enum lrx_form {
    LRX_PLAIN,
    LRX_ADJOINT
} lrx_form;

/* Doubles in one entry. */
static inline int64_t lrx_width(lrx_scalar scalar)
{
    return scalar == LRX_COMPLEX ? 2 : 1;
}

/* A packed block. Takes const data because one type serves for inputs and outputs. */
static inline lrx_block lrx_block_of(lrx_scalar scalar, int64_t rows, int64_t cols,
                                     const double *data)
{
    return (lrx_block){(double *)data, rows, cols, lrx_max(rows, 1), scalar};
}

static inline double *lrx_block_at(lrx_block b, int64_t row, int64_t col)
{
    return b.data + (row + col * b.ld) * lrx_width(b.scalar);
}

/* An empty block may have no array to point into. */
static inline double *lrx_block_origin(lrx_block b, int64_t row, int64_t col)
{
    return b.rows > 0 && b.cols > 0 ? lrx_block_at(b, row, col) : b.data;
}

static inline lrx_block lrx_block_columns(lrx_block b, int64_t first, int64_t count)
{
    return (lrx_block){lrx_block_origin(b, 0, first), b.rows, count, b.ld, b.scalar, b.split};
}

/* Of the rows that this rank has; the result is not split. */
static inline lrx_block lrx_block_rows(lrx_block b, int64_t first, int64_t count)
{
    return (lrx_block){lrx_block_origin(b, first, 0), count, b.cols, b.ld, b.scalar};
}

static inline int64_t lrx_block_total_rows(lrx_block b)
{
    return lrx_split_total(b.split, b.rows);
}

/* A block with no columns, which says how the rows of others are laid out. */
static inline lrx_block lrx_block_shape(lrx_scalar scalar, int64_t total_rows,
                                        const lrx_split *split)
{
    lrx_block shape = lrx_block_of(scalar, split ? split->count : total_rows, 0, NULL);
    shape.split = split;
    return shape;
}

/* A new packed block with undefined entries. */
lrx_error lrx_block_alloc(lrx_arena *arena, lrx_scalar scalar, int64_t rows, int64_t cols,
                          lrx_block *out);

/* Reshapes a workspace that is all zeros or came from `arena`, and allocates only to grow.
 * With the same rows and scalar kind, the leading columns keep their entries. */
lrx_error lrx_block_reserve(lrx_arena *arena, lrx_scalar scalar, int64_t rows, int64_t cols,
                            lrx_block *workspace);

/* The same two, with the scalar kind, the rows and the split of `like`. */
lrx_error lrx_block_alloc_like(lrx_arena *arena, lrx_block like, int64_t cols, lrx_block *out);
lrx_error lrx_block_reserve_like(lrx_arena *arena, lrx_block like, int64_t cols,
                                 lrx_block *workspace);

/* Copies all the rows of a split block into `whole`, on every rank. */
lrx_error lrx_block_gather(lrx_block b, lrx_block whole);

/* Sets a split block to the sum of every rank's `whole`. */
lrx_error lrx_block_scatter_sum(lrx_block whole, lrx_block b);

void lrx_block_zero(lrx_block b);
void lrx_block_identity(lrx_block b);
void lrx_block_random(lrx_block b, lrx_random *random); /* standard normal, whatever the split */
void lrx_block_copy(lrx_block from, lrx_block to);
void lrx_block_copy_adjoint(lrx_block from, lrx_block to);

/* y = alpha x + beta y. With beta 0, y is not read; x may be y. */
void lrx_block_combine(double alpha, lrx_block x, double beta, lrx_block y);
void lrx_block_scale(lrx_block b, double factor);
void lrx_block_scale_columns(lrx_block b, const double *factors);
void lrx_block_scale_rows(lrx_block b, const double *factors);

bool lrx_block_is_finite(lrx_block b); /* in this rank's rows */

/* The real part of the trace of a* b, and the Frobenius norm, which does not overflow. */
double lrx_block_dot(lrx_block a, lrx_block b);
double lrx_block_norm(lrx_block b);
double lrx_dot(int64_t count, const double *a, const double *b);
double lrx_norm(int64_t count, const double *a);

/* c = alpha form(a) form(b) + beta c, on all threads. With beta 0, c is not read. It adds
 * nothing up over ranks. */
lrx_error lrx_multiply(double alpha, lrx_form form_a, lrx_block a, lrx_form form_b, lrx_block b,
                       double beta, lrx_block c);

/* c = a b on this thread, for use inside a parallel loop. */
void lrx_multiply_serial(lrx_block a, lrx_block b, lrx_block c);

/* c = a* b, over all ranks if either is split. */
lrx_error lrx_block_inner(lrx_block a, lrx_block b, lrx_block c);

/* In place: the first mix.cols columns of b become b mix. */
lrx_error lrx_block_rotate(lrx_block b, lrx_block mix);

/* b -= basis (basis* b), once. */
lrx_error lrx_block_project_out(lrx_block basis, lrx_block b);

/* Replaces b, with rows >= cols, by Q of b = QR. Q is orthonormal even where b lacks full rank.
 * `triangle` receives R unless it is NULL. */
lrx_error lrx_block_orthonormalize(lrx_block b, const lrx_block *triangle);

#endif
