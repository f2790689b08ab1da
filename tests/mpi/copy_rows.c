/* For each FILE, reads it on all ranks as rpca would, and writes FILE.copy. Prints one line for it:
 * the error, or else the most entries that a rank has, the ids, the description and the
 * heading of the rows. */
#include <lowrex/mpi.h>
#include <stdio.h>

static void print_ids(const char *const *names, int64_t count)
{
    putchar('|');
    for (int64_t i = 0; names && i < count; i++)
        printf(" %s", names[i]);
}

static lrx_error copy(const char *path, int rank)
{
    const lrx_input_options options = {.size = sizeof options, .allow_missing = 1};
    lrx_input *input;
    char target[4096];
    const lrx_error error = lrx_mpi_read_matrix(MPI_COMM_WORLD, path, -1, &options, &input);
    if (error != LRX_OK)
        return error;
    const lrx_matrix *m = &input->matrix;
    int64_t rows, most = m->offsets ? ((const int64_t *)m->offsets)[m->rows] : m->rows * m->cols;
    MPI_Allreduce(&m->rows, &rows, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD);
    if (rank == 0) {
        printf("%lld", (long long)most);
        print_ids(input->row_names, rows);
        print_ids(input->column_names, m->cols);
        printf("|%s|%s", input->description, input->row_heading ? input->row_heading : "");
    }
    snprintf(target, sizeof target, "%s.copy", path);
    const lrx_error written = lrx_mpi_write_matrix(MPI_COMM_WORLD, target, m);
    lrx_input_free(input);
    return written;
}

int main(int argc, char **argv)
{
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (int i = 1; i < argc; i++) {
        const lrx_error error = copy(argv[i], rank);
        if (rank == 0)
            puts(error == LRX_OK ? "" : lrx_error_message());
    }
    MPI_Finalize();
    return 0;
}
