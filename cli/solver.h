/* What the commands that run the convex solver share. */
#ifndef LOWREX_CLI_SOLVER_H
#define LOWREX_CLI_SOLVER_H

#include "run.h"

#include <lowrex/solver.h>

/* --tol, --max-rank, --method, --step, --eigensolver, --save-dual */
extern const option SOLVER_OPTIONS[];

/* What these and the common options ask for, with progress, signals and warnings connected. */
lrx_options solver_options(void);

/* `status` and `rank` are those of the answer, which may go beyond the convex result. */
void report_solver(const lrx_result *result, lrx_status status, int64_t rank);

/* Adds the dual to the result folder if --save-dual kept it: with the shape and pattern of `like`,
 * or as a vector if that is NULL. */
void save_dual(const lrx_result *result, const lrx_matrix *like);

#endif
