/* Judges a result of lrx_eigs against a spectrum that is known from elsewhere. */
#ifndef LRX_TESTS_EIGEN_ANSWERS_H
#define LRX_TESTS_EIGEN_ANSWERS_H

#include "tests/eigen/spectra.h"

static inline double merit_of(const lrx_eigs_options *options, double value)
{
    if (options->which == LRX_NEAREST)
        return -fabs(value - options->sigma);
    if (options->which == LRX_MAGNITUDE)
        return fabs(value);
    return options->which == LRX_LARGEST ? value : -value;
}

static inline lrx_block image_of(const lrx_operator *op, lrx_block in)
{
    const lrx_block out = test_block(in.scalar, op->rows, in.cols);
    assert_ok(lrx_apply(op, LRX_PLAIN, in, out));
    return out;
}

/* The vectors are orthonormal, and their residuals are as reported and within the tolerance. */
static inline void assert_true_pairs(const lrx_operator *a, const lrx_eigs_options *options,
                                     const lrx_eigs_result *result)
{
    const lrx_block v = lrx_factors_v(&result->pairs), errors = image_of(a, v);
    const lrx_block mv = options->mass ? image_of(options->mass, v) : v;
    const lrx_block gram = test_block(v.scalar, v.cols, v.cols),
                    identity = test_block(v.scalar, v.cols, v.cols);
    lrx_block_identity(identity);
    assert_ok(lrx_block_inner(v, mv, gram));
    assert_at_most(largest_difference(gram, identity), 1e-11);
    for (int64_t j = 0; j < v.cols; j++) {
        const lrx_block error = lrx_block_columns(errors, j, 1);
        lrx_block_combine(-result->pairs.s[j], lrx_block_columns(mv, j, 1), 1, error);
        const double residual = lrx_block_norm(error) / lrx_block_norm(lrx_block_columns(v, j, 1));
        assert_close(result->residuals[j], residual, 1e-13 * result->norm);
        assert_at_most(result->residuals[j],
                       (options->tol > 0 ? options->tol : 1e-10) * result->norm);
    }
}

/* Solves, and compares with the best k of all n values to `tolerance` of the largest. The result
 * comes back without its arrays. */
static inline lrx_eigs_result assert_eigs(const lrx_operator *a, int64_t k,
                                          lrx_eigs_options options, const double *spectrum,
                                          double tolerance)
{
    lrx_eigs_result *result;
    double *merits = test_doubles(a->rows), norm = 0;
    for (int64_t i = 0; i < a->rows; i++) {
        merits[i] = merit_of(&options, spectrum[i]);
        norm = fmax(norm, fabs(spectrum[i]));
    }
    sort_descending(a->rows, merits);
    options.size = sizeof options;
    assert_ok(lrx_eigs(a, k, &options, &result));
    assert_int_equal(result->status, LRX_CONVERGED);
    assert_int_equal(result->pairs.rank, k);
    assert_int_not_equal(result->completeness, LRX_COMPLETENESS_NONE);
    for (int64_t j = 0; j < k; j++)
        assert_close(merit_of(&options, result->pairs.s[j]), merits[j], tolerance * norm);
    if (!options.mass)
        assert_at_most(result->norm, norm * (1 + 1e-12));
    assert_true_pairs(a, &options, result);
    const lrx_eigs_result summary = *result;
    lrx_eigs_result_free(result);
    return summary;
}

/* The same for lrx_svds and descending singular values. */
static inline lrx_eigs_result assert_svds(const lrx_operator *a, int64_t k, lrx_eigs_method method,
                                          const double *expected)
{
    lrx_eigs_result *result;
    const lrx_eigs_options options = {sizeof options, .method = method};
    assert_ok(lrx_svds(a, k, &options, &result));
    assert_int_equal(result->status, LRX_CONVERGED);
    assert_int_equal(result->pairs.rank, k);
    const lrx_block u = lrx_factors_u(&result->pairs), v = lrx_factors_v(&result->pairs);
    const lrx_block forward = image_of(a, v), back = test_block(a->scalar, a->cols, k);
    assert_ok(lrx_apply(a, LRX_ADJOINT, u, back));
    assert_at_most(fmax(orthonormality_error(u), orthonormality_error(v)), 1e-11);
    for (int64_t j = 0; j < k; j++) {
        const lrx_block left = lrx_block_columns(forward, j, 1),
                        right = lrx_block_columns(back, j, 1);
        assert_close(result->pairs.s[j], expected[j], 1e-9 * expected[0]);
        lrx_block_combine(-result->pairs.s[j], lrx_block_columns(u, j, 1), 1, left);
        lrx_block_combine(-result->pairs.s[j], lrx_block_columns(v, j, 1), 1, right);
        assert_close(result->residuals[j], fmax(lrx_block_norm(left), lrx_block_norm(right)),
                     1e-13 * expected[0]);
        assert_at_most(result->residuals[j], 1.000001e-10 * expected[0]);
    }
    const lrx_eigs_result summary = *result;
    lrx_eigs_result_free(result);
    return summary;
}

#endif
