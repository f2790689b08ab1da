/* All that differs between lowrex and lowrex-mpi. A command that uses these runs in both: every
 * rank holds its own rows and makes the same calls, and the first alone prints and writes files.
 * one_rank.c has them for one process, and mpi/ for many. */
#ifndef LOWREX_CLI_RANKS_H
#define LOWREX_CLI_RANKS_H

#include <lowrex/eigs.h>
#include <lowrex/io.h>
#include <lowrex/rpca_strangeness.h>
#include <stdbool.h>

bool is_first_rank(void);
int rank_count(void);

/* Before a failing process exits: ends the others too, and takes the exit code and the message of
 * the lowest rank that has failed. */
void share_failure(int *code, char *message, size_t bytes);

/* Just before the exit: a launcher kills all ranks when one fails, so the first must have spoken.
 */
void wait_for_ranks(void);

/* With `like`, each rank gets the rows that it has of that matrix. */
lrx_error read_rows(const char *path, const lrx_input_options *options, const lrx_matrix *like,
                    lrx_input **out);
int64_t count_all_rows(const lrx_matrix *rows);

/* As .mtx if sparse, and otherwise as .npy. Only the first rank's path is used. */
lrx_error write_rows(const char *path, const lrx_matrix *rows);

lrx_error solve_rpca(const lrx_matrix *rows, const lrx_rpca_options *problem,
                     const lrx_options *options, lrx_rpca_result **out);

/* Every rank gets the scores of all rows. */
lrx_error score_rpca(const lrx_matrix *rows, const lrx_rpca_result *fit, const lrx_options *options,
                     lrx_strangeness **out);

/* `mass` may be NULL. */
lrx_error solve_eigs(const lrx_matrix *rows, const lrx_matrix *mass, int64_t k,
                     const lrx_eigs_options *options, lrx_eigs_result **out);

/* The first rank visits the outliers of all, in order, with the rows' numbers in the whole. */
void visit_all_outliers(const lrx_matrix *rows, const lrx_rpca_result *result, lrx_outlier_fn visit,
                        void *context);

/* On the first rank, the factors with every row of u. They last as long as
 * the program. */
lrx_factors collect_factors(const lrx_factors *own);

#endif
