/* ranks.h for a single process. */
#include "console.h"
#include "input.h"
#include "ranks.h"

bool is_first_rank(void)
{
    return true;
}

int rank_count(void)
{
    return 1;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): with more ranks, it writes to both */
void share_failure(int *code, char *message, size_t bytes)
{
    (void)code, (void)message, (void)bytes;
}

void wait_for_ranks(void)
{
}

lrx_error read_rows(const char *path, const lrx_input_options *options, const lrx_matrix *like,
                    lrx_input **out)
{
    (void)like;
    return lrx_read_matrix(path, options, out);
}

int64_t count_all_rows(const lrx_matrix *rows)
{
    return rows->rows;
}

lrx_error write_rows(const char *path, const lrx_matrix *rows)
{
    return (is_sparse(rows) ? lrx_write_mtx : lrx_write_npy)(path, rows);
}

lrx_error solve_rpca(const lrx_matrix *rows, const lrx_rpca_options *problem,
                     const lrx_options *options, lrx_rpca_result **out)
{
    return lrx_rpca(rows, problem, options, out);
}

lrx_error score_rpca(const lrx_matrix *rows, const lrx_rpca_result *fit, const lrx_options *options,
                     lrx_strangeness **out)
{
    return lrx_rpca_strangeness(rows, fit, options, out);
}

lrx_error solve_eigs(const lrx_matrix *rows, const lrx_matrix *mass, int64_t k,
                     const lrx_eigs_options *options, lrx_eigs_result **out)
{
    lrx_operator *a = NULL, *m = NULL;
    lrx_eigs_options with_mass = *options;
    lrx_error error = lrx_operator_matrix(rows, &a);
    if (error == LRX_OK && mass)
        error = lrx_operator_matrix(mass, &m);
    with_mass.mass = m;
    if (error == LRX_OK)
        error = lrx_eigs(a, k, &with_mass, out);
    lrx_operator_free(m);
    lrx_operator_free(a);
    return error;
}

void visit_all_outliers(const lrx_matrix *rows, const lrx_rpca_result *result, lrx_outlier_fn visit,
                        void *context)
{
    check(lrx_rpca_outliers(rows, result, visit, context));
}

lrx_factors collect_factors(const lrx_factors *own)
{
    return *own;
}
