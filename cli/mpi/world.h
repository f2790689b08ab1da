/* The start and the end of the ranks of lowrex-mpi. */
#ifndef LOWREX_CLI_MPI_WORLD_H
#define LOWREX_CLI_MPI_WORLD_H

void start_ranks(int *argc, char ***argv);

/* Does not return if another rank has failed. */
void end_ranks(void);

#endif
