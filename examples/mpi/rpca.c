/* Robust PCA of a matrix that no process holds whole: mpirun -n 4 mpi_example */
#include <lowrex/mpi.h>
#include <math.h>
#include <stdio.h>

enum {
    OWN_ROWS = 100,
    COLUMNS = 80
};

int main(int argc, char **argv)
{
    static double values[OWN_ROWS][COLUMNS];
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    /* A wave has rank 2. One entry in 23 is spoilt. */
    for (int i = 0; i < OWN_ROWS; i++)
        for (int j = 0, row = rank * OWN_ROWS + i; j < COLUMNS; j++)
            values[i][j] = sin(0.3 * row + 0.7 * j) + ((row * row + 5 * j) % 23 == 0 ? 9 : 0);

    const lrx_matrix rows = {.rows = OWN_ROWS, .cols = COLUMNS, .values = &values[0][0]};
    const lrx_rpca_options problem = {.size = sizeof problem, .rank = 2};
    lrx_rpca_result *result;
    const lrx_error error = lrx_mpi_rpca(MPI_COMM_WORLD, &rows, &problem, NULL, &result);
    if (error != LRX_OK && rank == 0)
        fprintf(stderr, "%s\n", lrx_error_message());
    if (error == LRX_OK && rank == 0)
        printf("%s: rank %lld, gap %.1e\n", lrx_status_name(result->status),
               (long long)result->low_rank.rank, result->convex->gap);
    lrx_rpca_result_free(result);
    MPI_Finalize();
    return error != LRX_OK;
}
