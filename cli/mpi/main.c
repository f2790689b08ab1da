/* The lowrex-mpi program: the commands of lowrex that run on several ranks. */
#include "console.h"
#include "manual.h"
#include "ranks.h"
#include "signals.h"
#include "world.h"

#include <stdio.h>
#include <string.h>

extern const command rpca_command, eigs_command;

static const command *const COMMANDS[] = {&rpca_command, &eigs_command, NULL};

static const char OVERVIEW[] =
    "Usage: mpirun -n RANKS lowrex-mpi rpca|eigs MATRIX [OPTIONS]\n\n"
    "The commands rpca and eigs of lowrex, with the matrix split by rows over MPI\n"
    "ranks. \"lowrex-mpi COMMAND --help\" lists their options.\n\n"
    "MATRIX is one Matrix Market, triplet or .npy file, of which each rank reads a\n"
    "part. Or it names shards in any format: part-{}.csv is part-0.csv, part-1.csv\n"
    "and so on, and part-{5}.csv starts from part-00000.csv.";

static int run_command(int count, char *const *words)
{
    const command *c = NULL;
    for (int i = 0; COMMANDS[i]; i++)
        c = strcmp(COMMANDS[i]->name, words[0]) == 0 ? COMMANDS[i] : c;
    if (!c)
        usage_error("lowrex-mpi has the commands rpca and eigs, and no \"%s\"", words[0]);
    command_name = c->name;
    if (asks_for_help(count, words)) {
        if (is_first_rank())
            print_command_help(c);
        return EXIT_SOLVED;
    }
    const char *operands[MAX_OPERANDS] = {0};
    parse_arguments(c, count - 1, words + 1, operands);
    install_signal_handlers();
    return c->run(operands);
}

int main(int argc, char **argv)
{
    int code = EXIT_SOLVED;
    start_ranks(&argc, &argv);
    if (argc < 2)
        usage_error("a command is missing, as in \"lowrex-mpi rpca MATRIX\"");
    if (strcmp(argv[1], "--version") == 0) {
        if (is_first_rank())
            print_version();
    } else if (strcmp(argv[1], "help") == 0 || asks_for_help(1, argv + 1)) {
        if (is_first_rank())
            puts(OVERVIEW);
    } else {
        code = run_command(argc - 1, argv + 1);
    }
    close_stdout();
    end_ranks();
    return code;
}
