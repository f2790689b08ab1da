/* Robust PCA and eigenpairs on the ranks of an MPI communicator. Link liblowrex-mpi in place of
 * liblowrex; it has all the other calls too.
 *
 * Every rank makes the same call with the same options, from a thread that may use MPI. Each gives
 * its own rows, as LRX_CSR or LRX_ROW_MAJOR, with all the columns: rank 0 the first rows, rank 1
 * the next, and so on. A rank may have none, and then needs no arrays.
 *
 * An error on one rank comes back on all, with the same message. So does the stop that one rank's
 * monitor asks for. A monitor is shown no iterate. Rank 0 gets every warning, and alone reads and
 * writes checkpoints. */
#ifndef LOWREX_MPI_H
#define LOWREX_MPI_H

#include "eigs.h"
#include "io.h"
#include "rpca.h"
#include "rpca_strangeness.h"

#include <mpi.h>

/* lrx_rpca. The result has this rank's rows of u and its entries of the dual, and all of v, so
 * lrx_rpca_outliers serves for this rank's rows. A warm start is such a result, and the weights
 * are those of this rank's rows. `row_names` lists the rows of all ranks. */
LRX_API lrx_error lrx_mpi_rpca(MPI_Comm comm, const lrx_matrix *rows,
                               const lrx_rpca_options *rpca_options, const lrx_options *options,
                               lrx_rpca_result **out);

/* lrx_rpca_strangeness, from such a result. Every rank gets the scores of all rows. */
LRX_API lrx_error lrx_mpi_rpca_strangeness(MPI_Comm comm, const lrx_matrix *rows,
                                           const lrx_rpca_result *fit, const lrx_options *options,
                                           lrx_strangeness **out);

/* lrx_eigs. `mass_rows` takes the place of options->mass: NULL, or the same rows of that matrix.
 * The result has this rank's rows of the vectors. */
LRX_API lrx_error lrx_mpi_eigs(MPI_Comm comm, const lrx_matrix *rows, const lrx_matrix *mass_rows,
                               int64_t k, const lrx_eigs_options *options, lrx_eigs_result **out);

/* lrx_read_matrix. Each rank reads a slice of one Matrix Market, triplet or .npy file. Or "{}" in
 * the path stands for the numbers 0, 1, 2, ... of shards in any format, and "{5}" for the same with
 * five digits. The input has this rank's rows, and the ids of all.
 *
 * With `row_count` negative, the ranks get equal shares of the entries. Otherwise this rank gets
 * that many rows. */
LRX_API lrx_error lrx_mpi_read_matrix(MPI_Comm comm, const char *path, int64_t row_count,
                                      const lrx_input_options *options, lrx_input **out);

/* Rank 0 writes the rows of all: as lrx_write_mtx does if they are sparse, else as lrx_write_npy.
 */
LRX_API lrx_error lrx_mpi_write_matrix(MPI_Comm comm, const char *path, const lrx_matrix *rows);

#endif
