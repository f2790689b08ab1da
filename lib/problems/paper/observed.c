#include "lib/problems/paper/observed.h"

#include <math.h>

static const double SYMMETRY_TOL = 1e-10;
/* Objectives and step control square the entries, and sum many of the squares. */
static const double LARGEST_NORM = 1e100;

static bool add_to_trace(void *context, int64_t row, int64_t col, const double value[2])
{
    *(double *)context += row == col ? value[0] : 0;
    return true;
}

static void measure(lrx_observed *m, const lrx_matrix *matrix)
{
    if (m->checked.has_entries) {
        const lrx_csr *entries = &m->checked.entries;
        const lrx_terms terms = lrx_terms_of(m->op);
        m->norm =
            lrx_norm(entries->offsets[entries->rows] * lrx_width(entries->scalar), entries->values);
        lrx_terms_visit(&terms, add_to_trace, &m->trace);
        return;
    }
    const lrx_block dense = lrx_matrix_as_block(matrix);
    m->norm = lrx_block_norm(dense);
    for (int64_t i = 0; i < dense.rows; i++)
        m->trace += *lrx_block_at(dense, i, i);
}

lrx_error lrx_observed_init(lrx_observed *m, const lrx_matrix *matrix, int64_t first_index,
                            const char *purpose)
{
    const lrx_eigs_options wording = {.tol = SYMMETRY_TOL, .first_index = first_index};
    LRX_TRY(lrx_matrix_check(matrix));
    LRX_TRY(lrx_operator_matrix(matrix, &m->stored));
    LRX_TRY(lrx_require_square(m->stored, purpose));
    if (matrix->rows == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "the matrix is empty");
    LRX_TRY(lrx_check_hermitian(m->stored, "the matrix", false, &wording, &m->checked));
    m->op = m->checked.op;
    measure(m, matrix);
    if (m->norm > LARGEST_NORM || (m->norm > 0 && m->norm < 1 / LARGEST_NORM))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the matrix has norm %g; scale the problem to bring that between %g and %g",
                        m->norm, 1 / LARGEST_NORM, LARGEST_NORM);
    return LRX_OK;
}

void lrx_observed_release(lrx_observed *m)
{
    lrx_checked_matrix_release(&m->checked);
    lrx_operator_release(&m->stored);
}
