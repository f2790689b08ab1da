#include "arrays.h"

#include "console.h"
#include "folder.h"
#include "input.h"
#include "ranks.h"

#include <inttypes.h>
#include <stdlib.h>

const factor_files RESULT_FILES = {"U.npy", "s.npy", "V.npy"};
const factor_files HERMITIAN_FILES = {NULL, "s.npy", "V.npy"};
const factor_files CONVEX_FILES = {"convex_U.npy", "convex_s.npy", "convex_V.npy"};
const factor_files TRUTH_FILES = {"truth_U.npy", "truth_s.npy", "truth_V.npy"};

void save_vector(const char *name, lrx_scalar scalar, int64_t count, const double *values)
{
    folder_check(lrx_write_npy_vector(folder_add(name), scalar, count, values));
}

static void save_columns(const char *name, const lrx_factors *f, int64_t rows, const double *values)
{
    const lrx_matrix matrix = {LRX_COLUMN_MAJOR, f->scalar, rows, f->rank, values};
    folder_check(lrx_write_npy(folder_add(name), &matrix));
}

void save_factors(factor_files files, const lrx_factors *factors)
{
    if (files.u)
        save_columns(files.u, factors, factors->rows, factors->u);
    save_vector(files.s, LRX_REAL, factors->rank, factors->s);
    save_columns(files.v, factors, factors->cols, factors->v);
}

void save_matrix(const char *npy_name, const char *mtx_name, const lrx_matrix *matrix)
{
    if (is_first_rank())
        folder_check(write_rows(folder_add(is_sparse(matrix) ? mtx_name : npy_name), matrix));
    else
        check(write_rows(NULL, matrix));
}

lrx_input *load_array(const char *folder, const char *name)
{
    const lrx_input_options options = {.size = sizeof options, .format = "npy"};
    char *path = format_text("%s/%s", folder, name);
    lrx_input *array = NULL;
    /* Not read_matrix: a result may replace the one that it was started from. */
    check(lrx_read_matrix(path, &options, &array));
    if (array->matrix.scalar != LRX_REAL)
        fail("%s: holds complex numbers, where real ones belong", path);
    free(path);
    return array;
}

/* A packed column-major copy, which also frees the array. */
static double *take_columns(lrx_input *array)
{
    const lrx_matrix *m = &array->matrix;
    double *values = allocate((size_t)(m->rows * m->cols), sizeof *values);
    for (int64_t j = 0; j < m->cols; j++)
        for (int64_t i = 0; i < m->rows; i++)
            values[i + j * m->rows] =
                m->values[m->layout == LRX_ROW_MAJOR ? i * m->cols + j : i + j * m->rows];
    lrx_input_free(array);
    return values;
}

static double *load_columns(const char *folder, const char *name, int64_t rows, int64_t cols)
{
    lrx_input *array = load_array(folder, name);
    if (array->matrix.rows != rows || array->matrix.cols != cols)
        fail("%s/%s: is %" PRId64 " x %" PRId64 ", where %" PRId64 " x %" PRId64 " would fit",
             folder, name, array->matrix.rows, array->matrix.cols, rows, cols);
    return take_columns(array);
}

lrx_factors load_factors(const char *folder, factor_files files, int64_t rows, int64_t cols)
{
    lrx_input *weights = load_array(folder, files.s);
    lrx_factors f = {LRX_REAL, rows, cols, weights->matrix.rows * weights->matrix.cols};
    f.s = take_columns(weights);
    f.u = load_columns(folder, files.u, rows, f.rank);
    f.v = load_columns(folder, files.v, cols, f.rank);
    return f;
}

static double *with_column(const double *values, int64_t rows, int64_t cols, double fill)
{
    double *wider = allocate((size_t)(rows * (cols + 1)), sizeof *wider);
    for (int64_t i = 0; i < rows * (cols + 1); i++)
        wider[i] = i < rows * cols ? values[i] : fill;
    return wider;
}

lrx_factors add_constant(const lrx_factors *factors, double constant)
{
    lrx_factors sum = *factors;
    sum.u = with_column(factors->u, factors->rows, factors->rank, 1);
    sum.s = with_column(factors->s, 1, factors->rank, constant);
    sum.v = with_column(factors->v, factors->cols, factors->rank, 1);
    sum.rank++;
    return sum;
}

void free_factors(lrx_factors *factors)
{
    free((void *)factors->u);
    free((void *)factors->s);
    free((void *)factors->v);
}
