/* An operator from a cholmod_sparse. Only the struct is read; CHOLMOD is not called. */
#include "operators/operator.h"

#include <cholmod.h>
#include <inttypes.h>

static int64_t index_at(const cholmod_sparse *a, const void *array, int64_t position)
{
    return a->itype == CHOLMOD_INT ? ((const int32_t *)array)[position]
                                   : ((const int64_t *)array)[position];
}

typedef struct columns {
    int64_t *ends; /* where the next entry of each column goes */
    int32_t *rows; /* NULL while the entries are only counted */
    double *values;
} columns;

static void place(const cholmod_sparse *a, int64_t k, int64_t row, int64_t col, double sign,
                  columns *to)
{
    const int64_t slot = to->ends[col]++;
    const double *x = a->x;
    if (!to->rows)
        return;
    to->rows[slot] = (int32_t)row;
    if (a->xtype == CHOLMOD_PATTERN || a->xtype == CHOLMOD_REAL) {
        to->values[slot] = a->xtype == CHOLMOD_REAL ? x[k] : 1;
        return;
    }
    const bool split = a->xtype == CHOLMOD_ZOMPLEX;
    to->values[2 * slot] = split ? x[k] : x[2 * k];
    to->values[2 * slot + 1] = sign * (split ? ((const double *)a->z)[k] : x[2 * k + 1]);
}

/* With an stype, one triangle stands for both, and entries in the other are ignored. */
static lrx_error place_all(const cholmod_sparse *a, columns *to)
{
    for (int64_t col = 0; col < (int64_t)a->ncol; col++) {
        const int64_t first = index_at(a, a->p, col);
        const int64_t end =
            a->packed ? index_at(a, a->p, col + 1) : first + index_at(a, a->nz, col);
        if (first < 0 || end < first || end > (int64_t)a->nzmax)
            return LRX_FAIL(LRX_ERROR_INPUT, "column %" PRId64 " lies outside the matrix's arrays",
                            col);
        for (int64_t k = first; k < end; k++) {
            const int64_t row = index_at(a, a->i, k);
            if (row < 0 || row >= (int64_t)a->nrow)
                return LRX_FAIL(LRX_ERROR_INPUT,
                                "column %" PRId64 " has the row %" PRId64 ", outside the matrix",
                                col, row);
            if ((a->stype > 0 && row > col) || (a->stype < 0 && row < col))
                continue;
            place(a, k, row, col, 1, to);
            if (a->stype != 0 && row != col)
                place(a, k, col, row, -1, to);
        }
    }
    return LRX_OK;
}

static lrx_error expand(const cholmod_sparse *a, lrx_arena *arena, lrx_matrix *matrix)
{
    int64_t *offsets;
    /* Counting two slots ahead and filling one ahead leaves each start in its own slot. */
    LRX_ZEROS(arena, offsets, matrix->cols + 2);
    LRX_TRY(place_all(a, &(columns){offsets + 2}));
    for (int64_t j = 0; j < matrix->cols; j++)
        offsets[j + 2] += offsets[j + 1];
    columns to = {offsets + 1};
    LRX_ALLOC(arena, to.rows, offsets[matrix->cols + 1]);
    LRX_ALLOC(arena, to.values, offsets[matrix->cols + 1] * lrx_width(matrix->scalar));
    LRX_TRY(place_all(a, &to));
    *matrix = (lrx_matrix){LRX_CSC, matrix->scalar, matrix->rows, matrix->cols, to.values,
                           0,       offsets,        to.rows,      LRX_INT64,    LRX_INT32};
    return LRX_OK;
}

lrx_error lrx_operator_cholmod(const struct cholmod_sparse_struct *matrix, lrx_operator **out)
{
    const cholmod_sparse *a = matrix;
    LRX_TRY(lrx_operator_begin(a, out));
    if (a->dtype != CHOLMOD_DOUBLE || (a->itype != CHOLMOD_INT && a->itype != CHOLMOD_LONG) ||
        a->xtype < CHOLMOD_PATTERN || a->xtype > CHOLMOD_ZOMPLEX)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                        "a cholmod_sparse must hold doubles, with indices of one width");
    if (!a->p || !a->i || (!a->packed && !a->nz) || (a->xtype != CHOLMOD_PATTERN && !a->x) ||
        (a->xtype == CHOLMOD_ZOMPLEX && !a->z))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "an array of the cholmod_sparse is NULL");
    if (a->stype != 0 && a->nrow != a->ncol)
        return LRX_FAIL(LRX_ERROR_INPUT, "a cholmod_sparse with an stype must be square");
    const lrx_index_type type = a->itype == CHOLMOD_INT ? LRX_INT32 : LRX_INT64;
    const lrx_scalar scalar = a->xtype >= CHOLMOD_COMPLEX ? LRX_COMPLEX : LRX_REAL;
    lrx_matrix view = {LRX_CSC, scalar, (int64_t)a->nrow, (int64_t)a->ncol, a->x, 0, a->p, a->i,
                       type,    type};
    LRX_TRY(lrx_factors_check(&(lrx_factors){scalar, view.rows, view.cols}));
    LRX_SCOPED_ARENA(copy);
    if (a->stype != 0 || !a->packed || a->xtype == CHOLMOD_PATTERN || a->xtype == CHOLMOD_ZOMPLEX)
        LRX_TRY(expand(a, &copy, &view));
    LRX_TRY(lrx_operator_matrix(&view, out));
    lrx_arena_move_all(&copy, &(*out)->arena);
    return LRX_OK;
}
