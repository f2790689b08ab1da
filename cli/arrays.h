/* Matrices and factors in result folders. */
#ifndef LOWREX_CLI_ARRAYS_H
#define LOWREX_CLI_ARRAYS_H

#include <lowrex/io.h>

/* The files of U diag(s) V*. A Hermitian matrix has no `u`. */
typedef struct factor_files {
    const char *u;
    const char *s;
    const char *v;
} factor_files;

extern const factor_files RESULT_FILES;    /* U.npy, s.npy, V.npy */
extern const factor_files HERMITIAN_FILES; /* s.npy, V.npy */
extern const factor_files CONVEX_FILES;    /* convex_U.npy, convex_s.npy, convex_V.npy */
extern const factor_files TRUTH_FILES;     /* truth_U.npy, truth_s.npy, truth_V.npy */

void save_vector(const char *name, lrx_scalar scalar, int64_t count, const double *values);
void save_factors(factor_files files, const lrx_factors *factors);

/* Under the first name if it is dense, and under the second if it is sparse. Every rank gives its
 * own rows. */
void save_matrix(const char *npy_name, const char *mtx_name, const lrx_matrix *matrix);

/* A real .npy file of a folder. */
lrx_input *load_array(const char *folder, const char *name);

/* Real factors of a rows x cols matrix. Fails, and names the file, unless all three fit. */
lrx_factors load_factors(const char *folder, factor_files files, int64_t rows, int64_t cols);

/* The same matrix plus a constant, as factors of one more rank. */
lrx_factors add_constant(const lrx_factors *factors, double constant);

/* Frees what the two functions above return. */
void free_factors(lrx_factors *factors);

#endif
