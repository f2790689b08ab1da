/* The checks on a matrix before its eigenvalues are sought. */
#ifndef LRX_EIGEN_VALIDATE_H
#define LRX_EIGEN_VALIDATE_H

#include "operators/terms.h"

#include <lowrex/eigs.h>

/* All zeros is an empty one. */
typedef struct lrx_checked_matrix {
    const lrx_operator *op; /* the quickest form for products */
    bool dense;             /* it is stored as an array of all its entries */
    bool has_entries;
    lrx_csr entries;
    lrx_operator *assembled;
    lrx_arena arena;
} lrx_checked_matrix;

/* Finite and Hermitian; errors call it `name`, and give the entry where entries are known. A dense
 * matrix gets `entries` only if `assemble_dense` is set. Where mirror entries differ by more than
 * rounding, `op` and `entries` are those of the Hermitian part. */
lrx_error lrx_check_hermitian(const lrx_operator *op, const char *name, bool assemble_dense,
                              const lrx_eigs_options *options, lrx_checked_matrix *out);
/* Gives `entries` to a dense matrix that lacks them, unless it has a term of low rank. */
lrx_error lrx_checked_matrix_assemble(lrx_checked_matrix *matrix);
void lrx_checked_matrix_release(lrx_checked_matrix *matrix);

/* The same test of a rank's rows, beside the same rows of the plain transpose. Both have sorted
 * indices, or none if dense. An operator that is split has passed it. `*uneven` says that its
 * Hermitian part must stand for it. */
lrx_error lrx_check_mirrored_rows(const lrx_csr *own, const lrx_csr *mirror, const lrx_split *rows,
                                  const char *name, const lrx_eigs_options *options, bool *uneven);

/* Finite, with an adjoint that matches. */
lrx_error lrx_check_rectangular(const lrx_operator *op, const lrx_eigs_options *options);

#endif
