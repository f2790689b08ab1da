#include "lib/eigen/split_eigs.h"

#include "lib/base/options.h"
#include "lib/base/split_matrix.h"
#include "lib/eigen/validate.h"
#include "operators/split.h"

#include <inttypes.h>
#include <string.h>

/* This rank's rows with sorted, distinct indices, or packed and without offsets if dense. */
static lrx_error tidy_rows(const lrx_matrix *own, lrx_arena *arena, lrx_csr *out)
{
    const lrx_matrix m = lrx_own_rows(own);
    if (m.layout == LRX_CSR && m.rows == 0)
        return lrx_matrix_as_csr(&m, arena, out);
    if (m.layout == LRX_CSR) {
        LRX_SCOPED_OPERATOR(op);
        LRX_TRY(lrx_operator_matrix(&m, &op));
        const lrx_terms terms = lrx_terms_of(op);
        LRX_TRY(lrx_terms_assemble(&terms, arena, out));
        lrx_arena_move_all(&op->arena, arena);
        op = NULL;
        return LRX_OK;
    }
    lrx_block rows = lrx_matrix_as_block(&m);
    if (rows.ld > rows.rows) {
        LRX_TRY(lrx_block_alloc(arena, m.scalar, m.cols, m.rows, &rows));
        lrx_block_copy(lrx_matrix_as_block(&m), rows);
    }
    *out = (lrx_csr){m.scalar, m.rows, m.cols, .values = rows.data};
    return LRX_OK;
}

static lrx_error transpose_own(const lrx_csr *own, lrx_arena *arena, lrx_csr *out)
{
    if (own->offsets)
        return lrx_csr_transpose(own, arena, out);
    const int64_t width = lrx_width(own->scalar);
    double *values;
    LRX_ALLOC(arena, values, own->rows * own->cols * width);
    for (int64_t i = 0; i < own->rows; i++)
        for (int64_t j = 0; j < own->cols; j++)
            memcpy(values + (j * own->rows + i) * width, own->values + (i * own->cols + j) * width,
                   width * sizeof *values);
    *out = (lrx_csr){own->scalar, own->cols, own->rows, .values = values};
    return LRX_OK;
}

/* The rows of (A + A*) / 2, from those of A and of its plain transpose. */
static lrx_error hermitian_part(const lrx_csr *own, const lrx_csr *mirror, lrx_arena *arena,
                                lrx_matrix *out)
{
    const lrx_operator shape = {own->scalar, own->rows, own->cols};
    const lrx_csr *halves[] = {own, mirror};
    lrx_terms terms = {&shape};
    lrx_csr sum;
    for (int i = 0; i < 2; i++)
        lrx_terms_add(
            &terms, (lrx_term){own->offsets ? LRX_TERM_SPARSE : LRX_TERM_DENSE, 0.5, !own->offsets,
                               i == 1, *halves[i],
                               lrx_block_of(own->scalar, own->cols, own->rows, halves[i]->values)});
    LRX_TRY(lrx_terms_assemble(&terms, arena, &sum));
    *out = lrx_csr_as_matrix(&sum);
    return LRX_OK;
}

/* The ranks trade their entries, so that each can compare its rows with the same columns. */
static lrx_error checked_operator(const lrx_matrix *own, const lrx_split *rows, const char *name,
                                  const lrx_eigs_options *options, lrx_arena *arena,
                                  lrx_operator **out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_csr tidy, mirror;
    lrx_matrix part = *own;
    bool uneven;
    if (rows->total != own->cols)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s is %" PRId64 " x %" PRId64 ", but an eigenproblem needs a square one",
                        name, rows->total, own->cols);
    LRX_TRY(tidy_rows(own, &scratch, &tidy));
    LRX_TRY(transpose_own(&tidy, &scratch, &mirror));
    LRX_TRY(lrx_split_transpose(mirror, rows, rows, &scratch, &mirror));
    LRX_TRY(lrx_check_mirrored_rows(&tidy, &mirror, rows, name, options, &uneven));
    if (uneven && own->rows > 0)
        LRX_TRY(hermitian_part(&tidy, &mirror, arena, &part));
    return lrx_operator_split_matrix(&part, rows, rows, out);
}

lrx_error lrx_eigs_on_team(lrx_team *team, const lrx_matrix *own, const lrx_matrix *mass, int64_t k,
                           const lrx_eigs_options *options, lrx_eigs_result **out)
{
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_OPERATOR(a);
    LRX_SCOPED_OPERATOR(m);
    const lrx_split *rows, *mass_rows;
    lrx_eigs_options copy;
    LRX_TRY(lrx_read_options(options, &copy, sizeof copy, "lrx_eigs_options"));
    if (copy.mass)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "on several ranks, the mass matrix is given by its rows");
    if (copy.method == LRX_EIGS_SHIFT_INVERT)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                        "shift-invert needs a sparse factorisation, which cannot be split over "
                        "ranks; leave the choice of the eigensolver to lowrex");
    LRX_TRY(lrx_split_matrix_check(team, own, &scratch, &rows));
    LRX_TRY(checked_operator(own, rows, "the matrix", &copy, &scratch, &a));
    if (mass) {
        LRX_TRY(lrx_split_matrix_check(team, mass, &scratch, &mass_rows));
        if (mass->rows != own->rows)
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "rank %d has %" PRId64 " rows of the mass matrix, and %" PRId64
                            " of the matrix",
                            team->rank, mass->rows, own->rows);
        LRX_TRY(checked_operator(mass, rows, "the mass matrix", &copy, &scratch, &m));
    }
    copy.mass = m;
    return lrx_eigs(a, k, &copy, out);
}
