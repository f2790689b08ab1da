/* The one place where the library calls MPI. A failure of MPI itself ends the job. */
#include "lib/mpi/communicator.h"

#include "lib/base/runtime.h"

#include <parpack.h>

enum {
    LONGEST_MESSAGE = 1 << 27 /* MPI counts in 32 bits */
};

static lrx_communicator *communicator_of(lrx_team *team)
{
    return (lrx_communicator *)team;
}

static int next_piece(int64_t total, int64_t done)
{
    return (int)lrx_min(lrx_max(total - done, 0), LONGEST_MESSAGE);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature */
static void merge_rounds(void *from, void *into, int *count, MPI_Datatype *type)
{
    (void)type;
    for (int i = 0; i < *count; i++)
        lrx_round_merge((const lrx_round *)from + i, (lrx_round *)into + i);
}

static void hold_round(lrx_team *team, lrx_round *round)
{
    const lrx_communicator *c = communicator_of(team);
    MPI_Allreduce(MPI_IN_PLACE, round, 1, c->round_type, c->merge, c->comm);
}

static void reduce(lrx_team *team, lrx_reduction reduction, int64_t count, void *values)
{
    for (int64_t done = 0; done < count; done += LONGEST_MESSAGE)
        MPI_Allreduce(MPI_IN_PLACE, (char *)values + done * sizeof(double), next_piece(count, done),
                      reduction == LRX_SUM_INTEGERS ? MPI_UINT64_T : MPI_DOUBLE,
                      reduction == LRX_MAX ? MPI_MAX : MPI_SUM, communicator_of(team)->comm);
}

static void broadcast(lrx_team *team, int root, int64_t bytes, void *data)
{
    for (int64_t done = 0; done < bytes; done += LONGEST_MESSAGE)
        MPI_Bcast((char *)data + done, next_piece(bytes, done), MPI_BYTE, root,
                  communicator_of(team)->comm);
}

/* Only the rows of a matrix and samples are gathered or scattered, and those fit 32 bits. */
static lrx_communicator *with_counts(lrx_team *team, const int64_t *starts)
{
    lrx_communicator *c = communicator_of(team);
    for (int rank = 0; rank < team->size; rank++) {
        c->starts[rank] = (int)starts[rank];
        c->counts[rank] = (int)(starts[rank + 1] - starts[rank]);
    }
    return c;
}

static void gather(lrx_team *team, const int64_t *starts, int64_t item_bytes, void *whole)
{
    const lrx_communicator *c = with_counts(team, starts);
    MPI_Datatype item;
    MPI_Type_contiguous((int)item_bytes, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    MPI_Allgatherv(MPI_IN_PLACE, 0, item, whole, c->counts, c->starts, item, c->comm);
    MPI_Type_free(&item);
}

static void scatter_sum(lrx_team *team, const int64_t *starts, int64_t width, const double *whole,
                        double *own)
{
    const lrx_communicator *c = with_counts(team, starts);
    MPI_Reduce_scatter(whole, own, c->counts, width == 2 ? MPI_C_DOUBLE_COMPLEX : MPI_DOUBLE,
                       MPI_SUM, c->comm);
}

static void swap(lrx_team *team, int to, int64_t sent_bytes, const void *sent, int from,
                 int64_t received_bytes, void *received)
{
    for (int64_t done = 0; done < lrx_max(sent_bytes, received_bytes); done += LONGEST_MESSAGE) {
        const int out = next_piece(sent_bytes, done), in = next_piece(received_bytes, done);
        MPI_Sendrecv(out ? (const char *)sent + done : NULL, out, MPI_BYTE,
                     out ? to : MPI_PROC_NULL, 0, in ? (char *)received + done : NULL, in, MPI_BYTE,
                     in ? from : MPI_PROC_NULL, 0, communicator_of(team)->comm, MPI_STATUS_IGNORE);
    }
}

static const lrx_transport TRANSPORT = {hold_round, reduce, broadcast, gather, scatter_sum, swap};

static lrx_error allocate_counts(lrx_communicator *c)
{
    LRX_ALLOC(&c->arena, c->counts, c->team.size);
    LRX_ALLOC(&c->arena, c->starts, c->team.size);
    return LRX_OK;
}

lrx_error lrx_communicator_open(MPI_Comm comm, lrx_communicator *out)
{
    int started, ended, between_groups;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (!started || ended)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "MPI is not running; call MPI_Init first");
    if (comm == MPI_COMM_NULL || MPI_Comm_test_inter(comm, &between_groups) != MPI_SUCCESS ||
        between_groups)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the communicator is null, or joins two groups");
    if (MPI_Comm_dup(comm, &out->comm) != MPI_SUCCESS)
        return LRX_FAIL(LRX_ERROR_MEMORY, "MPI could not copy the communicator");
    MPI_Comm_set_errhandler(out->comm, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(out->comm, &out->team.rank);
    MPI_Comm_size(out->comm, &out->team.size);
    MPI_Type_contiguous(sizeof(lrx_round), MPI_BYTE, &out->round_type);
    MPI_Type_commit(&out->round_type);
    MPI_Op_create(merge_rounds, 1, &out->merge);
    out->parpack = (lrx_parpack){MPI_Comm_c2f(out->comm), pdsaupd_c, pdseupd_c};
    out->team.transport = &TRANSPORT;
    out->team.parpack = &out->parpack;
    return lrx_team_agree(&out->team, allocate_counts(out));
}

void lrx_communicator_close(lrx_communicator *c)
{
    if (!c->team.transport)
        return;
    MPI_Op_free(&c->merge);
    MPI_Type_free(&c->round_type);
    MPI_Comm_free(&c->comm);
    lrx_arena_free(&c->arena);
}
