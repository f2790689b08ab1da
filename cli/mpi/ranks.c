/* ranks.h on MPI_COMM_WORLD. Every call that waits for other ranks opens with a roll call, in which
 * a rank that has failed in the meantime tells them. */
#include "ranks.h"

#include "console.h"
#include "world.h"

#include <lowrex/mpi.h>
#include <malloc.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    MESSAGE_BYTES = 8192,
    BATCH_OUTLIERS = 1 << 16,
    LEAST_MAPPED_BYTES = 1 << 20,
    MOST_COLLECTED = 4
};

typedef struct failure {
    int code;
    char message[MESSAGE_BYTES];
} failure;

typedef struct outlier {
    int32_t row, col;
    double value, fitted;
} outlier;

typedef struct outlier_list {
    outlier *items;
    int64_t count, capacity;
    int64_t first_row;
} outlier_list;

static int rank, size = 1;
static failure shared; /* its code is 0 until a rank fails */
static void *collected[MOST_COLLECTED];
static int collected_count;

/* Leaves the failure of the lowest rank that has one in `shared`. */
static void call_roll(void)
{
    int failed = shared.code ? rank : size;
    MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (failed < size)
        MPI_Bcast(&shared, sizeof shared, MPI_BYTE, failed, MPI_COMM_WORLD);
}

static MPI_Comm world(void)
{
    call_roll();
    if (shared.code)
        fail("%s", shared.message);
    return MPI_COMM_WORLD;
}

void share_failure(int *code, char *message, size_t bytes)
{
    if (!shared.code) {
        shared.code = *code;
        snprintf(shared.message, sizeof shared.message, "%s", message);
        call_roll();
    }
    *code = shared.code;
    snprintf(message, bytes, "%s", shared.message);
}

void wait_for_ranks(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
}

/* Ranks that are not bound to cores of their own would each start a thread for every core. */
static void share_processors(void)
{
    MPI_Comm node;
    int neighbours;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &neighbours);
    MPI_Comm_free(&node);
    const int share = (int)sysconf(_SC_NPROCESSORS_ONLN) / neighbours;
    if (!getenv("OMP_NUM_THREADS") && share < omp_get_max_threads())
        omp_set_num_threads(share > 1 ? share : 1);
}

void start_ranks(int *argc, char ***argv)
{
    int support;
    MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &support);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    share_processors();
#ifdef M_MMAP_THRESHOLD
    /* A rank's arrays can be small enough for glibc to keep them once they are freed. */
    mallopt(M_MMAP_THRESHOLD, LEAST_MAPPED_BYTES);
#endif
}

void end_ranks(void)
{
    world();
    while (collected_count > 0)
        free(collected[--collected_count]);
    wait_for_ranks();
}

bool is_first_rank(void)
{
    return rank == 0;
}

int rank_count(void)
{
    return size;
}

lrx_error read_rows(const char *path, const lrx_input_options *options, const lrx_matrix *like,
                    lrx_input **out)
{
    return lrx_mpi_read_matrix(world(), path, like ? like->rows : -1, options, out);
}

int64_t count_all_rows(const lrx_matrix *rows)
{
    int64_t total;
    MPI_Allreduce(&rows->rows, &total, 1, MPI_INT64_T, MPI_SUM, world());
    return total;
}

lrx_error write_rows(const char *path, const lrx_matrix *rows)
{
    return lrx_mpi_write_matrix(world(), path, rows);
}

lrx_error solve_rpca(const lrx_matrix *rows, const lrx_rpca_options *problem,
                     const lrx_options *options, lrx_rpca_result **out)
{
    return lrx_mpi_rpca(world(), rows, problem, options, out);
}

lrx_error score_rpca(const lrx_matrix *rows, const lrx_rpca_result *fit, const lrx_options *options,
                     lrx_strangeness **out)
{
    return lrx_mpi_rpca_strangeness(world(), rows, fit, options, out);
}

lrx_error solve_eigs(const lrx_matrix *rows, const lrx_matrix *mass, int64_t k,
                     const lrx_eigs_options *options, lrx_eigs_result **out)
{
    return lrx_mpi_eigs(world(), rows, mass, k, options, out);
}

static int keep_outlier(void *context, int64_t row, int64_t col, double value, double fitted)
{
    outlier_list *list = context;
    if (list->count == list->capacity) {
        list->capacity += list->capacity / 2;
        list->items = reallocate(list->items, (size_t)list->capacity, sizeof *list->items);
    }
    list->items[list->count++] =
        (outlier){(int32_t)(list->first_row + row), (int32_t)col, value, fitted};
    return 0;
}

/* The first rank's own come first, so its list then serves to receive the others'. */
static void hand_in(int from, const outlier_list *list, lrx_outlier_fn visit, void *context)
{
    int64_t total = list->count;
    MPI_Bcast(&total, 1, MPI_INT64_T, from, world());
    for (int64_t done = 0; done < total; done += BATCH_OUTLIERS) {
        const int64_t count = total - done < BATCH_OUTLIERS ? total - done : BATCH_OUTLIERS;
        const int bytes = (int)(count * (int64_t)sizeof(outlier));
        outlier *batch = list->items + (rank == from ? done : 0);
        MPI_Comm comm = world();
        if (from > 0 && rank == from)
            MPI_Send(batch, bytes, MPI_BYTE, 0, 0, comm);
        if (from > 0 && rank == 0)
            MPI_Recv(batch, bytes, MPI_BYTE, from, 0, comm, MPI_STATUS_IGNORE);
        for (const outlier *o = batch; rank == 0 && o < batch + count; o++)
            visit(context, o->row, o->col, o->value, o->fitted);
    }
}

void visit_all_outliers(const lrx_matrix *rows, const lrx_rpca_result *result, lrx_outlier_fn visit,
                        void *context)
{
    outlier_list list = {allocate(BATCH_OUTLIERS, sizeof(outlier)), .capacity = BATCH_OUTLIERS};
    MPI_Scan(&rows->rows, &list.first_row, 1, MPI_INT64_T, MPI_SUM, world());
    list.first_row -= rows->rows;
    check(lrx_rpca_outliers(rows, result, keep_outlier, &list));
    for (int from = 0; from < size; from++)
        hand_in(from, &list, visit, context);
    free(list.items);
}

lrx_factors collect_factors(const lrx_factors *own)
{
    const bool real = own->scalar == LRX_REAL;
    const int64_t width = real ? 1 : 2;
    const int count = (int)own->rows;
    int *counts = allocate((size_t)size, sizeof *counts);
    int *starts = allocate((size_t)size, sizeof *starts);
    lrx_factors whole = *own;
    MPI_Gather(&count, 1, MPI_INT, counts, 1, MPI_INT, 0, world());
    whole.rows = 0;
    for (int from = 0; from < size; whole.rows += counts[from++])
        starts[from] = (int)whole.rows;
    double *u = allocate((size_t)(whole.rows * whole.rank * width), sizeof *u);
    MPI_Datatype type = real ? MPI_DOUBLE : MPI_C_DOUBLE_COMPLEX;
    for (int64_t j = 0; j < own->rank; j++)
        MPI_Gatherv(count ? own->u + j * count * width : NULL, count, type,
                    u + j * whole.rows * width, counts, starts, type, 0, world());
    free(starts);
    free(counts);
    whole.u = collected[collected_count++] = u;
    return whole;
}
