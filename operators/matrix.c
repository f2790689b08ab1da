/* Dense and sparse matrices. Each is stored as itself or as its plain transpose. */
#include "operators/kernels/dense_product.h"
#include "operators/kernels/sparse_product.h"
#include "operators/terms.h"

typedef struct stored {
    bool transposed;
    lrx_block dense;
    lrx_csr sparse;
} stored;

static void conjugate(lrx_block b)
{
    for (int64_t j = 0; j < b.cols; j++)
        for (int64_t i = 0; i < b.rows; i++)
            lrx_block_at(b, i, j)[1] *= -1;
}

static lrx_error apply_dense(const lrx_operator *op, const lrx_product *p)
{
    const stored *matrix = op->state;
    const lrx_form form = matrix->transposed ? lrx_other_form(p->form) : p->form;
    if (!matrix->transposed || op->scalar == LRX_REAL)
        return lrx_dense_product(matrix->dense, form, p);
    /* The adjoint of the storage is the conjugate of the matrix, so conjugate all the rest. */
    lrx_block in;
    LRX_TRY(lrx_scratch_block(p->scratch, op->scalar, p->in.rows, p->in.cols, &in));
    lrx_block_copy(p->in, in);
    conjugate(in);
    lrx_block_scale(p->out, p->beta);
    conjugate(p->out);
    LRX_TRY(lrx_multiply(p->alpha, form, matrix->dense, LRX_PLAIN, in, 1, p->out));
    conjugate(p->out);
    return LRX_OK;
}

static lrx_error apply_sparse(const lrx_operator *op, const lrx_product *p)
{
    const stored *matrix = op->state;
    return lrx_sparse_product(&matrix->sparse, matrix->transposed != (p->form == LRX_ADJOINT), p);
}

static void describe_matrix(const lrx_operator *op, double weight, lrx_terms *terms)
{
    const stored *matrix = op->state;
    lrx_terms_add(terms, (lrx_term){op->apply == apply_dense ? LRX_TERM_DENSE : LRX_TERM_SPARSE,
                                    weight, .transposed = matrix->transposed,
                                    .dense = matrix->dense, .sparse = matrix->sparse});
}

lrx_error lrx_operator_matrix(const lrx_matrix *matrix, lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(matrix, out));
    LRX_TRY(lrx_matrix_check(matrix));
    LRX_SCOPED_ARENA(indices);
    const bool sparse = lrx_matrix_is_sparse(matrix);
    stored storage = {.transposed = matrix->layout == LRX_ROW_MAJOR || matrix->layout == LRX_CSC};
    if (sparse)
        LRX_TRY(lrx_matrix_as_csr(matrix, &indices, &storage.sparse));
    else
        storage.dense = lrx_matrix_as_block(matrix);
    LRX_TRY(lrx_operator_new(matrix->scalar, matrix->rows, matrix->cols,
                             sparse ? apply_sparse : apply_dense, sizeof storage, out));
    *(stored *)(*out)->state = storage;
    (*out)->describe = describe_matrix;
    lrx_arena_move_all(&indices, &(*out)->arena);
    return LRX_OK;
}

lrx_error lrx_operator_set_values(lrx_operator *op, const double *values)
{
    if (!op || !values || (op->apply != apply_dense && op->apply != apply_sparse))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "new values need an array, and an operator from lrx_operator_matrix");
    stored *matrix = op->state;
    matrix->dense.data = (double *)values;
    matrix->sparse.values = values;
    return LRX_OK;
}
