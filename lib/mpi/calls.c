/* The public calls. Each opens a team, runs the code that one process would, and ends with the
 * agreement in which a rank that has failed meets the others. */
#include "lib/base/options.h"
#include "lib/eigen/split_eigs.h"
#include "lib/io/parts/part.h"
#include "lib/mpi/communicator.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/strange/strange.h"

#include <lowrex/mpi.h>
#include <string.h>

#define HASH_OF(...) hash_of((const double[]){__VA_ARGS__}, sizeof((const double[]){__VA_ARGS__}))

static uint64_t hash_of(const void *data, size_t bytes)
{
    return lrx_text_hash((lrx_text){data, (const char *)data + bytes});
}

/* Every rank repeats the small decompositions, and they must agree to the last bit: with another
 * sign of one vector, the ranks' rows would no longer make one factor. */
static lrx_error require_same_arithmetic(lrx_team *team, int *threads)
{
    const char *ours = lrx_kernels_name(), *blas = lrx_blas_name();
    LRX_TRY(lrx_team_require_same(
        team, hash_of(ours, strlen(ours)) ^ hash_of(blas, strlen(blas)),
        "their kernels; use one kind of node, or set OPENBLAS_CORETYPE and LOWREX_KERNELS"));
    *threads = (int)fmax(-lrx_team_max(team, -lrx_thread_count()), 1);
    return LRX_OK;
}

static lrx_error solve_rpca(lrx_team *team, const lrx_matrix *rows,
                            const lrx_rpca_options *rpca_options, const lrx_options *options,
                            lrx_rpca_result **out)
{
    lrx_rpca_options p;
    lrx_options o;
    LRX_TRY(lrx_read_options(rpca_options, &p, sizeof p, "lrx_rpca_options"));
    LRX_TRY(lrx_read_options(options, &o, sizeof o, "lrx_options"));
    const uint64_t hash =
        HASH_OF(p.penalty, p.rank, p.trace, !p.psd, !p.center, p.refit, o.tol, o.max_iter,
                o.time_limit, o.max_rank, o.method, o.eigensolver, o.step, o.threads, !o.keep_dual,
                !o.warm_start, !o.checkpoint, !o.resume, p.model, p.loss, !p.weights, p.threshold,
                p.bounds ? p.bounds[0] : 0, p.bounds ? p.bounds[1] : 0);
    LRX_TRY(lrx_team_require_same(team, hash ^ o.seed, "their options"));
    LRX_USE_THREADS_OF(o);
    LRX_TRY(require_same_arithmetic(team, &o.threads));
    return lrx_rpca_on_team(team, rows, &p, &o, out);
}

lrx_error lrx_mpi_rpca(MPI_Comm comm, const lrx_matrix *rows, const lrx_rpca_options *rpca_options,
                       const lrx_options *options, lrx_rpca_result **out)
{
    LRX_SCOPED_COMMUNICATOR(c);
    if (out)
        *out = NULL;
    LRX_TRY(lrx_communicator_open(comm, &c));
    const lrx_error error =
        lrx_team_agree(&c.team, solve_rpca(&c.team, rows, rpca_options, options, out));
    if (error != LRX_OK && out) {
        lrx_rpca_result_free(*out);
        *out = NULL;
    }
    return error;
}

static lrx_error score_rpca(lrx_team *team, const lrx_matrix *rows, const lrx_rpca_result *fit,
                            const lrx_options *options, lrx_strangeness **out)
{
    lrx_options o;
    LRX_TRY(lrx_read_options(options, &o, sizeof o, "lrx_options"));
    LRX_USE_THREADS_OF(o);
    LRX_TRY(require_same_arithmetic(team, &o.threads));
    return lrx_strangeness_on_team(team, rows, fit, &o, out);
}

lrx_error lrx_mpi_rpca_strangeness(MPI_Comm comm, const lrx_matrix *rows,
                                   const lrx_rpca_result *fit, const lrx_options *options,
                                   lrx_strangeness **out)
{
    LRX_SCOPED_COMMUNICATOR(c);
    if (out)
        *out = NULL;
    LRX_TRY(lrx_communicator_open(comm, &c));
    const lrx_error error = lrx_team_agree(&c.team, score_rpca(&c.team, rows, fit, options, out));
    if (error != LRX_OK && out) {
        lrx_strangeness_free(*out);
        *out = NULL;
    }
    return error;
}

static lrx_error solve_eigs(lrx_team *team, const lrx_matrix *rows, const lrx_matrix *mass_rows,
                            int64_t k, const lrx_eigs_options *options, lrx_eigs_result **out)
{
    lrx_eigs_options o;
    LRX_TRY(lrx_read_options(options, &o, sizeof o, "lrx_eigs_options"));
    const uint64_t hash = HASH_OF(k, !mass_rows, o.which, o.sigma, o.tol, o.max_iter, o.time_limit,
                                  o.method, !o.skip_check, o.threads, !o.checkpoint, !o.resume);
    LRX_TRY(lrx_team_require_same(team, hash ^ o.seed, "their options"));
    LRX_USE_THREADS_OF(o);
    LRX_TRY(require_same_arithmetic(team, &o.threads));
    return lrx_eigs_on_team(team, rows, mass_rows, k, &o, out);
}

lrx_error lrx_mpi_eigs(MPI_Comm comm, const lrx_matrix *rows, const lrx_matrix *mass_rows,
                       int64_t k, const lrx_eigs_options *options, lrx_eigs_result **out)
{
    LRX_SCOPED_COMMUNICATOR(c);
    if (out)
        *out = NULL;
    LRX_TRY(lrx_communicator_open(comm, &c));
    const lrx_error error =
        lrx_team_agree(&c.team, solve_eigs(&c.team, rows, mass_rows, k, options, out));
    if (error != LRX_OK && out) {
        lrx_eigs_result_free(*out);
        *out = NULL;
    }
    return error;
}

lrx_error lrx_mpi_read_matrix(MPI_Comm comm, const char *path, int64_t row_count,
                              const lrx_input_options *options, lrx_input **out)
{
    LRX_SCOPED_COMMUNICATOR(c);
    if (out)
        *out = NULL;
    LRX_TRY(lrx_communicator_open(comm, &c));
    const lrx_error error =
        lrx_team_agree(&c.team, lrx_read_own_rows(&c.team, path, row_count, options, out));
    if (error != LRX_OK && out) {
        lrx_input_free(*out);
        *out = NULL;
    }
    return error;
}

lrx_error lrx_mpi_write_matrix(MPI_Comm comm, const char *path, const lrx_matrix *rows)
{
    LRX_SCOPED_COMMUNICATOR(c);
    LRX_TRY(lrx_communicator_open(comm, &c));
    return lrx_team_agree(&c.team, lrx_write_own_rows(&c.team, path, rows));
}
