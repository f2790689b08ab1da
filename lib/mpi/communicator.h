/* A team on an MPI communicator. */
#ifndef LRX_MPI_COMMUNICATOR_H
#define LRX_MPI_COMMUNICATOR_H

#include "lib/base/team.h"
#include "lib/eigen/parpack.h"

#include <mpi.h>

/* All zeros is a closed one. */
typedef struct lrx_communicator {
    lrx_team team;
    MPI_Comm comm; /* a copy, so that our messages never meet the caller's */
    MPI_Datatype round_type;
    MPI_Op merge;
    int *counts, *starts; /* one of each for a rank */
    lrx_parpack parpack;
    lrx_arena arena;
} lrx_communicator;

#define LRX_SCOPED_COMMUNICATOR(name) \
    lrx_communicator name __attribute__((cleanup(lrx_communicator_close))) = {0}

/* An error comes back on every rank. */
lrx_error lrx_communicator_open(MPI_Comm comm, lrx_communicator *out);
void lrx_communicator_close(lrx_communicator *c);

#endif
