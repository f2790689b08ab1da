#include "lib/problems/unit_diagonal/entries.h"

#include "lib/eigen/validate.h"

#include <inttypes.h>

lrx_error lrx_hermitian_entries(const lrx_matrix *matrix, const char *name, int64_t first_index,
                                lrx_arena *arena, lrx_csr *out)
{
    LRX_SCOPED_OPERATOR(op);
    lrx_checked_matrix checked __attribute__((cleanup(lrx_checked_matrix_release))) = {0};
    const lrx_eigs_options options = {.tol = 1e-10, .first_index = first_index};
    LRX_TRY(lrx_operator_matrix(matrix, &op));
    if (matrix->rows != matrix->cols || matrix->rows == 0)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s must be square and not empty, but it is %" PRId64 " x %" PRId64, name,
                        matrix->rows, matrix->cols);
    LRX_TRY(lrx_check_hermitian(op, name, true, &options, &checked));
    *out = checked.entries;
    lrx_arena_move_all(&checked.arena, arena);
    /* Borrowed entries may have their indices in the operator, which ends here. */
    return out->values == matrix->values ? lrx_matrix_as_csr(matrix, arena, out) : LRX_OK;
}
